//! `[output.in_events]`: tells the clock when an event that the scenario wants filmed goes on.

use bevy_ecs::prelude::*;
use slipfront_core::{Clock, Control, Result, Setup, Stage, Step};
use slipfront_scenario::{Key, Keys};

use super::catalogue::Catalogue;

pub(super) fn keys(keys: &mut Keys) {
    const KEYS: &[Key] = &[
        Key::number("interface", "s", "Time between profiles of the interfaces; 0 is every step.")
            .non_negative()
            .optional(),
        Key::counts(
            "events",
            "The numbers of the events, from 1, as in the table `events`. By default, all.",
        )
        .optional(),
    ];
    keys.table("output.in_events", "", KEYS);
}

pub(super) fn install(setup: &mut Setup) -> Result<()> {
    let table = setup.scenario().table("output.in_events");
    if !table.exists() {
        return Ok(());
    }
    if setup.scenario().named("interface").is_empty() {
        return Err(table.error("", "an event is slip on an interface, and the scenario has none"));
    }
    if !["series", "interface", "overview", "fields"].iter().any(|key| table.has(key)) {
        return Err(table
            .error("", "[output.in_events] needs `series`, `interface`, `overview` or `fields`"));
    }
    let chosen = table.times("events")?;
    if chosen
        .as_ref()
        .is_some_and(|own| own.is_empty() || own.iter().any(|own| *own < 1.0 || own.fract() != 0.0))
    {
        return Err(table.error("events", "`events` must list whole numbers from 1 on"));
    }
    let (place, last) = (table.place(""), chosen.as_ref().map_or(1.0, |own| own[own.len() - 1]));
    let film_event = move |mut clock: ResMut<Clock>, catalogue: Res<Catalogue>| {
        let is_chosen = |&(number, _): &(u64, f64)| {
            chosen.as_ref().is_none_or(|own| own.contains(&(number as f64)))
        };
        clock.set_event(catalogue.present().filter(is_chosen).map(|own| own.1).reduce(f64::max));
    };
    let warn_of_missing_event =
        move |clock: Res<Clock>, catalogue: Res<Catalogue>, mut control: ResMut<Control>| {
            let count = catalogue.ended() + catalogue.present().count() as u64;
            if clock.is_last() && (count as f64) < last {
                control.warn(format!(
                    "{place}: the run has ended before event {last}, which was to be sampled."
                ));
            }
        };
    let film = IntoSystem::into_system(film_event).with_name("film_event");
    let warn = IntoSystem::into_system(warn_of_missing_event).with_name("warn_of_missing_event");
    // In a turn of its own, which orders these after the plugin's other systems.
    setup.defer(Stage::Output, move |setup| {
        setup.add_systems(Step::Prepare, film);
        setup.add_systems(Step::Record, warn);
        Ok(())
    });
    Ok(())
}
