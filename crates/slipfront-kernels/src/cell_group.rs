//! The stable step of a few boxes together. It is a fifth longer than that of one alone, whose corners can move
//! as no node of a mesh can.

use crate::form::{Lame, Unknowns, Viscosity, is_positive_definite};

/// A small block of equal rectangles or boxes of one material, free on all sides.
pub struct CellGroup<'a> {
    /// Along each axis, the number of cells and their side in m.
    pub axes: &'a [(usize, f64)],
    /// What its nodes can do.
    pub unknowns: Unknowns,
    /// Its moduli.
    pub lame: Lame,
    /// In kg/m³.
    pub density: f64,
    /// Along each axis, the sponge of the cells that are so many steps along it.
    pub viscosity: &'a dyn Fn(usize) -> Viscosity,
}

/// The steps along the axes to two nodes.
type Nodes<'a> = [&'a [usize]; 2];

impl CellGroup<'_> {
    /// The sum of `term` over the cells along an axis that have both of two nodes. It takes the cell and the sign of
    /// the slope of each node's shape function.
    fn sum(&self, axis: usize, [a, b]: Nodes, term: impl Fn(usize, [f64; 2]) -> f64) -> f64 {
        let (a, b) = (a[axis], b[axis]);
        let cells = a.max(b).saturating_sub(1)..self.axes[axis].0.min(a.min(b) + 1);
        cells.map(|cell| term(cell, [a, b].map(|node| if node == cell { -1.0 } else { 1.0 }))).sum()
    }

    /// The integral of the product of two shape functions' slopes, each along its own axis.
    fn slopes(&self, nodes: Nodes, along: [usize; 2]) -> f64 {
        let factor = |(axis, &(_, side)): (usize, &(usize, f64))| {
            self.sum(axis, nodes, |_, [a, b]| match along.map(|own| own == axis) {
                [true, true] => a * b / side,
                [true, false] => 0.5 * a,
                [false, true] => 0.5 * b,
                [false, false] => side * (3.0 + a * b) / 12.0,
            })
        };
        self.axes.iter().enumerate().map(factor).product()
    }

    /// The lumped volume between two nodes, leaving out one axis if it is given.
    fn lumped(&self, nodes: Nodes, without: Option<usize>) -> f64 {
        let axes = self.axes.iter().enumerate().filter(|&(axis, _)| Some(axis) != without);
        axes.map(|(axis, &(_, side))| {
            self.sum(axis, nodes, |_, [a, b]| 0.25 * side * (1.0 + a * b))
        })
        .product()
    }

    /// The entries of the mass, the viscosity and the stiffness between a component of one node and one of another.
    fn entries(&self, nodes: Nodes, [i, j]: [usize; 2]) -> [f64; 3] {
        let (Lame { lambda, mu }, axes) = (self.lame, 0..self.axes.len());
        let coupled = match self.unknowns {
            Unknowns::Coupled => {
                lambda * self.slopes(nodes, [i, j]) + mu * self.slopes(nodes, [j, i])
            }
            Unknowns::Antiplane => 0.0,
        };
        if i != j {
            return [0.0, 0.0, coupled];
        }
        let damped = |axis: usize| {
            let viscosity = |cell, [a, b]: [f64; 2]| a * b * (self.viscosity)(cell).along(axis)[i];
            self.sum(axis, nodes, viscosity) / self.axes[axis].1 * self.lumped(nodes, Some(axis))
        };
        let straight: f64 = axes.clone().map(|axis| self.slopes(nodes, [axis; 2])).sum();
        [self.density * self.lumped(nodes, None), axes.map(damped).sum(), coupled + mu * straight]
    }

    /// A stable step of central differences, in s, within a thousandth of the longest. That is where
    /// `4 M - 2 step C - step² K` stops being positive definite.
    pub fn stable_step(&self) -> f64 {
        let mut nodes = vec![Vec::new()];
        for &(cells, _) in self.axes {
            let longer =
                |node: Vec<usize>| (0..=cells).map(move |step| [&node[..], &[step]].concat());
            nodes = nodes.into_iter().flat_map(longer).collect();
        }
        let components = if self.unknowns == Unknowns::Coupled { self.axes.len() } else { 1 };
        let unknowns =
            || nodes.iter().flat_map(|node| (0..components).map(move |i| (&node[..], i)));
        let row = |(a, i)| unknowns().map(|(b, j)| self.entries([a, b], [i, j])).collect();
        let entries: Vec<Vec<_>> = unknowns().map(row).collect();
        let is_stable = |step: f64| {
            let entry = |&[m, c, k]: &[f64; 3]| 4.0 * m - step * (2.0 * c + step * k);
            let rows = entries.iter().map(|row| row.iter().map(entry).collect::<Vec<_>>());
            is_positive_definite(&mut rows.collect::<Vec<_>>())
        };
        let diagonal = (0..entries.len()).map(|i| entries[i][i]);
        let longest = diagonal.map(|[m, _, k]| 2.0 * (m / k).sqrt()).fold(f64::INFINITY, f64::min);
        let [stable, _] = (0..11).fold([0.0, longest], |[low, high], _| {
            let middle = f64::midpoint(low, high);
            if is_stable(middle) { [middle, high] } else { [low, middle] }
        });
        stable
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::{Form, SolidShape};

    const LAME: Lame = Lame { lambda: 1.0 / 3.0, mu: 1.0 / 3.0 };

    fn step(axes: &[(usize, f64)], lengths: &[f64]) -> f64 {
        let viscosity = |cell: usize| Viscosity {
            impedance: [1.0, LAME.mu.sqrt()],
            lengths: DVec3::splat(lengths.get(cell).copied().unwrap_or(0.0)),
        };
        let unknowns = Unknowns::Coupled;
        CellGroup { axes, unknowns, lame: LAME, density: 1.0, viscosity: &viscosity }.stable_step()
    }

    #[test]
    fn one_box_has_the_step_of_its_element() {
        let shape = SolidShape::Box(DVec3::new(1.0, 2.5, 0.7));
        let exact = 2.0 / shape.highest_frequency_squared(Unknowns::Coupled, LAME, 1.0).sqrt();
        assert!((0.998..=1.0).contains(&(step(&[(1, 1.0), (1, 2.5), (1, 0.7)], &[]) / exact)));
    }

    /// The figures are from Kronecker products of the matrices along each axis, in NumPy.
    #[test]
    fn groups_have_the_steps_of_an_independent_assembly() {
        for (axes, lengths, expected) in [
            (&[(2, 1.0); 2][..], &[][..], 0.976),
            (&[(3, 1.0); 3], &[], 0.945),
            (&[(2, 1.0); 3], &[0.1, 0.05], 0.885),
        ] {
            assert!((step(axes, lengths) - expected).abs() < 2e-3);
        }
    }
}
