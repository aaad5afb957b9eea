//! A mesh of either dimension. In 2D its points are at z = 0, and its faces are edges.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use slipfront_kernels::{Form, NO_NODE};
use slipfront_mesh::{Face, GradedGrid, Mesh, SolidMesh, Split, show, show_solid};

#[doc(hidden)]
pub enum AnyMesh {
    Plane(Arc<(Mesh, Split)>),
    Solid(Box<SolidMesh>),
}

/// Asks the same of either mesh.
macro_rules! either {
    ($any:expr, |$mesh:ident| $answer:expr) => {
        either!($any, |$mesh| $answer, $answer)
    };
    ($any:expr, |$mesh:ident| $plane:expr, $solid:expr) => {
        match $any {
            AnyMesh::Plane(plane) => {
                let $mesh = &plane.0;
                $plane
            }
            AnyMesh::Solid($mesh) => $solid,
        }
    };
}

#[doc(hidden)]
impl AnyMesh {
    pub fn solid(&self) -> Option<&SolidMesh> {
        if let Self::Solid(mesh) = self { Some(mesh) } else { None }
    }

    pub fn node_count(&self) -> usize {
        either!(self, |mesh| mesh.positions().len(), mesh.node_count())
    }

    pub fn cell_count(&self) -> usize {
        either!(self, |mesh| mesh.cell_count())
    }

    #[inline]
    pub fn position(&self, node: u32) -> DVec3 {
        either!(self, |mesh| mesh.positions()[node as usize].extend(0.0), mesh.position(node))
    }

    /// The nodes of a cell, and then [`NO_NODE`].
    #[inline]
    pub fn padded_nodes(&self, cell: usize) -> [u32; 8] {
        either!(
            self,
            |mesh| bytemuck::cast([mesh.cell_nodes(cell), [NO_NODE; 4]]),
            mesh.cell_nodes(cell)
        )
    }

    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> impl Iterator<Item = u32> + Clone + use<> {
        self.padded_nodes(cell).into_iter().take_while(|&node| node != NO_NODE)
    }

    /// The true positions of a cell's corners.
    pub fn cell_corners(&self, cell: usize) -> impl Iterator<Item = DVec3> + use<> {
        let corners = either!(
            self,
            |mesh| bytemuck::cast([mesh.cell_corners(cell).map(|at| at.extend(0.0)); 2]),
            mesh.cell_corners(cell)
        );
        <[DVec3; 8]>::into_iter(corners).take(self.cell_nodes(cell).count())
    }

    #[inline]
    pub fn shape<F: Form>(&self, cell: usize) -> F {
        match self {
            Self::Plane(plane) => {
                let (corners, count) = (
                    plane.0.cell_corners(cell),
                    4 - usize::from(plane.0.cell_nodes(cell)[3] == NO_NODE),
                );
                F::from_offsets(&corners.map(|corner| (corner - corners[0]).extend(0.0))[..count])
            }
            Self::Solid(mesh) => {
                F::from_offsets(&mesh.cell_offsets(cell)[..self.cell_nodes(cell).count()])
            }
        }
    }

    /// The mean of a cell's corners, in m.
    pub fn centre(&self, cell: usize) -> DVec3 {
        let mut corners = self.cell_corners(cell);
        let first = corners.next().unwrap_or_default();
        let (sum, count) = corners
            .fold((DVec3::ZERO, 1.0), |(sum, count), corner| (sum + (corner - first), count + 1.0));
        first + sum / count
    }

    pub fn for_each_face(&self, cell: usize, mut visit: impl FnMut(Face)) {
        let Self::Plane(plane) = self else {
            return self.solid().into_iter().flat_map(|mesh| mesh.cell_faces(cell)).for_each(visit);
        };
        let (nodes, corners, count) =
            (plane.0.cell_nodes(cell), plane.0.cell_corners(cell), self.cell_nodes(cell).count());
        for (from, to) in (0..count).map(|k| (k, (k + 1) % count)) {
            visit(Face::edge([nodes[from], nodes[to]], [corners[from], corners[to]], cell as u32));
        }
    }

    /// The cells that have each of some nodes, in order.
    pub fn cells_at(&self, nodes: Vec<u32>) -> BTreeMap<u32, Vec<u32>> {
        let mut around = BTreeMap::new();
        around.extend(nodes.into_iter().map(|node| (node, Vec::new())));
        if let Some(block) = self.solid().filter(|mesh| mesh.is_block()) {
            around.iter_mut().for_each(|(&node, cells)| {
                cells.extend(block.cells_at(node).into_iter().flatten())
            });
            return around;
        }
        let mut is_wanted = vec![false; self.node_count()];
        around.keys().for_each(|&node| is_wanted[node as usize] = true);
        for cell in 0..self.cell_count() {
            self.cell_nodes(cell)
                .filter(|&node| is_wanted[node as usize])
                .for_each(|node| around.entry(node).or_default().push(cell as u32));
        }
        around
    }

    /// A function from a node to the lowest node of the body that it belongs to.
    pub fn bodies(&self) -> impl Fn(u32) -> u32 {
        let block = self.solid().filter(|mesh| mesh.is_block());
        let mut parent: Vec<u32> = (0..block.map_or(self.node_count(), |_| 0) as u32).collect();
        for cell in 0..block.map_or(self.cell_count(), |_| 0) {
            let lowest =
                self.cell_nodes(cell).map(|node| root(&mut parent, node)).fold(u32::MAX, u32::min);
            for node in self.cell_nodes(cell) {
                let root = root(&mut parent, node);
                parent[root as usize] = lowest;
            }
        }
        (0..parent.len()).for_each(|node| parent[node] = parent[parent[node] as usize]);
        move |node| {
            block.and_then(|block| block.body_of(node)).unwrap_or_else(|| parent[node as usize])
        }
    }

    pub fn locate(&self, point: DVec3) -> Option<u32> {
        either!(self, |mesh| mesh.locate(point.truncate()), mesh.locate(point))
    }

    pub fn describe_cell(&self, cell: usize) -> String {
        either!(self, |mesh| mesh.describe_cell(cell))
    }

    /// A point as messages show it.
    pub fn show(&self, point: DVec3) -> String {
        either!(self, |_mesh| show(point.truncate()), show_solid(point))
    }

    /// The lowest and the highest corner of the box around it.
    pub fn bounds(&self) -> [DVec3; 2] {
        either!(self, |mesh| mesh.bounds().map(|corner| corner.extend(0.0)), mesh.bounds)
    }

    /// The ranges of the coordinates, for a message.
    pub fn extent(&self) -> String {
        let [low, high] = self.bounds();
        let [x, y, z] = [0, 1, 2]
            .map(|axis| format!("{} = {} to {} m", ["x", "y", "z"][axis], low[axis], high[axis]));
        either!(self, |_mesh| format!("{x} and {y}"), format!("{x}, {y} and {z}"))
    }

    /// Its volume, or in the plane its area.
    pub fn volume(&self) -> f64 {
        either!(self, |mesh| mesh.area(), mesh.volume)
    }

    pub fn translations(&self) -> Vec<DVec3> {
        either!(
            self,
            |mesh| mesh.periods().iter().map(|period| period.extend(0.0)).collect(),
            mesh.periods.clone()
        )
    }

    pub fn graded(&self) -> Option<&GradedGrid> {
        either!(self, |mesh| mesh.graded(), mesh.graded.as_ref())
    }

    pub fn warnings(&self) -> &[String] {
        either!(self, |mesh| mesh.warnings(), &mesh.warnings)
    }

    pub fn why_unnamed(&self) -> Option<&str> {
        either!(self, |mesh| mesh.why_unnamed(), mesh.why_unnamed)
    }

    pub fn region(&self, name: &str) -> Option<&[Range<u32>]> {
        either!(self, |mesh| mesh.region(name))
    }

    pub fn region_names(&self) -> Vec<&str> {
        either!(self, |mesh| mesh.region_names())
    }

    /// What a named group of faces is called, and the names of all.
    pub fn surface_names(&self) -> (&'static str, Vec<&str>) {
        either!(self, |mesh| ("curve", mesh.curve_names()), ("surface", mesh.surface_names()))
    }

    pub fn has_surface(&self, name: &str) -> bool {
        either!(self, |mesh| mesh.has_curve(name), mesh.has_surface(name))
    }

    pub fn boundary(&self, name: &str) -> slipfront_mesh::Result<Vec<Face>> {
        either!(
            self,
            |mesh| Ok(mesh.boundary(name)?.into_iter().map(Face::from).collect()),
            mesh.boundary(name)
        )
    }

    /// The faces on its outside, without interfaces and periodic seams.
    pub fn outer_faces(&self) -> Vec<Face> {
        either!(
            self,
            |mesh| mesh.outer_edges().into_iter().map(Face::from).collect(),
            mesh.outer_faces()
        )
    }
}

fn root(parent: &mut [u32], mut node: u32) -> u32 {
    while parent[node as usize] != node {
        parent[node as usize] = parent[parent[node as usize] as usize];
        node = parent[node as usize];
    }
    node
}
