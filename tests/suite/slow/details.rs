//! What a start, a pulled pair and an open pair must keep, on uniform blocks.

use slipfront_tests::{assert_close, largest, run, table};

const BLOCKS: &str = "
model = { plane = 'strain', regime = 'quasi-dynamic' }
time.end = 1e3
mesh = { x = [0, 4], y = [-2, 2], size = 1, periodic = true }
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
boundary.ends = { kind = 'velocity', on = ['top', 'bottom'], x = 0, y = 0 }
interface.fault = { normal_traction = 1e6, shear_traction = 4e5, friction = { law = 'coulomb', f = 0.6 } }
probe.p.at = [1, 0]
";

#[test]
fn nothing_heals_while_an_equilibrium_is_found() {
    let law = "interface.fault.friction={ law = 'slip-weakening', static = 0.6, dynamic = 0.5, dc = 1e-3, healing_time = 1e6 }";
    let mut simulation =
        run(BLOCKS, &[law, "interface.fault.state=5e-4", "initial.equilibrium=true"]);
    assert_close("state", table(&mut simulation, "probes").floats("state")[0], 5e-4, 1e-9);
}

/// The strength is then just the traction, so a further load slides the fault at once.
#[test]
fn regularisation_starts_from_the_effective_traction_of_an_equilibrium() {
    let keys = [
        "initial.equilibrium=true",
        "interface.fault.pore_pressure=5e5",
        "interface.fault.shear_load=100 * t",
        "interface.fault.regularisation.time=1e9",
    ];
    assert_close(
        "strength",
        table(&mut run(BLOCKS, &keys), "probes").last("shear_traction"),
        0.6 * 5e5,
        1e-4,
    );
}

#[test]
fn a_pair_that_is_pulled_has_no_strength_though_its_regularised_traction_lags() {
    let keys = [
        "model.plane=antiplane",
        "boundary.ends={ kind = 'velocity', on = ['top', 'bottom'], z = 0 }",
        "interface.fault.friction={ law = 'rate-state', form = 'asinh', f0 = 0.6, a = 0.01, b = 0.005, dc = 1e-3, v_ref = 1e-6 }",
        "interface.fault.slip_rate=1e-12",
        "interface.fault.regularisation.time=1e9",
        "interface.fault.normal_load=-2e6",
        "time.end=1e-3",
    ];
    let rate = table(&mut run(BLOCKS, &keys), "probes").floats("slip_rate")[0];
    assert_close("slip rate", rate, 4e5 / (0.5 * 1000.0 * 1000.0), 1e-6);
}

#[test]
fn the_rock_beside_a_pair_that_opens_moves_as_fast_as_its_displacement_grows() {
    let keys = [
        "interface.fault.shear_traction=0",
        "interface.fault.normal_load=-2e6 - 1e3 * t",
        "station.s.at=[1, 1]",
    ];
    let rows = table(&mut run(BLOCKS, &keys), "stations").filter("time", |time| time > 500.0);
    let rate =
        (rows.last("uy") - rows.floats("uy")[0]) / (rows.last("time") - rows.floats("time")[0]);
    assert!(
        rate > 0.0 && largest(rows.floats("vy").iter().map(|own| own / rate - 1.0)) < 1e-2,
        "{rate} {:?}",
        rows.floats("vy")
    );
}

#[test]
fn a_regularised_slider_does_not_feel_a_sudden_load_at_once() {
    let keys = [
        "slider.stiffness=1e11",
        "interface.fault.regularisation.time=1",
        "interface.fault.pore_pressure=1e5",
        "time.end=0.01",
    ];
    assert_close(
        "rate",
        table(&mut run("velocity-steps", &keys), "probes").floats("slip_rate")[0],
        2.22e-6,
        1e-6,
    );
}
