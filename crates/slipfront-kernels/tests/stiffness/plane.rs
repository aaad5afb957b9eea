//! In the plane and in antiplane shear.

use glam::DVec2;

use super::{FIRST, Mesh, SEEDS, noise};
use slipfront_kernels::{Assemble, Lame, NO_NODE, Options, Shape, Vector, Viscosity};

const LAME: Lame = Lame { lambda: 2.0, mu: 1.5 };

type Grid = Mesh<Shape>;

/// A grid that is periodic in x, with a stiffer top third, and distorted in its lowest rows.
fn grid(columns: usize, rows: usize, triangles: bool, shear: f64) -> Grid {
    graded_grid(columns, rows, triangles, shear, 0.0)
}

/// With `growth`, the cells of its right third and its upper half grow and have a sponge.
fn graded_grid(columns: usize, rows: usize, triangles: bool, shear: f64, growth: f64) -> Grid {
    let stretched = |index: usize, from: usize| {
        index as f64 + growth * (index.saturating_sub(from) as f64).powi(2)
    };
    let node = |i: usize, j: usize| j * columns + i % columns;
    let place = |(i, j): (usize, usize)| {
        let shift =
            if j < 5 && growth == 0.0 { 0.2 * noise(node(i, j)).truncate() } else { DVec2::ZERO };
        DVec2::new(stretched(i, 2 * columns / 3) + shear * j as f64, 0.75 * stretched(j, rows / 2))
            + shift
    };
    let inverse_mass = (0..columns * (rows + 1)).map(|n| if n % 1001 == 0 { 0.5 } else { 1.1 });
    let mut grid = Grid::new(inverse_mass.collect(), |n| n % 777 < 3);
    for (i, j) in (0..rows).flat_map(|j| (0..columns).map(move |i| (i, j))) {
        let [a, b, c, d] = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
        for cell in
            if triangles { vec![vec![a, b, c], vec![a, c, d]] } else { vec![vec![a, b, c, d]] }
        {
            let corners: Vec<_> = cell.iter().copied().map(place).collect();
            let mu = if 3 * j > 2 * rows { 2.0 } else { LAME.mu };
            let nodes =
                [0, 1, 2, 3].map(|k| cell.get(k).map_or(NO_NODE, |&(i, j)| node(i, j) as u32));
            grid.add_cell(nodes, (Shape::new(&corners), Lame { mu, ..LAME }));
        }
    }
    let viscosity = |(shape, _): &(Shape, Lame)| {
        let excess = shape.corners()[2] - DVec2::new(1.0, 0.75);
        Viscosity { impedance: [0.02, 0.01], lengths: excess.extend(0.0) }
    };
    grid.sponge = grid.classes.iter().filter(|_| growth > 0.0).map(viscosity).collect();
    grid
}

fn grids() -> Vec<Grid> {
    let sizes = [(1, 12), (2, 12), (7, 12), (301, 170)];
    let forms = [(false, 0.0), (false, 0.25), (true, 0.0)];
    sizes
        .iter()
        .flat_map(|&(i, j)| forms.map(|(triangles, shear)| grid(i, j, triangles, shear)))
        .chain(
            [(7, 12), (30, 40), (301, 170)].map(|(i, j)| graded_grid(i, j, false, 0.0, 1.0 / 64.0)),
        )
        .collect()
}

impl Grid {
    fn plain_force<V: Vector + Assemble<Shape = Shape>>(&self, displacement: &[V]) -> Vec<V> {
        let mut force = vec![V::default(); displacement.len()];
        for (nodes, &class) in self.nodes.iter().zip(&self.class) {
            let (shape, lame) = self.classes[class as usize];
            for a in 0..shape.corner_count() {
                for (block, &b) in shape.stiffness_row(V::UNKNOWNS, lame, a).iter().zip(nodes) {
                    let u = displacement.get(b as usize).copied().unwrap_or_default();
                    let part = *block
                        * DVec2::new(u.components()[0], *u.components().get(1).unwrap_or(&0.0));
                    force[nodes[a] as usize] -= V::from_fn(|k| part[k]);
                }
            }
        }
        force
    }

    /// Each side of a rectangle is a dashpot between its ends.
    fn plain_sponge<V: Vector>(&self, velocity: &[V]) -> Vec<V> {
        let mut force = vec![V::default(); velocity.len()];
        for (nodes, &class) in
            self.nodes.iter().zip(&self.class).filter(|_| !self.sponge.is_empty())
        {
            let (size, [along_x, along_y]) = (
                self.classes[class as usize].0.corners()[2],
                self.sponge[class as usize].in_plane(),
            );
            for side in 0..4 {
                let weight = 0.5 * [along_x * size.y / size.x, along_y * size.x / size.y][side % 2];
                let [from, to] = [side, (side + 1) % 4].map(|corner| nodes[corner] as usize);
                let drag = V::from_fn(|k| weight[k]) * (velocity[to] - velocity[from]);
                force[from] += drag;
                force[to] -= drag;
            }
        }
        force
    }
}

fn both_paths_match_a_plain_loop_over_elements<V: Vector + Assemble<Shape = Shape>>() {
    for grid in grids() {
        let ([mut u, mut v], mut expected) = (SEEDS.map(|seed| grid.field::<V>(seed)), [0.0; 3]);
        for _ in 0..3 {
            u.iter_mut().zip(&v).for_each(|(u, v)| *u += *v * 0.1);
            expected = [0.0; 3];
            let drag = grid.plain_sponge(&v);
            for (n, force) in grid.plain_force(&u).into_iter().enumerate() {
                let acceleration = (force + drag[n]) * grid.inverse_mass[n];
                expected[0] -= 0.5 * u[n].dot(force);
                let whole = v[n] + acceleration * 0.05;
                expected[2] -= drag[n].dot(whole);
                expected[1] += 0.5 * whole.dot(whole) / grid.inverse_mass[n];
                v[n] += acceleration * 0.1;
            }
        }
        for stencils in [true, false] {
            let options = Options { stencils, ..grid.options() };
            assert_eq!(grid.stiffness::<V>(options).stencil_fraction() > 0.25, stencils);
            let (found_u, found_v, energies) = grid.run::<V>(options, true);
            let pairs = found_u.iter().zip(&u).chain(found_v.iter().zip(&v));
            assert!(
                pairs
                    .into_iter()
                    .all(|(a, b)| (*a - *b).components().iter().all(|gap| gap.abs() <= 1e-12))
            );
            assert!(
                (0..3).all(|k| (energies[k] - expected[k]).abs() <= 1e-11 * expected[k].abs()),
                "{energies:?} {expected:?}"
            );
        }
    }
}

fn fusing_threads_and_instructions_change_no_bit<V: Vector + Assemble<Shape = Shape>>() {
    grids().iter().for_each(Grid::assert_that_fusing_threads_and_instructions_change_no_bit::<V>);
}

fn a_share_of_the_rows_gets_the_same_force_as_the_whole<V: Vector + Assemble<Shape = Shape>>() {
    for grid in grids() {
        let force = |owned: usize| {
            let (u, mut force) = (grid.field::<V>(1), grid.field::<V>(2));
            let mut matrix = grid.stiffness::<V>(Options { owned, ..grid.options() });
            matrix.force(&u, &mut force, FIRST);
            matrix.finish_force(&u, &mut force, FIRST);
            force
        };
        let owned = grid.watched.len() / 2 + 1;
        assert!(force(owned)[..owned] == force(grid.watched.len())[..owned]);
    }
}

fn translation_and_vanishing_tails_give_exactly_no_force<V: Vector + Assemble<Shape = Shape>>() {
    for grid in [grid(40, 20, false, 0.0), graded_grid(40, 20, false, 0.0, 0.125)] {
        let mut matrix = grid.stiffness::<V>(grid.options());
        let tail = grid.field::<V>(1).into_iter().map(|u| u * 1e-200).collect();
        for u in [vec![V::from_fn(|k| [0.1, -7.3][k]); grid.watched.len()], tail] {
            let mut force = grid.field::<V>(2);
            matrix.force(&u, &mut force, FIRST);
            assert!(force.iter().all(|&force| force == V::default()));
        }
    }
}

fn numbering_along_y_changes_no_bit<V: Vector + Assemble<Shape = Shape>>() {
    let (columns, rows) = (23, 40);
    let turn = |node: usize| node % columns * (rows + 1) + node / columns;
    let [by_x, mut by_y] = [0; 2].map(|_| graded_grid(columns, rows, false, 0.0, 0.125));
    by_y.nodes.as_flattened_mut().iter_mut().for_each(|node| *node = turn(*node as usize) as u32);
    let (u, mut turned_u) = (by_x.field::<V>(1), by_x.field::<V>(1));
    u.iter().enumerate().for_each(|(node, &value)| turned_u[turn(node)] = value);
    let [force, turned] = [(by_x, u), (by_y, turned_u)].map(|(grid, u)| {
        let mut force = grid.field::<V>(2);
        grid.stiffness::<V>(grid.options()).force(&u, &mut force, FIRST);
        force
    });
    assert!(force.iter().enumerate().all(|(node, &value)| turned[turn(node)] == value));
}

macro_rules! in_each_space {
    ($($test:ident),*) => {
        mod in_plane {
            $(#[test] fn $test() { super::$test::<glam::DVec2>() })*
        }

        mod antiplane {
            $(#[test] fn $test() { super::$test::<f64>() })*
        }
    };
}

in_each_space!(
    both_paths_match_a_plain_loop_over_elements,
    fusing_threads_and_instructions_change_no_bit,
    a_share_of_the_rows_gets_the_same_force_as_the_whole,
    translation_and_vanishing_tails_give_exactly_no_force,
    numbering_along_y_changes_no_bit
);
