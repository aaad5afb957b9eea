//! What slow time refuses.

use slipfront_tests::{assert_says, build, notes, refusal};

use super::BLOCKS;

#[test]
fn what_slow_time_cannot_do_is_refused_by_name() {
    let spectral = |key: &'static str| vec!["model.solver=spectral", "boundary=unset", key];
    let cases = [
        (
            vec!["plasticity.all={ cohesion = 1e6, friction = 0.5 }"],
            "`plasticity` does not support",
        ),
        (vec!["interface.fault.scheme=lagged"], "`scheme` is for fixed steps"),
        (vec!["boundary.top={ kind = 'absorbing', incoming.x = 1 }"], "a wave cannot enter"),
        (vec!["initial.velocity=[1, 0]"], "`velocity` cannot be given"),
        (vec!["time.courant=0.5"], "chooses its own steps"),
        (vec!["interface=unset"], "needs an interface"),
        (
            vec!["mesh.periodic=false", "boundary.left={ kind = 'velocity', x = 0 }"],
            "sets the slip",
        ),
        (vec!["model.regime=dynamic", "interface.fault.plate_rate=1e-9"], "in slow time"),
        (vec!["stop={}"], "needs `slip_rate` or `events`"),
        (spectral("spectral.free_surface=left"), "antiplane shear"),
        (spectral("interface.fault.plate_rate=1e-9"), "puts no load"),
        (spectral("initial.equilibrium=true"), "needs the solver `finite-element`"),
    ];
    for (keys, cause) in cases {
        assert_says(&refusal(BLOCKS, &keys), &[cause]);
    }
}

#[test]
fn check_gives_the_lengths_of_rubin_and_ampuero() {
    // `Lb` is 341.7 m, and twice `Lb (b / (b - a))² / pi` is 1,958 m.
    let simulation = build("bp1", &[]);
    assert_says(&notes(&simulation, "cohesive zone"), &["3.417e2 m", "13.7 elements"]);
    assert_says(&notes(&simulation, "nucleation length"), &["1.958e3 m"]);
}
