//! Backward Euler steps, for pairs that answer a load within the time that a wave takes to cross them.
//!
//! Newton's method alternates two moves. Each pair first solves its own law with the others held, which
//! decides whether it sticks, slides or opens. The pairs that move then solve one linear system together.

use slipfront_core::Result;
use slipfront_friction::Load;

use super::bulk::{StaticBulk, Tractions};
use super::explicit::Instant;
use super::gmres;
use super::system::{OPENING, Point, State, System};

const MOST_ITERATIONS: usize = 40;

/// The tractions balance to this share of the error that a step may make.
const BALANCE: f64 = 1e-4;

/// The path within a step may bend this many times more than the step may err.
const BEND: f64 = 100.0;

/// The power of the step in its error.
pub(super) const ORDER: f64 = 2.0;

/// Gives the slip rate at which a pair balances a load, if its state evolves at a known speed over a step.
/// It also gives the friction there, and its slope with the speed, and leaves the state at the step's end.
pub(super) type Resist<'a> = &'a dyn Fn(usize, &Point, &Load, &mut State, [f64; 2]) -> [f64; 3];

pub(super) fn by_law(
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

/// A pair's equations along the interface and across it, linearised in its motion.
#[derive(Clone, Copy, Default)]
struct Rows {
    /// What each adds to the bulk's stiffness, in Pa/m; `None` if the pair does not move that way.
    own: [Option<f64>; 2],
    /// The signed strength, in Pa, the normal traction that it is for, and its growth with that.
    strength: f64,
    pressed: f64,
    friction: f64,
}

/// Goes from `start`, which is `since` after the system's start, through a `step`. The rates in `end` are the
/// first guess. Gives whether it has converged.
pub(super) fn euler(
    system: &mut System,
    bulk: &mut dyn StaticBulk,
    resist: Resist,
    start: &[f64],
    [since, step]: [f64; 2],
    end: &mut Instant,
) -> Result<bool> {
    let (count, elapsed, Instant { unknowns, rates }) = (system.count(), since + step, end);
    unknowns.copy_from_slice(start);
    for (pair, point) in system.points.iter().enumerate().filter(|(_, point)| point.is_locked) {
        let middle = system.start + since + 0.5 * step;
        rates.of_unknowns[pair] = point.imposed.as_ref().map_or(Ok(0.0), |rate| rate.at(middle))?;
    }
    (0..count).for_each(|pair| unknowns[pair] += step * rates.of_unknowns[pair]);
    let mut rows = vec![Rows::default(); count];
    for iteration in 0..MOST_ITERATIONS {
        system.hold(bulk, elapsed, unknowns, rates)?;
        let (mut change, mut stiffest, balance) =
            (0.0, 0.0, BALANCE * system.tolerance * system.scale(rates));
        for (pair, point) in system.points.iter().enumerate().filter(|(_, point)| !point.is_locked)
        {
            let ([along, across], [damping, parting]) = (point.grip.stiffness, point.grip.damping);
            let (known, place) = (rates.of_unknowns[pair], OPENING * count + pair);
            let pressed =
                rates.held.normal[pair] - across * unknowns[place] - parting * start[place] / step;
            let is_open = pressed < 0.0 && point.can_open();
            let gap = if is_open { -pressed / (across + parting / step) } else { 0.0 };
            let effective =
                (!is_open).then(|| pressed + rates.effective[pair] - rates.held.normal[pair]);
            let load = point.load(
                rates.held.shear[pair] + step * along * known,
                damping + step * along,
                effective,
            );
            let mut state = system.state(pair, start);
            let [rate, friction, slope] = resist(pair, point, &load, &mut state, [known, step]);
            system.set_state(pair, state.values(), unknowns);

            let moved =
                load.impedance * (rate - known).abs() + across * (gap - unknowns[place]).abs();
            if !moved.is_finite() {
                return Ok(false);
            }
            // A pair that turns round sticks for one iteration, or else it could turn for ever.
            let has_turned = rate * rows[pair].strength < 0.0;
            let rate = if has_turned { 0.0 } else { rate };
            change = if has_turned { f64::INFINITY } else { moved.max(change) };
            stiffest = (along + damping / step).max(stiffest);
            (unknowns[pair], unknowns[place]) = (start[pair] + step * rate, gap);
            (rates.of_unknowns[pair], rates.of_unknowns[place]) =
                (rate, (gap - start[place]) / step);
            // Weakening beyond the pair's own stiffness has no stable balance nearby, and must not attract.
            let own = ((damping + load.normal_traction * slope) / step).max(-0.9 * along);
            let is_sliding =
                rate != 0.0 && own.is_finite() || load.normal_traction + load.cohesion == 0.0;
            rows[pair] = Rows {
                own: [
                    is_sliding.then_some(if rate == 0.0 { damping / step } else { own }),
                    is_open.then_some(parting / step),
                ],
                strength: if rate == 0.0 {
                    0.0
                } else {
                    (load.cohesion + load.normal_traction * friction).copysign(rate)
                },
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
        let mut right = vec![0.0; 2 * count];
        for (pair, (point, rows)) in system.points.iter().zip(&rows).enumerate() {
            let (normal, [damping, parting]) = (rates.held.normal[pair], point.grip.damping);
            let resisted = rows.strength
                + rows.friction * (normal - rows.pressed)
                + damping * rates.of_unknowns[pair];
            let residuals = [
                rates.held.shear[pair] - resisted,
                -normal - parting * rates.of_unknowns[count + pair],
            ];
            for axis in 0..2 {
                right[axis * count + pair] = rows.own[axis]
                    .map_or(0.0, |own| residuals[axis] / (own + point.grip.stiffness[axis]));
            }
        }
        let moves = gmres::solve(&right, 0.1 * balance / stiffest, |moves| {
            multiply(system, bulk, &rows, moves)
        });
        for pair in 0..count {
            rates.of_unknowns[pair] += moves[pair] / step;
            unknowns[pair] = start[pair] + step * rates.of_unknowns[pair];
            unknowns[count + pair] += moves[count + pair];
        }
    }
    Ok(false)
}

/// The change in the residuals for some slip and opening, each over its diagonal.
fn multiply(system: &System, bulk: &mut dyn StaticBulk, rows: &[Rows], moves: &[f64]) -> Vec<f64> {
    let (count, mut change) = (system.count(), Tractions::zero(system.count()));
    let (slip, opening) = moves.split_at(count);
    bulk.respond(
        slip,
        rows.iter().any(|rows| rows.own[1].is_some()).then_some(opening),
        &mut change,
    );
    let mut product = vec![0.0; 2 * count];
    for (pair, (point, rows)) in system.points.iter().zip(rows).enumerate() {
        let of_bulk =
            [rows.friction * change.normal[pair] - change.shear[pair], change.normal[pair]];
        for (axis, of_bulk) in of_bulk.into_iter().enumerate() {
            let place = axis * count + pair;
            product[place] = rows.own[axis].map_or(0.0, |own| {
                (own * moves[place] + of_bulk) / (own + point.grip.stiffness[axis])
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
    if !euler(system, bulk, &by_law, &start.unknowns, [0.0, half], &mut middle)? {
        return Ok(f64::INFINITY);
    }
    let mut whole = middle.clone();
    end.clone_from(&middle);
    if !euler(system, bulk, &by_law, &middle.unknowns, [half, half], end)?
        || !euler(system, bulk, &by_law, &start.unknowns, [0.0, step], &mut whole)?
    {
        return Ok(f64::INFINITY);
    }
    let scale = system.scale(&end.rates);
    let errors: Vec<_> =
        end.unknowns.iter().zip(&whole.unknowns).map(|(fine, coarse)| fine - coarse).collect();
    // Both crossings can jump over an instability to the same end. The bend in the slip then shows it.
    let mut bends = vec![0.0; errors.len()];
    (0..2 * count)
        .for_each(|k| bends[k] = middle.unknowns[k] - 0.5 * (start.unknowns[k] + end.unknowns[k]));
    let [error, bend] =
        [&errors, &bends].map(|errors| system.measure(errors, &end.unknowns, &end.rates, scale));

    let status = |at: &Instant, pair: usize| {
        (at.rates.of_unknowns[pair].partial_cmp(&0.0), at.unknowns[count + pair] > 0.0)
    };
    if (0..count)
        .all(|pair| [&middle, &whole].iter().all(|other| status(other, pair) == status(end, pair)))
    {
        // Richardson's extrapolation, which is of second order.
        end.unknowns.iter_mut().zip(errors).for_each(|(value, error)| *value += error);
        end.unknowns[count..][..count].iter_mut().for_each(|gap| *gap = gap.max(0.0));
        for (fine, coarse) in
            end.rates.of_unknowns.iter_mut().zip(&whole.rates.of_unknowns).take(count)
        {
            *fine += (*fine - coarse).clamp(-0.5 * fine.abs(), 0.5 * fine.abs());
        }
        system.hold(bulk, step, &end.unknowns, &mut end.rates)?;
    }
    Ok(error.max(bend / BEND))
}
