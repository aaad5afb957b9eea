//! The slider's part of each step.

use std::cell::RefCell;

use bevy_ecs::prelude::*;
use slipfront::Result;
use slipfront::engine::{Account, Clock, EnergyTerm, Ledger, Setup, StepResult};
use slipfront::interface::{FrictionState, InitialTraction, PorePressure, Slip, Temperature};
use slipfront::solver::{Hold, Law, PairLoads, Resistance, ShearLoad};
use slipfront::term::Terms;

use crate::block::{Forces, Spring};
use crate::load_point::Leg;
use crate::trajectory::Trajectory;

const DAMPING_WORK: EnergyTerm =
    EnergyTerm::dissipated("dashpot_work", "Work done against the slider's dashpot.");

/// The impedance of a block at rest, in Pa s/m: rounding in its traction must not move it.
const AT_REST: f64 = 1e100;

type Moved<'a> = (
    (
        &'a InitialTraction,
        &'a Resistance,
        &'a Law,
        &'a ShearLoad,
        &'a PairLoads,
        &'a PorePressure,
        Option<&'a Temperature>,
    ),
    (&'a mut Slip, &'a mut FrictionState, &'a mut Hold),
);

/// Takes the next step, and sets the clock to its end. Friction then gives the traction there.
pub(crate) fn move_block(
    mut clock: ResMut<Clock>,
    mut trajectory: ResMut<Trajectory>,
    mut terms: Option<ResMut<Terms>>,
    pair: Single<Moved>,
) -> StepResult {
    let (
        (initial, resistance, law, load, loads, pressure, temperature),
        (mut slip, mut state, mut hold),
    ) = pair.into_inner();
    if clock.step() > 0 {
        let end = clock.end().min(clock.listed_after(clock.time()));
        let of_terms = terms.as_ref().map(|terms| terms.latest()[0]).unwrap_or_default();
        let forces = Forces {
            spring: trajectory.spring(),
            law,
            resistance,
            initial,
            loads: (loads, load),
            terms: terms.as_deref_mut().map(RefCell::new),
            leg: Leg::default(),
            // The scenario and the terms give their parts at any time, and need no forecast.
            pressure: [
                pressure.0 - loads.pore_pressure.at(clock.time())? - of_terms.pore_pressure,
                0.0,
            ],
            temperature: temperature
                .map(|own| [if of_terms.temperature.is_some() { f64::NAN } else { own.0 }, 0.0]),
        };
        trajectory.advance(forces, end, clock.longest_step())?;
        clock.advance_to(trajectory.block().time);
    }
    let block = trajectory.block();
    slip.0 = block.slip;
    state.copy_from_slice(&block.state);
    let normal = (initial.normal + loads.normal.at(block.time)?).max(0.0);
    *hold = match trajectory.spring() {
        Some(_) if block.rate == 0.0 => Hold::new(block.spring, normal, AT_REST),
        _ => Hold::prescribed(block.rate, normal),
    };
    Ok(())
}

#[derive(Resource)]
pub(crate) struct Accounts {
    kinetic: Account,
    elastic: Account,
    external: Account,
    friction: Account,
    damping: Option<Account>,
}

impl Accounts {
    pub fn open(setup: &mut Setup, spring: Option<Spring>) -> Result<Self> {
        Ok(Self {
            kinetic: setup.account(EnergyTerm::KINETIC)?,
            elastic: setup.account(EnergyTerm::ELASTIC)?,
            external: setup.account(EnergyTerm::EXTERNAL_WORK)?,
            friction: setup.account(EnergyTerm::FRICTION_WORK)?,
            damping: spring
                .filter(|spring| spring.damping > 0.0)
                .map(|_| setup.account(DAMPING_WORK))
                .transpose()?,
        })
    }
}

/// The pair is a metre long, so energies per area are also per metre of thickness.
pub(crate) fn post_energy(
    trajectory: Res<Trajectory>,
    accounts: Res<Accounts>,
    mut ledger: ResMut<Ledger>,
) {
    let block = trajectory.block();
    if let Some(Spring { stiffness, mass, .. }) = trajectory.spring() {
        ledger.add_level(accounts.kinetic, 0.5 * mass * block.rate * block.rate);
        ledger.add_level(accounts.elastic, 0.5 * block.spring * block.spring / stiffness);
    }
    ledger.add_level(accounts.external, block.external_work);
    ledger.add_level(accounts.friction, block.friction_work);
    if let Some(account) = accounts.damping {
        ledger.add_level(account, block.damping_work);
    }
}
