//! Runs that crawled, and doubts that only the run can raise.

use slipfront_tests::{assert_close, assert_says, build, notes, refusal, run, table, warnings};

#[test]
fn switching_drops_inertia_at_zero_traction() {
    let mut simulation = build("switching-never-drops-inertia-at-zero-traction.toml", &[]);
    (0..2000).for_each(|_| _ = simulation.step().unwrap());
    assert!(simulation.clock().is_last());
}

#[test]
fn creep_under_a_low_normal_traction_does_not_crawl() {
    for sigma in ["1e5", "1e3"] {
        let mut simulation =
            run("slow-low-normal-traction-crawls.toml", &[&format!("constants.sigma={sigma}")]);
        assert!(simulation.clock().step() < 3000, "{} steps", simulation.clock().step());
        let series = table(&mut simulation, "series");
        assert_close("rate", series.last("mean_slip_rate"), 1e-9, 1e-4);
        assert_close(
            "friction",
            series.last("mean_shear_traction") / series.last("mean_normal_traction"),
            0.6 + 0.01 * 1e-3_f64.ln(),
            1e-4,
        );
    }
}

#[test]
fn elements_that_lock_get_a_warning() {
    let with = |poisson| {
        warnings(&build(
            "lamb",
            &[
                &format!(
                    "material={{ gel = {{ density = 1000, young = 1e6, poisson = {poisson} }} }}"
                ),
                "time.end=1e-3",
            ],
        ))
    };
    assert!(with(0.49).contains("linear elements lock") && !with(0.45).contains("lock"));
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_kink_that_opens_under_back_slip_gets_a_warning() {
    let coarse = ["constants.size=250", "time.tolerance=1e-4"];
    assert_says(&warnings(&run("kink-opens.toml", &coarse)), &["`a` has opened", "opens = false"]);
    let mut closed = run(
        "kink-opens.toml",
        &[&coarse[..], &["interface.a.opens=false", "interface.b.opens=false"]].concat(),
    );
    assert!(!warnings(&closed).contains("opened"));
    assert!(table(&mut closed, "interface").floats("opening").iter().all(|&gap| gap == 0.0));
}

#[test]
fn too_many_pairs_for_the_statics_are_refused_before_the_mesh_is_built() {
    // This mesh has 5e8 cells.
    let message = refusal("pair-limit-refused-late.toml", &["mesh.size=0.1"]);
    assert_says(&message, &["statics take up to 11000"]);
}

#[test]
fn the_nucleation_length_in_3d_is_that_of_a_round_patch() {
    // It is (pi / 2) mu b dc / ((b - a)² sigma), after Chen and Lapusta (2009).
    let keys = [
        "interface.fault.friction.a=0.024",
        "interface.fault.friction.dc=0.13",
        "constants.size=5000",
    ];
    let note = notes(&build("bp5", &keys), "nucleation length");
    let length: f64 = note.split_whitespace().nth(1).unwrap().parse().unwrap();
    let modulus = 2670.0 * 3464.0_f64.powi(2);
    assert_close(
        "length",
        length,
        std::f64::consts::FRAC_PI_2 * modulus * 0.03 * 0.13 / (0.006_f64.powi(2) * 25e6),
        0.01,
    );
}
