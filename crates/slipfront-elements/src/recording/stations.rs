//! The `[station.NAME]` tables: the motion, stress and strain at points in the bulk.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use glam::{DVec2, DVec3};
use slipfront_core::{
    Clock, Column, Ranks, Result, Series, Setup, Stage, Step, StepResult, TableId, TableSpec,
    Tables, WatchedOnly,
};
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys, Table};

use super::columns::{
    coordinates, displacement_columns, place_columns, position_columns, velocity_columns,
};
use super::gauges::{self, Gauges};
use super::sampler::Sampler;
use crate::cells::Relaxed;
use crate::geometry::{Domain, Spot};
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

pub(crate) struct StationsPlugin;

/// A longitude and a latitude, and the azimuth of x there.
type OnEarth = (DVec2, f64);

#[derive(Resource)]
struct Stations<S: Space> {
    places: Vec<(String, DVec3, Option<OnEarth>)>,
    sampler: Sampler,
    gauges: Gauges<S>,
    table: TableId,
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
        let (spots, geography) = (read(&setup.scenario(), &domain)?, setup.scenario().geography());
        let placed = domain.place_spots(&spots)?;
        let walls = domain.describe_walls(&spots, &placed);
        walls.into_iter().for_each(|walls| setup.note("walls of stations", walls));
        let (mesh, named) = (domain.clone(), spots.clone());
        setup.defer(Stage::Start, move |setup| {
            let frequencies = mesh.describe_frequencies(setup, &named)?;
            frequencies.into_iter().for_each(|text| setup.note("frequencies at stations", text));
            Ok(())
        });
        let name = [Column::text("station", "Name of the station.")];
        let columns = position_columns::<S>()
            .chain(displacement_columns::<S>())
            .chain(velocity_columns::<S>())
            .chain(gauges::columns::<S>())
            .chain(geography.iter().flat_map(|_| {
                let velocities = ["east", "north"].map(|way| {
                    Column::float(
                        &format!("v_{way}"),
                        "m/s",
                        &format!("Velocity towards the {way}."),
                    )
                });
                place_columns().into_iter().chain(velocities)
            }));
        let cadence = setup.resource::<Series>()?.cadence();
        let spec =
            TableSpec::sampled("stations", cadence, spots.len(), name.into_iter().chain(columns));
        let table = setup.add_table(spec)?;
        if !spots.is_empty() {
            let points: Vec<DVec3> = spots.iter().map(|spot| spot.at).collect();
            let (gauges, sampler) =
                (Gauges::<S>::new(setup, &points, &placed)?, Sampler::new(&domain, placed));
            let on_earth = |at: DVec3| geography.map(|own| own.locate(at.truncate()));
            let places =
                spots.into_iter().map(|spot| (spot.name, spot.at, on_earth(spot.at))).collect();
            setup.watch(sampler.nodes());
            setup.insert_resource(Stations { places, sampler, gauges, table });
            setup.add_systems(Step::Record, record_stations::<S>.in_set(WatchedOnly));
        }
        Ok(())
    }
}

/// The stations of the scenario's tables, and then those of its file.
fn read(scenario: &Table, domain: &Domain) -> Result<Vec<Spot>> {
    let (list, mut all) = (scenario.table("stations"), Vec::new());
    for table in scenario.named("station") {
        let is_on_ground = table.get("on_ground")?;
        let at = match table.get::<DVec2>("at") {
            Ok(at) if is_on_ground => at.extend(0.0),
            Ok(_) if table.is_solid() => {
                return Err(table
                    .error("at", "`at` must have three entries, [x, y, z], here")
                    .with_help("Give its height, or set `on_ground = true`."));
            }
            _ => table.point("at")?,
        };
        all.push((Spot { name: table.name().to_owned(), table, at }, is_on_ground));
    }
    let named = all.len();
    for site in list.sites("file")? {
        let name = site.name;
        if all[..named].iter().any(|own| own.0.name == name) {
            return Err(list.error(
                "file",
                format!("the station `{name}` is in this file, and has a table too"),
            ));
        }
        all.push((Spot { table: list.clone(), name, at: site.at }, site.is_on_ground));
    }
    Spot::put_on_ground(all.iter_mut().filter(|own| own.1).map(|own| &mut own.0), domain);
    Ok(all.into_iter().map(|own| own.0).collect())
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
        for (((name, at, on_earth), motion), reading) in places.iter().zip(motions).zip(readings) {
            let geographic = on_earth.iter().flat_map(|&(place, azimuth)| {
                let velocity = DVec2::from_slice(cast_slice(&motion[1..]));
                [place, DVec2::from_angle((90.0 - azimuth).to_radians()).rotate(velocity)]
                    .map(|own| own.to_array())
            });
            tables
                .sample(*table, &clock)
                .text(name)
                .floats(coordinates::<S>(*at))
                .floats(cast_slice(&motion).iter().chain(reading).copied())
                .floats(geographic.flatten());
        }
    }
    Ok(())
}
