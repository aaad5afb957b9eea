//! Distances in a model that repeats.

use glam::DVec3;
use slipfront_scenario::{Result, Table};

/// The translations under which a model repeats; none if it is not periodic.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Periods(Vec<DVec3>);

impl Periods {
    /// Whether `periodic` in a `[mesh]` table names x, and z.
    #[doc(hidden)]
    pub fn axes_of(table: &Table) -> Result<Option<[bool; 2]>> {
        if let Ok(flag) = table.optional::<bool>("periodic") {
            return Ok(flag.map(|flag| [flag, false]));
        }
        let axes: Vec<_> = table
            .get::<Vec<String>>("periodic")?
            .iter()
            .map(|axis| axis.trim().to_lowercase())
            .collect();
        match axes.iter().find(|axis| *axis != "x" && (*axis != "z" || !table.is_solid())) {
            Some(axis) => Err(table
                .error("periodic", format!("only x, and in 3D z, can be periodic, not `{axis}`"))),
            None => Ok(Some(["x", "z"].map(|axis| axes.iter().any(|given| given == axis)))),
        }
    }

    /// The lattice that these translations span, in m. They lie in one plane.
    /// Zero vectors are left out.
    pub fn new(translations: &[DVec3]) -> Self {
        let shortest = |across: Option<DVec3>| {
            let is_new = |t: &DVec3| {
                across.is_none_or(|u| u.cross(*t).length() > 1e-6 * u.length() * t.length())
            };
            let found = translations.iter().copied().filter(|&t| t != DVec3::ZERO).filter(is_new);
            found.min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
        };
        let Some(mut u) = shortest(None) else { return Self::default() };
        let Some(mut v) = shortest(Some(u)) else { return Self(vec![u]) };
        // Lagrange's reduction. The neighbouring images are then at u, v and u ± v.
        loop {
            v -= u * (v.dot(u) / u.length_squared()).round();
            if v.length_squared() >= u.length_squared() {
                return Self(vec![u, v, u + v, u - v]);
            }
            (u, v) = (v, u);
        }
    }

    /// The translation that `vector` is nearest to.
    #[doc(hidden)]
    pub fn nearest(&self, vector: DVec3) -> DVec3 {
        let mut nearest = DVec3::ZERO;
        loop {
            let rest = vector - nearest;
            let steps = self
                .0
                .iter()
                .map(|&period| period * (rest.dot(period) / period.length_squared()).round());
            let is_closer = |step: &DVec3| {
                (rest - *step).length_squared() < (1.0 - 1e-12) * rest.length_squared()
            };
            match steps.into_iter().find(is_closer) {
                Some(step) => nearest += step,
                None => return nearest,
            }
        }
    }

    /// The image of `point` that is nearest to `other`.
    pub fn image_near(&self, point: DVec3, other: DVec3) -> DVec3 {
        point + self.nearest(other - point)
    }

    /// The distance from one point to the nearest image of another, in m.
    pub fn distance(&self, one: DVec3, other: DVec3) -> f64 {
        self.image_near(one, other).distance(other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_image_of_a_skew_lattice_is_nearer() {
        let (a, b) = (DVec3::new(2.0, 0.0, 0.0), DVec3::new(1.3, 0.0, 0.9));
        let periods = Periods::new(&[DVec3::ZERO, a, b, a + b]);
        for k in 0..400 {
            let point =
                DVec3::new(f64::from(k % 20) * 0.37 - 3.0, 1.0, f64::from(k / 20) * 0.29 - 3.0);
            let images =
                (-9..=9).flat_map(|i| (-9..=9).map(move |j| f64::from(i) * a + f64::from(j) * b));
            let least = images.map(|image| image.distance(point)).fold(f64::INFINITY, f64::min);
            assert!((periods.distance(DVec3::ZERO, point) - least).abs() < 1e-12, "{point}");
        }
    }
}
