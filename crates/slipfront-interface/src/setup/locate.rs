//! The point of an interface that a scenario names.

use glam::DVec3;
use slipfront_core::{Result, describe_point};
use slipfront_mesh::{Boxes, Facet};
use slipfront_scenario::Table;

use super::surface::Surface;

/// How far from an interface a point may be, in elements. A curve lies off its chords by less.
const REACH: f64 = 0.25;

/// A point on an interface.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// In m.
    pub point: DVec3,
    /// The corners of its facet: the pair there, or `None` at a tip; the position; and the weight that interpolates.
    pub corners: Vec<(Option<u32>, DVec3, f64)>,
}

/// The nearest point of an interface, how far from it the given one may be, and the size of its element.
struct Foot {
    location: Location,
    reach: f64,
    size: f64,
}

impl Surface {
    /// Finds the key `at` of each table on the interfaces. An error calls the table a `noun`, and gives the `help`.
    pub fn locate(&self, tables: &[Table], noun: &str, help: &str) -> Result<Vec<Location>> {
        if let [site] = self.sites[..]
            && site.spacing() == 0.0
        {
            let point = site.point();
            return Ok(vec![
                Location { point, corners: vec![(Some(0), point, 1.0)] };
                tables.len()
            ]);
        }
        let corners = |facet: usize| {
            let face = &self.facets[facet].face;
            [0, 1, 2, face.count() - 1].map(|corner| face.corners[corner])
        };
        let boxes = (self.is_solid() && !self.facets.is_empty() && !tables.is_empty())
            .then(|| Boxes::new(self.facets.len(), 0.25, corners));
        let locate = |table: &Table| {
            let (at, mut near) = (table.point("at")?, Vec::new());
            boxes.iter().for_each(|boxes| boxes.visit(at, |facet| near.push(&self.facets[facet])));
            let foot = on_facets(self, near, at)
                .filter(|foot| foot.location.point.distance(at) <= REACH * foot.size);
            let foot = foot.or_else(|| on_facets(self, &self.facets, at));
            let Foot { location, reach, size } =
                foot.ok_or_else(|| table.error("at", "the interface has no extent"))?;
            let miss = location.point.distance(at);
            if miss > reach {
                let (name, place) = (table.name(), describe_point(location.point, self.is_solid()));
                let message = format!(
                    "the {noun} `{name}` is not on an interface: the nearest point of one is {miss:.4e} m away, at {place}"
                );
                return Err(table.error("at", message).with_help(help));
            }
            Ok(Location { point: if miss < 1e-6 * size { at } else { location.point }, ..location })
        };
        tables.iter().map(locate).collect()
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
    let corners: Vec<_> = (0..facet.face.count())
        .map(|corner| (facet.pairs[corner], facet.face.corners[corner], weights[corner]))
        .collect();
    let nearest = corners.iter().filter(|own| own.0.is_some()).max_by(|a, b| a.2.total_cmp(&b.2));
    let (pair, size) = (nearest?.0? as usize, facet.face.size());
    // The cell of a pair on an edge may reach beyond the facets.
    let overhangs = !surface.reaches_edges
        && surface.fans.area(&surface.facets, pair) < 0.9 * surface.sites[pair].length;
    let beyond = (at - position).reject_from(facet.face.outward()).abs().max_element();
    let is_on_cell = overhangs && beyond <= 0.500001 * size;
    let reach = REACH * size + if is_on_cell { 0.5 * size } else { 0.0 };
    Some(Foot { location: Location { point: position, corners }, reach, size })
}
