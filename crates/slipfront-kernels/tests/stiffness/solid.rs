//! In 3D.

use std::array::from_fn;

use glam::DVec3;

use super::{LATER, Mesh, noise};
use slipfront_kernels::{Form, Lame, NO_NODE, Options, Pass, SolidShape, Viscosity};

type Block = Mesh<SolidShape>;

/// The corners of a hexahedron, in the order in which their bits count x, y and z.
const BY_BITS: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// Graded, with a sponge, a stiffer top and a softer corner. It is periodic in x if that is short.
fn block([nx, ny, nz]: [usize; 3], distortion: DVec3, has_tetrahedra: bool) -> Block {
    let width = nx + usize::from(nx > 20);
    let inverse_mass = (0..width * (ny + 1) * (nz + 1)).map(|row| 0.5 + 0.1 * noise(row).x);
    let mut block = Block::new(inverse_mass.collect(), |row| row % 1777 == 9);
    let node = |[i, j, k]: [usize; 3]| (k * (ny + 1) + j) * width + i % width;
    let stretch =
        |step: usize, from: usize| step as f64 + (step.saturating_sub(from) as f64).powi(2) / 64.0;
    let place = |at: [usize; 3]| {
        DVec3::new(stretch(at[0], nx - 3), 0.75 * stretch(at[1], 2), 1.25 * stretch(at[2], 3))
            + distortion * noise(node(at))
    };
    for (i, j, k) in (0..nx * ny * nz).map(|cell| (cell % nx, cell / nx % ny, cell / nx / ny)) {
        let corners = BY_BITS.map(|bits| [i + (bits & 1), j + (bits >> 1 & 1), k + (bits >> 2)]);
        let corners = if has_tetrahedra {
            vec![corners[0], corners[1], corners[2], corners[6]]
        } else {
            corners.to_vec()
        };
        let shape = SolidShape::from_offsets(
            &corners.iter().map(|&at| place(at) - place(corners[0])).collect::<Vec<_>>(),
        );
        let lambda = if 2 * i > nx && j < 2 { 1.0 } else { 2.0 };
        let nodes = from_fn(|corner| corners.get(corner).map_or(NO_NODE, |&at| node(at) as u32));
        block.add_cell(nodes, (shape, Lame { lambda, mu: if k > 1 { 2.5 } else { 1.5 } }));
    }
    let viscosity = |(shape, _): &(SolidShape, Lame)| {
        let lengths = (shape.sides() - DVec3::new(1.0, 0.75, 1.25)).max(DVec3::ZERO);
        (shape.corner_count() == 8).then_some(Viscosity { impedance: [0.2, 0.1], lengths })
    };
    block.sponge = block.classes.iter().filter_map(viscosity).collect();
    block
}

/// Boxes, of which those on a diagonal are cut into wedges. With `is_split` the two walls have nodes of their own.
fn cut_block(is_split: bool) -> Block {
    const WEDGES: [[usize; 8]; 2] = [[0, 1, 2, 3, 4, 5, 5, 4], [3, 2, 2, 3, 4, 5, 6, 7]];
    let [nx, n] = [27, 4];
    let rows = (nx + 1) * (n + 2) * (n + 1);
    let mut block = Block::new((0..rows).map(|row| 0.5 + 0.1 * noise(row).x).collect(), |_| false);
    for (j, k) in (0..n * n).map(|row| (row % n, row / n)) {
        let walls = if j + k + 1 == n {
            0..2
        } else {
            usize::from(j + k >= n)..1 + usize::from(j + k >= n)
        };
        for (wall, i) in walls.flat_map(|wall| (0..nx).map(move |i| (wall, i))) {
            let own = if j + k + 1 == n { WEDGES[wall] } else { from_fn(|corner| corner) };
            let corners = own
                .map(|corner| BY_BITS[corner])
                .map(|bits| [i + (bits & 1), j + (bits >> 1 & 1), k + (bits >> 2)]);
            let node = |[i, j, k]: [usize; 3]| {
                (k * (n + 2) + j + usize::from(is_split) * wall) * (nx + 1) + i
            };
            let place = |at: [usize; 3]| {
                DVec3::from(at.map(|step| step as f64)) * DVec3::new(1.0, 0.75, 0.25)
            };
            let shape = SolidShape::from_offsets(&corners.map(|at| place(at) - place(corners[0])));
            block.add_cell(
                corners.map(|at| node(at) as u32),
                (shape, Lame { lambda: 2.0, mu: 1.5 + wall as f64 }),
            );
        }
    }
    block
}

fn blocks() -> [Block; 10] {
    [
        block([3, 1, 1], DVec3::ZERO, false),
        block([19, 4, 5], DVec3::ZERO, false),
        block([523, 5, 12], DVec3::ZERO, false),
        block([29, 4, 3], DVec3::ZERO, false),
        block([21, 12, 9], DVec3::splat(0.15), false),
        block([21, 12, 9], DVec3::splat(0.15), true),
        block([29, 4, 3], 0.15 * DVec3::Y, false),
        block([29, 4, 3], 0.15 * DVec3::Z, false),
        cut_block(true),
        cut_block(false),
    ]
}

#[test]
fn wedges_along_a_fault_take_the_stencil() {
    let block = cut_block(true);
    assert_eq!(block.stiffness::<DVec3>(block.options()).stencil_fraction(), 1.0);
}

impl Block {
    /// `-K u`, and the force of the sponge at the velocity `v`.
    fn plain_force(&self, u: &[DVec3], v: &[DVec3]) -> Vec<DVec3> {
        let (matrices, mut force): (Vec<_>, _) = (
            self.classes.iter().map(|(shape, lame)| shape.stiffness(*lame)).collect(),
            vec![DVec3::ZERO; u.len()],
        );
        for (nodes, &class) in self.nodes.iter().zip(&self.class) {
            let (shape, rows) = (&self.classes[class as usize].0, nodes.map(|row| row as usize));
            let count = 3 * shape.corner_count();
            for (i, j) in (0..count * count).map(|k| (k / count, k % count)) {
                force[rows[i / 3]][i % 3] -= matrices[class as usize][i][j] * u[rows[j / 3]][j % 3];
            }
            let Some(sponge) = self.sponge.get(class as usize) else { continue };
            for (bits, axis) in (0..24).map(|k| (k / 3, k % 3)) {
                let (own, other) = (rows[BY_BITS[bits]], rows[BY_BITS[bits ^ 1 << axis]]);
                force[own] += sponge.along(axis)
                    * (v[other] - v[own])
                    * (0.25 * shape.mean().volume / shape.sides()[axis].powi(2));
            }
        }
        force
    }
}

#[test]
fn every_path_gives_the_force_of_the_element_matrices() {
    for (block, stencils) in blocks().iter().flat_map(|block| [(block, true), (block, false)]) {
        let ([before, u], mut stiffness) = (
            [0, 1 << 20].map(|seed| block.field::<DVec3>(seed)),
            block.stiffness(Options { stencils, ..block.options() }),
        );
        let (mut force, mut energy) = (vec![DVec3::ZERO; u.len()], 0.0);
        for u in [&before, &u] {
            energy = stiffness.force(u, &mut force, LATER)
                + stiffness.finish_force(u, &mut force, LATER);
        }
        let v: Vec<_> =
            u.iter().zip(&before).map(|(now, before)| (now - before) / LATER.elapsed).collect();
        assert!(
            block
                .plain_force(&u, &v)
                .iter()
                .zip(&force)
                .all(|(plain, found)| plain.abs_diff_eq(*found, 1e-11))
        );
        let elastic = block.plain_force(&u, &vec![DVec3::ZERO; u.len()]);
        assert!(
            (energy / elastic.iter().zip(&u).map(|(force, &u)| -0.5 * force.dot(u)).sum::<f64>()
                - 1.0)
                .abs()
                < 1e-11
        );
        assert!(block.nodes.len() < 30_000 || (stiffness.stencil_fraction() > 0.99) == stencils);
    }
}

#[test]
fn a_translation_gives_exactly_no_force() {
    for block in blocks() {
        let (u, mut stiffness) = (
            vec![DVec3::new(0.3, -1.7, 1e3); block.watched.len()],
            block.stiffness(block.options()),
        );
        let mut force = vec![DVec3::ZERO; u.len()];
        stiffness.force(&u, &mut force, Pass::default());
        stiffness.finish_force(&u, &mut force, Pass::default());
        assert!(force.iter().all(|&force| force == DVec3::ZERO));
    }
}

#[test]
fn fusing_threads_and_instructions_change_no_bit() {
    blocks()
        .iter()
        .for_each(Block::assert_that_fusing_threads_and_instructions_change_no_bit::<DVec3>);
}
