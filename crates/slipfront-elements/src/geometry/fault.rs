//! `[mesh.fault]`: a block's fault that ends in continuous rock, and may dip.
//!
//! Most dips are laid into the block, whose boxes the fault then cuts. Those boxes grow thin as it steepens, and shorten
//! the step. So a steep fault is laid as a vertical one, which is then [leaned](super::relief).

use glam::DVec3;
use slipfront_core::Setup;
use slipfront_mesh::{Dip, Joints, Mesh};
use slipfront_scenario::{Key, Keys, Result, Table};

use super::boxes::check_box;
use super::domain::refuse;

/// The greatest dip at which the boxes are cut, in degrees.
const STEEPEST_CUT: f64 = 70.0;

pub(super) fn keys(keys: &mut Keys) {
    const FAULT: &[Key] = &[
        Key::range("x", "m", "Its left and right ends. By default, those of the mesh.").optional(),
        Key::range("y", "m", "In 2D, the bottom and the top of one that dips.").optional(),
        Key::range("z", "m", "In 3D, its bottom and top. By default, those of the mesh.").optional(),
        Key::number("dip", "°", "It passes through the origin, and dips towards +y, or in 2D towards +x. By default 90.")
            .between(1.0, 90.0)
            .optional(),
        Key::field("offset", "m", "Moves it along its normal, towards the hanging wall.").optional(),
    ];
    let doc = "The extent and the shape of a block's `fault`. The rock beyond it is welded, and the fine cells cover it.";
    keys.table("mesh.fault", doc, FAULT);
}

/// The dip, in degrees, unless the fault lies in the plane y = 0.
fn angle(mesh: &Table) -> Result<Option<f64>> {
    let Some(fault) = table(mesh) else { return Ok(None) };
    let given = fault.optional::<f64>("dip")?;
    Ok(match mesh.is_solid() {
        true if fault.has("y") => {
            return Err(fault.error("y", "in 3D the fault's extent is `x` and `z`"));
        }
        true => given.filter(|&angle| angle < 90.0),
        false => given.or(fault.has("y").then_some(90.0)),
    })
}

/// A key that takes the fault or the ground out of its plane, with its table.
pub(crate) fn shaping_key(mesh: &Table) -> Result<Option<(Table, &'static str)>> {
    let dips = angle(mesh)?.map(|_| if mesh.table("fault").has("dip") { "dip" } else { "y" });
    let of_fault = table(mesh)
        .and_then(|own| Some((own.clone(), dips.or(own.has("offset").then_some("offset"))?)));
    Ok(of_fault.or(mesh.has("ground").then(|| (mesh.clone(), "ground"))))
}

/// How far a steep fault must move towards its hanging wall for each metre of depth.
pub(super) fn lean(mesh: &Table) -> Result<f64> {
    let steep = angle(mesh)?.filter(|&angle| angle > STEEPEST_CUT);
    Ok(steep.map_or(0.0, |angle| (90.0 - angle).to_radians().tan()))
}

/// The fault of a block with these `spans`, unless it is laid in the plane y = 0. Its `width` is left at zero.
pub(super) fn dip(mesh: &Table, spans: &[[f64; 2]]) -> Result<Option<Dip>> {
    let Some(angle) = angle(mesh)?.filter(|&angle| angle <= STEEPEST_CUT || !mesh.is_solid())
    else {
        return Ok(None);
    };
    let (fault, size) = (mesh.table("fault"), mesh.get::<f64>("size")?);
    if !mesh.is_solid() && fault.has("x") {
        return Err(fault.error("x", "in 2D the extent of a fault that dips is `y`"));
    }
    let given = [fault.optional("x")?, fault.optional("y")?, fault.optional("z")?];
    check_box(&fault, given, spans)?;
    let (across, up, names) = (spans.len() - 2, spans.len() - 1, ["x", "y", "z"]);
    let [along, mut heights] = [0, up].map(|axis| within(given[axis], spans[axis]));
    let angle = if angle > STEEPEST_CUT { 90.0 } else { angle };
    let (sine, slope) = (angle.to_radians().sin(), angle.to_radians().tan());
    let inside = [1, 0].map(|end| -spans[across][end] * slope);
    let slack = size * sine;
    if given[up].is_some() && (heights[0] < inside[0] - slack || heights[1] > inside[1] + slack)
        || angle == 90.0 && inside[0] * inside[1] >= 0.0
    {
        let [from, to] = [heights[1], heights[0]].map(|height| (-height / slope).round() + 0.0);
        let message = format!(
            "the fault runs from {0} = {from} to {to} m, but the block's {0} is {1:?}",
            names[across], spans[across]
        );
        return Err(fault
            .error(names[up], message)
            .with_help("Widen the block. The fault's plane passes through the origin."));
    }
    heights = within(Some(inside), heights);
    if heights[1] - heights[0] < 0.5 * size * sine
        || mesh.is_solid() && along[1] - along[0] < 0.5 * size
    {
        return Err(fault.error(
            "",
            "[mesh.fault]: the part of the fault within the block is smaller than a cell",
        ));
    }
    Ok(Some(Dip { angle, along, heights, width: 0.0 }))
}

/// The part of a span that is within a stretch, if one is given.
fn within(stretch: Option<[f64; 2]>, [low, high]: [f64; 2]) -> [f64; 2] {
    stretch.map_or([low, high], |[from, to]| [from.max(low), to.min(high)])
}

/// The table, if the scenario has it.
pub(crate) fn table(mesh: &Table) -> Option<Table> {
    Some(mesh.table("fault")).filter(|fault| fault.exists() && fault.is_ours("x"))
}

/// The ends along x, y and any z of a finite fault that is laid at y = 0, in a block with these `spans`.
pub(crate) fn extent(mesh: &Table, spans: &[[f64; 2]]) -> Result<Option<Vec<[f64; 2]>>> {
    let Some(fault) = table(mesh) else { return Ok(None) };
    let given = [fault.optional("x")?, None, fault.optional("z")?];
    check_box(&fault, given, spans)?;
    if spans[1][0] > 0.0 || spans[1][1] < 0.0 {
        return Err(fault.error("", "the fault lies at y = 0, which is outside this mesh"));
    }
    let own = spans.iter().zip(given).map(|(&span, given)| within(given, span));
    let mut extent: Vec<_> = own.collect();
    extent[1] = [0.0; 2];
    Ok(Some(extent))
}

/// Ends the fault of a block at the lines that are nearest to the given extent, and gives its lowest and its highest
/// corner. A fault that is laid with its dip needs no more.
pub(super) fn trim(table: &Table, mesh: &mut Mesh) -> Result<Option<[DVec3; 2]>> {
    if !mesh.has_surface("fault") || self::table(table).is_none() {
        return Ok(None);
    }
    for (axis, key) in [(0, "x"), (2, "z")] {
        let Some([from, to]) = table.table("fault").optional::<[f64; 2]>(key)? else { continue };
        let [low, high] = mesh.bounds.map(|end| end[axis]);
        let is_cut = (from < low && to < high) || (from > low && to > high);
        if is_cut && mesh.periods.iter().any(|period| period[axis] != 0.0) {
            let error = table.table("fault").error(key, "the fault crosses the periodic sides");
            return Err(error.with_help("Move the block, so that the fault lies within it."));
        }
    }
    if let Some(own) = mesh.nest.as_ref().and_then(|nest| nest.fault) {
        return Ok(Some([own.corner + own.edges[1], own.corner + own.edges[0]]));
    }
    let spans = (0..2 + usize::from(mesh.is_solid())).map(|axis| mesh.bounds.map(|end| end[axis]));
    let Some(extent) = extent(table, &spans.collect::<Vec<_>>())? else { return Ok(None) };
    let corner =
        |end: usize| DVec3::new(extent[0][end], 0.0, extent.get(2).map_or(0.0, |z| z[end]));
    let kept = mesh.trim_fault([0, 1].map(corner));
    kept.map(Some).map_err(|cause| refuse(table, "fault", "[mesh.fault]: ", &cause))
}

/// Says where a fault with two opposite corners has come to lie, or warns that nothing can slip on it.
pub(super) fn describe(setup: &mut Setup, mesh: &Mesh, joints: &Joints, corners: [DVec3; 2]) {
    let normal = mesh.nest.as_ref().and_then(|nest| nest.fault).map_or(DVec3::Y, |own| own.normal);
    let laid = |node: u32| mesh.position(node) - mesh.move_of(node);
    let near = 1e-6 * corners[0].distance(corners[1]);
    if joints.pairs.iter().all(|pair| (laid(pair.nodes[0]) - corners[0]).dot(normal).abs() > near) {
        let place = setup.scenario().table("mesh.fault").place("");
        return setup.warn(format!(
            "{place}: no interface lies on `fault`, so the rock is continuous there too."
        ));
    }
    let moved = |corner: DVec3| {
        let nodes = joints
            .facets
            .iter()
            .flat_map(|facet| facet.face.nodes.into_iter().take(facet.face.count()));
        let at = nodes.filter(|_| mesh.is_moved()).find(|&node| laid(node).distance(corner) < near);
        mesh.show(at.map_or(corner, |node| mesh.position(node)))
    };
    setup.note(
        "fault",
        format!("from {} to {} m, and welded beyond", moved(corners[0]), moved(corners[1])),
    );
}
