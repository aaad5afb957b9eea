//! `[mesh.fault]`: a block's fault that ends in continuous rock.

use glam::DVec3;
use slipfront_mesh::Mesh;
use slipfront_scenario::{Key, Keys, Result, Table};

use super::boxes::check_box;
use super::domain::refuse;

pub(super) fn keys(keys: &mut Keys) {
    const FAULT: &[Key] = &[
        Key::range("x", "m", "Its left and right ends. By default, those of the mesh.").optional(),
        Key::range("z", "m", "In 3D, its bottom and top. By default, those of the mesh.")
            .optional(),
    ];
    let doc = "The extent of a block's `fault`. The rock beyond it is welded, and the fine cells cover it.";
    keys.table("mesh.fault", doc, FAULT);
}

/// The table, if the scenario has it.
pub(crate) fn table(mesh: &Table) -> Option<Table> {
    Some(mesh.table("fault")).filter(|fault| fault.exists() && fault.is_ours("x"))
}

/// The ends of a finite fault along x, y and any z, in a block with these `spans`.
pub(crate) fn extent(mesh: &Table, spans: &[[f64; 2]]) -> Result<Option<Vec<[f64; 2]>>> {
    let Some(fault) = table(mesh) else { return Ok(None) };
    let given = [fault.optional("x")?, None, fault.optional("z")?];
    check_box(&fault, given, spans)?;
    if spans[1][0] > 0.0 || spans[1][1] < 0.0 {
        return Err(fault.error("", "the fault lies at y = 0, which is outside this mesh"));
    }
    let own = spans.iter().zip(given).map(|(&[low, high], given)| {
        given.map_or([low, high], |[from, to]| [from.max(low), to.min(high)])
    });
    let mut extent: Vec<_> = own.collect();
    extent[1] = [0.0; 2];
    Ok(Some(extent))
}

/// Ends the fault of a block at the lines that are nearest to the given extent, and says where.
pub(super) fn trim(table: &Table, mesh: &mut Mesh) -> Result<Option<String>> {
    let spans = (0..2 + usize::from(mesh.is_solid())).map(|axis| mesh.bounds.map(|end| end[axis]));
    let extent = extent(table, &spans.collect::<Vec<_>>())?;
    let Some(extent) = extent.filter(|_| mesh.has_surface("fault")) else { return Ok(None) };
    for (axis, key) in [(0, "x"), (2, "z")] {
        let Some([from, to]) = table.table("fault").optional::<[f64; 2]>(key)? else { continue };
        let [low, high] = mesh.bounds.map(|end| end[axis]);
        let is_cut = (from < low && to < high) || (from > low && to > high);
        if is_cut && mesh.periods.iter().any(|period| period[axis] != 0.0) {
            let error = table.table("fault").error(key, "the fault crosses the periodic sides");
            return Err(error.with_help("Move the block, so that the fault lies within it."));
        }
    }
    let corner =
        |end: usize| DVec3::new(extent[0][end], 0.0, extent.get(2).map_or(0.0, |z| z[end]));
    let kept = mesh.trim_fault([0, 1].map(corner));
    let kept = kept.map_err(|cause| refuse(table, "fault", "[mesh.fault]: ", &cause))?;
    let [from, to] = kept.map(|corner| mesh.show(corner));
    Ok(Some(format!("from {from} to {to} m, and welded beyond")))
}
