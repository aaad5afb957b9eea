//! The loops over a batch of elements, a few at a time on vector instructions.

use std::ops::Range;

use slipfront::prelude::*;
use slipfront::space::{Numbers, OnNumbers, Vector};

use crate::element::{PlasticClass, PlasticPoint, PlasticStrain, Watched};
use crate::spaces::Yielding;
use crate::tensor::Tensor;

/// The nodes, and the classes of the elements.
pub struct Motion<'a, S: Yielding<P>, const P: usize> {
    pub classes: &'a [PlasticClass<f64, S, P>],
    pub displacement: &'a [S::Vector],
    pub velocity: &'a [S::Vector],
    pub elapsed: f64,
}

/// The class of the latest group of elements, which in a regular mesh serves the next too.
struct ClassCache<N: Numbers, S: Yielding<P>, const P: usize> {
    indices: [u32; 4],
    class: PlasticClass<N, S, P>,
}

impl<N: Numbers, S: Yielding<P>, const P: usize> ClassCache<N, S, P> {
    #[inline(always)]
    fn new(classes: &[PlasticClass<f64, S, P>]) -> Self {
        ClassCache {
            indices: [0; 4],
            class: PlasticClass::gather(
                classes,
                &[PlasticPoint { rows: S::Rows::default(), class: 0 }; 4],
            ),
        }
    }

    #[inline(always)]
    fn class_of(
        &mut self,
        classes: &[PlasticClass<f64, S, P>],
        points: &[PlasticPoint<S::Rows>],
    ) -> &PlasticClass<N, S, P> {
        if (0..N::LANES).any(|lane| points[lane].class != self.indices[lane]) {
            (0..N::LANES).for_each(|lane| self.indices[lane] = points[lane].class);
            self.class = PlasticClass::gather(classes, points);
        }
        &self.class
    }
}

/// The components of a field at one end of an arm, with an element in each lane.
#[inline(always)]
fn at_end<N: Numbers, V: Vector, R: AsRef<[u32]>>(
    field: &[V],
    points: &[PlasticPoint<R>],
    end: usize,
) -> [N; 3] {
    N::from_nodes(
        #[inline(always)]
        |lane| &field[points[lane].rows.as_ref()[end] as usize],
    )
}

/// The mean strain of a field, from its components at each end of the arms.
#[inline(always)]
fn strain<S: Yielding<P>, N: Numbers, const P: usize>(
    class: &PlasticClass<N, S, P>,
    at_end: impl Fn(usize) -> [N; 3],
) -> Tensor<N, P> {
    let mut slopes = [[N::splat(0.0); 3]; 3];
    for (arm, &[tail, head]) in S::ARMS.iter().enumerate() {
        let (from, to) = (at_end(tail), at_end(head));
        for (k, slopes) in slopes.iter_mut().enumerate() {
            for (axis, slope) in slopes.iter_mut().enumerate().take(S::DIMENSIONS) {
                let term = (to[k] - from[k]) * class.gradients.as_ref()[arm * S::DIMENSIONS + axis];
                *slope = if arm == 0 { term } else { *slope + term };
            }
        }
    }
    S::strain(slopes)
}

/// Before the nodes move: marks as watched the elements that will first yield at this step. Gives whether
/// there are any.
pub struct YieldCheck<'a, S: Yielding<P>, const P: usize> {
    pub motion: &'a Motion<'a, S, P>,
    pub points: &'a [PlasticPoint<S::Rows>],
    pub watched: &'a mut [Watched],
}

impl<S: Yielding<P>, const P: usize> OnNumbers for YieldCheck<'_, S, P> {
    type Output = bool;

    #[inline(always)]
    fn run<N: Numbers>(mut self) -> bool {
        let whole = self.points.len() / N::LANES * N::LANES;
        self.groups::<N>(0..whole) | self.groups::<f64>(whole..self.points.len())
    }
}

impl<S: Yielding<P>, const P: usize> YieldCheck<'_, S, P> {
    #[inline(always)]
    fn groups<N: Numbers>(&mut self, elements: Range<usize>) -> bool {
        let Motion { classes, displacement, velocity, elapsed } = *self.motion;
        let (velocity, elapsed) = (&velocity[..displacement.len()], N::splat(elapsed));
        let (mut latest, mut has_new) = (ClassCache::<N, S, P>::new(classes), false);
        let marks = self.watched[elements.clone()].chunks_exact_mut(N::LANES);
        for (points, watched) in self.points[elements].chunks_exact(N::LANES).zip(marks) {
            if watched.iter().all(|watched| watched.0) {
                continue;
            }
            let class = latest.class_of(classes, points);
            // The bits are those of the integrator's move.
            let strain = strain::<S, N, P>(
                class,
                #[inline(always)]
                |end| {
                    let (u, v): ([N; 3], [N; 3]) =
                        (at_end(displacement, points, end), at_end(velocity, points, end));
                    [
                        v[0].mul_add(elapsed, u[0]),
                        v[1].mul_add(elapsed, u[1]),
                        v[2].mul_add(elapsed, u[2]),
                    ]
                },
            );
            let stress = class.initial_stress + class.rock.hooke(strain);
            let yielding = class.rock.overstress(stress).exceeds(N::splat(0.0));
            if yielding != 0 {
                for lane in (0..N::LANES).filter(|lane| yielding >> lane & 1 == 1) {
                    has_new |= !std::mem::replace(&mut watched[lane].0, true);
                }
            }
        }
        has_new
    }
}

/// What a step found in a batch.
#[derive(Clone, Default)]
pub struct Batch {
    /// It spans the nodes of all its elements if any has ever yielded, and else it is empty.
    pub rows: Range<usize>,
    /// The elastic energy and the plastic work, in J/m.
    pub energies: DVec2,
}

/// Brings the plastic strain up to this step.
pub struct Advance<'a, S: Yielding<P>, const P: usize> {
    pub motion: &'a Motion<'a, S, P>,
    /// If so, the elements that are not watched are known to stay elastic.
    pub is_fused: bool,
    pub points: &'a [PlasticPoint<S::Rows>],
    pub watched: &'a [Watched],
    pub strains: &'a mut [PlasticStrain<P>],
    pub relieved: &'a mut [S::InelasticStress],
}

impl<S: Yielding<P>, const P: usize> OnNumbers for Advance<'_, S, P> {
    type Output = Batch;

    #[inline(always)]
    fn run<N: Numbers>(mut self) -> Batch {
        if self.is_fused && !self.watched.iter().fold(false, |any, watched| any | watched.0) {
            return Batch::default();
        }
        let whole = self.points.len() / N::LANES * N::LANES;
        let (most, rest) =
            (self.groups::<N>(0..whole), self.groups::<f64>(whole..self.points.len()));
        if most.or(rest).is_none() {
            return Batch::default();
        }
        let rows = self.points.iter().flat_map(|point| point.rows.as_ref());
        let (low, high) =
            rows.fold((u32::MAX, 0), |(low, high), &row| (low.min(row), high.max(row)));
        Batch {
            rows: low as usize..high as usize + 1,
            energies: most.into_iter().chain(rest).sum(),
        }
    }
}

impl<S: Yielding<P>, const P: usize> Advance<'_, S, P> {
    /// Gives the energies, if any of the elements has ever yielded.
    #[inline(always)]
    fn groups<N: Numbers>(&mut self, elements: Range<usize>) -> Option<DVec2> {
        let Motion { classes, displacement, velocity, elapsed } = *self.motion;
        let (zero, half, elapsed) = (N::splat(0.0), N::splat(0.5), N::splat(elapsed));
        let (mut latest, velocity) =
            (ClassCache::<N, S, P>::new(classes), &velocity[..displacement.len()]);
        let (mut has_yielded, mut stored, mut work) = (false, zero, zero);
        let states = self.strains[elements.clone()]
            .chunks_exact_mut(N::LANES)
            .zip(self.relieved[elements.clone()].chunks_exact_mut(N::LANES));
        let groups = self.points[elements.clone()]
            .chunks_exact(N::LANES)
            .zip(self.watched[elements].chunks_exact(N::LANES));
        for ((points, watched), (strains, relieved)) in groups.zip(states) {
            if self.is_fused && !watched.iter().any(|watched| watched.0) {
                continue;
            }
            let class = latest.class_of(classes, points);
            let PlasticClass { rock, initial_stress, counted_volume: volume, .. } = class;
            let mut plastic = Tensor::from_fn(
                #[inline(always)]
                |k| {
                    N::from_fn(
                        #[inline(always)]
                        |lane| strains[lane].tensor.0[k],
                    )
                },
            );
            let mut accumulated = N::from_fn(
                #[inline(always)]
                |lane| strains[lane].accumulated,
            );
            let whole = strain::<S, N, P>(
                class,
                #[inline(always)]
                |end| at_end(displacement, points, end),
            );
            let mut stress = *initial_stress + rock.hooke(whole - plastic);
            if rock.overstress(stress).exceeds(zero) != 0 {
                let loading = strain::<S, N, P>(
                    class,
                    #[inline(always)]
                    |end| at_end(velocity, points, end),
                ) * elapsed;
                let (increment, amount) = rock.flow(stress, elapsed);
                // Central differences conserve the work of the mean of the two steps' stresses.
                work = work
                    + *volume * (stress - rock.hooke(loading + increment) * half).dot(increment);
                (stress, plastic, accumulated) =
                    (stress - rock.hooke(increment), plastic + increment, accumulated + amount);
                let relief = rock.hooke(plastic).components();
                for lane in 0..N::LANES {
                    let tensor = Tensor::from_fn(
                        #[inline(always)]
                        |k| plastic.0[k].lane(lane),
                    );
                    strains[lane] = PlasticStrain { tensor, accumulated: accumulated.lane(lane) };
                    relieved[lane] = S::stress(
                        #[inline(always)]
                        |k| relief[S::ACTING[k]].lane(lane),
                    )
                    .into();
                }
            } else if accumulated.exceeds(zero) == 0 {
                continue;
            }
            // Elasticity has posted the energy of the whole strain, and this is the correction.
            stored = stored - *volume * (stress + rock.hooke(plastic) * half).dot(plastic);
            has_yielded = true;
        }
        has_yielded
            .then(|| (0..N::LANES).map(|lane| DVec2::new(stored.lane(lane), work.lane(lane))).sum())
    }
}

/// Adds the forces of a batch to those rows that `force` holds, from the row `first` on.
pub struct AddForces<'a, S: Yielding<P>, const P: usize> {
    pub classes: &'a [PlasticClass<f64, S, P>],
    pub points: &'a [PlasticPoint<S::Rows>],
    pub relieved: &'a [S::InelasticStress],
    pub first: usize,
    pub force: &'a mut [S::Vector],
}

impl<S: Yielding<P>, const P: usize> OnNumbers for AddForces<'_, S, P> {
    type Output = ();

    #[inline(always)]
    fn run<N: Numbers>(self) {
        for (point, &relieved) in self.points.iter().zip(self.relieved) {
            let relieved: S::Stress = relieved.into();
            if relieved == S::Stress::default() {
                continue;
            }
            for (arm, ends) in S::ARMS.iter().enumerate() {
                let added = self.classes[point.class as usize].force(arm, relieved);
                for (end, added) in [(ends[0], -added), (ends[1], added)] {
                    if let Some(force) = self
                        .force
                        .get_mut((point.rows.as_ref()[end] as usize).wrapping_sub(self.first))
                    {
                        *force += added;
                    }
                }
            }
        }
    }
}
