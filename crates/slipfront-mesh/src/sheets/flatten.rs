//! Puts a flat fault back into its plane. Rounded coordinates would make its slip change its normal traction.

use glam::DVec3;

use super::patchwork::Patchwork;
use crate::boxes::solid_box;

/// A step that is more than this share of a cell is part of the design, and no rounding.
const COARSEST: f64 = 0.02;

impl Patchwork {
    /// Does so if an interface is flat within its `rounding`. Gives the furthest that a node has moved, if that is more
    /// than a millionth of a cell.
    pub fn flatten(&mut self, interface: u32, rounding: f64) -> Option<f64> {
        let own = || self.patches.iter().filter(|patch| patch.interface == interface);
        let faces: Vec<_> = own().map(|patch| self.face(patch)).collect();
        let add = |sum: DVec3, own: DVec3| sum + own * sum.dot(own).signum();
        let outward = faces.iter().map(|face| face.outward()).fold(DVec3::ZERO, add);
        let size = (outward.length() / faces.len() as f64).sqrt();
        let mut nodes: Vec<_> =
            own().flat_map(|patch| &patch.nodes).map(|&node| node as usize).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let points = || nodes.iter().map(|&node| self.points[node]);
        let ([low, high], first) = (solid_box(points()), points().next()?);
        let centre =
            first + points().map(|point| point - first).sum::<DVec3>() / nodes.len() as f64;
        // A lean that rounding could explain is none.
        let normal = outward.try_normalize()?;
        let leans = (normal * (high - low)).abs().cmpgt(DVec3::splat(rounding))
            | normal.abs().cmpgt(DVec3::splat(0.01));
        let normal = DVec3::select(leans, normal, DVec3::ZERO).try_normalize()?;
        let furthest = points().map(|point| normal.dot(point - centre).abs()).fold(0.0, f64::max);
        if rounding > COARSEST * size || furthest > 2.0 * rounding || furthest <= 1e-9 * size {
            return None;
        }
        // A trace stays on the ground.
        let way = if normal.z.abs() < 0.99 { normal.with_z(0.0) } else { DVec3::Z };
        for &node in &nodes {
            let point = &mut self.points[node];
            *point -= way * (normal.dot(*point - centre) / normal.dot(way));
        }
        (furthest > 1e-6 * size).then_some(furthest)
    }
}
