//! In 3D.

use std::array::from_fn;

use glam::DVec3;

use super::{LATER, Mesh, noise};
use slipfront_kernels::{Form, Lame, NO_NODE, Options, Pass, SolidShape, Viscosity};

type Block = Mesh<SolidShape>;

/// The corners of a hexahedron, in the order in which their bits count x, y and z.
const BY_BITS: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// Graded, with a sponge, a stiffer top and a softer corner. It is periodic in x if that is short.
fn block([nx, ny, nz]: [usize; 3], distortion: f64, has_tetrahedra: bool) -> Block {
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
        let lengths = shape.sides() - DVec3::new(1.0, 0.75, 1.25);
        matches!(shape, SolidShape::Box(_)).then_some(Viscosity { impedance: [0.2, 0.1], lengths })
    };
    block.sponge = block.classes.iter().filter_map(viscosity).collect();
    block
}

fn blocks() -> [Block; 6] {
    [
        block([3, 1, 1], 0.0, false),
        block([19, 4, 5], 0.0, false),
        block([523, 5, 12], 0.0, false),
        block([29, 4, 3], 0.0, false),
        block([21, 12, 9], 0.15, false),
        block([21, 12, 9], 0.15, true),
    ]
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
