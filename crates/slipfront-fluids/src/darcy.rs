//! The Darcy velocity at the pairs: the vector that best fits the flows along their links.

use slipfront::glam::{DMat2, DVec2, DVec3};
use slipfront::solver::Surface;

use crate::volumes::{Link, Through, Volumes};

pub struct Darcy {
    /// The directions along strike and up dip at each node; zero where it has no pair.
    axes: Vec<[DVec3; 2]>,
    /// The inverse of the normal equations of each node.
    inverses: Vec<DMat2>,
    velocities: Vec<DVec2>,
}

/// The links that run between two parts of a facet, with those parts.
fn between_parts(volumes: &Volumes) -> impl Iterator<Item = (&Link, [usize; 2])> {
    volumes.links.iter().filter(|link| link.offset != DVec3::ZERO).filter_map(|link| {
        match link.through {
            Through::Both(parts) => Some((link, parts)),
            Through::Tightest(_) => None,
        }
    })
}

impl Darcy {
    pub fn new(surface: &Surface, volumes: &Volumes) -> Self {
        let count = volumes.nodes.len();
        let mut darcy = Self {
            axes: vec![[DVec3::ZERO; 2]; count],
            inverses: vec![DMat2::ZERO; count],
            velocities: vec![DVec2::ZERO; count],
        };
        for (site, node) in surface.sites.iter().zip(&volumes.of_pairs) {
            node.iter().for_each(|&node| {
                darcy.axes[node] = [site.strike(), site.strike().cross(site.unit_normal())]
            });
        }
        for (link, _) in between_parts(volumes) {
            for node in link.nodes {
                let along = darcy.project(node, link);
                darcy.inverses[node] +=
                    link.factor * DMat2::from_cols(along * along.x, along * along.y);
            }
        }
        // A line has no second direction.
        let invert = |own: DMat2| {
            (own + 1e-12 * (own.x_axis.x + own.y_axis.y) * DMat2::IDENTITY).inverse_or_zero()
        };
        darcy.inverses.iter_mut().for_each(|own| *own = invert(*own));
        darcy
    }

    fn project(&self, node: usize, link: &Link) -> DVec2 {
        self.axes[node].map(|axis| axis.dot(link.offset)).into()
    }

    /// The velocity of each node, in m/s.
    pub fn find(
        &mut self,
        volumes: &Volumes,
        transmissivities: &[f64],
        pressures: &[f64],
    ) -> &[DVec2] {
        self.velocities.fill(DVec2::ZERO);
        for (link, parts) in between_parts(volumes) {
            let drop = pressures[link.nodes[0]] - pressures[link.nodes[1]];
            let flow = link.factor * link.transmissivity(transmissivities) * drop;
            for (node, part) in link.nodes.into_iter().zip(parts) {
                let along = self.project(node, link);
                self.velocities[node] += along * (flow / volumes.parts[part].thickness);
            }
        }
        self.velocities
            .iter_mut()
            .zip(&self.inverses)
            .for_each(|(own, inverse)| *own = *inverse * *own);
        &self.velocities
    }
}
