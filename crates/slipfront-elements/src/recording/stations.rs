//! The `[station.NAME]` tables: the motion, stress and strain at points in the bulk.

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{
    Clock, Ranks, Result, Series, Setup, Stage, Step, StepResult, Tables, WatchedOnly,
};
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use super::gauges::Gauges;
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
        Spot::put_on_ground(all.iter_mut().filter(|own| own.1).map(|own| &mut own.0), &domain);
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
