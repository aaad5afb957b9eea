//! A solver of the user's own registers itself, and has all that ours have.

use slipfront::prelude::*;
use slipfront::solver::{Hold, PairSite, RateHistory, Surface, Timing, spawn_pairs};
use slipfront_tests::{assert_close, assert_says, table, warnings};

use super::{plugin, try_run};

const PUSHED: &str = r#"
model.solver = "mass"
time = { end = 1, step = 1e-3 }
mass.per_area = 1e5
[interface.fault]
normal_traction = 1e6
shear_traction = 0.7e6
friction = { law = "coulomb", f = 0.6 }
"#;

/// A free mass, by central differences.
struct Mass;

impl Plugin for Mass {
    fn name(&self) -> &'static str {
        "mass"
    }

    fn solver(&self) -> Option<&'static str> {
        Some("mass")
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("mass", "A free mass.", &[Key::number("per_area", "kg/m²", "Its mass.")]);
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let mass: f64 = setup.scenario().table("mass").get("per_area")?;
        let mut surface = Surface::new(vec![PairSite::new(0, DVec2::ZERO, DVec2::Y, 1.0)]);
        surface.timing = Timing::HalfSteps;
        spawn_pairs(setup, &surface)?;
        let hold = move |clock: Res<Clock>,
                         mut pairs: Query<(
            &InitialTraction,
            &RateHistory,
            &mut Slip,
            &mut Hold,
        )>| {
            for (initial, history, mut slip, mut hold) in &mut pairs {
                let impedance = mass / clock.kick();
                slip.0 += clock.elapsed() * history.latest();
                *hold = Hold::new(
                    initial.shear + impedance * history.latest(),
                    initial.normal,
                    impedance,
                );
            }
        };
        setup.add_systems(Step::Contact, hold);
        Ok(())
    }
}

fn with_mass() -> Plugins {
    default_plugins().with(Mass)
}

#[test]
fn an_outside_solver_runs_beside_ours_at_half_steps() {
    let mut simulation = try_run(with_mass(), PUSHED, &[]).unwrap();
    assert_eq!((simulation.summary().elements, &*warnings(&simulation)), (0, ""));
    // The traction exceeds the strength by 0.1 MPa, which gives it 1 m/s².
    let series = table(&mut simulation, "series");
    assert_close("the slip", series.last("mean_slip"), 0.5, 1e-10);
    assert_close("the slip rate", series.last("mean_slip_rate"), 1.0, 1e-10);
}

#[test]
fn what_only_another_solver_has_is_refused_and_its_settings_get_a_warning() {
    let refusal = |source, key| try_run(with_mass(), source, &[key]).err().unwrap().to_string();
    assert_says(
        &refusal(PUSHED, "station.far.at=[0, 1]"),
        &["`mass` cannot model `station.far.at`", "finite-element"],
    );
    assert_says(
        &refusal("velocity-steps", "mass.per_area=1"),
        &["`slider` cannot model `mass.per_area`"],
    );
    assert_says(&refusal(PUSHED, "model.solver=mas"), &["did you mean `mass`"]);
    let simulation = try_run(with_mass(), PUSHED, &["spectral.history=16"]).unwrap();
    assert_says(&warnings(&simulation), &["`spectral.history` has no effect"]);
}

#[test]
fn an_unknown_solver_does_not_read_as_the_finite_elements() {
    let reader = plugin("reader", |setup| {
        assert_eq!(Solver::of(&setup.scenario())?, Solver::Other);
        setup.note("solver", setup.model().solver.clone());
        Ok(())
    });
    let simulation = try_run(with_mass().with(reader), PUSHED, &[]).unwrap();
    assert_eq!(slipfront_tests::notes(&simulation, "solver"), "mass");
}
