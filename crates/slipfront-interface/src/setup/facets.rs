//! The facets around each pair.

use glam::{DMat3, DVec3};
use slipfront_friction::SamplePoint;
use slipfront_kernels::Matrix;
use slipfront_mesh::Facet;

/// For each pair, the corners at which facets meet it, as `4 * facet + corner`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Fans {
    starts: Vec<usize>,
    corners: Vec<(u32, u32)>,
}

impl Fans {
    pub fn new(facets: &[Facet], pairs: usize) -> Self {
        let all = facets.iter().flat_map(|facet| facet.pairs).zip(0..);
        let mut corners: Vec<_> = all.filter_map(|(pair, corner)| Some((pair?, corner))).collect();
        corners.sort_unstable();
        Self {
            starts: (0..=pairs)
                .map(|pair| corners.partition_point(|own| (own.0 as usize) < pair))
                .collect(),
            corners,
        }
    }

    /// Each facet at a pair, with the corner that it has there.
    pub fn around<'a>(
        &self,
        facets: &'a [Facet],
        pair: usize,
    ) -> impl Iterator<Item = (&'a Facet, usize)> {
        self.corners[self.starts[pair]..self.starts[pair + 1]]
            .iter()
            .map(|&(_, corner)| (&facets[corner as usize / 4], corner as usize % 4))
    }

    /// The area that the facets give to a pair, in m².
    pub fn area(&self, facets: &[Facet], pair: usize) -> f64 {
        self.around(facets, pair).map(|(facet, corner)| share(facet, corner)).sum()
    }

    pub fn sample_point(&self, facets: &[Facet], pair: usize, point: DVec3) -> SamplePoint {
        let element = |(facet @ Facet { face, .. }, corner): (&Facet, usize)| {
            (face.corners[corner], face.centre() - face.corners[corner], share(facet, corner))
        };
        SamplePoint::amid(point, &self.around(facets, pair).map(element).collect::<Vec<_>>())
    }

    /// One over the slope of the plane that best fits the arrivals around a pair. It is NaN where the
    /// neighbours that broke lie on one line, and where a rupture starts or fronts meet. Only a corner that `is_at` its pair counts.
    pub fn front_speed(
        &self,
        facets: &[Facet],
        (pair, normal): (usize, DVec3),
        is_at: impl Fn(usize, DVec3) -> bool,
        arrival: impl Fn(usize) -> f64,
    ) -> f64 {
        let (mut spread, mut moment, mut squares) = (DMat3::ZERO, DVec3::ZERO, 0.0);
        for (facet, corner) in
            self.around(facets, pair).filter(|(own, corner)| is_at(pair, own.face.corners[*corner]))
        {
            for (other, &at) in facet
                .pairs
                .iter()
                .zip(&facet.face.corners)
                .filter_map(|(other, at)| Some((other.as_ref()?, at)))
                .filter(|&(&other, &at)| is_at(other as usize, at))
            {
                let (offset, delay) = (
                    (at - facet.face.corners[corner]).reject_from_normalized(normal),
                    arrival(*other as usize) - arrival(pair),
                );
                if !delay.is_nan() {
                    (spread, moment, squares) = (
                        spread + DMat3::outer(offset, offset),
                        moment + offset * delay,
                        squares + delay * delay,
                    );
                }
            }
        }
        let size = spread.x_axis.x + spread.y_axis.y + spread.z_axis.z;
        let spread = spread + size * DMat3::outer(normal, normal);
        if spread.determinant() <= 1e-6 * size.powi(3) {
            return f64::NAN;
        }
        let slope = spread.inverse() * moment;
        // A front passes if the plane explains most of the delays.
        if slope.dot(moment) > 0.5 * squares { slope.length().recip() } else { f64::NAN }
    }
}

fn share(facet: &Facet, corner: usize) -> f64 {
    facet.face.shares().nth(corner).map_or(0.0, |(_, share)| share.length())
}
