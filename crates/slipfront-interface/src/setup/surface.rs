//! The geometry that a bulk hands over to have its pairs spawned.
//!
//! Facets join neighbouring pairs. In 3D the bulk gives them. In 2D they are segments, and follow from the arms
//! of the sites.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use slipfront_core::Periods;
use slipfront_friction::SamplePoint;
use slipfront_mesh::{self as mesh, Face, NO_NODE};

use super::facets::Fans;
use super::site::PairSite;
use crate::step::scheme::Timing;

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
    /// The bulk feels each pair's opening less its [gap](crate::PairLoads::gap). Otherwise a scenario with one is refused.
    pub takes_gap: bool,
    /// A bulk that integrates the state asks the [`Terms`](crate::Terms) for their effects. Otherwise a run with a term is
    /// refused.
    pub takes_terms: bool,
    /// The bulk is at rest at t = 0, so an initial slip rate radiates. So it is in slow time, on any bulk.
    pub starts_at_rest: bool,
    /// Each pair is the centre of a cell, and the facets go on to the edges of the interface. A corner out there names the
    /// pair whose values it takes.
    pub reaches_edges: bool,
    #[doc(hidden)]
    pub facets: Vec<mesh::Facet>,
    pub(crate) fans: Fans,
    /// In 2D, the pair at the end of each arm of each pair; `None` at a tip or an end.
    beside: Vec<[Option<usize>; 2]>,
}

/// A plugin that acts on locked pairs too inserts this resource before [`Stage::Interface`](slipfront_core::Stage::Interface).
/// A solver then keeps all of them.
#[derive(bevy_ecs::resource::Resource, Debug, Clone, Copy, Default)]
pub struct KeepLockedPairs;

/// A segment, triangle or quadrilateral of an interface.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Facet<'a> {
    /// The number of its `[interface.NAME]` table, in the order of the file.
    pub interface: u32,
    /// The pair at each corner; `None` at a tip, which is welded.
    pub pairs: &'a [Option<u32>],
    /// The positions of the corners, in m. Across a periodic seam they are those of the images.
    pub corners: &'a [DVec3],
}

impl Surface {
    /// A surface that does not repeat, and whose state the laws advance.
    pub fn new(sites: Vec<PairSite>) -> Self {
        Self { sites, ..Self::default() }
    }

    /// In 3D, joins three or four pairs of one interface, each given with the position of its corner. `None` is a tip.
    /// Probes, maps and the speed of a front need facets.
    pub fn add_facet(&mut self, corners: &[(Option<u32>, DVec3)]) {
        let Some(first) = corners.iter().find_map(|corner| corner.0) else { return };
        let padded = |corner: usize| corners[corner.min(corners.len() - 1)].1;
        let nodes = [0, 1, 2, 3].map(|corner| if corner < corners.len() { 0 } else { NO_NODE });
        self.facets.push(mesh::Facet {
            interface: self.sites[first as usize].interface,
            face: Face { nodes, corners: [0, 1, 2, 3].map(padded), cell: 0 },
            pairs: [0, 1, 2, 3].map(|corner| corners.get(corner)?.0),
        });
    }

    /// The facets of a surface that has been [spawned](crate::surface), in any number of dimensions.
    pub fn facets(&self) -> impl Iterator<Item = Facet<'_>> {
        self.facets.iter().map(|own| Facet {
            interface: own.interface,
            pairs: &own.pairs[..own.face.count()],
            corners: own.face.points(),
        })
    }

    /// The pairs that share a facet with one, in order.
    pub fn neighbours(&self, pair: usize) -> Vec<usize> {
        let around =
            self.fans.around(&self.facets, pair).flat_map(|(facet, _)| facet.pairs).flatten();
        let mut others: Vec<_> =
            around.map(|other| other as usize).filter(|&other| other != pair).collect();
        others.sort_unstable();
        others.dedup();
        others
    }

    pub(crate) fn is_solid(&self) -> bool {
        self.sites.first().is_some_and(|site| site.solid.is_some())
    }

    /// Finds the segments of a surface in 2D, and then the facets around each pair.
    pub(crate) fn link(&mut self) {
        if !self.is_solid() {
            self.beside = (0..self.sites.len())
                .map(|pair| [0, 1].map(|side| self.at_end_of_arm(pair, side)))
                .collect();
            // Where two interfaces meet end to end, only the bulk's own segments tell which one each is on.
            let ends = |facet: &mesh::Facet| {
                [facet.pairs[0].min(facet.pairs[1]), facet.pairs[0].max(facet.pairs[1])]
            };
            let given: HashMap<_, _> =
                self.facets.drain(..).map(|own| (ends(&own), own.interface)).collect();
            (0..self.sites.len()).for_each(|pair| self.add_segments(pair));
            for facet in &mut self.facets {
                facet.interface = given.get(&ends(facet)).copied().unwrap_or(facet.interface);
            }
        }
        self.fans = Fans::new(&self.facets, self.sites.len());
        for (pair, site) in self.sites.iter_mut().enumerate() {
            let longest = self
                .fans
                .around(&self.facets, pair)
                .map(|(facet, _)| facet.face.size())
                .reduce(f64::max);
            site.solid
                .iter_mut()
                .for_each(|solid| solid.spacing = longest.unwrap_or(solid.spacing));
        }
    }

    fn at_end_of_arm(&self, pair: usize, side: usize) -> Option<usize> {
        let site = &self.sites[pair];
        let arm = Some(site.arms[side]).filter(|&arm| arm != DVec2::ZERO)?;
        let tolerance = 1e-6 * arm.length();
        let is_there = |other: &PairSite| {
            let miss = self.periods.distance((site.position + arm).extend(0.0), other.point());
            // At a junction the pair is there, but belongs to the curve that runs through.
            miss < tolerance && other.arms.iter().any(|back| (*back + arm).length() < tolerance)
        };
        let mut candidates =
            [pair + 1, pair.wrapping_sub(1)].into_iter().chain(0..self.sites.len());
        candidates.find(|&other| self.sites.get(other).is_some_and(is_there))
    }

    /// Adds the segment after a pair, and one before it that ends in a tip.
    fn add_segments(&mut self, pair: usize) {
        let site = self.sites[pair];
        let own = (Some(pair as u32), site.point());
        let [before, after] = [0, 1].map(|side| {
            (
                self.beside[pair][side].map(|other| other as u32),
                (site.position + site.arms[side]).extend(0.0),
            )
        });
        if site.arms[0] != DVec2::ZERO && before.0.is_none() {
            self.add_facet(&[before, own]);
        }
        if site.arms[1] != DVec2::ZERO {
            self.add_facet(&[own, after]);
        }
    }

    /// The points at which each pair reads the scenario's fields.
    pub(crate) fn sample_points(&self) -> Vec<SamplePoint> {
        let sample = |(pair, site): (usize, &PairSite)| match site.solid {
            Some(_) if self.reaches_edges => SamplePoint::at(site.point()),
            Some(_) => self.fans.sample_point(&self.facets, pair, site.point()),
            None if site.arms.contains(&DVec2::ZERO) => SamplePoint::at(site.point()),
            None => SamplePoint::amid(
                site.point(),
                &[0, 1].map(|side| self.way_into_segment(pair, side)),
            ),
        };
        self.sites.iter().enumerate().map(sample).collect()
    }

    /// As [`SamplePoint::amid`] takes it. The steps into a pair's two segments are equally long.
    fn way_into_segment(&self, pair: usize, side: usize) -> (DVec3, DVec3, f64) {
        let site = &self.sites[pair];
        let (arm, lengths) = (site.arms[side].extend(0.0), site.arms.map(DVec2::length));
        let to_image =
            |other: usize| self.periods.nearest(self.sites[other].point() - site.point() - arm);
        // A pair on a seam stands at the lowest and leftmost of its images.
        let shift = self.beside[pair][side]
            .map(to_image)
            .filter(|shift| shift.truncate().dot(slipfront_mesh::ONWARDS) > 0.0);
        (
            site.point() + shift.unwrap_or_default(),
            arm * (lengths[0].min(lengths[1]) / lengths[side]),
            lengths[side],
        )
    }

    /// The speed of the front at a pair, from the neighbours that broke, or NaN if that has no meaning.
    pub(crate) fn front_speed(&self, pair: usize, arrival: impl Fn(usize) -> f64) -> f64 {
        let site = &self.sites[pair];
        if self.is_solid() {
            let is_at = |other: usize, corner: DVec3| {
                !self.reaches_edges || self.sites[other].point() == corner
            };
            return self.fans.front_speed(&self.facets, (pair, site.unit_normal()), is_at, arrival);
        }
        let own = arrival(pair);
        let [(back, before), (ahead, after)] = [0, 1].map(|side| {
            let time = self.beside[pair][side].map(&arrival).filter(|time| !time.is_nan());
            time.map_or((0.0, own), |time| (site.arms[side].length(), time))
        });
        // Where a rupture starts or two fronts meet, no front passes.
        let passes = (before - own) * (own - after) >= 0.0 && before != after;
        if passes { (back + ahead) / (after - before).abs() } else { f64::NAN }
    }
}

/// The lowest and the highest corner of the box around some points, if there are any.
pub(crate) fn bounds(points: impl Iterator<Item = DVec3>) -> Option<[DVec3; 2]> {
    points.map(|point| [point; 2]).reduce(|[min, max], [point, _]| [min.min(point), max.max(point)])
}
