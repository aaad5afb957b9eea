//! The slider's sequence of steps, and the samples beside it.
//!
//! Without terms, output times do not change the solution: each sample is integrated separately from the last
//! accepted step.

use bevy_ecs::prelude::*;
use slipfront::Result;
use slipfront::engine::Saved;

use crate::block::{Block, Forces, Spring};
use crate::load_point::LoadPoint;
use crate::stepper::{GROW, SECOND_ORDER_SLACK, Stepper, shortest_step};

/// The first step after a change of load rate, in seconds. Steps grow by three at a time, so this
/// costs few, and the jump of the direct effect is never stepped over.
const FIRST_STEP: f64 = 1e-12;

/// What drives the slider, and when it is looked at.
pub(crate) struct Drive {
    pub spring: Option<Spring>,
    pub load_point: LoadPoint,
    pub tolerance: f64,
    /// The longest step, s.
    pub longest: f64,
    /// The times between samples, s. Zero asks for no time in particular.
    pub intervals: [f64; 2],
}

/// Where the slider is, and where its present step starts and ends.
#[derive(Resource)]
pub(crate) struct Trajectory {
    drive: Drive,
    stepper: Stepper,
    /// The block at the clock's time.
    block: Block,
    /// The start of the step, the pore pressure and its rate there, and the length to try.
    start: Block,
    pressure: [f64; 2],
    /// The same of the temperature, if the law depends on its conditions.
    temperature: Option<[f64; 2]>,
    step: f64,
    /// Whether `block` is the end of the step.
    arrived: bool,
    /// The end of the step, and the length to try after it, once they have been computed.
    end: Block,
    next_step: Option<f64>,
}

impl Trajectory {
    pub fn new(drive: Drive, block: Block, temperature: Option<f64>) -> Self {
        Self {
            stepper: Stepper::new(drive.tolerance, block.state.len()),
            drive,
            start: block.clone(),
            end: block.clone(),
            block,
            pressure: [0.0; 2],
            temperature: temperature.map(|first| [first, 0.0]),
            step: FIRST_STEP,
            arrived: true,
            next_step: None,
        }
    }

    pub fn block(&self) -> &Block {
        &self.block
    }

    pub fn spring(&self) -> Option<Spring> {
        self.drive.spring
    }

    /// Moves the block to the end of its step, the next sample or the time `last`, whichever is
    /// first. `forces` has the pore pressure at the clock's time; its rate and the load rate are
    /// filled in here. No step is longer than `stable`.
    pub fn advance(&mut self, mut forces: Forces, last: f64, stable: f64) -> Result<()> {
        self.restart_if_due(&forces);
        let (leg, until) = self.drive.load_point.leg_from(self.start.time);
        (forces.leg, forces.pressure) = (leg, self.pressure);
        forces.temperature = self.temperature;

        let next_step = match self.next_step {
            Some(step) => step,
            None => {
                let first = FIRST_STEP.max(16.0 * shortest_step(leg.time));
                let step = if self.drive.load_point.steps_at(leg.time) { first } else { self.step }
                    .min(self.drive.longest.min(stable));
                self.stepper.advance(&forces, &self.start, step, until, &mut self.end)?
            }
        };
        self.next_step = Some(next_step);

        let sample = self.next_sample(last);
        self.arrived = self.end.time <= sample;
        if self.arrived {
            self.block.copy_from(&self.end);
            self.step = next_step;
        } else {
            // It is shorter than a step that has met the tolerance.
            self.stepper.attempt(&forces, &self.start, sample, &mut self.block)?;
        }
        Ok(())
    }

    /// Starts a new step if the last has ended, or if the pore pressure or the temperature has left its
    /// forecast.
    fn restart_if_due(&mut self, forces: &Forces) {
        let elapsed = self.block.time - self.start.time;
        let error = |[first, rate]: [f64; 2], now: f64, scale: f64| {
            (now - first - rate * elapsed).abs()
                / (SECOND_ORDER_SLACK * self.drive.tolerance * scale)
        };
        let heat = self.temperature.zip(forces.temperature.map(|[now, _]| now));
        // A temperature that nothing computes is NaN, which `max` passes over.
        let error = error(self.pressure, forces.pressure[0], forces.scale())
            .max(heat.map_or(0.0, |(forecast, now)| error(forecast, now, now.max(1.0))));
        // Terms are accepted at each sample.
        if !self.arrived && error <= 1.0 && forces.terms.is_none() {
            return;
        }
        if error > 0.0 {
            self.step = self.step.min(elapsed * (0.7 / error.sqrt()).clamp(1e-3, GROW));
        }
        let renew = |[first, _]: [f64; 2], now: f64| {
            [now, if elapsed > 0.0 { (now - first) / elapsed } else { 0.0 }]
        };
        self.pressure = renew(self.pressure, forces.pressure[0]);
        self.temperature = heat.map(|(forecast, now)| renew(forecast, now));
        self.start.copy_from(&self.block);
        self.next_step = None;
    }

    /// The first time of a sample after the clock's, rounded as the clock rounds.
    fn next_sample(&self, last: f64) -> f64 {
        let now = self.block.time * (1.0 + 4.0 * f64::EPSILON);
        let next = |interval: f64| ((now / interval).floor() + 1.0) * interval;
        let samples = self.drive.intervals.into_iter().filter(|&interval| interval > 0.0).map(next);
        samples.filter(|&time| time < last * (1.0 - 4.0 * f64::EPSILON)).fold(last, f64::min)
    }
}

impl Saved for Trajectory {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.block.visit(each);
        self.start.visit(each);
        self.pressure.visit(each);
        self.temperature.iter_mut().for_each(|forecast| forecast.visit(each));
        each(&mut self.step);
        let mut arrived = f64::from(self.arrived);
        each(&mut arrived);
        self.arrived = arrived != 0.0;
        // The end of the step follows from the rest, bit for bit.
        self.next_step = None;
    }
}
