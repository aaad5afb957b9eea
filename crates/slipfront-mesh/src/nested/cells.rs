//! Numbers the cells of a nested block: level by level, and in each along x, then y, then z.

use std::ops::Range;

use glam::DVec3;

use super::block::NestedBlock;
use super::dip::Layout;
use super::nodes::{Nodes, point};
use crate::cell::{BOX, Facing, Side, WEDGES};
use crate::face::NO_NODE;
use crate::group::Group;
use crate::mesh::Mesh;

/// A whole rectangle or box, or the half of it on one wall of a fault.
struct Part {
    /// Which corners of the box it has. One past the last stands for none.
    corners: [usize; 8],
    /// Its face at the low and the high end of each axis.
    faces: [[Option<usize>; 2]; 3],
}

const fn whole(faces: [[usize; 2]; 3]) -> Part {
    let [[a, b], [c, d], [e, f]] = faces;
    Part {
        corners: [0, 1, 2, 3, 4, 5, 6, 7],
        faces: [[Some(a), Some(b)], [Some(c), Some(d)], [Some(e), Some(f)]],
    }
}

/// In the plane, and in 3D.
const WHOLE: [Part; 2] = [whole([[3, 1], [0, 2], [0, 0]]), whole([[0, 1], [2, 3], [4, 5]])];
/// The same of the footwall and the hanging wall, each with its face on the fault.
const HALVES: [[(Part, usize); 2]; 2] = [
    [
        (
            Part {
                corners: [0, 1, 3, 8, 8, 8, 8, 8],
                faces: [[Some(2), None], [Some(0), None], [None; 2]],
            },
            1,
        ),
        (
            Part {
                corners: [1, 2, 3, 8, 8, 8, 8, 8],
                faces: [[None, Some(0)], [None, Some(1)], [None; 2]],
            },
            2,
        ),
    ],
    [
        (
            Part {
                corners: WEDGES[0],
                faces: [[Some(0), Some(1)], [Some(2), None], [Some(4), None]],
            },
            3,
        ),
        (
            Part {
                corners: WEDGES[1],
                faces: [[Some(0), Some(1)], [None, Some(3)], [None, Some(4)]],
            },
            2,
        ),
    ],
];

/// The cells so far, and their groups.
#[derive(Default)]
pub(super) struct Numbered {
    pub nodes: Vec<[u32; 8]>,
    pub ramps: Vec<[u8; 3]>,
    /// The faces at each end of each axis.
    pub sides: [[Vec<Side>; 2]; 3],
    /// The cells of the footwall, and those of the hanging wall.
    regions: [Vec<Range<u32>>; 2],
    /// The faces of the fault on each of those. Both come in the same order.
    walls: [Vec<Side>; 2],
    is_solid: bool,
    /// That of the fault's plane, which passes through the origin.
    normal: DVec3,
}

impl Numbered {
    pub fn new(block: &NestedBlock, layout: Option<&Layout>) -> Self {
        let normal = layout.map_or(DVec3::Y, |own| own.patch().normal);
        Self { is_solid: block.spans.len() > 2, normal, ..Self::default() }
    }

    /// Adds a stretch of a row. `layout` is that of a dipping fault in this level.
    pub fn add_stretch(
        &mut self,
        nodes: &Nodes,
        cells: Range<usize>,
        [j, k]: [usize; 2],
        layout: Option<&Layout>,
    ) {
        let whole = &WHOLE[usize::from(self.is_solid)];
        let on_fault = layout.and_then(|layout| {
            let up = layout.axes[1];
            let step = layout.cells[up]
                .end
                .checked_sub(1 + [0, j, k][up])
                .filter(|&step| step < layout.steps())?;
            let [x, y, _] = layout.cells_at(step);
            (y.start == j && cells.contains(&x.start)).then_some((x, layout.cuts()))
        });
        let Some((own, is_cut)) = on_fault else {
            let added = self.add_boxes(nodes, cells, [j, k]);
            let y = &nodes.level.lines[1].places[j..];
            // The two walls of a block that has no dipping fault.
            for wall in (0..2).filter(|&wall| self.normal == DVec3::Y && y[1 - wall] == 0.0) {
                let face = whole.faces[1][1 - wall].unwrap_or_default();
                self.walls[wall].extend(added.clone().map(|cell| Side::new(cell, face)));
            }
            return;
        };
        self.add_boxes(nodes, cells.start..own.start, [j, k]);
        for (wall, (half, face)) in HALVES[usize::from(self.is_solid)].iter().enumerate() {
            let (part, face, own) = match is_cut {
                true => (half, *face, own.clone()),
                false => (
                    whole,
                    whole.faces[0][1 - wall].unwrap_or_default(),
                    own.start + wall..own.start + wall + 1,
                ),
            };
            let added = self.add_parts(nodes, own, [j, k], part, wall);
            self.walls[wall].extend(added.map(|cell| Side::new(cell, face)));
        }
        self.add_boxes(nodes, own.end..cells.end, [j, k]);
    }

    /// Adds whole cells, each to the region of its centre. Gives their numbers.
    fn add_boxes(
        &mut self,
        nodes: &Nodes,
        cells: Range<usize>,
        [j, k]: [usize; 2],
    ) -> Range<usize> {
        let height = |i: usize| {
            (point(nodes.level, [i, j, k]) + point(nodes.level, [i + 1, j + 1, k + 1]))
                .dot(self.normal)
        };
        let is_hanging = |&i: &usize| height(i) > -1e-6 * nodes.level.size;
        let (first, turn) = (self.nodes.len(), cells.clone().find(is_hanging).unwrap_or(cells.end));
        for (wall, own) in [cells.start..turn, turn..cells.end]
            .into_iter()
            .enumerate()
            .filter(|own| !own.1.is_empty())
        {
            self.add_parts(nodes, own, [j, k], &WHOLE[usize::from(self.is_solid)], wall);
        }
        first..self.nodes.len()
    }

    /// Adds one part of each of some boxes to a region. Gives their numbers.
    fn add_parts(
        &mut self,
        nodes: &Nodes,
        cells: Range<usize>,
        [j, k]: [usize; 2],
        part: &Part,
        region: usize,
    ) -> Range<usize> {
        let (lines, first) = (&nodes.level.lines, self.nodes.len());
        let corners = |i: usize| {
            part.corners.map(|own| {
                BOX.get(own).map_or(NO_NODE, |[di, dj, dk]| nodes.at([i + di, j + dj, k + dk]))
            })
        };
        let start = corners(cells.start);
        self.nodes.extend((0..cells.len() as u32 - 1).map(|step| start.map(|node| node + step)));
        // The last may reach across a periodic seam.
        self.nodes.push(corners(cells.end - 1));
        nodes.add_ramps(cells.clone(), [j, k], &mut self.ramps);
        let added = first..self.nodes.len();
        self.regions[region].push(added.start as u32..added.end as u32);
        for (axis, end) in (0..6).map(|side| (side / 2, side % 2)) {
            let Some(face) = part.faces[axis][end] else { continue };
            let outermost = end * (lines[axis].cells() - 1);
            let own = match axis {
                0 if cells.contains(&outermost) => {
                    first + outermost - cells.start..first + outermost - cells.start + 1
                }
                1 | 2 if [j, k][axis - 1] == outermost => added.clone(),
                _ => continue,
            };
            self.sides[axis][end].extend(own.map(|cell| Side::new(cell, face)));
        }
        added
    }

    pub fn add_groups(&self, block: &NestedBlock, mesh: &mut Mesh) {
        for (name, half) in [("upper", 1), ("lower", 0)] {
            let cells = &self.regions[half];
            mesh.regions.extend((!cells.is_empty()).then(|| Group::new(name, cells.clone())));
        }
        let names: &[_] = match self.is_solid {
            true => &[["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]],
            false => &[["left", "right"], ["bottom", "top"]],
        };
        for (axis, names) in names.iter().enumerate() {
            let is_joined = block.periodic[axis];
            let period = (mesh.bounds[1] - mesh.bounds[0]) * DVec3::AXES[axis];
            mesh.periods.extend(is_joined.then_some(period));
            for (name, sides) in names.iter().zip(&self.sides[axis]) {
                mesh.add_side(name, sides, is_joined);
            }
        }
        let facing = |(&below, &side): (&Side, &Side)| Facing { side, twin: Some(below) };
        let fault: Vec<_> = self.walls[0].iter().zip(&self.walls[1]).map(facing).collect();
        mesh.surfaces.extend((!fault.is_empty()).then(|| Group::new("fault", fault)));
    }
}
