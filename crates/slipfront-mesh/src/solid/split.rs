//! Splitting a solid along interfaces.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::cell::SurfaceFace;
use super::mesh::{SolidMesh, Storage};
use super::pairs;
use super::sectors::{self, Surfaces};
use crate::error::{Error, Result, show_solid};
use crate::joints::Joints;
use crate::mesh::NO_NODE;
use crate::split::listed;

impl SolidMesh {
    /// Duplicates the nodes on the surfaces of each interface, by the rules of
    /// [`Mesh::split_with_outer`](crate::Mesh::split_with_outer). Call it once.
    ///
    /// # Errors
    /// If a surface is unknown, is in two interfaces, is too small to slip, or is not on the side of the
    /// mesh that `is_outer` says.
    pub fn split(
        &mut self,
        interfaces: &[Vec<String>],
        is_outer: impl Fn(usize) -> bool,
    ) -> Result<Joints> {
        let (faces, surfaces) = self.interface_faces(interfaces, is_outer)?;
        let nodes_of = |is_inner: bool| -> FxHashSet<u32> {
            let own = faces.iter().filter(|(_, facing)| facing.twin.is_some() == is_inner);
            let nodes = own.flat_map(|(_, facing)| self.face(facing.side).nodes);
            nodes.filter(|&node| node != NO_NODE).collect()
        };
        let (inner, outer) = (nodes_of(true), nodes_of(false));
        if let Storage::Lattice(lattice) = &mut self.storage {
            if let Some(&node) = inner.intersection(&outer).min() {
                let place = show_solid(lattice.position(node));
                return Err(Error::new(format!(
                    "the fault of a block meets an interface on its outside at {place}"
                ))
                .with_help("use a mesh from Gmsh, in which the fault can end there"));
            }
            lattice.is_split = !inner.is_empty();
        } else {
            self.duplicate(inner.difference(&outer).copied(), &surfaces)?;
        }
        self.outer.retain(|side| !surfaces.contains_key(side));
        let joints = pairs::gather(self, &faces);
        check_pairs(&joints, interfaces.len())?;
        Ok(joints)
    }

    /// The faces of all interfaces, each with its interface.
    fn interface_faces(
        &self,
        interfaces: &[Vec<String>],
        is_outer: impl Fn(usize) -> bool,
    ) -> Result<(Vec<(u32, SurfaceFace)>, Surfaces)> {
        let (mut faces, mut surfaces) = (Vec::new(), Surfaces::default());
        let listed: Vec<_> = listed(interfaces).collect();
        for (place, &(interface, name)) in (0..).zip(&listed) {
            for &facing in self.surfaces.get(name).map_err(|error| error.of_interface(interface))? {
                let refuse = |what: &str| {
                    let at = show_solid(self.face(facing.side).centre());
                    Error::new(format!("the surface `{name}` {what} at {at}"))
                        .of_interface(interface)
                };
                match (facing.twin, is_outer(interface as usize), surfaces.get(&facing.side)) {
                    (None, false, _) => {
                        let face = self.face(facing.side);
                        let beyond = face.centre() + 0.1 * face.size() * face.outward().normalize();
                        return Err(match self.locate(beyond) {
                            Some(_) => refuse("lies between volumes that share no nodes").with_help(
                                "merge the volumes in Gmsh, with `BooleanFragments` or `Coherence`",
                            ),
                            None => refuse("lies on the outside of the mesh").with_help(
                                "an interface there needs `against = \"mirror\"` or `\"rigid\"`",
                            ),
                        });
                    }
                    (Some(_), true, _) => {
                        return Err(refuse("lies inside the mesh")
                            .with_help("`against` is for an interface on the outside"));
                    }
                    (.., Some(&other)) if listed[other as usize].0 != interface => {
                        return Err(refuse(&format!(
                            "overlaps `{}`, of another interface,",
                            listed[other as usize].1
                        )));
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
        let mut around: BTreeMap<u32, Vec<u32>> = nodes.map(|node| (node, Vec::new())).collect();
        let mut is_listed = vec![false; self.node_count()];
        around.keys().for_each(|&node| is_listed[node as usize] = true);
        for cell in 0..self.cell_count() {
            for node in self
                .cell_nodes(cell)
                .into_iter()
                .filter(|&node| is_listed.get(node as usize) == Some(&true))
            {
                around.entry(node).or_default().push(cell as u32);
            }
        }
        let copies = around
            .iter()
            .map(|(&node, cells)| Ok((node, sectors::far_side(self, node, cells, surfaces)?)));
        let mut copies = copies.collect::<Result<Vec<_>>>()?;
        copies.retain(|(_, cells)| !cells.is_empty());

        // A copy follows its node, which keeps neighbours together.
        let Storage::Listed(listed) = &mut self.storage else { return Ok(()) };
        let moved = |node: u32| node + copies.partition_point(|copy| copy.0 < node) as u32;
        listed
            .cells
            .iter_mut()
            .flatten()
            .filter(|node| **node != NO_NODE)
            .for_each(|node| *node = moved(*node));
        for (node, cells) in &copies {
            for &cell in cells {
                listed.cells[cell as usize]
                    .iter_mut()
                    .filter(|own| **own == moved(*node))
                    .for_each(|own| *own += 1);
            }
        }
        let times = |node: u32| (moved(node + 1) - moved(node)) as usize;
        listed.positions = (0..)
            .zip(&listed.positions)
            .flat_map(|(node, &at)| std::iter::repeat_n(at, times(node)))
            .collect();
        Ok(())
    }
}

fn check_pairs(joints: &Joints, interfaces: usize) -> Result<()> {
    if let Some(pair) = joints.pairs.iter().find(|pair| !pair.normal.is_finite()) {
        let place = show_solid(pair.position);
        let message =
            format!("this interface has no normal at {place}: its faces there oppose each other");
        return Err(Error::new(message).of_interface(pair.interface));
    }
    let has_pairs =
        |index: &u32| joints.pairs.binary_search_by_key(index, |pair| pair.interface).is_ok();
    if let Some(index) = (0..interfaces as u32).find(|index| !has_pairs(index)) {
        let message =
            "this interface has no node that can slip: all lie on its rim or on other interfaces";
        return Err(Error::new(message).with_help("use a finer mesh there").of_interface(index));
    }
    Ok(())
}
