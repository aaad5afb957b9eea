//! The couplings that the nodes of a regular mesh share, if its cells are not rectangles along the axes.

use glam::DVec2;

use super::row::Coupling;

/// A node's couplings to three or four opposite pairs of neighbours.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stencil {
    /// From the node's row to those of each pair.
    pub offsets: [[i32; 2]; 4],
    pub diagonal: [DVec2; 4],
    pub cross: [f64; 4],
    pub pairs: usize,
}

impl Stencil {
    /// From one coupling of each pair, with the row of the other.
    pub fn new(node: u32, pairs: &[(Coupling, u32)]) -> Self {
        let mut stencil = Stencil { pairs: pairs.len(), ..Stencil::default() };
        for (k, &(coupling, opposite)) in pairs.iter().enumerate() {
            stencil.offsets[k] = [coupling.row, opposite].map(|row| row.wrapping_sub(node) as i32);
            stencil.diagonal[k] = coupling.diagonal;
            stencil.cross[k] = coupling.cross;
        }
        stencil
    }

    /// Equal for equal stencils.
    pub fn key(&self) -> Vec<u64> {
        let numbers =
            self.diagonal.iter().flat_map(DVec2::to_array).chain(self.cross).map(f64::to_bits);
        numbers.chain(self.offsets.as_flattened().iter().map(|&offset| offset as u64)).collect()
    }
}
