//! The static field of a cell of uniform slip, in a whole space or below the ground, z = 0.
//!
//! The cell and its mirror image are loops of straight [`sides`], in closed form. What the [`ground`] adds to those two
//! is smooth, and is a sum over point sources. So no direction of a side is a special case.

mod ground;
mod sides;
mod triple;

use glam::{DMat3, DVec3};
use slipfront_kernels::{Instructions, Numbers, OnNumbers};
use triple::Triple;

const MIRROR: DVec3 = DVec3::new(1.0, 1.0, -1.0);

/// Gauss's points from 0 to 1, and their weights.
const TWO_POINTS: [[f64; 2]; 2] = [[0.211_324_865_405_187_1, 0.5], [0.788_675_134_594_812_9, 0.5]];
const FOUR_POINTS: [[f64; 2]; 4] = [
    [0.069_431_844_202_973_71, 0.173_927_422_568_726_93],
    [0.330_009_478_207_571_9, 0.326_072_577_431_273_1],
    [0.669_990_521_792_428_1, 0.326_072_577_431_273_1],
    [0.930_568_155_797_026_3, 0.173_927_422_568_726_93],
];

/// Beyond these many diameters of a patch, two and four points each way err by less than 1e-6.
const FAR: [f64; 2] = [100.0, 4.0];

/// A patch is halved at most so often. Only a point on a trace needs more, and the stress is infinite there.
const MOST_HALVINGS: u32 = 60;

/// A uniform elastic body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rock {
    /// In Pa.
    pub shear_modulus: f64,
    /// `1 - (cs / cp)²`.
    pub alpha: f64,
    /// Whether it ends at z = 0.
    pub has_ground: bool,
}

impl Rock {
    /// The speeds of S and P waves are in m/s.
    pub fn new(shear_modulus: f64, [cs, cp]: [f64; 2], has_ground: bool) -> Self {
        Self { shear_modulus, alpha: 1.0 - (cs / cp).powi(2), has_ground }
    }
}

/// A cell whose plus side has moved against its minus side.
#[derive(Clone, Copy, Debug)]
pub struct Dislocation<'a> {
    /// Anticlockwise from the plus side, in m. A triangle repeats its last.
    pub corners: &'a [DVec3; 4],
    /// In m.
    pub slip: DVec3,
}

impl Rock {
    /// The stress at a point that is not on a side of the cell, positive in tension, in Pa.
    pub fn stress(&self, cell: Dislocation, point: DVec3) -> DMat3 {
        let [xx, yy, zz, xy, xz, yz] =
            Instructions::best().with_numbers(Field::<true> { rock: self, cell, point });
        DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]) * self.shear_modulus
    }

    /// The displacement at a point that is not on the cell, in m.
    pub fn displacement(&self, cell: Dislocation, point: DVec3) -> DVec3 {
        let direct = |point| sides::displacement(cell.corners, cell.slip, point, self.alpha);
        if !self.has_ground {
            return direct(point);
        }
        let rest = Instructions::best().with_numbers(Field::<false> { rock: self, cell, point });
        direct(point) + MIRROR * direct(MIRROR * point) + DVec3::from_slice(&rest)
    }
}

/// The whole stress, or the ground's part of the displacement. It is summed in four lanes on every processor.
struct Field<'a, const IS_STRESS: bool> {
    rock: &'a Rock,
    cell: Dislocation<'a>,
    point: DVec3,
}

impl<const IS_STRESS: bool> OnNumbers for Field<'_, IS_STRESS> {
    type Output = [f64; 6];

    #[inline(always)]
    fn run<N: Numbers>(self) -> [f64; 6] {
        let mut lanes = [[0.0; 4]; 6];
        for first in (0..4).step_by(N::LANES) {
            let mut sums = [N::splat(0.0); 6];
            if IS_STRESS {
                self.add_sides(first, &mut sums);
            }
            if self.rock.has_ground {
                self.add_ground(first, &mut sums);
            }
            for (lanes, sum) in lanes.iter_mut().zip(sums) {
                (0..N::LANES).for_each(|lane| lanes[first + lane] = sum.lane(lane));
            }
        }
        lanes.map(|[a, b, c, d]| (a + b) + (c + d))
    }
}

impl<const IS_STRESS: bool> Field<'_, IS_STRESS> {
    #[inline(always)]
    fn add_sides<N: Numbers>(&self, first: usize, sums: &mut [N; 6]) {
        let Dislocation { corners, slip } = self.cell;
        let from = Triple(N::from_points(|lane| &corners[(first + lane) % 4]));
        let to = Triple(N::from_points(|lane| &corners[(first + lane + 1) % 4]));
        for &sign in &[1.0, -1.0][..1 + usize::from(self.rock.has_ground)] {
            let point = self.point.with_z(sign * self.point.z);
            let stress = sides::stress([from, to], slip, point, self.rock.alpha);
            for (part, sum) in sums.iter_mut().enumerate() {
                *sum = *sum + stress[part].times(if part < 4 { 1.0 } else { sign });
            }
        }
    }

    /// Halves the cell until each patch is small beside the distance to its image.
    #[inline(always)]
    fn add_ground<N: Numbers>(&self, first: usize, sums: &mut [N; 6]) {
        let (mut waiting, mut next) = (Vec::new(), Some((*self.cell.corners, 0)));
        while let Some((patch @ [a, b, c, d], halvings)) = next {
            let distance = (0.25 * (a + b + c + d)).distance_squared(MIRROR * self.point);
            let along = a.distance_squared(b).max(d.distance_squared(c));
            let across = a.distance_squared(d).max(b.distance_squared(c));
            let size = along.max(across);
            if distance < FAR[1] * FAR[1] * size && halvings < MOST_HALVINGS {
                let [a, b, c, d] = if along > across { patch } else { [b, c, d, a] };
                let (one, other) = (a.midpoint(b), d.midpoint(c));
                waiting.push(([one, b, c, other], halvings + 1));
                next = Some(([a, one, other, d], halvings + 1));
                continue;
            }
            // The ground all but cancels the far field of a cell that lies flat, so that needs more digits.
            let is_steep = |normal: DVec3| 2.0 * normal.z * normal.z < normal.length_squared();
            let is_far = distance > FAR[0] * FAR[0] * size && is_steep((c - a).cross(d - b));
            for &row in &FOUR_POINTS[..if is_far { 1 } else { 4 }] {
                let points = |lane: usize| match (is_far, (first + lane) % 4) {
                    (true, lane) => [TWO_POINTS[lane % 2], TWO_POINTS[lane / 2]],
                    (false, lane) => [FOUR_POINTS[lane], row],
                };
                let (u, v) = (N::from_fn(|k| points(k)[0][0]), N::from_fn(|k| points(k)[1][0]));
                let weight = N::from_fn(|k| points(k)[0][1] * points(k)[1][1]);
                let warp = Triple::splat((c - d) - (b - a));
                let (along, across) = (Triple::splat(b - a) + warp * v, Triple::splat(d - a));
                let at = Triple::splat(a) + along * u + across * v;
                let source = [at, along.cross(across + warp * u) * weight];
                let (slip, alpha) = (self.cell.slip, self.rock.alpha);
                let parts = ground::correction::<N, IS_STRESS>(source, slip, self.point, alpha);
                for (sum, part) in sums.iter_mut().zip(parts) {
                    *sum = *sum + part;
                }
            }
            next = waiting.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROCK: Rock = Rock { shear_modulus: 3.0, alpha: 0.7, has_ground: true };
    /// Warped, with a level side on the ground and a vertical one.
    const CORNERS: [DVec3; 4] = [
        DVec3::new(0.0, 0.0, 0.0),
        DVec3::new(0.0, 0.0, -1.0),
        DVec3::new(1.2, 0.5, -0.8),
        DVec3::new(1.0, 0.1, 0.0),
    ];
    const CELL: Dislocation = Dislocation { corners: &CORNERS, slip: DVec3::new(0.3, -0.5, 0.8) };

    #[test]
    fn the_ground_is_free_of_traction() {
        for distance in [0.02, 0.7, 5.0, 90.0, 400.0] {
            let stress = ROCK.stress(CELL, DVec3::new(0.4, -distance, 0.0));
            assert!(stress.z_axis.length() < 1e-6 * stress.x_axis.length(), "{stress}");
        }
    }

    #[test]
    fn the_stress_follows_from_the_displacement_which_jumps_by_the_slip() {
        let lambda = ROCK.shear_modulus * (2.0 * ROCK.alpha - 1.0) / (1.0 - ROCK.alpha);
        for point in [DVec3::new(0.5, -0.4, -0.3), DVec3::new(0.0, 0.0, -2.0), -DVec3::splat(7.0)] {
            let slope = |axis: DVec3| {
                let [ahead, behind] =
                    [1e-4, -1e-4].map(|step| ROCK.displacement(CELL, point + step * axis));
                (ahead - behind) / 2e-4
            };
            let [x, y, z] = DVec3::AXES.map(slope);
            let slopes = DMat3::from_cols(x, y, z);
            let expected = ROCK.shear_modulus * (slopes + slopes.transpose())
                + lambda * (x.x + y.y + z.z) * DMat3::IDENTITY;
            let size =
                expected.to_cols_array().into_iter().fold(0.0, |most, own| own.abs().max(most));
            assert!(ROCK.stress(CELL, point).abs_diff_eq(expected, 1e-5 * size), "{point}");
        }
        let centre = CORNERS.iter().sum::<DVec3>() / 4.0;
        let normal = (CORNERS[2] - CORNERS[0]).cross(CORNERS[3] - CORNERS[1]);
        let [plus, minus] =
            [1e-7, -1e-7].map(|step| ROCK.displacement(CELL, centre + step * normal));
        assert!((plus - minus).abs_diff_eq(CELL.slip, 1e-5));
    }
}
