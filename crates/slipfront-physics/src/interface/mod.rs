//! Frictional interfaces: pairs of facing points, under any bulk and any law.
//!
//! A bulk creates its pairs with [`spawn_pairs`]. At each step, by the end of
//! [`Contact`](Step::Contact), it writes their [`Slip`], [`Opening`] and [`Hold`]. In
//! [`Friction`](Step::Friction) the systems here write their [`SlipRate`], [`Traction`] and
//! [`FrictionState`]. Pairs with different laws lie in different tables, so the order of a query is
//! not that of [`Pair`](slipfront_core::Pair).

mod ageing;
mod bodies;
mod columns;
mod components;
mod diagnostics;
mod energy;
mod extend;
mod initial;
mod jumps;
mod keys;
mod laws;
mod probes;
mod record;
mod rupture;
mod solve;
mod spawn;
mod split_nodes;
mod stop;
mod surface;

use slipfront_core::{Plugin, Plugins, Result, Setup, Stage, Step};
use slipfront_friction::{Coulomb, RateState, SlipWeakening, StrongWeakening};
use slipfront_scenario::Keys;

pub use columns::add_pair_column;
pub use components::{
    FrictionState, Hold, InitialTraction, Law, Opening, PorePressure, Resistance, ShearLoad, Site,
    Slip, SlipRate, Traction,
};
pub use extend::add_to_pairs;
pub use laws::FrictionPlugin;
pub use spawn::spawn_pairs;
pub use surface::{Elastic, PairSite, Surface};

/// The interface, the built-in laws, and the coupling to finite elements.
pub fn plugins() -> Plugins {
    Plugins::new()
        .with(InterfacePlugin)
        .with(FrictionPlugin::<Coulomb>::new())
        .with(FrictionPlugin::<SlipWeakening>::new())
        .with(FrictionPlugin::<RateState>::new())
        .with(FrictionPlugin::<StrongWeakening>::new())
        .with(split_nodes::SplitNodesPlugin)
        .with(record::InterfaceOutputPlugin)
        .with(stop::StopPlugin)
}

/// What all bulks and laws share: loads, the pairs' equations, their energy and their state.
struct InterfacePlugin;

impl Plugin for InterfacePlugin {
    fn name(&self) -> &'static str {
        "interface"
    }

    fn keys(&self, keys: &mut Keys) {
        keys::declare(keys);
    }

    fn stage(&self) -> Stage {
        Stage::Law
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        if !setup.world().contains_resource::<spawn::Interfaces>() {
            setup.insert_resource(spawn::TooLate);
            return Ok(());
        }
        // The laws were deferred to this stage earlier, so their systems fall between these two.
        setup.add_systems(Step::Friction, solve::pose_problems);
        setup.defer(Stage::Law, |setup| {
            if ageing::take_pairs(setup) {
                setup.add_systems(Step::Friction, ageing::solve_ageing_pairs);
            }
            Ok(())
        });
        setup.defer(Stage::Law, |setup| {
            setup.add_systems(Step::Friction, solve::conclude);
            Ok(())
        });
        setup.defer(Stage::Start, diagnostics::report);
        setup.sum_contributions::<PorePressure>(Step::Friction);
        energy::install(setup)?;
        setup.save_component::<Slip>("interface.slip")?;
        setup.save_component::<SlipRate>("interface.slip_rate")?;
        setup.save_component::<Opening>("interface.opening")?;
        setup.save_component::<Traction>("interface.traction")?;
        setup.save_component::<FrictionState>("interface.state")?;
        setup.save_component::<PorePressure>("interface.pore_pressure")?;
        setup.save_component::<ShearLoad>("interface.shear_load")?;
        setup.save_component::<solve::History>("interface.history")
    }
}
