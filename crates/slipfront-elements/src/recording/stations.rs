//! The `[station.NAME]` tables: the motion at points in the bulk.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use glam::DVec2;
use slipfront_core::{
    Clock, Column, Ranks, Result, Series, Setup, Step, StepResult, TableId, TableSpec, Tables,
    WatchedOnly,
};
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use super::columns::{displacement_columns, position_columns, velocity_columns};
use super::sampler::Sampler;
use crate::geometry::Geometry;
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

pub(crate) struct StationsPlugin;

#[derive(Resource)]
struct Stations {
    places: Vec<(String, DVec2)>,
    sampler: Sampler,
    table: TableId,
}

impl Part for StationsPlugin {
    const NAME: &'static str = "stations";

    fn keys(keys: &mut Keys) {
        const STATION: &[Key] = &[Key::point("at", "m", "A point in the mesh or on its edge.")];
        keys.table("station.*", "A point in the bulk whose motion is recorded.", STATION);
        keys.unless_taken(|keys| keys.table("station.*", "", &[Geometry::SIDE]));
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let (tables, geometry) = (setup.scenario().named("station"), setup.resource::<Geometry>()?);
        let placed = geometry.place_all(&tables)?;
        let (walls, sampler) =
            (geometry.describe_walls(&tables, &placed), Sampler::new(geometry, placed));
        walls.into_iter().for_each(|walls| setup.note("walls of stations", walls));
        let name = [Column::text("station", "Name of the station.")];
        let columns = position_columns()
            .into_iter()
            .chain(displacement_columns::<S>())
            .chain(velocity_columns::<S>());
        let cadence = setup.resource::<Series>()?.cadence();
        let spec =
            TableSpec::sampled("stations", cadence, tables.len(), name.into_iter().chain(columns));
        let table = setup.add_table(spec)?;
        if !tables.is_empty() {
            let places = tables.iter().map(|table| Ok((table.name().to_owned(), table.get("at")?)));
            setup.watch(sampler.nodes());
            setup.insert_resource(Stations {
                places: places.collect::<Result<_>>()?,
                sampler,
                table,
            });
            setup.add_systems(Step::Record, record_stations::<S>.in_set(WatchedOnly));
        }
        Ok(())
    }
}

fn record_stations<S: Space>(
    (clock, series, ranks): (Res<Clock>, Res<Series>, Res<Ranks>),
    mut stations: ResMut<Stations>,
    mut tables: ResMut<Tables>,
    mut displacement: Query<&S::Displacement>,
    mut velocities: WholeStepVelocities<S>,
) -> StepResult {
    if series.is_due(&clock) {
        let Stations { places, sampler, table } = &mut *stations;
        let motions = sampler.sample(&ranks, S::column(&mut displacement)?, velocities.by_node()?);
        for ((name, at), motion) in places.iter().zip(motions) {
            tables
                .sample(*table, &clock)
                .text(name)
                .floats([at.x, at.y])
                .floats(cast_slice(&motion).iter().copied());
        }
    }
    Ok(())
}
