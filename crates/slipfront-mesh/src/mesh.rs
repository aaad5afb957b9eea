//! The mesh: its nodes, cells and faces, in any number of dimensions.

use std::ops::Range;
use std::sync::OnceLock;

use glam::{DVec2, DVec3};

use crate::boxes::Boxes;
use crate::cell::{self, Facing, Side};
use crate::error::{Error, Result, show};
use crate::face::{Face, NO_NODE};
use crate::grading::GradedGrid;
use crate::group::{Group, find, names};
use crate::nested::Nest;
use crate::storage::{Solid, Storage};
use crate::ties::Tie;

/// Triangles and quadrilaterals at z = 0, or tetrahedra and hexahedra, with named groups.
///
/// In the plane a face is an edge, a surface is a curve, and a volume is an area.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) storage: Storage,
    /// The Gmsh tag of each cell, or nothing.
    pub(crate) tags: Vec<u64>,
    pub(crate) regions: Vec<Group<Range<u32>>>,
    pub(crate) surfaces: Vec<Group<Facing>>,
    pub(crate) outer: Vec<Side>,
    /// The faces of a block in the plane of its finite fault, outside that.
    pub(crate) welded: Vec<Facing>,
    /// Until the mesh is split, the nodes on the buried rim of a dipping fault.
    pub(crate) tips: Vec<u32>,
    /// How far each node of a block has been moved, in m; empty if none has.
    pub(crate) moves: Vec<DVec3>,
    pub(crate) boxes: OnceLock<Boxes>,
    /// The lowest and the highest corner of the box that holds every cell, in m.
    pub bounds: [DVec3; 2],
    /// In m³.
    pub volume: f64,
    /// The translations that lead from nodes to their periodic images, in m.
    pub periods: Vec<DVec3>,
    /// Its grid, if it is a stretched block.
    pub graded: Option<GradedGrid>,
    /// Its levels, if it is a nested block.
    pub nest: Option<Nest>,
    /// The nodes that follow others, in order.
    pub ties: Vec<Tie>,
    /// What the user should know about how this mesh was read.
    pub warnings: Vec<String>,
    /// Why the mesh may have no named groups, and how to get them.
    pub why_unnamed: &'static str,
}

impl Mesh {
    /// Names a side of a block, which is outer unless it is joined periodically.
    pub(crate) fn add_side(&mut self, name: &str, sides: &[Side], is_joined: bool) {
        self.outer.extend(sides.iter().filter(|_| !is_joined));
        let faces = sides.iter().map(|&side| Facing { side, twin: None }).collect();
        let flaw = is_joined.then(|| Error::new("is joined periodically"));
        self.surfaces.push(Group { flaw, ..Group::new(name, faces) });
    }

    pub(crate) fn new(storage: Storage, bounds: [DVec3; 2], volume: f64) -> Self {
        Self {
            storage,
            tags: Vec::new(),
            regions: Vec::new(),
            surfaces: Vec::new(),
            outer: Vec::new(),
            boxes: OnceLock::new(),
            bounds,
            volume,
            periods: Vec::new(),
            graded: None,
            nest: None,
            ties: Vec::new(),
            welded: Vec::new(),
            tips: Vec::new(),
            moves: Vec::new(),
            warnings: Vec::new(),
            why_unnamed: "",
        }
    }

    /// Whether it has three dimensions.
    #[inline]
    pub fn is_solid(&self) -> bool {
        !matches!(self.storage, Storage::Plane(_))
    }

    /// The number of nodes. A periodic image is not a node.
    pub fn node_count(&self) -> usize {
        match &self.storage {
            Storage::Plane(plane) => plane.positions.len(),
            Storage::Lattice(lattice) => lattice.nodes().iter().product(),
            Storage::Solid(solid) => solid.positions.len(),
        }
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        match &self.storage {
            Storage::Plane(plane) => plane.cells.len(),
            Storage::Lattice(lattice) => {
                lattice.boxes().iter().product::<usize>() * lattice.cells_per_box()
            }
            Storage::Solid(solid) => solid.cells.len(),
        }
    }

    /// The position of a node, in m.
    #[inline]
    pub fn position(&self, node: u32) -> DVec3 {
        match &self.storage {
            Storage::Plane(plane) => plane.positions[node as usize].extend(0.0),
            Storage::Lattice(lattice) => lattice.position(node),
            Storage::Solid(solid) if self.moves.is_empty() => solid.positions[node as usize],
            Storage::Solid(solid) => solid.positions[node as usize] + self.moves[node as usize],
        }
    }

    /// The positions of all nodes of a mesh in the plane, in m; none for a solid.
    pub fn plane_positions(&self) -> &[DVec2] {
        if let Storage::Plane(plane) = &self.storage { &plane.positions } else { &[] }
    }

    /// The nodes of a cell, and then [`NO_NODE`].
    #[inline]
    pub fn padded_nodes(&self, cell: usize) -> [u32; 8] {
        match &self.storage {
            Storage::Plane(plane) => {
                let [a, b, c, d] = plane.cells[cell];
                [a, b, c, d, NO_NODE, NO_NODE, NO_NODE, NO_NODE]
            }
            Storage::Lattice(lattice) => lattice.cell_nodes(cell),
            Storage::Solid(solid) => solid.cells[cell],
        }
    }

    /// The nodes of a cell: anticlockwise, or in the order of Gmsh.
    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> impl Iterator<Item = u32> + Clone + use<> {
        self.padded_nodes(cell).into_iter().take_while(|&node| node != NO_NODE)
    }

    /// The true positions of a cell's corners, in m. The last one fills the rest.
    #[inline]
    pub(crate) fn padded_corners(&self, cell: usize) -> [DVec3; 8] {
        match &self.storage {
            Storage::Plane(plane) => {
                let [a, b, c, d] = plane.corners(cell).map(|corner| corner.extend(0.0));
                [a, b, c, d, d, d, d, d]
            }
            Storage::Lattice(lattice) => lattice.cell_corners(cell),
            Storage::Solid(solid) if self.moves.is_empty() => solid.corners(cell),
            Storage::Solid(solid) => {
                let (corners, nodes) = (solid.corners(cell), solid.cells[cell]);
                std::array::from_fn(|k| corners[k] + self.moves[nodes[k] as usize])
            }
        }
    }

    /// The true positions of a cell's corners, in m. On a periodic seam they are those of the images.
    pub fn cell_corners(&self, cell: usize) -> impl Iterator<Item = DVec3> + use<> {
        self.padded_corners(cell).into_iter().take(self.cell_nodes(cell).count())
    }

    /// Reads the same from the first corner. In a solid block, cells that are alike get the same bits.
    #[inline]
    pub fn with_offsets<T>(&self, cell: usize, read: impl FnOnce(&[DVec3]) -> T) -> T {
        match &self.storage {
            Storage::Plane(plane) => {
                let corners = plane.corners(cell);
                let offsets = corners.map(|corner| (corner - corners[0]).extend(0.0));
                read(&offsets[..cell::count(&plane.cells[cell])])
            }
            Storage::Lattice(lattice) => {
                read(&lattice.cell_offsets(cell)[..lattice.corners_per_cell()])
            }
            Storage::Solid(solid) if self.moves.is_empty() => {
                read(&solid.offsets(cell)[..cell::count(&solid.cells[cell])])
            }
            Storage::Solid(solid) => {
                let (offsets, moves) =
                    (solid.offsets(cell), solid.cells[cell].map(|node| self.moves[node as usize]));
                read(&std::array::from_fn::<_, 8, _>(|k| offsets[k] + (moves[k] - moves[0])))
            }
        }
    }

    /// The mean of a cell's corners, in m.
    pub fn centre(&self, cell: usize) -> DVec3 {
        let (corners, count) = (self.padded_corners(cell), self.cell_nodes(cell).count());
        corners[0]
            + corners[1..count].iter().map(|corner| corner - corners[0]).sum::<DVec3>()
                / count as f64
    }

    /// The corners of each face of a cell.
    pub(crate) fn corners_of_faces(&self, cell: usize) -> &'static [&'static [usize]] {
        if let Storage::Solid(Solid { cells, grid: Some(_), .. }) = &self.storage
            && let Some(wall) = cell::wedge(&cells[cell])
        {
            return &cell::OF_WEDGES[wall];
        }
        cell::faces(self.is_solid(), self.cell_nodes(cell).count())
    }

    /// The faces of a cell.
    #[inline]
    pub fn cell_faces(&self, cell: usize) -> impl Iterator<Item = Face> + use<> {
        let (nodes, corners) = (self.padded_nodes(cell), self.padded_corners(cell));
        self.corners_of_faces(cell)
            .iter()
            .map(move |own| cell::face(cell as u32, own, &nodes, &corners))
    }

    pub(crate) fn face(&self, Side { cell, face }: Side) -> Face {
        let own = self.corners_of_faces(cell as usize)[usize::from(face)];
        cell::face(
            cell,
            own,
            &self.padded_nodes(cell as usize),
            &self.padded_corners(cell as usize),
        )
    }

    /// The faces on the outside of the mesh. Those of interfaces and periodic seams are not among them.
    pub fn outer_faces(&self) -> Vec<Face> {
        self.outer.iter().map(|&side| self.face(side)).collect()
    }

    /// A point as messages show it.
    pub fn show(&self, point: DVec3) -> String {
        if self.is_solid() { show(point) } else { show(point.truncate()) }
    }

    /// A cell as messages name it: by its centre, and its Gmsh tag if it has one.
    pub fn describe_cell(&self, cell: usize) -> String {
        let tag = self.tags.get(cell).map(|tag| format!(" (Gmsh tag {tag})"));
        format!("the element at {}{}", self.show(self.centre(cell)), tag.unwrap_or_default())
    }

    /// Where a face is, for a message.
    pub(crate) fn describe_face(&self, face: &Face) -> String {
        let tag = self
            .tags
            .get(face.cell as usize)
            .map(|tag| format!(", beside the element with Gmsh tag {tag}"));
        let place = match face.points() {
            &[one, other] => {
                let [start, end] =
                    if one.to_array() < other.to_array() { [one, other] } else { [other, one] };
                format!("from {} to {}", self.show(start), self.show(end))
            }
            _ => format!("at {}", self.show(face.centre())),
        };
        place + &tag.unwrap_or_default()
    }

    /// The names of the regions.
    pub fn region_names(&self) -> Vec<&str> {
        names(&self.regions)
    }

    /// The cells of a region, by its name or else its Gmsh number. Regions may overlap.
    pub fn region(&self, name: &str) -> Option<&[Range<u32>]> {
        find(&self.regions, name).map(|region| &region.members[..])
    }

    /// What a named group of faces is called in this dimension.
    pub fn word_for_surface(&self) -> &'static str {
        if self.is_solid() { "surface" } else { "curve" }
    }

    /// The names of the surfaces.
    pub fn surface_names(&self) -> Vec<&str> {
        names(&self.surfaces)
    }

    /// Whether a surface has this name or Gmsh number.
    pub fn has_surface(&self, name: &str) -> bool {
        find(&self.surfaces, name).is_some()
    }

    /// Gives the surface `name` a second name, unless that is taken.
    pub fn alias_surface(&mut self, name: &str, alias: &str) {
        if let Some(faces) = self.surface(name).ok().filter(|_| !self.has_surface(alias)) {
            self.surfaces.push(Group::new(alias, faces.to_vec()));
        }
    }

    pub(crate) fn surface(&self, name: &str) -> Result<&[Facing]> {
        let word = self.word_for_surface();
        match find(&self.surfaces, name) {
            Some(Group { flaw: Some(flaw), .. }) => {
                Err(flaw.clone().about(&format!("the {word} `{name}`")))
            }
            Some(surface) => Ok(&surface.members),
            None => Err(Error::new(format!("the mesh has no {word} `{name}`"))),
        }
    }

    /// The faces of a surface on the outside of the mesh.
    ///
    /// # Errors
    /// If there is no such surface, or a part of it is interior or a periodic seam.
    pub fn boundary(&self, name: &str) -> Result<Vec<Face>> {
        let checked = |&Facing { side, twin }: &Facing| {
            let face = self.face(side);
            let Some(twin) = twin else { return Ok(face) };
            let is_seam = self.face(twin).centre().distance(face.centre()) > 1e-4 * face.size();
            let why = if is_seam { "is joined periodically" } else { "lies inside the mesh" };
            let (word, place) = (self.word_for_surface(), self.describe_face(&face));
            Err(Error::new(format!("the {word} `{name}` is not a boundary: it {why} {place}")))
        };
        self.surface(name)?.iter().map(checked).collect()
    }
}
