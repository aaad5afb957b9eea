//! The geometry that a bulk hands over to have its pairs spawned.

use glam::{DVec2, DVec3};
use slipfront_core::{Periods, SpaceKind, describe_point};
use slipfront_friction::SamplePoint;
use slipfront_mesh::{Face, Facet};

use crate::facets::Fans;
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
    /// antiplane shear and in 3D, where the weaker mode counts.
    pub(crate) fn crack_modulus(&self, space: SpaceKind) -> f64 {
        match space {
            SpaceKind::Antiplane | SpaceKind::Solid => self.shear_modulus,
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
    /// In m. In 3D this is the part in x and y, as is the `normal`.
    pub position: DVec2,
    /// The unit normal, from the minus side to the plus side.
    pub normal: DVec2,
    /// The length of interface that it stands for, in m, or in 3D the area, in m².
    pub length: f64,
    /// The vectors to the previous and the next point of the interface; zero where there is none.
    pub arms: [DVec2; 2],
    /// The materials on the two sides, if the bulk is elastic.
    pub materials: Option<[Elastic; 2]>,
    /// The slip rate that the initial velocity of the bulk gives it, in m/s.
    #[doc(hidden)]
    pub bulk_rate: f64,
    /// The mass per area that resists slip, in kg/m², if the bulk lumps it on nodes that this rank has.
    #[doc(hidden)]
    pub inertia: Option<f64>,
    /// The bulk has one side only, and the other is its mirror image.
    #[doc(hidden)]
    pub is_mirrored: bool,
    /// The part up dip of the `bulk_rate`.
    #[doc(hidden)]
    pub bulk_dip_rate: f64,
    /// Its two materials differ only because one varies smoothly.
    #[doc(hidden)]
    pub is_graded: bool,
    /// The direction in which the plus side moves in positive slip, unless that is out of the plane.
    pub(crate) strike: DVec3,
    /// In 3D: the parts along z of the position and the normal, and the longest side of a facet around it.
    pub(crate) solid: Option<[f64; 3]>,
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
            bulk_dip_rate: 0.0,
            is_graded: false,
            strike: DVec3::new(normal.y, -normal.x, 0.0),
            solid: None,
        }
    }

    /// The same in 3D, where the surface needs its facets too. The plus side is as [`Dip`](crate::Dip) says.
    #[doc(hidden)]
    pub fn in_solid(interface: u32, point: DVec3, [normal, strike]: [DVec3; 2], area: f64) -> Self {
        Self {
            strike,
            solid: Some([point.z, normal.z, 0.0]),
            ..Self::new(interface, point.truncate(), normal.truncate(), area)
        }
    }

    /// Its position in any number of dimensions, in m.
    pub(crate) fn point(&self) -> DVec3 {
        self.position.extend(self.solid.map_or(0.0, |[z, ..]| z))
    }

    pub(crate) fn unit_normal(&self) -> DVec3 {
        self.normal.extend(self.solid.map_or(0.0, |[_, z, _]| z))
    }

    /// Its position, for messages.
    pub(crate) fn place(&self) -> String {
        describe_point(self.point(), self.solid.is_some())
    }

    /// The distance to its further neighbour, in m.
    pub(crate) fn spacing(&self) -> f64 {
        self.solid.map_or(self.arms[0].length().max(self.arms[1].length()), |[.., size]| size)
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
    #[doc(hidden)]
    pub periods: Periods,
    /// Where in time the bulk keeps its motion.
    pub timing: Timing,
    /// The bulk has an undamped mesh, which rings at a singular crack tip.
    #[doc(hidden)]
    pub can_ring: bool,
    /// The bulk adds each pair's [normal load](crate::PairLoads::normal) to its `Hold`. Otherwise a
    /// scenario with such a load is refused.
    pub takes_normal_load: bool,
    /// The bulk moves a locked pair at the rate that friction leaves, as it does any other. Otherwise a
    /// scenario with an imposed slip rate is refused.
    pub takes_imposed_slip: bool,
    /// The bulk opens a pair only if it [can open](crate::Resistance::can_open). Otherwise a scenario with
    /// `opens = false` is refused.
    pub takes_tension: bool,
    /// In 3D, the faces between the pairs.
    #[doc(hidden)]
    pub facets: Vec<Facet>,
    pub(crate) fans: Fans,
}

impl Surface {
    /// A surface that does not repeat, and whose state the laws advance.
    pub fn new(sites: Vec<PairSite>) -> Self {
        Self { sites, ..Self::default() }
    }

    /// In 3D, adds a quadrilateral between four pairs of one interface.
    #[doc(hidden)]
    pub fn add_facet(&mut self, pairs: [u32; 4], corners: [DVec3; 4]) {
        let (interface, face) =
            (self.sites[pairs[0] as usize].interface, Face { nodes: pairs, corners, cell: 0 });
        self.facets.push(Facet { interface, face, pairs: pairs.map(Some) });
    }

    pub(crate) fn is_solid(&self) -> bool {
        !self.facets.is_empty()
    }

    /// Finds the facets around each pair, and its spacing.
    pub(crate) fn link_facets(&mut self) {
        self.fans = Fans::new(&self.facets, self.sites.len());
        for (pair, [.., size]) in self
            .sites
            .iter_mut()
            .enumerate()
            .filter_map(|(pair, site)| Some((pair, site.solid.as_mut()?)))
        {
            *size = self
                .fans
                .around(&self.facets, pair)
                .map(|(facet, _)| facet.face.size())
                .fold(0.0, f64::max);
        }
    }

    /// The points at which each pair reads the scenario's fields.
    pub(crate) fn sample_points(&self) -> Vec<SamplePoint> {
        let sample = |(pair, site): (usize, &PairSite)| {
            let lengths = site.arms.map(DVec2::length);
            let along = |side: usize| {
                let (arm, is_periodic) =
                    (site.arms[side].extend(0.0), self.periods != Periods::default());
                let other = is_periodic.then(|| self.neighbour(pair, side)).flatten();
                let shift = other.map_or(DVec3::ZERO, |other| {
                    self.periods.nearest(self.sites[other].point() - site.point() - arm)
                });
                // A pair on a seam stands at the lowest and leftmost of its images.
                let shift = if shift.x + 0.618 * shift.y > 0.0 { shift } else { DVec3::ZERO };
                (
                    site.point() + shift,
                    arm * (lengths[0].min(lengths[1]) / lengths[side]),
                    lengths[side],
                )
            };
            match self.is_solid() {
                true => self.fans.sample_point(&self.facets, pair, site.point()),
                false if lengths.contains(&0.0) => SamplePoint::at(site.point()),
                false => SamplePoint::amid(site.point(), &[0, 1].map(along)),
            }
        };
        self.sites.iter().enumerate().map(sample).collect()
    }

    /// The speed of the front at a pair, from the neighbours that broke, or NaN if that has no meaning.
    pub(crate) fn front_speed(&self, pair: usize, arrival: impl Fn(usize) -> f64) -> f64 {
        if self.is_solid() {
            return self.fans.front_speed(
                &self.facets,
                pair,
                self.sites[pair].unit_normal(),
                arrival,
            );
        }
        let own = arrival(pair);
        let [before, after] = [0, 1].map(|side| {
            let time = self.neighbour(pair, side).map(&arrival).filter(|time| !time.is_nan());
            time.map_or((0.0, own), |time| (self.sites[pair].arms[side].length(), time))
        });
        // Where a rupture starts or two fronts meet, no front passes.
        let passes = (before.1 - own) * (own - after.1) >= 0.0 && before.1 != after.1;
        if passes { (before.0 + after.0) / (after.1 - before.1).abs() } else { f64::NAN }
    }

    /// The pairs that share a segment or a facet with one. Some may come twice.
    pub(crate) fn neighbours(&self, pair: usize) -> Vec<usize> {
        match self.is_solid() {
            true => self
                .fans
                .around(&self.facets, pair)
                .flat_map(|(facet, _)| facet.pairs)
                .flatten()
                .map(|pair| pair as usize)
                .collect(),
            false => (0..2).filter_map(|side| self.neighbour(pair, side)).collect(),
        }
    }

    /// The pair at the end of one arm of a pair, or `None` at a tip or an end.
    pub(crate) fn neighbour(&self, pair: usize, side: usize) -> Option<usize> {
        let site = &self.sites[pair];
        let arm = site.arms[side];
        let tolerance = 1e-6 * arm.length();
        let is_there = |&other: &usize| {
            let Some(other) = self.sites.get(other) else { return false };
            let miss = self.periods.distance((site.position + arm).extend(0.0), other.point());
            // At a junction the pair is there, but belongs to the curve that runs through.
            miss < tolerance && other.arms.iter().any(|back| (*back + arm).length() < tolerance)
        };
        if arm == DVec2::ZERO {
            return None;
        }
        [pair + 1, pair.wrapping_sub(1)].into_iter().chain(0..self.sites.len()).find(is_there)
    }
}

/// The lowest and the highest corner of the box around some points, if there are any.
pub(crate) fn bounds(points: impl Iterator<Item = DVec3>) -> Option<[DVec3; 2]> {
    points.map(|point| [point; 2]).reduce(|[min, max], [point, _]| [min.min(point), max.max(point)])
}

/// A position in the plane, for messages.
pub fn place(position: DVec2) -> String {
    describe_point(position.extend(0.0), false)
}
