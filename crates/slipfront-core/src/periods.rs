//! Distances in a model that repeats.

use glam::DVec2;

/// The translations under which a model repeats; none if it is not periodic.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Periods(Vec<DVec2>);

impl Periods {
    /// The lattice that these translations span, in m. Zero vectors are left out.
    pub fn new(translations: &[DVec2]) -> Self {
        // With their differences they include each vector that leads to a neighbouring image.
        let pairs = translations
            .iter()
            .enumerate()
            .flat_map(|(k, &a)| translations[..k].iter().map(move |&b| a - b));
        Self(
            translations
                .iter()
                .copied()
                .chain(pairs)
                .filter(|&period| period != DVec2::ZERO)
                .collect(),
        )
    }

    /// The translation that `vector` is nearest to.
    pub fn nearest(&self, vector: DVec2) -> DVec2 {
        let mut nearest = DVec2::ZERO;
        loop {
            let rest = vector - nearest;
            let steps = self
                .0
                .iter()
                .map(|&period| period * (rest.dot(period) / period.length_squared()).round());
            let is_closer = |step: &DVec2| {
                (rest - *step).length_squared() < (1.0 - 1e-12) * rest.length_squared()
            };
            match steps.into_iter().find(is_closer) {
                Some(step) => nearest += step,
                None => return nearest,
            }
        }
    }

    /// The image of `point` that is nearest to `other`.
    pub fn image_near(&self, point: DVec2, other: DVec2) -> DVec2 {
        point + self.nearest(other - point)
    }

    /// The distance from one point to the nearest image of another, in m.
    pub fn distance(&self, one: DVec2, other: DVec2) -> f64 {
        self.image_near(one, other).distance(other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_image_of_a_skew_lattice_is_nearer() {
        let (a, b) = (DVec2::new(2.0, 0.0), DVec2::new(1.3, 0.9));
        let periods = Periods::new(&[DVec2::ZERO, a, b, a + b]);
        for k in 0..400 {
            let point = DVec2::new(f64::from(k % 20) * 0.37 - 3.0, f64::from(k / 20) * 0.29 - 3.0);
            let images =
                (-9..=9).flat_map(|i| (-9..=9).map(move |j| f64::from(i) * a + f64::from(j) * b));
            let least = images.map(|image| image.distance(point)).fold(f64::INFINITY, f64::min);
            assert!((periods.distance(DVec2::ZERO, point) - least).abs() < 1e-12, "{point}");
        }
    }
}
