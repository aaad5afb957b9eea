//! The interfaces' columns of the series, and the `interface`, `probes` and `steady_friction` tables.

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use slipfront_core::{
    Cadence, Clock, Column, Model, Pair, Plugin, Prompt, Ranks, Result, Series, SeriesColumn,
    Setup, Stage, Step, TableId, TableSpec, Tables,
};
use slipfront_scenario::{Key, Keys};

use crate::batch::Law;
use crate::columns::{ExtraColumns, Extras, Sampling, pair_column, place_columns, with_sign};
use crate::components::{FrictionState, Resistance, Traction};
use crate::interfaces::Interfaces;
use crate::probes::Probe;
use crate::sources::Sources;
use crate::stepping::Stepping;
use crate::{Opening, Slip, SlipRate, events, prompts, rupture};

const OUTPUT: &[Key] = &[
    Key::number("interface", "s", "Time between profiles of the interfaces; 0 is every step. By default a two-hundredth of the run.")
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
    means: [SeriesColumn; 5],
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

        let end: f64 = scenario.table("time").get("end")?;
        let interval = scenario.table("output").optional("interface")?.unwrap_or(end / 200.0);
        let sampling = Sampling {
            series: setup.resource::<Series>()?.cadence(),
            profiles: Cadence::every(interval).or_at(Prompt::Profiles),
            slip_step: scenario.table("output").unless_taken("slip_step")?,
        };
        let columns = |which| place_columns(which).into_iter().chain(values.iter().cloned());
        let profiles =
            TableSpec::sampled("interface", sampling.profiles, count, columns(pair_column()));
        let probe_column = Column::text("probe", "Name of the probe.");
        let probe_table =
            TableSpec::sampled("probes", sampling.series, probes.len(), columns(probe_column));
        let mut is_probed = vec![false; count];
        for pair in probes.iter().flat_map(|probe| [Some(probe.pair), probe.other]).flatten() {
            is_probed[pair] = true;
        }
        let recorder = Recorder {
            means: MEANS
                .map(|[name, unit, description]| setup.add_series_column(name, unit, description)),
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
        if profile_due || is_probed[pair.number.0 as usize] {
            let (of_law, extras) = row[1 + FRICTION..].split_at_mut(1 + *states);
            of_law.fill(f64::NAN);
            if !pair.resistance.locked {
                let friction = pair.law.friction(pair.slip_rate.0.abs(), pair.state);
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
            row.floats(site.position.to_array()).floats(recorder.values(pair).iter().copied());
        }
    }
    if !series_due {
        return;
    }
    let [mut length, mut slip, mut rate, mut fastest, mut shear, mut normal] = [0.0_f64; 6];
    for (site, row) in sites.iter().zip(recorder.rows.chunks_exact(recorder.width)) {
        length += site.length;
        slip += site.length * row[1];
        rate += site.length * row[2];
        fastest = fastest.max(row[2].abs());
        shear += site.length * row[4];
        normal += site.length * row[5];
    }
    let means = [slip / length, rate / length, fastest, shear / length, normal / length];
    for (column, value) in recorder.means.into_iter().zip(means) {
        series.set(column, value);
    }
    let Recorder { rows, width, sources, .. } = &mut *recorder;
    sources.record(
        rows.chunks_exact(*width).map(|row| [row[1], row[2]]),
        &interfaces,
        &clock,
        &mut tables,
    );
    let Some(table) = recorder.probe_table else { return };
    for probe in &recorder.probes {
        let value =
            |column: usize| probe.value(column < MOTIONS, |pair| recorder.values(pair)[column]);
        let row = tables.sample(table, &clock).text(interfaces.name(probe.pair)).text(&probe.name);
        row.floats(probe.position.to_array()).floats((0..recorder.width - 1).map(value));
    }
}
