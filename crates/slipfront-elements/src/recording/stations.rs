//! The `[station.NAME]` tables: the motion, stress and strain at points in the bulk.

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{
    Clock, NodeIndex, Ranks, Result, Series, Setup, Stage, Step, StepResult, Tables, WatchedOnly,
};
use slipfront_medium::{Antiplane, InPlane, Solid, Space};
use slipfront_scenario::{Field, Key, Keys};

use super::gauges::{self, Gauges};
use super::sampler::Sampler;
use super::station_table::{self, StationTable};
use crate::cells::Relaxed;
use crate::geometry::{Domain, Spot};
use crate::part::Part;
use crate::static_loads::sample_nodes;
use crate::velocities::WholeStepVelocities;

pub(crate) struct StationsPlugin;

#[derive(Resource)]
struct Stations<S: Space> {
    sampler: Sampler,
    gauges: Gauges<S>,
    table: StationTable,
}

/// A column of a station, as a weighted sum of the displacements or the velocities of nodes.
pub(crate) struct Reading {
    pub is_velocity: bool,
    pub weights: Vec<(NodeIndex, DVec3)>,
}

impl Reading {
    /// Gives `None` for a column that is no such sum, as a stress in a body that relaxes is not.
    pub fn of(world: &World, station: &str, column: &str) -> Option<Self> {
        Self::in_space::<Solid>(world, station, column)
            .or_else(|| Self::in_space::<InPlane>(world, station, column))
            .or_else(|| Self::in_space::<Antiplane>(world, station, column))
    }

    fn in_space<S: Space>(world: &World, station: &str, column: &str) -> Option<Self> {
        let Stations::<S> { sampler, gauges, table } = world.get_resource()?;
        let point = table.names().position(|name| name == station)?;
        if let Some(axis) = column
            .strip_prefix(['u', 'v'])
            .and_then(|rest| S::AXES.iter().position(|&axis| axis == rest))
        {
            let weights =
                sampler.terms(point).map(|(node, weight)| (node, DVec3::AXES[axis] * weight));
            return Some(Self { is_velocity: column.starts_with('v'), weights: weights.collect() });
        }
        let index = gauges::columns::<S>().position(|own| own.name == column)?;
        (column.starts_with("strain") || !world.contains_resource::<Relaxed<S>>()).then(|| Self {
            is_velocity: false,
            weights: gauges.weights(world.resource(), point, index),
        })
    }
}

impl Part for StationsPlugin {
    const NAME: &'static str = "stations";

    fn keys(keys: &mut Keys) {
        const STATION: &[Key] = &[
            Key::point("at", "m", "A point in the mesh or on its edge."),
            crate::geometry::SIDE,
            Key::flag(
                "on_ground",
                "Moves it up or down to the top of the mesh. In 3D `at` then needs no z.",
            )
            .default("false"),
        ];
        const FILE: Key = Key::path(
            "file",
            "A CSV or Parquet file with a row for each: its `name`, and `x` and `y` or `longitude` and `latitude`. Without a `z` or a `depth` they are on the ground.",
        );
        keys.table("stations", "Many stations at once.", &[FILE.optional()]);
        keys.table(
            "station.*",
            "A point in the bulk whose motion, stress and strain are recorded.",
            STATION,
        );
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let domain = setup.resource::<Domain>()?.clone();
        let mut all = station_table::read(&setup.scenario())?;
        Spot::put_on_ground(
            all.iter_mut().filter(|own| own.1.is_some()).map(|own| &mut own.0),
            &domain,
        );
        all.iter_mut().for_each(|(spot, depth)| {
            spot.at[1 + usize::from(domain.is_solid())] -= depth.unwrap_or(0.0)
        });
        warn_of_coarse_ground(
            setup,
            &domain,
            all.iter().filter(|own| own.1.is_none()).map(|own| &own.0),
        )?;
        let spots: Vec<_> = all.into_iter().map(|own| own.0).collect();
        let placed = domain.place_spots(&spots)?;
        let walls = domain.describe_walls(&spots, &placed);
        walls.into_iter().for_each(|walls| setup.note("walls of stations", walls));
        let (mesh, named) = (domain.clone(), spots.clone());
        setup.defer(Stage::Start, move |setup| {
            let frequencies = mesh.describe_frequencies(setup, &named)?;
            frequencies.into_iter().for_each(|text| setup.note("frequencies at stations", text));
            Ok(())
        });
        let table = StationTable::new::<S>(setup, &spots)?;
        if !spots.is_empty() {
            let points: Vec<DVec3> = spots.iter().map(|spot| spot.at).collect();
            let (gauges, sampler) =
                (Gauges::<S>::new(setup, &points, &placed)?, Sampler::new(&domain, placed));
            setup.watch(sampler.nodes());
            let corners = gauges
                .cells()
                .flat_map(|cell| domain.cell_nodes(cell))
                .filter_map(|node| domain.row(node));
            sample_nodes(setup, sampler.nodes().chain(corners));
            setup.insert_resource(Stations { sampler, gauges, table });
            setup.add_systems(Step::Record, record_stations::<S>.in_set(WatchedOnly));
        }
        Ok(())
    }
}

fn record_stations<S: Space>(
    (clock, series, ranks): (Res<Clock>, Res<Series>, Res<Ranks>),
    mut stations: ResMut<Stations<S>>,
    mut tables: ResMut<Tables>,
    mut displacement: Query<&S::Displacement>,
    mut velocities: WholeStepVelocities<S>,
    (relaxed, relieved): (Option<Res<Relaxed<S>>>, Query<&S::InelasticStress>),
) -> StepResult {
    if series.is_due(&clock) {
        let (Stations { sampler, gauges, table }, displacement) =
            (&mut *stations, S::column(&mut displacement)?);
        let motions = sampler.sample(&ranks, displacement, velocities.by_node()?);
        let readings = gauges.sample(&ranks, displacement, relaxed.as_deref(), &relieved);
        table.write::<S>((&mut tables, &clock), motions.zip(readings));
    }
    Ok(())
}

/// Coarse cells smooth the ground, so a station at a given height can be at another depth than it was meant to be.
fn warn_of_coarse_ground<'a>(
    setup: &mut Setup,
    domain: &Domain,
    spots: impl Iterator<Item = &'a Spot> + Clone,
) -> Result<()> {
    let Some(ground) = setup.scenario().table("mesh").seen_by(true).optional::<Field>("ground")?
    else {
        return Ok(());
    };
    let (up, mut above) =
        (1 + usize::from(domain.is_solid()), Vec::from_iter(spots.clone().cloned()));
    Spot::put_on_ground(above.iter_mut(), domain);
    for (spot, top) in spots.zip(above) {
        let [meant, meshed] =
            [ground.at_point(top.at, 0.0)?, top.at[up]].map(|height| height - spot.at[up]);
        if (meshed - meant).abs()
            > 0.25 * meant.abs() + 1e-6 * domain.bounds[0].distance(domain.bounds[1])
        {
            setup.warn(format!(
                "{}: `{}` is {meant:.0} m below `mesh.ground`, but {meshed:.0} m below the top of the mesh. Use smaller cells there.",
                spot.table.place(spot.key()), spot.path()));
        }
    }
    Ok(())
}
