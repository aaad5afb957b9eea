//! What an element keeps. It has one plastic strain, which follows its mean strain.

use bytemuck::Zeroable;
use slipfront::glam::DVec3;
use slipfront::prelude::*;
use slipfront::space::{MeanPoint, Numbers, SpaceCell};

use crate::rock::Rock;
use crate::spaces::Yielding;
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
#[derive(Clone, Copy)]
pub struct PlasticClass<N: Numbers, S: Yielding<P>, const P: usize> {
    /// The mean gradient of the shape function at the head of each arm, in 1/m.
    pub gradients: S::Gradients<N>,
    pub initial_stress: Tensor<N, P>,
    pub rock: Rock<N>,
    /// In m³, or in 2D its area.
    pub volume: N,
    /// The same if this rank counts its energy, and else zero.
    pub counted_volume: N,
}

impl<S: Yielding<P>, const P: usize> PartialEq for PlasticClass<f64, S, P> {
    fn eq(&self, other: &Self) -> bool {
        let rest =
            |class: &Self| (class.initial_stress, class.rock, class.volume, class.counted_volume);
        self.gradients.as_ref() == other.gradients.as_ref() && rest(self) == rest(other)
    }
}

impl<N: Numbers, S: Yielding<P>, const P: usize> PlasticClass<N, S, P> {
    /// The class of an element in each lane.
    #[inline(always)]
    pub fn gather(classes: &[PlasticClass<f64, S, P>], points: &[PlasticPoint<S::Rows>]) -> Self {
        macro_rules! lanes {
            ($($field:tt)*) => {
                N::from_fn(#[inline(always)] |lane| classes[points[lane].class as usize].$($field)*)
            };
        }
        let mut gradients = S::Gradients::<N>::zeroed();
        for (k, gradient) in gradients.as_mut().iter_mut().enumerate() {
            *gradient = lanes!(gradients.as_ref()[k]);
        }
        PlasticClass {
            gradients,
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
            volume: lanes!(volume),
            counted_volume: lanes!(counted_volume),
        }
    }
}

/// An element of a plastic region.
#[derive(Component, Debug, Clone, Copy)]
pub struct PlasticPoint<R> {
    /// The rows at the ends of its [arms](Yielding::ARMS). A node may come twice.
    pub rows: R,
    /// The index of its [`PlasticClass`].
    pub class: u32,
}

/// Whether an element's nodes are watched, so that it can flow in a fused step.
#[derive(Component, Debug, Clone, Copy, Default)]
pub struct Watched(pub bool);

impl<S: Yielding<P>, const P: usize> PlasticClass<f64, S, P> {
    /// The class of a cell, and the rows of its point.
    pub fn of(cell: &SpaceCell<S>, rock: Rock, initial_stress: Tensor<f64, P>) -> (Self, S::Rows) {
        let (nodes, MeanPoint { volume, gradients: all }) = (cell.rows(), cell.mean_point());
        let (mut rows, mut gradients) = (S::Rows::default(), S::Gradients::<f64>::zeroed());
        rows.as_mut()
            .iter_mut()
            .enumerate()
            .for_each(|(place, row)| *row = nodes[S::corner(place, nodes.len())]);
        for (gradient, &[_, head]) in gradients.as_mut().chunks_mut(S::DIMENSIONS).zip(S::ARMS) {
            // An arm that the element lacks starts and ends at its first corner.
            let corner = S::corner(head, nodes.len());
            gradient.copy_from_slice(
                &(if corner > 0 { all[corner] } else { DVec3::ZERO }).as_ref()[..S::DIMENSIONS],
            );
        }
        let counted_volume = if cell.is_owned { volume } else { 0.0 };
        (Self { gradients, initial_stress, rock, volume, counted_volume }, rows)
    }

    /// The force of a relieved stress on the head of an arm. Its tail gets the opposite.
    #[inline(always)]
    pub fn force(&self, arm: usize, relieved: S::Stress) -> S::Vector {
        let own = &self.gradients.as_ref()[arm * S::DIMENSIONS..];
        S::traction(
            relieved,
            DVec3::new(own[0], own[1], if S::DIMENSIONS > 2 { own[2] } else { 0.0 }),
        ) * self.volume
    }
}
