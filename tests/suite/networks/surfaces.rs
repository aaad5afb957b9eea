//! Faults from files and planes.

use slipfront::glam::DVec3;
use slipfront_tests::{
    assert_close, assert_says, build, largest, notes, refusal, run, table, warnings,
};

use super::{IMPOSED, mesh_of, points, stl, triangles};

/// A curved thrust, in UTM coordinates that single precision holds exactly. Every third triangle is turned over.
fn thrust() -> Vec<[DVec3; 3]> {
    let mut all = triangles([8, 4], |u, v| {
        DVec3::new(5e5 + 4096.0 * u, 4e6 + 2048.0 * (v + 0.5 * u * u), -2048.0 * v)
    });
    all.iter_mut().step_by(3).for_each(|corners| corners.swap(0, 1));
    all
}

fn binary_stl(triangles: &[[DVec3; 3]]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, as some programs start it").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for corners in triangles {
        let numbers = [DVec3::ZERO].iter().chain(corners).flat_map(|at| at.to_array());
        bytes.extend(numbers.flat_map(|own| (own as f32).to_le_bytes()).chain([0; 2]));
    }
    bytes
}

/// In km, with z down, and each triangle an object of its own.
fn tsurf(triangles: &[[DVec3; 3]]) -> String {
    let object = |corners: &[DVec3; 3]| {
        let vertex = |(at, name): (&DVec3, u8)| {
            format!("PVRTX {name} {} {} {} 0.5\r\n", at.x / 1e3, at.y / 1e3, -at.z / 1e3)
        };
        let vertices: String = corners.iter().zip(1..).map(vertex).collect();
        format!(
            "GOCAD TSurf 1\r\nAXIS_UNIT \"km\" \"km\" \"km\"\r\nZPOSITIVE Depth\r\nTFACE\r\n{vertices}ATOM 7 3\r\nTRGL 1 2 7\r\nEND\r\n"
        )
    };
    triangles.iter().map(object).collect()
}

fn gmsh(triangles: &[[DVec3; 3]]) -> String {
    let nodes: String = triangles
        .as_flattened()
        .iter()
        .zip(1..)
        .map(|(at, tag)| format!("{tag} {} {} {}\n", at.x, at.y, at.z))
        .collect();
    let count = triangles.len();
    let cells: String = (1..=count)
        .map(|tag| format!("{tag} 2 2 0 1 {} {} {}\n", 3 * tag - 2, 3 * tag - 1, 3 * tag))
        .collect();
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{nodes}$EndNodes\n$Elements\n{count}\n{cells}$EndElements\n",
        3 * count
    )
}

#[test]
fn every_format_gives_the_same_fault_with_one_hanging_wall() {
    let (folder, all) = (tempfile::tempdir().unwrap(), thrust());
    let files = [
        ("a.stl", stl(&all).into_bytes()),
        ("b.STL", binary_stl(&all)),
        ("c.ts", tsurf(&all).into()),
        ("d.msh", gmsh(&all).into()),
    ];
    let drops = files.map(|(name, bytes)| {
        let mut simulation = run(IMPOSED, &[&mesh_of(folder.path(), name, bytes)]);
        assert_eq!(warnings(&simulation), "");
        assert!(
            points(&table(&mut simulation, "pairs"), "normal_").iter().all(|normal| normal.z > 0.5)
        );
        table(&mut simulation, "rupture").floats("stress_drop")
    });
    for own in &drops[1..] {
        assert!(
            own.len() == 64 && largest(own.iter().zip(&drops[0]).map(|(a, b)| a / b - 1.0)) < 1e-4
        );
    }
}

#[test]
fn each_file_of_a_list_is_an_interface_and_a_plane_may_join_them() {
    let folder = tempfile::tempdir().unwrap();
    let lower: Vec<_> = thrust().iter().map(|own| own.map(|at| at - 3e3 * DVec3::Z)).collect();
    mesh_of(folder.path(), "upper.stl", stl(&thrust()));
    mesh_of(folder.path(), "lower.ts", tsurf(&lower));
    let files = format!("mesh.file=['{0}/upper.stl', '{0}/lower.ts']", folder.path().display());
    let keys = [&*files, "interface.deep={ on = 'lower', imposed_slip_rate = 0 }"];
    let mut simulation = build(IMPOSED, &keys);
    assert_says(&warnings(&simulation), &["no interface is on `upper`"]);
    let pairs = table(&mut simulation, "pairs");
    assert_eq!(
        [pairs.named("interface", "fault").rows(), pairs.named("interface", "deep").rows()],
        [96, 64]
    );
    assert_says(
        &refusal(IMPOSED, &[&files, "interface.uper.imposed_slip_rate=0"]),
        &["no surface named `uper`", "`upper`?"],
    );
    assert_says(
        &refusal(IMPOSED, &[&files, "interface.b={ on = 'fault', imposed_slip_rate = 0 }"]),
        &["already part"],
    );
}

#[test]
fn strike_and_dip_follow_aki_and_richards_on_the_earth_too() {
    let place = "{ longitude = 10, latitude = 60, depth = 1e3 }";
    for (strike, dip, geography) in
        [(30.0_f64, 50.0_f64, false), (180.0, 90.0, false), (120.0, 0.0, false), (30.0, 50.0, true)]
    {
        let top = if geography { place } else { "[0, 0, -1e3]" };
        let plane = format!(
            "mesh.plane.fault={{ top = {top}, strike = {strike}, dip = {dip}, length = 1e3, width = 1e3 }}"
        );
        let keys = [&*plane, "geography={ origin = [10, 60], azimuth = 70 }"];
        let pairs = table(&mut build(IMPOSED, &keys[..1 + usize::from(geography)]), "pairs");
        let (turn, dip) =
            ((strike + if geography { 20.0 } else { 0.0 }).to_radians(), dip.to_radians());
        let normal = DVec3::new(dip.sin() * turn.cos(), -dip.sin() * turn.sin(), dip.cos());
        assert!(points(&pairs, "normal_")[0].abs_diff_eq(normal, 1e-9), "{strike}");
        assert!(
            points(&pairs, "strike_")[0]
                .abs_diff_eq(-DVec3::new(turn.sin(), turn.cos(), 0.0), 1e-9),
            "{strike}"
        );
    }
    let folder = tempfile::tempdir().unwrap();
    let slab = mesh_of(
        folder.path(),
        "slab.stl",
        stl(&triangles([4, 4], |u, v| DVec3::new(350.0 + 0.1 * u, 60.0, -5.0 * v))),
    );
    let keys =
        [&*slab, "mesh.scale=1e3", "geography.origin=[-10, 60]", "mesh.coordinates=geographic"];
    // A degree of longitude is 55.80 km there.
    assert_close(
        "area",
        table(&mut build(IMPOSED, &keys), "pairs").floats("area").iter().sum(),
        5580.0 * 5e3,
        1e-4,
    );
    assert_says(&warnings(&build(IMPOSED, &keys[..2])), &["longitude and latitude"]);
    assert_says(&refusal(IMPOSED, &[keys[0], keys[3]]), &["[geography]"]);
}

#[test]
fn a_fault_is_cut_off_at_the_ground_without_slivers() {
    let folder = tempfile::tempdir().unwrap();
    for rise in [1e-9, 10.0, 130.0, 250.0, 499.0] {
        let tilted =
            triangles([12, 8], |u, v| DVec3::new(6e3 * u, 0.0, rise * (0.5 + u) - 4e3 * v));
        let mut simulation = build(IMPOSED, &[&mesh_of(folder.path(), "a.stl", stl(&tilted))]);
        assert_eq!(warnings(&simulation), "");
        assert_eq!(notes(&simulation, "ground").contains("cut off"), rise > 1.0);
        let areas = table(&mut simulation, "pairs").floats("area");
        assert_close("area", areas.iter().sum(), 6e3 * (4e3 - rise), 3e-3);
        assert!(areas.iter().all(|&area| area > 0.1 * 125e3), "{rise}");
    }
    assert_says(
        &refusal(IMPOSED, &["mesh.plane.fault.top=[0, 0, 5e3]"]),
        &["below the ground", "half_space"],
    );
    assert_says(
        &warnings(&build(IMPOSED, &["mesh.plane.fault.top=[0, 0, 1e3]"])),
        &["38.9%", "cut off"],
    );
}

#[test]
fn a_flat_fault_with_rounded_coordinates_keeps_its_normal_traction() {
    let folder = tempfile::tempdir().unwrap();
    let flat = triangles([10, 6], |u, v| {
        DVec3::new(512_345.6 + 2345.6 * u, 3_812_345.6 + 1234.5 * u, -1987.6 * v)
    });
    let mut simulation = run(IMPOSED, &[&mesh_of(folder.path(), "a.stl", binary_stl(&flat))]);
    assert_says(&warnings(&simulation), &["flat within the rounding"]);
    let normal = table(&mut simulation, "interface").floats("normal_traction");
    assert!(largest(normal.iter().map(|own| own - 5e8)) < 1.0);
}

#[test]
fn slivers_overlaps_and_crossings_are_named_with_their_place() {
    let second = |keys: &str| {
        [
            format!("mesh.plane.b={{ length = 2e3, width = 2e3, {keys} }}"),
            "interface.b.imposed_slip_rate=0".into(),
        ]
    };
    let [plane, interface] = second("top = [130, 1e3, -100], strike = 0, dip = 90");
    assert_says(
        &warnings(&build(IMPOSED, &[&plane, &interface])),
        &["faults cross", "`b`", "at (130, "],
    );
    let [plane, _] = second("top = [130, 0, 0], strike = 270, dip = 40");
    assert_says(&refusal(IMPOSED, &[&plane, &interface]), &["`fault` and `b` overlap at ("]);
    let [plane, _] = second("top = [0, 0, -30], strike = 270, dip = 40");
    assert_says(
        &warnings(&build(IMPOSED, &[&plane, &interface])),
        &["will be left out", "all but lies on"],
    );
    let [plane, _] = second("top = [0, 0, 0], strike = 270, dip = 50");
    assert_says(&warnings(&build(IMPOSED, &[&plane, &interface])), &["nearly overlap"]);
    // One that ends on another is sound.
    let [plane, _] = second("top = [0, 0, 0], strike = 270, dip = 90");
    assert_eq!(warnings(&build(IMPOSED, &[&plane, &interface])), "");

    let (folder, mut all) = (tempfile::tempdir().unwrap(), thrust());
    all.push([
        DVec3::new(0.0, 0.0, -5.0),
        DVec3::new(900.0, 0.0, -5.0),
        DVec3::new(0.0, 0.0, -20.0),
    ]);
    all.push([DVec3::NEG_Z, DVec3::NEG_Z, DVec3::NEG_ONE]);
    let text = warnings(&build(IMPOSED, &[&mesh_of(folder.path(), "a.stl", stl(&all))]));
    assert_says(&text, &["slivers", ": 1 cell.", "at (300, 0, -10)", "1 cell without an area"]);
    all.push(all[5]);
    assert_says(
        &refusal(IMPOSED, &[&mesh_of(folder.path(), "a.stl", stl(&all))]),
        &["overlap at ("],
    );
}

#[test]
fn a_damaged_file_or_a_model_that_boundary_elements_lack_is_refused() {
    let (folder, all) = (tempfile::tempdir().unwrap(), &thrust()[..2]);
    let (text, gocad) = (stl(all), tsurf(all));
    let files: [(Vec<u8>, &str); 9] = [
        (
            text.replace("vertex 500000", "vertex 5,5").into(),
            "line 5: a vertex needs three numbers",
        ),
        (
            text.replacen(" endloop", "vertex 0 0 0\nendloop", 1).into(),
            "line 7: a facet must have three",
        ),
        (text.replace("endsolid a", "").into(), "cut short"),
        (binary_stl(all)[..150].into(), "cut short"),
        (
            gocad.replace("TRGL 1 2 7", "TRGL 1 2 9").into(),
            "line 9: this needs the number of a vertex",
        ),
        (
            gocad.replace("\"km\" \"km\" ", "\"deg\" \"deg\" ").into(),
            "line 2: each of the three axes",
        ),
        (gocad.replace("TSurf", "PLine").into(), "line 1: only a GOCAD object"),
        ("x,y,z\n1,2,3".into(), "not a Gmsh mesh, an STL file or a GOCAD TSurf"),
        ("solid\nendsolid".into(), "no triangles"),
    ];
    for (bytes, cause) in files {
        assert_says(
            &refusal(IMPOSED, &[&mesh_of(folder.path(), "bad.x", bytes)]),
            &["bad.x", cause],
        );
    }
    let keys = [
        ("mesh.size=1", "the limit is 2000000"),
        ("model.regime=dynamic", "no inertia"),
        ("material.rock.young=7e10 - z", "a material that varies"),
        (
            "material.soft={ on = 'lower', density = 2e3, young = 1e10, poisson = 0.25 }",
            "one material",
        ),
        ("mesh.ground=0", "`ground`"),
        ("model={ dimensions = 3 }", "`plane` needs `model.solver"),
    ];
    keys.into_iter().for_each(|(key, cause)| assert_says(&refusal(IMPOSED, &[key]), &[cause]));
}

/// A rate into a closed fault ends as a uniform pressure, and before that spreads as in a plane.
#[test]
fn fluid_fills_the_whole_of_a_fault_of_triangles_and_crosses_to_one_that_joins_it() {
    let fluid = "fluid = { permeability = 1e-13, viscosity = 1e-3, storage = 1e-9, thickness = 1 }, imposed_slip_rate = 0, normal_traction = 1e8";
    let keys = [
        "mesh={ size = 40, cells = 'triangle', plane.fault = { top = [0, 0, -100], strike = 270, dip = 90, length = 1200, width = 1200 } }",
        "mesh.plane.flat={ top = [0, 0, -1300], strike = 270, dip = 20, length = 1200, width = 200 }",
        &format!("interface={{ fault = {{ {fluid} }}, flat = {{ {fluid} }} }}"),
        "well.one={ at = [0, 0, -700], rate = '1e-3 * (t < 1e5)' }",
        "probe={ near.at = [200, 0, -700], corner.at = [600, 0, -100] }",
        "time.end=1e8",
        "output={ times = [1e5], interface = 1e8 }",
    ];
    let mut simulation = run(IMPOSED, &keys);
    let near =
        table(&mut simulation, "probes").named("probe", "near").filter("time", |time| time == 1e5);
    // E1(1) is 0.219384.
    assert_close(
        "pressure",
        near.last("pore_pressure"),
        0.219_384 * 1e-3 / (4e-10 * std::f64::consts::PI),
        0.02,
    );
    for pressure in table(&mut simulation, "interface").last_sample().floats("pore_pressure") {
        assert_close("final pressure", pressure, 100.0 / (1e-9 * 1200.0 * 1400.0), 1e-4);
    }
}

#[test]
fn fluid_crosses_from_a_fault_to_one_that_ends_on_it_or_passes_through_it() {
    let fluid = "fluid = { permeability = 1e-13, viscosity = 1e-3, storage = 1e-9, thickness = 1 }, imposed_slip_rate = 0, normal_traction = 1e8";
    let shape = "dip = 90, length = 2000, width = 2000";
    for (middle, cells) in [(1000, "quad"), (0, "triangle")] {
        let keys = [
            &format!(
                "mesh={{ size = 500, cells = '{cells}', plane.fault = {{ top = [0, 0, 0], strike = 270, {shape} }} }}"
            ),
            &format!("mesh.plane.branch={{ top = [0, {middle}, 0], strike = 0, {shape} }}"),
            &format!("interface={{ fault = {{ {fluid} }}, branch = {{ {fluid} }} }}"),
            "well.one={ at = [-500, 0, -1000], rate = '1e-4 * (t < 1e6)' }",
            "time.end=1e9",
            "output={ interface = 1e9 }",
        ];
        for pressure in
            table(&mut run(IMPOSED, &keys), "interface").last_sample().floats("pore_pressure")
        {
            assert_close("final pressure", pressure, 100.0 / (1e-9 * 8e6), 1e-4);
        }
    }
}

#[test]
fn a_cell_that_could_not_resist_its_own_opening_is_warned_of() {
    let fault =
        "interface.fault={ normal_traction = 1e8, friction = { law = 'coulomb', f = 0.6 } }";
    let told = |key: &str| {
        let keys = [fault, "mesh.cells=triangle", "mesh.plane.fault.dip=10", key];
        warnings(&build(IMPOSED, &keys)).contains("open without limit")
    };
    assert!(
        told("time.end=1")
            && !told("interface.fault.opens=false")
            && !told("mesh.plane.fault.dip=60")
    );
}
