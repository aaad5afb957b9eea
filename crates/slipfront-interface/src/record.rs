//! The interfaces' columns of the series, and the `interface`, `probes` and `steady_friction` tables.

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use glam::DVec2;
use slipfront_core::{
    Cadence, Clock, Column, Model, Pair, Plugin, Prompt, Ranks, Result, Series, SeriesColumn,
    Setup, Stage, Step, TableId, TableSpec, Tables,
};
use slipfront_scenario::{Key, Keys};

use crate::batch::Law;
use crate::columns::{ExtraColumns, Extras, Sampling, pair_column, place_columns, with_sign};
use crate::components::{FrictionState, Resistance, Traction};
use crate::dip::{Dip, magnitude, with_dip};
use crate::interfaces::Interfaces;
use crate::probes::Probe;
use crate::sources::Sources;
use crate::stepping::Stepping;
use crate::{Opening, Slip, SlipRate, events, facets, prompts, rupture};

const OUTPUT: &[Key] = &[
    Key::number("interface", "s", "Time between profiles of the interfaces; 0 is every step. By default a two-hundredth of the run, or in 3D as much more as keeps them to 80 MB.")
        .non_negative()
        .optional(),
    Key::number("arrival_slip_rate", "m/s", "The slip rate that counts as rupture.").positive().default("1e-3"),
];

/// Name, unit and meaning of a pair's values, in the order of a gathered row after its number.
const VALUES: [[&str; 3]; 6] = [
    ["slip", "m", "Slip since t = 0, positive when right-lateral."],
    ["slip_rate", "m/s", "Slip rate, positive when right-lateral."],
    ["opening", "m", "Gap between the two sides."],
    ["shear_traction", "Pa", "Shear traction, positive when right-lateral."],
    [
        "normal_traction",
        "Pa",
        "Normal traction, positive in compression, before any rise in pore pressure.",
    ],
    ["friction", "1", "Friction coefficient of the law; null where locked."],
];
/// The first values are motion, which vanishes at a tip.
const MOTIONS: usize = 3;
const FRICTION: usize = 5;

/// In 3D these end the row, and the series has their means. The first two are motion.
const DIP_VALUES: [[&str; 3]; 3] = [
    ["dip_slip", "m", "Slip since t = 0, positive when the hanging wall rises."],
    ["dip_slip_rate", "m/s", "Slip rate, positive when the hanging wall rises."],
    ["dip_shear_traction", "Pa", "Shear traction, positive when it lifts the hanging wall."],
];

/// The most values in the profiles of a run in 3D, by default.
const SOLID_PROFILE_VALUES: usize = 10_000_000;

const MEANS: [[&str; 3]; 5] = [
    ["mean_slip", "m", "Slip, averaged by length over all interfaces."],
    ["mean_slip_rate", "m/s", "Slip rate, averaged by length."],
    ["max_slip_rate", "m/s", "Largest magnitude of the slip rate."],
    ["mean_shear_traction", "Pa", "Shear traction, averaged by length."],
    ["mean_normal_traction", "Pa", "Normal traction, averaged by length."],
];

pub(crate) struct InterfaceOutputPlugin;

#[derive(Resource)]
struct Recorder {
    means: Vec<SeriesColumn>,
    profiles: TableId,
    sources: Sources,
    probe_table: Option<TableId>,
    probes: Vec<Probe>,
    /// For each pair, whether a probe reads it.
    is_probed: Vec<bool>,
    states: usize,
    /// A row per pair, in order on rank 0: its number, then its values.
    rows: Vec<f64>,
    width: usize,
}

impl Recorder {
    /// A pair's values at the latest sample, on rank 0.
    fn values(&self, pair: usize) -> &[f64] {
        &self.rows[pair * self.width..][1..self.width]
    }
}

impl Plugin for InterfaceOutputPlugin {
    fn name(&self) -> &'static str {
        "interface-output"
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("output", "", OUTPUT);
        const LATER: &[Key] = &[
Key::number("event_slip_rate", "m/s", "An event lasts while some pair is at least this fast.").positive().default("1e-3"),
Key::number("event_gap", "s", "The shortest pause that ends an event. By default, the time in which a shear wave crosses the interfaces and returns.").non_negative().optional(),
Key::number("slip_step", "m", "Also samples the series and the interfaces whenever some pair has slipped this far since the last profile.").positive().optional(),
];
        keys.unless_taken(|keys| keys.table("output", "", LATER));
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
        let Some(interfaces) = setup.world().get_resource::<Interfaces>() else {
            let refuse = |probe: &slipfront_scenario::Table| {
                let error =
                    probe.error("", "a probe needs an interface, and the scenario has none");
                Err(error.with_help("Use `[station.NAME]` for a point in the bulk."))
            };
            return probes.first().map_or(Ok(()), refuse);
        };
        let probes = probes.iter().map(|table| Probe::locate(table, &interfaces.surface));
        let probes = probes.collect::<Result<Vec<_>>>()?;
        let (count, states) = (interfaces.starts.len(), interfaces.variables.max(1));
        let mut values = value_columns(setup, interfaces, states);
        let mut extra = setup.world_mut().get_resource_or_init::<ExtraColumns>();
        extra.is_closed = true;
        values.append(&mut extra.columns);
        let dip_values = &DIP_VALUES[..if scenario.is_solid() { DIP_VALUES.len() } else { 0 }];
        values.extend(
            dip_values
                .iter()
                .map(|[name, unit, description]| Column::float(name, unit, description)),
        );

        let end: f64 = scenario.table("time").get("end")?;
        let intervals = if scenario.is_solid() {
            (SOLID_PROFILE_VALUES / (count * (values.len() + 7))).clamp(2, 201) - 1
        } else {
            200
        };
        let interval =
            scenario.table("output").optional("interface")?.unwrap_or(end / intervals as f64);
        let sampling = Sampling {
            series: setup.resource::<Series>()?.cadence(),
            profiles: Cadence::every(interval).or_at(Prompt::Profiles),
            slip_step: scenario.table("output").unless_taken("slip_step")?,
        };
        let columns = |which| place_columns(setup, which).chain(values.iter().cloned());
        let profiles =
            TableSpec::sampled("interface", sampling.profiles, count, columns(pair_column()));
        let probe_column = Column::text("probe", "Name of the probe.");
        let probe_table =
            TableSpec::sampled("probes", sampling.series, probes.len(), columns(probe_column));
        let mut is_probed = vec![false; count];
        for pair in probes
            .iter()
            .flat_map(|probe| probe.others.iter().filter_map(|other| other.0).chain([probe.pair]))
        {
            is_probed[pair] = true;
        }
        let mut means = MEANS
            .map(|[name, unit, description]| {
                let measure = if setup.model().is_solid() { "area" } else { "length" };
                setup.add_series_column(name, unit, &description.replace("length", measure))
            })
            .to_vec();
        for [name, unit, _] in dip_values {
            means.push(setup.add_series_column(
                &format!("mean_{name}"),
                unit,
                &format!("`{name}`, averaged by area."),
            ));
        }
        let recorder = Recorder {
            means,
            profiles: setup.add_table(profiles)?,
            sources: Sources::new(setup, sampling.series)?,
            probe_table: (!probes.is_empty()).then(|| setup.add_table(probe_table)).transpose()?,
            is_probed,
            states,
            rows: Vec::with_capacity(count * (values.len() + 1)),
            width: values.len() + 1,
            probes,
        };
        write_steady_friction(setup, &recorder.probes)?;
        if scenario.is_solid() {
            let names: Vec<_> =
                scenario.named("interface").iter().map(|table| table.name().to_owned()).collect();
            let all = setup.resource::<Interfaces>()?.surface.facets.clone();
            facets::write(setup, &all, &names)?;
        }
        prompts::install(setup, &sampling, count)?;
        setup.insert_resource(sampling);
        setup.insert_resource(recorder);
        setup.add_systems(
            Step::Record,
            (events::track_events, rupture::track_rupture, sample_pairs).chain(),
        );
        rupture::install(setup)?;
        events::install(setup)
    }
}

fn value_columns(setup: &Setup, interfaces: &Interfaces, states: usize) -> Vec<Column> {
    let with_state = interfaces
        .surface
        .sites
        .iter()
        .zip(&interfaces.starts)
        .filter(|(_, start)| !start.state.is_empty());
    let mut units: Vec<_> = with_state
        .map(|(site, _)| interfaces.readers[site.interface as usize].offer.state_unit)
        .collect();
    units.sort_unstable();
    units.dedup();
    let unit = if units.is_empty() { "1".to_owned() } else { units.join(" or ") };
    let state = |index: usize| {
        let name = if index == 0 { "state".to_owned() } else { format!("state{}", index + 1) };
        Column::float(
            &name,
            &unit,
            "State variable of the law; null if it has none, or where locked.",
        )
        .nullable()
    };
    let mut columns = VALUES
        .map(|[name, unit, description]| Column::float(name, unit, &with_sign(setup, description)))
        .to_vec();
    columns[FRICTION] = columns[FRICTION].clone().nullable();
    columns.extend((0..states).map(state));
    columns
}

fn write_steady_friction(setup: &mut Setup, probes: &[Probe]) -> Result<()> {
    // Ten to a decade, from 1e-16 to 100 m/s.
    const TENTHS: std::ops::RangeInclusive<i32> = -160..=20;
    let interfaces = setup.resource::<Interfaces>()?;
    let is_free = |&pair: &usize| !interfaces.starts[pair].resistance.locked;
    let mut firsts: Vec<_> = (0..interfaces.starts.len()).filter(is_free).collect();
    firsts.dedup_by_key(|pair| interfaces.surface.sites[*pair].interface);
    let curves = firsts
        .into_iter()
        .map(|pair| (pair, ""))
        .chain(probes.iter().map(|probe| (probe.pair, &*probe.name)));
    let curves: Vec<_> = curves
        .map(|(pair, probe)| {
            (interfaces.name(pair).to_owned(), probe, interfaces.starts[pair].law.clone())
        })
        .collect();

    let columns = [
        Column::text("interface", "Name of the interface."),
        Column::text(
            "probe",
            "Name of the probe; empty for the interface's first pair that is not locked.",
        ),
        Column::float("slip_rate", "m/s", "Slip rate."),
        Column::float("friction", "1", "Friction coefficient in steady sliding at that rate."),
    ];
    let table = setup.add_table(TableSpec::at_start(
        "steady_friction",
        curves.len() * TENTHS.count(),
        columns,
    ))?;
    let mut tables = setup.resource_mut::<Tables>()?;
    for (interface, probe, law) in curves {
        let mut state = vec![0.0; law.variables()];
        for speed in TENTHS.map(|tenths| 10f64.powf(f64::from(tenths) / 10.0)) {
            law.steady_state(speed, &mut state);
            tables
                .row(table)
                .text(&interface)
                .text(probe)
                .float(speed)
                .float(law.friction(speed, &state));
        }
    }
    Ok(())
}

#[derive(QueryData)]
struct Sampled {
    number: &'static Pair,
    slip: &'static Slip,
    slip_rate: &'static SlipRate,
    opening: &'static Opening,
    traction: &'static Traction,
    resistance: &'static Resistance,
    stepping: &'static Stepping,
    law: &'static Law,
    state: &'static FrictionState,
    extras: &'static Extras,
    dip: Option<&'static Dip>,
}

/// Gathers all pairs to rank 0 in order, so that no sum depends on how they are shared out.
fn sample_pairs(
    (clock, ranks, sampling, interfaces): (Res<Clock>, Res<Ranks>, Res<Sampling>, Res<Interfaces>),
    pairs: Query<Sampled>,
    mut recorder: ResMut<Recorder>,
    mut series: ResMut<Series>,
    mut tables: ResMut<Tables>,
) {
    let (series_due, profile_due) =
        (clock.is_due(sampling.series), clock.is_due(sampling.profiles));
    if !series_due && !profile_due {
        return;
    }
    let Recorder { rows, width, states, is_probed, .. } = &mut *recorder;
    rows.resize(pairs.iter().len() * *width, 0.0);
    for (pair, row) in pairs.iter().zip(rows.chunks_exact_mut(*width)) {
        let Traction { shear, normal } = *pair.traction;
        row[..=FRICTION].copy_from_slice(&[
            f64::from(pair.number.0),
            pair.slip.0,
            pair.slip_rate.0,
            pair.opening.0,
            shear,
            normal,
        ]);
        let row = match pair.dip {
            Some(dip) => {
                let (row, last) = row.split_at_mut(*width - DIP_VALUES.len());
                last.copy_from_slice(&[dip.slip, dip.slip_rate, dip.shear_traction]);
                row
            }
            None => row,
        };
        if profile_due || is_probed[pair.number.0 as usize] {
            let (of_law, extras) = row[1 + FRICTION..].split_at_mut(1 + *states);
            of_law.fill(f64::NAN);
            if !pair.resistance.locked {
                let friction = pair.law.friction(
                    magnitude(with_dip(pair.slip_rate.0, pair.dip, |dip| dip.slip_rate)),
                    pair.state,
                );
                of_law[0] = pair.stepping.forcing(clock.time()).apply(friction);
                of_law[1..=pair.state.len()].copy_from_slice(pair.state);
            }
            extras.copy_from_slice(&pair.extras.0);
        }
    }
    ranks.gather_rows(*width, rows);
    if !ranks.is_root() {
        return;
    }

    let sites = &interfaces.surface.sites;

    if profile_due {
        for (pair, site) in sites.iter().enumerate() {
            let row = tables
                .sample(recorder.profiles, &clock)
                .text(interfaces.name(pair))
                .integer(pair as i64);
            row.floats(interfaces.coordinates(site.point()))
                .floats(recorder.values(pair).iter().copied());
        }
    }
    if !series_due {
        return;
    }
    let first_dip =
        recorder.width - if interfaces.surface.is_solid() { DIP_VALUES.len() } else { 0 };
    let dip = |row: &[f64], index: usize| row.get(first_dip + index).copied().unwrap_or(0.0);
    let size = |row: &[f64], index: usize| magnitude(DVec2::new(row[1 + index], dip(row, index)));
    let ([mut length, mut fastest], mut sums) = ([0.0_f64; 2], [0.0; 8]);
    for (site, row) in sites.iter().zip(recorder.rows.chunks_exact(recorder.width)) {
        (length, fastest) = (length + site.length, fastest.max(size(row, 1)));
        let values = [row[1], row[2], 0.0, row[4], row[5], dip(row, 0), dip(row, 1), dip(row, 2)];
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += site.length * value);
    }
    let mut means = sums.map(|sum| sum / length);
    means[2] = fastest;
    recorder.means.iter().zip(means).for_each(|(&column, value)| series.set(column, value));
    let Recorder { rows, width, sources, .. } = &mut *recorder;
    sources.record(
        rows.chunks_exact(*width).map(|row| [size(row, 0), size(row, 1)]),
        &interfaces,
        &clock,
        &mut tables,
    );
    let Some(table) = recorder.probe_table else { return };
    for probe in &recorder.probes {
        let value = |column: usize| {
            probe.value(
                column < MOTIONS || (first_dip..first_dip + 2).contains(&(column + 1)),
                |pair| recorder.values(pair)[column],
            )
        };
        let row = tables.sample(table, &clock).text(interfaces.name(probe.pair)).text(&probe.name);
        row.floats(interfaces.coordinates(probe.position))
            .floats((0..recorder.width - 1).map(value));
    }
}
