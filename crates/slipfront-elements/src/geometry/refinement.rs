//! The `[mesh.refine.NAME]` tables: further boxes of small cells in a nested block.

use std::cell::LazyCell;

use glam::DVec3;
use slipfront_core::Plane;
use slipfront_medium::MaterialTable;
use slipfront_mesh::{NestedBlock, Refinement};
use slipfront_scenario::{Key, Keys, Result, Table};

use super::boxes::check_box;

const MOST_BOXES: usize = 64;

/// The intervals along each axis at which the material of a box is sampled.
const SAMPLES: u32 = 32;

/// The cells to the length of the shortest wave that a mesh is taken to carry.
pub(crate) const CELLS_PER_WAVE: f64 = 10.0;

pub(super) fn keys(keys: &mut Keys) {
    const REFINE: &[Key] = &[
        Key::range("x", "m", "Its left and right edges. By default, those of the mesh.").optional(),
        Key::range("y", "m", "The same along y.").optional(),
        Key::range("z", "m", "In 3D, its bottom and top.").optional(),
        Key::number("size", "m", "The longest side of its cells. They get `mesh.size` times a power of two.").positive().optional(),
        Key::number("frequency", "Hz", "In place of `size`: its slowest S waves of this frequency get ten cells to their length.").positive().optional(),
    ];
    keys.table("mesh.refine.*", "A further box of small cells in a nested block.", REFINE);
}

pub(crate) fn tables(mesh: &Table) -> Vec<Table> {
    mesh.named("refine").into_iter().filter(|table| table.is_ours("size")).collect()
}

/// The part of a table's box that is within the `spans` of the block.
pub(crate) fn box_of(table: &Table, spans: &[[f64; 2]]) -> Result<[[f64; 2]; 3]> {
    let given = [table.optional("x")?, table.optional("y")?, table.optional("z")?];
    check_box(table, given, spans)?;
    Ok([0, 1, 2].map(|axis| {
        let [low, high] = spans.get(axis).copied().unwrap_or_default();
        given[axis].map_or([low, high], |[from, to]| [from.max(low), to.min(high)])
    }))
}

pub(super) fn read(scenario: &Table, spans: &[[f64; 2]]) -> Result<Vec<Refinement>> {
    let tables = tables(&scenario.table("mesh"));
    if let Some(table) = tables.get(MOST_BOXES) {
        return Err(table.error("", format!("a block can have up to {MOST_BOXES} such boxes")));
    }
    let read = |table: &Table| {
        let spans = box_of(table, spans)?;
        let size = match (table.optional("size")?, table.optional::<f64>("frequency")?) {
            (Some(size), None) => size,
            (None, Some(frequency)) => {
                slowest_wave(scenario, spans)? / (CELLS_PER_WAVE * frequency)
            }
            _ => return Err(table.error("", "give either `size` or `frequency`")),
        };
        Ok(Refinement { spans, size })
    };
    tables.iter().map(read).collect()
}

/// Some tables without all of which a block would have the same cells.
pub(super) fn idle_tables(mesh: &Table, block: &NestedBlock) -> Vec<Table> {
    let (all, mut needed) = (LazyCell::new(|| block.nodes_and_cells().ok()), block.clone());
    let mut is_idle = |index: usize| {
        let mut fewer = needed.clone();
        fewer.boxes.remove(1 + index);
        (fewer.nodes_and_cells().ok() == *all).then(|| needed = fewer).is_some()
    };
    let last_first = tables(mesh).into_iter().enumerate().rev();
    last_first.filter_map(|(index, table)| is_idle(index).then_some(table)).collect()
}

/// The table and the key that ask for the smallest cells of a block.
pub(super) fn finest_key(mesh: &Table, block: &NestedBlock) -> (Table, &'static str) {
    let all = [mesh.clone()].into_iter().chain(tables(mesh)).zip(&block.boxes);
    let finest = all.min_by(|a, b| a.1.size.total_cmp(&b.1.size)).map_or(mesh.clone(), |own| own.0);
    let key = if finest.has("size") { "size" } else { "frequency" };
    (finest, key)
}

/// The least speed of S waves at a grid of points in a box, in m/s.
fn slowest_wave(scenario: &Table, spans: [[f64; 2]; 3]) -> Result<f64> {
    let mut sources = Vec::new();
    for table in scenario.named("material") {
        let regions = table.optional::<Vec<String>>("on")?;
        sources.push((regions, MaterialTable::read(&table, Plane::of(scenario)?)?));
    }
    // Just inside the box, since a layer may end at its side.
    let [x, y, z] = spans.map(|[low, high]| {
        let steps = 0..=if low < high { SAMPLES } else { 0 };
        let shares = steps.map(|step| (f64::from(step) / f64::from(SAMPLES)).clamp(1e-3, 0.999));
        shares.map(|share| low + share * (high - low)).collect::<Vec<_>>()
    });
    let mut slowest = f64::INFINITY;
    for &y in &y {
        let half = if y > 0.0 { "upper" } else { "lower" };
        let named = sources.iter().find(|own| own.0.iter().flatten().any(|name| name == half));
        // The bodies report a half that no material fills.
        let Some((_, source)) = named.or(sources.iter().find(|own| own.0.is_none())) else {
            continue;
        };
        for point in x.iter().flat_map(|&x| z.iter().map(move |&z| DVec3::new(x, y, z))) {
            slowest = slowest.min(source.at_point(point)?.cs());
        }
    }
    Ok(slowest)
}
