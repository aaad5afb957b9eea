//! The checks that every law should pass.

use glam::DVec3;
use slipfront_scenario::{Error, Keys, Result, Scenario};

use crate::law::{difference, integrate};
use crate::parameters::{Parameters, SamplePoint};
use crate::solve::not_negative;
use crate::{FrictionLaw, Load, slip_rate};

/// Speeds that leave the states to start from, and at which the formulas are compared, in m/s.
pub(crate) const SPEEDS: [f64; 6] = [1e-12, 1e-9, 1e-6, 1e-3, 1.0, 1e2];

/// Checks a law with the given parameters, which are the lines of its friction table.
///
/// - Friction and the state stay finite at speeds from 0 and 1e-300 to 100 m/s, over short and
///   long steps.
/// - `steady_state` is steady under `state_rate`.
/// - `evolve`, `response`, `initial_state` and `RATE_DEPENDENT` agree with the required methods.
/// - The solve balances loads over many decades from any guess, and mirrors a reversed load.
///
/// ```
/// # use slipfront_friction::{SlipWeakening, check_law};
/// check_law::<SlipWeakening>("static = 0.677\ndynamic = 0.525\ndc = 0.4").unwrap();
/// ```
pub fn check_law<L: FrictionLaw>(parameters: &str) -> Result<()> {
    let law = parse_law::<L>(parameters)?;
    let checks = [
        stays_finite,
        is_steady,
        evolves_at_its_rate,
        has_its_derivatives,
        starts_as_asked,
        balances_loads,
    ];
    for earlier in SPEEDS {
        let steady = law.steady_state(earlier);
        let fresh = law.initial_state(earlier, law.friction(earlier, steady));
        for state in [steady].into_iter().chain(fresh) {
            for check in checks {
                check(&law, state).map_err(|problem| {
                    Error::failure(format!(
                        "the law `{}`, from the state {:?}: {problem}",
                        L::NAME,
                        state.as_ref()
                    ))
                })?;
            }
        }
    }
    Ok(())
}

type Outcome = std::result::Result<(), String>;

fn require(holds: bool, problem: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(problem()) }
}

fn is_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}

fn stays_finite<L: FrictionLaw>(law: &L, state: L::State) -> Outcome {
    for speed in [0.0, 1e-300].into_iter().chain(SPEEDS) {
        let rate = law.state_rate(speed, state);
        require(is_finite(rate.as_ref()), || {
            format!("`state_rate` is {:?} at {speed:e} m/s", rate.as_ref())
        })?;
        for duration in [0.0, 1e-9, 1e-3, 1e3] {
            let after = law.evolve(speed, state, duration);
            let friction = not_negative(law.friction(speed, after));
            require(is_finite(after.as_ref()) && friction.is_finite(), || {
                let after = after.as_ref();
                format!(
                    "after {duration:e} s at {speed:e} m/s the state is {after:?} and friction is {friction}"
                )
            })?;
        }
    }
    Ok(())
}

fn is_steady<L: FrictionLaw>(law: &L, _state: L::State) -> Outcome {
    for speed in SPEEDS {
        let steady = law.steady_state(speed);
        let (before, after) = (
            law.friction(speed, steady),
            law.friction(speed, integrate(law, speed, steady, 1.0 / speed)),
        );
        require((after - before).abs() < 1e-6, || {
            format!(
                "`steady_state` is not steady at {speed:e} m/s: a metre of slip takes friction from {before} to {after}"
            )
        })?;
    }
    Ok(())
}

fn evolves_at_its_rate<L: FrictionLaw>(law: &L, state: L::State) -> Outcome {
    for speed in SPEEDS {
        for slip in [1e-7, 1e-5, 1e-3, 1e-1] {
            let own = law.friction(speed, law.evolve(speed, state, slip / speed));
            let integrated = law.friction(speed, integrate(law, speed, state, slip / speed));
            require((own - integrated).abs() < 1e-4, || {
                format!(
                    "after {slip:e} m at {speed:e} m/s, `evolve` gives friction {own} but `state_rate` gives {integrated}"
                )
            })?;
        }
    }
    Ok(())
}

fn has_its_derivatives<L: FrictionLaw>(law: &L, state: L::State) -> Outcome {
    for speed in SPEEDS {
        let (own, expected) = (law.response(state)(speed), difference(law, speed, state));
        let close =
            |own: f64, other: f64| (own - other).abs() <= 1e-8 + 1e-4 * expected.slope.abs();
        let agrees = (own.friction - expected.friction).abs() < 1e-12
            && close(own.slope, expected.slope)
            && close(own.curvature, expected.curvature);
        require(agrees, || {
            format!("at {speed:e} m/s `response` gives {own:?} but `friction` gives {expected:?}")
        })?;
        require(L::RATE_DEPENDENT || expected.friction == law.friction(0.0, state), || {
            "friction depends on the speed, but `RATE_DEPENDENT` is false".to_owned()
        })?;
    }
    Ok(())
}

fn starts_as_asked<L: FrictionLaw>(law: &L, state: L::State) -> Outcome {
    for speed in SPEEDS {
        let wanted = law.friction(speed, state);
        if L::RATE_DEPENDENT && wanted > 0.0 {
            let found = law.initial_state(speed, wanted).map(|state| law.friction(speed, state));
            require(found.is_some_and(|found| (found - wanted).abs() < 1e-9), || {
                format!(
                    "asked for friction {wanted} at {speed:e} m/s, `initial_state` gives {found:?}"
                )
            })?;
        }
    }
    Ok(())
}

pub(crate) fn balances_loads<L: FrictionLaw>(law: &L, state: L::State) -> Outcome {
    let solve = |load: &Load, guess| slip_rate(law, load, state, guess);
    solve_balances(&solve, &|speed| law.friction(speed, state))
}

fn solve_balances(solve: &dyn Fn(&Load, f64) -> f64, friction: &dyn Fn(f64) -> f64) -> Outcome {
    for normal_traction in [0.0, 1e3, 1e8] {
        for ratio in [1e-6, 0.1, 0.35, 0.6, 0.9, 30.0] {
            for guess in [0.0, 1e-300, 1e-9, -1.0, 100.0] {
                let traction = ratio * f64::max(normal_traction, 1.0);
                let load = Load { traction, impedance: 5e6, normal_traction, cohesion: 0.0 };
                let rate = solve(&load, guess);
                let mirrored = solve(&Load { traction: -traction, ..load }, -guess);
                require(is_balanced(friction, &load, rate) && mirrored == -rate, || {
                    format!(
                        "under {load:?} the solve gives {rate:e} m/s, which does not balance it"
                    )
                })?;
            }
        }
    }
    Ok(())
}

/// Whether the imbalance of a positive load changes sign within 1e-8 of `rate`, up to rounding.
pub(crate) fn is_balanced(friction: &dyn Fn(f64) -> f64, load: &Load, rate: f64) -> bool {
    let imbalance = |speed: f64| {
        let strength = load.cohesion + load.normal_traction * not_negative(friction(speed));
        (load.impedance * speed + strength) / load.traction - 1.0
    };
    let rounding = 1e-12 * (1.0 + load.normal_traction / load.traction);
    let above = imbalance((rate * (1.0 + 1e-8)).max(crate::solve::REST));
    above >= -rounding && (rate == 0.0 || imbalance(rate * (1.0 - 1e-8)) <= rounding)
}

/// Builds a law from the lines of its friction table, such as `"f = 0.6"`, for use in tests.
pub fn parse_law<L: FrictionLaw>(parameters: &str) -> Result<L> {
    let mut keys = Keys::new();
    keys.owner(L::NAME);
    keys.table("friction", L::DESCRIPTION, L::KEYS);
    let root = Scenario::from_text(L::NAME, format!("[friction]\n{parameters}"))?.read(&keys)?;
    L::new(&Parameters::new(&root.table("friction"), &SamplePoint::at(DVec3::ZERO)))
}
