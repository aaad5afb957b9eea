//! Simulated time, and when samples are due.

use bevy_ecs::prelude::*;

use crate::saved::Saved;

/// The time of the step that is running, or that ran last.
#[derive(Resource, Debug, Clone)]
pub struct Clock {
    pub(crate) step: u64,
    pub(crate) time: f64,
    pub(crate) previous_time: f64,
    pub(crate) time_step: f64,
    pub(crate) end: f64,
    /// The number of the last step; `None` with adaptive steps.
    pub(crate) last_step: Option<u64>,
    /// A stop condition has made this step the last.
    pub(crate) stopping: bool,
    /// The longest stable step, in s, if the steps are adaptive.
    pub(crate) longest_step: f64,
    /// What a system has asked of the clock that it must not.
    pub(crate) misuse: Option<&'static str>,
    /// What rounding has taken from `time`. After a thousand years that resolves only 4 µs.
    pub(crate) remainder: f64,
    /// Whether the step before was slow, whether this one is, and whether the next will be.
    pub(crate) slow: [bool; 3],
    /// The step of a switching run while it has inertia, in s.
    pub(crate) inertial_step: f64,
    /// The [`ExtraSample`]s of this step, as bits.
    extra_samples: u8,
    /// In an event that is filmed: the time for which it had lasted at the step before, in s.
    event: Option<f64>,
    /// `output.times`, in order.
    pub(crate) listed_times: std::sync::Arc<[f64]>,
}

/// How often something is sampled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cadence(f64, u8, Option<f64>);

/// A reason for a sample between those that the time asks for.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum ExtraSample {
    Series = 1,
    Profiles = 2,
}

/// Times that differ by less than this share of a step or interval are the same time.
pub(crate) const SAME_TIME: f64 = 1e-6;

impl Cadence {
    /// At every step.
    pub const EVERY_STEP: Cadence = Cadence(0.0, 0, None);

    /// At the first and last step, and at the first step that reaches each multiple of `seconds`.
    pub fn every(seconds: f64) -> Self {
        Cadence(seconds, 0, None)
    }

    /// Also at the steps that have this extra sample.
    #[doc(hidden)]
    #[must_use]
    pub fn or_at(self, extra: ExtraSample) -> Self {
        Cadence(self.0, extra as u8, self.2)
    }

    /// Also at any such interval, in s, during the events of `[output.in_events]`.
    #[must_use]
    #[doc(hidden)]
    pub fn in_events(self, seconds: Option<f64>) -> Self {
        Cadence(self.0, self.1, seconds)
    }

    /// The time between samples, in s; zero for every step.
    pub fn interval(self) -> f64 {
        self.0
    }
}

impl Clock {
    /// A clock at step 0, with adaptive steps.
    pub(crate) fn new(end: f64, longest_step: f64) -> Self {
        Clock {
            step: 0,
            time: 0.0,
            previous_time: 0.0,
            time_step: 0.0,
            end,
            last_step: None,
            stopping: false,
            longest_step,
            misuse: None,
            remainder: 0.0,
            slow: [false; 3],
            inertial_step: 0.0,
            extra_samples: 0,
            event: None,
            listed_times: Default::default(),
        }
    }

    /// The number of the step, from 0.
    #[inline]
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The time of the step, in s.
    #[inline]
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The time at which the run ends, in s.
    pub fn end(&self) -> f64 {
        self.end
    }

    /// The length of a step, in s. With adaptive steps, that of the latest one.
    #[inline]
    pub fn time_step(&self) -> f64 {
        self.time_step
    }

    /// The time since the step before, in s: zero at step 0, then the time step.
    #[inline]
    pub fn elapsed(&self) -> f64 {
        if self.step == 0 { 0.0 } else { self.time_step }
    }

    /// The time over which this step's force accelerates the nodes, in s: half a step at step 0,
    /// then a whole one.
    #[inline]
    pub fn kick(&self) -> f64 {
        if self.step == 0 { 0.5 * self.time_step } else { self.time_step }
    }

    /// What is linear in the velocity, at the clock's time, from its values before and after this step's kick.
    #[doc(hidden)]
    pub fn at_step(&self, [before, after]: [f64; 2]) -> f64 {
        if self.step == 0 { before } else { 0.5 * (before + after) }
    }

    /// The number of the last step; `None` with adaptive steps.
    pub fn last_step(&self) -> Option<u64> {
        self.last_step
    }

    /// Whether the run ends with this step.
    pub fn is_last(&self) -> bool {
        self.stopping || self.last_step.map_or(self.time >= self.end, |last| self.step >= last)
    }

    /// Whether this step is a sample at the given cadence.
    pub fn is_due(&self, Cadence(interval, extra, in_events): Cadence) -> bool {
        if self.step == 0 || self.extra_samples & extra != 0 || interval == 0.0 || self.is_last() {
            return true;
        }
        if let Some((before, every)) = self.event.zip(in_events) {
            let reached = |time: f64| (time / every + SAME_TIME).floor();
            // The first sample is what changes in the event count from.
            let has_just_begun = before < 1.5 * self.elapsed();
            if every == 0.0 || has_just_begun || reached(before + self.elapsed()) > reached(before)
            {
                return true;
            }
        }
        let reached = |time: f64| (self.rounded_up(time) / interval).floor();
        reached(self.time) > reached(self.previous_time)
            || extra == ExtraSample::Series as u8
                && self.listed_after(self.previous_time) <= self.rounded_up(self.time)
    }

    /// The first of `output.times` after a time, in s; infinite if there is none.
    pub fn listed_after(&self, time: f64) -> f64 {
        let index = self.listed_times.partition_point(|&listed| listed <= self.rounded_up(time));
        self.listed_times.get(index).copied().unwrap_or(f64::INFINITY)
    }

    /// Whether the clock has reached `time`, in s, or is short of it by rounding alone.
    #[doc(hidden)]
    pub fn has_reached(&self, time: f64) -> bool {
        self.time >= time || self.step > 0 && self.rounded_up(self.time) >= time
    }

    fn rounded_up(&self, time: f64) -> f64 {
        // Adaptive steps may be far shorter than the tolerance of a fixed one allows.
        let slack = if self.last_step.is_some() { SAME_TIME * self.time_step } else { 0.0 };
        time * (1.0 + 4.0 * f64::EPSILON) + slack
    }

    /// The longest step that an adaptive solver may take, in s. Other plugins may limit it.
    pub fn longest_step(&self) -> f64 {
        self.longest_step
    }

    /// Sets the time of this step. Only for a solver that has asked for
    /// [adaptive steps](crate::Setup::use_adaptive_steps), once in each [`Predict`](crate::Step)
    /// after step 0. Without them, or for a step that is negative or too long, the run fails.
    pub fn advance_to(&mut self, time: f64) {
        if self.last_step.is_some() {
            self.misuse = Some("although the step is fixed");
        } else if time.is_nan() || time < self.previous_time {
            self.misuse = Some("with a time that does not follow the last");
        } else if time > self.rounded_up(self.previous_time + self.longest_step) {
            self.misuse = Some("with a step above `Clock::longest_step`");
        } else {
            (self.time, self.time_step) = (time, time - self.previous_time);
        }
    }

    /// Whether this step is without inertia. The nodes then follow from the slip and the loads, and are
    /// brought up to date only at the steps that a table samples.
    #[inline]
    pub fn is_slow(&self) -> bool {
        self.slow[1]
    }

    /// Whether this is the first step of a phase after the first.
    #[inline]
    pub fn has_switched(&self) -> bool {
        self.slow[0] != self.slow[1]
    }

    /// Changes the phase from the next step on.
    #[doc(hidden)]
    pub fn switch(&mut self) {
        self.slow[2] = !self.slow[1];
    }

    /// The step of a switching run while it has inertia, in s.
    pub fn inertial_step(&self) -> f64 {
        self.inertial_step
    }

    /// The time from the clock's until a later one, in s, without the rounding of the clock's.
    #[doc(hidden)]
    pub fn until(&self, time: f64) -> f64 {
        (time - self.time) - self.remainder
    }

    /// Sets the length of an adaptive step, however short it is beside the time.
    #[doc(hidden)]
    pub fn advance_by(&mut self, duration: f64) {
        let added = duration + self.remainder;
        let time = self.time + added;
        (self.remainder, self.time, self.time_step) = (added - (time - self.time), time, duration);
    }

    /// Ends an adaptive step on exactly this time.
    #[doc(hidden)]
    pub fn land_on(&mut self, time: f64) {
        (self.time_step, self.time, self.remainder) = (self.until(time), time, 0.0);
    }

    /// Makes this step a sample. Call it in [`Step::Prepare`](crate::Step).
    #[doc(hidden)]
    pub fn add_sample(&mut self, extra: ExtraSample) {
        self.extra_samples |= extra as u8;
    }

    /// Says for how long an event that is filmed had lasted at the step before. Call it in
    /// [`Step::Prepare`](crate::Step).
    #[doc(hidden)]
    pub fn set_event(&mut self, since: Option<f64>) {
        self.event = since;
    }

    /// What a checkpoint needs of a run that is not dynamic, besides the step and the time.
    pub(crate) fn slow_state(&self) -> Vec<f64> {
        vec![self.remainder, self.slow[1].into(), self.slow[2].into()]
    }

    pub(crate) fn restore_slow_state(&mut self, values: &[f64]) -> Option<()> {
        let &[remainder, now, next] = values else { return None };
        (self.remainder, self.slow) = (remainder, [now != 0.0, now != 0.0, next != 0.0]);
        Some(())
    }

    pub(crate) fn tick(&mut self) {
        self.step += 1;
        (self.slow, self.extra_samples) = ([self.slow[1], self.slow[2], self.slow[2]], 0);
        self.previous_time = self.time;
        if self.last_step.is_some() {
            self.time = self.step as f64 * self.time_step;
            if self.last_step == Some(self.step)
                && (self.time - self.end).abs() < SAME_TIME * self.time_step
            {
                self.time = self.end;
            }
        }
    }
}

impl Saved for Clock {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let mut step = self.step as f64;
        each(&mut step);
        self.step = step as u64;
        each(&mut self.time);
        each(&mut self.time_step);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(time_step: f64, steps: u64, interval: f64) -> Vec<u64> {
        let end = time_step * steps as f64;
        let mut clock = Clock { time_step, last_step: Some(steps), ..Clock::new(end, time_step) };
        let mut due = Vec::new();
        for _ in 0..=steps {
            due.extend(clock.is_due(Cadence::every(interval)).then_some(clock.step));
            clock.tick();
        }
        due
    }

    #[test]
    fn rounding_does_not_delay_a_sample() {
        assert_eq!(samples(0.1, 10, 0.3), [0, 3, 6, 9, 10]);
    }

    #[test]
    fn a_sample_is_the_first_step_past_its_time() {
        assert_eq!(samples(0.4, 8, 1.0), [0, 3, 5, 8]);
        assert_eq!(samples(0.4, 3, 0.1), [0, 1, 2, 3]);
    }
}
