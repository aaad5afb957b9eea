//! What `events` and `rupture` say of a start and of a front.

use slipfront_tests::{Frame, assert_close, largest, run, table};

#[test]
fn a_law_without_a_state_has_no_negative_stress_drop_in_slow_time() {
    let mut simulation = run(
        "negative-stress-drop.toml",
        &["interface.fault.shear_load=3e6 * (t > 1)", "interface.fault.shear_traction=59e6"],
    );
    let first = table(&mut simulation, "interface").filter("step", |step| step == 0.0);
    assert_eq!([first.last("shear_traction"), first.last("normal_traction")], [59e6, 100e6]);
    let mut simulation = run("negative-stress-drop.toml", &[]);
    assert_eq!(table(&mut simulation, "series").floats("mean_normal_traction")[0], 100e6);
    for name in ["events", "rupture"] {
        assert_close(name, table(&mut simulation, name).last("stress_drop"), 3e6, 1e-3);
    }
}

#[test]
fn the_first_event_does_not_lose_its_stress_drop() {
    let mut simulation = run("first-event-loses-stress-drop.toml", &[]);
    for name in ["events", "event_rupture", "rupture"] {
        assert_close(name, table(&mut simulation, name).last("stress_drop"), 3e6, 1e-9);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_speed_of_a_front_under_rate_and_state_does_not_move_in_steps() {
    let [plain, fine] = ["time.courant=0.98", "time.courant=0.196"].map(|step| {
        let rupture = table(&mut run("front-speed-steps.toml", &[step]), "rupture");
        rupture.filter("x", |x| (0.05..0.11).contains(&x)).floats("front_speed")
    });
    let errors: Vec<_> = plain.iter().zip(&fine).map(|(plain, fine)| plain / fine - 1.0).collect();
    // The speed ripples by 2% from pair to pair at any step, so single pairs differ by more than the whole.
    let square = errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
    assert!(
        errors.len() > 50 && square.sqrt() < 0.03 && largest(errors.clone()) < 0.06,
        "{errors:.3?}"
    );
}

#[test]
fn the_hypocentre_is_the_centre_of_the_pairs_that_start_together() {
    let events = table(&mut run("tpv5", &["constants.size=1000", "time.end=0.5"]), "events");
    let place = ["x", "y", "z"].map(|axis| events.last(axis));
    assert!(place[0].abs() < 1e-6 && (place[2] + 7500.0).abs() < 1.0, "{place:?}");
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_cohesive_zone_is_the_stretch_behind_the_front_that_has_not_yet_weakened() {
    let mut simulation = run(
        "tpv205",
        &["constants.size=50", "time.end=3", "output.interface=3", "model.solver=spectral"],
    );
    let (rupture, now) =
        (table(&mut simulation, "rupture"), table(&mut simulation, "interface").last_sample());
    let right = |rows: &Frame| rows.filter("x", |x| x > 2000.0);
    // The place at which a column passes a value, going outwards.
    let place = |rows: Frame, column: &str, value: f64| {
        let rows: Vec<_> = rows.floats("x").into_iter().zip(rows.floats(column)).collect();
        let [(x, a), (next, b)] =
            *rows.array_windows().find(|[a, b]| a.1 >= value && b.1 < value).unwrap();
        x + (next - x) * (a - value) / (a - b)
    };
    let (tail, tip) = (place(right(&now), "slip", 0.4), place(right(&now), "slip_rate", 1e-3));
    let behind = right(&rupture).filter("x", |x| x < tail - 50.0);
    assert_close("width", behind.last("cohesive_zone"), tip - tail, 0.15);
    assert_eq!(
        table(&mut simulation, "event_rupture")
            .filter("x", |x| x == behind.last("x"))
            .last("cohesive_zone") as f32,
        behind.last("cohesive_zone") as f32
    );
}

#[test]
fn a_fault_in_slow_time_has_its_fracture_energy_in_3d_too() {
    let keys = [
        "model={ dimensions = 3, solver = 'spectral', regime = 'quasi-dynamic' }",
        "mesh.z=[0, 400]",
        "mesh.periodic=['x', 'z']",
        "interface.fault.shear_traction=0",
        "interface.fault.dip_shear_load=62e6 * min(10 * t, 1)",
    ];
    let rupture = table(&mut run("first-event-loses-stress-drop.toml", &keys), "rupture");
    assert_close("energy", rupture.last("fracture_energy"), 0.5 * 1e6 * 0.01, 0.02);
}

#[test]
fn a_patch_that_starts_above_its_strength_keeps_its_stress_drop_with_inertia() {
    let mut simulation = run("tpv205", &["constants.size=500", "time.end=2"]);
    let [whole, event] = ["rupture", "event_rupture"]
        .map(|name| table(&mut simulation, name).filter("x", |x| x == 0.0).last("stress_drop"));
    assert_close("the whole run", whole, 81.6e6 - 0.525 * 120e6, 1e-3);
    assert_close("the event", event, whole, 1e-9);
}
