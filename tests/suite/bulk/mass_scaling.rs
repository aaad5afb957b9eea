//! `time.mass_scaling`.

use slipfront_tests::{assert_close, assert_says, build, largest, run, table, warnings};

/// One cell is nine times as stiff as the rest, so its four nodes set the step.
const PLATE: &str = "
model.plane = 'antiplane'
time.end = 0.5
mesh = { x = [0, 40], y = [-20, 20], size = 1 }
material.rock = { density = 1000, cs = 'if(hypot(x - 20.5, y - AT) < 0.1, 3000, 1000)' }
constants.AT = 10.5
initial.velocity = 'sin(3.1 * x^2 + 1.7 * y^2)'
";

#[test]
fn a_stiff_cell_gets_the_mass_that_restores_the_step_of_the_others() {
    let mut scaled = run(PLATE, &["time.mass_scaling=0.01", "time.courant=1"]);
    let facts = &scaled.summary().facts;
    assert_close("the step", facts["stable_step"], 1e-3, 1e-6);
    // Each of the four nodes has three soft quarters and a stiff one, so it needs three times its mass.
    assert_close("the mass", facts["added_mass"], 4.0 * 2.0 / 1600.0, 1e-6);
    let energy = table(&mut scaled, "series").floats("kinetic");
    assert!(largest(energy.iter().copied()) <= 1.01 * energy[0]);
}

#[test]
fn too_few_nodes_or_those_of_an_interface_get_none() {
    let plain = build(PLATE, &[]).summary().facts["stable_step"];
    let fault =
        "interface.fault={ normal_traction = 1e6, friction = { law = 'coulomb', f = 0.6 } }";
    for (keys, cause) in [
        (&["time.mass_scaling=0.002"][..], "the fraction"),
        (&["time.mass_scaling=0.01", "time.step=1e-4"], "is stable as it is"),
        (&["time.mass_scaling=0.01", "constants.AT=0.5", fault], "a node on an interface"),
    ] {
        let simulation = build(PLATE, keys);
        assert!(simulation.summary().facts["stable_step"] <= plain * (1.0 + 1e-9));
        assert_says(&warnings(&simulation), &["no effect", cause]);
    }
}

#[test]
fn a_station_near_a_heavy_node_gets_a_warning() {
    let stations = "station={ near = { at = [22, 10] }, far = { at = [5, -10] } }";
    let said = warnings(&build(PLATE, &["time.mass_scaling=0.01", stations]));
    assert!(said.contains("`station.near`") && !said.contains("`station.far`"), "{said}");
}
