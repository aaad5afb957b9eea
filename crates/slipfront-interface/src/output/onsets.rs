//! The table `onsets`: the state of the interfaces as each event of a slow run begins. `initial.from` starts from it.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Cadence, Clock, Column, Pair, Regime, Result, Setup, SpaceKind, Stage, Step, TableId,
    TableSpec, Tables,
};

use super::catalogue::Catalogue;
use super::columns::pair_column;
use crate::pair::components::{FrictionState, PorePressure};
use crate::pair::sliding::{Sliding, SlidingData};
use crate::setup::handover::state_column;
use crate::setup::interfaces::Interfaces;

#[derive(Resource)]
struct Onsets {
    table: TableId,
    space: SpaceKind,
}

pub(super) fn install(setup: &mut Setup) -> Result<()> {
    if setup.model().regime == Regime::Dynamic {
        return Ok(());
    }
    let Interfaces { starts, variables, .. } = setup.resource()?;
    let vector = |prefix: &'static str, unit: &'static str, what: &'static str| {
        ["x", "y", "z"].map(|axis| Column::float(&format!("{prefix}{axis}"), unit, what))
    };
    let names = [
        Column::integer("event", "Number of the event, from 1."),
        Column::text("interface", "Name of the interface."),
        pair_column(),
        Column::text("law", "Name of its friction law."),
    ];
    let values = [
        Column::float("spacing", "m", "The distance to its furthest neighbour."),
        Column::float(
            "effective_traction",
            "Pa",
            "Normal traction less the pore pressure, positive in compression.",
        ),
        Column::float("speed", "m/s", "Magnitude of the slip rate."),
    ];
    let state = |index| {
        Column::float(&state_column(index), "", "State variable, in the unit of its law.")
            .nullable()
    };
    let columns = names
        .into_iter()
        .chain(vector("", "m", "Position of a pair that friction acts on."))
        .chain(vector("normal_", "1", "The unit normal, towards the plus side."))
        .chain(vector(
            "shear_",
            "Pa",
            "The shear traction, in the direction in which it drives the plus side.",
        ))
        .chain(values)
        .chain((0..*variables).map(state));
    let spec = TableSpec::sampled("onsets", Cadence::every(f64::INFINITY), starts.len(), columns);
    let onsets = Onsets { table: setup.add_table(spec)?, space: setup.model().space };
    setup.insert_resource(onsets);
    // In a turn of its own, which comes after the events are found.
    setup.defer(Stage::Output, |setup| {
        setup.add_systems(Step::Record, record_onsets);
        Ok(())
    });
    Ok(())
}

fn record_onsets(
    (clock, catalogue, interfaces, onsets): (
        Res<Clock>,
        Res<Catalogue>,
        Res<Interfaces>,
        Res<Onsets>,
    ),
    pairs: Query<(&Pair, SlidingData, &PorePressure, &FrictionState)>,
    mut tables: ResMut<Tables>,
) {
    for list in catalogue.lists.iter().filter(|list| list.has_begun) {
        for (pair, data, pressure, state) in &pairs {
            let (pair, sliding) = (pair.0 as usize, Sliding::of(&data));
            let (site, start) = (&interfaces.surface.sites[pair], &interfaces.starts[pair]);
            if start.resistance.locked {
                continue;
            }
            let [along, up] = site.directions(onsets.space);
            let shear = sliding.shear_traction.x * along + sliding.shear_traction.y * up;
            let row = tables.sample(onsets.table, &clock).integer(list.number as i64);
            row.text(interfaces.name(pair))
                .integer(pair as i64)
                .text(interfaces.readers[site.interface as usize].offer.name)
                .floats(
                    [site.point(), site.unit_normal(), shear + 0.0]
                        .into_iter()
                        .flat_map(<[f64; 3]>::from),
                )
                .floats([site.spacing(), sliding.normal_traction - pressure.0, sliding.speed()])
                .floats(
                    (0..interfaces.variables)
                        .map(|index| state.get(index).copied().unwrap_or(f64::NAN)),
                );
        }
    }
}
