//! Splitting a solid along interfaces.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::{Side, SurfaceFace};
use super::mesh::{SolidMesh, Storage};
use super::pairs::{self, Joints};
use super::sectors;
use crate::error::{Error, Result, show_solid};
use crate::mesh::NO_NODE;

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
        let (mut faces, mut surfaces) =
            (Vec::<(u32, SurfaceFace)>::new(), FxHashMap::<Side, u32>::default());
        let listed: Vec<(u32, &String)> = (0..)
            .zip(interfaces)
            .flat_map(|(interface, names)| names.iter().map(move |name| (interface, name)))
            .collect();
        for (place, &(interface, name)) in (0..).zip(&listed) {
            for &facing in self.surface(name).map_err(|error| error.of_interface(interface))? {
                let refuse = |what: &str| {
                    let at = show_solid(self.face(facing.side).centre());
                    Error::new(format!("the surface `{name}` {what} at {at}"))
                        .of_interface(interface)
                };
                match (facing.twin, is_outer(interface as usize), surfaces.get(&facing.side)) {
                    (None, false, _) => {
                        return Err(refuse("lies on the outside of the mesh").with_help(
                            "an interface there needs `against = \"mirror\"` or `\"rigid\"`",
                        ));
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
        self.duplicate(&faces, &surfaces)?;
        self.outer.retain(|side| !surfaces.contains_key(side));
        let split = pairs::gather(self, &faces);
        match (0..interfaces.len() as u32).find(|&index| split.pairs.iter().all(|pair| pair.interface != index)) {
            Some(index) => Err(Error::new("this interface has no node that can slip: all lie on its rim or on other interfaces")
                .with_help("use a finer mesh there")
                .of_interface(index)),
            None => Ok(split),
        }
    }

    fn duplicate(
        &mut self,
        faces: &[(u32, SurfaceFace)],
        surfaces: &FxHashMap<Side, u32>,
    ) -> Result<()> {
        let nodes_of = |is_inner: bool| {
            let own = faces.iter().filter(move |(_, facing)| facing.twin.is_some() == is_inner);
            own.flat_map(|(_, facing)| self.face(facing.side).nodes).filter(|&node| node != NO_NODE)
        };
        let on_outer: FxHashSet<u32> = nodes_of(false).collect();
        if self.is_block() {
            let (is_split, meeting) = (
                nodes_of(true).next().is_some(),
                nodes_of(true).find(|node| on_outer.contains(node)),
            );
            if let Some(node) = meeting {
                let message = format!(
                    "the fault of a block meets an interface on its outside at {}",
                    show_solid(self.position(node))
                );
                return Err(Error::new(message)
                    .with_help("use a mesh from Gmsh, in which the fault can end there"));
            }
            if let Storage::Lattice(lattice) = &mut self.storage {
                lattice.is_split = is_split;
            }
            return Ok(());
        }
        let mut around: BTreeMap<u32, Vec<u32>> = nodes_of(true)
            .filter(|node| !on_outer.contains(node))
            .map(|node| (node, Vec::new()))
            .collect();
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
