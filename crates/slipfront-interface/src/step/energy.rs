//! The interfaces' terms of the energy budget.

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec4};
use slipfront_core::{
    Account, Clock, EnergyTerm, Ledger, Loop, Regime, Result, Saved, Setup, Step, StepResult,
    Threads,
};

use super::scheme::Timing;
use crate::pair::components::{InitialTraction, Opening, Site};
use crate::pair::loads::{PairLoads, ShearLoad};
use crate::pair::sliding::{Sliding, SlidingData};
use crate::setup::interfaces::Interfaces;

/// Closing a gap within one step is an inelastic impact of the two nodes.
const IMPACT_WORK: EnergyTerm =
    EnergyTerm::dissipated("impact_work", "Energy lost where an open interface closes.");

/// A pair at the step before.
#[derive(Component, Debug, Clone, Copy, Default)]
pub(crate) struct Previous {
    pub slip: DVec2,
    opening: f64,
    pub load: DVec2,
    pub shear: DVec2,
    normal: f64,
}

impl Saved for Previous {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let Self { slip, opening, load, shear, normal } = self;
        [&mut slip.x, opening, &mut load.x, &mut shear.x, normal].into_iter().for_each(each);
    }
}

/// The normal load at the step before. It follows from the time, so no checkpoint needs it.
fn normal_load_before(loads: &PairLoads, clock: &Clock) -> Result<f64> {
    match clock.last_step() {
        Some(_) => loads.normal.at(clock.step().saturating_sub(1) as f64 * clock.time_step()),
        None => loads.normal.at((clock.time() - clock.elapsed()).max(0.0)),
    }
}

#[derive(Resource)]
struct Accounts {
    friction: Account,
    /// Without a bulk that has a budget, only for imposed slip.
    external: Option<Account>,
    /// Elastic energy and impacts, which belong to a bulk with a budget.
    bulk: Option<[Account; 2]>,
}

pub(crate) fn install(setup: &mut Setup) -> Result<()> {
    let Interfaces { surface, starts, .. } = setup.resource()?;
    let timing = surface.timing;
    let has_budget = timing == Timing::HalfSteps || setup.model().regime != Regime::Dynamic;
    let has_work = has_budget || starts.iter().any(|start| start.loads.slip_rate.is_some());
    let external = has_work.then(|| setup.account(EnergyTerm::EXTERNAL_WORK)).transpose()?;
    let bulk = match has_budget {
        true => Some([setup.account(EnergyTerm::ELASTIC)?, setup.account(IMPACT_WORK)?]),
        false => None,
    };
    let friction = setup.account(EnergyTerm::FRICTION_WORK)?;
    if timing == Timing::Integrated {
        return Ok(());
    }
    setup.insert_resource(Accounts { friction, external, bulk });
    setup.add_systems(Step::Energy, post_work);
    setup.save_component::<Previous>("interface.previous")
}

type Worked<'a> = (
    &'a Site,
    &'a InitialTraction,
    SlidingData<'a>,
    &'a Opening,
    &'a ShearLoad,
    &'a PairLoads,
    &'a mut Previous,
);

/// The work of friction, the elastic energy, the external work and that of impacts, and any error.
#[derive(Default)]
struct Sums(DVec4, Option<slipfront_core::Error>);

/// Work is the mean traction over the step times the motion, as central differences conserve it.
fn post_work(
    clock: Res<Clock>,
    accounts: Res<Accounts>,
    threads: Res<Threads>,
    mut ledger: ResMut<Ledger>,
    mut pairs: Query<Worked>,
) -> StepResult {
    let half = if clock.step() == 0 { 0.0 } else { 0.5 };
    let sums = pairs.contiguous_iter_mut()?.fold_in(
        &threads,
        |Sums(sums, failure),
         (site, initial, sliding, &Opening(opening), load, loads, previous)| {
            let [friction, elastic, external, impact] = sums.as_mut();
            let Sliding { slip, shear_traction: shear, normal_traction: normal, .. } =
                Sliding::of(&sliding);
            let (length, load, plate_rate) =
                (site.working_length, load.vector(), loads.plate_vector());
            let slid = half * length * (slip - previous.slip);
            let resisted = (shear + previous.shear).dot(slid);
            // Whatever imposes slip works against the traction that it meets.
            if loads.slip_rate.is_some() {
                *external -= resisted
            } else {
                *friction += resisted
            }
            *external += (load + previous.load).dot(slid);
            let net = shear + previous.shear - load - previous.load;
            *external += (net * half * length).dot(plate_rate) * clock.elapsed();
            let parted = opening - previous.opening;
            if parted != 0.0 && loads.normal.acts() {
                match normal_load_before(loads, &clock) {
                    Ok(before) => {
                        *external -= (loads.normal.value() + before) * half * length * parted
                    }
                    Err(error) => _ = failure.get_or_insert(error),
                }
            }
            *impact -= (normal + previous.normal) * half * length * parted;
            // The prestress's share of the elastic energy is its traction's work on the two faces.
            let deficit = slip - plate_rate * clock.time();
            *elastic += length * (initial.normal * opening - initial.shear_vector().dot(deficit));
            *previous = Previous { slip, opening, load, shear, normal };
        },
        |one, other| Sums(one.0 + other.0, one.1.or(other.1)),
    );
    let [friction, elastic, external, impact] = sums.1.map_or(Ok(sums.0.to_array()), Err)?;
    ledger.add_work(accounts.friction, friction);
    accounts.external.into_iter().for_each(|supplied| ledger.add_work(supplied, external));
    if let Some([stored, lost]) = accounts.bulk {
        ledger.add_level(stored, elastic);
        ledger.add_work(lost, impact);
    }
    Ok(())
}
