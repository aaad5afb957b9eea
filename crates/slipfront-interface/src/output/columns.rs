//! The columns that the tables of pairs share, and those that other plugins add to them.

use bevy_ecs::prelude::*;
use slipfront_core::{Cadence, Clock, Column, Error, Result, Setup, SpaceKind, Stage, Step};

use crate::PorePressure;
use crate::setup::interfaces::Interfaces;

/// The added columns, until the tables are made.
#[derive(Resource, Default)]
pub(crate) struct ExtraColumns {
    pub columns: Vec<Column>,
    pub is_closed: bool,
    has_pore_pressure: bool,
}

/// A pair's values in the added columns, at the latest sample.
#[derive(Component, Debug, Clone, Default)]
pub(crate) struct Extras(pub Vec<f64>);

/// Adds a column to the `interface` and `probes` tables, read from a component of the pairs. It is
/// null for pairs without that component. Call it once the pairs exist, and before
/// [`Stage::Output`].
pub fn add_pair_column<C: Component>(
    setup: &mut Setup,
    name: &str,
    unit: &str,
    description: &str,
    value: impl Fn(&C) -> f64 + Send + Sync + 'static,
) -> Result<()> {
    let index = open_column(setup, Column::float(name, unit, description).nullable())?;
    let read_column = move |clock: Res<Clock>,
                            sampling: Option<Res<Sampling>>,
                            mut pairs: Query<(&C, &mut Extras)>| {
        if sampling.is_some_and(|sampling| sampling.is_due(&clock)) {
            pairs.iter_mut().for_each(|(component, mut extras)| extras.0[index] = value(component));
        }
    };
    let read_column = IntoSystem::into_system(read_column).with_name(format!("sample_{name}"));
    // In a turn of its own, which orders it after the plugin's other columns.
    setup.defer(Stage::Physics, move |setup| {
        setup.add_systems(Step::Record, read_column);
        Ok(())
    });
    Ok(())
}

/// Gives every pair room for a column, and returns its place among the added ones.
fn open_column(setup: &mut Setup, column: Column) -> Result<usize> {
    let column = setup.claim(column);
    let name = &column.name;
    setup.resource::<Interfaces>().map_err(|_| {
        Error::input(format!("the column `{name}` is for interfaces, and there are none yet"))
            .with_help("Add an `[interface.NAME]` table, and build the plugin in `Stage::Physics`.")
    })?;
    let world = setup.world_mut();
    let mut extra = world.get_resource_or_init::<ExtraColumns>();
    if extra.is_closed {
        return Err(Error::input(format!("the column `{name}` is added too late"))
            .with_help("Add it before `Stage::Output`."));
    }
    let index = extra.columns.len();
    extra.columns.push(column);
    for mut extras in world.query::<&mut Extras>().iter_mut(world) {
        extras.0.push(f64::NAN);
    }
    Ok(index)
}

/// A run condition for a system that only prepares [columns](add_pair_column): whether this step samples the pairs.
pub fn pairs_are_sampled(clock: Res<Clock>, sampling: Option<Res<Sampling>>) -> bool {
    sampling.is_some_and(|sampling| sampling.is_due(&clock))
}

/// Adds the column `pore_pressure`. If a plugin has, this serves the pairs to which it gives no value.
pub(crate) fn add_pore_pressure(setup: &mut Setup) -> Result<()> {
    const NAME: &str = "pore_pressure";
    let mut extra = setup.world_mut().get_resource_or_init::<ExtraColumns>();
    if std::mem::replace(&mut extra.has_pore_pressure, true) {
        return Ok(());
    }
    let Some(index) = extra.columns.iter().position(|column| column.name == NAME) else {
        let description = "Pore pressure that is taken off the normal traction for friction.";
        return add_pair_column(setup, NAME, "Pa", description, |own: &PorePressure| own.0);
    };
    let fill = move |mut pairs: Query<(&PorePressure, &mut Extras)>| {
        pairs.iter_mut().for_each(|(pressure, mut extras)| extras.0[index] = pressure.0);
    };
    let fill = IntoSystem::into_system(fill).with_name("fill_pore_pressure");
    setup.add_systems(Step::Energy, fill.run_if(pairs_are_sampled));
    Ok(())
}

/// When pairs are sampled.
#[derive(Resource, Clone, Copy)]
pub struct Sampling {
    pub series: Cadence,
    pub profiles: Cadence,
    /// `output.slip_step`, in m.
    pub slip_step: Option<f64>,
}

impl Sampling {
    pub fn is_due(&self, clock: &Clock) -> bool {
        clock.is_due(self.series) || clock.is_due(self.profiles)
    }
}

pub(crate) fn pair_column() -> Column {
    Column::integer("pair", "Number of the pair, along each interface in turn.")
}

/// The columns that say where a row is.
pub(crate) fn place_columns(setup: &Setup, which: Column) -> impl Iterator<Item = Column> + use<> {
    let axes = ["x", "y", "z"].into_iter().take(setup.model().dimensions());
    [Column::text("interface", "Name of the interface."), which]
        .into_iter()
        .chain(axes.map(|name| Column::float(name, "m", "Position on the interface.")))
}

/// A description of a column, with the sign of slip as the model defines it.
pub(crate) fn with_sign(setup: &Setup, description: &str) -> String {
    match setup.model().space {
        SpaceKind::Antiplane => {
            description.replace("right-lateral", "the upper or right side moves to +z")
        }
        _ => description.to_owned(),
    }
}
