//! The plugin that writes all the interfaces' tables.

use bevy_ecs::prelude::*;
use slipfront_core::{Model, Plugin, Result, Setup, Stage, Step};
use slipfront_scenario::{Key, Keys};

use super::{
    catalogue, event_tables, events, extra_samples, facet_table, in_events, onsets, pair_table,
    record, rupture, sources, steady_friction,
};
use crate::output::probes::Probe;
use crate::setup::interfaces::Interfaces;

const OUTPUT: &[Key] = &[
    Key::number("interface", "s", "Time between profiles of the interfaces; 0 is every step. By default a two-hundredth of the run, or in 3D as much more as keeps them to 80 MB.")
        .non_negative()
        .optional(),
    Key::number("arrival_slip_rate", "m/s", "The slip rate that counts as rupture.").positive().default("1e-3"),
    Key::number("event_slip_rate", "m/s", "An event lasts while some pair is at least this fast.").positive().default("1e-3"),
    Key::choice("events", &["together", "by-interface"], "Whether an event takes in all interfaces, or each has its own events.").default("\"together\""),
    Key::number("event_gap", "s", "The shortest pause that ends an event. By default, the time in which a shear wave crosses the interfaces and returns.").non_negative().optional(),
    Key::number("slip_step", "m", "Also samples the series and the interfaces whenever some pair has slipped this far since the last profile.").positive().optional(),
];

pub(crate) struct InterfaceOutputPlugin;

impl Plugin for InterfaceOutputPlugin {
    fn name(&self) -> &'static str {
        "interface-output"
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("output", "", OUTPUT);
        in_events::keys(keys);
        const PROBE: &[Key] =
            &[Key::point("at", "m", "A point on an interface. The slider needs none.")];
        keys.table("probe.*", "A point of an interface that is sampled with the series.", PROBE);
    }

    fn stage(&self) -> Stage {
        Stage::Output
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        let probes = scenario.named("probe");
        in_events::install(setup)?;
        let Some(interfaces) = setup.world().get_resource::<Interfaces>() else {
            let refuse = |probe: &slipfront_scenario::Table| {
                let error =
                    probe.error("", "a probe needs an interface, and the scenario has none");
                Err(error.with_help("Use `[station.NAME]` for a point in the bulk."))
            };
            return probes.first().map_or(Ok(()), refuse);
        };
        let probes = Probe::locate_all(&probes, &interfaces.surface)?;
        let pairs = interfaces.starts.len();
        let shear_moduli = sources::shear_moduli(setup)?;
        let sampling = record::install(setup, probes.clone(), shear_moduli.clone())?;
        steady_friction::write(setup, &probes)?;
        if scenario.is_solid() {
            let names: Vec<_> =
                scenario.named("interface").iter().map(|table| table.name().to_owned()).collect();
            let all = setup.resource::<Interfaces>()?.surface.facets.clone();
            facet_table::write(setup, &all, &names)?;
        }
        pair_table::write(setup, &shear_moduli)?;
        extra_samples::install(setup, &sampling, pairs)?;
        setup.add_systems(Step::Record, (events::track_ruptures, record::sample_pairs).chain());
        rupture::install(setup)?;
        event_tables::install(setup, shear_moduli)?;
        onsets::install(setup)?;
        catalogue::install(setup)
    }
}
