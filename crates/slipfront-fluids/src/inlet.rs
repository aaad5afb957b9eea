//! The way from a well to the weighted mean of the nodes around it.
//!
//! A steady unit flow at unit transmissivity makes the pressure fall by `r / 2` along a line, and by `ln(r)` over the
//! angle around the well in a surface. The resistance of the way follows from that.

use slipfront::engine::Periods;
use slipfront::glam::DVec3;
use slipfront::prelude::*;
use slipfront::term::PairState;

use crate::expansion::{GAUSS, GAUSS_WEIGHTS};
use crate::volumes::{Link, Node, Through, Volumes};

pub struct Inlet {
    /// The nodes, with their weights.
    pub around: Vec<(usize, f64)>,
    /// Its conductance over its transmissivity.
    pub factor: f64,
    /// The parts that it runs through: on a line two in series, and in a surface side by side, by their weights.
    parts: Vec<(usize, f64)>,
    is_on_line: bool,
}

/// The mean of a function over each two of some nodes.
fn mean(around: &[(usize, f64)], value: impl Fn(usize, usize) -> f64) -> f64 {
    let each_two = around.iter().flat_map(|one| around.iter().map(move |other| (one, other)));
    each_two.map(|(one, other)| one.1 * other.1 * value(one.0, other.0)).sum()
}

/// The distance from a well in a surface at which the true pressure is that of the nodes around it. On a node of
/// squares this is 0.208 of a side (Peaceman, 1978).
pub fn equivalent_radius(
    Volumes { nodes, links, .. }: &Volumes,
    periods: &Periods,
    around: &[(usize, f64)],
) -> f64 {
    let logarithm = |one: usize, other: usize| {
        if one != other {
            return periods.distance(nodes[one].point, nodes[other].point).ln();
        }
        // The neighbours of a node are taken to have their true pressures.
        let own =
            links.iter().filter(|link| link.nodes.contains(&one) && link.offset != DVec3::ZERO);
        let sums: DVec2 =
            own.map(|link| link.factor * DVec2::new(link.offset.length().ln(), 1.0)).sum();
        (sums.x - nodes[one].angle) / sums.y
    };
    mean(around, logarithm).exp()
}

impl Inlet {
    /// Gives `None` for a well on a node.
    pub fn on_line(
        Volumes { nodes, links, .. }: &Volumes,
        periods: &Periods,
        around: &[(usize, f64)],
    ) -> Option<Self> {
        let [(one, _), (other, _)] = *around else { return None };
        let link =
            links.iter().find(|link| link.nodes == [one, other] || link.nodes == [other, one])?;
        let Through::Both(parts) = link.through else { return None };
        let resistance =
            mean(around, |one, other| 0.5 * periods.distance(nodes[one].point, nodes[other].point));
        Some(Self {
            around: around.to_vec(),
            factor: resistance.recip(),
            parts: parts.map(|part| (part, 0.5)).into(),
            is_on_line: true,
        })
    }

    /// For a well whose radius is a `share` of the equivalent one.
    pub fn in_surface(volumes: &Volumes, around: &[(usize, f64)], share: f64) -> Self {
        let weight = |node: usize| Some(around.iter().find(|own| own.0 == node)?.1);
        let parts = volumes
            .parts
            .iter()
            .enumerate()
            .filter_map(|(index, part)| Some((index, weight(part.node)? * part.angle)));
        Self {
            around: around.to_vec(),
            factor: -share.ln().recip(),
            parts: parts.collect(),
            is_on_line: false,
        }
    }

    /// The weighted mean of the pressures around it.
    pub fn outside(&self, pressures: &[f64]) -> f64 {
        self.around.iter().map(|&(node, weight)| weight * pressures[node]).sum()
    }

    /// In m³/(Pa s), if the pressure in the well is higher by a `rise`. In steady flow a permeability acts by its mean
    /// over the pressures on the way.
    pub fn transmissivity(&self, volumes: &Volumes, pairs: &[PairState], rise: f64) -> Result<f64> {
        let mut sum = 0.0;
        for &(part, weight) in &self.parts {
            let (part, mut own) = (&volumes.parts[part], 0.0);
            for (share, weight) in GAUSS.into_iter().zip(GAUSS_WEIGHTS) {
                let pair = PairState::new(
                    pairs[part.pair].sliding,
                    pairs[part.pair].pore_pressure + share * rise,
                );
                own += weight
                    * part.per_permeability
                    * volumes.layer_of(part).permeability_at(part.point, &pair)?;
            }
            sum += if self.is_on_line { weight / own } else { weight * own };
        }
        Ok(if self.is_on_line { sum.recip() } else { sum })
    }

    /// The rise in pressure that drives a rate through it, in Pa.
    pub fn rise(&self, volumes: &Volumes, pairs: &[PairState], rate: f64) -> Result<f64> {
        let flow =
            |rise: f64| Result::Ok(self.factor * rise * self.transmissivity(volumes, pairs, rise)?);
        if rate == 0.0 || !volumes.evolve() {
            return Ok(rate / flow(1.0)?.max(f64::MIN_POSITIVE));
        }
        // The flow grows with the rise, so double that and then bisect.
        let (mut low, mut high) = (0.0, rate.signum());
        while flow(high)?.abs() < rate.abs() && high.abs() < 1e15 {
            (low, high) = (high, 2.0 * high);
        }
        for _ in 0..40 {
            let middle = low.midpoint(high);
            *(if flow(middle)?.abs() < rate.abs() { &mut low } else { &mut high }) = middle;
        }
        Ok(high)
    }

    /// Gives a well a node of its own, and links it. Its transmissivity has the `place` in the list of all.
    pub fn add_node(
        &self,
        Volumes { nodes, links, .. }: &mut Volumes,
        point: DVec3,
        place: usize,
    ) -> usize {
        nodes.push(Node { point, ..Node::default() });
        for (index, &(node, weight)) in self.around.iter().enumerate() {
            let link = |(other, share): (usize, f64)| Link {
                nodes: [node, other],
                factor: self.factor * weight * share,
                through: Through::Both([place; 2]),
                offset: DVec3::ZERO,
            };
            // The negative links leave only the flow between the well and the mean.
            let others = self.around[..index].iter().map(|&(other, share)| (other, -share));
            links.extend(others.chain([(nodes.len() - 1, 1.0)]).map(link));
        }
        nodes.len() - 1
    }
}
