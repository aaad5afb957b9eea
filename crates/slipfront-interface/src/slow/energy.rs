//! The terms of the budget that slow time adds to those of the interfaces.

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{Account, Clock, EnergyTerm, Ledger, Pair, Result, Saved, Setup, Step};

use super::system::System;
use crate::{Dip, Hold, InitialTraction, Opening, PairLoads, ShearLoad, Site, Slip, Traction};

const RADIATED: EnergyTerm = EnergyTerm::dissipated(
    "radiated_energy",
    "Energy taken by the radiation damping of slow steps.",
);

/// Vectors have parts along strike, across the interface and up dip, with tractions that drive slip and opening.
#[derive(Resource)]
struct Budget {
    accounts: [Account; 3],
    has_nodes: bool,
    /// For each pair at the last step: its slip and opening, the bulk's own traction, and the radiated one.
    last: Vec<[DVec3; 3]>,
}

impl Saved for Budget {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.last.visit(each);
    }
}

pub(super) fn install(setup: &mut Setup, system: &System, has_nodes: bool) -> Result<()> {
    setup.account(EnergyTerm::KINETIC)?;
    let accounts = [
        setup.account(EnergyTerm::ELASTIC)?,
        setup.account(EnergyTerm::EXTERNAL_WORK)?,
        setup.account(RADIATED)?,
    ];
    setup.insert_resource(Budget {
        accounts,
        has_nodes,
        last: vec![[DVec3::ZERO; 3]; system.count()],
    });
    setup.add_systems(Step::Energy, post_slow_work);
    setup.save_resource::<Budget>("interface.slow_work")
}

type Worked<'a> = (
    (&'a Pair, &'a Site, &'a InitialTraction),
    (&'a Slip, &'a Opening, &'a Hold, &'a Traction),
    (&'a ShearLoad, &'a PairLoads, Option<&'a Dip>),
);

/// The trapezoidal rule is exact for the energy of a linear bulk, however long the step.
fn post_slow_work(
    clock: Res<Clock>,
    mut budget: ResMut<Budget>,
    mut ledger: ResMut<Ledger>,
    pairs: Query<Worked>,
) {
    let [mut stored, mut plate, mut taken, mut radiated] = [0.0; 4];
    for ((number, site, initial), (slip, opening, hold, traction), (load, loads, dip)) in &pairs {
        let up = |part: fn(&Dip) -> f64| dip.map_or(0.0, part);
        let (motion, applied) = (
            DVec3::new(slip.0, opening.0, up(|dip| dip.slip)),
            DVec3::new(
                initial.shear,
                -initial.normal - loads.normal.value(),
                up(|dip| dip.initial_traction),
            ),
        );
        let carried = DVec3::new(
            traction.shear - load.value(),
            -traction.normal,
            up(|dip| dip.shear_traction - dip.load.value()),
        );
        // With inertia, the bulk's traction is the one that the pair carries.
        let held = if clock.is_slow() {
            DVec3::new(hold.shear, -hold.normal, up(|dip| dip.hold))
        } else {
            carried
        };
        let now = [motion, held - applied, held - carried];
        let last = std::mem::replace(&mut budget.last[number.0 as usize], now);
        let (moved, drift) =
            (motion - last[0], DVec3::new(loads.plate_rate, 0.0, up(|dip| dip.plate_rate)));
        let mean = |part: usize| 0.5 * site.working_length * (now[part] + last[part]);
        let (of_bulk, damping) = (mean(1), mean(2));
        stored -= 0.5 * site.working_length * now[1].dot(motion - drift * clock.time());
        taken += of_bulk.dot(moved - drift * clock.elapsed());
        plate += damping.dot(drift) * clock.elapsed();
        radiated += damping.dot(moved);
    }
    if !clock.is_slow() {
        return;
    }
    let [elastic, external, lost] = budget.accounts;
    if !budget.has_nodes {
        ledger.add_level(elastic, stored);
    }
    if clock.step() > 0 {
        ledger.add_work(external, if budget.has_nodes { plate + taken } else { plate });
        ledger.add_work(lost, radiated);
    }
}
