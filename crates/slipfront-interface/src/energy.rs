//! The interfaces' terms of the energy budget.

use bevy_ecs::prelude::*;
use slipfront_core::{Account, Clock, EnergyTerm, Ledger, Result, Saved, Setup, Step};

use crate::components::{InitialTraction, ShearLoad, Site, Traction};
use crate::interfaces::Interfaces;
use crate::scheme::Timing;
use crate::{Opening, Slip};

/// Closing a gap within one step is an inelastic impact of the two nodes.
const IMPACT_WORK: EnergyTerm =
    EnergyTerm::dissipated("impact_work", "Energy lost where an open interface closes.");

/// A pair at the step before.
#[derive(Component, Debug, Clone, Copy, Default)]
pub(crate) struct Previous {
    slip: f64,
    opening: f64,
    load: f64,
    traction: Traction,
}

impl Saved for Previous {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.slip);
        each(&mut self.opening);
        each(&mut self.load);
        self.traction.visit(each);
    }
}

#[derive(Resource)]
struct Accounts {
    friction: Account,
    /// Elastic energy, external work and impacts, which belong to a bulk with a budget.
    bulk: Option<[Account; 3]>,
}

pub(crate) fn install(setup: &mut Setup) -> Result<()> {
    let timing = setup.resource::<Interfaces>()?.surface.timing;
    let bulk = match timing == Timing::HalfSteps {
        true => Some([
            setup.account(EnergyTerm::ELASTIC)?,
            setup.account(EnergyTerm::EXTERNAL_WORK)?,
            setup.account(IMPACT_WORK)?,
        ]),
        false => None,
    };
    let friction = setup.account(EnergyTerm::FRICTION_WORK)?;
    if timing == Timing::Integrated {
        return Ok(());
    }
    setup.insert_resource(Accounts { friction, bulk });
    setup.add_systems(Step::Energy, post_work);
    setup.save_component::<Previous>("interface.previous")
}

type Worked<'a> = (
    &'a Site,
    &'a InitialTraction,
    &'a Slip,
    &'a Opening,
    &'a Traction,
    &'a ShearLoad,
    &'a mut Previous,
);

/// Work is the mean traction over the step times the motion, as central differences conserve it.
fn post_work(
    clock: Res<Clock>,
    accounts: Res<Accounts>,
    mut ledger: ResMut<Ledger>,
    mut pairs: Query<Worked>,
) {
    let [mut friction, mut elastic, mut external, mut impact] = [0.0; 4];
    let half = if clock.step() == 0 { 0.0 } else { 0.5 };
    pairs.iter_mut().for_each(
        |(site, initial, &Slip(slip), &Opening(opening), &traction, load, mut previous)| {
            let slid = half * site.length * (slip - previous.slip);
            friction += (traction.shear + previous.traction.shear) * slid;
            external += (load.value + previous.load) * slid;
            impact -= (traction.normal + previous.traction.normal)
                * half
                * site.length
                * (opening - previous.opening);
            // The prestress's share of the elastic energy is its traction's work on the two faces.
            elastic += site.length * (initial.normal * opening - initial.shear * slip);
            *previous = Previous { slip, opening, load: load.value, traction };
        },
    );
    ledger.add_work(accounts.friction, friction);
    if let Some([stored, supplied, lost]) = accounts.bulk {
        ledger.add_level(stored, elastic);
        ledger.add_work(supplied, external);
        ledger.add_work(lost, impact);
    }
}
