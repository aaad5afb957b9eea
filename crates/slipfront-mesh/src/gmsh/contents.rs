//! What a file holds, whatever its version.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::element::ElementType;
use crate::error::{Error, Result};
use crate::face::NO_NODE;

/// The nodes of one entity, each with the node of another entity that it copies.
pub(super) struct Link {
    pub dimension: i64,
    pub entity: i64,
    /// The transformation, row by row, if the file gives it.
    pub affine: Vec<f64>,
    pub nodes: Vec<[u32; 2]>,
}

#[derive(Default)]
pub(super) struct Contents {
    /// The names of physical groups, by dimension and number.
    pub names: FxHashMap<(i64, i64), String>,
    pub links: Vec<Link>,
    /// The surfaces, or in 3D the volumes, that the file describes, and of which it has no cell so far.
    pub unsaved: BTreeSet<i64>,
    /// Whether a cell is written once for each of its groups, as in MSH 2.
    pub repeats_cells: bool,
    pub positions: Vec<DVec3>,
    node_rows: FxHashMap<u64, u32>,
    pub cells: Vec<[u32; 8]>,
    cell_rows: FxHashMap<[u32; 8], u32>,
    pub tags: Vec<u64>,
    pub regions: BTreeMap<i64, Vec<u32>>,
    /// The curves, or in 3D the surfaces.
    pub faces: BTreeMap<i64, Vec<[u32; 4]>>,
    /// Those faces that are in no group.
    pub loose: Vec<[u32; 4]>,
    pub is_second_order: bool,
    pub is_solid: bool,
}

impl Contents {
    pub fn new(is_solid: bool) -> Self {
        Self { is_solid, ..Self::default() }
    }

    /// That of the cells.
    pub fn dimension(&self) -> i64 {
        2 + i64::from(self.is_solid)
    }

    /// What Gmsh calls a part that cells fill, and its physical group.
    fn part(&self) -> [&'static str; 2] {
        if self.is_solid { ["volume", "Physical Volume"] } else { ["surface", "Physical Surface"] }
    }

    pub fn save_every_part(&self) -> String {
        let [part, group] = self.part();
        format!(
            "put every {part} in a {group}: once there are physical groups, Gmsh saves only their elements"
        )
    }

    /// Reads the coordinates of the node `tag`.
    pub fn read_node(&mut self, cursor: &mut Cursor, tag: u64) -> Result<()> {
        let position = DVec3::new(cursor.float()?, cursor.float()?, cursor.float()?);
        if !position.is_finite() {
            return Err(cursor.damaged(format!("node {tag} has a coordinate that is not finite")));
        }
        if self.node_rows.insert(tag, self.positions.len() as u32).is_some() {
            return Err(cursor.damaged(format!("there are two nodes with the tag {tag}")));
        }
        self.positions.push(position);
        Ok(())
    }

    /// Reads the tag of a node that is defined already, and returns its row.
    pub fn read_reference(&self, cursor: &mut Cursor) -> Result<u32> {
        let tag = cursor.size()?;
        let row = self.node_rows.get(&tag).copied();
        row.ok_or_else(|| cursor.damaged(format!("node {tag} is used, but not defined before")))
    }

    /// Reads the nodes of the element `tag`, which is in the physical `groups`.
    pub fn read_element(
        &mut self,
        cursor: &mut Cursor,
        tag: u64,
        kind: ElementType,
        groups: &[i64],
    ) -> Result<()> {
        let mut nodes = [NO_NODE; 8];
        for node in &mut nodes[..kind.corners] {
            *node = self.read_reference(cursor)?;
        }
        for _ in kind.corners..kind.nodes {
            self.read_reference(cursor)?;
            self.is_second_order = true;
        }
        // A group's sign gives only an orientation, and 0 is no group.
        let groups = groups.iter().filter(|&&group| group != 0).map(|group| group.abs());
        match self.dimension() - kind.dimension {
            2.. => {}
            1 if groups.clone().next().is_none() => self.loose.push(first(nodes)),
            1 => groups.for_each(|g| self.faces.entry(g).or_default().push(first(nodes))),
            _ => {
                let cell = self.add_cell(tag, nodes);
                groups.for_each(|group| self.regions.entry(group).or_default().push(cell));
            }
        }
        Ok(())
    }

    fn add_cell(&mut self, tag: u64, nodes: [u32; 8]) -> u32 {
        let (new, mut sorted) = (self.cells.len() as u32, nodes);
        sorted.sort_unstable();
        let row =
            if self.repeats_cells { *self.cell_rows.entry(sorted).or_insert(new) } else { new };
        if row == new {
            self.cells.push(nodes);
            self.tags.push(tag);
        }
        row
    }

    pub fn unsaved_part(&self) -> Option<String> {
        let (tag, [part, _]) = (self.unsaved.first()?, self.part());
        Some(format!("Gmsh has saved no cells for {part} {tag}, which is in no physical group"))
    }

    /// Refuses a file that Gmsh has saved without some or all of its surfaces or volumes.
    fn require_parts(&self) -> Result<()> {
        self.require_cells()?;
        self.unsaved_part()
            .map_or(Ok(()), |cause| Err(Error::new(cause).with_help(self.save_every_part())))
    }

    pub fn require_cells(&self) -> Result<()> {
        if !self.cells.is_empty() {
            return Ok(());
        }
        let (message, remedy) = if self.is_solid {
            (
                "the mesh has no tetrahedra or hexahedra, but the scenario is 3D",
                "for a 2D mesh, leave out `model.dimensions`. Otherwise mesh with `gmsh -3`",
            )
        } else {
            ("the mesh has no triangles or quadrilaterals", "mesh with `gmsh -2`")
        };
        Err(Error::new(message).with_help(format!("{remedy}, and {}", self.save_every_part())))
    }
}

/// The first few of some nodes.
pub(super) fn first<const N: usize, const ALL: usize>(nodes: [u32; ALL]) -> [u32; N] {
    std::array::from_fn(|k| nodes[k])
}

pub(super) fn periodic_nodes(cursor: &mut Cursor, contents: &Contents) -> Result<Vec<[u32; 2]>> {
    (0..cursor.count("periodic nodes", 2)?)
        .map(|_| Ok([contents.read_reference(cursor)?, contents.read_reference(cursor)?]))
        .collect::<Result<_>>()
        // Gmsh lists periodic nodes even if it has left out their surface.
        .map_err(|error| contents.require_parts().err().unwrap_or(error))
}
