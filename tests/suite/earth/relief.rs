//! Rough faults, topography, and rock that varies below it.

use std::fs;

use slipfront::Simulation;
use slipfront_tests::{
    assert_close, assert_says, build, largest, notes, refusal, run, scenario, slipfront, table,
    warnings,
};
use tempfile::TempDir;

use super::{BREAKING, EARTH, SECTION, STUCK};

const HILLS: &str = "mesh.ground=300 * sin(x / 1500 + 1) * cos(y / 2500)";

fn hills(x: f64, y: f64) -> f64 {
    300.0 * (x / 1500.0 + 1.0).sin() * (y / 2500.0).cos()
}

fn points(simulation: &mut Simulation, name: &str) -> Vec<[f64; 3]> {
    let rows = table(simulation, name);
    let [x, y, z] = ["x", "y", "z"].map(|name| rows.floats(name));
    (0..x.len()).map(|row| [x[row], y[row], z[row]]).collect()
}

#[test]
fn the_fault_and_the_ground_are_both_where_they_were_asked_to_be() {
    for dip in [30.0_f64, 80.0, 90.0] {
        let fault = format!(
            "mesh.fault={{ x = [-3e3, 3e3], z = [-2500, 0], dip = {dip}, offset = '150 * sin(x / 900)' }}"
        );
        let mut simulation = run(EARTH, &[&fault, HILLS, STUCK, "time.end=1e-3"]);
        let (sine, cosine) = dip.to_radians().sin_cos();
        let off_fault = points(&mut simulation, "pairs")
            .into_iter()
            .map(|[x, y, z]| y * sine + z * cosine - 150.0 * (x / 900.0).sin());
        assert!(largest(off_fault) < 1e-6, "dip {dip}");
        assert!(
            largest(points(&mut simulation, "ground").into_iter().map(|[x, y, z]| z - hills(x, y)))
                < 1e-3
        );
    }
}

#[test]
fn a_uniform_strain_moves_no_inner_node_of_a_bent_block() {
    let solid = [
        "mesh.fault={ z = [-2500, 0], dip = 35, offset = '100 * sin(x / 900)' }",
        HILLS,
        "initial.displacement=['1e-4 * z', '2e-4 * x', '1e-4 * y']",
        "station.a.at=[700, 1100, -1700]",
    ];
    let section = [
        "mesh.fault={ y = [-2500, 0], dip = 35, offset = '100 * sin(y / 900)' }",
        "mesh.ground=300 * sin(x / 1500)",
        "initial.displacement=['1e-4 * y', '2e-4 * x']",
        "station.a.at=[1100, -1700]",
    ];
    for keys in [&solid[..], &[&SECTION[..], &section].concat()] {
        let stations = table(
            &mut run(EARTH, &[keys, &["time.end=0.02", "time.step=0.01"]].concat()),
            "stations",
        );
        assert!(largest(["vx", "vy"].into_iter().flat_map(|name| stations.floats(name))) < 1e-10);
    }
}

#[test]
fn a_rough_thrust_under_hills_closes_its_budget_and_stays_stable() {
    let fault =
        "mesh.fault={ x = [-2e3, 2e3], z = [-2e3, 0], dip = 40, offset = '80 * sin(x / 700)' }";
    let keys = [
        fault,
        HILLS,
        BREAKING,
        "interface.fault.shear_traction=82e6",
        "time.end=40",
        "mesh.size=1000",
    ];
    let series = table(&mut run(EARTH, &keys), "series");
    assert!(largest(series.floats("energy_residual")) < 5e-3 * series.last("friction_work"));
    assert!(
        series.last("kinetic")
            < largest(series.filter("time", |time| time < 5.0).floats("kinetic"))
    );
}

#[test]
fn depth_is_measured_from_the_ground_in_fields_and_in_tables_of_layers() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("layers.csv");
    fs::write(&file, "top_km,vs_km_s\n0,2\n1,3\n").unwrap();
    let layers = format!(
        "material.rock.cs={{ file = {file:?}, column = 'vs_km_s', along.depth = 'top_km', scale = 1000, factor = 1000, interpolate = 'steps' }}"
    );
    let fault = [
        "mesh.fault={ x = [-3e3, 3e3], z = [-4e3, 0] }",
        STUCK,
        "interface.fault.normal_traction=1e6 + depth",
    ];
    let mut simulation = run(EARTH, &[&fault[..], &[HILLS, &layers, "time.end=1e-3"]].concat());
    let (pairs, first) = (
        table(&mut simulation, "pairs"),
        table(&mut simulation, "interface").filter("step", |step| step == 0.0),
    );
    let values = pairs.floats("shear_modulus").into_iter().zip(first.floats("normal_traction"));
    for ([x, y, z], (modulus, traction)) in points(&mut simulation, "pairs").into_iter().zip(values)
    {
        let depth = hills(x, y) - z;
        assert!((traction - 1e6 - depth).abs() < 1.0, "{traction} at {depth}");
        let speed = if depth < 1e3 { 2e3 } else { 3e3 };
        assert!(
            (depth - 1e3).abs() < 700.0 || (modulus / (2670.0 * speed * speed) - 1.0).abs() < 1e-9
        );
    }
    let own = build(EARTH, &["constants.depth=3000", "material.rock.cs=depth"]);
    assert_close("a constant of that name", own.summary().facts["cs"], 3000.0, 1e-12);
}

#[test]
fn a_cubic_grid_is_exact_for_a_cubic_surface() {
    let (folder, bump) =
        (TempDir::new().unwrap(), |x: f64, z: f64| 5e-9 * x.powi(3) + 2e-5 * x * z);
    let rows = (0..25).map(|k| (f64::from(k % 5) * 1500.0 - 3e3, f64::from(k / 5) * -700.0));
    let file = folder.path().join("surface.csv");
    fs::write(
        &file,
        String::from_iter(
            ["x,z,y\n".to_owned()]
                .into_iter()
                .chain(rows.map(|(x, z)| format!("{x},{z},{}\n", bump(x, z)))),
        ),
    )
    .unwrap();
    let offset = format!(
        "mesh.fault.offset={{ file = {file:?}, column = 'y', along = ['x', 'z'], interpolate = 'cubic' }}"
    );
    let mut simulation = run(
        EARTH,
        &["mesh.fault={ x = [-3e3, 3e3], z = [-2500, 0] }", &offset, STUCK, "time.end=1e-3"],
    );
    assert!(
        largest(points(&mut simulation, "pairs").into_iter().map(|[x, y, z]| y - bump(x, z)))
            < 1e-9
    );
}

#[test]
fn cells_follow_the_wave_speed_into_a_basin() {
    let basin = [
        "material.rock.cs=if(depth < 500 && hypot(x - 4e3, y) < 1500, 700, 3464)",
        "mesh.fine={ x = [-500, 500], y = [-500, 500], z = [-500, 0] }",
    ];
    let [following, everywhere] = ["frequency = 0.5", "size = 125"].map(|how| {
        build(
            EARTH,
            &[
                &basin[..],
                &[&format!(
                    "mesh.refine.near={{ x = [0, 7e3], y = [-4e3, 4e3], z = [-3e3, 0], {how} }}"
                )],
            ]
            .concat(),
        )
    });
    assert_says(&notes(&following, "refined"), &["up to 5.60e-1 Hz"]);
    assert!(3 * following.summary().elements < everywhere.summary().elements);
}

#[test]
fn a_shape_that_the_block_cannot_take_is_refused_or_warned_of() {
    let fault = "mesh.fault={ x = [-3e3, 3e3], z = [-3e3, 0] }";
    for (keys, says) in [
        (
            &["mesh.ground=-9e3 * exp(-(x / 2e3)^2)"][..],
            "`ground` would invert or crush the element at (",
        ),
        (&["mesh.fault.offset=9e3"], "`offset` would invert or crush the element at ("),
        (
            &["mesh.fault.offset=x / 9", "mesh.y=[0, 8e3]", "interface.fault.against=mirror"],
            "rock on both sides",
        ),
        (&["mesh.ground=x / 9", "mesh.periodic=true"], "differs on the two `periodic` sides"),
        (&["mesh.ground=depth"], "unknown name `depth`"),
        (&["mesh.ground=900 * sin(y / 500)", "mesh.fault.dip=30"], "ground"),
    ] {
        assert_says(&refusal(EARTH, &[&[fault, STUCK], keys].concat()), &[says]);
    }
    let buried = build(EARTH, &[fault, STUCK, "mesh.fault.z=[-3e3, -1e3]", "mesh.ground=1500"]);
    assert_says(&warnings(&buried), &["move a buried edge of the fault"]);
}

#[test]
fn a_hill_and_a_basin_keep_the_frequencies_that_reach_them() {
    let common = [
        "mesh.fine={ x = [-2e3, 2e3], y = [-2e3, 2e3], z = [-1e3, 0] }",
        "station.a={ at = [0, 0], on_ground = true }",
    ];
    let reached =
        |keys: &[&str]| notes(&build(EARTH, &[&common, keys].concat()), "frequencies at stations");
    assert_eq!(reached(&["mesh.ground=0.001"]), reached(&[]));
    // The rock on the way is fast, so its coarse cells carry as much as the fine ones of the basin.
    let basin = [
        "mesh.fine.z=[-8e3, -7e3]",
        "material.rock.cs=if(depth < 500, 1000, 3464)",
        "mesh.refine.top={ x = [-1e3, 1e3], y = [-1e3, 1e3], z = [-500, 0], size = 500 }",
    ];
    assert_says(&reached(&basin), &["2.00e-1 Hz, set by the cells"]);
}

#[test]
fn roughness_does_not_choose_the_sign_of_slip_in_antiplane_shear() {
    for offset in ["y / 3e3", "-y / 3e3"] {
        let fault = format!("mesh.fault={{ y = [-3e3, 0], offset = '{offset}' }}");
        let keys = [
            "model.plane=antiplane",
            &fault,
            "interface.fault.imposed_slip_rate=1",
            "station.a.at=[1e3, 0]",
        ];
        assert!(
            table(&mut run(EARTH, &[&SECTION[..], &keys].concat()), "stations").last("uz") > 0.2
        );
    }
}

#[test]
fn the_drawing_of_a_nested_block_shows_its_dipping_fault() {
    let folder = TempDir::new().unwrap();
    let keys = [&SECTION[..], &["mesh.fault={ y = [-3e3, 0], dip = 40 }", STUCK]].concat();
    fs::write(folder.path().join("case.toml"), scenario(EARTH, &keys).to_toml()).unwrap();
    slipfront(&folder, &["check", "case.toml", "--draw", "mesh.svg"]).exits(0);
    assert_says(&fs::read_to_string(folder.path().join("mesh.svg")).unwrap(), &["fault"]);
}
