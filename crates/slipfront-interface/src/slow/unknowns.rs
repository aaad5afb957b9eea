//! The unknowns of slow time, and all that follows from them at one instant.

use std::ops::Range;

use glam::DVec2;
use slipfront_core::Saved;

use super::bulk::Tractions;
use crate::pair::vectors::magnitude;

/// The most state variables that a law may have here.
pub(super) const MOST_VARIABLES: usize = 8;

/// The unknowns of all pairs, or their rates or errors. A state variable that must be positive, such as an age,
/// is kept as its logarithm.
#[derive(Clone, Default)]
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

/// The [`Parts`] of some consecutive pairs, with each state variable apart. Those that the pairs lack are empty.
pub(super) struct Share<'a> {
    pub along_strike: &'a mut [f64],
    pub opening: &'a mut [f64],
    pub state: [&'a mut [f64]; MOST_VARIABLES],
    pub up_dip: &'a mut [f64],
}

impl<'a> Share<'a> {
    pub fn halves(mut self, middle: usize) -> [Self; 2] {
        let cut = |list: &mut &'a mut [f64]| list.split_off_mut(middle..).unwrap_or_default();
        let second = Self {
            along_strike: cut(&mut self.along_strike),
            opening: cut(&mut self.opening),
            state: self.state.each_mut().map(cut),
            up_dip: cut(&mut self.up_dip),
        };
        [self, second]
    }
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

    /// The places in `all` of every unknown, or of those that are not openings.
    pub fn that_change(&self, with_opening: bool) -> [Range<usize>; 2] {
        [0..self.pairs, if with_opening { self.pairs } else { 2 * self.pairs }..self.all.len()]
    }

    /// That of all pairs.
    pub fn share(&mut self) -> Share<'_> {
        let (pairs, Parts { along_strike, opening, state, up_dip }) =
            (self.pairs, self.parts_mut());
        let mut variables = state.chunks_mut(pairs.max(1));
        let state = std::array::from_fn(|_| variables.next().unwrap_or_default());
        Share { along_strike, opening, state, up_dip }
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
