//! The passes in 3D against the matrices of the elements.

use std::array::from_fn;

use super::*;
use crate::form::{Lame, Viscosity};
use crate::solid::BY_BITS;

const PASS: Pass =
    Pass { elapsed: 0.1, kick: Kick { duration: 0.1, half_step: 0.05 }, finds_energies: true };

#[derive(Default)]
struct Block {
    nodes: Vec<[u32; 8]>,
    kind: Vec<u32>,
    kinds: Vec<(SolidShape, Lame)>,
    sponge: Vec<Viscosity>,
    inverse_mass: Vec<f64>,
    watched: Vec<bool>,
}

fn noise(seed: usize) -> DVec3 {
    DVec3::new(12.9898, 78.233, 37.719).map(|turn| ((seed as f64 * turn).sin() * 437.585).fract())
}

/// Graded, with a sponge, a stiffer top and a softer corner. It is periodic in x if that is short.
fn block([nx, ny, nz]: [usize; 3], distortion: f64, has_tetrahedra: bool) -> Block {
    let (width, mut block) = (nx + usize::from(nx > 20), Block::default());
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
        let own = (
            shape,
            Lame {
                lambda: if 2 * i > nx && j < 2 { 1.0 } else { 2.0 },
                mu: if k > 1 { 2.5 } else { 1.5 },
            },
        );
        let index = block.kinds.iter().rposition(|known| *known == own).unwrap_or_else(|| {
            let lengths = own.0.sides() - DVec3::new(1.0, 0.75, 1.25);
            block.sponge.extend(
                matches!(own.0, SolidShape::Box(_))
                    .then_some(Viscosity { impedance: [0.2, 0.1], lengths }),
            );
            block.kinds.push(own);
            block.kinds.len() - 1
        });
        block.kind.push(index as u32);
        block
            .nodes
            .push(from_fn(|corner| corners.get(corner).map_or(NO_NODE, |&at| node(at) as u32)));
    }
    let rows = 0..width * (ny + 1) * (nz + 1);
    Block {
        inverse_mass: rows.clone().map(|row| 0.5 + 0.1 * noise(row).x).collect(),
        watched: rows.map(|row| row % 1777 == 9).collect(),
        ..block
    }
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
    fn stiffness(
        &self,
        stencils: bool,
        threads: usize,
        instructions: Instructions,
    ) -> Box<dyn Stiffness<DVec3>> {
        let options = Options {
            inverse_mass: &self.inverse_mass,
            watched: &self.watched,
            owned: self.watched.len(),
            stencils,
            threads,
            instructions,
        };
        DVec3::stiffness(
            &Cells {
                nodes: &self.nodes,
                kind: &self.kind,
                kinds: &self.kinds,
                sponge: &self.sponge,
            },
            &options,
        )
    }

    fn field(&self, seed: usize) -> Vec<DVec3> {
        (0..self.watched.len()).map(|row| noise(row + seed)).collect()
    }

    /// `-K u`, and the force of the sponge at the velocity `v`.
    fn plain_force(&self, u: &[DVec3], v: &[DVec3]) -> Vec<DVec3> {
        let (matrices, mut force): (Vec<_>, _) = (
            self.kinds.iter().map(|(shape, lame)| shape.stiffness(*lame)).collect(),
            vec![DVec3::ZERO; u.len()],
        );
        for (nodes, &kind) in self.nodes.iter().zip(&self.kind) {
            let (shape, rows) = (&self.kinds[kind as usize].0, nodes.map(|row| row as usize));
            let count = 3 * shape.corner_count();
            for (i, j) in (0..count * count).map(|k| (k / count, k % count)) {
                force[rows[i / 3]][i % 3] -= matrices[kind as usize][i][j] * u[rows[j / 3]][j % 3];
            }
            let Some(sponge) = self.sponge.get(kind as usize) else { continue };
            for (bits, axis) in (0..24).map(|k| (k / 3, k % 3)) {
                let (own, other) = (rows[BY_BITS[bits]], rows[BY_BITS[bits ^ 1 << axis]]);
                force[own] += sponge.along(axis)
                    * (v[other] - v[own])
                    * (0.25 * shape.mean().volume / shape.sides()[axis].powi(2));
            }
        }
        force
    }

    /// The displacement, the velocity and the energies after three steps.
    fn run(
        &self,
        mut stiffness: Box<dyn Stiffness<DVec3>>,
        fused: bool,
    ) -> ([Vec<DVec3>; 2], [f64; 3]) {
        let ([mut u, mut v, mut f], mut energies) =
            ([0, 1 << 20, 7].map(|seed| self.field(seed)), [0.0; 3]);
        for _ in 0..3 {
            stiffness.predict(&mut u, &v, PASS.elapsed, fused);
            let most = if fused {
                stiffness.advance([&mut u, &mut v, &mut f], &self.inverse_mass, PASS)
            } else {
                stiffness.force(&u, &mut f, PASS)
            };
            let elastic = most + stiffness.finish_force(&u, &mut f, PASS);
            if !fused {
                stiffness.correct(&mut v, &f, &self.inverse_mass, PASS.kick, false);
            }
            let Sums { kinetic, absorbed } =
                stiffness.correct(&mut v, &f, &self.inverse_mass, PASS.kick, true);
            energies = [elastic, kinetic, absorbed];
        }
        ([u, v], energies)
    }
}

#[test]
fn every_path_gives_the_force_of_the_element_matrices() {
    for (block, stencils) in blocks().iter().flat_map(|block| [(block, true), (block, false)]) {
        let ([before, u], mut stiffness) = (
            [0, 1 << 20].map(|seed| block.field(seed)),
            block.stiffness(stencils, 1, Instructions::best()),
        );
        let (mut force, mut energy) = (vec![DVec3::ZERO; u.len()], 0.0);
        for u in [&before, &u] {
            energy =
                stiffness.force(u, &mut force, PASS) + stiffness.finish_force(u, &mut force, PASS);
        }
        let v: Vec<_> =
            u.iter().zip(&before).map(|(now, before)| (now - before) / PASS.elapsed).collect();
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
        assert!(block.nodes.len() < 30_000 || (stiffness.stencil_share() > 0.99) == stencils);
    }
}

#[test]
fn a_translation_gives_exactly_no_force() {
    for block in blocks() {
        let (u, mut stiffness) = (
            vec![DVec3::new(0.3, -1.7, 1e3); block.watched.len()],
            block.stiffness(true, 1, Instructions::best()),
        );
        let mut force = vec![DVec3::ZERO; u.len()];
        stiffness.force(&u, &mut force, Pass::default());
        stiffness.finish_force(&u, &mut force, Pass::default());
        assert!(force.iter().all(|&force| force == DVec3::ZERO));
    }
}

#[test]
fn fusing_threads_and_instructions_change_no_bit() {
    for block in blocks() {
        let staged = block.run(block.stiffness(true, 1, Instructions::best()), false);
        for threads in [1, 2, 3] {
            assert!(
                block.run(block.stiffness(true, threads, Instructions::best()), true) == staged
            );
        }
        for instructions in Instructions::available() {
            assert!(block.run(block.stiffness(true, 2, instructions), true).0 == staged.0);
        }
    }
}
