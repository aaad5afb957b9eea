//! Where probes lie among the pairs.

use glam::DVec3;
use slipfront_core::Result;
use slipfront_scenario::Table;

use crate::setup::locate::Location;
use crate::setup::surface::Surface;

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

impl Probe {
    pub fn locate_all(tables: &[Table], surface: &Surface) -> Result<Vec<Self>> {
        let help = "Move it there, or use `[station.NAME]` for a point in the bulk.";
        let probe = |(table, Location { point, corners }): (&Table, Location)| {
            let mut others: Vec<_> =
                corners.iter().map(|own| (own.0.map(|pair| pair as usize), own.2)).collect();
            others.sort_by(|a, b| (a.0.is_some().cmp(&b.0.is_some())).then(a.1.total_cmp(&b.1)));
            let pair = others.pop().and_then(|nearest| nearest.0).unwrap_or_default();
            others.retain(|&(_, weight)| weight >= 1e-9);
            Self { name: table.name().to_owned(), position: point, pair, others }
        };
        Ok(tables.iter().zip(surface.locate(tables, "probe", help)?).map(probe).collect())
    }

    /// The pairs that it reads.
    pub fn pairs(&self) -> impl Iterator<Item = usize> {
        self.others.iter().filter_map(|other| other.0).chain([self.pair])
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
