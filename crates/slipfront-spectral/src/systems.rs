//! The half spaces' side of each step: what holds the pairs, and how they then move.

use bevy_ecs::prelude::*;
use slipfront_core::{Clock, Pair};
use slipfront_interface::{Hold, InitialTraction, Opening, PairLoads, Resistance, Slip, SlipRate};

use crate::half_spaces::{Medium, Memory, ModeHistories};
use crate::kernel::Motion;

/// The two half spaces.
#[derive(Resource)]
pub(crate) struct HalfSpaces {
    medium: Medium,
    memory: Memory,
    /// The slip rate at which the half spaces drift past each other at t = 0. It radiates nothing.
    drift: f64,
    sliding: ModeHistories,
    /// Slip does not change the normal traction, so most runs never open and never build this.
    parting: Option<ModeHistories>,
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

impl HalfSpaces {
    pub fn new(medium: Medium, memory: Memory, world: &mut World) -> Self {
        let mut pairs = world.query::<(Entity, &SlipRate)>();
        let drift = pairs.iter(world).map(|(_, rate)| rate.0).sum::<f64>() / medium.points as f64;
        let gaps: Vec<_> = pairs.iter(world).map(|(pair, _)| (pair, Gap::default())).collect();
        world.insert_batch(gaps);
        let sliding = ModeHistories::new(medium.sliding, &medium, &memory);
        Self { medium, memory, drift, sliding, parting: None }
    }

    fn parting(&mut self) -> &mut ModeHistories {
        self.parting
            .get_or_insert_with(|| ModeHistories::new(Motion::Opening, &self.medium, &self.memory))
    }
}

type Held<'a> = (
    &'a Pair,
    (&'a InitialTraction, &'a PairLoads),
    &'a SlipRate,
    &'a Gap,
    &'a mut Slip,
    &'a mut Hold,
);

/// Adds the last step's rates to the history, and gives each pair the tractions that would hold it.
pub(crate) fn hold_pairs(clock: Res<Clock>, mut bulk: ResMut<HalfSpaces>, mut pairs: Query<Held>) {
    let HalfSpaces { medium, drift, sliding, parting, .. } = &mut *bulk;
    if clock.step() > 0 {
        let weight = if clock.step() == 1 { 0.5 } else { 1.0 };
        let rates = sliding.values_mut();
        pairs.iter().for_each(|(pair, _, rate, ..)| rates[pair.0 as usize] = weight * rate.0);
        sliding.advance();
        if let Some(parting) = parting {
            let rates = parting.values_mut();
            pairs
                .iter()
                .for_each(|(pair, _, _, gap, ..)| rates[pair.0 as usize] = weight * gap.rate);
            parting.advance();
        }
    }
    let (impedance, across) = (medium.impedance(Motion::Slip), medium.impedance(Motion::Opening));
    let (shears, tensions) = (sliding.values(), parting.as_ref().map(ModeHistories::values));
    let (half_step, closing) = (0.5 * clock.elapsed(), across / clock.kick());
    pairs.iter_mut().for_each(|(pair, (initial, loads), rate, gap, mut slip, mut hold)| {
        let point = pair.0 as usize;
        let shear = initial.shear + impedance * *drift + shears[point];
        let normal = initial.normal + loads.normal.value()
            - closing * gap.width
            - tensions.map_or(0.0, |all| all[point]);
        *hold = Hold::new(shear, normal, impedance);
        slip.0 += half_step * rate.0;
    });
}

type Moved<'a> =
    (&'a Hold, &'a Resistance, &'a SlipRate, &'a mut Slip, &'a mut Gap, &'a mut Opening);

/// Completes the trapezoidal rule for slip, and opens the pairs that would have to be pulled shut.
pub(crate) fn move_pairs(clock: Res<Clock>, mut bulk: ResMut<HalfSpaces>, mut pairs: Query<Moved>) {
    let (half_step, kick) = (0.5 * clock.elapsed(), clock.kick());
    let yielding = kick / bulk.medium.impedance(Motion::Opening);
    let (can_open, mut any_open) = (bulk.medium.sliding == Motion::Slip, false);
    pairs.iter_mut().for_each(|(hold, resistance, rate, mut slip, mut gap, mut opening)| {
        slip.0 += half_step * rate.0;
        let is_open = can_open && hold.normal < 0.0 && !resistance.locked;
        let width = if is_open { -hold.normal * yielding } else { 0.0 };
        opening.0 = if is_open && clock.step() > 0 { 0.5 * (gap.width + width) } else { 0.0 };
        *gap = Gap { width, rate: (width - gap.width) / kick };
        any_open |= is_open;
    });
    if any_open {
        bulk.parting();
    }
}

/// The slip history; then, if the interface has ever opened, that history and each pair's gap.
pub(crate) fn save(world: &mut World) -> Vec<f64> {
    let mut gaps = world.query::<(&Pair, &Gap)>();
    let (bulk, mut values) = (world.resource::<HalfSpaces>(), Vec::new());
    bulk.sliding.save(&mut values);
    if let Some(parting) = &bulk.parting {
        parting.save(&mut values);
        let mut rows = vec![[0.0; 2]; bulk.medium.points];
        gaps.iter(world).for_each(|(pair, gap)| rows[pair.0 as usize] = [gap.width, gap.rate]);
        values.extend(rows.as_flattened());
    }
    values
}

pub(crate) fn restore(world: &mut World, values: &[f64]) -> Option<()> {
    let mut bulk = world.resource_mut::<HalfSpaces>();
    let rest = bulk.sliding.restore(values)?;
    if rest.is_empty() {
        return Some(());
    }
    let points = bulk.medium.points;
    let rows = bulk.parting().restore(rest).filter(|rows| rows.len() == 2 * points)?;
    for (pair, mut gap) in world.query::<(&Pair, &mut Gap)>().iter_mut(world) {
        let [width, rate] = rows.as_chunks().0[pair.0 as usize];
        *gap = Gap { width, rate };
    }
    Some(())
}
