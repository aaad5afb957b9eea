//! Formulas against the tree that they were parsed to, against differences, and in columns.

use std::array::from_fn;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use slipfront_scenario::{Field, Key, Keys, Scenario, Table};

use super::{Formula, LANES, Program, declare_formula};
use crate::law::difference;
use crate::{Erased, Forcing, FrictionLaw, Load, SamplePoint, advance_implicit, predict_speed};

fn read(text: &str) -> Table {
    let mut keys = Keys::new();
    declare_formula(&mut keys, "friction");
    keys.table("", "", &[Key::field("plain", "", "").variables(&["speed"]).optional()]);
    Scenario::from_text("test", text).unwrap().read(&keys).unwrap()
}

fn program(root: &Table) -> Arc<Program> {
    Arc::new(Program::new(&root.table("friction")).unwrap())
}

#[test]
fn every_function_has_its_value_and_its_two_derivatives() {
    let unary = "abs sign floor ceil round sqrt cbrt exp expm1 ln log log1p log2 log10 sin cos tan asin \
                 acos atan sinh cosh tanh asinh atanh - !";
    let mut formulas: Vec<_> =
        unary.split(' ').map(|name| format!("{name}(0.1 + speed^2)")).collect();
    for name in ["min", "max", "mod", "pow", "hypot", "atan2"] {
        formulas
            .extend([format!("{name}(speed^3, 1 / speed)"), format!("{name}(3 / speed, speed)")]);
    }
    let others = "acosh(2 + speed); abs(-speed); speed^0.5; speed^13; speed^-1.7; 2^speed; ln(speed / 3); \
                  if(speed > 1, ln(-speed), speed / (1 + speed)); speed * (speed < 1 && speed != 2)";
    formulas.extend(others.split(';').map(String::from));
    for text in formulas {
        let root = read(&format!(
            "plain = '{text}'\nfriction = {{ law = 'formula', friction = '{text}' }}"
        ));
        let law = Formula::<0, true>::at(&program(&root), &SamplePoint::at(DVec3::ZERO)).unwrap();
        let (ours, expected) = (law.response([])(0.7), difference(&law, 0.7, []));
        let plain = root.get::<Field>("plain").unwrap().at_with(DVec2::ZERO, &[0.7]).unwrap();
        assert!((ours.friction - plain).abs() < 1e-14, "{text}: {ours:?}, not {plain}");
        for (ours, expected) in [(ours.slope, expected.slope), (ours.curvature, expected.curvature)]
        {
            assert!(
                (ours - expected).abs() < 1e-4 * (1.0 + expected.abs()),
                "{text}: {ours}, not {expected}"
            );
        }
    }
}

fn rate_and_state(rate: &str) -> Arc<Program> {
    program(&read(&format!(
        "[friction]\nlaw = 'formula'\nparameters.a = '0.01 + 1e-4 * x'\nstates.age.rate = '{rate}'\n\
         friction = '0.6 + a * ln(speed / 1e-6) + 0.015 * ln(age)'"
    )))
}

#[test]
fn only_a_rate_of_the_first_degree_takes_the_closed_form() {
    for rate in
        ["1 - speed * age / 1e-6", "speed", "if(speed > 0, speed, -age / a)", "-(age - 1) / speed"]
    {
        assert!(rate_and_state(rate).is_linear, "{rate}");
    }
    for rate in ["age^2", "1 / age", "if(age > 1, 0, speed)", "abs(age)", "age * ln(age)"] {
        assert!(!rate_and_state(rate).is_linear, "{rate}");
    }
}

#[test]
fn a_state_can_fall_by_many_decades_in_one_step_and_the_slip_law_can_rest() {
    let law = |rate| {
        Formula::<1, true>::at(&rate_and_state(rate), &SamplePoint::at(DVec3::ZERO)).unwrap()
    };
    let [age] = law("1 - speed * age / 1e-6").evolve(10.0, [1e12], 1.0);
    assert!((age / 1e-7 - 1.0).abs() < 1e-12);
    assert_eq!(law("-speed * age * ln(speed * age)").evolve(0.0, [5.0], 1e3), [5.0]);
}

#[test]
fn columns_have_the_bits_of_single_pairs() {
    for rate in ["1 - speed * age / 1e-6", "-speed * age / 1e-6 * ln(speed * age / 1e-6)"] {
        let program = rate_and_state(rate);
        let point = |lane: usize| SamplePoint::at(DVec3::X * lane as f64);
        let laws: [_; LANES] =
            from_fn(|lane| Erased::new(Formula::<1, true>::at(&program, &point(lane)).unwrap()));
        let speeds: [_; LANES] = from_fn(|lane| 10f64.powf(lane as f64 / 2.0 - 9.0));
        let states = speeds.map(|speed| [2e-6 / speed]);
        // The last pair is thrown far from its speed.
        let loads: [_; LANES] = from_fn(|lane| {
            let strength =
                1e6 * laws[lane].0.friction(speeds[lane], states[lane]) + 5e5 * speeds[lane];
            Load::new(strength + if lane + 1 < LANES { 50.0 } else { 5e6 }, 5e5, 1e6, 0.0)
        });
        let (found, after) = Formula::advance_columns(
            laws.each_ref(),
            loads.each_ref(),
            states,
            speeds.map(Some),
            1e-6,
        );
        assert_eq!(found[LANES - 1], None);
        for lane in 0..LANES - 1 {
            let (law, load, mut state, forcing) =
                (&laws[lane].0, &loads[lane], states[lane], Forcing::default());
            let guess = predict_speed(law, load, forcing, state, speeds[lane], 1e-6);
            let speed = advance_implicit(
                law,
                load,
                forcing,
                &mut state,
                [0.5 * (speeds[lane] + guess), guess],
                1e-6,
            );
            assert_eq!((found[lane], after[lane]), (Some(speed), state), "{rate}, lane {lane}");
        }
    }
}
