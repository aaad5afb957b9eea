//! The fracture energy of a pair: the work that it took to weaken it.
//!
//! It is the area between the curve of traction against slip and the traction at the end of the
//! breakdown. That end is the first minimum of friction. A later dip would be multiplied by all the slip
//! so far, so ringing or a wave in the normal traction would swamp the work that was done at the front.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::Saved;

use crate::laws::batch::Law;
use crate::pair::vectors::magnitude;
use crate::setup::keys::STATE_KEYS;
use crate::step::problem::Problem;

/// The breakdown has ended once friction has regained this fraction of its drop.
const RECOVERY: f64 = 0.02;
/// It goes on if the drop then grows by this factor, since the minimum was a mere ripple.
const RESUMPTION: f64 = 2.0;
/// A drop below this fraction of the peak is rounding.
const ROUNDING: f64 = 1e-9;

/// A pair's curve of traction against slip so far.
#[derive(Component, Debug, Clone, Copy)]
pub(crate) struct Breakdown {
    /// The slip and the shear traction at the last step, along strike and up dip.
    pub slip: DVec2,
    pub shear: DVec2,
    /// The slip without regard to direction, in m, and the work of the traction along it, in J/m².
    travel: f64,
    work: f64,
    /// The highest friction while it slid, the drop from that, and whether the breakdown has ended.
    peak: f64,
    drop: f64,
    has_ended: bool,
    /// In J/m².
    pub energy: f64,
    /// The state at the last step, if the law does not depend on the slip rate. Only the curve of the whole run
    /// follows it.
    state: [f64; STATE_KEYS.len()],
}

impl Breakdown {
    /// Before step 0. It stays so in a run that goes on from a checkpoint without the curve.
    pub const UNKNOWN: Self = Self {
        slip: DVec2::ZERO,
        shear: DVec2::ZERO,
        travel: 0.0,
        work: f64::NAN,
        peak: f64::MIN,
        drop: 0.0,
        has_ended: false,
        energy: f64::NAN,
        state: [0.0; _],
    };

    /// A curve that starts at a slip and a shear traction.
    pub fn start(slip: DVec2, shear: DVec2) -> Self {
        Self { slip, shear, work: 0.0, energy: 0.0, ..Self::UNKNOWN }
    }

    /// The work that the trapezoidal rule misses where the law's curve bends within a step, as slip
    /// weakening does at `dc`. A fast front crosses that distance in three or four steps. The law must not depend
    /// on the slip rate.
    #[inline]
    pub fn follow_law(&mut self, law: &Law, slip: DVec2, state: &[f64], problem: &Problem) -> f64 {
        const PARTS: u32 = 8;
        let is_same = |before: &[f64]| before.iter().zip(state).all(|(a, b)| a == b);
        let Some(before) = self.state.get_mut(..state.len()).filter(|own| !is_same(own)) else {
            return 0.0;
        };
        let (law, mut work) = (&**law, 0.0);
        let friction = |state: &[f64]| problem.forcing.apply(law.friction(0.0, state));
        let (first, last) = (friction(before), friction(state));
        if first != last
            && let speed = magnitude(slip - self.slip) / problem.duration
            && let part = problem.duration / f64::from(PARTS)
            && speed * part > 0.0
        {
            let above_chord = |index: u32| {
                law.evolve(speed, before, part);
                friction(before) - first - (last - first) * f64::from(index) / f64::from(PARTS)
            };
            work = problem.load.normal_traction
                * speed
                * part
                * (1..PARTS).map(above_chord).sum::<f64>();
        }
        before.iter_mut().zip(state).for_each(|(before, now)| *before = *now);
        work
    }

    /// Takes in a step, with the work of any [bend](Self::follow_law).
    #[inline]
    pub fn advance(&mut self, slip: DVec2, shear: DVec2, bend: f64) {
        let slid = slip - self.slip;
        self.work += bend;
        self.work += (0.5 * (shear + self.shear)).dot(slid);
        (self.slip, self.shear, self.travel) = (slip, shear, self.travel + magnitude(slid));
    }

    /// Follows [`advance`](Self::advance) if the pair slides, in a `direction`. Friction is the
    /// shear traction over `normal`. Gives its drop before and after, if that has grown.
    #[inline]
    pub fn slide(&mut self, direction: DVec2, normal: f64) -> Option<[f64; 2]> {
        let friction = direction.dot(self.shear) / normal;
        self.peak = self.peak.max(friction);
        let (drop, growth) = (self.peak - friction, if self.has_ended { RESUMPTION } else { 1.0 });
        if drop > growth * self.drop + ROUNDING * self.peak.abs() {
            self.has_ended = false;
            self.energy = self.energy.max(self.work - direction.dot(self.shear) * self.travel);
            return Some([std::mem::replace(&mut self.drop, drop), drop]);
        } else if drop < (1.0 - RECOVERY) * self.drop {
            self.has_ended = true;
        }
        None
    }
}

impl Saved for Breakdown {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let Self { slip, shear, travel, work, peak, drop, has_ended, energy, state } = self;
        let mut ended = f64::from(*has_ended);
        [
            &mut slip.x,
            &mut slip.y,
            &mut shear.x,
            &mut shear.y,
            travel,
            work,
            peak,
            drop,
            &mut ended,
            energy,
        ]
        .into_iter()
        .chain(state)
        .for_each(each);
        *has_ended = ended != 0.0;
    }
}

/// When a pair's friction stopped falling: in the whole run, and in the present event.
#[derive(Component, Debug, Clone, Copy, Default)]
pub(crate) struct Weakening {
    pub whole: Fall,
    pub event: Fall,
}

/// The end of a fall in friction, in s, and the rate of the fall just before, in 1/s.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fall {
    pub end: f64,
    rate: f64,
}

impl Default for Fall {
    fn default() -> Self {
        Self { end: f64::NAN, rate: 0.0 }
    }
}

impl Fall {
    /// Takes in a step that ends at `time`, in which the drop has grown.
    pub fn follow(&mut self, [before, after]: [f64; 2], arrival: f64, [time, elapsed]: [f64; 2]) {
        /// A fall that is slower than this share of its mean so far is a tail, and no longer a part of the front.
        const TAIL: f64 = 0.1;
        let rate = (after - before) / elapsed;
        let goes_on = self.end >= time - 1.5 * elapsed;
        // A fall that slows within a step is taken to have stopped there.
        let part = if goes_on { (rate / self.rate).min(1.0) } else { 1.0 };
        if goes_on && self.rate * (time - arrival) >= TAIL * after
            || rate * (time - arrival) >= TAIL * after
        {
            *self = Self { end: time - (1.0 - part) * elapsed, rate };
        }
    }
}

impl Saved for Weakening {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let Self { whole, event } = self;
        [&mut whole.end, &mut whole.rate, &mut event.end, &mut event.rate]
            .into_iter()
            .for_each(each);
    }
}
