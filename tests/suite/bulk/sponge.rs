//! What the sponge takes, and what is said of it.

use slipfront_tests::{assert_says, build, largest, run, table, warnings};

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_graded_block_says_how_much_of_an_incoming_wave_it_eats() {
    const CASE: &str = "graded-block-eats-incoming-wave.toml";
    let mut graded = run(CASE, &[]);
    let lost = 1.0
        - largest(table(&mut graded, "series").floats("mean_shear_traction")) / (2670.0 * 346.4);
    let warning = warnings(&graded);
    let said: f64 =
        warning.split("take about ").nth(1).unwrap().split('%').next().unwrap().parse().unwrap();
    assert!((said / 100.0 - lost).abs() < 0.1, "it loses {lost}: {warning}");
    // Without a sponge, the cells still reflect a third of it.
    assert_says(&warnings(&build(CASE, &["mesh.sponge=0"])), &["before they reach the fine cells"]);
    assert_eq!(warnings(&build(CASE, &["mesh.fine=unset"])), "");
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_ground_of_a_graded_block_says_up_to_which_frequency_it_holds() {
    let at = |keys: &[&str], y: f64| {
        let keys = [&["time.end=0.01", "mesh.x=[-4e3, 4e3]", "mesh.z=[-4e3, 0]"], keys].concat();
        let ground = table(&mut run("graded-block-lowers-ground-motion.toml", &keys), "ground");
        ground.filter("x", |x| x == 0.0).filter("y", |own| own <= y).last("reliable_frequency")
    };
    // Ten cells to a wave. The pulse of slip reaches to about 1 Hz.
    let resolved = 3464.0 / 2500.0;
    assert!(
        (at(&[], 0.0) / resolved - 1.0).abs() < 1e-9
            && (at(&["mesh.fine=unset"], 8e3) / resolved - 1.0).abs() < 1e-9
    );
    assert!(at(&[], 8e3) < 0.4);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_sponge_frees_the_waves_that_unstructured_cells_trap() {
    const CRACK: &str = "
        model.plane = 'strain'
        time.end = 50
        mesh = { x = [-40e3, 40e3], y = [-40e3, 40e3], size = 200, cells = 'unstructured', max_size = 6e3, growth = 0.2, fine_width = 600, curve.fault.points = [[-3e3, 0], [3e3, 0]] }
        material.rock = { density = 2670, cp = 6000, cs = 3464 }
        boundary.far = { kind = 'absorbing', on = ['left', 'right', 'top', 'bottom'] }
        interface.fault.imposed_slip_rate = 'exp(-((t - 0.5) / 0.15)^2)'
    ";
    let left = |keys| {
        let series = table(&mut run(CRACK, keys), "series");
        assert!(largest(series.floats("energy_residual")) < 0.01 * series.last("external_work"));
        series.last("kinetic") / largest(series.floats("kinetic"))
    };
    let [bare, damped] = [&[][..], &["mesh.sponge=1"]].map(left);
    assert!(bare > 0.1 && damped < 0.01, "{bare} and {damped}");
    assert_says(
        &slipfront_tests::refusal(CRACK, &["mesh.sponge=1", "mesh.max_size=200"]),
        &["no effect"],
    );
}
