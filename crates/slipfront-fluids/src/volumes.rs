//! Finite volumes on the interfaces, for lines and surfaces alike.
//!
//! Each pair and each tip is a node. A facet gives a part of itself to the node at each of its corners, and links those
//! nodes. Facets that meet in a point share its node, which joins the interfaces at a junction.

use std::collections::HashMap;

use slipfront::engine::Periods;
use slipfront::glam::DVec3;
use slipfront::interface::Facet;
use slipfront::prelude::*;
use slipfront::solver::Surface;
use slipfront::term::PairState;

use crate::layer::Layer;

#[derive(Default)]
pub struct Node {
    pub point: DVec3,
    /// In m², or in 2D the length.
    pub area: f64,
    /// The angle of interface around it in a surface, in radians: a half turn on an edge.
    pub angle: f64,
    /// The volume that it takes up for each Pa, and that it loses to the rock each second for each Pa.
    pub capacity: f64,
    pub leak: f64,
    /// Whether it is the centre of a cell on an edge.
    pub overhangs: bool,
    /// Whether its pressure is given: by a well, or else as zero.
    pub is_held: bool,
    /// One of its parts.
    pub part: usize,
}

/// The part of a facet at one corner. Properties are read inside it, so they may jump at a pair or between two.
pub struct Part {
    pub layer: usize,
    pub node: usize,
    /// The pair whose motion it follows.
    pub pair: usize,
    pub point: DVec3,
    /// Thickness over viscosity, in m/(Pa s).
    pub per_permeability: f64,
    /// At its node, in radians.
    pub angle: f64,
    pub thickness: f64,
}

/// The way between two nodes within one facet. Its conductance is its factor times a transmissivity.
pub struct Link {
    pub nodes: [usize; 2],
    pub factor: f64,
    pub through: Through,
    /// From the first node to the second, in m; zero for the links of a well.
    pub offset: DVec3,
}

/// The parts that give a link its transmissivity.
#[derive(Clone, Copy)]
pub enum Through {
    /// Two in series.
    Both([usize; 2]),
    /// The tightest of some. An obtuse angle makes a factor negative, and fluid could otherwise flow uphill.
    Tightest([usize; 4]),
}

impl Link {
    pub fn transmissivity(&self, of_parts: &[f64]) -> f64 {
        match self.through {
            Through::Both(parts) => match parts.map(|part| of_parts[part]) {
                [one, other] if one == other => one,
                [one, other] => 2.0 * one * other / (one + other),
            },
            Through::Tightest(parts) => {
                parts.into_iter().map(|part| of_parts[part]).fold(f64::INFINITY, f64::min)
            }
        }
    }
}

pub struct Volumes {
    /// That of each interface, unless it is dry.
    pub layers: Vec<Option<Layer>>,
    pub nodes: Vec<Node>,
    pub parts: Vec<Part>,
    pub links: Vec<Link>,
    /// The node of each pair, unless no fluid reaches it.
    pub of_pairs: Vec<Option<usize>>,
    places: Places,
}

/// Finds a node by its position, or by that of a periodic image.
struct Places {
    periods: Periods,
    /// An origin that no round coordinate has, and the size of the boxes in which positions are the same, in m.
    origin: DVec3,
    grain: f64,
    nodes: HashMap<[i64; 3], usize>,
}

impl Places {
    fn new(surface: &Surface) -> Self {
        let sides = surface.facets().map(|facet| facet.corners[0].distance(facet.corners[1]));
        let shortest = sides.reduce(f64::min).unwrap_or(1.0);
        let origin = surface.sites[0].point() + shortest * DVec3::splat(0.1).exp() / 7.0;
        Self {
            periods: surface.periods.clone(),
            origin,
            grain: 1e-3 * shortest,
            nodes: HashMap::new(),
        }
    }

    fn key(&self, point: DVec3) -> [i64; 3] {
        let offset = self.periods.image_near(point, self.origin) - self.origin;
        (offset / self.grain).to_array().map(|boxes| boxes.floor() as i64)
    }
}

impl Volumes {
    pub fn new(surface: &Surface, layers: Vec<Option<Layer>>) -> Result<Self> {
        let mut volumes = Self {
            layers,
            nodes: Vec::new(),
            parts: Vec::new(),
            links: Vec::new(),
            of_pairs: vec![None; surface.sites.len()],
            places: Places::new(surface),
        };
        let overhangs = overhangs(surface);
        let mut drains = vec![false; volumes.layers.len()];
        for facet in surface.facets() {
            drains[facet.interface as usize] |= volumes.add_facet(&facet, &overhangs)?;
        }
        for (pair, site) in surface.sites.iter().enumerate() {
            let layer = site.interface as usize;
            // Such as the slider's.
            if volumes.node_at(site.point()).is_none() && volumes.layers[layer].is_some() {
                drains[layer] |= volumes.add_part(layer, pair, [site.point(); 2], site.length)?.1;
            }
            if volumes.layers[layer].is_some() {
                volumes.of_pairs[pair] = volumes.node_at(site.point());
            }
        }
        volumes.widen_edges(&overhangs);
        let mut layers = volumes
            .layers
            .iter()
            .zip(drains)
            .filter_map(|(own, drains)| own.as_ref().filter(|_| !drains));
        if let Some(layer) = layers.find(|layer| layer.drained.is_some()) {
            let error =
                layer.table.error("drained", "`drained` holds at no point of the interface");
            return Err(error.with_help("Let it include the outermost pairs. Under the spectral solver they lie half a cell inside the edge."));
        }
        Ok(volumes)
    }

    pub fn node_at(&self, point: DVec3) -> Option<usize> {
        self.places.nodes.get(&self.places.key(point)).copied()
    }

    pub fn layer_of(&self, part: &Part) -> &Layer {
        self.layers[part.layer].as_ref().expect("only a wet interface has parts")
    }

    /// Gives whether any of its corners is drained.
    fn add_facet(&mut self, facet: &Facet, overhangs: &[f64]) -> Result<bool> {
        let (layer, corners, first) = (facet.interface as usize, facet.corners, self.parts.len());
        let wet = facet.pairs.iter().flatten().next().filter(|_| self.layers[layer].is_some());
        let Some(&any_pair) = wet else { return Ok(false) };
        let centre = corners.iter().sum::<DVec3>() / corners.len() as f64;
        let (Shape { areas, factors }, mut nodes, mut drains) = (Shape::of(corners), [0; 4], false);
        for (index, (&corner, pair)) in corners.iter().zip(facet.pairs).enumerate() {
            let overhang = pair.map_or(1.0, |pair| overhangs[pair as usize]);
            let area = areas[index] * overhang;
            let points = [corner, corner.midpoint(centre)];
            let added = self.add_part(layer, pair.unwrap_or(any_pair) as usize, points, area)?;
            (nodes[index], drains) = (added.0, drains | added.1);
            let sides =
                [1, corners.len() - 1].map(|step| corners[(index + step) % corners.len()] - corner);
            self.parts[first + index].angle = overhang * sides[0].angle_between(sides[1]);
            self.nodes[added.0].angle += self.parts[first + index].angle;
            self.nodes[added.0].overhangs |= overhang > 1.0;
            pair.iter().for_each(|&pair| self.of_pairs[pair as usize] = Some(added.0));
        }
        let all = [0, 1, 2, 3].map(|index| first + index.min(corners.len() - 1));
        let largest = factors.as_flattened().iter().copied().fold(0.0, f64::max);
        for (one, other) in
            (0..corners.len()).flat_map(|other| (0..other).map(move |one| (one, other)))
        {
            let factor = factors[one][other] + factors[other][one];
            // The diagonals of a rectangle carry nothing.
            if factor.abs() > 1e-12 * largest && nodes[one] != nodes[other] {
                let through = match factor > 0.0 {
                    true => Through::Both([all[one], all[other]]),
                    false => Through::Tightest(all),
                };
                let offset = corners[other] - corners[one];
                self.links.push(Link {
                    nodes: [nodes[one], nodes[other]],
                    factor,
                    through,
                    offset,
                });
            }
        }
        Ok(drains)
    }

    /// Adds a part to the node at a corner. Gives that node, and whether this layer drains it.
    fn add_part(
        &mut self,
        layer: usize,
        pair: usize,
        [corner, point]: [DVec3; 2],
        area: f64,
    ) -> Result<(usize, bool)> {
        let own = self.layers[layer].as_ref().expect("only a wet interface has parts");
        let index = *self.places.nodes.entry(self.places.key(corner)).or_insert_with(|| {
            self.nodes.push(Node { point: corner, part: self.parts.len(), ..Node::default() });
            self.nodes.len() - 1
        });
        let (node, read) = (&mut self.nodes[index], |field: &Field| field.at_point(point, 0.0));
        let thickness = read(&own.thickness)?;
        let capacity = area * thickness * read(&own.storage)?;
        let drains = own.drained.as_ref().map_or(Ok(0.0), |own| own.at_point(corner, 0.0))? != 0.0;
        node.area += area;
        node.capacity += capacity;
        node.leak += capacity / own.leak_time.as_ref().map_or(Ok(f64::INFINITY), read)?;
        node.is_held |= drains;
        let per_permeability = thickness / read(&own.viscosity)?;
        self.parts.push(Part {
            layer,
            node: index,
            pair,
            point,
            per_permeability,
            angle: 0.0,
            thickness,
        });
        Ok((index, drains))
    }

    /// Where cells overhang the facets, a link along the edge has only one facet, and stands for the overhang too.
    fn widen_edges(&mut self, overhangs: &[f64]) {
        let overhang = |node: usize| overhangs[self.parts[self.nodes[node].part].pair];
        let mut on_edge = HashMap::<_, Vec<usize>>::new();
        for (index, link) in self.links.iter().enumerate() {
            let [one, other] = link.nodes;
            if overhang(one).min(overhang(other)) > 1.0 && self.links.len() > 1 {
                on_edge.entry([one.min(other), one.max(other)]).or_default().push(index);
            }
        }
        for (nodes, links) in on_edge {
            if let [alone] = links[..] {
                self.links[alone].factor *= overhang(nodes[0]).min(overhang(nodes[1]));
            }
        }
    }

    /// Whether any permeability follows the pairs.
    pub fn evolve(&self) -> bool {
        self.layers.iter().flatten().any(|layer| layer.evolves)
    }

    /// Finds the thickness times the permeability over the viscosity of each part, in m³/(Pa s).
    pub fn find_transmissivities(&self, pairs: &[PairState], found: &mut Vec<f64>) -> Result<()> {
        // The parts of one pair have one permeability, unless that depends on the position.
        let mut known = vec![(usize::MAX, 0.0); pairs.len()];
        let is_uniform = !self.layers.iter().flatten().any(|own| own.permeability.uses_space());
        found.clear();
        for part in &self.parts {
            let (layer, permeability) = &mut known[part.pair];
            if *layer != part.layer || !is_uniform {
                *permeability =
                    self.layer_of(part).permeability_at(part.point, &pairs[part.pair])?;
                *layer = part.layer;
            }
            found.push(*permeability * part.per_permeability);
        }
        Ok(())
    }
}

/// The area of each pair over that which the facets give it. It is more than one for the centre of a cell on an edge.
fn overhangs(surface: &Surface) -> Vec<f64> {
    let mut covered = vec![0.0; surface.sites.len()];
    for facet in surface.facets() {
        for (pair, area) in facet.pairs.iter().zip(Shape::of(facet.corners).areas) {
            pair.iter().for_each(|&pair| covered[pair as usize] += area);
        }
    }
    let ratios = surface.sites.iter().zip(covered).map(|(site, covered)| site.length / covered);
    ratios.map(|ratio| if ratio > 1.5 && !surface.reaches_edges { ratio } else { 1.0 }).collect()
}

/// How a facet shares its area among its corners, and the width over the length of the way between each two.
#[derive(Default)]
struct Shape {
    areas: [f64; 4],
    factors: [[f64; 4]; 4],
}

impl Shape {
    /// A triangle has the cotangent weights, which are exact for a linear pressure at any angle. A quadrilateral is the
    /// mean of its two divisions into triangles.
    fn of(corners: &[DVec3]) -> Self {
        let mut shape = Self::default();
        if let [one, other] = *corners {
            shape.areas[..2].fill(0.5 * one.distance(other));
            shape.factors[0][1] = one.distance(other).recip();
            return shape;
        }
        let (triangles, share) = if corners.len() == 3 { (1, 1.0) } else { (4, 0.5) };
        for first in 0..triangles {
            let triangle = [0, 1, 2].map(|step| (first + step) % corners.len());
            for turn in 0..3 {
                let [apex, one, other] = [0, 1, 2].map(|step| triangle[(turn + step) % 3]);
                let sides = [one, other].map(|corner| corners[corner] - corners[apex]);
                let twice_area = sides[0].cross(sides[1]).length();
                shape.areas[apex] += share * twice_area / 6.0;
                shape.factors[one][other] += share * 0.5 * sides[0].dot(sides[1]) / twice_area;
            }
        }
        shape
    }
}
