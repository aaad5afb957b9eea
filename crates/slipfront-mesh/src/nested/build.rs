//! Numbers the nodes and cells of a nested block: level by level, and in each along x, then y, then z.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::{DVec2, DVec3};

use super::block::NestedBlock;
use super::levels::{Level, along, merged};
use super::nest::{Nest, NestLevel, RAMP};
use crate::cell::{BOX, Facing, Side};
use crate::error::Error;
use crate::group::Group;
use crate::mesh::Mesh;
use crate::storage::{Grid, Plane, Solid, Storage, distinct_sides};
use crate::ties::Tie;

/// The face of a rectangle, and of a box, at the low and the high end of each axis.
const FACES: [[[usize; 2]; 3]; 2] = [[[3, 1], [0, 2], [0, 0]], [[0, 1], [2, 3], [4, 5]]];

/// The nodes of one level.
struct Nodes<'a> {
    level: &'a Level,
    /// Whether the last line of each axis is its first. In the plane z counts as such.
    wraps: [bool; 3],
    /// By the steps along z and y to a row: its stretches of nodes, each with the number of its first.
    rows: BTreeMap<[usize; 2], Vec<(Range<usize>, u32)>>,
}

impl<'a> Nodes<'a> {
    /// Numbers the corners of a level's cells, and appends their positions.
    fn new(level: &'a Level, wraps: [bool; 3], positions: &mut Vec<DVec3>) -> Self {
        let mut nodes = Self { level, wraps, rows: BTreeMap::new() };
        let mut wanted = BTreeMap::<[usize; 2], Vec<Range<usize>>>::new();
        for [j, k] in level.rows() {
            for cells in level.row([j, k]) {
                for [dj, dk] in [[0, 0], [1, 0], [0, 1], [1, 1]] {
                    let [last, j, k] = nodes.wrapped([cells.end, j + dj, k + dk]);
                    wanted.entry([k, j]).or_default().extend([cells.clone(), last..last + 1]);
                }
            }
        }
        for ([k, j], stretches) in wanted {
            let numbered = merged(stretches.into_iter()).into_iter().map(|stretch| {
                let first = positions.len() as u32;
                positions.extend(stretch.clone().map(|i| point(level, [i, j, k])));
                (stretch, first)
            });
            nodes.rows.insert([k, j], numbered.collect());
        }
        nodes
    }

    fn wrapped(&self, at: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|k| if self.wraps[k] { at[k] % self.level.lines[k].cells() } else { at[k] })
    }

    /// The number of the node at some steps along the lines.
    fn at(&self, at: [usize; 3]) -> u32 {
        let [i, j, k] = self.wrapped(at);
        let row = &self.rows[&[k, j]];
        let (stretch, first) = &row[row.partition_point(|own| own.0.end <= i)];
        first + (i - stretch.start) as u32
    }

    /// The cells on either side of a line, as far as the block has any.
    fn cells_beside(&self, axis: usize, line: usize) -> [usize; 2] {
        let count = self.level.lines[axis].cells();
        let before = if self.wraps[axis] { (line + count - 1) % count } else { line.max(1) - 1 };
        [before, line.min(count - 1)]
    }

    /// Ties each node that touches a cell of the `coarser` level.
    fn tie_to(&self, coarser: &Self, ties: &mut Vec<Tie>) {
        for (&[k, j], stretches) in &self.rows {
            let (js, ks) = (self.cells_beside(1, j), self.cells_beside(2, k));
            let rows = js.map(|j| ks.map(|k| along(&self.level.covered, 0, [0, j, k])));
            let is_covered = |cell: &usize| {
                rows.as_flattened().iter().all(|row| row.iter().any(|own| own.contains(cell)))
            };
            let nodes = stretches.iter().flat_map(|(stretch, first)| stretch.clone().zip(*first..));
            for (i, node) in nodes.filter(|&(i, _)| !self.cells_beside(0, i).iter().all(is_covered))
            {
                let around =
                    [0, 1, 2].map(|axis| coarser.level.lines[axis].around([i, j, k][axis]));
                let leaders = BOX.into_iter().filter_map(|corner| {
                    let [x, y, z] = [0, 1, 2].map(|axis| around[axis][corner[axis]]);
                    let weight = x.1 * y.1 * z.1;
                    (weight > 0.0).then(|| (coarser.at([x.0, y.0, z.0]), weight))
                });
                ties.push(Tie::new(node, leaders));
            }
        }
    }

    /// The step up the ramp of a cell, from the stretches that the level covers along an axis.
    fn ramp(&self, axis: usize, covered: &[Range<usize>], cell: usize) -> u8 {
        let count = self.level.lines[axis].cells() as isize;
        let is_coarser = |cell: isize| {
            let cell = if self.wraps[axis] { cell.rem_euclid(count) } else { cell };
            (0..count).contains(&cell) && !covered.iter().any(|own| own.contains(&(cell as usize)))
        };
        let is_near =
            |&gap: &usize| [-1, 1].iter().any(|way| is_coarser(cell as isize + way * gap as isize));
        (1..=RAMP).find(is_near).map_or(0, |gap| (RAMP + 1 - gap) as u8)
    }

    /// Appends the steps up the ramps of some cells of a row.
    fn add_ramps(&self, cells: Range<usize>, [j, k]: [usize; 2], ramps: &mut Vec<[u8; 3]>) {
        let covered = &self.level.covered;
        let ends = || covered.iter().flat_map(|own| [own[0].start, own[0].end]);
        let (row, mut across) = (along(covered, 0, [0, j, k]), [0; 2]);
        for i in cells.clone() {
            if i == cells.start || ends().any(|end| end == i) {
                across = [1, 2]
                    .map(|axis| self.ramp(axis, &along(covered, axis, [i, j, k]), [i, j, k][axis]));
            }
            let is_near = self.wraps[0] || ends().any(|end| end.abs_diff(i) <= RAMP);
            ramps.push([if is_near { self.ramp(0, &row, i) } else { 0 }, across[0], across[1]]);
        }
    }
}

fn point(level: &Level, at: [usize; 3]) -> DVec3 {
    [0, 1, 2].map(|axis| level.lines[axis].places[at[axis]]).into()
}

/// The cells so far, and their groups.
#[derive(Default)]
struct Cells {
    nodes: Vec<[u32; 8]>,
    ramps: Vec<[u8; 3]>,
    /// Those below y = 0, and those above.
    regions: [Vec<Range<u32>>; 2],
    /// Those at each end of each axis.
    sides: [[Vec<usize>; 2]; 3],
    /// Those that touch y = 0 from below, and from above. Both come in the same order.
    walls: [Vec<usize>; 2],
}

impl Cells {
    fn add_stretch(&mut self, nodes: &Nodes, cells: Range<usize>, [j, k]: [usize; 2]) {
        let (lines, first) = (&nodes.level.lines, self.nodes.len());
        let corners = |i: usize| BOX.map(|[di, dj, dk]| nodes.at([i + di, j + dj, k + dk]));
        let start = corners(cells.start);
        self.nodes.extend((0..cells.len() as u32 - 1).map(|step| start.map(|node| node + step)));
        // The last may reach across a periodic seam.
        self.nodes.push(corners(cells.end - 1));
        nodes.add_ramps(cells.clone(), [j, k], &mut self.ramps);

        let (added, y) = (first..self.nodes.len(), &lines[1].places[j..]);
        let half = usize::from(y[0] >= 0.0);
        self.regions[half].push(added.start as u32..added.end as u32);
        self.walls[half].extend(added.clone().filter(|_| y[1 - half] == 0.0));
        self.sides[0][0].extend((cells.start == 0).then_some(first));
        self.sides[0][1].extend((cells.end == lines[0].cells()).then_some(added.end - 1));
        for (axis, step) in [(1, j), (2, k)] {
            for (end, outermost) in [0, lines[axis].cells() - 1].into_iter().enumerate() {
                self.sides[axis][end].extend(added.clone().take_while(|_| step == outermost));
            }
        }
    }

    fn add_groups(&self, block: &NestedBlock, mesh: &mut Mesh) {
        for (name, half) in [("upper", 1), ("lower", 0)] {
            let cells = &self.regions[half];
            mesh.regions.extend((!cells.is_empty()).then(|| Group::new(name, cells.clone())));
        }
        let (faces, names): (_, &[_]) = match mesh.is_solid() {
            true => (FACES[1], &[["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]]),
            false => (FACES[0], &[["left", "right"], ["bottom", "top"]]),
        };
        for (axis, names) in names.iter().enumerate() {
            let is_joined = block.periodic[axis];
            let period = (mesh.bounds[1] - mesh.bounds[0]) * DVec3::AXES[axis];
            mesh.periods.extend(is_joined.then_some(period));
            for (end, name) in names.iter().enumerate() {
                let sides =
                    self.sides[axis][end].iter().map(|&cell| Side::new(cell, faces[axis][end]));
                mesh.outer.extend(sides.clone().filter(|_| !is_joined));
                let group =
                    Group::new(*name, sides.map(|side| Facing { side, twin: None }).collect());
                let flaw = is_joined.then(|| Error::new("is joined periodically"));
                mesh.surfaces.push(Group { flaw, ..group });
            }
        }
        let facing = |(&below, &above): (&usize, &usize)| Facing {
            side: Side::new(above, faces[1][0]),
            twin: Some(Side::new(below, faces[1][1])),
        };
        let fault: Vec<_> = self.walls[0].iter().zip(&self.walls[1]).map(facing).collect();
        mesh.surfaces.extend((!fault.is_empty()).then(|| Group::new("fault", fault)));
    }
}

pub(super) fn mesh(block: &NestedBlock, levels: &[Level]) -> Mesh {
    let is_solid = block.spans.len() > 2;
    let wraps = [block.periodic[0], false, block.periodic[2] || !is_solid];
    let (mut positions, mut cells, mut ties) = (Vec::new(), Cells::default(), Vec::new());
    let nodes: Vec<_> = levels.iter().map(|own| Nodes::new(own, wraps, &mut positions)).collect();
    nodes.array_windows().for_each(|[finer, coarser]| finer.tie_to(coarser, &mut ties));
    let add_level = |nodes: &Nodes| {
        let (level, first) = (nodes.level, cells.nodes.len());
        for row in level.rows() {
            level.row(row).into_iter().for_each(|stretch| cells.add_stretch(nodes, stretch, row));
        }
        let corners = |own: &[Range<usize>; 3]| {
            [own.clone().map(|own| own.start), own.clone().map(|own| own.end)]
                .map(|at| point(level, at))
        };
        let boxes = level.covered.iter().map(corners).collect();
        NestLevel { size: level.size, cells: first..cells.nodes.len(), boxes }
    };
    let built: Vec<_> = nodes.iter().map(add_level).collect();

    let bounds = built[built.len() - 1].boxes[0];
    let boxes = std::mem::take(&mut cells.nodes);
    let storage = if is_solid {
        let lines = |axis: usize| levels.iter().map(move |level| &level.lines[axis].places[..]);
        let grid = Grid::new([0, 1, 2].map(lines), block.periodic);
        Storage::Solid(Solid { positions, cells: boxes, grid: Some(grid) })
    } else {
        let mut images = vec![[0; 4]; if wraps[0] { boxes.len() } else { 0 }];
        cells.sides[0][1].iter().filter(|_| wraps[0]).for_each(|&cell| images[cell] = [0, 1, 1, 0]);
        Storage::Plane(Plane {
            positions: positions.into_iter().map(DVec3::truncate).collect(),
            cells: boxes.into_iter().map(|[a, b, c, d, ..]| [a, b, c, d]).collect(),
            images,
            shifts: vec![DVec2::ZERO, DVec2::X * (bounds[1].x - bounds[0].x)],
        })
    };
    let volume = block.spans.iter().map(|[low, high]| high - low).product();
    let mut mesh = Mesh { ties, ..Mesh::new(storage, bounds, volume) };
    cells.add_groups(block, &mut mesh);
    let groups = (0..block.spans.len()).map(|axis| groups_along(&levels[0], axis)).collect();
    let corner = |end: usize| DVec3::from(block.boxes[0].spans.map(|span| span[end]));
    let fine = [0, 1].map(|end| corner(end).clamp(bounds[0], bounds[1]));
    let fine_level = (-super::levels::finest_doublings(block) as usize).min(levels.len() - 1);
    mesh.nest = Some(Nest { levels: built, fine, fine_level, groups, ramps: cells.ramps });
    mesh
}

/// The distinct numbers of cells along an axis in a group of the finest level, with their side.
fn groups_along(finest: &Level, axis: usize) -> Vec<(usize, f64)> {
    let (lines, mut groups) = (&finest.lines[axis], Vec::new());
    let sides = distinct_sides(&lines.places, &mut Vec::new());
    for &[first, end] in lines.coarser().finer.array_windows() {
        let is_used = finest.covered.iter().any(|own| own[axis].contains(&first));
        let group = (end - first, sides[first]);
        groups.extend((is_used && !groups.contains(&group)).then_some(group));
    }
    groups
}
