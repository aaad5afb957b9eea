//! Splitting a mesh along interfaces.
//!
//! Everything follows from the topology. Each node of an interface is a tip, which stays welded,
//! or becomes exactly two nodes (`junction`). The edges then link into chains, each with a plus
//! side on its left (`chain`). Last, the new nodes are put next to the old ones.

mod chain;
mod junction;
mod outer;
mod parts;

use glam::DVec2;
use parts::{Faces, InterfaceSide};
pub use parts::{Segment, Split, SplitPair};

use self::junction::Fan;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, NO_NODE, Side, corner_count};

impl Mesh {
    /// Duplicates the nodes along the curves of each interface.
    ///
    /// An end inside the mesh is a tip and stays welded; an end on the outer edge splits. A node
    /// is in one pair at most, so at a junction one line runs through and the rest end as tips.
    /// That line is the first listed curve that passes the junction, or else the straightest way
    /// through. Where several curves meet on the outer edge, the first listed one splits.
    ///
    /// Cells keep their numbers. Nodes do not: the copies of consecutive nodes follow them, so a
    /// block mesh stays row by row.
    ///
    /// The interfaces for which `is_outer` holds lie on the outer edge. Each of their nodes is a pair
    /// by itself, and any other interface that reaches one ends there as a tip.
    ///
    /// # Errors
    /// If a curve is unknown, is in two interfaces, is too short to slip, or is not on the side of the
    /// mesh that `is_outer` says, or if the mesh is split already.
    pub fn split_with_outer(
        &mut self,
        interfaces: &[Vec<String>],
        is_outer: impl Fn(usize) -> bool,
    ) -> Result<Split> {
        if self.is_split {
            return Err(Error::new("a mesh can be split only once: list all interfaces together"));
        }
        let (outer, inner): (Vec<(u32, &String)>, Vec<_>) =
            listed(interfaces).partition(|&(interface, _)| is_outer(interface as usize));
        let (faces, outer) = (self.faces(&inner)?, outer::sides(self, &outer)?);
        if faces.is_empty() && outer.is_empty() {
            return Ok(Split::default());
        }
        let fans = self.fans(&faces, outer.iter().flat_map(|&(_, side)| self.edge(side).nodes));
        let (mut split, sources) = chain::link(self, &faces, &fans)?;
        require_pairs(&split, interfaces, |interface| !is_outer(interface))?;
        if !fans.is_empty() {
            self.duplicate(&fans);
        }
        for (pair, [plus, minus]) in split.pairs.iter_mut().zip(sources) {
            (pair.plus, pair.minus) = (self.node(plus), self.node(minus));
        }
        outer::add(self, &outer, &mut split);
        require_pairs(&split, interfaces, is_outer)?;
        split.sort();
        self.is_split = true;
        Ok(split)
    }

    /// `listed` has the curves in order, each with its interface.
    fn faces(&self, listed: &[(u32, &String)]) -> Result<Faces> {
        let mut faces = Faces::default();
        for (curve, &(interface, name)) in (0..).zip(listed) {
            for edge in self.curves.get(name).map_err(|error| error.of_interface(interface))? {
                let refuse = |problem: &str| {
                    let place = self.describe_side(edge.side);
                    Error::new(format!("the curve `{name}` {problem} {place}"))
                        .of_interface(interface)
                };
                let Some(twin) = edge.twin else {
                    return Err(refuse("is on the outer edge of the mesh").with_help(
                        "an interface needs cells on both sides, which share its nodes; if one side is \
                         missing from a Gmsh file, put its surface in a Physical Surface. For half of a \
                         symmetric model give `against = \"mirror\"`, and for a rigid base `against = \"rigid\"`",
                    ));
                };
                let first =
                    *faces.entry(edge.side).or_insert(InterfaceSide { twin, interface, curve });
                faces.entry(twin).or_insert(InterfaceSide { twin: edge.side, interface, curve });
                if first.interface != interface {
                    let other = listed[first.curve as usize].1;
                    return Err(refuse(&format!("overlaps `{other}`, of another interface,")));
                }
            }
        }
        Ok(faces)
    }

    /// The fans of the nodes that split, in the order of the nodes.
    fn fans(&self, faces: &Faces, tips: impl Iterator<Item = u32>) -> Vec<Fan> {
        if faces.is_empty() {
            return Vec::new();
        }
        let mut on_interface = vec![false; self.positions.len()];
        let (mut lowest, mut highest) = (NO_NODE, 0);
        for node in faces.keys().map(|&side| self.node(side)) {
            on_interface[node as usize] = true;
            (lowest, highest) = (lowest.min(node), highest.max(node));
        }
        tips.for_each(|node| on_interface[node as usize] = false);
        let mut corners = Vec::new();
        for (cell, nodes) in self.cells.iter().enumerate() {
            for (corner, &node) in nodes.iter().enumerate() {
                if node.wrapping_sub(lowest) <= highest - lowest && on_interface[node as usize] {
                    corners.push((node, Side::new(cell, corner)));
                }
            }
        }
        corners.sort_unstable();
        let fan = |corners: &[(u32, Side)]| {
            Fan::new(self, faces, &corners.iter().map(|corner| corner.1).collect::<Vec<_>>())
        };
        corners.chunk_by(|a, b| a.0 == b.0).filter_map(fan).collect()
    }

    /// Inserts the copies of each run of consecutive split nodes right after that run.
    fn duplicate(&mut self, fans: &[Fan]) {
        // The side whose neighbours come later takes the later row.
        let mean_row = |corners: &[Side]| {
            let cells = corners.iter().map(|side| &self.cells[side.cell()]);
            let rows = cells.flat_map(|nodes| &nodes[..corner_count(nodes)]);
            let (sum, count) = rows.fold((0.0, 0.0), |(s, n), &row| (s + f64::from(row), n + 1.0));
            sum / count
        };
        let later: Vec<usize> = fans
            .iter()
            .map(|fan| usize::from(mean_row(&fan.halves[1]) > mean_row(&fan.halves[0])))
            .collect();

        let runs: Vec<&[Fan]> = fans.chunk_by(|a, b| a.node + 1 == b.node).collect();
        let ends: Vec<u32> = runs.iter().map(|run| run[run.len() - 1].node + 1).collect();
        // Only the nodes between the first and last insertion need a table of their new rows.
        let (first, last, added) = (ends[0], ends[ends.len() - 1], fans.len() as u32);
        let mut rows = Vec::with_capacity((last - first) as usize);
        let mut inserted = 0;
        for (run, span) in runs.iter().zip(ends.windows(2)) {
            inserted += run.len() as u32;
            rows.extend(span[0] + inserted..span[1] + inserted);
        }
        for node in self.cells.as_flattened_mut().iter_mut().filter(|node| **node >= first) {
            *node = match rows.get((*node - first) as usize) {
                Some(&row) => row,
                None => node.saturating_add(added),
            };
        }

        let mut end = self.positions.len();
        let mut shift = fans.len();
        self.positions.reserve_exact(shift);
        self.positions.resize(end + shift, DVec2::ZERO);
        for run in runs.iter().rev() {
            let start = run[0].node as usize;
            self.positions.copy_within(start..end, start + shift);
            shift -= run.len();
            end = start + run.len();
        }

        let mut later = later.into_iter();
        for run in runs {
            for (fan, half) in run.iter().zip(&mut later) {
                for side in &fan.halves[half] {
                    self.cells[side.cell()][side.corner()] += run.len() as u32;
                }
            }
        }
    }
}

/// The names of all curves or surfaces in order, each with its interface.
pub(crate) fn listed(interfaces: &[Vec<String>]) -> impl Iterator<Item = (u32, &String)> {
    (0..)
        .zip(interfaces)
        .flat_map(|(interface, names)| names.iter().map(move |name| (interface, name)))
}

fn require_pairs(
    split: &Split,
    interfaces: &[Vec<String>],
    is_linked: impl Fn(usize) -> bool,
) -> Result<()> {
    for (interface, names) in
        (0..).zip(interfaces).filter(|&(interface, _)| is_linked(interface as usize))
    {
        if !split.pairs.iter().any(|pair| pair.interface == interface) {
            let names = names.join("`, `");
            return Err(Error::new(format!(
                "`{names}` is too short to slip: it has no node of its own"
            ))
            .with_help("mesh it with at least two segments")
            .of_interface(interface));
        }
    }
    Ok(())
}
