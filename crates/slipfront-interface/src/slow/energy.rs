//! The terms of the budget that slow time adds to those of the interfaces.

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{Account, Clock, EnergyTerm, Ledger, Pair, Result, Saved, Setup, Step};

use super::bulk::{StaticBulk, StaticTractions};
use super::system::System;
use crate::{Hold, InitialTraction, Opening, PairLoads, ShearLoad, Site, Sliding, SlidingData};

const RADIATED: EnergyTerm = EnergyTerm::dissipated(
    "radiated_energy",
    "Energy taken by the radiation damping of slow steps, and under the spectral solver by waves.",
);

const COLLOCATION: EnergyTerm = EnergyTerm::dissipated(
    "collocation_work",
    "Work that the rock takes and does not store, since tractions at the centres of cells are not reciprocal. It is an error of the mesh.",
);

/// Vectors have parts along strike, across the interface and up dip, with tractions that drive slip and opening.
#[derive(Resource)]
struct Budget {
    accounts: [Account; 3],
    /// Only a bulk that is not reciprocal has one.
    collocation: Option<Account>,
    bulk_posts_energy: bool,
    /// For each pair at the last step: its slip and opening, the bulk's own traction, and the radiated one.
    last: Vec<[DVec3; 3]>,
}

impl Saved for Budget {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.last.visit(each);
    }
}

pub(super) fn install(setup: &mut Setup, system: &System, bulk: &dyn StaticBulk) -> Result<()> {
    setup.account(EnergyTerm::KINETIC)?;
    let accounts = [
        setup.account(EnergyTerm::ELASTIC)?,
        setup.account(EnergyTerm::EXTERNAL_WORK)?,
        setup.account(RADIATED)?,
    ];
    let collocation = (!bulk.is_reciprocal()).then(|| setup.account(COLLOCATION)).transpose()?;
    setup.insert_resource(Budget {
        accounts,
        collocation,
        bulk_posts_energy: bulk.posts_energy(),
        last: vec![[DVec3::ZERO; 3]; system.points.len()],
    });
    setup.add_systems(Step::Energy, post_slow_work);
    setup.save_resource::<Budget>("interface.slow_work")
}

type Worked<'a> = (
    (&'a Pair, &'a Site, &'a InitialTraction),
    (SlidingData<'a>, &'a Opening, &'a Hold),
    (&'a ShearLoad, &'a PairLoads),
);

/// The trapezoidal rule is exact for the energy of a linear bulk, however long the step.
fn post_slow_work(
    clock: Res<Clock>,
    mut budget: ResMut<Budget>,
    mut ledger: ResMut<Ledger>,
    at_rest: Option<Res<StaticTractions>>,
    pairs: Query<Worked>,
) {
    let [mut stored, mut plate, mut taken, mut radiated, mut unmatched] = [0.0; 5];
    let vector = |along: DVec2, across: f64| DVec3::new(along.x, across, along.y);
    for ((number, site, initial), (sliding, opening, hold), (load, loads)) in &pairs {
        let sliding = Sliding::of(&sliding);
        let motion = vector(sliding.slip, opening.0);
        let applied = vector(initial.shear_vector(), -initial.normal - loads.normal.value());
        let carried = vector(sliding.shear_traction - load.vector(), -sliding.normal_traction);
        let trial = match &at_rest {
            _ if clock.is_slow() => vector(hold.shear_vector(), -hold.normal),
            Some(own) => {
                applied
                    + vector(own.0.shear_on(number.0 as usize), -own.0.normal[number.0 as usize])
            }
            // A bulk with an energy of its own has the traction that the pair carries.
            None => carried,
        };
        let now = [motion, trial - applied, trial - carried];
        let last = std::mem::replace(&mut budget.last[number.0 as usize], now);
        let (moved, drift) = (motion - last[0], vector(loads.plate_vector(), 0.0));
        let mean = |part: usize| 0.5 * site.working_length * (now[part] + last[part]);
        let (of_bulk, damping) = (mean(1), mean(2));
        let net = motion - drift * clock.time();
        stored -= 0.5 * site.working_length * now[1].dot(net);
        unmatched += 0.5
            * site.working_length
            * (now[1].dot(net - moved + drift * clock.elapsed()) - last[1].dot(net));
        taken += of_bulk.dot(moved - drift * clock.elapsed());
        plate += damping.dot(drift) * clock.elapsed();
        radiated += damping.dot(moved);
    }
    if !clock.is_slow() && at_rest.is_none() {
        return;
    }
    let [elastic, external, lost] = budget.accounts;
    if !budget.bulk_posts_energy {
        ledger.add_level(elastic, stored);
    }
    if clock.step() > 0 {
        ledger.add_work(external, if budget.bulk_posts_energy { plate + taken } else { plate });
        ledger.add_work(lost, radiated);
        budget.collocation.into_iter().for_each(|account| ledger.add_work(account, unmatched));
    }
}
