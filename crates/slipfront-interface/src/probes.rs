//! Where probes lie among the pairs.

use glam::DVec2;
use slipfront_core::Result;
use slipfront_scenario::Table;

use crate::surface::{Surface, place};

/// How far from an interface a probe may be, in elements. A curve lies off its chords by less.
const REACH: f64 = 0.25;

/// A point on an interface, between two pairs.
#[derive(Debug, Clone)]
pub(crate) struct Probe {
    pub name: String,
    pub position: DVec2,
    pub pair: usize,
    /// The next pair, or `None` towards a tip.
    pub other: Option<usize>,
    /// The share of the way there.
    pub share: f64,
}

impl Probe {
    pub fn locate(table: &Table, surface: &Surface) -> Result<Self> {
        let name = table.name().to_owned();
        if let [site] = surface.sites[..]
            && site.spacing() == 0.0
        {
            return Ok(Self { name, position: site.position, pair: 0, other: None, share: 0.0 });
        }
        let at: DVec2 = table.get("at")?;

        let mut nearest = (f64::INFINITY, 0, 0, 0.0, at);
        for (pair, site) in surface.sites.iter().enumerate() {
            for (side, &arm) in site.arms.iter().enumerate().filter(|(_, arm)| **arm != DVec2::ZERO)
            {
                let from = site.position + surface.periods.nearest(at - site.position - 0.5 * arm);
                let share = ((at - from).dot(arm) / arm.length_squared()).clamp(0.0, 1.0);
                let point = from + share * arm;
                // Of the two pairs of a segment, the nearer one names the probe's interface.
                let miss = point.distance(at) + 1e-9 * share * arm.length();
                if miss < nearest.0 {
                    nearest = (miss, pair, side, share, point);
                }
            }
        }
        let (miss, pair, side, share, position) = nearest;
        let length = surface.sites[pair].arms[side].length();
        // The cell of a pair at an end may reach beyond it.
        let site = &surface.sites[pair];
        let overhang = site.length - 0.5 * (site.arms[0].length() + site.arms[1].length());
        if miss > (REACH * length).max(overhang * (1.0 + 1e-6)) {
            let message = format!(
                "the probe `{name}` is not on an interface: the nearest point of one is {miss:.4e} m away, at {}",
                place(position)
            );
            return Err(table
                .error("at", message)
                .with_help("Move it there, or use `[station.NAME]` for a point in the bulk."));
        }
        let position = if miss < 1e-6 * length { at } else { position };
        let share = if share < 1e-9 { 0.0 } else { share };
        Ok(Self { name, position, pair, other: surface.neighbour(pair, side), share })
    }

    /// Interpolates a value of the pairs. Motion falls to zero at a tip; other values carry on.
    pub fn value(&self, is_motion: bool, of_pair: impl Fn(usize) -> f64) -> f64 {
        let own = of_pair(self.pair);
        let other = self.other.map_or(if is_motion { 0.0 } else { own }, of_pair);
        if self.share == 0.0 || other.is_nan() { own } else { own + self.share * (other - own) }
    }
}
