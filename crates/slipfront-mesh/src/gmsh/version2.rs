//! The sections of MSH 2.2. Counts and periodic links are text even in a binary file.

use super::contents::{Contents, Link, periodic_nodes};
use super::cursor::{Cursor, Encoding};
use super::element::ElementType;
use crate::error::Result;

pub(super) fn nodes(
    cursor: &mut Cursor,
    encoding: Encoding,
    is_parametric: bool,
    contents: &mut Contents,
) -> Result<()> {
    let count = cursor.count("nodes", 4)?;
    cursor.start(encoding);
    for _ in 0..count {
        let tag = cursor.size()?;
        contents.read_node(cursor, tag)?;
        if is_parametric {
            let (dimension, _entity) = (cursor.int()?, cursor.int()?);
            cursor.skip_floats(if matches!(dimension, 1 | 2) { dimension as usize } else { 0 })?;
        }
    }
    Ok(())
}

pub(super) fn elements(
    cursor: &mut Cursor,
    encoding: Encoding,
    contents: &mut Contents,
) -> Result<()> {
    let mut left = cursor.count("elements", 4)?;
    cursor.start(encoding);
    contents.repeats_cells = true;
    while left > 0 {
        if encoding == Encoding::Text {
            let (tag, kind, labels) = (
                cursor.size()?,
                ElementType::read(cursor, contents.dimension())?,
                cursor.count("tags", 1)?,
            );
            element(cursor, tag, kind, labels, contents)?;
            left -= 1;
            continue;
        }
        let kind = ElementType::read(cursor, contents.dimension())?;
        let (count, labels) = (cursor.count("elements", 1 + kind.nodes)?, cursor.count("tags", 1)?);
        let excess = || cursor.damaged("there are more elements than the header says");
        left = left.checked_sub(count).ok_or_else(excess)?;
        for _ in 0..count {
            let tag = cursor.size()?;
            element(cursor, tag, kind, labels, contents)?;
        }
    }
    Ok(())
}

/// The first label is the physical group; the others are the entity and its partitions.
fn element(
    cursor: &mut Cursor,
    tag: u64,
    kind: ElementType,
    labels: usize,
    contents: &mut Contents,
) -> Result<()> {
    let group = if labels > 0 { cursor.int()? } else { 0 };
    for _ in 1..labels {
        cursor.int()?;
    }
    contents.read_element(cursor, tag, kind, &[group])
}

pub(super) fn periodic(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    for _ in 0..cursor.count("periodic links", 4)? {
        let (dimension, entity, _original) = (cursor.int()?, cursor.int()?, cursor.int()?);
        let entries = if cursor.accept("Affine") { 16 } else { 0 };
        let affine = (0..entries).map(|_| cursor.float()).collect::<Result<_>>()?;
        let nodes = periodic_nodes(cursor, contents)?;
        contents.links.push(Link { dimension, entity, affine, nodes });
    }
    Ok(())
}
