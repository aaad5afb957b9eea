//! Splitting a mesh along interfaces.
//!
//! Each node of an interface is a tip, which stays welded, or becomes exactly two nodes (`junction`). Those are
//! gathered into `pairs`, which then follow their `curves` in the plane, or get their `directions` in 3D.

mod curves;
mod directions;
mod joints;
mod junction;
mod pairs;

use std::ops::Range;

pub use directions::Directions;
pub(crate) use directions::orient_cells;
use glam::DVec3;
pub use joints::{Facet, Joints, NodePair};
use junction::{Corner, Surfaces};
use rustc_hash::FxHashSet;

use crate::cell::Facing;
use crate::error::{Error, Result};
use crate::face::NO_NODE;
use crate::mesh::Mesh;
use crate::storage::Storage;
use crate::ties::Tie;

/// The faces of the interfaces of a mesh that has been [cut](Mesh::cut), each with its interface.
pub struct Cut(Vec<(u32, Facing)>);

impl Mesh {
    /// Duplicates the nodes on the surfaces of each interface. Call it once.
    ///
    /// A rim inside the mesh is a tip and stays welded; one on the outside splits. A node is in one pair at most,
    /// so at a junction one surface runs through and the rest end as tips. That is the first listed surface that
    /// passes the junction, or else the flattest way through. Cells keep their numbers, and nodes do not.
    ///
    /// The interfaces for which `is_outer` holds lie on the outside. Each of their nodes is a pair
    /// by itself, and any other interface that reaches one ends there as a tip.
    ///
    /// # Errors
    /// If a surface is unknown, is in two interfaces, is too small to slip, or is not on the side of the
    /// mesh that `is_outer` says.
    pub fn split(
        &mut self,
        interfaces: &[Vec<String>],
        is_outer: impl Fn(usize) -> bool,
    ) -> Result<Joints> {
        let cut = self.cut(interfaces, is_outer)?;
        self.joints(&cut, interfaces)
    }

    /// The first half of [`split`](Self::split), after which the nodes may be [moved](Self::move_nodes).
    ///
    /// # Errors
    /// As for the whole.
    pub fn cut(
        &mut self,
        interfaces: &[Vec<String>],
        is_outer: impl Fn(usize) -> bool,
    ) -> Result<Cut> {
        let (faces, surfaces) = self.interface_faces(interfaces, is_outer)?;
        let [inner, outer]: [FxHashSet<u32>; 2] = [true, false].map(|is_inner| {
            let own = faces.iter().filter(|(_, facing)| facing.twin.is_some() == is_inner);
            own.flat_map(|(_, facing)| self.face(facing.side).nodes)
                .filter(|&node| node != NO_NODE)
                .collect()
        });
        let shared = inner.intersection(&outer).min().map(|&node| self.show(self.position(node)));
        match (&mut self.storage, shared) {
            (Storage::Lattice(_), Some(place)) => {
                return Err(Error::new(format!(
                    "the fault of a block meets an interface on its outside at {place}"
                ))
                .with_help("use a mesh from Gmsh, in which the fault can end there"));
            }
            (Storage::Lattice(lattice), None) => lattice.is_split = !inner.is_empty(),
            _ => self.duplicate(inner.difference(&outer).copied(), &surfaces)?,
        }
        self.outer.retain(|side| !surfaces.contains_key(side));
        if !self
            .surface("fault")
            .is_ok_and(|own| own.iter().any(|own| surfaces.contains_key(&own.side)))
        {
            self.welded.clear();
        }
        self.tips.clear();
        Ok(Cut(faces))
    }

    /// The second half of [`split`](Self::split).
    ///
    /// # Errors
    /// As for the whole.
    pub fn joints(&self, Cut(faces): &Cut, interfaces: &[Vec<String>]) -> Result<Joints> {
        let mut joints = pairs::gather(self, faces, &self.rim());
        if !self.is_solid() {
            curves::follow(self, faces, &mut joints)?;
        }
        self.check_pairs(&joints, interfaces)?;
        Ok(joints)
    }

    /// The faces of all interfaces, each with its interface.
    fn interface_faces(
        &self,
        interfaces: &[Vec<String>],
        is_outer: impl Fn(usize) -> bool,
    ) -> Result<(Vec<(u32, Facing)>, Surfaces)> {
        let (mut faces, mut surfaces) = (Vec::new(), Surfaces::default());
        let listed = (0..)
            .zip(interfaces)
            .flat_map(|(interface, names)| names.iter().map(move |name| (interface, name)));
        let listed: Vec<(u32, &String)> = listed.collect();
        // In a half model, the side that a finite fault lies on names it too.
        let welded: FxHashSet<_> = self.welded.iter().map(|facing| facing.side).collect();
        for (place, &(interface, name)) in (0..).zip(&listed) {
            let surface = self.surface(name).map_err(|error| error.of_interface(interface))?;
            for &facing in surface.iter().filter(|facing| !welded.contains(&facing.side)) {
                let face = self.face(facing.side);
                let refuse = |what: &str| {
                    let (word, place) = (self.word_for_surface(), self.describe_face(&face));
                    Error::new(format!("the {word} `{name}` {what} {place}"))
                        .of_interface(interface)
                };
                let earlier = surfaces.get(&facing.side).map(|&other| listed[other as usize]);
                match (facing.twin, is_outer(interface as usize), earlier) {
                    (None, false, _) if self.locate(face.beyond(0.1)).is_some() => {
                        return Err(refuse("lies between bodies that share no nodes").with_help(
                            "merge them in Gmsh, with `BooleanFragments` or `Coherence`",
                        ));
                    }
                    (None, false, _) => {
                        return Err(refuse("lies on the outside of the mesh").with_help(
                            "an interface needs cells on both sides; if one side is missing from a Gmsh file, put it in \
                             a `Physical Surface`, or in 3D a `Physical Volume`. For half of a symmetric model give \
                             `against = \"mirror\"`, and for a rigid base `against = \"rigid\"`",
                        ));
                    }
                    (Some(_), true, _) => {
                        return Err(refuse("lies inside the mesh")
                            .with_help("`against` is for an interface on the outside"));
                    }
                    (.., Some((other, name))) if other != interface => {
                        return Err(refuse(&format!("overlaps `{name}`, of another interface,")));
                    }
                    (.., Some(_)) => continue,
                    _ => {}
                }
                surfaces
                    .extend([facing.side].into_iter().chain(facing.twin).map(|side| (side, place)));
                faces.push((interface, facing));
            }
        }
        Ok((faces, surfaces))
    }

    /// Gives a copy to each of some nodes that is no tip.
    fn duplicate(&mut self, nodes: impl Iterator<Item = u32>, surfaces: &Surfaces) -> Result<()> {
        let (mut copies, rim, has_rows) =
            (Vec::new(), self.rim(), !self.is_solid() || self.is_solid_block());
        let normal =
            self.nest.as_ref().and_then(|nest| nest.fault).map_or(DVec3::Y, |fault| fault.normal);
        for (node, cells) in self.cells_at(nodes.filter(|node| !rim.contains(node))) {
            // The cells of one level may meet at an edge alone, which a junction would take apart.
            if self.nest.is_some() {
                let mut upper = junction::corners_at(self, node, &cells);
                upper.retain(|&(cell, _)| self.centre(cell).dot(normal) > 0.0);
                copies.push((node, upper));
            } else if let Some([first, second]) = junction::halves(self, node, &cells, surfaces)? {
                // In rows, the side whose neighbours come later takes the later row.
                let is_second_later = !has_rows || self.mean_row(&second) > self.mean_row(&first);
                copies.push((node, if is_second_later { second } else { first }));
            }
        }
        // A whole run comes before its copies, so a block stays row by row.
        let numbers = match &mut self.storage {
            Storage::Plane(plane) => insert(&mut plane.positions, &mut plane.cells, &copies, true),
            Storage::Solid(solid) => {
                insert(&mut solid.positions, &mut solid.cells, &copies, has_rows)
            }
            Storage::Lattice(_) => return Ok(()),
        };
        // A follower beside the fault follows its own wall, and one on it is split with its leaders.
        let on_its_sides = |&tie: &Tie| {
            let ([own, copy], numbers) = (numbers.of(tie.node), &numbers);
            let side = usize::from(self.position(own).dot(normal) > 0.0);
            (side..=side.max(usize::from(own != copy)))
                .map(move |side| tie.renumbered(|node| numbers.of(node)[side]))
        };
        self.ties = self.ties.iter().flat_map(on_its_sides).collect();
        self.ties.sort_by_key(|tie| tie.node);
        Ok(())
    }

    /// The nodes of the rock that is welded around a finite fault, and those that they follow.
    fn rim(&self) -> FxHashSet<u32> {
        let nodes = self.welded.iter().flat_map(|facing| self.face(facing.side).nodes);
        let nodes = nodes.chain(self.tips.iter().copied());
        nodes.flat_map(|node| self.carriers(node).map(|(leader, _)| leader).chain([node])).collect()
    }

    /// The mean number of the nodes of the cells at some corners.
    fn mean_row(&self, corners: &[Corner]) -> f64 {
        let rows = || corners.iter().flat_map(|&(cell, _)| self.cell_nodes(cell));
        rows().map(f64::from).sum::<f64>() / rows().count() as f64
    }

    fn check_pairs(&self, joints: &Joints, interfaces: &[Vec<String>]) -> Result<()> {
        if let Some(pair) = joints.pairs.iter().find(|pair| !pair.normal.is_finite()) {
            let place = self.show(pair.position);
            let message = format!(
                "this interface has no normal at {place}: its faces there oppose each other"
            );
            return Err(Error::new(message).of_interface(pair.interface));
        }
        for (interface, names) in (0..).zip(interfaces) {
            if joints.pairs.binary_search_by_key(&interface, |pair| pair.interface).is_err() {
                let names = names.join("`, `");
                let message = format!(
                    "`{names}` has no node that can slip: all lie on its rim or on other interfaces"
                );
                return Err(Error::new(message)
                    .with_help("use a finer mesh there")
                    .of_interface(interface));
            }
        }
        Ok(())
    }
}

/// The runs of nodes that have been copied, by their old numbers. Each has the number of copies up to its end.
struct Renumbering(Vec<(Range<u32>, u32)>);

impl Renumbering {
    /// The new number of a node, and that of its copy if it has one.
    #[inline]
    fn of(&self, node: u32) -> [u32; 2] {
        let (run, copies) = &self.0[self.0.partition_point(|run| run.0.start <= node) - 1];
        [node + copies - if node < run.end { run.len() as u32 } else { 0 }, node + copies]
    }
}

/// Puts the copy of each node after it, or `by_runs` after its run of consecutive nodes. The `copies` are in
/// order, each with the corners that take it.
fn insert<P: Copy, const N: usize>(
    positions: &mut Vec<P>,
    cells: &mut [[u32; N]],
    copies: &[(u32, Vec<Corner>)],
    by_runs: bool,
) -> Renumbering {
    let (mut longer, mut done) = (Vec::with_capacity(positions.len() + copies.len()), 0);
    let mut numbers = Renumbering(vec![(0..0, 0)]);
    for run in copies.chunk_by(|a, b| by_runs && a.0 + 1 == b.0) {
        let rows = run[0].0 as usize..run[0].0 as usize + run.len();
        longer.extend_from_slice(&positions[done..rows.end]);
        longer.extend_from_slice(&positions[rows.clone()]);
        done = rows.end;
        numbers.0.push((run[0].0..done as u32, (longer.len() - done) as u32));
    }
    longer.extend_from_slice(&positions[done..]);
    *positions = longer;
    for node in cells.as_flattened_mut().iter_mut().filter(|node| **node != NO_NODE) {
        *node = numbers.of(*node)[0];
    }
    for (node, corners) in copies {
        corners.iter().for_each(|&(cell, corner)| cells[cell][corner] = numbers.of(*node)[1]);
    }
    numbers
}
