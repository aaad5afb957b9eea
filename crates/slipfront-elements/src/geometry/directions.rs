//! The keys that choose the hanging wall and the strike of a surface in 3D.

use glam::DVec3;
use slipfront_core::{Result, Setup};
use slipfront_mesh::{Directions, Joints};
use slipfront_scenario::{Field, Key, Keys, Table};

use super::domain::explain;

pub(super) fn keys(keys: &mut Keys) {
    const KEYS: &[Key] = &[
        Key::point("hanging_wall", "1", "In 3D, a vector that points into the hanging wall. By default that is the upper wall, or on a vertical surface the one towards +y, or else +x.").optional(),
        Key::point("strike_direction", "1", "In 3D, a vector whose projection on the surface is the direction in which the hanging wall moves in positive slip. By default that is horizontal.").optional(),
    ];
    keys.table("interface.*", "", KEYS);
}

fn unit_vector(table: &Table, key: &str) -> Result<Option<DVec3>> {
    if matches!(table.optional::<[Field; 3]>(key), Ok(None)) {
        return Ok(None);
    }
    if !table.is_solid() {
        return Err(table.error(key, format!("`{key}` needs `model.dimensions = 3`")));
    }
    let given = table.point(key)?;
    let vector = (given / given.abs().max_element()).try_normalize();
    vector.map(Some).ok_or_else(|| table.error(key, format!("`{key}` cannot be zero")))
}

pub(crate) fn read(table: &Table) -> Result<Directions> {
    Ok(Directions {
        hanging_wall: unit_vector(table, "hanging_wall")?,
        strike: unit_vector(table, "strike_direction")?,
    })
}

pub(super) fn orient(setup: &mut Setup, joints: &mut Joints) -> Result<()> {
    let tables = setup.scenario().named("interface");
    let given = tables.iter().map(read).collect::<Result<Vec<_>>>()?;
    if !setup.model().is_solid() {
        return Ok(());
    }
    let doubts = joints.orient(&given);
    let doubts =
        doubts.map_err(|cause| explain(&tables[cause.interface().unwrap_or(0)], &cause))?;
    for (interface, doubt) in doubts {
        let table = &tables[interface as usize];
        setup.warn(format!("{}: the interface `{}` {doubt}", table.place(""), table.name()));
    }
    Ok(())
}
