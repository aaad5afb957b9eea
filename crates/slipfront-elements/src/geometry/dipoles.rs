//! The slopes of the shape functions at a point, through which a moment tensor acts on the nodes.

use std::collections::BTreeMap;

use glam::DVec3;

use super::domain::Domain;

/// The slopes at a point.
pub(crate) struct Dipoles {
    pub cell: usize,
    /// The nodes around it, with their slopes in 1/m.
    pub slopes: Vec<(u32, DVec3)>,
    /// Whether they are those of the point itself, and not of its whole cell.
    pub is_exact: bool,
}

impl Domain {
    /// `None` outside the mesh.
    ///
    /// The slopes jump from cell to cell, so those of one cell would put a source up to half a cell from its place. Each
    /// is therefore a difference over the length of a cell, unless that would reach out of the mesh or to an interface.
    pub(crate) fn dipoles_at(&self, point: DVec3) -> Option<Dipoles> {
        let cell = self.locate(point)? as usize;
        let sides_of = |cell: usize| {
            let ends = self.cell_corners(cell).map(|corner| [corner; 2]);
            let bounds = ends.reduce(|[low, high], [own, _]| [low.min(own), high.max(own)]);
            bounds.map_or(DVec3::ZERO, |[low, high]| high - low)
        };
        // A point on a face must not depend on which of the two cells it is found in.
        let nudged = (0..8).map(|corner| {
            let way =
                DVec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1e-6 } else { 1e-6 }));
            self.locate(point + way * sides_of(cell)).map_or(cell, |own| own as usize)
        });
        let sides = nudged.map(sides_of).fold(DVec3::ZERO, DVec3::max);
        let is_whole = |cell: &usize| self.cell_nodes(*cell).all(|node| self.depth(node).is_none());
        let (mut slopes, mut is_exact) = (BTreeMap::<u32, DVec3>::new(), true);
        for axis in 0..2 + usize::from(self.is_solid()) {
            let mut arm = 0.5 * sides * DVec3::AXES[axis];
            let beside = |end: DVec3| {
                Some((self.locate(end).map(|own| own as usize).filter(is_whole)?, end))
            };
            let wide = beside(point - arm).zip(beside(point + arm)).filter(|_| is_whole(&cell));
            is_exact &= wide.is_some();
            let ends = wide.unwrap_or_else(|| {
                let middle = point.lerp(self.centre(cell), 1e-2);
                arm *= 1e-3;
                ((cell, middle - arm), (cell, middle + arm))
            });
            for ((cell, end), sign) in <[_; 2]>::from(ends).into_iter().zip([-0.5, 0.5]) {
                for (node, weight) in self.weights_in(cell, end) {
                    slopes.entry(node).or_default()[axis] += sign * weight / arm[axis];
                }
            }
        }
        let least = 1e-9 / sides.length();
        let slopes = slopes.into_iter().filter(|(_, slope)| slope.length() > least).collect();
        Some(Dipoles { cell, slopes, is_exact })
    }
}
