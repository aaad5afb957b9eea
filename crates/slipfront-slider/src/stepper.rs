//! Error-controlled steps, by extrapolating backward Euler steps to zero length.
//!
//! The slider is stiff whenever it creeps, has no equation for its rate when it has no mass, and
//! sticks and slips. Backward Euler takes all that, and extrapolation (Deuflhard, 1985) raises it
//! to sixth order wherever the motion is smooth.

use slipfront::scenario::Leeway;
use slipfront::solver::Loading;
use slipfront::{Error, Result};

use crate::block::{Block, FRICTION_WORK, Forces, RATE, SLIP, STATE};

/// The numbers of Euler steps in which one step is crossed.
const COUNTS: [usize; 6] = [2, 3, 4, 6, 8, 12];

/// The bounds on the change from one step's length to the next.
const SHRINK: f64 = 0.1;
pub(crate) const GROW: f64 = 3.0;

/// An extrapolated rate that is less settled than this is taken to have a jump behind it.
const SETTLED: f64 = 1e-4;

/// Below this share of the normal traction, the effective one carries too much rounding to give the friction coefficient.
const UNPRESSED: f64 = 1e-4;

/// Terms, and the pore pressure of other plugins, are extrapolated linearly. That is of second order, so its
/// tolerance is this much looser.
pub(crate) const SECOND_ORDER_SLACK: f64 = 1e3;

/// The shortest step that the clock can hold at a time, in seconds.
pub(crate) fn shortest_step(time: f64) -> f64 {
    (4.0 * f64::EPSILON * time).max(1e-30)
}

/// The work space of a step.
pub(crate) struct Stepper {
    tolerance: f64,
    /// The outcome for each of [`COUNTS`], then its extrapolations.
    table: [Vec<f64>; COUNTS.len()],
    /// The two finest outcomes, as they were before extrapolation.
    plain: [Vec<f64>; 2],
    state: Vec<f64>,
}

impl Stepper {
    /// `tolerance` bounds the error of each step, as a fraction of the normal traction.
    pub fn new(tolerance: f64, variables: usize) -> Self {
        let outcome = |_| vec![0.0; STATE + variables];
        let (table, plain) = (std::array::from_fn(outcome), std::array::from_fn(outcome));
        Self { tolerance, table, plain, state: vec![0.0; variables] }
    }

    /// Takes the longest step that meets the tolerance, trying `step` first and not passing
    /// `until`. Returns the step to try next.
    pub fn advance(
        &mut self,
        forces: &Forces,
        start: &Block,
        mut step: f64,
        until: f64,
        end: &mut Block,
    ) -> Result<f64> {
        // Without mass the rate jumps with the load, and is often largest just then.
        let after = (start.time + 4.0 * shortest_step(start.time)).min(until);
        let follows_at_once =
            forces.spring.is_some_and(|spring| spring.mass == 0.0 && spring.damping > 0.0);
        let just_before = (start.time - 2.0 * shortest_step(start.time)).max(0.0);
        if follows_at_once && start.time > 0.0 {
            // Late in a run, even a smooth load changes from one tick of the clock to the next.
            let now = forces.loading(after)?;
            let later = forces.loading((2.0 * after - just_before).min(until))?;
            let jump = distance(now, forces.loading(just_before)?) - 4.0 * distance(later, now);
            // The error of this step is that of the time of the jump, which the clock cannot hold more closely.
            if jump > self.tolerance * forces.scale()
                && self.attempt(forces, start, after, end)?.0.is_finite()
            {
                return Ok(step);
            }
        }
        // The finest crossing samples the loads six times as closely as a step in slow time does.
        let can_stick = start.rate == 0.0 || !forces.law.is_rate_dependent();
        let leeway = Leeway::new(36.0 * self.tolerance * forces.scale(), can_stick);
        let mut most = GROW;
        loop {
            let time = (start.time + step.max(shortest_step(start.time))).min(until);
            // The last step may have ended just short of a break.
            let time = forces.reach(start.time + 2.0 * shortest_step(start.time), time, leeway);
            let (error, order) = self.attempt(forces, start, time, end)?;
            let factor = (0.8 * error.powf(-1.0 / order)).clamp(SHRINK, most);
            step = (time - start.time) * factor;
            if error <= 1.0 {
                return Ok(step);
            }
            if step < shortest_step(start.time) {
                return Err(stalled(forces, start));
            }
            most = 1.0;
        }
    }

    /// Steps to `time`. Returns the error over the tolerance, and the power of the step in it.
    pub fn attempt(
        &mut self,
        forces: &Forces,
        start: &Block,
        time: f64,
        end: &mut Block,
    ) -> Result<(f64, f64)> {
        let duration = time - start.time;
        forces.terms.iter().try_for_each(|terms| terms.borrow_mut().prepare(duration))?;
        let last = COUNTS.len() - 1;
        let mut turned = false;
        for (outcome, count) in self.table.iter_mut().zip(COUNTS) {
            turned |= forces.cross(start, duration, count, outcome)?;
        }
        self.plain[0].copy_from_slice(&self.table[last]);
        self.plain[1].copy_from_slice(&self.table[last - 1]);

        // Aitken and Neville's scheme, which leaves the two highest orders in the first two rows.
        for level in 1..=last {
            for row in 0..=last - level {
                let (coarse, fine) = self.table.split_at_mut(row + 1);
                let weight = COUNTS[row] as f64 / (COUNTS[row + level] - COUNTS[row]) as f64;
                for (coarse, fine) in coarse[row].iter_mut().zip(&fine[0]) {
                    *coarse = fine + weight * (fine - *coarse);
                }
            }
        }
        let [best, other, ..] = &self.table;
        let is_smooth = !turned && (best[RATE] - other[RATE]).abs() <= SETTLED * best[RATE].abs();
        let (best, other) =
            if is_smooth { (best, other) } else { (&self.plain[0], &self.plain[1]) };
        forces.arrive(start, time, best, end);
        let (normal, effect) = forces.pressing(&forces.loading(time)?, duration)?;
        let is_pressed = normal - effect.pore_pressure > UNPRESSED * forces.scale();
        let error =
            difference(forces, start, [best, other], is_pressed, &mut self.state) / self.tolerance;
        if error <= 1.0 {
            let of_terms =
                forces.error_of_terms(start.time, end)? / (SECOND_ORDER_SLACK * self.tolerance);
            if of_terms > error && (is_smooth || of_terms > 1.0) {
                return Ok((of_terms, 2.0));
            }
        }
        if is_smooth {
            return Ok((error, COUNTS.len() as f64));
        }
        // Euler steps can agree across a start or a stop. Keep that step short all the same, so
        // that the event has a sharp time in the results.
        let travel = forces.leg.travel(duration).abs().max(best[SLIP].abs());
        let stiffness = forces.spring.map_or(0.0, |spring| spring.stiffness);
        let sharpness = (stiffness * travel / forces.scale()).powi(2) / self.tolerance;
        Ok(((2.0 * error).max(sharpness), 2.0))
    }
}

/// How far apart two loadings are, in Pa.
fn distance(one: Loading, other: Loading) -> f64 {
    let pressing = |own: Loading| own.normal - own.pore_pressure;
    (one.shear.x - other.shear.x).abs() + (pressing(one) - pressing(other)).abs()
}

/// How far apart two outcomes of a step are, as a fraction of the normal traction. It is infinite if
/// either is not a valid state.
fn difference(
    forces: &Forces,
    start: &Block,
    [best, other]: [&[f64]; 2],
    is_pressed: bool,
    state: &mut [f64],
) -> f64 {
    let mut largest = 0.0_f64;
    let mut include =
        |error: f64| largest = largest.max(if error.is_nan() { f64::INFINITY } else { error });
    let gap = |index: usize| (best[index] - other[index]).abs();
    let (law, scale) = (&**forces.law, forces.scale());
    if let Some(spring) = forces.spring {
        include(spring.stiffness * gap(SLIP) / scale);
        include((spring.stiffness * spring.mass).sqrt() * gap(RATE) / scale);
    } else if best[SLIP] != 0.0 {
        include(gap(FRICTION_WORK) / (scale * best[SLIP].abs()));
    }
    // At rest the coefficient means nothing, but the state must still be right for the next slip.
    let speed = if best[RATE] == 0.0 { 1.0 } else { best[RATE].abs() };
    let friction = law.friction(speed, &best[STATE..]);
    // With nothing to press it, a rate near zero is mostly rounding, and its friction does not matter.
    if best[RATE] != 0.0 && is_pressed {
        include((law.friction(other[RATE].abs(), &best[STATE..]) - friction).abs());
    }
    for (index, before) in start.state.iter().enumerate() {
        state.copy_from_slice(&best[STATE..]);
        state[index] = other[STATE + index];
        include((law.friction(speed, state) - friction).abs());
        // A variable may matter only later, so bound its relative error too, more loosely.
        if *before != 0.0 {
            include(1e-3 * gap(STATE + index) / before.abs().max(best[STATE + index].abs()));
        }
    }
    if best.iter().all(|value| value.is_finite()) { largest } else { f64::INFINITY }
}

fn stalled(forces: &Forces, block: &Block) -> Error {
    let Block { time, rate, .. } = block;
    let error = Error::failure(format!(
        "the slider needs steps shorter than the clock can hold at t = {time:.9e} s, where its \
         slip rate is {rate:.3e} m/s"
    ));
    error.with_help(match forces.spring {
        Some(spring) if spring.mass == 0.0 && forces.terms.is_some() => {
            "The speed may have no limit, or a pore pressure may follow it more strongly than friction does. Give the slider a `mass`."
        }
        Some(spring) if spring.mass == 0.0 && spring.damping == 0.0 => {
            "Friction weakens faster than the spring unloads, and nothing limits the speed. Give \
             the slider a `mass` or `damping`, or a stiffer spring."
        }
        _ => "Check that the law's state and the unknowns of any term stay finite, or raise `slider.tolerance`.",
    })
}
