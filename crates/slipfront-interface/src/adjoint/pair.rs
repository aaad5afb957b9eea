//! Takes derivatives back through one step of one pair: from its force on the nodes to the motion that they would have without it.
//!
//! With the change `s` in shear traction and `n` in normal traction, the step is
//!
//! ```text
//! n = per_overlap * overlap + coupling . s, or minus the initial traction if the pair is open
//! trial = free (initial + stiffness (rate + mixed * (n - coupling . s)))
//! s = trial - initial - impedance * moving, where the law and the scheme give the rate that is moving it
//! ```
//!
//! Vectors in three parts are along strike, up dip and across the interface.

use glam::{DVec2, DVec3};
use slipfront_core::Result;
use slipfront_friction::Load;

use super::State;
use super::hold::HoldResponse;
use super::law::LawStep;
use super::tape::Record;
use super::variation::Change;
use crate::pair::history::relax;
use crate::pair::vectors::{acting, direction, magnitude};
use crate::setup::start::Start;
use crate::step::scheme::WEIGHTS;
use crate::step::stepping::Regularisation;

/// The derivatives of the misfit with respect to what probes read of a pair at one step.
#[derive(Clone, Copy, Default)]
pub(super) struct Read {
    pub of_jump: DVec3,
    pub of_slip_rate: DVec2,
    pub of_traction: DVec3,
    pub of_friction: f64,
    pub of_state: State,
}

/// The derivatives of the misfit with respect to what a pair carries from one step to the next, and to its constants.
#[derive(Clone, Copy, Default)]
pub(super) struct Carried {
    of_moving: [DVec2; 2],
    of_speed: f64,
    of_state: State,
    of_shear_traction: DVec2,
    /// Under regularisation: the effective normal traction, and its regularised value.
    of_normals: [f64; 2],
    of_initial: DVec3,
    of_cohesion: f64,
}

pub(super) struct PairStep<'a> {
    pub start: &'a Start,
    pub changes: &'a [Change],
    /// A pair without one is closed and at rest.
    pub record: Option<&'a Record>,
    pub response: &'a HoldResponse,
    pub moving: DVec2,
    pub read: &'a Read,
    pub step: usize,
    pub time_step: f64,
}

impl PairStep<'_> {
    /// From the derivative with respect to the change in traction, gives those with respect to the jump in velocity and to the gap.
    #[inline(always)]
    pub fn pull(
        &self,
        of_change: DVec3,
        carried: &mut Carried,
        sums: &mut [f64],
    ) -> Result<(DVec3, f64)> {
        let &HoldResponse {
            stiffness,
            free,
            mixed,
            coupling,
            per_overlap,
            impedance,
            impedance_slope,
        } = self.response;
        let is_open = self.record.is_some_and(|record| record.is_open);
        let of_total_normal = if is_open { 0.0 } else { self.read.of_traction.z };
        let of_normal = of_change.z + of_total_normal;
        let of_shear = of_change.truncate() + coupling * of_normal;
        let of_carried = carried.of_shear_traction + self.read.of_traction.truncate();
        let (mut of_trial, mut of_pressed) = (of_carried, 0.0);
        match self.record.filter(|_| impedance > 0.0) {
            Some(record) => {
                let of_law;
                (of_law, of_pressed) =
                    self.pull_friction(record, -impedance * (of_shear + of_carried), carried, sums);
                of_trial +=
                    of_law - impedance_slope * self.moving.dot(of_shear + of_carried + of_law);
            }
            None => {
                carried.of_moving = [0.5 * self.read.of_slip_rate, DVec2::ZERO];
                carried.of_speed = 0.0;
            }
        }
        // Friction takes the normal traction that the last shear traction would leave.
        carried.of_shear_traction = free * coupling * of_pressed;
        let of_trial = free * of_trial;
        let of_rate = stiffness * (of_shear + of_trial);
        let of_closing = of_normal + of_pressed + mixed.dot(of_rate);
        let of_pressure =
            of_total_normal + of_pressed - if is_open { of_closing - of_pressed } else { 0.0 };
        let of_initial = (of_trial - carried.of_shear_traction).extend(of_pressure);
        carried.of_initial += of_initial;
        for (sum, change) in sums.iter_mut().zip(self.changes) {
            let loads = change.of_loads(self.step as f64 * self.time_step)?;
            *sum +=
                of_initial.dot(loads.shear.extend(loads.normal)) - of_pressed * loads.pore_pressure;
        }
        let of_overlap = if is_open { 0.0 } else { per_overlap * of_closing };
        Ok((of_rate.extend(-of_overlap), -of_overlap / self.time_step))
    }

    /// Goes back through the scheme and the law. Gives the derivatives with respect to the trial and the effective normal traction.
    fn pull_friction(
        &self,
        record: &Record,
        of_moving: DVec2,
        carried: &mut Carried,
        sums: &mut [f64],
    ) -> (DVec2, f64) {
        let (start, is_first, [of_latest, of_earlier]) =
            (self.start, self.step == 0, carried.of_moving);
        let (of_moving, of_read) = (of_moving + of_latest, self.read.of_slip_rate);
        let (is_weighted, elapsed) =
            (start.law.is_rate_dependent(), if is_first { 0.0 } else { self.time_step });
        let share = if is_weighted && !is_first { WEIGHTS[0] } else { 1.0 };
        let of_rate = match (is_weighted, is_first) {
            (true, true) => of_moving + of_earlier + of_read,
            (true, false) => of_moving / share + of_read,
            (false, true) => of_moving,
            (false, false) => of_moving + 0.5 * of_read,
        };

        let (impedance, driving) =
            (self.response.impedance / share, acting(record.trial, start.resistance.fixed_rake));
        let (traction, cohesion) =
            (magnitude(driving), if record.is_freed { 0.0 } else { start.resistance.cohesion });
        let along = direction(driving, traction);
        let step = LawStep {
            law: &start.law,
            record,
            load: Load::new(traction, impedance, record.normal_traction, cohesion),
            forcing: start
                .front
                .map(|front| front.forcing(self.step as f64 * self.time_step))
                .unwrap_or_default(),
            temperature: start.temperature,
            duration: elapsed,
            time_step: self.time_step,
            changes: self.changes,
        };
        let of_state =
            std::array::from_fn(|index| carried.of_state[index] + self.read.of_state[index]);
        let pulled = step.pull(
            [of_rate.dot(along) + carried.of_speed, self.read.of_friction],
            of_state,
            sums,
        );
        (carried.of_state, carried.of_speed) = (pulled.of_state, pulled.of_known_speed);
        carried.of_cohesion -= if record.is_freed { 0.0 } else { pulled.of_traction };
        let of_driving = match traction > 0.0 {
            true => {
                along * pulled.of_traction
                    + of_rate.reject_from_normalized(along) * (record.speed / traction)
            }
            false if record.normal_traction == 0.0 && cohesion == 0.0 => of_rate / impedance,
            false => DVec2::ZERO,
        };
        let of_trial = acting(of_driving, start.resistance.fixed_rake);

        let of_known = impedance * of_trial - of_moving / share;
        carried.of_moving = match is_weighted {
            true => [of_earlier + WEIGHTS[1] * of_known, WEIGHTS[2] * of_known],
            false => [0.5 * of_read, DVec2::ZERO],
        };
        let of_normal = if record.is_freed { 0.0 } else { pulled.of_normal };
        let of_effective = match start.regularisation {
            Some(rates) => pull_regularisation(record, rates, elapsed, of_normal, carried),
            None => of_normal,
        };
        (of_trial, if record.is_pressed { of_effective } else { 0.0 })
    }
}

/// From the derivative with respect to the regularised normal traction, gives that for the effective one.
fn pull_regularisation(
    record: &Record,
    rates: Regularisation,
    elapsed: f64,
    of_normal: f64,
    carried: &mut Carried,
) -> f64 {
    let ([now, earlier, regularised], speed) = (record.normals, magnitude(record.moving));
    let exponent = elapsed * (speed * rates.per_length + rates.per_time);
    let [of_latest, of_regularised] = [carried.of_normals[0], carried.of_normals[1] + of_normal];
    let at = |exponent: f64| relax(regularised - now, [earlier - now, 0.0], exponent);
    let [low, high] = [(exponent - 1e-6).max(0.0), exponent + 1e-6];
    let of_speed =
        of_regularised * (at(high) - at(low)) / (high - low) * elapsed * rates.per_length;
    carried.of_moving[0] += direction(record.moving, speed) * of_speed;
    carried.of_normals = [relax(0.0, [1.0, 0.0], exponent), relax(1.0, [0.0; 2], exponent)]
        .map(|share| share * of_regularised);
    of_latest + of_regularised * relax(0.0, [0.0, 1.0], exponent)
}

impl Carried {
    /// Once all steps are done, the change in the misfit from that in a pair's start.
    pub fn effect_of(&self, change: &Change) -> f64 {
        let of_states =
            self.of_state.iter().zip(change.state).map(|(of_state, change)| of_state * change);
        self.of_initial.dot(change.shear.extend(change.normal))
            + self.of_shear_traction.dot(change.shear)
            + self.of_cohesion * change.cohesion
            + (self.of_normals[0] + self.of_normals[1]) * change.normal_before
            + of_states.sum::<f64>()
    }
}
