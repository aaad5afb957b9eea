//! The levels of a nested block, once it is built.

use std::ops::Range;

use glam::DVec3;

/// The cells at the edge of a level in which the sponge rises. They lie outside the box that asked for the level.
pub const RAMP: usize = 3;

/// The levels of a nested block.
#[derive(Clone, Debug, PartialEq)]
pub struct Nest {
    /// From the finest up.
    pub levels: Vec<NestLevel>,
    /// The box that has cells of the block's size, by its lowest and its highest corner, and the level of such cells.
    pub fine: [DVec3; 2],
    /// It is the finest, unless a further box or a dipping fault has asked for smaller cells.
    pub fine_level: usize,
    /// The cells of the finest level come in groups, each of which fills a cell of the next. For each axis, the
    /// numbers of cells that a group may have along it, with their side in m. It is empty unless they are all boxes
    /// that double along every axis.
    pub groups: Vec<Vec<(usize, f64)>>,
    /// For each cell and axis, its step up the [`RAMP`]: 0 outside it, and `RAMP` beside a coarser cell.
    pub ramps: Vec<[u8; 3]>,
    /// Its finite fault, before any node has moved.
    pub fault: Option<Patch>,
}

/// A rectangle, or in the plane a segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patch {
    /// Its top left corner, in m.
    pub corner: DVec3,
    /// Its edges from there, along strike and down dip, in m. In the plane one of them is zero.
    pub edges: [DVec3; 2],
    /// The unit normal, into the hanging wall.
    pub normal: DVec3,
}

impl Patch {
    /// Its point that is nearest to another.
    pub fn nearest(&self, point: DVec3) -> DVec3 {
        let along = |edge: DVec3| match edge.length_squared() {
            0.0 => edge,
            square => edge * ((point - self.corner).dot(edge) / square).clamp(0.0, 1.0),
        };
        self.corner + along(self.edges[0]) + along(self.edges[1])
    }
}

/// The cells of one size in a nested block.
#[derive(Clone, Debug, PartialEq)]
pub struct NestLevel {
    /// The longest side of its regular cells, in m. Those on a side of the block may differ, to fit.
    pub size: f64,
    /// Its cells.
    pub cells: Range<usize>,
    /// The boxes that it and the finer levels fill, each by its lowest and its highest corner.
    pub boxes: Vec<[DVec3; 2]>,
}

impl Nest {
    /// The index of a cell's level.
    pub fn level_of(&self, cell: usize) -> usize {
        self.levels.partition_point(|level| level.cells.end <= cell)
    }

    /// The index of the finest level that has a point.
    fn level_at(&self, point: DVec3) -> usize {
        let (slack, [low, high]) =
            (1e-6 * self.levels[0].size, self.levels[self.levels.len() - 1].boxes[0]);
        // A point on a hill lies above the block.
        let point = point.clamp(low, high);
        let holds = |&[low, high]: &[DVec3; 2]| {
            point.cmpge(low - slack).all() && point.cmple(high + slack).all()
        };
        let found = self.levels.iter().position(|level| level.boxes.iter().any(holds));
        found.unwrap_or(self.levels.len() - 1)
    }

    /// Some points on the shortest way from the fine box or the fault to a point, each with its level.
    pub fn way_to(&self, point: DVec3) -> impl Iterator<Item = (DVec3, usize)> {
        let in_box = point.clamp(self.fine[0], self.fine[1]);
        let on_fault = self.fault.map(|fault| fault.nearest(point));
        let start =
            on_fault.filter(|own| own.distance(point) < in_box.distance(point)).unwrap_or(in_box);
        (1..=16)
            .map(move |step| start.lerp(point, f64::from(step) / 16.0))
            .map(|at| (at, self.level_at(at)))
    }

    /// The coarsest of those levels.
    pub fn coarsest_on_way(&self, point: DVec3) -> usize {
        self.way_to(point).fold(self.fine_level, |coarsest, own| coarsest.max(own.1))
    }
}
