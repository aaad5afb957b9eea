//! The finite volumes as a sparse matrix, and the solve of one backward Euler step.

use slipfront::{Error, Result};
use slipfront_statics::{Cholesky, Pattern};

use crate::volumes::Volumes;

/// How many factorisations are kept, for steps of different lengths.
const KEPT: usize = 3;

pub struct Network {
    /// As in [`Node`](crate::volumes::Node).
    pub capacities: Vec<f64>,
    pub leaks: Vec<f64>,
    pub is_held: Vec<bool>,
    /// Row `i` has the entries from `starts[i]` to `starts[i + 1]`: itself, and each node that it is linked to.
    starts: Vec<usize>,
    columns: Vec<u32>,
    /// The two entries of each link.
    entries: Vec<[usize; 2]>,
    /// Of each entry, in m³/(Pa s). That of a node with itself is zero.
    conductances: Vec<f64>,
    /// A bound on the rate at which any pattern of pressure decays, in 1/s.
    pub fastest: f64,
    pattern: Option<Pattern>,
    /// Each with its step, or zero if it is out of date. The latest is last.
    factors: Vec<(f64, Cholesky)>,
}

impl Network {
    pub fn new(Volumes { nodes, links, .. }: &Volumes) -> Self {
        let both_ways = links.iter().flat_map(|link| [link.nodes, [link.nodes[1], link.nodes[0]]]);
        let mut all: Vec<_> = both_ways.chain((0..nodes.len()).map(|node| [node; 2])).collect();
        all.sort_unstable();
        all.dedup();
        let entry = |place: [usize; 2]| all.partition_point(|own| *own < place);
        Self {
            capacities: nodes.iter().map(|node| node.capacity).collect(),
            leaks: nodes.iter().map(|node| node.leak).collect(),
            is_held: nodes.iter().map(|node| node.is_held).collect(),
            starts: (0..=nodes.len()).map(|row| entry([row, 0])).collect(),
            columns: all.iter().map(|own| own[1] as u32).collect(),
            entries: links
                .iter()
                .map(|link| [entry(link.nodes), entry([link.nodes[1], link.nodes[0]])])
                .collect(),
            conductances: vec![0.0; all.len()],
            fastest: 0.0,
            pattern: None,
            factors: Vec::new(),
        }
    }

    /// Sets the conductances, from the transmissivity of each part.
    pub fn conduct(&mut self, volumes: &Volumes, transmissivities: &[f64]) {
        self.conductances.fill(0.0);
        for (link, entries) in volumes.links.iter().zip(&self.entries) {
            let conductance = link.factor * link.transmissivity(transmissivities);
            entries.iter().for_each(|&entry| self.conductances[entry] += conductance);
        }
        let free = (0..self.capacities.len()).filter(|&node| !self.is_held[node]);
        self.fastest = free.map(|node| self.relaxation(node)).fold(0.0, f64::max);
        self.factors.iter_mut().for_each(|own| own.0 = 0.0);
    }

    /// A bound on the rate at which a node follows the others, in 1/s.
    pub fn relaxation(&self, node: usize) -> f64 {
        let own = &self.conductances[self.starts[node]..self.starts[node + 1]];
        (self.leaks[node] + 2.0 * own.iter().map(|own| own.abs()).sum::<f64>())
            / self.capacities[node]
    }

    /// What a node loses to its neighbours and to the rock, in m³/s. What one loses to another, that gains to the bit.
    #[inline]
    pub fn outflow(&self, node: usize, pressures: &[f64]) -> f64 {
        let (entries, own) = (self.starts[node]..self.starts[node + 1], pressures[node]);
        let others = self.columns[entries.clone()].iter().zip(&self.conductances[entries]);
        others.fold(self.leaks[node] * own, |sum, (&other, conductance)| {
            sum + conductance * (own - pressures[other as usize])
        })
    }

    /// Turns volumes into the pressures that they have made after a backward Euler step of some seconds. The held
    /// nodes must have none.
    pub fn spread(&mut self, step: f64, volumes: &mut [f64]) -> Result<()> {
        let factor = match self.factors.iter().position(|own| own.0 == step) {
            Some(index) => self.factors.remove(index),
            None => (
                step,
                self.factor(step).ok_or_else(|| {
                    Error::failure(format!(
                        "the fluid's equations cannot be solved over {step:.3e} s"
                    ))
                    .with_help("Check the units of `permeability`, `viscosity` and `storage`.")
                })?,
            ),
        };
        self.pattern.iter_mut().for_each(|pattern| pattern.solve(&factor.1, volumes));
        self.factors.push(factor);
        Ok(())
    }

    /// Takes the room of a factor that is out of date, or else of the one that has rested longest.
    fn factor(&mut self, step: f64) -> Option<Cholesky> {
        let mut values = Vec::with_capacity(self.columns.len());
        for (row, &[from, to]) in self.starts.array_windows().enumerate() {
            let total = self.leaks[row] + self.conductances[from..to].iter().sum::<f64>();
            values.extend((from..to).map(|entry| match self.columns[entry] as usize {
                column if self.is_held[row] || self.is_held[column] => f64::from(column == row),
                column if column == row => self.capacities[row] + step * total,
                _ => -step * self.conductances[entry],
            }));
        }
        if self.pattern.is_none() {
            let starts = self.starts.iter().map(|&start| start as u32).collect();
            self.pattern = Pattern::new(starts, self.columns.clone());
        }
        let is_spare =
            self.factors.len() == KEPT || self.factors.first().is_some_and(|own| own.0 == 0.0);
        let mut factor = if is_spare { self.factors.remove(0).1 } else { Cholesky::default() };
        self.pattern.as_mut()?.factor(&values, &mut factor).then_some(factor)
    }
}
