//! The unknowns of slow time, and all that follows from them at one instant.

use glam::DVec2;
use slipfront_core::Saved;

use super::bulk::Tractions;
use crate::pair::vectors::magnitude;

/// The unknowns of all pairs, or their rates or errors. A state variable that must be positive, such as an age,
/// is kept as its logarithm.
#[derive(Clone)]
pub(super) struct Unknowns {
    /// The [`Parts`] end to end. Only arithmetic on the whole uses this.
    pub all: Vec<f64>,
    pairs: usize,
    /// Where the slip up dip starts. In 2D that is the end.
    first_dip: usize,
}

/// Each has a value for every pair. `state` has that for each variable in turn, and in 2D `up_dip` is empty.
pub(super) struct Parts<T> {
    pub along_strike: T,
    pub opening: T,
    pub state: T,
    pub up_dip: T,
}

impl Unknowns {
    pub fn zero(pairs: usize, variables: usize, is_solid: bool) -> Self {
        let first_dip = (2 + variables) * pairs;
        Self { all: vec![0.0; first_dip + usize::from(is_solid) * pairs], pairs, first_dip }
    }

    #[inline]
    pub fn parts(&self) -> Parts<&[f64]> {
        let (rest, up_dip) = self.all.split_at(self.first_dip);
        let (along_strike, rest) = rest.split_at(self.pairs);
        let (opening, state) = rest.split_at(self.pairs);
        Parts { along_strike, opening, state, up_dip }
    }

    #[inline]
    pub fn parts_mut(&mut self) -> Parts<&mut [f64]> {
        let (rest, up_dip) = self.all.split_at_mut(self.first_dip);
        let (along_strike, rest) = rest.split_at_mut(self.pairs);
        let (opening, state) = rest.split_at_mut(self.pairs);
        Parts { along_strike, opening, state, up_dip }
    }

    #[inline]
    pub fn slip(&self, pair: usize) -> DVec2 {
        DVec2::new(self.all[pair], self.all.get(self.first_dip + pair).copied().unwrap_or(0.0))
    }

    #[inline]
    pub fn set_slip(&mut self, pair: usize, slip: DVec2) {
        self.all[pair] = slip.x;
        self.all.get_mut(self.first_dip + pair).into_iter().for_each(|up_dip| *up_dip = slip.y);
    }

    #[inline]
    pub fn opening(&self, pair: usize) -> f64 {
        self.all[self.pairs + pair]
    }

    #[inline]
    pub fn opening_mut(&mut self, pair: usize) -> &mut f64 {
        &mut self.all[self.pairs + pair]
    }

    #[inline]
    pub fn variable(&self, pair: usize, variable: usize) -> f64 {
        self.all[(2 + variable) * self.pairs + pair]
    }

    #[inline]
    pub fn variable_mut(&mut self, pair: usize, variable: usize) -> &mut f64 {
        &mut self.all[(2 + variable) * self.pairs + pair]
    }

    /// A gap stops closing at zero. Unlike `max`, this keeps a NaN.
    pub fn close_gaps(&mut self) {
        self.parts_mut()
            .opening
            .iter_mut()
            .for_each(|gap| *gap = if *gap < 0.0 { 0.0 } else { *gap });
    }
}

/// The unknowns at one time, and what follows from them.
#[derive(Clone)]
pub(super) struct Instant {
    pub unknowns: Unknowns,
    pub rates: Unknowns,
    /// The trial tractions: those that would hold each pair still, with its loads.
    pub trial: Tractions,
    /// The trial normal traction less the pore pressure.
    pub effective: Vec<f64>,
}

impl Instant {
    #[inline]
    pub fn speed(&self, pair: usize) -> f64 {
        magnitude(self.rates.slip(pair))
    }

    #[inline]
    pub fn pore_pressure(&self, pair: usize) -> f64 {
        self.trial.normal[pair] - self.effective[pair]
    }
}

impl Saved for Instant {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let Self { unknowns, rates, trial, effective } = self;
        for list in
            [&mut unknowns.all, &mut rates.all, &mut trial.shear, &mut trial.normal, effective]
        {
            list.visit(each);
        }
    }
}
