//! The pressure throughout one step, and the volumes that go with it.

use slipfront::Result;
use slipfront::engine::Saved;

use crate::expansion::{Expansion, Polynomial, TERMS};
use crate::network::Network;
use crate::wells::Well;

/// The unknowns, or one term of their expansion.
#[derive(Clone, Default)]
pub struct State {
    /// Of each node, in Pa.
    pub pressures: Vec<f64>,
    /// The volumes so far, in m³: from each well, into the rock, and out through the drains.
    pub injected: Vec<f64>,
    pub leaked: f64,
    pub drained: f64,
}

impl State {
    pub fn zero(nodes: usize, wells: usize) -> Self {
        Self { pressures: vec![0.0; nodes], injected: vec![0.0; wells], ..Self::default() }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.pressures.copy_from_slice(&other.pressures);
        self.injected.copy_from_slice(&other.injected);
        (self.leaked, self.drained) = (other.leaked, other.drained);
    }

    fn add(&mut self, weight: f64, other: &Self) {
        add(&mut self.pressures, weight, &other.pressures);
        add(&mut self.injected, weight, &other.injected);
        self.leaked += weight * other.leaked;
        self.drained += weight * other.drained;
    }

    /// Sets the pressure of a well that holds it. The well supplies the volume for any jump.
    pub fn hold(&mut self, network: &Network, well: usize, node: usize, pressure: f64) {
        self.injected[well] += network.capacities[node] * (pressure - self.pressures[node]);
        self.pressures[node] = pressure;
    }
}

fn add(sums: &mut [f64], weight: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}

impl Saved for State {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.pressures.visit(each);
        self.injected.visit(each);
        each(&mut self.leaked);
        each(&mut self.drained);
    }
}

/// What drives the flow in a step.
pub struct Sources {
    /// In s.
    pub duration: f64,
    /// The rate or the pressure of each well.
    pub wells: Vec<Polynomial>,
    /// The rate at which each node gains volume otherwise, in m³/s, at the start and at the end. Both may be empty.
    pub others: [Vec<f64>; 2],
}

pub struct Flow {
    expansion: Expansion,
    /// The state at the start, and the terms of its change.
    terms: Vec<State>,
    /// The nodes whose pressure is held, each with any well that holds it.
    held: Vec<(usize, Option<usize>)>,
    /// Room for the sources of a term, the pressure after its Euler step, and the volumes out of balance.
    gains: Vec<f64>,
    stepped: Vec<f64>,
    excess: Vec<f64>,
    /// What each well is in each term.
    loads: Vec<[[f64; 2]; TERMS]>,
}

impl Flow {
    pub fn new(network: &Network, wells: &[Well]) -> Self {
        let count = network.capacities.len();
        let holder =
            |node| wells.iter().position(|own| own.holds_pressure && own.nodes[0].0 == node);
        Self {
            expansion: Expansion::default(),
            terms: vec![State::zero(count, wells.len()); TERMS + 1],
            held: (0..count)
                .filter(|&node| network.is_held[node])
                .map(|node| (node, holder(node)))
                .collect(),
            gains: vec![0.0; count],
            stepped: vec![0.0; count],
            excess: vec![0.0; count],
            loads: Vec::new(),
        }
    }

    /// Finds the expansion of a step, and gives its error in Pa.
    pub fn solve(
        &mut self,
        network: &mut Network,
        wells: &[Well],
        start: &State,
        sources: &Sources,
    ) -> Result<f64> {
        let of_others = usize::from(sources.others[0] != sources.others[1]);
        let degree = sources.wells.iter().map(|own| own.degree()).fold(of_others, usize::max);
        let (expansion, shift) =
            Expansion::new(sources.duration, network.fastest * sources.duration, degree);
        let (first, mut error) = (&mut self.terms[0], 0.0_f64);
        first.copy_from(start);
        self.loads.clear();
        for (index, (well, mut load)) in wells.iter().zip(sources.wells.iter().copied()).enumerate()
        {
            if well.holds_pressure {
                first.hold(network, index, well.nodes[0].0, load.0[0]);
                error = error.max(load.error());
            } else {
                // The volume of the whole step is then that of Gauss's rule.
                load.0[0] += expansion.left_out() * load.0[TERMS - 1];
            }
            self.loads.push(expansion.of(load));
        }
        self.expansion = expansion;
        for term in 0..expansion.count {
            self.find_gains(term, wells, sources);
            self.find_term(term, network, [sources.duration, shift])?;
            self.count_volumes(term, network, sources.duration);
        }
        if expansion.count == TERMS {
            let last =
                self.terms[TERMS].pressures.iter().zip(&network.is_held).filter(|own| !own.1);
            error += expansion.error_weight() * last.fold(0.0, |most, own| own.0.abs().max(most));
        }
        Ok(error)
    }

    /// The volume that the sources give each node over a step, as the solve after a `term` sees it.
    fn find_gains(
        &mut self,
        term: usize,
        wells: &[Well],
        Sources { duration, others, .. }: &Sources,
    ) {
        let shift = self.expansion.shift;
        self.gains.fill(0.0);
        for (weight, rates) in
            [[1.0 - shift, shift], [-1.0, 1.0]].get(term).into_iter().flatten().zip(others)
        {
            add(&mut self.gains, weight * duration, rates);
        }
        for ((well, load), volume) in
            wells.iter().zip(&self.loads).zip(&mut self.terms[term + 1].injected)
        {
            *volume = if well.holds_pressure { 0.0 } else { duration * load[term][0] };
            well.nodes.iter().for_each(|&(node, share)| self.gains[node] += share * *volume);
        }
    }

    /// Solves `capacity next = gains - duration outflow(last + shift next)`, for the term after another.
    fn find_term(
        &mut self,
        term: usize,
        network: &mut Network,
        [duration, seconds]: [f64; 2],
    ) -> Result<()> {
        let [State { pressures: last, .. }, State { pressures: next, .. }] =
            &mut self.terms[term..term + 2]
        else {
            unreachable!()
        };
        let shift = self.expansion.shift;
        next.fill(0.0);
        for &(node, well) in &self.held {
            next[node] = well.map_or(0.0, |well| self.loads[well][term][1]);
        }
        // Further passes take out the rounding of a long step, which would not conserve the volume.
        let stiffness = seconds * network.fastest;
        for _ in 0..=[1e4, 1e10, 1e12].iter().filter(|&&limit| stiffness > limit).count() {
            step(&mut self.stepped, last, shift, next);
            for (node, excess) in self.excess.iter_mut().enumerate() {
                let stored = network.capacities[node] * next[node];
                *excess =
                    self.gains[node] - duration * network.outflow(node, &self.stepped) - stored;
            }
            if shift == 0.0 {
                self.excess
                    .iter_mut()
                    .zip(&network.capacities)
                    .for_each(|(own, capacity)| *own /= capacity);
            }
            self.held.iter().for_each(|&(node, _)| self.excess[node] = 0.0);
            if shift > 0.0 {
                network.spread(seconds, &mut self.excess)?;
            }
            add(next, 1.0, &self.excess);
        }
        step(&mut self.stepped, last, shift, next);
        Ok(())
    }

    /// Finds what leaks, and what the held nodes take or give, in the term that has just been found.
    fn count_volumes(&mut self, term: usize, network: &Network, duration: f64) {
        let next = &mut self.terms[term + 1];
        let leaks = network.leaks.iter().zip(&self.stepped).map(|(leak, pressure)| leak * pressure);
        (next.leaked, next.drained) = (duration * leaks.sum::<f64>(), 0.0);
        for &(node, well) in &self.held {
            let stored = network.capacities[node] * next.pressures[node];
            let supplied =
                stored + duration * network.outflow(node, &self.stepped) - self.gains[node];
            match well {
                Some(well) => next.injected[well] = supplied,
                None => next.drained -= supplied,
            }
        }
    }

    /// Writes the state at a share of the step.
    pub fn write(&self, share: f64, state: &mut State) {
        state.copy_from(&self.terms[0]);
        let terms =
            self.expansion.weights(share).into_iter().zip(&self.terms[1..=self.expansion.count]);
        terms.for_each(|(weight, term)| state.add(weight, term));
    }
}

impl Saved for Flow {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.terms.visit(each);
        let mut count = self.expansion.count as f64;
        each(&mut count);
        each(&mut self.expansion.shift);
        self.expansion.count = TERMS.min(count as usize);
    }
}

fn step(stepped: &mut [f64], last: &[f64], shift: f64, next: &[f64]) {
    stepped.copy_from_slice(last);
    if shift > 0.0 {
        add(stepped, shift, next);
    }
}
