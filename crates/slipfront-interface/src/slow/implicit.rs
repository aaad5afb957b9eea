//! Backward Euler steps, for pairs that answer a load within the time that a wave takes to cross them.
//!
//! Newton's method alternates two moves. Each pair first solves its own law with the others held, which
//! decides whether it sticks, slides or opens. The pairs that move then solve one linear system together.

use glam::DVec2;
use slipfront_core::Result;
use slipfront_friction::Load;

use super::bulk::StaticBulk;
use super::gmres;
use super::norm::{error_norm, traction_scale};
use super::point::{Point, State};
use super::system::{Instant, OPENING, Rates, System};
use crate::dip::{acting, magnitude, polar};

const MOST_ITERATIONS: usize = 40;

/// The tractions balance to this share of the error that a step may make.
const BALANCE: f64 = 1e-4;

/// The path within a step may bend this many times more than the step may err.
const BEND: f64 = 100.0;

/// The power of the step in its error.
pub(super) const ORDER: f64 = 2.0;

/// Gives the slip rate at which a pair balances a load, if its state evolves at a known speed over a step.
/// It also gives the friction there, and its slope with the speed, and leaves the state at the step's end.
pub(super) type SolvePair<'a> = &'a dyn Fn(usize, &Point, &Load, &mut State, [f64; 2]) -> [f64; 3];

pub(super) fn solve_by_law(
    _: usize,
    point: &Point,
    load: &Load,
    state: &mut State,
    [known, step]: [f64; 2],
) -> [f64; 3] {
    const NUDGE: f64 = 1e-4;
    let first = *state;
    let mut friction_after = |speed: f64| {
        *state = first;
        point.law.evolve(speed, state.values(), step);
        point.law.friction(speed, state.values())
    };
    let mut trial = first;
    point.law.evolve(known.abs(), trial.values(), step);
    let rate = point.law.slip_rate(load, trial.values(), known);
    let faster = friction_after(rate.abs() * (1.0 + NUDGE));
    let friction = friction_after(rate.abs());
    [rate, friction, (faster - friction) / (NUDGE * rate.abs())]
}

/// A pair's equations along its slip, across the interface and in 3D sideways, linearised in its motion.
#[derive(Clone, Copy, Default)]
struct Linearised {
    /// What each adds to the bulk's stiffness, in Pa/m; `None` if the pair does not move that way.
    own: [Option<f64>; 3],
    /// That of the shear traction, in which the strength is positive.
    direction: DVec2,
    /// The signed strength, in Pa, the normal traction that it is for, and its growth with that.
    strength: f64,
    pressed: f64,
    friction: f64,
}

impl Linearised {
    /// A vector along strike and up dip, as its parts along the pair's slip and sideways.
    fn inwards(&self, vector: DVec2) -> DVec2 {
        DVec2::new(self.direction.dot(vector), self.direction.perp_dot(vector))
    }

    /// The pair's slip along strike and up dip, among the moves of `count` pairs.
    fn slip(&self, pair: usize, count: usize, moves: &[f64]) -> DVec2 {
        self.direction
            .rotate(DVec2::new(moves[pair], moves.get(2 * count + pair).copied().unwrap_or(0.0)))
    }
}

/// Goes from `start`, which is `since` after the system's start, through a `step`. The rates in `end` are the
/// first guess. Gives whether it has converged.
pub(super) fn euler(
    system: &mut System,
    bulk: &mut dyn StaticBulk,
    solve_pair: SolvePair,
    start: &[f64],
    [since, step]: [f64; 2],
    end: &mut Instant,
) -> Result<bool> {
    let (count, elapsed, Instant { unknowns, rates }) = (system.count(), since + step, end);
    unknowns.copy_from_slice(start);
    for (pair, point) in system.points.iter().enumerate().filter(|(_, point)| point.is_locked) {
        system.set_slip(
            pair,
            &mut rates.of_unknowns,
            point.imposed_rate(system.start + since + 0.5 * step)?,
        );
    }
    let is_solid = system.dip.is_some();
    let slide = |system: &System, pair: usize, unknowns: &mut [f64], rates: &[f64]| {
        system.set_slip(pair, unknowns, system.slip(pair, start) + step * system.slip(pair, rates));
    };
    (0..count).for_each(|pair| slide(system, pair, unknowns, &rates.of_unknowns));
    let mut rows = vec![Linearised::default(); count];
    for iteration in 0..MOST_ITERATIONS {
        system.hold(bulk, elapsed, unknowns, rates)?;
        let (mut change, mut stiffest, balance) =
            (0.0, 0.0, BALANCE * system.tolerance * traction_scale(system, rates));
        for (pair, point) in system.points.iter().enumerate().filter(|(_, point)| !point.is_locked)
        {
            let ([along, across], [damping, parting]) = (point.grip.stiffness, point.grip.damping);
            let (known, place) = (system.slip(pair, &rates.of_unknowns), OPENING * count + pair);
            let pressed =
                rates.held.normal[pair] - across * unknowns[place] - parting * start[place] / step;
            let is_open = pressed < 0.0 && point.can_open();
            let gap = if is_open { -pressed / (across + parting / step) } else { 0.0 };
            let effective = point
                .touches(is_open, pressed)
                .then(|| pressed + rates.effective[pair] - rates.held.normal[pair]);
            let (trial, direction) = polar(
                acting(system.shear(pair, &rates.held) + step * along * known, point.fixed_rake),
                is_solid,
            );
            let direction = point.fixed_rake.filter(|_| trial == 0.0).unwrap_or(direction);
            let load = point.load(trial, damping + step * along, effective);
            let mut state = system.state(pair, start);
            let [rate, friction, slope] =
                solve_pair(pair, point, &load, &mut state, [polar(known, is_solid).0, step]);
            system.set_state(pair, state.values(), unknowns);

            let moved = load.impedance * magnitude(rate * direction - known)
                + across * (gap - unknowns[place]).abs();
            if !moved.is_finite() {
                return Ok(false);
            }
            // A pair that turns round sticks for one iteration, or else it could turn for ever.
            let has_turned = rate * rows[pair].strength * direction.dot(rows[pair].direction) < 0.0;
            let rate = if has_turned { 0.0 } else { rate };
            change = if has_turned { f64::INFINITY } else { moved.max(change) };
            stiffest = (along + damping / step).max(stiffest);
            system.set_slip(pair, &mut rates.of_unknowns, rate * direction);
            slide(system, pair, unknowns, &rates.of_unknowns);
            (unknowns[place], rates.of_unknowns[place]) = (gap, (gap - start[place]) / step);
            // Weakening beyond the pair's own stiffness has no stable balance nearby, and must not attract.
            let own = ((damping + load.normal_traction * slope) / step).max(-0.9 * along);
            let is_sliding =
                rate != 0.0 && own.is_finite() || load.normal_traction + load.cohesion == 0.0;
            let strength = load.cohesion + load.normal_traction * friction;
            // Friction turns with the slip rate.
            let sideways = (damping + if rate == 0.0 { 0.0 } else { strength / rate }) / step;
            rows[pair] = Linearised {
                own: [
                    is_sliding.then_some(if rate == 0.0 { damping / step } else { own }),
                    is_open.then_some(parting / step),
                    (is_solid && is_sliding && sideways.is_finite() && point.fixed_rake.is_none())
                        .then_some(sideways),
                ],
                direction,
                strength: if rate == 0.0 { 0.0 } else { strength.copysign(rate) },
                pressed: pressed + parting * start[place] / step,
                friction: if load.normal_traction > 0.0 && rate != 0.0 {
                    friction.copysign(rate)
                } else {
                    0.0
                },
            };
        }
        system.hold(bulk, elapsed, unknowns, rates)?;
        if change <= balance && iteration > 0 {
            return Ok(true);
        }
        let right = residuals(system, &rows, rates);
        let moves = gmres::solve(&right, 0.1 * balance / stiffest, |moves| {
            multiply(system, bulk, &rows, moves)
        });
        for (pair, rows) in rows.iter().enumerate() {
            let rate =
                system.slip(pair, &rates.of_unknowns) + rows.slip(pair, count, &moves) / step;
            system.set_slip(pair, &mut rates.of_unknowns, rate);
            slide(system, pair, unknowns, &rates.of_unknowns);
            unknowns[count + pair] += moves[count + pair];
        }
    }
    Ok(false)
}

/// How far the pairs that move are from balance, each over its diagonal.
fn residuals(system: &System, rows: &[Linearised], rates: &Rates) -> Vec<f64> {
    let (count, axes) = (system.count(), 2 + usize::from(system.dip.is_some()));
    let mut right = vec![0.0; axes * count];
    for (pair, (point, rows)) in system.points.iter().zip(rows).enumerate() {
        let (normal, [damping, parting]) = (rates.held.normal[pair], point.grip.damping);
        let [shear, rate] =
            [system.shear(pair, &rates.held), system.slip(pair, &rates.of_unknowns)]
                .map(|vector| rows.inwards(vector));
        let resisted = rows.strength + rows.friction * (normal - rows.pressed) + damping * rate.x;
        let residuals =
            [shear.x - resisted, -normal - parting * rates.of_unknowns[count + pair], shear.y];
        for axis in 0..axes {
            right[axis * count + pair] = rows.own[axis]
                .map_or(0.0, |own| residuals[axis] / (own + point.grip.stiffness[axis % 2]));
        }
    }
    right
}

/// The change in the residuals for some slip and opening, each over its diagonal.
fn multiply(
    system: &System,
    bulk: &mut dyn StaticBulk,
    rows: &[Linearised],
    moves: &[f64],
) -> Vec<f64> {
    let (count, mut change) = (system.count(), system.no_tractions());
    let parts = (0..change.shear.len() / count)
        .flat_map(|axis| (0..count).map(move |pair| rows[pair].slip(pair, count, moves)[axis]));
    let (slip, opening): (Vec<_>, _) = (parts.collect(), &moves[count..][..count]);
    bulk.respond(
        &slip,
        rows.iter().any(|rows| rows.own[1].is_some()).then_some(opening),
        &mut change,
    );
    let mut product = vec![0.0; moves.len()];
    for (pair, (point, rows)) in system.points.iter().zip(rows).enumerate() {
        let shear = rows.inwards(system.shear(pair, &change));
        let of_bulk =
            [rows.friction * change.normal[pair] - shear.x, change.normal[pair], -shear.y];
        for (axis, of_bulk) in of_bulk.into_iter().enumerate().take(moves.len() / count) {
            let place = axis * count + pair;
            product[place] = rows.own[axis].map_or(0.0, |own| {
                (own * moves[place] + of_bulk) / (own + point.grip.stiffness[axis % 2])
            });
        }
    }
    product
}

/// Crosses a step whole and in two halves, and fills `end`. Gives the error as a change in friction.
pub(super) fn attempt(
    system: &mut System,
    bulk: &mut dyn StaticBulk,
    start: &Instant,
    step: f64,
    end: &mut Instant,
) -> Result<f64> {
    let (count, half) = (system.count(), 0.5 * step);
    let mut middle = start.clone();
    if !euler(system, bulk, &solve_by_law, &start.unknowns, [0.0, half], &mut middle)? {
        return Ok(f64::INFINITY);
    }
    let mut whole = middle.clone();
    end.clone_from(&middle);
    if !euler(system, bulk, &solve_by_law, &middle.unknowns, [half, half], end)?
        || !euler(system, bulk, &solve_by_law, &start.unknowns, [0.0, step], &mut whole)?
    {
        return Ok(f64::INFINITY);
    }
    let scale = traction_scale(system, &end.rates);
    let errors: Vec<_> =
        end.unknowns.iter().zip(&whole.unknowns).map(|(fine, coarse)| fine - coarse).collect();
    // Both crossings can jump over an instability to the same end. The bend in the slip then shows it.
    let mut bends = vec![0.0; errors.len()];
    (0..2 * count)
        .chain(system.dip.unwrap_or(bends.len())..bends.len())
        .for_each(|k| bends[k] = middle.unknowns[k] - 0.5 * (start.unknowns[k] + end.unknowns[k]));
    let [error, bend] = [&errors, &bends]
        .map(|errors| error_norm(system, errors, &end.unknowns, &end.rates, scale));

    let status = |at: &Instant, pair: usize| {
        let (rate, _) = polar(system.slip(pair, &at.rates.of_unknowns), system.dip.is_some());
        (rate.partial_cmp(&0.0), at.unknowns[count + pair] > 0.0)
    };
    if (0..count)
        .all(|pair| [&middle, &whole].iter().all(|other| status(other, pair) == status(end, pair)))
    {
        // Richardson's extrapolation, which is of second order.
        end.unknowns.iter_mut().zip(errors).for_each(|(value, error)| *value += error);
        end.unknowns[count..][..count].iter_mut().for_each(|gap| *gap = gap.max(0.0));
        for pair in 0..count {
            let [fine, coarse] = [&*end, &whole].map(|at| system.slip(pair, &at.rates.of_unknowns));
            let most = DVec2::splat(0.5 * magnitude(fine));
            system.set_slip(
                pair,
                &mut end.rates.of_unknowns,
                fine + (fine - coarse).max(-most).min(most),
            );
        }
        system.hold(bulk, step, &end.unknowns, &mut end.rates)?;
    }
    Ok(error.max(bend / BEND))
}
