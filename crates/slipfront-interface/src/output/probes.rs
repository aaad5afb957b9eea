//! Where probes lie among the pairs.

use glam::DVec3;
use slipfront_core::{Result, describe_point};
use slipfront_mesh::{Boxes, Facet};
use slipfront_scenario::Table;

use crate::setup::surface::Surface;

/// How far from an interface a probe may be, in elements. A curve lies off its chords by less.
const REACH: f64 = 0.25;

/// A point on an interface, between some pairs.
#[derive(Debug, Clone)]
pub(crate) struct Probe {
    pub name: String,
    pub position: DVec3,
    /// The nearest pair.
    pub pair: usize,
    /// The others with their weights, or `None` towards a tip.
    pub others: Vec<(Option<usize>, f64)>,
}

/// The point of an interface that is nearest to a probe, how far the probe may be from it, and the size of
/// its element.
struct Foot {
    probe: Probe,
    reach: f64,
    size: f64,
}

impl Probe {
    pub fn locate_all(tables: &[Table], surface: &Surface) -> Result<Vec<Self>> {
        let corners = |facet: usize| {
            let face = &surface.facets[facet].face;
            [0, 1, 2, face.count() - 1].map(|corner| face.corners[corner])
        };
        let boxes = (surface.is_solid() && !surface.facets.is_empty() && !tables.is_empty())
            .then(|| Boxes::new(surface.facets.len(), 0.25, corners));
        tables.iter().map(|table| Self::locate(table, surface, boxes.as_ref())).collect()
    }

    /// In 3D, `boxes` are around the facets.
    fn locate(table: &Table, surface: &Surface, boxes: Option<&Boxes>) -> Result<Self> {
        let name = table.name().to_owned();
        if let [site] = surface.sites[..]
            && site.spacing() == 0.0
        {
            return Ok(Self { name, position: site.point(), pair: 0, others: Vec::new() });
        }
        let at = table.point("at")?;
        let mut near = Vec::new();
        boxes
            .into_iter()
            .for_each(|boxes| boxes.visit(at, |facet| near.push(&surface.facets[facet])));
        let foot = on_facets(surface, near, at)
            .filter(|foot| foot.probe.position.distance(at) <= REACH * foot.size);
        let foot = foot.or_else(|| on_facets(surface, &surface.facets, at));
        let Foot { mut probe, reach, size } =
            foot.ok_or_else(|| table.error("at", "the interface has no extent"))?;
        let miss = probe.position.distance(at);
        if miss > reach {
            let place = describe_point(probe.position, surface.is_solid());
            let message = format!(
                "the probe `{name}` is not on an interface: the nearest point of one is {miss:.4e} m away, at {place}"
            );
            return Err(table
                .error("at", message)
                .with_help("Move it there, or use `[station.NAME]` for a point in the bulk."));
        }
        probe.others.retain(|&(_, weight)| weight >= 1e-9);
        Ok(Self { name, position: if miss < 1e-6 * size { at } else { probe.position }, ..probe })
    }

    /// Interpolates a value of the pairs. Motion falls to zero at a tip; other values carry on.
    pub fn value(&self, is_motion: bool, of_pair: impl Fn(usize) -> f64) -> f64 {
        let own = of_pair(self.pair);
        let others = self.others.iter().map(|&(other, weight)| {
            (other.map_or(if is_motion { 0.0 } else { own }, &of_pair), weight)
        });
        others
            .filter(|(other, _)| !other.is_nan())
            .fold(own, |sum, (other, weight)| sum + weight * (other - own))
    }
}

fn on_facets<'a>(
    surface: &Surface,
    facets: impl IntoIterator<Item = &'a Facet>,
    at: DVec3,
) -> Option<Foot> {
    let mut nearest: Option<(f64, _)> = None;
    for facet in facets.into_iter().filter(|facet| facet.pairs != [None; 4]) {
        let (face, bound) = (&facet.face, nearest.map_or(f64::INFINITY, |(miss, _)| miss));
        let shift = surface.periods.nearest(at - face.centre());
        if !face.may_reach(at - shift, bound) {
            continue;
        }
        let weights = face.weights_near(at - shift);
        let point = face.interpolate(weights) + shift;
        // At a junction, the surface that runs through comes before one that ends there.
        let on_tips: f64 = facet
            .pairs
            .iter()
            .zip(weights)
            .filter(|(pair, _)| pair.is_none())
            .map(|(_, weight)| weight)
            .sum();
        let miss = point.distance(at) + 1e-9 * on_tips * face.size();
        nearest = if miss < bound { Some((miss, (facet, weights, point))) } else { nearest };
    }
    let (_, (facet, weights, position)) = nearest?;
    let mut others: Vec<_> =
        facet.pairs.iter().map(|pair| pair.map(|pair| pair as usize)).zip(weights).collect();
    others.sort_by(|a, b| (a.0.is_some().cmp(&b.0.is_some())).then(a.1.total_cmp(&b.1)));
    let (pair, size) = (others.pop()?.0?, facet.face.size());
    // The cell of a pair on an edge may reach beyond the facets.
    let overhangs = surface.fans.area(&surface.facets, pair) < 0.9 * surface.sites[pair].length;
    let beyond = (at - position).reject_from(facet.face.outward()).abs().max_element();
    let is_on_cell = overhangs && beyond <= 0.500001 * size;
    let reach = REACH * size + if is_on_cell { 0.5 * size } else { 0.0 };
    Some(Foot { probe: Probe { name: String::new(), position, pair, others }, reach, size })
}
