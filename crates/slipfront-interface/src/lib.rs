//! Frictional interfaces: pairs of facing points, under any bulk and any law.
//!
//! A bulk creates its pairs with [`spawn_pairs`]. At each step, by the end of
//! [`Contact`](Step::Contact), it writes their [`Slip`], [`Opening`] and [`Hold`]. In
//! [`Friction`](Step::Friction) the systems here write their [`SlipRate`], [`Traction`] and
//! [`FrictionState`]; [`Sliding`] reads both components of each. Pairs with different components lie in different
//! tables, so the order of a query need not be that of [`Pair`](slipfront_core::Pair).
//!
//! Read the folders in this order: `pair`, `laws`, `setup`, `step`, `terms`, `slow` and `output`.

#[doc(hidden)]
pub mod adjoint;
mod laws;
mod output;
mod pair;
mod setup;
mod slow;
mod step;
mod terms;

pub use laws::batch::Law;
pub use laws::plugin::FrictionPlugin;
pub use output::catalogue::Catalogue;
pub use output::columns::{add_pair_column, pairs_are_sampled};
pub use output::stop::announce_load;
pub use pair::components::{
    FrictionState, Hold, InitialTraction, Opening, PorePressure, Resistance, Site, Slip, SlipRate,
    Temperature, Traction,
};
pub use pair::contact::{Contact, Effect};
pub use pair::history::RateHistory;
pub use pair::loads::{Loading, PairLoad, PairLoads, ShearLoad};
pub use pair::sliding::{Dip, Sliding, SlidingData, SlidingDataMut};
pub use setup::extend::add_to_pairs;
pub use setup::interfaces::surface;
pub use setup::locate::Location;
pub use setup::site::{Elastic, PairSite};
pub use setup::spawn::{SpawnedPair, spawn_own_pairs, spawn_pairs};
pub use setup::surface::{Facet, KeepLockedPairs, Surface};
pub use setup::temperature::provide_temperature;
use setup::{diagnostics, interfaces, keys, spawn};
use slipfront_core::{Model, Plugin, Plugins, Result, Setup, Stage, Step};
use slipfront_friction::{
    Coulomb, FrictionLaw, RateState, RateTable, SlipTable, SlipWeakening, StrongWeakening,
    TwoStates,
};
use slipfront_scenario::Keys;
pub use slow::{
    BulkMemory, Moment, SelfResponse, StaticBulk, StaticTractions, Tractions, find_equilibrium,
    step_slowly,
};
pub use step::scheme::Timing;
use step::{energy, solve};
pub use terms::plugin::add_term;
pub use terms::set::Terms;
pub use terms::term::{PairState, Term, Trial};

/// The interface, the built-in laws, and their output.
pub fn plugins() -> Plugins {
    Plugins::new()
        .with(InterfacePlugin)
        .with(FrictionPlugin::<Coulomb>::new())
        .with(FrictionPlugin::<SlipWeakening>::new())
        .with(FrictionPlugin::<RateState>::with_batch(laws::ageing::batch))
        .with(FrictionPlugin::<StrongWeakening>::new())
        .with(FrictionPlugin::<TwoStates>::new())
        .with(FrictionPlugin::<SlipTable>::new())
        .with(FrictionPlugin::<RateTable>::new())
        .with(laws::formula::FormulaPlugin)
        .with(terms::plugin::TermsPlugin)
        .with(output::plugin::InterfaceOutputPlugin)
        .with(output::stop::StopPlugin)
}

/// What all bulks and laws share: loads, the pairs' equations, their energy and their state.
struct InterfacePlugin;

impl Plugin for InterfacePlugin {
    fn name(&self) -> &'static str {
        "interface"
    }

    fn keys(&self, keys: &mut Keys) {
        keys::declare(keys);
        setup::handover::keys(keys);
        slow::keys(keys);
    }

    fn stage(&self) -> Stage {
        Stage::Law
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        if !setup.world().contains_resource::<interfaces::Interfaces>() {
            setup.insert_resource(spawn::TooLate);
            return Ok(());
        }
        let starts = &setup.resource::<interfaces::Interfaces>()?.starts;
        let has_pore_pressure = starts.iter().any(|start| start.loads.pore_pressure.acts());
        let varies = starts.iter().any(|start| {
            start.loads.normal.varies()
                || start.loads.imposed().into_iter().flatten().any(PairLoad::varies)
        });
        if starts.iter().any(|start| start.law.uses_conditions) {
            setup.save_component::<Temperature>("interface.conditions")?;
        }
        // Imposed slip needs no friction table, and then no law's plugin has a system for its pairs.
        let tables = setup.scenario().named("interface");
        if tables.iter().any(|table| !table.table("friction").exists())
            && !laws::plugin::is_used(setup, Coulomb::NAME)
        {
            let system = solve::system("solve_pairs".into(), |law| law == Coulomb::NAME);
            setup.add_systems(Step::Friction, system);
        }
        pair::loads::install(setup, has_pore_pressure, varies);
        if has_pore_pressure {
            setup.defer(Stage::Start, output::columns::add_pore_pressure);
        }
        setup.defer(Stage::Output, diagnostics::report);
        setup.sum_contributions::<PorePressure>(Step::Friction);
        energy::install(setup)?;
        setup.defer(Stage::Start, adjoint::install);
        if setup.model().is_solid() {
            step::dip_checkpoint::install(setup)?;
        }
        setup.save_component::<Slip>("interface.slip")?;
        setup.save_component::<SlipRate>("interface.slip_rate")?;
        setup.save_component::<Opening>("interface.opening")?;
        setup.save_component::<Traction>("interface.traction")?;
        setup.save_component::<FrictionState>("interface.state")?;
        setup.save_component::<PorePressure>("interface.pore_pressure")?;
        setup.save_component::<ShearLoad>("interface.shear_load")?;
        setup.save_component::<RateHistory>("interface.history")
    }
}
