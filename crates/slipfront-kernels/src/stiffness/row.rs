//! One node's row of the stiffness matrix.
//!
//! The force is written in differences, `sum(C_k (u_k - u))`, so that a rigid translation gives
//! exactly none. A row's numbers and their order follow from the geometry around the node alone,
//! never from how nodes are numbered, so they are the same on any partition.

use glam::{DMat2, DVec2};

use super::input::Cells;
use crate::form::Unknowns;

/// Coefficients closer than this share of the row's largest are taken as equal.
const TOLERANCE: f64 = 1e-10;

/// The coupling of a node to one neighbour: `C = [[xx, cross + skew], [cross - skew, yy]]`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Coupling {
    pub row: u32,
    pub diagonal: DVec2,
    pub cross: f64,
    /// Zero inside a uniform material.
    pub skew: f64,
    /// From the node to the neighbour.
    pub offset: DVec2,
}

/// Scratch space that is reused from row to row.
#[derive(Default)]
pub(super) struct Row {
    pub couplings: Vec<Coupling>,
    corners: Vec<u32>,
    blocks: Vec<(u32, DVec2, DMat2)>,
}

impl Row {
    /// Assembles the row of the node at these corners, each given as `4 * cell + corner`.
    pub fn assemble(&mut self, unknowns: Unknowns, cells: &Cells, corners: &[u32]) {
        let class = |id: u32| &cells.classes[cells.class[id as usize / 4] as usize];
        let first_edge = |id: u32| {
            let (shape, corner) = (class(id).0, id as usize % 4);
            shape.corners()[(corner + 1) % shape.corner_count()] - shape.corners()[corner]
        };
        self.corners.clear();
        self.corners.extend(corners);
        self.corners.sort_by(|&a, &b| {
            let (a, b) = (first_edge(a), first_edge(b));
            a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x))
        });

        self.blocks.clear();
        for &id in &self.corners {
            let (&(shape, lame), own) = (class(id), id as usize % 4);
            let (blocks, places) = (shape.stiffness_row(unknowns, lame, own), shape.corners());
            for other in (0..shape.corner_count()).filter(|&other| other != own) {
                let (row, offset) =
                    (cells.nodes[id as usize / 4][other], places[other] - places[own]);
                // In a narrow periodic strip, one node is a neighbour on both sides.
                match self.blocks.iter_mut().find(|b| b.0 == row && is_same_offset(b.1, offset)) {
                    Some(known) => known.2 -= blocks[other],
                    None => self.blocks.push((row, offset, -blocks[other])),
                }
            }
        }

        let least = TOLERANCE * self.blocks.iter().map(|b| size(b.2)).fold(0.0, f64::max);
        let clean = |value: f64| if value.abs() <= least { 0.0 } else { value };
        self.couplings.clear();
        self.couplings.extend(self.blocks.iter().map(|&(row, offset, block)| Coupling {
            row,
            offset,
            diagonal: DVec2::new(block.x_axis.x, block.y_axis.y).map(clean),
            cross: clean(0.5 * (block.y_axis.x + block.x_axis.y)),
            skew: clean(0.5 * (block.y_axis.x - block.x_axis.y)),
        }));
    }

    /// The sponge's couplings of the node that was assembled last: one for each side of each cell.
    pub fn sponge(&self, cells: &Cells) -> impl Iterator<Item = (u32, DVec2)> {
        let sides = self
            .corners
            .iter()
            .flat_map(|&id| [1, -1].map(|step| (id as usize / 4, id as isize % 4, step)));
        sides.filter_map(|(cell, own, step)| {
            let class = cells.class[cell] as usize;
            let corners = cells.classes[class].0.corner_count() as isize;
            let [own, other] =
                [own, (own + step).rem_euclid(corners)].map(|corner| corner as usize);
            let (viscosity, shape) = (cells.sponge.get(class)?.in_plane(), cells.classes[class].0);
            let side = (shape.corners()[other] - shape.corners()[own]).abs();
            let weight = viscosity[usize::from(side.y > side.x)]
                * (0.5 * shape.area() / side.length_squared());
            (weight != DVec2::ZERO).then_some((cells.nodes[cell][other], weight))
        })
    }

    /// If the neighbours come in three or four opposite pairs with equal couplings, as they do in
    /// any regular mesh: one coupling of each pair, with the row of the other.
    pub fn opposite_pairs(&self) -> Option<Vec<(Coupling, u32)>> {
        let all = &self.couplings;
        if !matches!(all.len(), 6 | 8) || all.iter().any(|coupling| coupling.skew != 0.0) {
            return None;
        }
        let least =
            TOLERANCE * all.iter().map(|c| c.diagonal.abs().max_element()).fold(0.0, f64::max);
        let mut pairs = Vec::new();
        for (index, one) in all.iter().enumerate() {
            let opposite =
                all.iter().position(|other| is_same_offset(one.offset, -other.offset))?;
            let other = all[opposite];
            if !one.diagonal.abs_diff_eq(other.diagonal, least)
                || (one.cross - other.cross).abs() > least
            {
                return None;
            }
            if index < opposite {
                pairs.push((*one, other.row));
            }
        }
        (2 * pairs.len() == all.len()).then_some(pairs)
    }
}

fn is_same_offset(a: DVec2, b: DVec2) -> bool {
    (a - b).length_squared() <= 1e-14 * a.length_squared()
}

fn size(block: DMat2) -> f64 {
    block.x_axis.abs().max(block.y_axis.abs()).max_element()
}
