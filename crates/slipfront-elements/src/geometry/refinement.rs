//! The `[mesh.refine.NAME]` tables: further boxes of small cells in a nested block.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use glam::DVec3;
use slipfront_core::Plane;
use slipfront_medium::MaterialTable;
use slipfront_mesh::{Dip, NestedBlock, Refinement};
use slipfront_scenario::{Field, Key, Keys, Result, Table};

use super::boxes::check_box;

const MOST_BOXES: usize = 64;

/// The intervals at which the material of a box is sampled: along each level axis, and upwards.
const SAMPLES: [u32; 2] = [32, 64];

/// The cells to the length of the shortest wave that a mesh is taken to carry.
pub(crate) const CELLS_PER_WAVE: f64 = 10.0;

pub(super) fn keys(keys: &mut Keys) {
    const REFINE: &[Key] = &[
        Key::range("x", "m", "Its left and right edges. By default, those of the mesh.").optional(),
        Key::range("y", "m", "The same along y.").optional(),
        Key::range("z", "m", "In 3D, its bottom and top.").optional(),
        Key::number("size", "m", "The longest side of its cells. They get `mesh.size` times a power of two.").positive().optional(),
        Key::number("frequency", "Hz", "In place of `size`: S waves of this frequency get ten cells to their length, so the cells follow the wave speed.").positive().optional(),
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

pub(super) fn read(
    scenario: &Table,
    spans: &[[f64; 2]],
    dip: Option<Dip>,
) -> Result<Vec<Refinement>> {
    let tables = tables(&scenario.table("mesh"));
    if let Some(table) = tables.get(MOST_BOXES) {
        return Err(table.error("", format!("a block can have up to {MOST_BOXES} such boxes")));
    }
    let mut boxes = Vec::new();
    for (request, table) in (1..).zip(&tables) {
        let own = box_of(table, spans)?;
        match (table.optional("size")?, table.optional::<f64>("frequency")?) {
            (Some(size), None) => boxes.push(Refinement { spans: own, size, request }),
            (None, Some(frequency)) => {
                let speed = wave_speed(scenario, spans, dip)?;
                let size = |point| Ok(speed(point)? / (CELLS_PER_WAVE * frequency));
                let parts =
                    follow(own, spans.len() - 1, scenario.table("mesh").get("size")?, size)?;
                boxes.extend(parts.into_iter().map(|(spans, size)| Refinement {
                    spans,
                    size,
                    request,
                }));
            }
            _ => return Err(table.error("", "give either `size` or `frequency`")),
        }
    }
    Ok(boxes)
}

/// Some tables without all of which a block would have the same cells.
pub(super) fn idle_tables(mesh: &Table, block: &NestedBlock) -> Vec<Table> {
    let (all, mut needed) = (LazyCell::new(|| block.nodes_and_cells().ok()), block.clone());
    let mut is_idle = |index: usize| {
        let mut fewer = needed.clone();
        fewer.boxes.retain(|own| own.request != 1 + index);
        (fewer.nodes_and_cells().ok() == *all).then(|| needed = fewer).is_some()
    };
    let last_first = tables(mesh).into_iter().enumerate().rev();
    last_first.filter_map(|(index, table)| is_idle(index).then_some(table)).collect()
}

/// The table and the key that ask for the smallest cells of a block.
pub(super) fn finest_key(mesh: &Table, block: &NestedBlock) -> (Table, &'static str) {
    let request =
        block.boxes.iter().min_by(|a, b| a.size.total_cmp(&b.size)).map_or(0, |own| own.request);
    let finest =
        [mesh.clone()].into_iter().chain(tables(mesh)).nth(request).unwrap_or(mesh.clone());
    let key = if finest.has("size") { "size" } else { "frequency" };
    (finest, key)
}

/// The speed of S waves at a point of a block whose nodes have not yet moved, in m/s.
fn wave_speed(
    scenario: &Table,
    spans: &[[f64; 2]],
    dip: Option<Dip>,
) -> Result<impl Fn(DVec3) -> Result<f64> + use<>> {
    let mut sources = Vec::new();
    for table in scenario.named("material") {
        let regions = table.optional::<Vec<String>>("on")?;
        sources.push((regions, MaterialTable::read(&table, Plane::of(scenario)?)?));
    }
    let (ground, up) = (scenario.table("mesh").optional::<Field>("ground")?, spans.len() - 1);
    let (top, turn) = (spans[up][1], dip.map(|own| own.angle.to_radians().sin_cos()));
    Ok(move |mut point: DVec3| {
        let height =
            turn.map_or(point.y, |(sine, cosine)| sine * point[up - 1] + cosine * point[up]);
        let half = if height > 0.0 { "upper" } else { "lower" };
        let named = sources.iter().find(|own| own.0.iter().flatten().any(|name| name == half));
        // The bodies report a half that no material fills.
        let Some((_, source)) = named.or(sources.iter().find(|own| own.0.is_none())) else {
            return Ok(f64::INFINITY);
        };
        if let Some(ground) = &ground {
            point[up] += ground.at_point(point + (top - point[up]) * DVec3::AXES[up], 0.0)? - top;
        }
        Ok(source.at_point(point)?.cs())
    })
}

/// Boxes with their sizes, which give each part of a box the size that is `wanted` there. In each level slice, one lies
/// around the samples that want each multiple of the `block`'s size.
fn follow(
    spans: [[f64; 2]; 3],
    up: usize,
    block: f64,
    wanted: impl Fn(DVec3) -> Result<f64>,
) -> Result<Vec<([[f64; 2]; 3], f64)>> {
    let counts = [0, 1, 2].map(|axis| if axis > up { 0 } else { SAMPLES[usize::from(axis == up)] });
    let place = |axis: usize, step: f64| {
        let [low, high] = spans[axis];
        low + (high - low) * (step / f64::from(counts[axis].max(1))).clamp(0.0, 1.0)
    };
    let mut around = BTreeMap::<(i32, u32), [[f64; 2]; 3]>::new();
    let steps = (0..=counts[2])
        .flat_map(|k| (0..=counts[1]).flat_map(move |j| (0..=counts[0]).map(move |i| [i, j, k])));
    for steps in steps {
        // Just inside the box, since a layer may end at its side.
        let inside = |axis: usize| {
            place(axis, f64::from(steps[axis]).min(f64::from(counts[axis]) - 1e-3).max(1e-3))
        };
        let doublings =
            ((wanted([0, 1, 2].map(inside).into())? / block).log2() + 1e-6).floor().min(60.0);
        let own =
            [0, 1, 2].map(|axis| [-1.0, 1.0].map(|way| place(axis, f64::from(steps[axis]) + way)));
        let all = around.entry((doublings as i32, steps[up])).or_insert(own);
        *all =
            [0, 1, 2].map(|axis| [all[axis][0].min(own[axis][0]), all[axis][1].max(own[axis][1])]);
    }
    Ok(around
        .into_iter()
        .map(|((doublings, _), own)| (own, block * f64::from(doublings).exp2()))
        .collect())
}
