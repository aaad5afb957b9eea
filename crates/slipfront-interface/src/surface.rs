//! The geometry that a bulk hands over to have its pairs spawned.

use glam::DVec2;
use slipfront_core::{Periods, SpaceKind};
use slipfront_friction::SamplePoint;

use crate::scheme::Timing;

/// The material on one side of a pair.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Elastic {
    /// In Pa.
    pub shear_modulus: f64,
    /// The speed of pressure waves in the plane, in m/s. Antiplane shear does not use it.
    pub cp: f64,
    /// The speed of shear waves, in m/s.
    pub cs: f64,
}

impl Elastic {
    /// A material of this density, in kg/m³, and these wave speeds, in m/s.
    pub fn new(density: f64, cp: f64, cs: f64) -> Self {
        Self { shear_modulus: density * cs * cs, cp, cs }
    }

    /// The modulus of a crack: `mu / (1 - nu)` in plane strain, `E / 2` in plane stress, and `mu` in
    /// antiplane shear.
    pub(crate) fn crack_modulus(&self, space: SpaceKind) -> f64 {
        match space {
            SpaceKind::Antiplane => self.shear_modulus,
            _ => 2.0 * self.shear_modulus * (1.0 - (self.cs / self.cp).powi(2)),
        }
    }
}

/// Where one pair goes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PairSite {
    /// The number of its `[interface.NAME]` table, in the order of the file.
    pub interface: u32,
    /// In m.
    pub position: DVec2,
    /// The unit normal, from the minus side to the plus side.
    pub normal: DVec2,
    /// The length of interface that it stands for, in m.
    pub length: f64,
    /// The vectors to the previous and the next point of the interface; zero where there is none.
    pub arms: [DVec2; 2],
    /// The materials on the two sides, if the bulk is elastic.
    pub materials: Option<[Elastic; 2]>,
    /// The slip rate that the initial velocity of the bulk gives it, in m/s.
    pub bulk_rate: f64,
    /// The mass per area that resists slip, in kg/m², if the bulk lumps it on nodes that this rank has.
    pub inertia: Option<f64>,
    /// The bulk has one side only, and the other is its mirror image.
    pub is_mirrored: bool,
}

impl PairSite {
    /// A site with no neighbours and no materials.
    pub fn new(interface: u32, position: DVec2, normal: DVec2, length: f64) -> Self {
        Self {
            interface,
            position,
            normal,
            length,
            arms: [DVec2::ZERO; 2],
            materials: None,
            bulk_rate: 0.0,
            inertia: None,
            is_mirrored: false,
        }
    }

    /// The distance to its further neighbour, in m.
    pub(crate) fn spacing(&self) -> f64 {
        self.arms[0].length().max(self.arms[1].length())
    }
}

/// All the pairs of a model, in the order of their numbers.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Surface {
    /// The pairs.
    pub sites: Vec<PairSite>,
    /// The length after which the model repeats in x, from its leftmost pair, in m.
    pub period: Option<f64>,
    /// The same as a `timing` of [`Timing::Integrated`].
    pub integrates_state: bool,
    /// With no initial shear traction in the scenario, start in steady sliding at this rate, in m/s.
    pub steady_rate: Option<f64>,
    /// How the model repeats, if not just by the `period` in x.
    pub periods: Periods,
    /// Where in time the bulk keeps its motion.
    pub timing: Timing,
    /// The bulk has an undamped mesh, which rings at a singular crack tip.
    pub can_ring: bool,
    /// The bulk adds each pair's [normal load](crate::PairLoads::normal) to its `Hold`. Otherwise a
    /// scenario with such a load is refused.
    pub takes_normal_load: bool,
    /// The bulk moves a locked pair at the rate that friction leaves, as it does any other. Otherwise a
    /// scenario with an imposed slip rate is refused.
    pub takes_imposed_slip: bool,
}

impl Surface {
    /// A surface that does not repeat, and whose state the laws advance.
    pub fn new(sites: Vec<PairSite>) -> Self {
        Self { sites, ..Self::default() }
    }

    /// The points at which each pair reads the scenario's fields.
    pub(crate) fn sample_points(&self) -> Vec<SamplePoint> {
        let sample = |(pair, site): (usize, &PairSite)| {
            let shift = |side: usize| {
                let is_periodic = self.periods != Periods::default();
                let other = is_periodic.then(|| self.neighbour(pair, side)).flatten();
                let reached = site.position + site.arms[side];
                let shift = other.map_or(DVec2::ZERO, |other| {
                    self.periods.nearest(self.sites[other].position - reached)
                });
                // A pair on a seam stands at the lowest and leftmost of its images.
                if shift.dot(DVec2::new(1.0, 0.618)) > 0.0 { shift } else { DVec2::ZERO }
            };
            SamplePoint::between(site.position, site.arms, [0, 1].map(shift))
        };
        self.sites.iter().enumerate().map(sample).collect()
    }

    /// The pair at the end of one arm of a pair, or `None` at a tip or an end.
    pub(crate) fn neighbour(&self, pair: usize, side: usize) -> Option<usize> {
        let site = &self.sites[pair];
        let arm = site.arms[side];
        let tolerance = 1e-6 * arm.length();
        let is_there = |&other: &usize| {
            let Some(other) = self.sites.get(other) else { return false };
            let miss = self.periods.distance(site.position + arm, other.position);
            // At a junction the pair is there, but belongs to the curve that runs through.
            miss < tolerance && other.arms.iter().any(|back| (*back + arm).length() < tolerance)
        };
        if arm == DVec2::ZERO {
            return None;
        }
        [pair + 1, pair.wrapping_sub(1)].into_iter().chain(0..self.sites.len()).find(is_there)
    }
}

/// The lower left and upper right corners of the box around some points, if there are any.
pub(crate) fn bounds(points: impl Iterator<Item = DVec2>) -> Option<[DVec2; 2]> {
    points.map(|point| [point; 2]).reduce(|[min, max], [point, _]| [min.min(point), max.max(point)])
}

/// A position, for messages.
pub fn place(position: DVec2) -> String {
    // Single precision drops the digits that are only rounding.
    format!("x = {} m, y = {} m", position.x as f32 + 0.0, position.y as f32 + 0.0)
}
