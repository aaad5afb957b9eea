//! Slip with two components.

use std::collections::HashMap;
use std::f64::consts::PI;

use slipfront_tests::{assert_close, largest, reference_data, residual, run, table};

use super::{BLOCK, CELLS, MU, SIDES, misfit};
use crate::friction::every_law;

const WEAKENING: &str = "interface.fault={ normal_traction = 1e6, \
    friction = { law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = 5e-4 } }";
const PATCH: &str = "0.5e6 + 0.3e6 * exp(-(x^2 + z^2) / 9)";

#[test]
fn turning_the_traction_by_a_right_angle_transposes_the_result() {
    let [along, across] = ["shear_traction", "dip_shear_traction"].map(|key| {
        let traction = format!("interface.fault.{key}={PATCH}");
        let sides = format!("boundary.far={{ {SIDES}, kind = 'absorbing' }}");
        let fine = "mesh.fine={ x = [-4, 4], y = [-2, 2], z = [-4, 4] }";
        table(&mut run(BLOCK, &[WEAKENING, &traction, &sides, fine]), "rupture")
    });
    let place = |(a, b): (f64, f64)| [a, b].map(|at| (at * 1e6).round() as i64);
    let rows: HashMap<_, _> =
        across.floats("z").into_iter().zip(across.floats("x")).map(place).zip(0..).collect();
    for (column, turned) in [
        ("slip", "dip_slip"),
        ("dip_slip", "slip"),
        ("arrival_time", "arrival_time"),
        ("peak_slip_rate", "peak_slip_rate"),
        ("stress_drop", "stress_drop"),
        ("fracture_energy", "fracture_energy"),
    ] {
        let (values, places) =
            (across.floats(turned), along.floats("x").into_iter().zip(along.floats("z")));
        let transposed: Vec<f64> = places.map(|at| values[rows[&place(at)]]).collect();
        let error = misfit(&along.floats(column), &transposed);
        assert!(error < 1e-9, "{column}: {error:e}");
    }
}

#[test]
fn any_rake_gives_the_same_slip_rate_under_a_uniform_load() {
    for [law, rate] in every_law() {
        let speed: f64 = rate.split_once('=').unwrap().1.parse().unwrap();
        let [first, others @ ..] = [0.0_f64, 37.0, 90.0, -128.0].map(|rake| {
            let (sin, cos) = rake.to_radians().sin_cos();
            let fault = format!(
                "interface.fault={{ normal_traction = 1e6, \
                 shear_traction = '0.5e6 * {cos:e}', dip_shear_traction = '0.5e6 * {sin:e}', \
                 shear_load = '5e7 * t * {cos:e}', dip_shear_load = '5e7 * t * {sin:e}', \
                 slip_rate = '{speed:e} * {cos:e}', dip_slip_rate = '{speed:e} * {sin:e}' }}"
            );
            let mesh =
                "mesh={ x = [0, 3], y = [-20, 20], z = [0, 3], size = 1, periodic = ['x', 'z'] }";
            let series =
                table(&mut run(BLOCK, &["constants.scale=1", mesh, &fault, &law]), "series");
            let rates = series
                .floats("mean_slip_rate")
                .into_iter()
                .zip(series.floats("mean_dip_slip_rate"));
            assert!(largest(rates.clone().map(|(along, up)| up * cos - along * sin)) < 1e-9);
            rates.map(|(along, up)| along * cos + up * sin).collect::<Vec<_>>()
        });
        assert!(largest(first.iter().copied()) > 0.1, "{law}");
        assert!(others.iter().all(|other| misfit(&first, other) < 1e-8), "{law}");
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_circular_crack_converges_to_its_static_slip() {
    let (radius, drop, poisson) = (4.0, 1e5, 0.25);
    let exact = 8.0 / PI * (1.0 - poisson) / (2.0 - poisson) * drop / MU * radius;
    let [coarse, fine] = [1.0, 0.5].map(|size| {
        let keys = [
            &format!("mesh={{ x = [-40, 40], y = [0, 40], z = [-40, 40], size = {size} }}"),
            "mesh.fine={ x = [-5, 5], y = [0, 2], z = [-5, 5] }",
            &format!("mesh.growth={}", 0.3 * size),
            "boundary.far={ on = ['xmin', 'xmax', 'ymax', 'zmin', 'zmax'], kind = 'absorbing' }",
            "interface.fault={ against = 'mirror', normal_traction = 1e6, shear_traction = 1e5, \
             locked = 'x^2 + z^2 > 15.99', friction = { law = 'coulomb', f = 0 } }",
            "time.end=0.1",
        ];
        let pairs = table(&mut run(BLOCK, &keys), "rupture").filter("x", |x| x.abs() < 1e-9);
        [0.0, 2.0].map(|z: f64| {
            let slip = pairs.filter("z", |at| (at - z).abs() < 1e-9).last("slip");
            slip / (exact * (1.0 - (z / radius).powi(2)).sqrt()) - 1.0
        })
    });
    println!("errors at the centre and half way out: {coarse:.4?}, then {fine:.4?}");
    assert!(largest(fine) < 0.02 && largest(fine) < largest(coarse));
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn every_kind_of_cell_converges_to_one_rupture_and_closes_its_budget() {
    let strike = format!("interface.fault.shear_traction=0.8 * ({PATCH})");
    let dip = format!("interface.fault.dip_shear_traction=0.6 * ({PATCH})");
    let [coarse, fine] = ["mesh.size=1", "mesh.size=0.5"].map(|size| {
        let [regular, others @ ..] = CELLS.map(|cells| {
            let mut simulation = run(BLOCK, &[&[WEAKENING, &strike, &dip, size], cells].concat());
            let error = residual(&mut simulation);
            assert!(error < 1e-3, "{cells:?}: residual {error:e}");
            table(&mut simulation, "sources").last("moment")
        });
        largest(others.map(|moment| moment / regular - 1.0))
    });
    println!("the moments differ by {coarse:.4}, then {fine:.4}");
    assert!(fine < 0.05 && fine < coarse / 2.0);
}

#[test]
fn a_mirror_gives_the_slip_of_the_whole() {
    let strike = format!("interface.fault.shear_traction={PATCH}");
    let keys = [WEAKENING, &strike, "interface.fault.dip_shear_traction=1e5", "time.step=4e-4"];
    let whole = table(&mut run(BLOCK, &keys), "rupture");
    let half = [&keys[..], &["mesh.y=[0, 6]", "interface.fault.against=mirror"]].concat();
    let half = table(&mut run(BLOCK, &half), "rupture");
    for column in ["slip", "dip_slip", "arrival_time"] {
        assert!(misfit(&whole.floats(column), &half.floats(column)) < 1e-9, "{column}");
    }
}

#[test]
fn imposed_slip_has_its_moment_and_magnitude_and_lifts_the_upper_wall() {
    let keys = [
        "interface.fault={ normal_traction = 1e6, imposed_slip_rate = 3, imposed_dip_slip_rate = 4 }",
        "station.upper={ at = [0, 0, 0], side = 'upper' }",
        "station.lower={ at = [0, 0, 0], side = 'lower' }",
    ];
    let mut simulation = run(BLOCK, &keys);
    let moment = MU * 16.0 * 16.0 * 5.0 * 0.02;
    assert_close("moment", table(&mut simulation, "sources").last("moment"), moment, 1e-9);
    let stations = table(&mut simulation, "stations");
    for (column, slip) in [("ux", 0.06), ("uz", 0.08)] {
        let [upper, lower] =
            ["upper", "lower"].map(|name| stations.named("station", name).last(column));
        assert_close(column, upper - lower, slip, 1e-9);
    }

    let mut simulation =
        run(BLOCK, &[WEAKENING, &format!("interface.fault.shear_traction={PATCH}")]);
    let (moment, events) =
        (table(&mut simulation, "sources").last("moment"), table(&mut simulation, "events"));
    assert_close("magnitude", events.last("magnitude"), (moment.log10() - 9.1) / 1.5, 1e-3);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_meshes_of_pylith_rupture_with_a_closed_budget() {
    for name in ["hex", "tet", "buried_tet"] {
        let file = reference_data(&format!("meshes-3d/pylith_faults3d_{name}.msh"));
        let keys = [
            &format!("mesh={{ file = '{}' }}", file.display()),
            "time.end=10",
            "material.rock={ density = 2670, cp = 6000, cs = 3464 }",
            "boundary.far={ on = ['boundary_xneg', 'boundary_xpos', 'boundary_zneg'], kind = 'absorbing' }",
            "interface.fault={ normal_traction = 120e6, shear_traction = 60e6, \
             dip_shear_traction = 50e6, shear_load = '1e7 * min(t, 1)', \
             friction = { law = 'slip-weakening', static = 0.677, dynamic = 0.525, dc = 0.4 } }",
        ];
        let mut simulation = run(BLOCK, &keys);
        let (pairs, error) = (table(&mut simulation, "rupture"), residual(&mut simulation));
        println!("{name}: {} pairs, residual {error:.1e}", pairs.rows());
        assert!(pairs.floats("arrival_time").iter().all(|time| time.is_finite()), "{name}");
        assert!(pairs.floats("dip_slip").iter().all(|&slip| slip > 0.4), "{name}");
        assert!(error < 1e-2, "{name}: {error:e}");
    }
}
