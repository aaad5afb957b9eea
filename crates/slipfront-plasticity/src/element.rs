//! What an element keeps. It has one plastic strain, which follows its mean strain.

use slipfront::prelude::*;
use slipfront::space::{Numbers, Space};

use crate::rock::Rock;
use crate::tensor::Tensor;

/// The plastic strain of an element.
#[derive(Component, Debug, Clone, Copy)]
pub struct PlasticStrain<const P: usize> {
    pub tensor: Tensor<f64, P>,
    /// The sum of `sqrt(2 e:e)` over all steps' deviatoric increments `e`; zero until it yields.
    pub accumulated: f64,
}

impl<const P: usize> Saved for PlasticStrain<P> {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let (plane, shear) = self.tensor.0.split_at_mut(4);
        plane.iter_mut().chain([&mut self.accumulated]).chain(shear).for_each(each);
    }
}

/// All that is constant about an element, apart from its nodes. Like elements share one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlasticClass<N, const P: usize> {
    /// The mean gradient of the shape function at the head of each arm, in 1/m.
    pub gradients: [[N; 2]; 2],
    pub initial_stress: Tensor<N, P>,
    pub rock: Rock<N>,
    /// In m².
    pub area: N,
    /// The same if this rank counts its energy, and else zero.
    pub counted_area: N,
}

impl<N: Numbers, const P: usize> PlasticClass<N, P> {
    /// The class of an element in each lane.
    #[inline(always)]
    pub fn gather(classes: &[PlasticClass<f64, P>], points: &[PlasticPoint]) -> Self {
        macro_rules! lanes {
            ($($field:tt)*) => {
                N::from_fn(#[inline(always)] |lane| classes[points[lane].kind as usize].$($field)*)
            };
        }
        PlasticClass {
            gradients: [
                [lanes!(gradients[0][0]), lanes!(gradients[0][1])],
                [lanes!(gradients[1][0]), lanes!(gradients[1][1])],
            ],
            initial_stress: Tensor::from_fn(
                #[inline(always)]
                |k| lanes!(initial_stress.0[k]),
            ),
            rock: Rock {
                shear_modulus: lanes!(rock.shear_modulus),
                bulk_modulus: lanes!(rock.bulk_modulus),
                unconfined_strength: lanes!(rock.unconfined_strength),
                slope: lanes!(rock.slope),
                dilatancy: lanes!(rock.dilatancy),
                relaxation_time: lanes!(rock.relaxation_time),
            },
            area: lanes!(area),
            counted_area: lanes!(counted_area),
        }
    }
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
}

/// Whether an element's nodes are watched, so that it can flow in a fused step.
#[derive(Component, Debug, Clone, Copy, Default)]
pub struct Watched(pub bool);

impl PlasticPoint {
    /// The point of a cell, whose kind `index_of` numbers.
    pub fn new<const P: usize>(
        cell: &Cell,
        rock: Rock,
        initial_stress: Tensor<f64, P>,
        index_of: impl FnOnce(PlasticClass<f64, P>) -> u32,
    ) -> Self {
        let is_triangle = cell.corners.nodes().count() == 3;
        let corners = if is_triangle { [0, 1, 0, 2] } else { [0, 2, 1, 3] };
        let mut nodes = [0; 4];
        nodes.iter_mut().zip(cell.corners.nodes()).for_each(|(slot, node)| *slot = node.0);
        let GaussPoint { weight: area, gradients, .. } = cell.mean_point();
        let gradients = [gradients[corners[1]].into(), gradients[corners[3]].into()];
        let counted_area = if cell.is_owned { area } else { 0.0 };
        PlasticPoint {
            rows: corners.map(|corner| nodes[corner]),
            kind: index_of(PlasticClass { gradients, initial_stress, rock, area, counted_area }),
        }
    }

    /// The force of a relieved stress on each of the [`rows`](Self::rows), in N/m.
    #[inline(always)]
    pub fn forces<S: Space, const P: usize>(
        &self,
        kind: &PlasticClass<f64, P>,
        relieved: S::Stress,
    ) -> [S::Vector; 4] {
        let [g, h] = kind.gradients;
        let (first, second) = (
            S::traction(relieved, g.into()) * kind.area,
            S::traction(relieved, h.into()) * kind.area,
        );
        [-first, first, -second, second]
    }
}
