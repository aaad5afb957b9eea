//! A change of unknowns, after which each constraint is one coordinate.

use std::collections::BTreeMap;

use slipfront_kernels::dot;

/// A weighted sum of a few unknowns, whose value is given.
#[derive(Debug, Clone)]
pub struct Constraint {
    /// The number of its coordinate.
    pub given: usize,
    /// The weight of each unknown of its group.
    pub weights: Vec<f64>,
}

/// Each unknown as a weighted sum of coordinates. The given ones come first, and the free ones after.
pub struct Coordinates {
    pub(crate) given: usize,
    pub(crate) count: usize,
    pub(crate) terms: Vec<Vec<(usize, f64)>>,
    /// The unknowns that are weighted sums of others.
    ties: BTreeMap<usize, Vec<(usize, f64)>>,
}

impl Coordinates {
    /// For a number of unknowns, and of constraints.
    pub fn new(unknowns: usize, given: usize) -> Self {
        Self { given, count: given, terms: vec![Vec::new(); unknowns], ties: BTreeMap::new() }
    }

    /// Makes an unknown that is in no group a weighted sum of others, none of which is such a sum.
    pub fn tie(&mut self, unknown: usize, leaders: Vec<(usize, f64)>) {
        self.ties.insert(unknown, leaders);
    }

    /// Takes all the constraints on a group of unknowns. One that follows from those before it is left out.
    /// Gives whether any that is left out, and for which `matters` holds, depends on the first.
    pub fn constrain(
        &mut self,
        unknowns: &[usize],
        constraints: &[Constraint],
        matters: impl Fn(&Constraint) -> bool,
    ) -> bool {
        // The motion for a unit of each constraint alone, and an orthonormal basis of the directions so far.
        let (mut motions, mut basis, mut clashes) =
            (Vec::<(usize, Vec<f64>)>::new(), Vec::new(), false);
        for constraint in constraints {
            let Some(direction) = orthonormal(&constraint.weights, &basis) else {
                clashes |= matters(constraint)
                    && motions
                        .first()
                        .is_some_and(|first| dot(&constraint.weights, &first.1).abs() > 1e-6);
                continue;
            };
            let motion: Vec<_> =
                direction.iter().map(|part| part / dot(&direction, &constraint.weights)).collect();
            for (_, earlier) in &mut motions {
                let excess = dot(&constraint.weights, earlier);
                earlier
                    .iter_mut()
                    .zip(&motion)
                    .for_each(|(earlier, part)| *earlier -= excess * part);
            }
            motions.push((constraint.given, motion));
            basis.push(direction);
        }
        for axis in 0..unknowns.len() {
            let unit: Vec<_> = (0..unknowns.len()).map(|other| f64::from(other == axis)).collect();
            if let Some(direction) = orthonormal(&unit, &basis) {
                motions.push((self.count, direction.clone()));
                basis.push(direction);
                self.count += 1;
            }
        }
        for (coordinate, motion) in motions {
            let parts = unknowns.iter().zip(motion).filter(|&(_, weight)| weight != 0.0);
            parts.for_each(|(&unknown, weight)| self.terms[unknown].push((coordinate, weight)));
        }
        clashes
    }

    /// Makes each unknown that is neither in a group nor tied a free coordinate.
    pub(crate) fn complete(&mut self) {
        for (unknown, terms) in self.terms.iter_mut().enumerate() {
            if terms.is_empty() && !self.ties.contains_key(&unknown) {
                terms.push((self.count, 1.0));
                self.count += 1;
            }
        }
        for (unknown, leaders) in std::mem::take(&mut self.ties) {
            let scaled = |&(leader, weight): &(usize, f64)| {
                self.terms[leader].iter().map(move |&(coordinate, own)| (coordinate, weight * own))
            };
            self.terms[unknown] = leaders.iter().flat_map(scaled).collect();
        }
    }
}

/// The direction of the part of a vector that an orthonormal basis lacks, if it has one.
fn orthonormal(vector: &[f64], basis: &[Vec<f64>]) -> Option<Vec<f64>> {
    let mut rest = vector.to_vec();
    for direction in basis.iter().chain(basis) {
        let part = dot(&rest, direction);
        rest.iter_mut().zip(direction).for_each(|(rest, along)| *rest -= part * along);
    }
    let length = dot(&rest, &rest).sqrt();
    (length > 1e-6).then(|| rest.iter().map(|part| part / length).collect())
}
