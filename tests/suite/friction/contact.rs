//! Opening, welding, and the normal traction that friction sees.

use slipfront::interface::PorePressure;
use slipfront_tests::{assert_close, build, residual, run, table};

use super::{BLOCKS, IMPEDANCE, every_law, interpolate, largest};

const COULOMB: &str = "interface.fault.friction={ law = 'coulomb', f = 0.6 }";
/// A fine strip, in which only plane waves travel.
const STRIP: [&str; 2] = ["mesh.size=0.125", "mesh.x=[0, 0.5]"];
/// A pulse of tension of three times the compression.
const PULL: &str =
    "boundary.top={ kind = 'traction', y = '3e6 * if(t < 4e-3, sin(pi * t / 4e-3)^2, 0)' }";

#[test]
fn an_open_interface_carries_nothing_and_closes_without_overlap() {
    for law in every_law() {
        let overrides = [
            &*law[0],
            &law[1],
            STRIP[0],
            STRIP[1],
            PULL,
            "interface.fault.cohesion=1e4",
            "output.interface=0",
            "time.end=0.03",
        ];
        let mut simulation = run(BLOCKS, &overrides);
        let profiles = table(&mut simulation, "interface").filter("pair", |pair| pair == 0.0);
        let [gap, shear, normal] =
            ["opening", "shear_traction", "normal_traction"].map(|name| profiles.floats(name));
        let widest = largest(gap.iter().copied());
        let is_open = |step: usize| gap[step] > 1e-9 * widest;
        assert!(widest > 1e-4 && gap.iter().all(|&gap| gap > -1e-12 * widest), "{law:?}");
        // The traction at a step is the one that closes the gap by the next.
        assert!(
            (1..gap.len())
                .filter(|&step| is_open(step))
                .all(|step| shear[step - 1] == 0.0 && normal[step - 1] == 0.0),
            "{law:?}"
        );
        let first = (0..gap.len()).find(|&step| is_open(step)).unwrap();
        assert!(
            (first..gap.len()).any(|step| !is_open(step) && normal[step] > 1e5),
            "{law:?} never closes"
        );
        let series = table(&mut simulation, "series");
        assert!(series.last("impact_work") > 0.0);
        assert!(
            series.last("energy_residual").abs() < 2e-3 * largest(series.floats("kinetic")),
            "{law:?}"
        );
    }
}

#[test]
fn a_locked_interface_passes_waves_as_if_it_were_not_there() {
    let shake = "boundary.top={ kind = 'traction', x = '2e6 * sin(x + 500 * t)', y = '4e6 * sin(900 * t)' }";
    let common = [shake, "station.below={ at = [1.0, -3.0] }"];
    let mut welded = run(BLOCKS, &[common[0], common[1], COULOMB, "interface.fault.locked=true"]);
    let mut whole = run(BLOCKS, &[common[0], common[1], "interface=unset"]);
    assert!(
        table(&mut welded, "interface")
            .floats("normal_traction")
            .iter()
            .any(|&normal| normal < -1e6)
    );
    for column in ["ux", "uy"] {
        assert_close(
            column,
            table(&mut welded, "stations").last(column),
            table(&mut whole, "stations").last(column),
            1e-10,
        );
    }
}

#[test]
fn regularised_friction_follows_a_step_in_normal_traction_with_a_delay() {
    // A pulse of compression has passed into the interface by 7 ms, and its reflection comes at 14.
    let press = "boundary.top={ kind = 'traction', y = '-2e5 * sin(pi / 2 * min(t / 2e-3, 1))^2' }";
    let lag = |regularisation: &str, of: &str| {
        let overrides = [
            COULOMB,
            STRIP[0],
            STRIP[1],
            press,
            "interface.fault.shear_traction=1.2e6",
            "time.end=0.013",
            regularisation,
        ];
        let series = table(&mut run(BLOCKS, &overrides), "series");
        let at = |time, column| interpolate(&series, "time", time, column);
        let shortfall = |time| 0.6 * 1.2e6 - at(time, "mean_shear_traction");
        (at(12e-3, of) - at(9e-3, of)) / (shortfall(9e-3) / shortfall(12e-3)).ln()
    };
    assert_close("time", lag("interface.fault.regularisation.time=4e-3", "time"), 4e-3, 5e-3);
    assert_close(
        "length",
        lag("interface.fault.regularisation.length=4e-3", "mean_slip"),
        4e-3,
        5e-3,
    );
}

#[test]
fn pore_pressure_lowers_friction_down_to_nothing_and_never_opens() {
    for (pressure, strength) in [(0.5e6, 0.3e6), (3e6, 0.0)] {
        let mut simulation = build(BLOCKS, &[COULOMB, STRIP[0], STRIP[1], "time.end=0.01"]);
        let world = simulation.world_mut();
        world.query::<&mut PorePressure>().iter_mut(world).for_each(|mut rise| rise.0 = pressure);
        simulation.run().unwrap();
        let series = table(&mut simulation, "series");
        assert_close("traction", series.last("mean_shear_traction"), strength, 1e-9);
        assert_close("slip", series.last("mean_slip"), 0.01 * (0.5e6 - strength) / IMPEDANCE, 5e-3);
        assert!(largest(table(&mut simulation, "interface").floats("opening")) < 1e-15);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_fault_that_ends_on_any_kind_of_edge_closes_its_budget() {
    let edges = [
        "{ kind = 'traction' }",
        "{ kind = 'velocity', x = 0, y = 0 }",
        "{ kind = 'velocity', x = 0 }",
        "{ kind = 'velocity', y = 0 }",
        "{ kind = 'velocity', x = '5 * t', y = '-3 * t' }",
        "{ kind = 'absorbing' }",
    ];
    let load = "interface.fault.shear_load=0.6e6 * sin(pi / 2 * min(t / 0.01, 1))^2";
    for law in [&every_law()[1], &every_law()[8]] {
        for edge in edges {
            let edge = format!("boundary.left={edge}");
            let mut simulation = run(
                BLOCKS,
                &[&law[0], &law[1], load, &edge, "mesh.periodic=false", "mesh.size=0.25"],
            );
            assert!(residual(&mut simulation) < 1e-3, "{edge}: {:e}", residual(&mut simulation));
            let profiles = table(&mut simulation, "interface");
            assert!(profiles.floats("opening").iter().all(|&gap| gap > -1e-14), "{edge}");
            let slip = profiles.last_sample().floats("slip");
            assert_eq!(slip[0].abs() < 1e-12, edge.contains("x = "), "{edge}: {}", slip[0]);
        }
    }
}

#[test]
fn a_fault_that_meets_a_held_edge_at_an_angle_stays_closed_there() {
    let mesh = "mesh={ x = [-16, 16], y = [-8, 8], size = 1, cells = 'unstructured', curve.fault.points = [[-16, -5], [16, 5]] }";
    let load = "interface.fault.shear_load=0.4e6 * min(t / 0.01, 1)";
    for edge in
        ["{ kind = 'absorbing' }", "{ kind = 'velocity', x = 0 }", "{ kind = 'velocity', y = 0 }"]
    {
        let mut simulation = run(
            BLOCKS,
            &[COULOMB, mesh, load, &format!("boundary.left={edge}"), "output.interface=0"],
        );
        let end = table(&mut simulation, "interface").filter("pair", |pair| pair == 0.0);
        let pressed =
            end.floats("normal_traction").into_iter().zip(end.floats("opening").split_off(1));
        let gaps = pressed.filter(|&(normal, _)| normal > 0.0).map(|(_, gap)| gap);
        assert!(largest(gaps) < 1e-15, "{edge}");
    }
}
