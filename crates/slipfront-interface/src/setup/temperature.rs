//! The temperature at which the laws of an interface start.

use std::collections::HashMap;

use bevy_ecs::prelude::*;
use slipfront_core::{Result, Setup};
use slipfront_scenario::{Field, Table};

/// By the name of the interface.
#[derive(Resource, Default)]
struct Temperatures(HashMap<String, Field>);

/// Says that a plugin computes the [`Temperature`](crate::Temperature) of an interface, and gives its `initial` value
/// in K. Call it in [`Stage::Geometry`](slipfront_core::Stage::Geometry).
pub fn provide_temperature(setup: &mut Setup, interface: &Table, initial: Field) {
    setup
        .world_mut()
        .get_resource_or_init::<Temperatures>()
        .0
        .insert(interface.name().to_owned(), initial);
}

pub(crate) fn initial_temperature(setup: &Setup, interface: &Table) -> Option<Field> {
    setup.world().get_resource::<Temperatures>()?.0.get(interface.name()).cloned()
}

pub(crate) fn require_temperature(setup: &Setup, interface: &Table) -> Result<()> {
    initial_temperature(setup, interface).map(drop).ok_or_else(|| {
        let error = interface
            .table("friction")
            .error("law", "these formulas use `temperature`, which nothing computes");
        error.with_help(format!(
            "Add [{}.pressurisation]. With `coefficient = 0` it only heats.",
            interface.path()
        ))
    })
}
