//! Fluids on faults for Slipfront: wells, diffusion along the interfaces, leakage and dilatancy.
//!
//! Per unit area of an interface, the change in pore pressure `p` follows
//!
//! ```text
//! thickness (storage (dp/dt + p / leak_time) + d porosity / dt) = div(thickness permeability / viscosity grad p) + wells
//! ```
//!
//! `volumes` and `wells` turn that into a `network` of capacities and conductances, and `flow` takes the network through
//! a step. `term` couples it to the pairs. It reaches the engine through the public plugin API alone.

mod darcy;
mod dilatancy;
mod doubts;
mod expansion;
mod flow;
mod fronts;
mod inlet;
mod keys;
mod layer;
mod loads;
mod network;
mod output;
mod term;
mod volumes;
mod wells;

use slipfront::interface::{Sliding, SlidingData, surface};
use slipfront::model::Model;
use slipfront::prelude::*;
use slipfront::solver::KeepLockedPairs;
use slipfront::term::{PairState, add_term};

use crate::dilatancy::Gouge;
use crate::layer::Layer;
use crate::term::Fluid;
use crate::volumes::Volumes;

/// Reads `[interface.NAME.fluid]` and `[well.NAME]`. It works under every law, solver and regime.
#[derive(Debug, Clone, Copy, Default)]
pub struct FluidsPlugin;

impl Plugin for FluidsPlugin {
    fn name(&self) -> &'static str {
        "fluids"
    }

    fn keys(&self, keys: &mut Keys) {
        keys::declare(keys);
    }

    fn stage(&self) -> Stage {
        Stage::Geometry
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        let interfaces = scenario.named("interface");
        let Some(wet) = interfaces.iter().find(|own| own.table("fluid").exists()) else {
            return scenario.named("well").first().map_or(Ok(()), |well| Err(wells::dry(well)));
        };
        if setup.resource::<Ranks>()?.size() > 1 {
            let error = wet.error("fluid", "a model with a `fluid` runs in one process");
            return Err(error.with_help("Run it without MPI. It uses threads."));
        }
        setup.insert_resource(KeepLockedPairs);
        setup.defer(Stage::Physics, install);
        Ok(())
    }
}

fn install(setup: &mut Setup) -> Result<()> {
    let (scenario, surface) = (setup.scenario(), surface(setup)?);
    let (interfaces, wells) = (scenario.named("interface"), scenario.named("well"));
    let has_extent = surface.facets().next().is_some();
    let layers = interfaces.iter().map(|own| Layer::read(own, has_extent, !wells.is_empty()));
    let mut volumes = Volumes::new(surface, layers.collect::<Result<_>>()?)?;

    let (world, mut pairs) =
        (setup.world_mut(), vec![PairState::default(); volumes.of_pairs.len()]);
    for (pair, data) in world.query::<(&Pair, SlidingData)>().iter(world) {
        pairs[pair.0 as usize].sliding = Sliding::of(&data);
    }
    let wells = wells::attach(setup, &wells, &mut volumes, &pairs)?;
    let gouge = Gouge::read(setup, &volumes, &pairs)?;
    doubts::check(setup, &volumes, &wells, &gouge)?;
    if wells.is_empty() && gouge.is_empty() {
        let wet = interfaces.iter().filter(|own| own.table("fluid").exists());
        wet.for_each(|own| {
            setup.warn(format!(
                "{}: the `fluid` has no effect without a `[well.NAME]` or `dilatancy`. A `pore_pressure` that is \
                 prescribed, or that comes from pressurisation, does not diffuse along the interface.",
                own.place("fluid")
            ));
        });
    }
    let fluid = Fluid::new(volumes, wells, gouge, &pairs, scenario.table("time").get("end")?)?;
    setup.summary_mut().memory_bytes += fluid.bytes();
    output::install(setup, &fluid)?;
    add_term(setup, fluid)
}
