//! The keys that make cells grow away from the faults.

use slipfront_mesh::{Dip, Grading};
use slipfront_scenario::{Key, Keys, Result, Table};

use super::boxes::check_box;
use super::fault;

pub(super) fn keys(keys: &mut Keys) {
    const SPONGE: Key = Key::number(
        "sponge",
        "1",
        "The damping of short waves where the cells have grown, as a multiple of the standard. By default 1 in a graded block, and 0 on any other mesh.",
    );
    const FINE: &[Key] = &[
        Key::range("x", "m", "Its left and right edges. By default, those of the mesh.").optional(),
        Key::range("y", "m", "Its bottom and top edges. By default those of the mesh, unless there is a `fine_width`.").optional(),
        Key::range("z", "m", "In 3D, its bottom and top. By default, those of the mesh.").optional(),
    ];
    keys.table(
        "mesh",
        "",
        &[
            Key::range("z", "m", "In 3D, the bottom and the top of the block.").optional(),
            Key::choice("grading", &["stretched", "nested"], "How the cells of a block grow: along each axis by itself, or by doubling along all axes at once.").default("\"stretched\""),
            SPONGE.between(0.0, 10.0).optional(),
        ],
    );
    keys.table(
        "mesh.fine",
        "The box in which the cells of a block have the side `size`. Outside it they grow.",
        FINE,
    );
}

fn fine_box(mesh: &Table) -> Result<[Option<[f64; 2]>; 3]> {
    let fine = mesh.table("fine");
    Ok([fine.optional("x")?, fine.optional("y")?, fine.optional("z")?])
}

/// A key that is given, and that only a graded block has.
pub(super) fn block_key(mesh: &Table) -> Result<Option<&'static str>> {
    let has_box = fine_box(mesh)? != [None; 3];
    Ok(has_box.then_some("fine").or(is_nested(mesh).then_some("grading")))
}

pub(super) fn is_nested(mesh: &Table) -> bool {
    mesh.word("grading") == Some("nested") && mesh.is_ours("grading")
}

/// Refuses a sponge on a mesh that Slipfront makes of cells of one size.
pub(super) fn forbid_sponge(mesh: &Table) -> Result<()> {
    match mesh.optional::<f64>("sponge")? {
        Some(_) => {
            Err(mesh.error("sponge", "`sponge` has no effect without `max_size` or a `fine` box"))
        }
        None => Ok(()),
    }
}

/// The limit on the growth, if one is given.
pub(super) fn max_size(mesh: &Table, size: f64, has_box: bool) -> Result<Option<f64>> {
    let largest = mesh.optional("max_size")?;
    match (largest, ["fine_width", "growth"].into_iter().find(|key| mesh.has(key))) {
        (None, Some(key)) if !has_box => {
            Err(mesh.error(key, format!("`{key}` has no effect without `max_size`")))
        }
        (Some(largest), _) if largest < size => {
            Err(mesh.error("max_size", format!("`max_size` is below `size`, which is {size} m")))
        }
        _ => Ok(largest),
    }
}

/// The grading of a block that spans these stretches of x, y and any z. Any `dip` gets its width.
pub(super) fn of_block(
    mesh: &Table,
    spans: &[[f64; 2]],
    size: f64,
    dip: Option<&mut Dip>,
) -> Result<Option<Grading>> {
    let mut fine = fine_box(mesh)?;
    check_box(&mesh.table("fine"), fine, spans)?;
    let has_box = fine != [None; 3];
    let largest = max_size(mesh, size, has_box || is_nested(mesh))?;
    if largest.is_none() && block_key(mesh)?.is_none() {
        return forbid_sponge(mesh).map(|()| None);
    }
    let width = mesh.optional::<f64>("fine_width")?.or((!has_box).then_some(10.0 * size));
    let mut include = |axis: usize, [from, to]: [f64; 2]| {
        let [from, to] = [from - width.unwrap_or(0.0), to + width.unwrap_or(0.0)];
        fine[axis] =
            Some(fine[axis].map_or([from, to], |[low, high]| [low.min(from), high.max(to)]));
    };
    if let Some(dip) = dip {
        dip.width = width.unwrap_or(0.0);
        let level = [1, 0].map(|end| -dip.heights[end] / dip.angle.to_radians().tan());
        let around = [dip.along, level, dip.heights].into_iter().skip(3 - spans.len());
        // The fault has fine cells of its own. Without a box, its centre stands for one.
        for (own, [low, high]) in fine.iter_mut().zip(around) {
            own.get_or_insert(if has_box { [low, high] } else { [low.midpoint(high); 2] });
        }
    } else if let Some(extent) = fault::extent(mesh, spans)? {
        extent.into_iter().enumerate().for_each(|(axis, stretch)| include(axis, stretch));
    } else if width.is_some() {
        if spans[1][0] > 0.0 || spans[1][1] < 0.0 {
            let key = ["fine_width", "max_size"].into_iter().find(|key| mesh.has(key));
            let message = "cells grow away from y = 0, which is outside this mesh";
            let error = mesh.error(key.unwrap_or("grading"), message);
            return Err(
                error.with_help("Say where they are fine, as `fine = { y = [low, high] }`.")
            );
        }
        include(1, [0.0; 2]);
    }
    Ok(Some(Grading {
        fine: fine.map(|stretch| stretch.unwrap_or([f64::NEG_INFINITY, f64::INFINITY])),
        max_size: largest.unwrap_or(f64::INFINITY),
        growth: mesh.get("growth")?,
    }))
}
