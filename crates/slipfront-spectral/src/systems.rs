//! The half spaces' side of each step: what holds the pairs, and how they then move.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront::engine::{Clock, Loop, Pair, Saved, StepResult, Threads};
use slipfront::interface::{InitialTraction, Opening, Sliding, SlidingData, SlidingDataMut};
use slipfront::solver::{Hold, PairLoads, Resistance, StaticTractions};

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
    /// That of the waves. Under switching it has any mirror image of the pairs too.
    grid: Grid,
    pairs: usize,
    step: f64,
    /// The slip rate at which the half spaces drift past each other at t = 0. It radiates nothing.
    drift: DVec2,
    can_open: bool,
    /// Of slip, and between unlike materials of opening too.
    sliding: Transform<Histories>,
    /// In one material slip does not change the normal traction, so most runs never open and never build this.
    parting: Option<Transform<Histories>>,
    of_parting: Option<Kernels>,
    /// For each component of slip and then for opening, a rate at each point of the grid, which becomes a traction.
    values: Vec<f64>,
}

/// A pair's motion across the interface. The gap is kept at half steps, where it can be held at
/// zero without the ringing of the trapezoidal rule.
#[derive(Component, Clone, Copy, Default)]
pub(crate) struct Gap {
    /// Half a step ahead of the latest solve, in m.
    pub width: f64,
    /// At the latest solve, in m/s.
    pub rate: f64,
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

/// The trapezoidal rule gives half a weight to the rate with which the waves start.
pub(crate) fn weight_of_last_rate(clock: &Clock) -> f64 {
    if clock.step() == 1 || clock.has_switched() { 0.5 } else { 1.0 }
}

impl HalfSpaces {
    pub fn new(
        medium: Medium,
        grid: Grid,
        kernels: (Kernels, Option<Kernels>),
        can_open: bool,
        world: &mut World,
    ) -> Self {
        let (mut pairs, clock) = (world.query::<SlidingData>(), world.resource::<Clock>());
        let step = if clock.is_slow() { clock.inertial_step() } else { clock.time_step() };
        let rates = pairs.iter(world).map(|data| Sliding::of(&data).slip_rate);
        // Around a finite fault the two sides are one body. In slow time every rate radiates.
        let (pairs, can_drift) = (rates.len(), grid.is_periodic() && !clock.is_slow());
        let drift = if can_drift { rates.sum::<DVec2>() / pairs as f64 } else { DVec2::ZERO };
        let (sliding, values) =
            (kernels.0.at_rest(&grid, step), vec![0.0; (grid.own_axes().len() + 1) * grid.pairs()]);
        Self {
            medium,
            grid,
            pairs,
            step,
            drift,
            can_open,
            sliding,
            parting: None,
            of_parting: kernels.1,
            values,
        }
    }

    pub fn impedance_of_opening(&self) -> f64 {
        self.medium.impedance(Motion::Opening)
    }

    /// A list for each motion, which is free between steps.
    pub fn room(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Takes all waves away.
    pub fn forget(&mut self) {
        self.visit(&mut |value| *value = 0.0);
    }

    pub fn open(&mut self) {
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
    at_rest: Option<Res<StaticTractions>>,
    mut pairs: Query<Held>,
) -> StepResult {
    let HalfSpaces { medium, grid, pairs: own, drift, can_open, sliding, parting, values, .. } =
        &mut *bulk;
    let (count, normals) = (grid.pairs(), values.len() - grid.pairs());
    // In the plane any image comes before the pairs, and in 3D after them.
    let (own, first) = (*own, if grid.is_solid() { 0 } else { count - *own });
    if clock.step() > 0 {
        let weight = weight_of_last_rate(&clock);
        pairs.iter().for_each(|((pair, .., gap), data, _)| {
            let (point, rate) = (first + pair.0 as usize, weight * Sliding::of(&data).slip_rate);
            values[point] = rate.x;
            // In 2D the opening takes this place.
            values[count + point] = rate.y;
            values[normals + point] = weight * gap.rate;
        });
        if own < count {
            mirror(grid, values);
        }
        let (slid, parted) = values.split_at_mut(if *can_open && !medium.is_uniform() {
            normals + count
        } else {
            normals
        });
        sliding.apply(slid);
        match parting {
            Some(parting) => parting.apply(parted),
            None => parted.fill(0.0),
        }
    }
    let (impedance, across) = (medium.impedance(Motion::Slip), medium.impedance(Motion::Opening));
    let at_rest = at_rest.as_deref();
    let (half_step, closing) = (0.5 * clock.elapsed(), across / clock.kick());
    pairs.contiguous_iter_mut()?.for_each_in(
        &threads,
        |((pair, initial, loads, gap), mut data, hold)| {
            let (pair, point) = (pair.0 as usize, first + pair.0 as usize);
            let up_dip = if normals > count { values[count + point] } else { 0.0 };
            let mut shear =
                initial.shear_vector() + impedance * *drift + DVec2::new(values[point], up_dip);
            let mut normal = initial.normal + loads.normal.value()
                - closing * gap.width
                - values[normals + point];
            if let Some(StaticTractions(at_rest)) = at_rest {
                shear += at_rest.shear_on(pair);
                normal += at_rest.normal[pair];
            }
            *hold = Hold::of_vector(shear, normal, impedance);
            let mut sliding = Sliding::of(&data);
            sliding.slip += half_step * sliding.slip_rate;
            sliding.write(&mut data);
        },
    );
    Ok(())
}

/// Gives the image of each pair its rates. The image of slip along z runs the other way.
fn mirror(grid: &Grid, values: &mut [f64]) {
    for (component, values) in values.chunks_mut(grid.pairs()).enumerate() {
        let (first, second) = values.split_at_mut(grid.pairs() / 2);
        if !grid.is_solid() {
            return first
                .iter_mut()
                .zip(second.iter().rev())
                .for_each(|(image, own)| *image = *own);
        }
        let (row, sign) = (grid.axes[0].points, if component == 1 { -1.0 } else { 1.0 });
        for (image, own) in second.chunks_mut(row).zip(first.chunks(row).rev()) {
            image.iter_mut().zip(own).for_each(|(image, own)| *image = sign * own);
        }
    }
}

type Moved<'a> = (&'a Hold, &'a Resistance, SlidingDataMut<'a>, &'a mut Gap, &'a mut Opening);

/// Completes the trapezoidal rule for slip, and opens the pairs that would have to be pulled shut.
pub(crate) fn move_pairs(
    (clock, threads): (Res<Clock>, Res<Threads>),
    mut bulk: ResMut<HalfSpaces>,
    mut pairs: Query<Moved>,
) -> StepResult {
    let (half_step, kick, can_open) = (0.5 * clock.elapsed(), clock.kick(), bulk.can_open);
    let yielding = kick / bulk.impedance_of_opening();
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

/// The format and whether the interface has opened; then the histories, and each pair's gap. A slow step has none.
pub(crate) fn save(world: &mut World) -> Vec<f64> {
    if world.resource::<Clock>().is_slow() {
        return Vec::new();
    }
    let mut bulk = world.resource_mut::<HalfSpaces>();
    let (pairs, mut count) = (bulk.pairs, 2);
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
    if values.is_empty() {
        return world.contains_resource::<StaticTractions>().then_some(());
    }
    let mut bulk = world.resource_mut::<HalfSpaces>();
    let pairs = bulk.pairs;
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
