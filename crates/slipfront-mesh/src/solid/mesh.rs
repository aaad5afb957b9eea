//! The mesh in 3D, and the questions that it answers.

use std::ops::Range;

use glam::DVec3;

use super::cell::{self, Side, SurfaceFace, corner_count};
use super::lattice::Lattice;
use crate::boxes::Boxes;
use crate::error::{Error, Result, describe_cell, show_solid};
use crate::face::Face;
use crate::grading::GradedGrid;
use crate::group::{FaceGroups, Group, find, names};

/// Tetrahedra and hexahedra, with named regions and surfaces.
#[derive(Clone, Debug)]
pub struct SolidMesh {
    pub(super) storage: Storage,
    pub(super) regions: Vec<Group<Range<u32>>>,
    pub(super) surfaces: FaceGroups<SurfaceFace>,
    pub(super) outer: Vec<Side>,
    /// The lowest and the highest corner of the box that holds every cell, in m.
    pub bounds: [DVec3; 2],
    /// In m³.
    pub volume: f64,
    /// The translations that lead from nodes to their periodic images, in m.
    pub periods: Vec<DVec3>,
    /// Its grid, if it is a graded block.
    pub graded: Option<GradedGrid>,
    /// What the user should know about how this mesh was read.
    pub warnings: Vec<String>,
    /// Why the mesh may have no named groups, and how to get them.
    pub why_unnamed: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub(super) enum Storage {
    Lattice(Lattice),
    Listed(Listed),
}

#[derive(Clone, Debug)]
pub(super) struct Listed {
    pub positions: Vec<DVec3>,
    pub cells: Vec<[u32; 8]>,
    pub tags: Vec<u64>,
    pub boxes: Boxes,
}

impl SolidMesh {
    pub(super) fn new(storage: Storage) -> Self {
        Self {
            storage,
            regions: Vec::new(),
            surfaces: FaceGroups::default(),
            outer: Vec::new(),
            bounds: [DVec3::ZERO; 2],
            volume: 0.0,
            periods: Vec::new(),
            graded: None,
            warnings: Vec::new(),
            why_unnamed: None,
        }
    }

    /// The number of nodes. A periodic image is not a node.
    pub fn node_count(&self) -> usize {
        match &self.storage {
            Storage::Lattice(lattice) => lattice.nodes().iter().product(),
            Storage::Listed(listed) => listed.positions.len(),
        }
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        match &self.storage {
            Storage::Lattice(lattice) => {
                lattice.boxes().iter().product::<usize>() * lattice.cells_per_box()
            }
            Storage::Listed(listed) => listed.cells.len(),
        }
    }

    /// The position of a node, in m.
    #[inline]
    pub fn position(&self, node: u32) -> DVec3 {
        match &self.storage {
            Storage::Lattice(lattice) => lattice.position(node),
            Storage::Listed(listed) => listed.positions[node as usize],
        }
    }

    /// The nodes of a cell, in the order of Gmsh. A tetrahedron's last four are [`NO_NODE`](crate::NO_NODE).
    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> [u32; 8] {
        match &self.storage {
            Storage::Lattice(lattice) => lattice.cell_nodes(cell),
            Storage::Listed(listed) => listed.cells[cell],
        }
    }

    /// The true positions of a cell's corners, in m. A tetrahedron repeats its last.
    #[inline]
    pub fn cell_corners(&self, cell: usize) -> [DVec3; 8] {
        match &self.storage {
            Storage::Lattice(lattice) => lattice.cell_corners(cell),
            Storage::Listed(listed) => cell::corners(&listed.cells[cell], &listed.positions),
        }
    }

    /// The same from the first corner. In a block, cells that are alike get the same bits.
    #[inline]
    pub fn cell_offsets(&self, cell: usize) -> [DVec3; 8] {
        if let Storage::Lattice(lattice) = &self.storage {
            return lattice.cell_offsets(cell);
        }
        let corners = self.cell_corners(cell);
        corners.map(|corner| corner - corners[0])
    }

    /// The faces of a cell.
    pub fn cell_faces(&self, cell: usize) -> impl Iterator<Item = Face> + use<> {
        let (nodes, corners) = (self.cell_nodes(cell), self.cell_corners(cell));
        let faces = 0..cell::faces(corner_count(&nodes)).len() as u8;
        faces.map(move |face| cell::face(Side { cell: cell as u32, face }, &nodes, &corners))
    }

    pub(super) fn face(&self, side: Side) -> Face {
        cell::face(
            side,
            &self.cell_nodes(side.cell as usize),
            &self.cell_corners(side.cell as usize),
        )
    }

    /// A cell as messages name it: by its centre, and its Gmsh tag if it has one.
    pub fn describe_cell(&self, cell: usize) -> String {
        let count = corner_count(&self.cell_nodes(cell));
        let centre = self.cell_corners(cell)[..count].iter().sum::<DVec3>() / count as f64;
        let tag = match &self.storage {
            Storage::Listed(listed) => listed.tags.get(cell),
            Storage::Lattice(_) => None,
        };
        describe_cell(&centre.to_array(), tag)
    }

    /// For a block: the cells that have a node.
    pub fn cells_at(&self, node: u32) -> Option<impl Iterator<Item = u32>> {
        Some(self.lattice()?.cells_at(node))
    }

    /// For a block: the lowest node of the body that a node belongs to.
    pub fn body_of(&self, node: u32) -> Option<u32> {
        let lattice = self.lattice()?;
        Some(if lattice.is_above_fault(node) {
            ((lattice.lower + 1) * lattice.nodes()[0]) as u32
        } else {
            0
        })
    }

    /// For a block: the first node of each of some equal parts, and then the number of nodes. A part has
    /// whole rows along x, and both nodes of a pair. It may be empty.
    pub fn divide(&self, parts: usize) -> Option<Vec<u32>> {
        let lattice = self.lattice()?;
        let [width, rows, planes] = lattice.nodes();
        let start = |part: usize| {
            let row = rows * planes * part / parts;
            ((row + usize::from(lattice.is_split && row % rows == lattice.lower + 1)) * width)
                as u32
        };
        Some((0..=parts).map(start).collect())
    }

    /// For a block: stretches of cells, among which are all that have one of some nodes.
    pub fn cells_near_nodes(&self, nodes: Range<u32>) -> Option<impl Iterator<Item = Range<u32>>> {
        Some(self.lattice()?.layers_at(nodes))
    }

    /// Whether it is a block, whose rows of nodes are consecutive.
    pub fn is_block(&self) -> bool {
        self.lattice().is_some()
    }

    fn lattice(&self) -> Option<&Lattice> {
        if let Storage::Lattice(lattice) = &self.storage { Some(lattice) } else { None }
    }

    /// The names of the regions.
    pub fn region_names(&self) -> Vec<&str> {
        names(&self.regions)
    }

    /// The cells of a region, by its name or else its Gmsh number. Regions may overlap.
    pub fn region(&self, name: &str) -> Option<&[Range<u32>]> {
        find(&self.regions, name).map(|index| &self.regions[index].members[..])
    }

    /// The names of the surfaces.
    pub fn surface_names(&self) -> Vec<&str> {
        names(&self.surfaces.groups)
    }

    /// Whether a surface has this name or Gmsh number.
    pub fn has_surface(&self, name: &str) -> bool {
        self.surfaces.has(name)
    }

    /// Gives the surface `name` a second name, unless that is taken.
    pub fn alias_surface(&mut self, name: &str, alias: &str) {
        self.surfaces.alias(name, alias);
    }

    /// The faces of a surface on the outside of the mesh.
    ///
    /// # Errors
    /// If there is no such surface, or a part of it is interior or a periodic seam.
    pub fn boundary(&self, name: &str) -> Result<Vec<Face>> {
        let checked = |&SurfaceFace { side, twin }: &SurfaceFace| {
            let face = self.face(side);
            let inside = || {
                format!(
                    "the surface `{name}` is not a boundary: it lies inside the mesh at {}",
                    show_solid(face.centre())
                )
            };
            if twin.is_none() { Ok(face) } else { Err(Error::new(inside())) }
        };
        self.surfaces.get(name)?.iter().map(checked).collect()
    }

    /// The faces on the outside of the mesh. Those of interfaces and periodic seams are not among them.
    pub fn outer_faces(&self) -> Vec<Face> {
        self.outer.iter().map(|&side| self.face(side)).collect()
    }
}
