//! The sections of MSH 4.1, where elements get their physical groups from their entities.

use rustc_hash::FxHashMap;

use super::contents::{Contents, Link, periodic_nodes};
use super::cursor::Cursor;
use super::element::ElementType;
use crate::error::Result;

/// The most physical groups that one curve, surface or volume may be in.
const MAX_GROUPS_PER_ENTITY: usize = 64;

/// The physical groups of each entity, by its dimension and tag.
pub(super) type Entities = FxHashMap<(i64, i64), Vec<i64>>;

pub(super) fn entities(cursor: &mut Cursor) -> Result<Entities> {
    let counts: Vec<usize> = (0..4).map(|_| cursor.count("entities", 5)).collect::<Result<_>>()?;
    let mut entities = Entities::default();
    for (dimension, count) in (0..).zip(counts) {
        for _ in 0..count {
            let tag = cursor.int()?;
            cursor.skip_floats(if dimension == 0 { 3 } else { 6 })?;
            let groups = cursor.count("physical groups", 1)?;
            if groups > MAX_GROUPS_PER_ENTITY {
                return Err(cursor.error(format!(
                    "entity {tag} is in {groups} physical groups; the limit is {MAX_GROUPS_PER_ENTITY}"
                )));
            }
            let groups = (0..groups).map(|_| cursor.int()).collect::<Result<_>>()?;
            entities.insert((dimension, tag), groups);
            if dimension > 0 {
                for _ in 0..cursor.count("bounding entities", 1)? {
                    cursor.int()?;
                }
            }
        }
    }
    Ok(entities)
}

/// Reads a header and its blocks. `block` reads one, and returns how many `things` it held.
fn blocks(
    cursor: &mut Cursor,
    things: &str,
    mut block: impl FnMut(&mut Cursor) -> Result<usize>,
) -> Result<()> {
    let (blocks, claimed) = (cursor.count("blocks", 4)?, cursor.count(things, 2)?);
    let (_lowest_tag, _highest_tag) = (cursor.size()?, cursor.size()?);
    let found = (0..blocks).map(|_| block(cursor)).sum::<Result<usize>>()?;
    if found != claimed {
        return Err(
            cursor.damaged(format!("the header claims {claimed} {things}, but there are {found}"))
        );
    }
    Ok(())
}

pub(super) fn nodes(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    blocks(cursor, "nodes", |cursor| {
        let (dimension, _entity, parametric) = (cursor.int()?, cursor.int()?, cursor.int()?);
        let parameters = if parametric == 0 { 0 } else { dimension.clamp(0, 3) as usize };
        let count = cursor.count("nodes", 4)?;
        let tags: Vec<u64> = (0..count).map(|_| cursor.size()).collect::<Result<_>>()?;
        for tag in tags {
            contents.read_node(cursor, tag)?;
            cursor.skip_floats(parameters)?;
        }
        Ok(count)
    })
}

pub(super) fn elements(
    cursor: &mut Cursor,
    entities: &Entities,
    contents: &mut Contents,
) -> Result<()> {
    let of_cells = contents.dimension();
    let unnamed = entities
        .iter()
        .filter(|&(&(dimension, _), groups)| dimension == of_cells && groups.is_empty());
    // Without any physical group, Gmsh saves every cell.
    if entities.values().any(|groups| !groups.is_empty()) {
        contents.unsaved.extend(unnamed.map(|(&(_, tag), _)| tag));
    }
    blocks(cursor, "elements", |cursor| {
        let (dimension, entity) = (cursor.int()?, cursor.int()?);
        if dimension == of_cells {
            contents.unsaved.remove(&entity);
        }
        let groups = entities.get(&(dimension, entity)).map_or(&[][..], Vec::as_slice);
        let kind = ElementType::read(cursor, contents.dimension())?;
        let count = cursor.count("elements", 1 + kind.nodes)?;
        for _ in 0..count {
            let tag = cursor.size()?;
            contents.read_element(cursor, tag, kind, groups)?;
        }
        Ok(count)
    })
}

pub(super) fn periodic(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    for _ in 0..cursor.count("periodic links", 5)? {
        let (dimension, entity, _original) = (cursor.int()?, cursor.int()?, cursor.int()?);
        let entries = cursor.count("entries of a transformation", 1)?;
        let affine = (0..entries).map(|_| cursor.float()).collect::<Result<_>>()?;
        let nodes = periodic_nodes(cursor, contents)?;
        contents.links.push(Link { dimension, entity, affine, nodes });
    }
    Ok(())
}
