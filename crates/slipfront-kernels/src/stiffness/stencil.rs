//! The couplings that the nodes of a regular mesh share.

use glam::DVec2;

use super::row::{Coupling, TOLERANCE};

/// A node's couplings to three or four opposite pairs of neighbours.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stencil {
    /// From the node's row to those of each pair.
    pub offsets: [[i32; 2]; 4],
    pub diagonal: [DVec2; 4],
    pub cross: [f64; 4],
    pub inverse_mass: f64,
    pub pairs: usize,
    /// The cells are rectangles along the axes. The pairs are then east and west, north and south,
    /// north-east and south-west, and south-east and north-west. The first two have no cross term,
    /// and the last two differ only in its sign.
    pub is_rectangular: bool,
    /// The common case of [`leads_to`](Self::leads_to), found once.
    pub leads_to_itself: bool,
}

impl Stencil {
    /// From one coupling of each pair, with the row of the other.
    pub fn new(node: u32, pairs: &[(Coupling, u32)], inverse_mass: f64) -> Self {
        let compass = by_compass(pairs);
        let is_rectangular = compass.is_some();
        let mut stencil =
            Stencil { inverse_mass, pairs: pairs.len(), is_rectangular, ..Stencil::default() };
        for (k, &(coupling, opposite)) in compass.as_ref().map_or(pairs, |c| c).iter().enumerate() {
            stencil.offsets[k] = [coupling.row, opposite].map(|row| row.wrapping_sub(node) as i32);
            stencil.diagonal[k] = coupling.diagonal;
            stencil.cross[k] = coupling.cross;
        }
        Stencil { leads_to_itself: stencil.leads_to(&stencil), ..stencil }
    }

    /// Equal for equal stencils.
    pub fn key(&self) -> Vec<u64> {
        let numbers = self.diagonal.iter().flat_map(DVec2::to_array).chain(self.cross);
        let offsets = self.offsets.as_flattened().iter().map(|&offset| offset as u64);
        numbers.chain([self.inverse_mass]).map(f64::to_bits).chain(offsets).collect()
    }

    /// For rectangles, the offsets of the western, the node's own and the eastern column, each from
    /// north to south.
    #[inline(always)]
    pub fn columns(&self) -> [[i32; 3]; 3] {
        let [[e, w], [n, s], [ne, sw], [se, nw]] = self.offsets;
        [[nw, w, sw], [n, 0, s], [ne, e, se]]
    }

    /// For rectangles, whether a node with `next` in the following row is the eastern neighbour of
    /// one with this stencil, and alike.
    pub fn leads_to(&self, next: &Stencil) -> bool {
        let ([_, own, east], [west, theirs, _]) = (self.columns(), next.columns());
        own == theirs
            && east == own.map(|offset| offset + 1)
            && west == own.map(|offset| offset - 1)
            && (self.diagonal, self.cross) == (next.diagonal, next.cross)
            && self.inverse_mass == next.inverse_mass
    }
}

/// The pairs in the order of [`Stencil::is_rectangular`], if they are those of rectangles.
fn by_compass(pairs: &[(Coupling, u32)]) -> Option<[(Coupling, u32); 4]> {
    let towards = |x: f64, y: f64| {
        pairs.iter().find_map(|&(coupling, opposite)| {
            let least = 1e-7 * coupling.offset.length();
            let signs = coupling.offset.map(|v| if v.abs() <= least { 0.0 } else { v.signum() });
            let turned = (Coupling { row: opposite, ..coupling }, coupling.row);
            let forward = (signs == DVec2::new(x, y)).then_some((coupling, opposite));
            forward.or((signs == DVec2::new(-x, -y)).then_some(turned))
        })
    };
    let compass = [towards(1.0, 0.0)?, towards(0.0, 1.0)?, towards(1.0, 1.0)?, towards(1.0, -1.0)?];
    let [east, north, rising, falling] = compass.map(|(coupling, _)| coupling);
    let least = TOLERANCE * east.diagonal.abs().max(north.diagonal.abs()).max_element();
    let is_symmetric = (east.cross, north.cross) == (0.0, 0.0)
        && rising.diagonal.abs_diff_eq(falling.diagonal, least)
        && (rising.cross + falling.cross).abs() <= least;
    is_symmetric.then_some(compass)
}
