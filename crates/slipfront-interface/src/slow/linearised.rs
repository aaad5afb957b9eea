//! The linear system in which all moving pairs correct their motion together.
//!
//! A pair has up to three axes: along its slip, across the interface, and in 3D sideways. A list of moves or of
//! residuals has the first of these for every pair, then the second, and then the third.

use glam::DVec2;

use super::bulk::StaticBulk;
use super::gmres;
use super::system::System;
use super::unknowns::Instant;

/// A pair's equations, linearised in its motion.
#[derive(Clone, Copy, Default)]
pub(super) struct Linearised {
    /// What friction and damping add to the bulk's stiffness on each axis, in Pa/m; `None` if it does not move that way.
    pub stiffness: [Option<f64>; 3],
    /// The direction of the shear traction; the strength is measured along it.
    pub direction: DVec2,
    /// In Pa.
    pub strength: f64,
    /// The normal traction that the strength is for, in Pa, and how the strength grows with that.
    pub normal_traction: f64,
    pub friction: f64,
}

impl Linearised {
    /// A vector along strike and up dip, as its parts along the pair's slip and sideways.
    fn on_own_axes(&self, vector: DVec2) -> DVec2 {
        DVec2::new(self.direction.dot(vector), self.direction.perp_dot(vector))
    }
}

pub(super) struct LinearSystem<'a> {
    pub system: &'a System,
    pub rows: &'a [Linearised],
}

impl LinearSystem<'_> {
    /// The moves that bring the pairs into balance, to within about `enough`, in m.
    pub fn solve(&self, bulk: &mut dyn StaticBulk, at: &Instant, enough: f64) -> Vec<f64> {
        gmres::solve(&self.residuals(at), enough, |moves| self.multiply(bulk, moves))
    }

    /// A pair's slip among some moves, along strike and up dip.
    pub fn slip(&self, pair: usize, moves: &[f64]) -> DVec2 {
        let sideways = moves.get(2 * self.rows.len() + pair).copied().unwrap_or(0.0);
        self.rows[pair].direction.rotate(DVec2::new(moves[pair], sideways))
    }

    /// The opening of every pair among some moves.
    pub fn openings<'a>(&self, moves: &'a [f64]) -> &'a [f64] {
        &moves[self.rows.len()..][..self.rows.len()]
    }

    /// Lists a traction on each axis of each pair, over the diagonal there. It is zero where the pair does not move.
    fn scaled(&self, tractions: impl Fn(usize, &Linearised) -> [f64; 3]) -> Vec<f64> {
        let (count, axes) = (self.rows.len(), 2 + usize::from(self.system.is_solid));
        let mut list = vec![0.0; axes * count];
        for (pair, (row, point)) in self.rows.iter().zip(&self.system.points).enumerate() {
            let of_bulk = [
                point.response.shear_stiffness,
                point.response.normal_stiffness,
                point.response.shear_stiffness,
            ];
            for (axis, traction) in tractions(pair, row).into_iter().enumerate().take(axes) {
                list[axis * count + pair] =
                    row.stiffness[axis].map_or(0.0, |own| traction / (own + of_bulk[axis]));
            }
        }
        list
    }

    /// How far the pairs are from balance.
    fn residuals(&self, at: &Instant) -> Vec<f64> {
        self.scaled(|pair, row| {
            let (response, normal) = (self.system.points[pair].response, at.trial.normal[pair]);
            let shear = row.on_own_axes(at.trial.shear_on(pair));
            let strength = row.strength + row.friction * (normal - row.normal_traction);
            let radiated = response.shear_damping * row.on_own_axes(at.rates.slip(pair)).x;
            [
                shear.x - (strength + radiated),
                -normal - response.normal_damping * at.rates.opening(pair),
                shear.y,
            ]
        })
    }

    /// By how much some moves lessen the residuals.
    fn multiply(&self, bulk: &mut dyn StaticBulk, moves: &[f64]) -> Vec<f64> {
        let (count, mut change) = (self.rows.len(), self.system.no_tractions());
        let slip: Vec<_> = (0..change.shear.len())
            .map(|index| self.slip(index % count, moves)[index / count])
            .collect();
        let opens = self.rows.iter().any(|row| row.stiffness[1].is_some());
        bulk.respond(&slip, opens.then(|| self.openings(moves)), &mut change);
        self.scaled(|pair, row| {
            let (shear, normal) = (row.on_own_axes(change.shear_on(pair)), change.normal[pair]);
            let own = |axis: usize| {
                row.stiffness[axis].map_or(0.0, |stiffness| stiffness * moves[axis * count + pair])
            };
            [own(0) + (row.friction * normal - shear.x), own(1) + normal, own(2) - shear.y]
        })
    }
}
