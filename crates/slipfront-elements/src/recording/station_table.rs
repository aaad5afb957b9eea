//! The scenario's stations and their table, under any solver.

use bytemuck::cast_slice;
use glam::{DVec2, DVec3};
use slipfront_core::{Clock, Column, Result, Series, Setup, TableId, TableSpec, Tables};
use slipfront_medium::Space;
use slipfront_scenario::Table;

use super::columns::{
    coordinates, displacement_columns, place_columns, position_columns, velocity_columns,
};
use super::gauges;
use crate::geometry::Spot;

/// A longitude and a latitude, and the azimuth of x there.
type OnEarth = (DVec2, f64);

pub(crate) struct StationTable {
    places: Vec<(String, DVec3, Option<OnEarth>)>,
    table: TableId,
}

impl StationTable {
    pub fn new<S: Space>(setup: &mut Setup, spots: &[Spot]) -> Result<Self> {
        let geography = setup.scenario().geography();
        let name = [Column::text("station", "Name of the station.")];
        let columns = position_columns::<S>()
            .chain(displacement_columns::<S>())
            .chain(velocity_columns::<S>())
            .chain(gauges::columns::<S>())
            .chain(geography.iter().flat_map(|_| {
                let parts = [("v", "m/s", "Velocity"), ("u", "m", "Displacement")].map(
                    |(symbol, unit, what)| {
                        ["east", "north"].map(|way| {
                            Column::float(
                                &format!("{symbol}_{way}"),
                                unit,
                                &format!("{what} towards the {way}."),
                            )
                        })
                    },
                );
                place_columns().into_iter().chain(parts.into_iter().flatten())
            }));
        let cadence = setup.resource::<Series>()?.cadence();
        let spec =
            TableSpec::sampled("stations", cadence, spots.len(), name.into_iter().chain(columns));
        let place = |spot: &Spot| {
            (spot.name.clone(), spot.at, geography.map(|own| own.locate(spot.at.truncate())))
        };
        Ok(Self { table: setup.add_table(spec)?, places: spots.iter().map(place).collect() })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.places.iter().map(|place| &place.0[..])
    }

    /// Takes the displacement and velocity at each station, and its stresses and strains.
    pub fn write<S: Space>(
        &self,
        (tables, clock): (&mut Tables, &Clock),
        values: impl Iterator<Item = ([S::Vector; 2], impl AsRef<[f64]>)>,
    ) {
        for ((name, at, on_earth), (motion, reading)) in self.places.iter().zip(values) {
            let geographic = on_earth.iter().flat_map(|&(place, azimuth)| {
                let turn = DVec2::from_angle((90.0 - azimuth).to_radians());
                let turned =
                    |part: usize| turn.rotate(DVec2::from_slice(cast_slice(&motion[part..])));
                [place, turned(1), turned(0)].map(|own| own.to_array())
            });
            tables
                .sample(self.table, clock)
                .text(name)
                .floats(coordinates::<S>(*at))
                .floats(cast_slice(&motion).iter().chain(reading.as_ref()).copied())
                .floats(geographic.flatten());
        }
    }
}

/// The stations of the scenario's tables, and then those of its file. Each comes with any depth at which it is to be put below the ground.
pub(crate) fn read(scenario: &Table) -> Result<Vec<(Spot, Option<f64>)>> {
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
        all.push((Spot { name: table.name().to_owned(), table, at }, is_on_ground.then_some(0.0)));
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
        all.push((Spot { table: list.clone(), name, at: site.at }, site.depth));
    }
    Ok(all)
}
