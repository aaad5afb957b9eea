//! Cuts the cells of a file into smaller ones of the same kind.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::contents::Contents;
use crate::cell::{self, BOX};
use crate::error::Result;
use crate::face::NO_NODE;
use crate::limits::check_cell_count;

/// The orders of the axes. Those at odd places turn a simplex inside out.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [1, 2, 0], [2, 1, 0], [2, 0, 1], [0, 2, 1]];

/// A new node as old ones in order, each with its weight. The weights add up to the cube of the number of parts.
type Blend = Vec<(u32, usize)>;

struct Divider<'a> {
    parts: usize,
    positions: &'a mut Vec<DVec3>,
    nodes: FxHashMap<Blend, u32>,
}

impl Divider<'_> {
    fn node(&mut self, mut blend: Blend) -> u32 {
        blend.retain(|own| own.1 > 0);
        blend.sort_unstable();
        if let [(node, _)] = blend[..] {
            return node;
        }
        *self.nodes.entry(blend).or_insert_with_key(|blend| {
            // By offsets, so that a coordinate that the corners share stays exact.
            let (first, whole) = (self.positions[blend[0].0 as usize], self.parts.pow(3) as f64);
            let offsets = blend.iter().map(|&(node, weight)| {
                (self.positions[node as usize] - first) * (weight as f64 / whole)
            });
            self.positions.push(first + offsets.sum::<DVec3>());
            self.positions.len() as u32 - 1
        })
    }

    /// The parts of a cell or a face. A simplex is the part of a cube in which the coordinates fall, and is cut as Freudenthal did.
    fn cut<const N: usize>(&mut self, nodes: [u32; N], dimension: usize) -> Vec<[u32; N]> {
        let (corners, parts) = (cell::count(&nodes), self.parts);
        let mut found = Vec::new();
        for index in 0..parts.pow(dimension as u32) {
            let base = [index % parts, index / parts % parts, index / parts / parts];
            if corners == 1 << dimension {
                let weight = |at: [usize; 3], corner: [usize; 3]| {
                    (0..3)
                        .map(|axis| {
                            if corner[axis] == 1 {
                                base[axis] + at[axis]
                            } else {
                                parts - base[axis] - at[axis]
                            }
                        })
                        .product()
                };
                let blend = |at| {
                    (0..corners).map(|corner| (nodes[corner], weight(at, BOX[corner]))).collect()
                };
                found.push(std::array::from_fn(|k| {
                    if k < corners { self.node(blend(BOX[k])) } else { NO_NODE }
                }));
                continue;
            }
            for (place, order) in ORDERS.iter().enumerate().take(if dimension == 2 { 2 } else { 6 })
            {
                let mut points = vec![base; corners];
                (1..corners).for_each(|k| {
                    points[k..].iter_mut().for_each(|point| point[order[k - 1]] += 1)
                });
                if points.iter().all(|[x, y, z]| x >= y && y >= z) {
                    points.swap(0, place % 2);
                    let blend = |[x, y, z]: [usize; 3]| {
                        nodes
                            .into_iter()
                            .zip([parts - x, x - y, y - z, z].map(|own| own * parts * parts))
                            .collect()
                    };
                    found.push(std::array::from_fn(|k| {
                        if k < corners { self.node(blend(points[k])) } else { NO_NODE }
                    }));
                }
            }
        }
        found
    }
}

impl Contents {
    /// Cuts each edge into so many parts.
    pub fn divided(mut self, parts: usize) -> Result<Self> {
        if parts <= 1 {
            return Ok(self);
        }
        let dimension = self.dimension() as usize;
        check_cell_count(self.cells.len() as f64 * (parts as f64).powi(dimension as i32))?;
        let count = parts.pow(dimension as u32) as u32;
        let mut divider =
            Divider { parts, positions: &mut self.positions, nodes: FxHashMap::default() };
        self.cells = self.cells.iter().flat_map(|&cell| divider.cut(cell, dimension)).collect();
        self.tags = self.tags.iter().flat_map(|&tag| (0..count).map(move |_| tag)).collect();
        for cells in self.regions.values_mut() {
            *cells = cells.iter().flat_map(|cell| cell * count..(cell + 1) * count).collect();
        }
        for faces in self.faces.values_mut().chain([&mut self.loose]) {
            *faces = faces.iter().flat_map(|&face| divider.cut(face, dimension - 1)).collect();
        }
        // A curve's list may leave out its ends, so take those from any list with the same offset.
        let offset = |[image, original]: [u32; 2]| {
            divider.positions[image as usize] - divider.positions[original as usize]
        };
        let all: Vec<_> = self.links.iter().flat_map(|link| link.nodes.clone()).collect();
        for link in
            self.links.iter_mut().filter(|link| link.dimension > 0 && !link.nodes.is_empty())
        {
            let period = offset(link.nodes[0]);
            let alike =
                all.iter().filter(|&&own| offset(own).distance(period) < 1e-7 * period.length());
            let originals: FxHashMap<_, _> =
                alike.map(|&[image, original]| (image, original)).collect();
            let pair = |(blend, &image): (&Blend, &u32)| {
                let mut of_original: Blend = blend
                    .iter()
                    .map(|(node, weight)| Some((*originals.get(node)?, *weight)))
                    .collect::<Option<_>>()?;
                of_original.sort_unstable();
                Some([image, *divider.nodes.get(&of_original)?])
            };
            link.nodes.extend(divider.nodes.iter().filter_map(pair));
        }
        Ok(self)
    }
}
