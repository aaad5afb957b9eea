//! Reads what expressions know by name besides the constants: `[field]`, and the derived coordinates.

use std::sync::Arc;

use glam::DVec2;

use crate::convert::Converter;
use crate::coordinates::{AXES, DEPTH, HEIGHT};
use crate::data::{NamedFields, add_derived};
use crate::derived::{Derived, Ground};
use crate::node::{Node, Raw};
use crate::value::{Sealed, Value};
use crate::{Field, Geography, Key, Keys, Result, constants, geography};

/// A grid may be along longitude, the ground may be such a grid, and a further one may be along depth.
pub(crate) fn read(root: &Node, keys: &Keys, converter: &mut Converter) -> Result<NamedFields> {
    let mut fields = NamedFields::new();
    if let Some(table) =
        root.child("geography").filter(|table| keys.has_geography && table.is_table())
    {
        Derived::angles(read_geography(table, converter)?)
            .into_iter()
            .for_each(|own| add_derived(&mut fields, own));
    }
    let nodes = root.child("field").filter(|_| keys.names_fields).map_or(&[][..], Node::children);
    let (deep, plain): (Vec<_>, Vec<_>) =
        nodes.iter().partition(|node| node.child("along").is_some_and(names_depth));
    add_fields(plain, &mut fields, converter)?;
    let solver = root.child("model").and_then(|model| model.child("solver")?.spelling());
    let is_level =
        |own: &&str| solver.is_some_and(|solver| own.eq_ignore_ascii_case(solver.trim()));
    let ground = match keys.block.and_then(|table| root.child(table)) {
        _ if keys.level_solvers.iter().any(is_level) => {
            Some(Ground { height: Arc::new(|_| 0.0), varies: [false; 2], up: HEIGHT, top: 0.0 })
        }
        Some(block) => read_ground(block, &mut converter.knowing(&fields))?,
        None => None,
    };
    ground.into_iter().for_each(|ground| add_derived(&mut fields, Derived::Depth(ground)));
    add_fields(deep, &mut fields, converter)?;
    Ok(fields)
}

fn names_depth(along: &Node) -> bool {
    let is_depth = |name: &str| name.trim().eq_ignore_ascii_case(AXES[DEPTH]);
    match &along.raw {
        Raw::Array(items) => items.iter().any(names_depth),
        Raw::Table(items) => items.iter().any(|item| is_depth(&item.name)),
        _ => along.spelling().is_some_and(is_depth),
    }
}

fn add_fields(
    nodes: Vec<&Node>,
    fields: &mut NamedFields,
    converter: &mut Converter,
) -> Result<()> {
    for node in nodes {
        let name = &node.name;
        constants::check_name(node, "field")?;
        if converter.constants.contains_key(name)
            || fields.contains_key(name)
            || name == "z" && converter.is_solid
        {
            let message = format!("`{name}` already has a meaning in expressions");
            return Err(node.key.error(message).with_help("choose another name"));
        }
        if !node.is_table() {
            let message = format!("the field `{name}` must be a profile, a grid or a random field");
            return Err(node.place.error(message).with_help("name a number in [constants]"));
        }
        let (key, mut own) =
            (Key::load("", "", "").with_gaps().renamed(name), converter.knowing(fields));
        let data = own.data(&key, node, &["field".to_owned(), name.clone()])?;
        let files = own.files;
        converter.files.extend(files);
        fields.insert(name.clone(), data.into());
    }
    Ok(())
}

/// The value of a key in a table, if it is given.
fn given<T: Sealed>(table: &Node, key: &Key, converter: &mut Converter) -> Result<Option<T>> {
    let value: Option<Value> =
        table.child(key.name).map(|node| converter.value(key, &[], node, &[])).transpose()?;
    Ok(value.as_ref().and_then(T::from_value))
}

fn read_geography(table: &Node, converter: &mut Converter) -> Result<Geography> {
    if !converter.is_solid {
        return Err(table.key.error("[geography] needs `model.dimensions = 3`"));
    }
    let [origin, azimuth] = &geography::KEYS;
    match given::<DVec2>(table, origin, converter)? {
        Some(origin) if origin.y.abs() < 90.0 => {
            Ok(Geography { origin, azimuth: given(table, azimuth, converter)?.unwrap_or(Geography::default().azimuth) })
        }
        _ => Err(table.child("origin").unwrap_or(table).place.error(
            "[geography] needs `origin = [longitude, latitude]`, with a latitude between -90 and 90",
        )),
    }
}

/// A bad range is left for the check of its table.
fn read_ground(block: &Node, converter: &mut Converter) -> Result<Option<Ground>> {
    let up = if converter.is_solid { HEIGHT } else { 1 };
    let Ok(Some([_, top])) = given::<[f64; 2]>(block, &Key::range(AXES[up], "m", ""), converter)
    else {
        return Ok(None);
    };
    let height =
        given(block, &Key::field("ground", "m", ""), converter)?.unwrap_or(Field::from(top));
    let varies = ["x", "y"].map(|axis| height.uses(axis));
    let height = Arc::new(move |at| height.at_point(at, 0.0).unwrap_or(f64::NAN));
    Ok(Some(Ground { height, varies, up, top }))
}
