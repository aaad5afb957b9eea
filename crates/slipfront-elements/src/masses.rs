//! The lumped masses.

use rayon::prelude::*;
use slipfront_kernels::{Assemble, Form, Lame, NO_NODE};
use slipfront_medium::{Material, Space};

use crate::geometry::Domain;
use crate::materials::{ElementClasses, Materials, ShapeOf};
use crate::sponge::highest_rate;
use crate::ties::FOLLOWER_MASS;

/// A mass, and how fast the elements that it comes from can ring and be damped.
#[derive(Clone, Copy, Default)]
pub(crate) struct Inertia {
    pub mass: f64,
    /// The sums of each element's part of the mass times its highest squared frequency, and times the highest rate of
    /// its sponge.
    stiffness: f64,
    viscosity: f64,
}

impl Inertia {
    /// The squared frequency that would allow the same step without a sponge, in 1/s².
    ///
    /// A step is stable if `(frequency step)² + 2 rate step <= 4`. No mode exceeds the node for which this is
    /// greatest. That is a rigorous bound, and kinder to a lone small element than its own frequency would be.
    pub fn urgency(self) -> f64 {
        match (self.stiffness / self.mass, 0.5 * self.viscosity / self.mass) {
            (frequency, 0.0) => frequency,
            (frequency, half) => (half + (frequency + half * half).sqrt()).powi(2),
        }
    }

    /// The mass that would bring it to an [`urgency`](Self::urgency).
    pub fn mass_for(self, urgency: f64) -> f64 {
        self.stiffness / urgency + self.viscosity / urgency.sqrt()
    }
}

/// The inertia of each row, from its own elements alone, and that of a unit of mass of each class.
pub(crate) struct Lumped {
    pub rows: Vec<Inertia>,
    pub classes: Vec<Inertia>,
}

impl Lumped {
    pub fn new<S: Space>(
        domain: &Domain,
        materials: &Materials,
        classes: &ElementClasses<ShapeOf<S>>,
    ) -> Self {
        let inertia =
            |(class, ((shape, lame), material)): (usize, (&(ShapeOf<S>, Lame), &Material))| {
                let masses = shape.corner_volumes().map(|volume| volume * material.density);
                let stiffness =
                    shape.highest_frequency_squared(S::Vector::UNKNOWNS, *lame, material.density);
                let sponge = classes.sponge.get(class);
                let viscosity = sponge
                    .map_or(0.0, |&own| highest_rate(shape, own, material.density))
                    + classes.viscous_times.get(class).map_or(0.0, |time| time * stiffness);
                (masses, Inertia { mass: 1.0, stiffness, viscosity })
            };
        let each = classes.all.par_iter().with_min_len(256).zip(&materials.by_class).enumerate();
        let (masses, classes): (Vec<_>, Vec<_>) = each.map(inertia).unzip();
        let mut rows = vec![Inertia::default(); domain.nodes().0.len()];
        for (cell, &class) in domain.cells().zip(&materials.class_of_cell) {
            let (corners, unit) = (domain.cell_rows::<ShapeOf<S>>(cell), classes[class as usize]);
            let parts = corners.as_ref().iter().zip(masses[class as usize]);
            for (&row, mass) in parts.filter(|(row, _)| **row != NO_NODE) {
                let sum = &mut rows[row as usize];
                sum.mass += mass;
                sum.stiffness += mass * unit.stiffness;
                sum.viscosity += mass * unit.viscosity;
            }
        }
        Self { rows, classes }
    }

    /// The mass of each row, once the followers have handed theirs to their leaders.
    pub fn masses(&self, domain: &Domain) -> Vec<f64> {
        let mut masses: Vec<_> = self.rows.iter().map(|row| row.mass).collect();
        for tie in &domain.ties {
            let Some(row) = domain.held_row(tie.node) else { continue };
            let mass = std::mem::replace(&mut masses[row], FOLLOWER_MASS);
            for (leader, weight) in tie.leaders() {
                domain.held_row(leader).into_iter().for_each(|row| masses[row] += weight * mass);
            }
        }
        masses
    }
}
