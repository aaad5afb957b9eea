//! How far an adaptive step may go without passing over a change in a load.

/// A load may hide this share of the error that a step may make. It is small, since such misses can add up.
const HIDDEN: f64 = 1e-3;

/// A stuck pair makes no error that a step could see. So that no peak in its load falls between the samples of a step,
/// the load may bend away from its chord by only this many times that error.
const BEND: f64 = 10.0;

/// How many samples of each step show a load that cannot be bounded.
const SAMPLES: u32 = 64;

/// How much of a load a step may miss.
#[derive(Clone, Copy, Debug)]
pub struct Leeway {
    error: f64,
    can_stick: bool,
    is_rate: bool,
}

/// What a stretch of time is for a step.
#[derive(PartialEq)]
pub(crate) enum Stretch {
    Plain,
    TooLong,
    /// It holds a jump or a kink, on which the step should end.
    Broken,
}

impl Leeway {
    /// For a step that may err by this traction, in Pa.
    pub fn new(error: f64, can_stick: bool) -> Self {
        Self { error, can_stick, is_rate: false }
    }

    /// For a load of which one unit makes this traction.
    #[must_use]
    pub fn per(self, traction: f64) -> Self {
        Self { error: self.error / traction, ..self }
    }

    /// For a load that acts by its integral in time.
    #[must_use]
    pub fn of_rate(self) -> Self {
        Self { is_rate: true, ..self }
    }

    /// Whether this much may be hidden in a step that ends at a time.
    pub(crate) fn allows(self, hidden: f64, time: f64) -> bool {
        // A rate has been missed since the start, at worst.
        hidden.is_nan() || hidden * if self.is_rate { time } else { 1.0 } <= HIDDEN * self.error
    }

    /// Whether a load that a few samples resolve bends too much between two times.
    pub(crate) fn bends(self, load: impl Fn(f64) -> f64, from: f64, to: f64) -> bool {
        match self.is_rate {
            _ if !self.can_stick => false,
            true => (load(to) - load(from)).abs() * (to - from) / 8.0 > BEND * self.error,
            false => self.leaves_chord(load, from, to, [1.0 / 3.0, 2.0 / 3.0].into_iter()),
        }
    }

    fn leaves_chord(
        self,
        load: impl Fn(f64) -> f64,
        from: f64,
        to: f64,
        mut shares: impl Iterator<Item = f64>,
    ) -> bool {
        let (first, last) = (load(from), load(to));
        shares.any(|share| {
            (load(from + share * (to - from)) - first - share * (last - first)).abs()
                > BEND * self.error
        })
    }

    /// As [`Field::reach`](crate::Field::reach), for a load that can only be sampled.
    #[doc(hidden)]
    pub fn reach_of_samples(self, load: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
        // No period divides the spacing of these.
        let shares =
            || (1..=SAMPLES).map(|k| (f64::from(k) * std::f64::consts::GOLDEN_RATIO).fract());
        longest_plain(from, to, |end| match self.leaves_chord(&load, from, end, shares()) {
            true => Stretch::TooLong,
            false => Stretch::Plain,
        })
    }
}

/// A late time up to `to` at which a plain stretch can end. It is just before any jump, and from there just after it.
pub(crate) fn longest_plain(from: f64, to: f64, stretch_to: impl Fn(f64) -> Stretch) -> f64 {
    let (mut plain, mut refused, mut cause) = (from, to, stretch_to(to));
    if cause == Stretch::Plain {
        return to;
    }
    let rounding = |time: f64| (2.0 * f64::EPSILON * time).max(1e-30);
    while refused - plain > rounding(refused)
        && (cause == Stretch::Broken || refused - plain > 0.2 * (plain - from))
    {
        let middle = 0.5 * (plain + refused);
        match stretch_to(middle) {
            Stretch::Plain => plain = middle,
            other => (refused, cause) = (middle, other),
        }
    }
    (plain - rounding(plain)).max(from + 4.0 * rounding(from)).min(to)
}
