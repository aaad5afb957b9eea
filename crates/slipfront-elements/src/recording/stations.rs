//! The `[station.NAME]` tables: the motion, stress and strain at points in the bulk.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use glam::DVec3;
use slipfront_core::{
    Clock, Column, Ranks, Result, Series, Setup, Stage, Step, StepResult, TableId, TableSpec,
    Tables, WatchedOnly,
};
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use super::columns::{coordinates, displacement_columns, position_columns, velocity_columns};
use super::gauges::{self, Gauges};
use super::sampler::Sampler;
use crate::cells::Relaxed;
use crate::geometry::Domain;
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

pub(crate) struct StationsPlugin;

#[derive(Resource)]
struct Stations<S: Space> {
    places: Vec<(String, DVec3)>,
    sampler: Sampler,
    gauges: Gauges<S>,
    table: TableId,
}

impl Part for StationsPlugin {
    const NAME: &'static str = "stations";

    fn keys(keys: &mut Keys) {
        const STATION: &[Key] =
            &[Key::point("at", "m", "A point in the mesh or on its edge."), crate::geometry::SIDE];
        keys.table(
            "station.*",
            "A point in the bulk whose motion, stress and strain are recorded.",
            STATION,
        );
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let (tables, domain) =
            (setup.scenario().named("station"), setup.resource::<Domain>()?.clone());
        let placed = domain.place_all(&tables)?;
        let walls = domain.describe_walls(&tables, &placed);
        walls.into_iter().for_each(|walls| setup.note("walls of stations", walls));
        let (mesh, named) = (domain.clone(), tables.clone());
        setup.defer(Stage::Start, move |setup| {
            let frequencies = mesh.describe_frequencies(setup, &named)?;
            frequencies.into_iter().for_each(|text| setup.note("frequencies at stations", text));
            Ok(())
        });
        let name = [Column::text("station", "Name of the station.")];
        let columns = position_columns::<S>()
            .chain(displacement_columns::<S>())
            .chain(velocity_columns::<S>())
            .chain(gauges::columns::<S>());
        let cadence = setup.resource::<Series>()?.cadence();
        let spec =
            TableSpec::sampled("stations", cadence, tables.len(), name.into_iter().chain(columns));
        let table = setup.add_table(spec)?;
        if !tables.is_empty() {
            let points: Vec<DVec3> =
                tables.iter().map(|table| table.point("at")).collect::<Result<_>>()?;
            let (gauges, sampler) =
                (Gauges::<S>::new(setup, &points, &placed)?, Sampler::new(&domain, placed));
            let places = tables.iter().map(|table| table.name().to_owned()).zip(points).collect();
            setup.watch(sampler.nodes());
            setup.insert_resource(Stations { places, sampler, gauges, table });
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
        let (Stations { places, sampler, gauges, table }, displacement) =
            (&mut *stations, S::column(&mut displacement)?);
        let motions = sampler.sample(&ranks, displacement, velocities.by_node()?);
        let readings = gauges.sample(&ranks, displacement, relaxed.as_deref(), &relieved);
        for (((name, at), motion), reading) in places.iter().zip(motions).zip(readings) {
            tables
                .sample(*table, &clock)
                .text(name)
                .floats(coordinates::<S>(*at))
                .floats(cast_slice(&motion).iter().chain(reading).copied());
        }
    }
    Ok(())
}
