//! The interfaces' columns of the series, and the `interface` and `probes` tables.

use std::collections::BTreeSet;

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use glam::DVec2;
use slipfront_core::{
    Cadence, Clock, Column, ExtraSample, Pair, Ranks, Result, Series, SeriesColumn, Setup, TableId,
    TableSpec, Tables,
};

use crate::Opening;
use crate::laws::batch::Law;
use crate::output::columns::{
    ExtraColumns, Extras, Sampling, pair_column, place_columns, with_sign,
};
use crate::output::probes::Probe;
use crate::output::sources::Sources;
use crate::pair::components::{FrictionState, Resistance};
use crate::pair::sliding::{Sliding, SlidingData};
use crate::pair::vectors::magnitude;
use crate::setup::handover::state_column;
use crate::setup::interfaces::Interfaces;
use crate::step::problem::Problem;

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

#[derive(Resource)]
pub(crate) struct Recorder {
    means: Vec<SeriesColumn>,
    profiles: TableId,
    sources: Sources,
    probe_table: Option<TableId>,
    probes: Vec<Probe>,
    /// For each pair, whether a probe reads it.
    is_probed: Vec<bool>,
    /// Those of the pairs, which are faster to read here than among the rest of their sites.
    lengths: Vec<f64>,
    states: usize,
    /// A row per pair, in order on rank 0: its number, then its values.
    rows: Vec<f64>,
    width: usize,
    /// Where in a row the [`DIP_VALUES`] start. In the plane that is its end.
    first_dip: usize,
}

/// Adds the tables and the means, and gives when they are sampled.
pub(crate) fn install(
    setup: &mut Setup,
    probes: Vec<Probe>,
    shear_moduli: Vec<f64>,
) -> Result<Sampling> {
    let (scenario, interfaces) = (setup.scenario(), setup.resource::<Interfaces>()?);
    let (count, states) = (interfaces.starts.len(), interfaces.variables.max(1));
    let mut values = value_columns(setup, interfaces, states);
    let mut extra = setup.world_mut().get_resource_or_init::<ExtraColumns>();
    extra.is_closed = true;
    values.append(&mut extra.columns);
    let dip_values = &DIP_VALUES[..if scenario.is_solid() { DIP_VALUES.len() } else { 0 }];
    values.extend(
        dip_values.iter().map(|[name, unit, description]| Column::float(name, unit, description)),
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
        profiles: Cadence::every(interval)
            .in_events(scenario.table("output.in_events").optional("interface")?)
            .or_at(ExtraSample::Profiles),
        slip_step: scenario.table("output").optional("slip_step")?,
    };
    let columns = |which| place_columns(setup, which).chain(values.iter().cloned());
    let profiles =
        TableSpec::sampled("interface", sampling.profiles, count, columns(pair_column()));
    let probe_column = Column::text("probe", "Name of the probe.");
    let probe_table =
        TableSpec::sampled("probes", sampling.series, probes.len(), columns(probe_column));
    let mut is_probed = vec![false; count];
    for pair in probes.iter().flat_map(Probe::pairs) {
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
        sources: Sources::new(setup, sampling.series, shear_moduli)?,
        probe_table: (!probes.is_empty()).then(|| setup.add_table(probe_table)).transpose()?,
        is_probed,
        lengths: setup
            .resource::<Interfaces>()?
            .surface
            .sites
            .iter()
            .map(|site| site.length)
            .collect(),
        states,
        rows: Vec::with_capacity(count * (values.len() + 1)),
        width: values.len() + 1,
        first_dip: values.len() + 1 - dip_values.len(),
        probes,
    };
    setup.insert_resource(sampling);
    setup.insert_resource(recorder);
    Ok(sampling)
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
        let name = state_column(index);
        let own = interfaces.readers.iter().filter_map(|reader| reader.state_name(index));
        let names: BTreeSet<_> = own.map(|name| format!("`{name}`")).collect();
        let names = if names.is_empty() {
            String::new()
        } else {
            format!(", {}", Vec::from_iter(names).join(" or "))
        };
        let description =
            format!("State variable of the law{names}; null if it has none, or where locked.");
        Column::float(&name, &unit, &description).nullable()
    };
    let mut columns = VALUES
        .map(|[name, unit, description]| Column::float(name, unit, &with_sign(setup, description)))
        .to_vec();
    columns[FRICTION] = columns[FRICTION].clone().nullable();
    columns.extend((0..states).map(state));
    columns
}

#[derive(QueryData)]
pub(crate) struct Sampled {
    number: &'static Pair,
    sliding: SlidingData<'static>,
    opening: &'static Opening,

    resistance: &'static Resistance,
    problem: &'static Problem,
    law: &'static Law,
    state: &'static FrictionState,
    extras: &'static Extras,
}

pub(crate) fn sample_pairs(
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
    recorder.gather(&pairs, profile_due, &ranks);
    if profile_due && ranks.is_root() {
        recorder.write_profile(&interfaces, &clock, &mut tables);
    }
    if series_due && ranks.is_root() {
        recorder.set_means(&mut series);
        recorder.write_sources(&interfaces, &clock, &mut tables);
        recorder.write_probes(&interfaces, &clock, &mut tables);
    }
}

impl Recorder {
    /// Gathers all pairs to rank 0 in order, so that no sum depends on how they are shared out. Unless it
    /// `is_profile`, only the pairs that a probe reads get their friction, state and added columns.
    fn gather(&mut self, pairs: &Query<Sampled>, is_profile: bool, ranks: &Ranks) {
        self.rows.resize(pairs.iter().len() * self.width, 0.0);
        for (pair, row) in pairs.iter().zip(self.rows.chunks_exact_mut(self.width)) {
            let (row, up_dip) = row.split_at_mut(self.first_dip);
            let sliding @ Sliding {
                slip,
                slip_rate,
                shear_traction: shear,
                normal_traction: normal,
            } = Sliding::of(&pair.sliding);
            let number = f64::from(pair.number.0);
            row[..=FRICTION].copy_from_slice(&[
                number,
                slip.x,
                slip_rate.x,
                pair.opening.0,
                shear.x,
                normal,
            ]);
            up_dip
                .iter_mut()
                .zip([slip, slip_rate, shear])
                .for_each(|(value, vector)| *value = vector.y);
            if is_profile || self.is_probed[pair.number.0 as usize] {
                let (of_law, extras) = row[1 + FRICTION..].split_at_mut(1 + self.states);
                of_law.fill(f64::NAN);
                if !pair.resistance.locked {
                    let friction = pair.law.friction(sliding.speed(), pair.state);
                    of_law[0] = pair.problem.forcing.apply(friction);
                    of_law[1..=pair.state.len()].copy_from_slice(pair.state);
                }
                extras.copy_from_slice(&pair.extras.0);
            }
        }
        ranks.gather_rows(self.width, &mut self.rows);
    }

    /// A pair's values at the latest sample, on rank 0.
    fn values(&self, pair: usize) -> &[f64] {
        &self.rows[pair * self.width..][1..self.width]
    }

    fn write_profile(&self, interfaces: &Interfaces, clock: &Clock, tables: &mut Tables) {
        for (pair, site) in interfaces.surface.sites.iter().enumerate() {
            let row = tables.sample(self.profiles, clock).text(interfaces.name(pair));
            row.integer(pair as i64)
                .floats(interfaces.coordinates(site.point()))
                .floats(self.values(pair).iter().copied());
        }
    }

    fn set_means(&self, series: &mut Series) {
        let ([mut length, mut fastest], mut sums) = ([0.0_f64; 2], [0.0; 8]);
        for (own, row) in self.lengths.iter().zip(self.rows.chunks_exact(self.width)) {
            let ([slip, rate, shear], normal) = (vectors(row, self.first_dip), row[5]);
            (length, fastest) = (length + own, fastest.max(magnitude(rate)));
            let values = [slip.x, rate.x, 0.0, shear.x, normal, slip.y, rate.y, shear.y];
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += own * value);
        }
        let mut means = sums.map(|sum| sum / length);
        means[2] = fastest;
        self.means.iter().zip(means).for_each(|(&column, value)| series.set(column, value));
    }

    fn write_sources(&mut self, interfaces: &Interfaces, clock: &Clock, tables: &mut Tables) {
        let motions = self.rows.chunks_exact(self.width).map(|row| {
            let [slip, rate, _] = vectors(row, self.first_dip);
            [magnitude(slip), magnitude(rate)]
        });
        self.sources.record(motions, interfaces, clock, tables);
    }

    fn write_probes(&self, interfaces: &Interfaces, clock: &Clock, tables: &mut Tables) {
        let Some(table) = self.probe_table else { return };
        let dip_motions = self.first_dip - 1..self.first_dip + 1;
        for probe in &self.probes {
            let value = |column: usize| {
                let is_motion = column < MOTIONS || dip_motions.contains(&column);
                probe.value(is_motion, |pair| self.values(pair)[column])
            };
            let row =
                tables.sample(table, clock).text(interfaces.name(probe.pair)).text(&probe.name);
            row.floats(interfaces.coordinates(probe.position))
                .floats((0..self.width - 1).map(value));
        }
    }
}

/// The slip, the slip rate and the shear traction in a gathered row, along strike and up dip.
#[inline]
fn vectors(row: &[f64], first_dip: usize) -> [DVec2; 3] {
    let [slip, rate, shear] = row[first_dip..].first_chunk().copied().unwrap_or([0.0; 3]);
    [DVec2::new(row[1], slip), DVec2::new(row[2], rate), DVec2::new(row[4], shear)]
}
