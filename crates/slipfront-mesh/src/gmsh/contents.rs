//! What a file holds, whatever its version, and the mesh made from it.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use crate::assemble::MeshData;
use crate::boxes::bounding_box;
use crate::error::{Error, Result, show};
use crate::group::Group;
use crate::mesh::{Mesh, NO_NODE};
use crate::solid::{SolidData, SolidMesh};

/// A type of element that can be read. Its corners come first among its nodes.
#[derive(Clone, Copy)]
pub(super) struct ElementType {
    dimension: i64,
    corners: usize,
    pub nodes: usize,
}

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
    positions: Vec<DVec3>,
    node_rows: FxHashMap<u64, u32>,
    cells: Vec<[u32; 8]>,
    cell_rows: FxHashMap<[u32; 8], u32>,
    tags: Vec<u64>,
    regions: BTreeMap<i64, Vec<u32>>,
    /// The curves, or in 3D the surfaces.
    faces: BTreeMap<i64, Vec<[u32; 4]>>,
    is_second_order: bool,
    is_solid: bool,
}

impl Contents {
    pub fn new(is_solid: bool) -> Self {
        Self { is_solid, ..Self::default() }
    }

    /// That of the cells.
    pub fn dimension(&self) -> i64 {
        2 + i64::from(self.is_solid)
    }

    /// Reads Gmsh's number for a type of element.
    pub fn element_type(&self, cursor: &mut Cursor) -> Result<ElementType> {
        let (dimension, corners, nodes) = match cursor.int()? {
            15 => (0, 1, 1),
            1 => (1, 2, 2),
            8 => (1, 2, 3),
            2 => (2, 3, 3),
            9 => (2, 3, 6),
            3 => (2, 4, 4),
            16 => (2, 4, 8),
            10 => (2, 4, 9),
            number @ (4..=7 | 11..=14 | 17..=19 | 29..=33) if !self.is_solid => {
                return Err(cursor
.error(format!("the mesh has three-dimensional elements (type {number}), but the scenario is 2D"))
.with_help("set `model.dimensions = 3`, or export a plane surface in x and y: `gmsh -2 model.geo`"));
            }
            4 => (3, 4, 4),
            11 => (3, 4, 10),
            5 => (3, 8, 8),
            17 => (3, 8, 20),
            12 => (3, 8, 27),
            number @ (6 | 7 | 13 | 14 | 18 | 19) => {
                return Err(cursor
                    .error(format!("the mesh has prisms or pyramids (type {number})"))
                    .with_help("mesh with tetrahedra, or with hexahedra alone"));
            }
            number => {
                return Err(cursor
                    .error(format!("elements of type {number} are above second order, or unknown"))
                    .with_help(format!(
                        "export linear elements: `gmsh -{} -order 1 model.geo`",
                        self.dimension()
                    )));
            }
        };
        Ok(ElementType { dimension, corners, nodes })
    }

    /// What Gmsh calls a part that cells fill, and its physical group.
    fn part(&self) -> [&'static str; 2] {
        if self.is_solid { ["volume", "Physical Volume"] } else { ["surface", "Physical Surface"] }
    }

    fn save_every_part(&self) -> String {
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

    pub fn into_mesh(mut self, options: &GmshOptions) -> Result<Mesh> {
        let extent = self.check_plane()?;
        let periodic =
            if options.periodic { self.translations(1e-7 * extent)? } else { Vec::new() };
        let (why_unnamed, warnings) = (self.why_unnamed(), self.warnings());
        let curves = name_groups(std::mem::take(&mut self.faces), 1, &self.names);
        let mut mesh = Mesh::new(MeshData {
            positions: self.positions.iter().map(|p| p.truncate() * options.scale).collect(),
            regions: name_groups(std::mem::take(&mut self.regions), 2, &self.names),
            curves: curves
                .iter()
                .map(|curve| curve.with_members(curve.members.iter().copied().map(first).collect()))
                .collect(),
            cells: self.cells.into_iter().map(first).collect(),
            tags: self.tags,
            periodic,
        })?;
        mesh.why_unnamed = Some(why_unnamed);
        mesh.warnings.extend(warnings);
        Ok(mesh)
    }

    pub fn into_solid(self, options: &GmshOptions) -> Result<SolidMesh> {
        self.require_cells()?;
        if options.periodic && self.links.iter().any(|link| link.dimension == 2) {
            return Err(Error::new(
                "its surfaces are periodic, and in 3D only a block can be joined",
            )
            .with_help("to leave them apart, set `periodic = false` in [mesh]"));
        }
        let (why_unnamed, warnings) = (self.why_unnamed(), self.warnings());
        let data = SolidData {
            positions: self.positions.iter().map(|&position| position * options.scale).collect(),
            regions: name_groups(self.regions, 3, &self.names),
            surfaces: name_groups(self.faces, 2, &self.names),
            cells: self.cells,
            tags: self.tags,
        };
        let mut mesh = data.into_mesh()?;
        mesh.why_unnamed = Some(why_unnamed);
        mesh.warnings.extend(warnings);
        Ok(mesh)
    }

    fn why_unnamed(&self) -> &'static str {
        if !self.names.is_empty() && self.regions.is_empty() && self.faces.is_empty() {
            "The file names physical groups, but no element is in one. Gmsh writes MSH 2.2 that way with \
             `-save_all` or `Mesh.SaveAll = 1`: export it without that, or with `-format msh41`."
        } else if self.is_solid {
            "Only physical groups have names. In Gmsh, add one such as `Physical Surface(\"fault\") = {1};`, \
             and put every volume in a `Physical Volume`."
        } else {
            "Only physical groups have names. In Gmsh, add one such as `Physical Curve(\"fault\") = {1};`, \
             and put every surface in a `Physical Surface`."
        }
    }

    fn warnings(&self) -> Vec<String> {
        const LINEAR: &str = "the mesh has second-order elements, which are read by their corners alone: \
                              they become linear, with straight sides";
        let unsaved = self.unsaved_part().map(|cause| {
            format!("{cause}; unless it is meant to be a hole, {}", self.save_every_part())
        });
        unsaved.into_iter().chain(self.is_second_order.then(|| LINEAR.into())).collect()
    }

    fn unsaved_part(&self) -> Option<String> {
        let (tag, [part, _]) = (self.unsaved.first()?, self.part());
        Some(format!("Gmsh has saved no cells for {part} {tag}, which is in no physical group"))
    }

    /// Refuses a file that Gmsh has saved without some or all of its surfaces.
    pub fn require_surfaces(&self) -> Result<()> {
        self.require_cells()?;
        self.unsaved_part()
            .map_or(Ok(()), |cause| Err(Error::new(cause).with_help(self.save_every_part())))
    }

    fn require_cells(&self) -> Result<()> {
        if self.cells.is_empty() && self.is_solid {
            return Err(Error::new("the mesh has no tetrahedra or hexahedra, but the scenario is 3D")
.with_help(format!("for a 2D mesh, leave out `model.dimensions`. Otherwise mesh with `gmsh -3`, and {}", self.save_every_part())));
        }
        if self.cells.is_empty() {
            return Err(Error::new("the mesh has no triangles or quadrilaterals")
                .with_help(format!("mesh with `gmsh -2`, and {}", self.save_every_part())));
        }
        Ok(())
    }

    /// Checks that there are cells, in a plane of constant z, and returns their extent.
    fn check_plane(&self) -> Result<f64> {
        self.require_cells()?;
        let nodes = self.cells.iter().flatten().filter(|&&node| node != NO_NODE);
        let positions = nodes.map(|&node| self.positions[node as usize]);
        let [low, high] = bounding_box(positions.clone().map(DVec3::truncate));
        let [below, above] = bounding_box(positions.map(|position| DVec2::splat(position.z)));
        if above.x - below.x > 1e-6 * low.distance(high) {
            let message = format!("the mesh is not flat: z runs from {} to {}", below.x, above.x);
            return Err(Error::new(message).with_help("draw it in the plane of x and y"));
        }
        Ok(low.distance(high))
    }

    /// The pairs of nodes on periodic curves. Nodes that are joined move as one, which is right
    /// under a translation only.
    fn translations(&self, tolerance: f64) -> Result<Vec<[u32; 2]>> {
        let position = |node: u32| self.positions[node as usize].truncate();
        let offset = |&[image, original]: &[u32; 2]| position(image) - position(original);
        // The nodes of a point are among those of its curves, or are needed to close their ends.
        let has_curves = self.links.iter().any(|link| link.dimension > 0);
        let mut pairs = Vec::new();
        for link in self.links.iter().filter(|link| has_curves && !link.nodes.is_empty()) {
            let period = offset(&link.nodes[0]);
            let identity = [(0, 1.0), (1, 0.0), (4, 0.0), (5, 1.0)];
            let is_entry = |(i, value): (usize, f64)| {
                link.affine.get(i).is_none_or(|entry| (entry - value).abs() < 1e-9)
            };
            let is_translation = identity.into_iter().all(is_entry)
                && link.nodes.iter().all(|pair| offset(pair).distance(period) <= tolerance);
            if link.dimension > 1 || !is_translation {
                return Err(Error::new(format!(
                    "the periodic entity {} at {} is not a translated curve, so it cannot be joined",
                    link.entity,
                    show(position(link.nodes[0][0]))
                ))
                .with_help("set `periodic = false` in [mesh], or export it without `Periodic`"));
            }
            pairs.extend(&link.nodes);
        }
        Ok(pairs)
    }
}

/// The first few of some nodes.
fn first<const N: usize, const ALL: usize>(nodes: [u32; ALL]) -> [u32; N] {
    std::array::from_fn(|k| nodes[k])
}

/// Names groups by their physical names, or else their numbers. Namesakes become one group.
fn name_groups<T>(
    numbered: BTreeMap<i64, Vec<T>>,
    dimension: i64,
    names: &FxHashMap<(i64, i64), String>,
) -> Vec<Group<T>> {
    let mut groups: Vec<Group<T>> = Vec::new();
    let mut rows = FxHashMap::default();
    for (number, members) in numbered {
        let name = names.get(&(dimension, number)).filter(|name| !name.is_empty());
        let row = name.map_or(groups.len(), |name| *rows.entry(name).or_insert(groups.len()));
        match groups.get_mut(row) {
            Some(namesake) => namesake.members.extend(members),
            None => {
                let name = name.cloned().unwrap_or_else(|| number.to_string());
                groups.push(Group { name, number: Some(number), members });
            }
        }
    }
    groups
}

pub(super) fn periodic_nodes(cursor: &mut Cursor, contents: &Contents) -> Result<Vec<[u32; 2]>> {
    (0..cursor.count("periodic nodes", 2)?)
        .map(|_| Ok([contents.read_reference(cursor)?, contents.read_reference(cursor)?]))
        .collect::<Result<_>>()
        // Gmsh lists periodic nodes even if it has left out their surface.
        .map_err(|error| contents.require_surfaces().err().unwrap_or(error))
}

/// How to read a Gmsh file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GmshOptions {
    /// Metres per unit of the file's coordinates.
    pub scale: f64,
    /// Whether to join the edges that the file marks as periodic.
    pub periodic: bool,
}
