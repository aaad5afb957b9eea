//! The time schemes at a pair: how the slip rate that a law solves for relates to the bulk's motion.

use glam::DVec2;

use crate::step::problem::Method;

/// The slip rate at a step, from those of the half steps at +1/2, -1/2 and -3/2. The weights are
/// second order, and damp the ringing that a plain mean leaves on a pair that has stopped.
pub(crate) const WEIGHTS: [f64; 3] = [9.0 / 16.0, 6.0 / 16.0, 1.0 / 16.0];

/// Where in time a bulk keeps the motion of its pairs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// Its [`Hold`](crate::Hold) is for the slip rate at the step.
    #[default]
    WholeSteps,
    /// Its `Hold` is for the rate over the next half step, as under central differences. It applies
    /// [`RateHistory::latest`](crate::RateHistory::latest), and the pairs post their part of its energy budget.
    HalfSteps,
    /// It advances the [`FrictionState`](crate::FrictionState) itself, and posts the friction work.
    Integrated,
}

/// The scenario's `scheme`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum SchemeChoice {
    Implicit,
    Predicted,
    Lagged,
}

impl Timing {
    pub(crate) fn scheme(self, choice: SchemeChoice, is_rate_dependent: bool) -> AnyScheme {
        match (choice, self) {
            (_, Self::Integrated) => AnyScheme::Integrated(Integrated),
            (SchemeChoice::Implicit, Self::WholeSteps) => AnyScheme::Collocated(Collocated),
            (SchemeChoice::Implicit, Self::HalfSteps) if is_rate_dependent => {
                AnyScheme::Weighted(Weighted)
            }
            (SchemeChoice::Implicit, Self::HalfSteps) => AnyScheme::Capped(Capped),
            (SchemeChoice::Lagged, Self::WholeSteps) => AnyScheme::Lagged(Lagged(Self::WholeSteps)),
            (SchemeChoice::Lagged, Self::HalfSteps) => AnyScheme::Lagged(Lagged(Self::HalfSteps)),
            (SchemeChoice::Predicted, Self::WholeSteps) => {
                AnyScheme::Predicted(Predicted(Self::WholeSteps))
            }
            (SchemeChoice::Predicted, Self::HalfSteps) => {
                AnyScheme::Predicted(Predicted(Self::HalfSteps))
            }
        }
    }

    /// The fraction of the solved rate that is the slip rate, at the step in which a stuck pair starts
    /// to slide.
    pub(crate) fn first_response(self) -> f64 {
        if self == Self::HalfSteps { 0.5 } else { 1.0 }
    }
}

/// The rates of a pair before or after a step, in m/s.
#[derive(Clone, Copy)]
pub(crate) struct Rates {
    /// As in [`RateHistory`](crate::RateHistory).
    pub moving: [DVec2; 2],
    /// At the step.
    pub slip_rate: DVec2,
    /// Whether the step is step 0, which has none before it.
    pub is_first: bool,
}

impl Rates {
    /// The rates after a step in which the bulk moves the pair at `rate`.
    #[inline]
    fn after(self, rate: DVec2, timing: Timing) -> Self {
        let last = self.moving[0];
        let slip_rate = match timing {
            Timing::HalfSteps if self.is_first => last,
            Timing::HalfSteps => 0.5 * (last + rate),
            _ => rate,
        };
        Self { moving: [rate, if self.is_first { rate } else { last }], slip_rate, ..self }
    }
}

/// At slip rate `V` the bulk applies `traction - impedance * V`.
pub(crate) struct TrialTraction {
    pub traction: DVec2,
    pub impedance: f64,
}

/// A time scheme.
pub(crate) trait Scheme {
    /// Says how the law is to be solved, and from which rate. It may restate the trial traction.
    fn pose(&self, past: &Rates, trial: &mut TrialTraction) -> (Method, DVec2);

    /// The rates that follow from the solution of a problem, or from its imposed rate.
    fn conclude(&self, past: &Rates, method: Method, rate: DVec2) -> Rates;

    /// If friction is explicit: the scheme's name, and the most that the direct effect may weigh as
    /// a dashpot, in impedances.
    fn explicit_limit(&self) -> Option<(&'static str, f64)> {
        None
    }
}

macro_rules! any_scheme {
    ($($name:ident),*) => {
        /// One of the schemes. A call through a pointer would cost as much as the scheme itself.
        #[derive(Clone, Copy)]
        pub(crate) enum AnyScheme {
            $($name($name)),*
        }

        impl Scheme for AnyScheme {
            #[inline(always)]
            fn pose(&self, past: &Rates, trial: &mut TrialTraction) -> (Method, DVec2) {
                match self { $(Self::$name(scheme) => scheme.pose(past, trial)),* }
            }

            #[inline(always)]
            fn conclude(&self, past: &Rates, method: Method, rate: DVec2) -> Rates {
                match self { $(Self::$name(scheme) => scheme.conclude(past, method, rate)),* }
            }

            fn explicit_limit(&self) -> Option<(&'static str, f64)> {
                match self { $(Self::$name(scheme) => scheme.explicit_limit()),* }
            }
        }
    };
}

any_scheme!(Collocated, Weighted, Capped, Integrated, Lagged, Predicted);

/// Implicit, for a bulk that works with the slip rate at the step.
#[derive(Clone, Copy)]
pub(crate) struct Collocated;

impl Scheme for Collocated {
    #[inline]
    fn pose(&self, past: &Rates, _: &mut TrialTraction) -> (Method, DVec2) {
        (Method::TwoPass, past.slip_rate)
    }

    #[inline]
    fn conclude(&self, past: &Rates, _: Method, rate: DVec2) -> Rates {
        past.after(rate, Timing::WholeSteps)
    }
}

/// Implicit at half steps, for a law that needs the slip rate at the step: see [`WEIGHTS`].
#[derive(Clone, Copy)]
pub(crate) struct Weighted;

impl Weighted {
    /// The part of the slip rate at this step that is already known.
    #[inline]
    fn known_part(past: &Rates) -> DVec2 {
        WEIGHTS[1] * past.moving[0] + WEIGHTS[2] * past.moving[1]
    }
}

impl Scheme for Weighted {
    #[inline]
    fn pose(&self, past: &Rates, trial: &mut TrialTraction) -> (Method, DVec2) {
        // Step 0 has no earlier half steps, and solves for the rate of the first one.
        if !past.is_first {
            trial.impedance *= 1.0 / WEIGHTS[0];
            trial.traction += trial.impedance * Self::known_part(past);
        }
        (Method::TwoPass, past.slip_rate)
    }

    fn conclude(&self, past: &Rates, method: Method, rate: DVec2) -> Rates {
        if method != Method::TwoPass {
            return past.after(rate, Timing::HalfSteps);
        }
        let moving =
            if past.is_first { rate } else { (rate - Self::known_part(past)) * (1.0 / WEIGHTS[0]) };
        Rates { slip_rate: rate, ..past.after(moving, Timing::HalfSteps) }
    }
}

/// Implicit at half steps, for a law that only caps the traction. The state follows the slip exactly.
#[derive(Clone, Copy)]
pub(crate) struct Capped;

impl Scheme for Capped {
    #[inline]
    fn pose(&self, past: &Rates, _: &mut TrialTraction) -> (Method, DVec2) {
        (Method::OnePass, past.moving[0])
    }

    #[inline]
    fn conclude(&self, past: &Rates, _: Method, rate: DVec2) -> Rates {
        past.after(rate, Timing::HalfSteps)
    }
}

/// The bulk has advanced the state, and only the rate or the traction is left to find.
#[derive(Clone, Copy)]
pub(crate) struct Integrated;

impl Scheme for Integrated {
    #[inline]
    fn pose(&self, past: &Rates, _: &mut TrialTraction) -> (Method, DVec2) {
        (Method::OnePass, past.slip_rate)
    }

    #[inline]
    fn conclude(&self, past: &Rates, _: Method, rate: DVec2) -> Rates {
        past.after(rate, Timing::Integrated)
    }
}

/// Explicit, with friction at the latest rate.
#[derive(Clone, Copy)]
pub(crate) struct Lagged(Timing);

impl Scheme for Lagged {
    #[inline]
    fn pose(&self, past: &Rates, _: &mut TrialTraction) -> (Method, DVec2) {
        (Method::Explicit, past.moving[0])
    }

    #[inline]
    fn conclude(&self, past: &Rates, _: Method, rate: DVec2) -> Rates {
        past.after(rate, self.0)
    }

    fn explicit_limit(&self) -> Option<(&'static str, f64)> {
        Some(("lagged", if self.0 == Timing::HalfSteps { 2.0 } else { 1.0 }))
    }
}

/// Explicit, with friction at the latest rate extrapolated to the step.
#[derive(Clone, Copy)]
pub(crate) struct Predicted(Timing);

impl Scheme for Predicted {
    #[inline]
    fn pose(&self, past: &Rates, _: &mut TrialTraction) -> (Method, DVec2) {
        let [last, before] = past.moving;
        let steps_ahead = if self.0 == Timing::HalfSteps { 0.5 } else { 1.0 };
        (Method::Explicit, last + steps_ahead * (last - before))
    }

    #[inline]
    fn conclude(&self, past: &Rates, _: Method, rate: DVec2) -> Rates {
        let mut rates = past.after(rate, self.0);
        // The paper's scheme starts from the acceleration at t = 0, over half a step.
        if past.is_first && self.0 == Timing::HalfSteps {
            rates.moving[1] = 2.0 * past.moving[0] - rate;
        }
        rates
    }

    fn explicit_limit(&self) -> Option<(&'static str, f64)> {
        Some(("predicted", if self.0 == Timing::HalfSteps { 1.0 } else { 1.0 / 3.0 }))
    }
}
