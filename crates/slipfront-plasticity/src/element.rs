//! What an element keeps. It has one plastic strain, which follows its mean strain.

use slipfront::glam::DVec4;
use slipfront::prelude::*;

use crate::rock::Rock;
use crate::tensor::{Tensor, Yielding};

/// The plastic strain of an element.
#[derive(Component, Debug, Clone, Copy, Default)]
pub struct PlasticStrain<S: Yielding> {
    pub tensor: Tensor<S>,
    /// The sum of `sqrt(2 e:e)` over all steps' deviatoric increments `e`; zero until it yields.
    pub accumulated: f64,
}

impl<S: Yielding> Saved for PlasticStrain<S> {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let Tensor { plane: DVec4 { x, y, z, w }, shear } = &mut self.tensor;
        [x, y, z, w, &mut self.accumulated].into_iter().chain(shear.as_mut()).for_each(each);
    }
}

/// All that is constant about an element, apart from its nodes. Like elements share one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlasticClass<S: Yielding> {
    /// The mean gradient of the shape function at the head of each arm, in 1/m.
    pub gradients: [DVec2; 2],
    pub initial_stress: Tensor<S>,
    pub rock: Rock,
    /// In m².
    pub area: f64,
}

/// An element of a plastic region.
///
/// The mean gradient of a field takes only two differences, here called arms: along the diagonals
/// of a quadrilateral, or along two sides of a triangle.
#[derive(Component, Debug, Clone, Copy)]
pub struct PlasticPoint {
    /// The rows of the tail and the head of each arm. A triangle's first node comes twice.
    pub rows: [u32; 4],
    /// The index of its [`PlasticClass`].
    pub kind: u32,
    /// Whether this rank counts its energy.
    pub is_owned: bool,
}

impl PlasticPoint {
    /// The point of a cell, whose kind `index_of` numbers.
    pub fn new<S: Yielding>(
        cell: &Cell,
        rock: Rock,
        initial_stress: Tensor<S>,
        index_of: impl FnOnce(PlasticClass<S>) -> u32,
    ) -> Self {
        let is_triangle = cell.corners.nodes().count() == 3;
        let corners = if is_triangle { [0, 1, 0, 2] } else { [0, 2, 1, 3] };
        let mut nodes = [0; 4];
        nodes.iter_mut().zip(cell.corners.nodes()).for_each(|(slot, node)| *slot = node.0);
        let GaussPoint { weight: area, gradients, .. } = cell.mean_point();
        let gradients = [gradients[corners[1]], gradients[corners[3]]];
        PlasticPoint {
            rows: corners.map(|corner| nodes[corner]),
            kind: index_of(PlasticClass { gradients, initial_stress, rock, area }),
            is_owned: cell.is_owned,
        }
    }

    /// The mean strain of a field that is given by row.
    // Returned through memory, the result stalls the loop.
    #[inline(always)]
    pub fn strain<S: Yielding>(&self, kind: &PlasticClass<S>, field: &[S::Vector]) -> Tensor<S> {
        let (at, [g, h]) = (|end: usize| field[self.rows[end] as usize], kind.gradients);
        let (first, second) = (at(1) - at(0), at(3) - at(2));
        let (along_x, along_y) = (first * g.x + second * h.x, first * g.y + second * h.y);
        S::strain(along_x, along_y)
    }

    /// The force of a relieved stress on each of the [`rows`](Self::rows), in N/m.
    #[inline]
    pub fn forces<S: Yielding>(
        &self,
        kind: &PlasticClass<S>,
        relieved: S::Stress,
    ) -> [S::Vector; 4] {
        let [g, h] = kind.gradients;
        let (first, second) =
            (S::traction(relieved, g) * kind.area, S::traction(relieved, h) * kind.area);
        [-first, first, -second, second]
    }
}
