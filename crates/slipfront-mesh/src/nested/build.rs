//! Builds a nested block from its levels.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::block::NestedBlock;
use super::cells::Numbered;
use super::levels::{Level, Levels};
use super::nest::{Nest, NestLevel};
use super::nodes::{Nodes, point};
use crate::mesh::Mesh;
use crate::storage::{Grid, Plane, Solid, Storage, distinct_sides};

pub(super) fn mesh(
    block: &NestedBlock,
    Levels { all: levels, own, cubes, layout }: &Levels,
) -> Mesh {
    let is_solid = block.spans.len() > 2;
    let wraps = [block.periodic[0], false, block.periodic[2] || !is_solid];
    let (mut positions, mut cells, mut ties) =
        (Vec::new(), Numbered::new(block, layout.as_ref()), Vec::new());
    let nodes: Vec<_> = levels.iter().map(|own| Nodes::new(own, wraps, &mut positions)).collect();
    nodes.array_windows().for_each(|[finer, coarser]| finer.tie_to(coarser, &mut ties));
    let add_level = |(index, nodes): (usize, &Nodes)| {
        let layout = layout.as_ref().filter(|_| index == *own);
        let (level, first) = (nodes.level, cells.nodes.len());
        for row in level.rows() {
            level
                .row(row)
                .into_iter()
                .for_each(|stretch| cells.add_stretch(nodes, stretch, row, layout));
        }
        let corners = |own: &[Range<usize>; 3]| {
            [own.clone().map(|own| own.start), own.clone().map(|own| own.end)]
                .map(|at| point(level, at))
        };
        let boxes = level.covered.iter().map(corners).collect();
        NestLevel { size: level.size, cells: first..cells.nodes.len(), boxes }
    };
    let built: Vec<_> = nodes.iter().enumerate().map(add_level).collect();

    let bounds = built[built.len() - 1].boxes[0];
    let boxes = std::mem::take(&mut cells.nodes);
    let storage = if is_solid {
        let lines = |axis: usize| levels.iter().map(move |level| &level.lines[axis].places[..]);
        let grid = Grid::new([0, 1, 2].map(lines), block.periodic);
        Storage::Solid(Solid { positions, cells: boxes, grid: Some(grid) })
    } else {
        let mut images = vec![[0; 4]; if wraps[0] { boxes.len() } else { 0 }];
        cells.sides[0][1]
            .iter()
            .filter(|_| wraps[0])
            .for_each(|side| images[side.cell as usize] = [0, 1, 1, 0]);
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
    let tips = layout.iter().flat_map(|layout| layout.tips(block.periodic[0]));
    mesh.tips = tips.map(|at| nodes[*own].at(at)).collect();
    let axes = 0..if layout.is_some() { 0 } else { block.spans.len() };
    let groups = axes.map(|axis| groups_along(&levels[0], axis)).collect();
    let corner = |end: usize| DVec3::from(block.boxes[0].spans.map(|span| span[end]));
    let fine = [0, 1].map(|end| corner(end).clamp(bounds[0], bounds[1]));
    let fault = layout.as_ref().map(|layout| layout.patch());
    mesh.nest =
        Some(Nest { levels: built, fine, fine_level: *cubes, groups, ramps: cells.ramps, fault });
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
