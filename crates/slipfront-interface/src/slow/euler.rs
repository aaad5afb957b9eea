//! One backward Euler step of all pairs, by Newton's method.
//!
//! Each iteration has two moves. Each pair first solves its own law while the others stay still, which decides
//! whether it sticks, slides or opens. The pairs that move then solve one [linear system](super::linearised) together.

use glam::DVec2;
use slipfront_core::Result;

use super::linearised::{LinearSystem, Linearised};
use super::norm::traction_scale;
use super::point::State;
use super::system::{Surroundings, System};
use super::unknowns::{Instant, Unknowns};
use crate::pair::contact::Contact;
use crate::pair::vectors::{acting, magnitude, polar};

const MOST_ITERATIONS: usize = 40;

/// The tractions balance to this share of the error that a step may make.
const BALANCE: f64 = 1e-4;

/// One pair over the step, with the others held still: at slip rate `V` it feels `traction - impedance * V`.
pub(super) struct PairProblem<'a> {
    pub pair: usize,
    pub contact: Contact<'a>,
    pub traction: f64,
    pub impedance: f64,
    /// The slip rate of the last iteration, in m/s.
    pub known_rate: f64,
    pub step: f64,
    /// The time for which its state ages while it slides that far, in s.
    pub ageing: f64,
}

pub(super) struct Solution {
    pub rate: f64,
    /// The friction coefficient at that rate, and its slope with the speed, in s/m.
    pub friction: f64,
    pub slope: f64,
}

/// Solves a pair by its law, and takes its state to the end of the step.
pub(super) fn solve_by_law(problem: &PairProblem, state: &mut State) -> Solution {
    const NUDGE: f64 = 1e-4;
    let (contact, first) = (problem.contact, *state);
    let evolved = |speed: f64| {
        let mut state = first;
        contact.law.evolve(speed * (problem.step / problem.ageing), state.values(), problem.ageing);
        state
    };
    let mut predicted = evolved(problem.known_rate.abs());
    let rate = contact.slip_rate(
        problem.traction,
        problem.impedance,
        predicted.values(),
        problem.known_rate,
    );
    *state = evolved(rate.abs());
    let friction = contact.friction(rate.abs(), state.values());
    let faster = rate.abs() * (1.0 + NUDGE);
    let slope =
        (contact.friction(faster, evolved(faster).values()) - friction) / (NUDGE * rate.abs());
    Solution { rate, friction, slope }
}

pub(super) struct Euler<'a> {
    pub solve: &'a dyn Fn(&PairProblem, &mut State) -> Solution,
    /// The unknowns at its start, which is `since` after that of the system, in s.
    pub start: &'a Unknowns,
    pub since: f64,
    pub step: f64,
}

impl Euler<'_> {
    /// Fills `end`, whose rates are the first guess. Gives whether it has converged.
    pub fn cross(
        &self,
        system: &mut System,
        around: &mut Surroundings,
        end: &mut Instant,
    ) -> Result<bool> {
        let elapsed = self.since + self.step;
        end.unknowns.all.copy_from_slice(&self.start.all);
        for (pair, point) in system.points.iter().enumerate() {
            let middle = system.start + self.since + 0.5 * self.step;
            let rate = if point.resistance.locked {
                point.imposed_rate(middle)?
            } else {
                end.rates.slip(pair)
            };
            self.slide(pair, rate, end);
        }
        let free = system
            .points
            .iter()
            .filter(|point| !point.resistance.locked)
            .map(|point| point.response);
        let stiffest = free
            .clone()
            .map(|own| own.shear_stiffness + own.shear_damping / self.step)
            .fold(0.0, f64::max);
        // After long slip or across a wide gap, its last bit is worth more than that share.
        let slip = (0..system.points.len())
            .map(|pair| magnitude(self.start.slip(pair)) + 4.0 * system.gaps[pair].abs())
            .fold(0.0, f64::max);
        let rounding =
            8.0 * f64::EPSILON * slip * free.map(|own| own.shear_stiffness).fold(0.0, f64::max);
        let mut rows = vec![Linearised::default(); system.points.len()];
        for iteration in 0..MOST_ITERATIONS {
            system.find_tractions(around, elapsed, end)?;
            let balance = rounding.max(BALANCE * system.tolerance * traction_scale(system, end));
            let mut imbalance = 0.0;
            for (pair, row) in rows
                .iter_mut()
                .enumerate()
                .filter(|&(pair, _)| !system.points[pair].resistance.locked)
            {
                let Some(own) = self.relax(system, pair, row, end) else { return Ok(false) };
                imbalance = own.max(imbalance);
            }
            system.find_tractions(around, elapsed, end)?;
            if imbalance <= balance && iteration > 0 {
                return Ok(true);
            }
            let linear = LinearSystem { system, rows: &rows };
            let moves = linear.solve(around.bulk, end, 0.1 * balance / stiffest);
            for (pair, opening) in linear.openings(&moves).iter().enumerate() {
                self.slide(pair, end.rates.slip(pair) + linear.slip(pair, &moves) / self.step, end);
                *end.unknowns.opening_mut(pair) += opening;
            }
        }
        Ok(false)
    }

    fn slide(&self, pair: usize, rate: DVec2, end: &mut Instant) {
        end.rates.set_slip(pair, rate);
        end.unknowns.set_slip(pair, self.start.slip(pair) + self.step * rate);
    }

    /// Balances one pair while the others stay still, and renews its `row`. Gives the traction by which it was out
    /// of balance, or `None` if it has no finite solution.
    fn relax(
        &self,
        system: &System,
        pair: usize,
        row: &mut Linearised,
        end: &mut Instant,
    ) -> Option<f64> {
        let (point, step) = (&system.points[pair], self.step);
        let (own, fixed_rake) = (point.response, point.resistance.fixed_rake);

        // Across the interface: the normal traction that would close it by the end of the step.
        let (last_gap, first_gap) = (end.unknowns.opening(pair), self.start.opening(pair));
        let closing = own.normal_damping * first_gap / step;
        let pressed = end.trial.normal[pair] - own.normal_stiffness * last_gap - closing;
        let is_open = pressed < 0.0 && point.can_open();
        let gap = if is_open {
            -pressed / (own.normal_stiffness + own.normal_damping / step)
        } else {
            0.0
        };
        *end.unknowns.opening_mut(pair) = gap;
        *end.rates.opening_mut(pair) = (gap - first_gap) / step;

        // Along it: the shear traction that would keep it where it started.
        let known = end.rates.slip(pair);
        let stuck = end.trial.shear_on(pair) + step * own.shear_stiffness * known;
        let (traction, direction) = polar(acting(stuck, fixed_rake), system.is_solid);
        let direction = fixed_rake.filter(|_| traction == 0.0).unwrap_or(direction);
        let contact = system.contact(pair, end, (!is_open).then_some(pressed));
        let impedance = own.shear_damping + step * own.shear_stiffness;
        let problem = PairProblem {
            pair,
            contact,
            traction,
            impedance,
            known_rate: polar(known, system.is_solid).0,
            step,
            ageing: step,
        };
        let mut state = point.state(pair, self.start);
        let Solution { rate, friction, slope } = (self.solve)(&problem, &mut state);
        point.set_state(pair, state.values(), &mut end.unknowns);
        let imbalance = impedance * magnitude(rate * direction - known)
            + own.normal_stiffness * (gap - last_gap).abs();

        // A pair that turns round sticks for one iteration, or else it could turn for ever.
        let has_turned = rate * row.strength * direction.dot(row.direction) < 0.0;
        let rate = if has_turned { 0.0 } else { rate };
        self.slide(pair, rate * direction, end);

        let load = contact.load;
        let strength = load.cohesion + load.normal_traction * friction;
        *row =
            Linearised { direction, normal_traction: pressed + closing, ..Linearised::default() };
        let [mut along, mut sideways] = [(strength == 0.0 && load.normal_traction == 0.0)
            .then_some(own.shear_damping / step); 2];
        if rate != 0.0 {
            // Weakening beyond the pair's own stiffness has no stable balance nearby, and must not attract.
            let slowing = (own.shear_damping + load.normal_traction * slope) / step;
            along = Some(slowing.max(-0.9 * own.shear_stiffness)).filter(|own| own.is_finite());
            // Friction turns with the slip rate.
            sideways = along
                .and(Some((own.shear_damping + strength / rate) / step))
                .filter(|own| own.is_finite());
            row.strength = strength.copysign(rate);
            let is_replaced =
                system.effects.get(pair).is_some_and(|effect| effect.normal_traction.is_some());
            row.friction = if load.normal_traction > 0.0 && !is_replaced {
                friction.copysign(rate)
            } else {
                0.0
            };
        }
        let across = is_open.then_some(own.normal_damping / step);
        row.stiffness =
            [along, across, sideways.filter(|_| system.is_solid && fixed_rake.is_none())];
        imbalance.is_finite().then_some(if has_turned { f64::INFINITY } else { imbalance })
    }
}
