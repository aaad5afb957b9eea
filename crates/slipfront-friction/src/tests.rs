//! The laws against closed forms, and the solve against its own equation.

use glam::DVec3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use slipfront_scenario::{Key, Result};

use crate::check::is_balanced;
use crate::*;

const PAPER: &str =
    "f0 = 0.285\na = 0.005\nb = 0.021375\ndc = 5e-7\nv_ref = 1e-7\nstate_ref = 3.3e-4";
const TPV103: &str = "f0 = 0.6\nb = 0.014\ndc = 0.4\nv_ref = 1e-6\nf_w = 0.2\nv_w = 0.1";
const TPV205: &str = "static = 0.677\ndynamic = 0.525\ndc = 0.4";

fn paper(form: &str) -> RateState {
    parse_law(&format!("{PAPER}\nform = '{form}'")).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found:e} is not {expected:e}");
}

/// Two state variables, with only the required methods. `WRONG` misstates the steady state.
#[derive(Clone)]
struct TwoStates<const WRONG: bool>;

impl<const WRONG: bool> FrictionLaw for TwoStates<WRONG> {
    const NAME: &'static str = "two-states";
    const DESCRIPTION: &'static str = "One variable that ages and one that follows the slip law.";
    const KEYS: &'static [Key] = &[];
    type State = [f64; 2];

    fn new(_: &Parameters) -> Result<Self> {
        Ok(Self)
    }

    fn friction(&self, speed: f64, [first, second]: [f64; 2]) -> f64 {
        0.6 + 0.01 * (speed / 1e-6).ln()
            + 0.008 * (first / 10.0).ln()
            + 0.004 * (second / 100.0).ln()
    }

    fn state_rate(&self, speed: f64, [first, second]: [f64; 2]) -> [f64; 2] {
        let ratio = speed * second / 1e-4;
        [1.0 - speed * first / 1e-5, if ratio > 0.0 { -ratio * ratio.ln() } else { 0.0 }]
    }

    fn steady_state(&self, speed: f64) -> [f64; 2] {
        [1e-5 / speed, if WRONG { 1e-5 } else { 1e-4 } / speed]
    }
}

#[test]
fn every_law_stays_finite_and_mirrors_a_reversed_load() {
    for form in ["log", "log1p", "asinh"] {
        for evolution in ["aging", "slip"] {
            check_law::<RateState>(&format!("{PAPER}\nform = '{form}'\nevolution = '{evolution}'"))
                .unwrap();
        }
    }
    for form in ["log", "log1p", "asinh"] {
        let second = PAPER.replace("state_ref = 3.3e-4", "b2 = 0.004\ndc2 = 1e-5");
        check_law::<crate::laws::TwoStates>(&format!("{second}\nform = '{form}'")).unwrap();
    }
    check_law::<crate::laws::SlipTable>("table = [[0, 0.6], [1e-3, 0.7], [0.1, 0.3]]").unwrap();
    check_law::<crate::laws::RateTable>("a = 0.01\ndc = 1e-5\ntable = [[1e-6, 0.6], [1, 0.3]]")
        .unwrap();
    check_law::<Coulomb>("f = 0.6").unwrap();
    check_law::<SlipWeakening>(TPV205).unwrap();
    check_law::<SlipWeakening>(&format!("{TPV205}\nhealing_time = 0.1")).unwrap();
    for a in [1e-4, 0.01, 0.05] {
        check_law::<StrongWeakening>(&format!("{TPV103}\na = {a}")).unwrap();
    }
    check_law::<TwoStates<false>>("").unwrap();
}

#[test]
fn the_check_finds_a_wrong_steady_state() {
    let error = check_law::<TwoStates<true>>("").unwrap_err();
    assert!(error.message().contains("`steady_state` is not steady"), "{error}");
}

#[test]
fn the_default_evolution_follows_the_closed_forms() {
    let [first, second] = TwoStates::<false>.evolve(1e-3, [10.0, 100.0], 0.05);
    assert_close(first, 0.01 + 9.99 * (-5.0f64).exp(), 1e-6);
    assert_close(second, 0.1 * 1000f64.powf((-0.5f64).exp()), 1e-4);
}

#[test]
fn steady_rates_are_the_lowest_roots() {
    assert_close(steady_rate(&paper("log"), 0.36).unwrap(), 2.93627e-4, 2e-6);
    // The curve falls through 0.36 here, and rises through it again at 0.32 m/s.
    assert_close(steady_rate(&paper("log1p"), 0.36).unwrap(), 3.98213e-4, 2e-6);
}

#[test]
fn no_steady_rate_gives_the_range_and_its_very_edge_is_found() {
    let law = paper("log1p");
    let [least, _] = steady_rate(&law, 0.1).unwrap_err();
    // With V far above v_ref, the minimum is where b / (1 + V state_ref / dc) = a.
    let speed = 5e-7 / 3.3e-4 * (0.021375 / 0.005 - 1.0);
    assert_close(least, law.friction(speed, law.steady_state(speed)), 1e-9);
    assert_close(steady_rate(&law, least + 1e-9).unwrap(), speed, 2e-3);
}

#[test]
fn initial_states_are_those_of_the_scec_benchmarks() {
    let tpv101: RateState =
        parse_law("form = 'asinh'\nf0 = 0.6\na = 0.008\nb = 0.012\ndc = 0.02\nv_ref = 1e-6")
            .unwrap();
    assert_close(tpv101.initial_state(1e-12, 75.0 / 120.0).unwrap()[0], 1.606238999e9, 1e-9);
    let tpv103: StrongWeakening = parse_law(&format!("{TPV103}\na = 0.01")).unwrap();
    assert_close(tpv103.initial_state(1e-16, 40.0 / 120.0).unwrap()[0], 0.5635918426, 1e-9);
}

#[test]
fn slip_weakening_heals_only_at_rest() {
    let law: SlipWeakening = parse_law(&format!("{TPV205}\nhealing_time = 2")).unwrap();
    let weakened = law.evolve(1.0, [0.0], 5.0);
    assert_eq!(law.friction(1.0, weakened), 0.525);
    assert_close(
        law.friction(0.0, law.evolve(0.0, weakened, 2.0)),
        0.677 - 0.152 / std::f64::consts::E,
        1e-12,
    );
}

#[test]
fn weakening_is_the_slope_of_friction_with_slip() {
    let linear = Erased::new(parse_law::<SlipWeakening>(TPV205).unwrap());
    assert_close(linear.weakening(1.0, &[0.0]), 0.152 / 0.4, 1e-5);
    assert_close(Erased::new(paper("log")).weakening(1.0, &[1e3]), 0.021375 / 5e-7, 1e-5);
}

#[test]
fn forcing_lowers_friction_and_never_raises_it() {
    let law = paper("log");
    let load = Load { traction: -0.4e6, impedance: 3e5, normal_traction: 1e6, cohesion: 1e4 };
    let rate = |share, friction| {
        advance_implicit(&law, &load, Forcing { share, friction }, &mut [1e-2], [0.0; 2], 0.0)
    };
    assert_close(rate(1.0, 0.09), -1.0, 1e-9);
    assert_eq!(rate(0.5, 0.9), rate(0.0, 0.0));
    let half = -rate(0.5, 0.09);
    assert_close(3e5 * half + 1e4 + 0.5e6 * (0.09 + law.friction(half, [1e-2])), 0.4e6, 1e-9);
}

#[test]
fn a_point_on_the_edge_of_a_patch_gets_the_mean() {
    let sample =
        SamplePoint::amid(DVec3::X, &[(DVec3::X, DVec3::NEG_X, 1.0), (DVec3::X, DVec3::X, 3.0)]);
    assert_eq!(sample.mean(|point| Ok(if point.x <= 1.0 { 8.0 } else { 4.0 })).unwrap(), 5.0);
    assert_eq!(sample.mean(|point| Ok(point.x.sin())).unwrap(), 1f64.sin());
    let seam = SamplePoint::amid(
        DVec3::ZERO,
        &[(10.0 * DVec3::X, DVec3::NEG_X, 1.0), (DVec3::ZERO, DVec3::X, 1.0)],
    );
    assert_eq!(seam.mean(|point| Ok(if point.x > 8.0 { 8.0 } else { 4.0 })).unwrap(), 6.0);
}

fn decades(range: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    range.prop_map(|exponent| 10f64.powf(exponent))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_solve_converges_over_many_decades(
        (a, age, guess) in (decades(-4.0..-1.0), decades(-9.0..12.0), decades(-30.0..3.0)),
        (normal_traction, ratio, impedance) in (decades(0.0..10.0), decades(-3.0..1.0), decades(2.0..10.0)),
        cohesion in prop_oneof![Just(0.0), 0.0..0.5],
    ) {
        let load = Load { traction: ratio * normal_traction, impedance, normal_traction, cohesion: cohesion * normal_traction };
        fn solves<L: FrictionLaw>(law: &L, load: &Load, state: L::State, guess: f64) -> bool {
            is_balanced(&|speed| law.friction(speed, state), load, slip_rate(law, load, state, guess))
        }
        for form in ["log", "log1p", "asinh"] {
            let text = format!("form = '{form}'\nf0 = 0.6\na = {a:e}\nb = 0.015\ndc = 1e-4\nv_ref = 1e-6");
            prop_assert!(solves(&parse_law::<RateState>(&text).unwrap(), &load, [age], guess), "{}", form);
        }
        let strong: StrongWeakening = parse_law(&format!("{TPV103}\na = {a:e}")).unwrap();
        prop_assert!(solves(&strong, &load, [0.5 + 0.02 * age.ln()], guess));
        prop_assert!(solves(&parse_law::<SlipWeakening>(TPV205).unwrap(), &load, [age], guess));
        prop_assert!(solves(&parse_law::<Coulomb>("f = 0.6").unwrap(), &load, [], guess));
        prop_assert!(solves(&TwoStates::<false>, &load, [age, age], guess));
    }
}
