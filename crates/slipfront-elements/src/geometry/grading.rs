//! The keys that make cells grow away from the faults.

use slipfront_mesh::Grading;
use slipfront_scenario::{Key, Keys, Result, Table};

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
    let z = fine.optional("z")?;
    if z.is_some() && !mesh.is_solid() {
        return Err(fine.error("z", "`z` needs `model.dimensions = 3`"));
    }
    Ok([fine.optional("x")?, fine.optional("y")?, z])
}

/// A key that is given, and that only a graded block has.
pub(super) fn block_key(mesh: &Table) -> Result<Option<&'static str>> {
    Ok((fine_box(mesh)? != [None; 3]).then_some("fine"))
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

/// The grading of a block that spans these stretches of x, y and any z.
pub(super) fn of_block(mesh: &Table, spans: &[[f64; 2]], size: f64) -> Result<Option<Grading>> {
    let [x, mut y, z] = fine_box(mesh)?;
    for (axis, (stretch, span)) in ["x", "y", "z"].into_iter().zip([x, y, z].into_iter().zip(spans))
    {
        let Some([low, high]) = stretch else { continue };
        let fault = match () {
            () if low >= high => "does not increase".to_owned(),
            () if high <= span[0] || low >= span[1] => {
                format!("lies outside the mesh, whose {axis} is {span:?}")
            }
            () => continue,
        };
        return Err(mesh
            .table("fine")
            .error(axis, format!("`{axis}` is [{low}, {high}], which {fault}")));
    }
    let has_box = x.or(y).or(z).is_some();
    let largest = max_size(mesh, size, has_box)?;
    if largest.is_none() && !has_box {
        return match block_key(mesh)? {
            Some(key) => Err(mesh
                .error(key, format!("`{key}` has no effect without `max_size` or a `fine` box"))),
            None => forbid_sponge(mesh).map(|()| None),
        };
    }
    if let Some(width) = mesh.optional::<f64>("fine_width")?.or((!has_box).then_some(10.0 * size)) {
        if spans[1][0] > 0.0 || spans[1][1] < 0.0 {
            let key = if mesh.has("fine_width") { "fine_width" } else { "max_size" };
            let error = mesh.error(key, "cells grow away from y = 0, which is outside this mesh");
            return Err(
                error.with_help("Say where they are fine, as `fine = { y = [low, high] }`.")
            );
        }
        y = Some(y.map_or([-width, width], |[low, high]| [low.min(-width), high.max(width)]));
    }
    Ok(Some(Grading {
        fine: [x, y, z].map(|stretch| stretch.unwrap_or([f64::NEG_INFINITY, f64::INFINITY])),
        max_size: largest.unwrap_or(f64::INFINITY),
        growth: mesh.get("growth")?,
    }))
}
