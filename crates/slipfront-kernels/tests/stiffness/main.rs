//! The passes against plain loops over the elements.

mod plane;
mod solid;

use glam::DVec3;

use slipfront_kernels::{
    Assemble, Cells, Form, Instructions, Kick, Lame, Options, Pass, Stiffness, Sums, Vector,
    Viscosity,
};

const KICK: Kick = Kick { duration: 0.1, half_step: 0.05 };
const FIRST: Pass = Pass { elapsed: 0.0, kick: KICK, finds_energies: true };
const LATER: Pass = Pass { elapsed: 0.1, ..FIRST };

/// The seeds of the displacement and the velocity that [`Mesh::run`] starts from.
const SEEDS: [usize; 2] = [1, 1 << 20];

fn noise(seed: usize) -> DVec3 {
    DVec3::new(12.9898, 78.233, 37.719).map(|turn| ((seed as f64 * turn).sin() * 437.585).fract())
}

struct Mesh<F: Form> {
    nodes: Vec<F::Rows>,
    class: Vec<u32>,
    classes: Vec<(F, Lame)>,
    sponge: Vec<Viscosity>,
    inverse_mass: Vec<f64>,
    watched: Vec<bool>,
}

impl<F: Form + PartialEq> Mesh<F> {
    /// Without cells.
    fn new(inverse_mass: Vec<f64>, is_watched: fn(usize) -> bool) -> Self {
        let watched = (0..inverse_mass.len()).map(is_watched).collect();
        Self {
            nodes: Vec::new(),
            class: Vec::new(),
            classes: Vec::new(),
            sponge: Vec::new(),
            inverse_mass,
            watched,
        }
    }

    fn add_cell(&mut self, nodes: F::Rows, class: (F, Lame)) {
        let index = self.classes.iter().rposition(|known| *known == class).unwrap_or_else(|| {
            self.classes.push(class);
            self.classes.len() - 1
        });
        self.class.push(index as u32);
        self.nodes.push(nodes);
    }

    fn options(&self) -> Options<'_> {
        Options {
            inverse_mass: &self.inverse_mass,
            watched: &self.watched,
            owned: self.watched.len(),
            stencils: true,
            threads: 1,
            instructions: Instructions::best(),
        }
    }

    fn stiffness<V: Assemble<Shape = F>>(&self, options: Options) -> Box<dyn Stiffness<V>> {
        let Self { nodes, class, classes, sponge, .. } = self;
        V::stiffness(&Cells { nodes, class, classes, sponge }, &options)
    }

    fn field<V: Vector>(&self, seed: usize) -> Vec<V> {
        (0..self.watched.len()).map(|row| V::from_fn(|k| noise(row + seed)[k])).collect()
    }

    /// After three steps: the displacement, the velocity, and the elastic energy, the kinetic energy and the
    /// absorbed power.
    fn run<V: Vector + Assemble<Shape = F>>(
        &self,
        options: Options,
        fused: bool,
    ) -> (Vec<V>, Vec<V>, [f64; 3]) {
        let (mut matrix, mass) = (self.stiffness(options), &self.inverse_mass);
        let ([mut u, mut v], mut f) = (SEEDS.map(|seed| self.field(seed)), self.field(9));
        let mut energies = [0.0; 3];
        matrix.force(&u, &mut f, FIRST);
        matrix.finish_force(&u, &mut f, FIRST);
        for step in 0..3 {
            let pass = Pass { finds_energies: step != 1, ..LATER };
            if fused {
                matrix.watch(&vec![true; u.len()], 40 * step..50 * step);
            }
            matrix.predict(&mut u, &v, pass.elapsed, fused);
            let elastic = if fused {
                matrix.advance([&mut u, &mut v, &mut f], mass, pass)
            } else {
                matrix.force(&u, &mut f, pass)
            };
            let elastic = elastic + matrix.finish_force(&u, &mut f, pass);
            if !fused {
                matrix.correct(&mut v, &f, mass, KICK, false);
            }
            let Sums { kinetic, absorbed } = matrix.correct(&mut v, &f, mass, KICK, true);
            energies = [elastic, kinetic, absorbed];
        }
        (u, v, energies)
    }

    fn assert_that_fusing_threads_and_instructions_change_no_bit<
        V: Vector + Assemble<Shape = F>,
    >(
        &self,
    ) {
        let (u, v, energies) = self.run::<V>(self.options(), false);
        for (instructions, many) in Instructions::available().into_iter().zip([2, 7, 3]) {
            let alone = self.run::<V>(Options { instructions, ..self.options() }, false);
            assert!(alone.0 == u && alone.1 == v);
            assert!((0..3).all(|k| (alone.2[k] - energies[k]).abs() <= 1e-13 * energies[k].abs()));
            for (threads, fused) in [(1, true), (many, false), (many, true)] {
                assert!(
                    self.run::<V>(Options { instructions, threads, ..self.options() }, fused)
                        == alone
                );
            }
        }
    }
}
