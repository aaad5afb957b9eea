//! The most memory that a run in 3D takes, from the size of its mesh and its scenario.

use slipfront_scenario::Table;

use super::memory::Size;

pub(super) fn estimate(_: &Table, size: Size, _pairs: usize, ranks: usize) -> u64 {
    (size.nodes * 400 / ranks) as u64
}
