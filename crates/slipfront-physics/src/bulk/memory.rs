//! How much memory a model takes, and how much the machine has.

use std::fs;

/// Measured bytes per entity, with bevy's own records and a share of the set-up's scratch space.
const NODE_BYTES: u64 = 210;
const ELEMENT_BYTES: u64 = 110;
const MESH_BYTES_PER_CELL: u64 = 40;

/// The bytes of a model apart from its stiffness, when `ranks` share it.
pub(super) fn estimate(nodes: usize, cells: usize, ranks: usize) -> u64 {
    let (nodes, cells) = (nodes as u64, cells as u64);
    let world =
        nodes.saturating_mul(NODE_BYTES).saturating_add(cells.saturating_mul(ELEMENT_BYTES));
    (world / ranks as u64).saturating_add(cells.saturating_mul(MESH_BYTES_PER_CELL))
}

/// The machine's memory or the container's limit, in bytes, where the system tells.
pub(crate) fn available() -> Option<u64> {
    let number = |text: &str| text.split_whitespace().next()?.parse::<u64>().ok();
    let machine = fs::read_to_string("/proc/meminfo").ok()?;
    let machine = 1024 * number(machine.strip_prefix("MemTotal:")?)?;
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limits = limits.iter().filter_map(|path| number(&fs::read_to_string(path).ok()?));
    Some(limits.fold(machine, u64::min))
}
