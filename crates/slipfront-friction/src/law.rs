//! The trait that a friction law implements.

use slipfront_scenario::{Key, Result};

use crate::bracket::root_near;
use crate::{Conditions, Parameters};

/// The state variables of a law: `[f64; N]`, for any `N`.
pub trait Variables: Copy + AsRef<[f64]> + AsMut<[f64]> + Send + Sync + 'static {
    /// How many there are.
    const COUNT: usize;

    /// Builds the variables one by one.
    fn from_fn(value: impl FnMut(usize) -> f64) -> Self;

    /// Copies the first [`Self::COUNT`] of `values`.
    #[inline]
    fn from_slice(values: &[f64]) -> Self {
        Self::from_fn(|index| values[index])
    }
}

impl<const N: usize> Variables for [f64; N] {
    const COUNT: usize = N;

    #[inline]
    fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        std::array::from_fn(value)
    }
}

/// Friction at a fixed state, with its first two derivatives in the logarithm of the speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Response {
    /// The friction coefficient.
    pub friction: f64,
    /// `df / d ln V`, the direct effect.
    pub slope: f64,
    /// `d²f / (d ln V)²`.
    pub curvature: f64,
}

/// A friction law at one point. Its fields are its parameters there.
///
/// `speed` is always the magnitude of the slip rate, in m/s, and may be zero. A law never sees the
/// direction of slip, tension, opening or cohesion, and a negative coefficient is taken as zero.
/// The provided methods are derived from the required ones; override them only for speed, and let
/// [`check_law`](crate::check_law) confirm that they agree.
pub trait FrictionLaw: Clone + Send + Sync + 'static {
    /// The value of `law` that selects this law in `[interface.NAME.friction]`.
    const NAME: &'static str;
    /// One line for the key reference.
    const DESCRIPTION: &'static str;
    /// The law's keys in `[interface.NAME.friction]`.
    const KEYS: &'static [Key];
    /// The unit of the state variables, for the result tables.
    const STATE_UNIT: &'static str = "s";
    /// Whether friction at a fixed state depends on the speed. If not, there is no root to find.
    const RATE_DEPENDENT: bool = true;

    /// The state variables, such as `[f64; 2]`.
    type State: Variables;

    /// Reads the parameters at one point.
    fn new(parameters: &Parameters) -> Result<Self>;

    /// The friction coefficient.
    fn friction(&self, speed: f64, state: Self::State) -> f64;

    /// The time derivative of the state.
    fn state_rate(&self, speed: f64, state: Self::State) -> Self::State;

    /// The state after long sliding at `speed`, which is positive here.
    fn steady_state(&self, speed: f64) -> Self::State;

    /// The state after `duration` seconds at a constant speed.
    ///
    /// The default is exact for variables that relax linearly and independently, however stiff,
    /// and controls its error otherwise.
    fn evolve(&self, speed: f64, state: Self::State, duration: f64) -> Self::State {
        integrate(self, speed, state, duration)
    }

    /// Friction as a function of a positive speed alone. The solve calls the result repeatedly, so
    /// work that depends only on the state belongs outside it. The default takes differences.
    fn response(&self, state: Self::State) -> impl Fn(f64) -> Response {
        move |speed| difference(self, speed, state)
    }

    /// This law at a normal traction and a temperature, or always `None` if it depends on neither.
    ///
    /// The engine asks at each step, and calls the other methods on the result. So keep what you
    /// need of the conditions in a field.
    fn with_conditions(&self, _conditions: &Conditions) -> Option<Self> {
        None
    }

    /// The state to start from when the scenario gives none: the one at which the coefficient is
    /// `friction` at `speed`, or `None` if there is no such state.
    ///
    /// The default searches the states left by steady sliding at some earlier speed. A law that is
    /// not rate dependent starts from zero.
    fn initial_state(&self, speed: f64, friction: f64) -> Option<Self::State> {
        if Self::RATE_DEPENDENT && Self::State::COUNT > 0 {
            remembered_state(self, speed, friction)
        } else {
            Some(Self::State::from_fn(|_| 0.0))
        }
    }

    /// The steepest change of friction with slip, in 1/m, if that need not be at the start. The mesh must resolve it.
    #[doc(hidden)]
    fn steepest_slope(&self) -> Option<f64> {
        None
    }
}

/// Central differences in `ln V`, with a step that balances truncation against rounding.
pub(crate) fn difference<L: FrictionLaw>(law: &L, speed: f64, state: L::State) -> Response {
    const STEP: f64 = 1e-3;
    let factor = STEP.exp();
    let [below, friction, above] =
        [speed / factor, speed, speed * factor].map(|speed| law.friction(speed, state));
    Response {
        friction,
        slope: (above - below) / (2.0 * STEP),
        curvature: (above - 2.0 * friction + below) / (STEP * STEP),
    }
}

/// `exp(-x)` and `(1 - exp(-x)) / x`, both to full precision for any `x >= 0`.
#[inline]
pub(crate) fn decay(x: f64) -> (f64, f64) {
    if x.abs() < 1.0 / 32.0 {
        let square = x * x;
        let low = (1.0 - x * 0.5) + square * (1.0 / 6.0 - x * (1.0 / 24.0));
        let high =
            (1.0 / 120.0 - x * (1.0 / 720.0)) + square * (1.0 / 5040.0 - x * (1.0 / 40320.0));
        let mean = low + square * square * high;
        (1.0 - x * mean, mean)
    } else {
        let left = (-x).exp();
        (left, (1.0 - left) / x)
    }
}

/// The state after `duration`, from the law's `state_rate` alone.
pub(crate) fn integrate<L: FrictionLaw>(
    law: &L,
    speed: f64,
    state: L::State,
    duration: f64,
) -> L::State {
    integrate_with(|state| Linearised::new(law, speed, state), state, duration)
}

/// Exponential Euler steps on the diagonal of the Jacobian, with step doubling for the error.
pub(crate) fn integrate_with<S: Variables>(
    linearise: impl Fn(S) -> Linearised<S>,
    mut state: S,
    duration: f64,
) -> S {
    const TOLERANCE: f64 = 1e-7;
    const MOST_ATTEMPTS: usize = 100_000;
    let (mut left, mut step) = (duration, duration);
    for _ in 0..MOST_ATTEMPTS {
        if left <= 0.0 {
            return state;
        }
        step = step.min(left);
        let start = linearise(state);
        if !start.rate.as_ref().iter().all(|rate| rate.is_finite()) {
            break;
        }
        let whole = start.after(step);
        let halves = linearise(start.after(0.5 * step)).after(0.5 * step);
        let mut error: f64 = 0.0;
        for ((whole, halves), old) in whole.as_ref().iter().zip(halves.as_ref()).zip(state.as_ref())
        {
            let relative =
                (whole - halves).abs() / halves.abs().max(old.abs()).max(f64::MIN_POSITIVE);
            error = error.max(if relative.is_nan() { f64::INFINITY } else { relative });
        }
        if error <= TOLERANCE {
            state = halves;
            left -= step;
        }
        step *= (0.8 * (TOLERANCE / error).cbrt()).clamp(0.1, 5.0);
    }
    // The run stops on this, with the time and the place, rather than go on from a wrong state.
    S::from_fn(|_| f64::NAN)
}

/// The state equations, linearised in each variable by itself.
pub(crate) struct Linearised<S> {
    pub state: S,
    pub rate: S,
    /// Minus the diagonal of the Jacobian, in 1/s.
    pub relaxation: S,
}

impl<S: Variables> Linearised<S> {
    fn new<L: FrictionLaw<State = S>>(law: &L, speed: f64, state: S) -> Self {
        let rate = law.state_rate(speed, state);
        let relaxation = S::from_fn(|index| {
            let mut nudged = state;
            nudged.as_mut()[index] *= 1.0 + 1e-6;
            let change = nudged.as_ref()[index] - state.as_ref()[index];
            let response = rate.as_ref()[index] - law.state_rate(speed, nudged).as_ref()[index];
            if change == 0.0 { 0.0 } else { response / change }
        });
        Self { state, rate, relaxation }
    }

    pub fn after(&self, time: f64) -> S {
        S::from_fn(|index| {
            let (_, mean) = decay(self.relaxation.as_ref()[index] * time);
            self.state.as_ref()[index] + self.rate.as_ref()[index] * time * mean
        })
    }
}

/// The state left by steady sliding at whichever speed makes friction at `speed` equal `friction`.
pub(crate) fn remembered_state<L: FrictionLaw>(
    law: &L,
    speed: f64,
    friction: f64,
) -> Option<L::State> {
    let mismatch = |earlier: f64| law.friction(speed, law.steady_state(earlier)) - friction;
    // Outwards from the present speed, to find the state nearest to steady.
    let start = if speed > 0.0 { speed } else { 1.0 };
    Some(law.steady_state(root_near(&mismatch, start)?))
}
