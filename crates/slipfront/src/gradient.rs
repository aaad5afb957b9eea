//! The gradient of a misfit by the discrete adjoint: a forward run that is recorded, and a backward one.

use std::sync::{Arc, Mutex};

use bevy_ecs::prelude::*;
use slipfront_core::{Error, Model, Options, Plugin, Progress, Regime, Result, Setup, Stage};
use slipfront_elements::Backward;
use slipfront_interface::adjoint::{Tape, Variant, Variants};
use slipfront_scenario::Scenario;

use crate::simulation::build_engine;
use crate::{Simulation, default_plugins};

/// The plugins with systems that are linear and reciprocal, that only load or record, or that have an adjoint. So have all laws.
const WITH_ADJOINT: &[&str] = &[
    "engine",
    "integrator",
    "elasticity",
    "prestress",
    "boundaries",
    "point-forces",
    "moment-sources",
    "geometry",
    "statics",
    "damping",
    "relaxation",
    "stations",
    "overview",
    "snapshots",
    "ground",
    "split-nodes",
    "interface",
    "interface-output",
    "formula-law",
    "stop",
];

/// Hands a resource to a run, before anything else is built.
struct Handing<R>(Mutex<Option<R>>);

impl<R: Resource> Plugin for Handing<R> {
    fn name(&self) -> &'static str {
        "adjoint"
    }

    fn stage(&self) -> Stage {
        Stage::Geometry
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        self.0
            .lock()
            .ok()
            .and_then(|mut own| own.take())
            .into_iter()
            .for_each(|own| setup.insert_resource(own));
        Ok(())
    }
}

/// What keeps a simulation from having an adjoint, in words. They are empty for a solver or a regime that has none.
pub fn obstacle(simulation: &Simulation) -> Option<String> {
    let (scenario, model) = (simulation.engine.scenario(), simulation.engine.model());
    if model.solver != Model::FINITE_ELEMENT || model.regime != Regime::Dynamic {
        return Some(String::new());
    }
    let interfaces = scenario.named("interface");
    let is_law =
        |name: &str| interfaces.iter().any(|own| own.table("friction").word("law") == Some(name));
    let systems = simulation.systems();
    if let Some(system) = systems.iter().find(|own| {
        !WITH_ADJOINT.contains(&own.plugin) && !is_law(own.plugin) && own.plugin != "terms"
    }) {
        return Some(format!("the plugin `{}`", system.plugin));
    }
    let is_explicit =
        interfaces.iter().any(|own| own.word("scheme").is_some_and(|scheme| scheme != "implicit"));
    let others = [
        (systems.iter().any(|own| own.plugin == "terms"), "a plugin's term"),
        (is_explicit, "an explicit `scheme`"),
        (scenario.table("initial").get("equilibrium").unwrap_or(false), "`initial.equilibrium`"),
        (interfaces.is_empty(), "a model without an interface"),
    ];
    others.into_iter().find(|own| own.0).map(|own| own.1.to_owned())
}

/// Builds a run that records itself. Each variant is the scenario with a key lower and higher, and whether that key acts on a law
/// and on a load. The record keeps up to `memory` bytes in memory.
pub fn recorded(
    scenario: &Scenario,
    variants: &[([Scenario; 2], bool, bool)],
    memory: usize,
    threads: usize,
) -> Result<Simulation> {
    let keys = default_plugins().keys();
    let variant =
        |&([ref low, ref high], changes_law, changes_loads): &([Scenario; 2], bool, bool)| {
            Ok(Variant {
                scenarios: [low.read(&keys)?.seen_by(true), high.read(&keys)?.seen_by(true)],
                changes_law,
                changes_loads,
            })
        };
    let variants = Variants { all: variants.iter().map(variant).collect::<Result<_>>()?, memory };
    Simulation::builder(scenario)
        .plugin(Handing(Mutex::new(Some(variants))))
        .threads(threads)
        .build()
}

/// The most bytes that a [`recorded`] run can record, and the relative size of the change that each variant makes.
pub fn extent(simulation: &Simulation) -> (f64, Vec<f64>) {
    let steps = simulation.clock().last_step().map_or(0.0, |last| last as f64 + 1.0);
    let of_step = simulation.world().get_resource::<Tape>().map_or(0, Tape::most_bytes);
    (steps * of_step as f64, Tape::sizes_of_changes(simulation.world()))
}

/// The same bulk at rest, with nothing that loads it, for one step more.
fn unloaded(scenario: &Scenario, end: f64) -> Result<Scenario> {
    let (mut own, table) = (scenario.clone(), scenario.read(&default_plugins().keys())?);
    let gone = ["force", "source", "probe", "stop", "initial", "output"];
    let mut changes: Vec<_> =
        gone.iter().filter(|key| table.has(key)).map(|key| format!("{key}=unset")).collect();
    for boundary in table.named("boundary") {
        let axes = ["x", "y", "z"].into_iter().filter(|axis| boundary.has(axis));
        changes.extend(axes.map(|axis| format!("boundary.{:?}.{axis}=0", boundary.name())));
        changes.extend(
            boundary
                .has("incoming")
                .then(|| format!("boundary.{:?}.incoming=unset", boundary.name())),
        );
    }
    changes.extend([
        format!("time.end={end:e}"),
        format!("output={{ series = {end:e}, overview = {end:e} }}"),
    ]);
    changes.iter().try_for_each(|change| own.set(change))?;
    Ok(own)
}

/// The change in a misfit that each variant makes through each pair.
pub struct Effects {
    /// Three coordinates for each pair.
    pub positions: Vec<f64>,
    /// By pair, and then by variant.
    pub changes: Vec<f64>,
}

/// Takes a [`recorded`] run of a scenario back from its end. Each seed is a table, a place in it, a column, and the derivative of the
/// misfit with respect to that at each step. Gives `None` if a column has no adjoint, or if the run is told that it `must_stop`.
pub fn pull_back(
    simulation: &mut Simulation,
    scenario: &Scenario,
    seeds: Vec<([String; 3], Arc<[f64]>)>,
    threads: usize,
    must_stop: impl Fn() -> bool + Sync,
) -> Result<Option<Effects>> {
    let (steps, time_step) =
        (simulation.clock().step() as usize + 1, simulation.clock().time_step());
    if seeds.iter().any(|seed| seed.1.len() != steps) {
        return Err(Error::failure("a gradient needs the series at every step"));
    }
    let Some(backward) = Backward::take(simulation.engine.world_mut(), seeds) else {
        return Ok(None);
    };
    // Two models need not be in memory at once.
    drop(std::mem::take(simulation.engine.world_mut()));
    let plugins = default_plugins().with(Handing(Mutex::new(Some(backward))));
    let options = Options { threads, time_step: Some(time_step), ..Options::default() };
    let mut engine =
        build_engine(&unloaded(scenario, steps as f64 * time_step)?, &plugins, options)?;
    let has_ended = engine.in_pool(|engine| {
        while engine.step()? == Progress::Running {
            if must_stop() {
                return Ok(false);
            }
        }
        Result::Ok(true)
    })?;
    let Backward { sweep, .. } = engine.world().resource();
    let positions = sweep.positions().iter().flat_map(|own| own.to_array()).collect();
    Ok(has_ended.then(|| Effects { positions, changes: sweep.effects().collect() }))
}
