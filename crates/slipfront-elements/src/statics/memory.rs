//! The memory of a body that relaxes alike everywhere, without inertia.
//!
//! Its displacement `u`, the relaxed part `z` and each memory are all static solutions of the elastic body. So each is
//! a short *list*: the slip and the opening of every pair, and the amplitude of each [`Pattern`]. The list of `u - z`
//! gives the tractions. Slip, opening and held nodes are given for `u`, and relax. Forces are given for `u - z`, and creep.
//!
//! The springs of a machine do not relax, but are a part of the factored stiffness. Each therefore gets the further
//! force `-stiffness z`, whose pattern makes up for that.

use slipfront_core::Saved;
use slipfront_interface::Tractions;
use slipfront_kernels::{add_multiples, dot};
use slipfront_medium::{Lag, Mechanism};
use slipfront_statics::Case;

/// What sets the amplitude of a pattern.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// The held nodes or the forces of one amplitude of the loads.
    Held(usize),
    Force(usize),
    /// A force of the root of its stiffness.
    Spring,
}

pub(super) struct Pattern {
    pub source: Source,
    pub case: Case,
    pub tractions: Tractions,
}

/// The list of the displacement, and that of each memory.
#[derive(Clone)]
pub(super) struct Lists {
    pub motion: Vec<f64>,
    pub memories: Vec<Vec<f64>>,
}

pub(super) struct Memory {
    pub mechanisms: Vec<Mechanism>,
    /// Those of held nodes come first, and those of springs last.
    pub patterns: Vec<Pattern>,
    /// For each spring, what each item of a list adds to its displacement, times the root of its stiffness.
    pub felt: Vec<Vec<f64>>,
    /// The error in traction for a unit of error in each item, in Pa.
    pub weights: Vec<f64>,
    /// At the start of the step.
    pub now: Lists,
    /// The time since then at the latest trial, in s. It is infinite on the way to `initial.equilibrium`.
    pub elapsed: f64,
}

fn add(sum: &mut [f64], factor: f64, list: &[f64]) {
    add_multiples(sum, [(factor, list)].into_iter());
}

impl Lists {
    pub fn zero(length: usize, mechanisms: usize) -> Self {
        Self { motion: vec![0.0; length], memories: vec![vec![0.0; length]; mechanisms] }
    }
}

impl Saved for Lists {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.memories.iter_mut().chain([&mut self.motion]).for_each(|list| list.visit(each));
    }
}

impl Memory {
    /// Where in a list the patterns, the forces and the springs start.
    fn starts(&self) -> [usize; 3] {
        let (length, is_held) =
            (self.weights.len(), |own: &Pattern| matches!(own.source, Source::Held(_)));
        let patterns = length - self.patterns.len();
        [patterns, patterns + self.patterns.partition_point(is_held), length - self.felt.len()]
    }

    /// What is given, as a list: from the slip, the opening and the amplitudes of the loads.
    pub fn given(&self, slip: &[f64], opening: &[f64], amplitudes: &[f64]) -> Vec<f64> {
        let own = self.patterns.iter().map(|pattern| match pattern.source {
            Source::Held(index) | Source::Force(index) => amplitudes[index],
            Source::Spring => 0.0,
        });
        slip.iter().chain(opening).copied().chain(own).collect()
    }

    fn relaxed(&self, memories: &[Vec<f64>]) -> Vec<f64> {
        let mut sum = vec![0.0; self.weights.len()];
        self.mechanisms
            .iter()
            .zip(memories)
            .for_each(|(own, list)| add(&mut sum, own.fraction, list));
        sum
    }

    /// The list that stresses the body.
    pub fn stressing(&self, lists: &Lists) -> Vec<f64> {
        let mut list = lists.motion.clone();
        add(&mut list, -1.0, &self.relaxed(&lists.memories));
        list
    }

    /// The lists at the end of a time in which the motion changes linearly, and at whose end some list is `given`.
    pub fn advance(&self, from: &Lists, elapsed: f64, given: Vec<f64>) -> Lists {
        let lags: Vec<_> = self.mechanisms.iter().map(|own| Lag::new(elapsed / own.time)).collect();
        let follow = |motion: &[f64]| -> Vec<Vec<f64>> {
            let of_one = |(lag, memory): (&Lag, &Vec<f64>)| {
                let items = memory.iter().zip(&from.motion).zip(motion);
                items.map(|((&own, &first), &last)| lag.follow(own, [first, last])).collect()
            };
            lags.iter().zip(&from.memories).map(of_one).collect()
        };
        // The relaxed part is `past + ramp * motion`.
        let mut past = self.relaxed(&follow(&vec![0.0; given.len()]));
        let ramp: f64 =
            self.mechanisms.iter().zip(&lags).map(|(own, lag)| own.fraction * lag.ramp).sum();
        let ([_, forces, springs], mut motion) = (self.starts(), given);
        motion
            .iter_mut()
            .zip(&past)
            .skip(forces)
            .for_each(|(own, past)| *own = (*own + past) / (1.0 - ramp));
        add(&mut past, ramp, &motion);
        let pulls = self.felt.iter().map(|felt| -dot(felt, &past)).collect();
        add(
            &mut motion[springs..],
            1.0 / (1.0 - ramp),
            &self.solve_springs(ramp / (1.0 - ramp), pulls),
        );
        Lists { memories: follow(&motion), motion }
    }

    /// Solves `x + creep * felt x = rest` by conjugate gradients. The eigenvalues of `felt` lie between 0 and 1.
    fn solve_springs(&self, creep: f64, mut rest: Vec<f64>) -> Vec<f64> {
        let (first, mut solution) = (self.starts()[2], vec![0.0; rest.len()]);
        let (mut direction, mut square) = (rest.clone(), dot(&rest, &rest));
        let enough = (1e-30 * square).max(f64::MIN_POSITIVE);
        while square > enough {
            let own = self.felt.iter().zip(&direction);
            let product: Vec<_> =
                own.map(|(felt, own)| own + creep * dot(&felt[first..], &direction)).collect();
            let length = square / dot(&direction, &product);
            add(&mut solution, length, &direction);
            add(&mut rest, -length, &product);
            let before = std::mem::replace(&mut square, dot(&rest, &rest));
            direction
                .iter_mut()
                .zip(&rest)
                .for_each(|(own, rest)| *own = rest + square / before * *own);
        }
        solution
    }

    /// How far one step from now differs from its two halves, in Pa.
    pub fn error(&self, elapsed: f64, [middle, end]: [Vec<f64>; 2]) -> f64 {
        let half = self.advance(&self.now, 0.5 * elapsed, middle);
        let [fine, coarse] =
            [(&half, 0.5 * elapsed), (&self.now, elapsed)].map(|(from, elapsed)| {
                self.relaxed(&self.advance(from, elapsed, end.clone()).memories)
            });
        let gaps = fine.iter().zip(coarse).map(|(fine, coarse)| (fine - coarse).abs());
        gaps.zip(&self.weights).map(|(gap, weight)| gap * weight).fold(0.0, f64::max)
    }

    /// The list of the velocity, from the rate of what is `given`.
    pub fn velocity(&self, mut given: Vec<f64>) -> Vec<f64> {
        let (mut creep, [_, forces, springs]) = (vec![0.0; given.len()], self.starts());
        for (own, memory) in self.mechanisms.iter().zip(&self.now.memories) {
            for ((creep, motion), memory) in creep.iter_mut().zip(&self.now.motion).zip(memory) {
                *creep += own.fraction * (motion - memory) / own.time;
            }
        }
        add(&mut given[forces..], 1.0, &creep[forces..]);
        given[springs..]
            .iter_mut()
            .zip(&self.felt)
            .for_each(|(own, felt)| *own -= dot(felt, &creep));
        given
    }

    /// Adds the tractions of the patterns in a list.
    pub fn add_tractions(&self, list: &[f64], tractions: &mut Tractions) {
        for (pattern, &amplitude) in self.patterns.iter().zip(&list[self.starts()[0]..]) {
            add(&mut tractions.shear, amplitude, &pattern.tractions.shear);
            add(&mut tractions.normal, amplitude, &pattern.tractions.normal);
        }
    }

    /// Adds a list to a case.
    pub fn fill(&self, list: &[f64], mut case: Case) -> Case {
        let (pairs, amplitudes) = list.split_at(self.starts()[0]);
        case.given[..pairs.len()].copy_from_slice(pairs);
        for (pattern, &amplitude) in self.patterns.iter().zip(amplitudes) {
            add(&mut case.given, amplitude, &pattern.case.given);
            case.forces
                .extend(pattern.case.forces.iter().map(|&(at, force)| (at, amplitude * force)));
        }
        case
    }
}
