//! What a row of the series needs of the bodies, without a solve for all their nodes.
//!
//! It needs the motion of a few nodes, and the force on each support. Those are linear in the slip, the opening and the loads.
//! Their coefficients are kept from the solves that condense the stiffness.

use slipfront_kernels::add_multiples;
use slipfront_statics::{Factored, Solution};

/// The most coefficients of one motion, for each unknown of the mesh. That is about the size of the factor.
const MOST_COEFFICIENTS: usize = 100;

pub(super) struct Readings {
    /// The indices of the unknowns that are read.
    pub unknowns: Vec<usize>,
    holds: usize,
    /// The readings for a unit of slip of each pair, of its opening, and of each amplitude. What cannot change has none.
    pub columns: [Vec<Vec<f64>>; 3],
}

impl Readings {
    /// Gives `None` if solving for all the `mesh_unknowns` is as cheap.
    pub fn new(
        unknowns: Vec<usize>,
        holds: usize,
        inputs: usize,
        mesh_unknowns: usize,
    ) -> Option<Self> {
        ((unknowns.len() + holds) * inputs <= MOST_COEFFICIENTS * mesh_unknowns).then(|| Self {
            unknowns,
            holds,
            columns: Default::default(),
        })
    }

    pub fn bytes(&self, inputs: usize) -> u64 {
        (8 * (self.unknowns.len() + self.holds) * inputs) as u64
    }

    /// The values of the unknowns, and then the pushes on the holds.
    pub fn of(&self, factored: &Factored, solution: &Solution) -> Vec<f64> {
        let pushes = &solution.pushes[solution.pushes.len() - self.holds..];
        self.unknowns
            .iter()
            .map(|&unknown| factored.unknown(solution, unknown))
            .chain(pushes.iter().copied())
            .collect()
    }

    /// The same for some slip, opening and amplitudes.
    pub fn at(&self, given: [&[f64]; 3]) -> Vec<f64> {
        let mut sums = vec![0.0; self.unknowns.len() + self.holds];
        let terms = given
            .into_iter()
            .zip(&self.columns)
            .flat_map(|(values, columns)| values.iter().zip(columns));
        add_multiples(&mut sums, terms.map(|(&value, column)| (value, &column[..])));
        sums
    }
}
