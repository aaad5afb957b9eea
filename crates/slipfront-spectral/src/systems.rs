//! The half spaces' side of each step: what holds the pairs, and how they then move.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront::engine::{Clock, Loop, Pair, Saved, StepResult, Threads};
use slipfront::interface::{InitialTraction, Opening, Sliding, SlidingData, SlidingDataMut};
use slipfront::solver::{Hold, PairLoads, Resistance};

use crate::first_format;
use crate::grid::Grid;
use crate::half_spaces::{Histories, Kernels};
use crate::medium::Medium;
use crate::stiffness::Motion;
use crate::transform::Transform;

/// The first number of the half spaces in a checkpoint. The [first format](first_format) has a finite one.
const SECOND_FORMAT: f64 = f64::INFINITY;

/// The two half spaces.
#[derive(Resource)]
pub(crate) struct HalfSpaces {
    medium: Medium,
    grid: Grid,
    step: f64,
    /// The slip rate at which the half spaces drift past each other at t = 0. It radiates nothing.
    drift: DVec2,
    can_open: bool,
    /// Of slip, and between unlike materials of opening too.
    sliding: Transform<Histories>,
    /// In one material slip does not change the normal traction, so most runs never open and never build this.
    parting: Option<Transform<Histories>>,
    of_parting: Option<Kernels>,
    /// For each component of slip and then for opening, a rate of each pair, which becomes a traction.
    values: Vec<f64>,
}

/// A pair's motion across the interface. The gap is kept at half steps, where it can be held at
/// zero without the ringing of the trapezoidal rule.
#[derive(Component, Clone, Copy, Default)]
pub(crate) struct Gap {
    /// Half a step ahead of the latest solve, in m.
    width: f64,
    /// At the latest solve, in m/s.
    rate: f64,
}

/// The kernels that every step needs, and any that only an open interface does.
pub(crate) fn kernels(
    medium: &Medium,
    slip: &[Motion],
    periods: f64,
) -> (Kernels, Option<Kernels>) {
    let opening = &[Motion::Opening][..usize::from(slip[0] == Motion::Slip)];
    let new = |motions: &[Motion]| Kernels::new(medium, motions, periods);
    match medium.is_uniform() && !opening.is_empty() {
        true => (new(slip), Some(new(opening))),
        false => (new(&[slip, opening].concat()), None),
    }
}

impl HalfSpaces {
    pub fn new(
        medium: Medium,
        grid: Grid,
        kernels: (Kernels, Option<Kernels>),
        can_open: bool,
        world: &mut World,
    ) -> Self {
        let (mut pairs, step) =
            (world.query::<SlidingData>(), world.resource::<Clock>().time_step());
        let rates = pairs.iter(world).map(|data| Sliding::of(&data).slip_rate);
        // Around a finite fault the two sides are one body.
        let can_drift = grid.is_periodic();
        let drift =
            if can_drift { rates.sum::<DVec2>() / grid.pairs() as f64 } else { DVec2::ZERO };
        let (sliding, values) =
            (kernels.0.at_rest(&grid, step), vec![0.0; (grid.own_axes().len() + 1) * grid.pairs()]);
        Self {
            medium,
            grid,
            step,
            drift,
            can_open,
            sliding,
            parting: None,
            of_parting: kernels.1,
            values,
        }
    }

    fn open(&mut self) {
        if let Some(kernels) = self.of_parting.take() {
            self.parting = Some(kernels.at_rest(&self.grid, self.step));
        }
    }

    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let all =
            self.sliding.operators().chain(self.parting.iter_mut().flat_map(Transform::operators));
        all.for_each(|band| band.visit(each));
    }
}

type Held<'a> =
    ((&'a Pair, &'a InitialTraction, &'a PairLoads, &'a Gap), SlidingDataMut<'a>, &'a mut Hold);

/// Adds the last step's rates to the history, and gives each pair the tractions that would hold it.
pub(crate) fn hold_pairs(
    (clock, threads): (Res<Clock>, Res<Threads>),
    mut bulk: ResMut<HalfSpaces>,
    mut pairs: Query<Held>,
) -> StepResult {
    let HalfSpaces { medium, grid, drift, can_open, sliding, parting, values, .. } = &mut *bulk;
    let (count, normals) = (grid.pairs(), values.len() - grid.pairs());
    if clock.step() > 0 {
        let weight = if clock.step() == 1 { 0.5 } else { 1.0 };
        pairs.iter().for_each(|((pair, .., gap), data, _)| {
            let (point, rate) = (pair.0 as usize, weight * Sliding::of(&data).slip_rate);
            values[point] = rate.x;
            // In 2D the opening takes this place.
            values[count + point] = rate.y;
            values[normals + point] = weight * gap.rate;
        });
        let (slid, parted) = values.split_at_mut(if *can_open && !medium.is_uniform() {
            normals + count
        } else {
            normals
        });
        sliding.apply(slid);
        parting.iter_mut().for_each(|parting| parting.apply(parted));
    }
    let (impedance, across) = (medium.impedance(Motion::Slip), medium.impedance(Motion::Opening));
    let (half_step, closing) = (0.5 * clock.elapsed(), across / clock.kick());
    pairs.contiguous_iter_mut()?.for_each_in(
        &threads,
        |((pair, initial, loads, gap), mut data, hold)| {
            let point = pair.0 as usize;
            let up_dip = if normals > count { values[count + point] } else { 0.0 };
            let shear =
                initial.shear_vector() + impedance * *drift + DVec2::new(values[point], up_dip);
            let normal = initial.normal + loads.normal.value()
                - closing * gap.width
                - values[normals + point];
            *hold = Hold::of_vector(shear, normal, impedance);
            let mut sliding = Sliding::of(&data);
            sliding.slip += half_step * sliding.slip_rate;
            sliding.write(&mut data);
        },
    );
    Ok(())
}

type Moved<'a> = (&'a Hold, &'a Resistance, SlidingDataMut<'a>, &'a mut Gap, &'a mut Opening);

/// Completes the trapezoidal rule for slip, and opens the pairs that would have to be pulled shut.
pub(crate) fn move_pairs(
    (clock, threads): (Res<Clock>, Res<Threads>),
    mut bulk: ResMut<HalfSpaces>,
    mut pairs: Query<Moved>,
) -> StepResult {
    let (half_step, kick, can_open) = (0.5 * clock.elapsed(), clock.kick(), bulk.can_open);
    let yielding = kick / bulk.medium.impedance(Motion::Opening);
    let any_open = pairs.contiguous_iter_mut()?.fold_in(
        &threads,
        |any_open: &mut bool, (hold, resistance, mut data, gap, opening)| {
            let mut sliding = Sliding::of(&data);
            sliding.slip += half_step * sliding.slip_rate;
            sliding.write(&mut data);
            let is_open = can_open && hold.normal < 0.0 && resistance.can_open();
            let width = if is_open { -hold.normal * yielding } else { 0.0 };
            opening.0 = if is_open && clock.step() > 0 { 0.5 * (gap.width + width) } else { 0.0 };
            *gap = Gap { width, rate: (width - gap.width) / kick };
            *any_open |= is_open;
        },
        |one, other| one | other,
    );
    if any_open {
        bulk.open();
    }
    Ok(())
}

/// The format and whether the interface has opened; then the histories, and each pair's gap.
pub(crate) fn save(world: &mut World) -> Vec<f64> {
    let mut bulk = world.resource_mut::<HalfSpaces>();
    let (pairs, mut count) = (bulk.grid.pairs(), 2);
    bulk.visit(&mut |_| count += 1);
    let mut values = Vec::with_capacity(count + 2 * pairs);
    values.extend([SECOND_FORMAT, f64::from(bulk.parting.is_some())]);
    bulk.visit(&mut |value| values.push(*value));
    values.resize(count + 2 * pairs, 0.0);
    for (pair, gap) in world.query::<(&Pair, &Gap)>().iter(world) {
        values[count..].as_chunks_mut().0[pair.0 as usize] = [gap.width, gap.rate];
    }
    values
}

pub(crate) fn restore(world: &mut World, values: &[f64]) -> Option<()> {
    let mut bulk = world.resource_mut::<HalfSpaces>();
    let pairs = bulk.grid.pairs();
    let gaps = if let [SECOND_FORMAT, is_open, rest @ ..] = values {
        if *is_open != 0.0 {
            bulk.open();
        }
        let mut rest = rest.iter();
        bulk.visit(&mut |value| *value = rest.next().copied().unwrap_or_default());
        rest.as_slice()
    } else {
        let rest = first_format::restore(&mut bulk.sliding, values)?;
        if rest.is_empty() {
            return Some(());
        }
        bulk.open();
        first_format::restore(bulk.parting.as_mut()?, rest)?
    };
    (gaps.len() == 2 * pairs).then_some(())?;
    for (pair, mut gap) in world.query::<(&Pair, &mut Gap)>().iter_mut(world) {
        let [width, rate] = gaps.as_chunks().0[pair.0 as usize];
        *gap = Gap { width, rate };
    }
    Some(())
}
