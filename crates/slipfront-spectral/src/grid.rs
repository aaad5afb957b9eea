//! The equally spaced points of the interface, the pairs among them, and their Fourier modes.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use glam::{DVec2, DVec3};
use slipfront::engine::Periods;
use slipfront::solver::{PairSite, Surface};

use crate::medium::Medium;

/// What lies beyond the edges of the interface.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ends {
    /// It repeats. In the plane this wavenumber, in 1/m, stands for its width along z, and may be zero.
    Periodic(f64),
    /// The body is whole there.
    Buried,
    /// So it is, but for a free surface: on the left in the plane, and at the greatest z in 3D.
    FreeSurface,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    /// The coordinate of the first pair, and the distance between two, in m.
    pub first: f64,
    pub spacing: f64,
    /// The number of pairs, and that of the points in a period of the transform. The others never move.
    pub points: usize,
    pub period: usize,
    /// Whether the model itself repeats.
    pub is_periodic: bool,
}

impl Axis {
    pub fn at(&self, point: usize) -> f64 {
        self.first + self.spacing * point as f64
    }

    /// The length that its pairs cover, in m.
    pub fn extent(&self) -> f64 {
        self.spacing * self.points as f64
    }

    /// The pairs before and after one.
    pub fn neighbours(&self, index: usize) -> [Option<usize>; 2] {
        let last = self.points - 1;
        [
            index.checked_sub(1).or(self.is_periodic.then_some(last)),
            (index < last).then_some(index + 1).or(self.is_periodic.then_some(0)),
        ]
    }

    /// The length of the period, in m.
    pub fn length(&self) -> f64 {
        self.spacing * self.period as f64
    }

    /// Lengthens the period to at least some points, and on to a number whose small factors keep the transform fast.
    pub fn pad_to(&mut self, least: usize) {
        let is_smooth = |size: &usize| ((1_usize << 40) * 27 * 25).is_multiple_of(*size);
        self.period =
            (least.next_multiple_of(2)..2 * least).step_by(2).find(is_smooth).unwrap_or(least);
    }

    /// An index of the period as a signed number of points or of waves.
    pub fn signed(&self, index: usize) -> f64 {
        index as f64 - if 2 * index > self.period { self.period as f64 } else { 0.0 }
    }
}

/// A wave vector.
pub(crate) struct Mode {
    /// Its length, in 1/m.
    pub wavenumber: f64,
    /// Along x and z.
    pub direction: DVec2,
    /// It has two points to the wave along an axis. Its sign along that is then unknown, and its `direction` is that axis.
    pub is_shortest: bool,
}

/// The pairs are numbered along x first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// Along x and along z. In the plane the second has one point.
    pub axes: [Axis; 2],
}

impl Mode {
    /// Whether the coupling of slip and opening acts on it. That is odd in the wave vector, so the vector needs a sign.
    pub fn is_coupled(&self) -> bool {
        self.wavenumber > 0.0 && !self.is_shortest
    }
}

impl Grid {
    pub fn line(x: Axis) -> Self {
        Self {
            axes: [
                x,
                Axis {
                    first: 0.0,
                    spacing: f64::INFINITY,
                    points: 1,
                    period: 1,
                    is_periodic: true,
                },
            ],
        }
    }

    pub fn is_solid(&self) -> bool {
        self.axes[1].points > 1
    }

    /// Whether the model repeats along every axis.
    pub fn is_periodic(&self) -> bool {
        self.axes.iter().all(|axis| axis.is_periodic)
    }

    /// The axes that the model has.
    pub fn own_axes(&self) -> &[Axis] {
        &self.axes[..1 + usize::from(self.is_solid())]
    }

    pub fn pairs(&self) -> usize {
        self.axes[0].points * self.axes[1].points
    }

    pub fn position(&self, pair: usize) -> DVec3 {
        let [x, z] = self.axes;
        DVec3::new(
            x.at(pair % x.points),
            0.0,
            if self.is_solid() { z.at(pair / x.points) } else { 0.0 },
        )
    }

    /// The corners of a pair's cell. In the plane they are its two ends, and then the same again.
    pub fn cell(&self, pair: usize) -> [DVec3; 4] {
        let [x, z] = self.axes.map(|axis| 0.5 * axis.spacing);
        let z = if self.is_solid() { z } else { 0.0 };
        [[-x, z], [x, z], [x, -z], [-x, -z]]
            .map(|[x, z]| self.position(pair) + DVec3::new(x, 0.0, z))
    }

    /// Where a free surface would be: the left end in the plane, and the top in 3D.
    pub fn ground(&self) -> f64 {
        if self.is_solid() { self.cell(self.pairs() - 1)[0].z } else { self.cell(0)[0].x }
    }

    /// The pairs together with their mirror image in any free surface, before any padding.
    pub fn with_image(mut self, ends: Ends) -> Self {
        let depth = usize::from(self.is_solid());
        self.axes[depth].points *= 1 + usize::from(ends == Ends::FreeSurface);
        self
    }

    /// The number of modes, of which half along x are left out as complex conjugates.
    pub fn modes(&self) -> usize {
        (self.axes[0].period / 2 + 1) * self.axes[1].period
    }

    /// In 1/m.
    pub fn greatest_wavenumber(&self) -> f64 {
        (PI / self.axes[0].spacing).hypot(PI / self.axes[1].spacing)
    }

    /// The modes with some indices along x, in the order of the transform.
    pub fn modes_of(&self, columns: Range<usize>) -> impl Iterator<Item = Mode> + use<> {
        let [x, z] = self.axes;
        columns.flat_map(move |i| (0..z.period).map(move |j| (i, j))).map(move |(i, j)| {
            let vector = TAU * DVec2::new(x.signed(i) / x.length(), z.signed(j) / z.length());
            let shortest = [(2 * i == x.period, DVec2::X), (2 * j == z.period, DVec2::Y)]
                .into_iter()
                .find(|axis| axis.0);
            Mode {
                wavenumber: vector.length(),
                direction: shortest.map_or(vector.normalize_or(DVec2::X), |axis| axis.1),
                is_shortest: shortest.is_some(),
            }
        })
    }

    pub fn surface(&self, medium: &Medium) -> Surface {
        let [x, z] = self.axes;
        let site = |pair: usize| {
            let (position, arm) = (self.position(pair), DVec2::X * x.spacing);
            let mut site = if self.is_solid() {
                PairSite::in_solid(0, position, [DVec3::Y, DVec3::X], x.spacing * z.spacing)
            } else {
                let mut site = PairSite::new(0, position.truncate(), DVec2::Y, x.spacing);
                site.arms = [(-arm, 0), (arm, x.points - 1)]
                    .map(|(arm, end)| if x.is_periodic || pair != end { arm } else { DVec2::ZERO });
                site
            };
            site.materials = Some(medium.sides);
            site
        };
        let mut surface = Surface::new((0..self.pairs()).map(site).collect());
        (surface.takes_normal_load, surface.takes_imposed_slip) = (true, true);
        (surface.takes_tension, surface.starts_at_rest) = (true, !self.is_periodic());
        if !self.is_solid() {
            surface.period = x.is_periodic.then_some(x.length());
            return surface;
        }
        let periods = [(x, DVec3::X), (z, DVec3::Z)]
            .map(|(axis, along)| along * axis.length() * f64::from(axis.is_periodic));
        surface.periods = Periods::new(&periods);
        let [columns, rows] = self.axes.map(|axis| axis.points - usize::from(!axis.is_periodic));
        for (i, j) in (0..rows).flat_map(|j| (0..columns).map(move |i| (i, j))) {
            let corners = [(i, j), (i, j + 1), (i + 1, j + 1), (i + 1, j)];
            let corner = |(i, j): (usize, usize)| {
                (
                    Some((j % z.points * x.points + i % x.points) as u32),
                    DVec3::new(x.at(i), 0.0, z.at(j)),
                )
            };
            surface.add_facet(&corners.map(corner));
        }
        surface
    }
}
