//! Prescribed slip.

use slipfront_tests::{assert_close, assert_says, build, largest, refusal, table, warnings};

use super::{BULKS, COLUMN, RISE, SHEAR_IMPEDANCE, assert_budget_closes, rise, run_with};
use crate::bulk::largest_error;

const KINEMATIC: &str = "interface.fault.friction=unset";

#[test]
fn an_imposed_rate_drops_the_stress_of_a_plane_wave_and_its_work_is_external() {
    for bulk in BULKS {
        let mut simulation = run_with(
            COLUMN,
            &bulk,
            &format!("{KINEMATIC} \n interface.fault.imposed_slip_rate=2 * {RISE}"),
        );
        assert_eq!(warnings(&simulation), "");
        let (probe, series) = (table(&mut simulation, "probes"), table(&mut simulation, "series"));
        let error =
            largest_error(&probe, "shear_traction", |time| 5e6 - SHEAR_IMPEDANCE * rise(time))
                / SHEAR_IMPEDANCE;
        println!("{bulk:?}: {error:.1e}");
        assert!(error < 2e-3);
        assert_close("slip", probe.last("slip"), 2.0 * 0.7, 1e-6);
        // The integrals of the rise and of its square are 0.7 and 0.65 s.
        assert_close(
            "work",
            series.last("external_work"),
            -40.0 * 2.0 * (5e6 * 0.7 - SHEAR_IMPEDANCE * 0.65),
            1e-3,
        );
        assert_eq!(series.last("friction_work"), 0.0);
        assert_budget_closes(&mut simulation);
    }
}

#[test]
fn a_rate_that_is_there_from_the_start_is_a_step() {
    for bulk in BULKS {
        let mut simulation = run_with(
            COLUMN,
            &bulk,
            &format!("{KINEMATIC} \n interface.fault.imposed_slip_rate=-2"),
        );
        let probe = table(&mut simulation, "probes");
        assert!(largest_error(&probe, "slip", |time| -2.0 * time) < 1e-12);
        assert!(largest_error(&probe, "slip_rate", |_| -2.0) < 1e-12);
        assert_close("traction", probe.last("shear_traction") - 5e6, SHEAR_IMPEDANCE, 1e-2);
        assert_budget_closes(&mut simulation);
    }
}

#[test]
fn an_imposed_patch_drives_the_friction_beside_it_alike_under_both_bulks() {
    let patch = format!(
        "mesh.x=[-1000, 1000] \n mesh.y=[-1100, 1100] \n interface.fault.imposed=abs(x) < 205 \n interface.fault.locked=x > 595
         interface.fault.imposed_slip_rate=2 * {RISE} \n interface.fault.slip_rate=1e-9
         interface.fault.friction={{ law = 'rate-state', form = 'asinh', f0 = 0.5, a = 0.012, b = 0.008, dc = 0.1, v_ref = 1e-6 }}"
    );
    let [elements, spectral] = [BULKS[0], BULKS[2]].map(|bulk| {
        let mut simulation = run_with(COLUMN, &bulk, &patch);
        assert_budget_closes(&mut simulation);
        let rupture = table(&mut simulation, "rupture");
        assert!(
            largest(
                rupture
                    .filter("x", |x| x.abs() < 205.0)
                    .floats("slip")
                    .iter()
                    .map(|slip| slip - 1.4)
            ) < 1e-5
        );
        assert!(largest(rupture.filter("x", |x| x > 595.0).floats("slip")) < 1e-12);
        rupture.filter("x", |x| x == -400.0).last("slip")
    });
    assert!(spectral > 0.1);
    assert_close("slip beside the patch", elements, spectral, 0.03);
}

#[test]
fn imposed_slip_keeps_a_fault_closed_and_may_end_on_any_edge() {
    let settings = format!(
        "{KINEMATIC} \n interface.fault.normal_traction=0 \n interface.fault.imposed_slip_rate={RISE}
         mesh={{ x = [0, 1000], y = [-300, 500], size = 10 }} \n boundary.left.kind=absorbing
         boundary.right={{ kind = 'velocity', x = 0, y = 0 }}"
    );
    let mut simulation = run_with(COLUMN, &[], &settings);
    let last = table(&mut simulation, "interface").last_sample();
    assert!(
        largest(last.floats("opening")) < 1e-12
            && last.floats("normal_traction").iter().any(|&normal| normal < -1e4)
    );
    assert_close("slip on the absorbing edge", last.floats("slip")[0], 0.7, 1e-6);
    assert_eq!(last.last("slip"), 0.0);
    assert_budget_closes(&mut simulation);
}

#[test]
fn imposed_slip_that_would_have_no_effect_or_lacks_friction_is_told() {
    let rate = "interface.fault.imposed_slip_rate=1";
    assert_says(&warnings(&build(COLUMN, &[rate])), &["friction has no effect"]);
    assert_says(
        &refusal(COLUMN, &["interface.fault.imposed=x < 15"]),
        &["needs an `imposed_slip_rate`"],
    );
    assert_says(
        &refusal(COLUMN, &[rate, "interface.fault.imposed=x > 99"]),
        &["applies to no pair"],
    );
    assert_says(
        &refusal(COLUMN, &[rate, KINEMATIC, "interface.fault.imposed=x < 15"]),
        &["x = 20 m", "needs friction"],
    );
    assert_says(
        &refusal("velocity-steps", &[rate]),
        &["cannot model `imposed_slip_rate`", "rigid"],
    );
}
