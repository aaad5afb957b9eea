//! How much memory a model in the plane takes.

/// The code, and the buffers of the output.
const BASE_BYTES: u64 = 33_000_000;
/// Measured bytes per entity, with bevy's own records and a share of the set-up's scratch space.
const NODE_BYTES: u64 = 210;
const ELEMENT_BYTES: u64 = 110;
const MESH_BYTES_PER_CELL: u64 = 40;

/// The numbers of nodes and cells of a mesh.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub nodes: usize,
    pub cells: usize,
}

/// The bytes of a model in 2D apart from its stiffness, when `ranks` share it.
pub(super) fn estimate(Size { nodes, cells }: Size, ranks: usize) -> u64 {
    let (nodes, cells) = (nodes as u64, cells as u64);
    let world =
        nodes.saturating_mul(NODE_BYTES).saturating_add(cells.saturating_mul(ELEMENT_BYTES));
    let mesh = cells.saturating_mul(MESH_BYTES_PER_CELL);
    (world / ranks as u64).saturating_add(mesh).saturating_add(BASE_BYTES)
}
