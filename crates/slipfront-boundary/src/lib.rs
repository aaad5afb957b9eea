//! The boundary-element solver: cells of uniform slip on any faults, in a whole or a half space, without inertia.

mod bulk;
mod cache;
mod influence;

use bulk::Cells;
use influence::Influence;
use slipfront::engine::Cache;
use slipfront::interface::surface;
use slipfront::model::{Model, Regime};
use slipfront::prelude::*;
use slipfront::solver::{
    FaultNetwork, PairLoads, Resistance, record_stations, spawn_pairs, step_slowly,
    uniform_materials,
};

const NAME: &str = "boundary-element";

/// About the bytes of a pair, with its share of the set-up and of the output, and those that any run takes.
const PAIR_BYTES: f64 = 5000.0;
const LEAST_BYTES: f64 = 3e7;

/// The boundary-element solver.
pub struct BoundaryElementPlugin;

impl Plugin for BoundaryElementPlugin {
    fn name(&self) -> &'static str {
        NAME
    }

    fn solver(&self) -> Option<&'static str> {
        Some(NAME)
    }

    fn resolution(&self, scenario: &Table) -> Vec<(Table, &'static str, f64)> {
        let mesh = scenario.table("mesh");
        let of_planes = mesh
            .named("plane")
            .into_iter()
            .flat_map(|own| [(own.clone(), "size"), (own, "dip_size")]);
        [(mesh, "size")]
            .into_iter()
            .chain(of_planes)
            .map(|(table, key)| (table, key, f64::INFINITY))
            .collect()
    }

    fn keys(&self, keys: &mut Keys) {
        const HALF_SPACE: Key = Key::flag(
            "half_space",
            "For boundary elements, whether the rock ends at the ground, z = 0.",
        );
        const TOLERANCE: Key = Key::number(
            "tolerance",
            "1",
            "The relative error of each compressed block of the matrix.",
        );
        keys.table("model", "", &[HALF_SPACE.default("true")]);
        keys.table(
            "boundary_element",
            "Settings of the boundary-element solver.",
            &[TOLERANCE.between(1e-7, 1e-2).default("1e-4")],
        );
        keys.settings("boundary_element");
        keys.measure_depth_from_zero(NAME);
    }

    fn stage(&self) -> Stage {
        Stage::Geometry
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let (scenario, model) = (setup.scenario(), setup.scenario().table("model"));
        if !setup.model().is_solid() {
            return Err(model.error("solver", "boundary elements need `model.dimensions = 3`"));
        } else if setup.model().regime != Regime::QuasiDynamic {
            let help = "Set `model.regime = \"quasi-dynamic\"`. `initial.from` hands an event to a solver with inertia.";
            return Err(model.error("regime", "boundary elements have no inertia").with_help(help));
        }
        let materials = uniform_materials(setup)?;
        let (rock, has_ground) = (materials[0].1, model.get("half_space")?);
        if let Some((table, _)) = materials.iter().find(|own| own.1 != rock) {
            return Err(table.error("", "boundary elements take one material, for all the rock"));
        }
        let (ranks, tolerance) =
            (setup.replicate(), scenario.table("boundary_element").get("tolerance")?);
        let network = FaultNetwork::read(setup, rock, has_ground)?;
        setup.defer(Stage::Interface, move |setup| {
            spawn_pairs(setup, &network.surface)?;
            record_stations(setup, network.cells.iter().copied(), has_ground.then_some(0.0))?;
            let rakes = fixed_rakes(setup.world_mut(), network.cells.len());
            let influence = Influence::new(
                network.cells,
                &surface(setup)?.sites,
                rakes,
                (rock, has_ground),
                tolerance,
                &ranks,
            );
            reserve(setup, &influence, &ranks)?;
            warn_of_flaps(setup, &influence)?;
            setup.insert_resource(Cache::default());
            setup.add_systems(Step::Prepare, bulk::assemble);
            step_slowly(setup, Cells::new(influence, rock, ranks));
            Ok(())
        });
        Ok(())
    }
}

/// The direction of each pair's slip, if every pair that can slip has a fixed one.
fn fixed_rakes(world: &mut World, count: usize) -> Option<Vec<DVec2>> {
    let mut rakes = vec![DVec2::X; count];
    for (pair, resistance, loads) in world.query::<(&Pair, &Resistance, &PairLoads)>().iter(world) {
        let is_still =
            resistance.locked && loads.slip_rate.is_none() && loads.plate_vector() == DVec2::ZERO;
        rakes[pair.0 as usize] = resistance.fixed_rake.or(is_still.then_some(DVec2::X))?;
    }
    Some(rakes)
}

fn warn_of_flaps(setup: &mut Setup, influence: &Influence) -> Result<()> {
    let world = setup.world_mut();
    let mut pairs = world.query::<(&Pair, &Resistance)>();
    let open = pairs.iter(world).filter(|own| own.1.can_open());
    if let Some(pair) =
        open.map(|own| own.0.0 as usize).filter(|&pair| influence.gives_way(pair)).min()
    {
        let place = surface(setup)?.sites[pair].point();
        setup.warn(format!("the cell at {place:.0} lies so flat below the ground that, once open, it would open without limit. Set `opens = false` on its interface."));
    }
    Ok(())
}

/// Counts the memory, and refuses a model that would not fit.
fn reserve(setup: &mut Setup, influence: &Influence, ranks: &Ranks) -> Result<()> {
    let (cells, matrices) = (influence.count(), influence.predict_bytes());
    let needed = matrices + PAIR_BYTES * cells as f64 + LEAST_BYTES;
    if let Some(available) = ranks.memory().filter(|&available| needed > available as f64) {
        let (needed, available) = (needed / 1e9, available as f64 / 1e9);
        let message = format!(
            "{cells} cells need about {needed:.1} GB of memory, and there is {available:.1} GB"
        );
        let help = "Use larger cells, a fixed rake, a larger `boundary_element.tolerance`, or more machines under MPI.";
        return Err(setup.scenario().table("mesh").error("", message).with_help(help));
    }
    let space = if influence.has_ground() { "half" } else { "whole" };
    let text = format!(
        "{cells} cells in a {space} space. Their matrices take about {:.0} MB, and as much in the folder's `cache`",
        matrices / 1e6
    );
    setup.note("boundary elements", text);
    setup.summary_mut().memory_bytes += needed as u64;
    Ok(())
}
