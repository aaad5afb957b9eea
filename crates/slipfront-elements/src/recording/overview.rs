//! The velocity on a coarse grid at a few times, so that every report can show the field. In 3D the grid
//! is level, half way up the fine cells or the interfaces.

use std::collections::HashSet;

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{
    Cadence, Clock, Column, Ranks, Result, Setup, Step, StepResult, TableId, TableSpec, Tables,
    WatchedOnly,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use super::columns::{coordinates, position_columns, velocity_columns};
use super::sampler::Sampler;
use crate::geometry::Domain;
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

/// The number of points in the grid, roughly: about one to a pixel of a report, which shows a Mach front.
const POINTS: f64 = 50_000.0;

/// The number of intervals in a run, by default.
const INTERVALS: f64 = 6.0;

pub(crate) struct OverviewPlugin;

#[derive(Resource)]
struct Overview {
    points: Vec<DVec3>,
    sampler: Sampler,
    cadence: Cadence,
    table: TableId,
}

impl Part for OverviewPlugin {
    const NAME: &'static str = "overview";

    fn keys(keys: &mut Keys) {
        const OUTPUT: &[Key] = &[Key::number(
            "overview",
            "s",
            "Time between the coarse pictures of the velocity. By default a sixth of the run.",
        )
        .positive()
        .optional()];
        keys.table("output", "", OUTPUT);
        const IN_EVENTS: Key = Key::number("overview", "s", "Time between the coarse pictures.");
        keys.table("output.in_events", "", &[IN_EVENTS.positive().optional()]);
        keys.settings("output.overview");
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        let end: f64 = scenario.table("time").get("end")?;
        let cadence = Cadence::every(
            scenario.table("output").optional("overview")?.unwrap_or(end / INTERVALS),
        )
        .in_events(scenario.table("output.in_events").optional("overview")?);
        let (points, sampler) = lay_grid(setup.resource()?);
        let columns = position_columns::<S>().chain(velocity_columns::<S>().map(Column::nullable));
        let table =
            setup.add_table(TableSpec::sampled("overview", cadence, points.len(), columns))?;
        setup.watch_all_at(cadence);
        setup.insert_resource(Overview { points, sampler, cadence, table });
        setup.add_systems(Step::Record, record_overview::<S>.in_set(WatchedOnly));
        Ok(())
    }
}

/// Each point shows the nearest node in its square. Where the mesh is coarser than the grid, it is
/// interpolated; a fine mesh thus needs no search.
fn lay_grid(domain: &Domain) -> (Vec<DVec3>, Sampler) {
    let ([low, high], count) = (domain.bounds.map(DVec3::truncate), domain.node_count());
    let [bottom, top] = domain.bounds.map(|corner| corner.z);
    let heights = || domain.pairs().iter().map(|pair| pair.position.z);
    let nested = domain.nest.as_ref().map(|nest| nest.fine.map(|corner| corner.z));
    let [from, to] = domain.graded.as_ref().map(|grid| grid.fine[2]).or(nested).unwrap_or([
        heights().reduce(f64::min).unwrap_or(bottom),
        heights().reduce(f64::max).unwrap_or(top),
    ]);
    let (height, is_plane) = (from.max(bottom).midpoint(to.min(top)), !domain.is_solid());
    let total = POINTS.min(if is_plane {
        4.0 * count as f64
    } else {
        16.0 * (count as f64).powf(2.0 / 3.0)
    });
    let side = ((high - low).element_product() / total).sqrt();
    let counts = ((high - low) / side).round().clamp(DVec2::splat(2.0), DVec2::splat(800.0));
    let (spacing, [columns, rows]) =
        ((high - low) / counts, counts.to_array().map(|count| count as usize));
    let point =
        |k: usize| low + spacing * (DVec2::new((k % columns) as f64, (k / columns) as f64) + 0.5);
    let points: Vec<_> = (0..columns * rows).map(|k| point(k).extend(height)).collect();

    let (mut nearest, density) = (vec![(f64::INFINITY, 0); points.len()], spacing.recip());
    for (node, position) in
        (0..count).take_while(|_| is_plane).map(|node| (node, domain.position(node as u32)))
    {
        let square = (position.truncate() - low) * density;
        let k = (square.y as usize).min(rows - 1) * columns + (square.x as usize).min(columns - 1);
        let distance = position.distance_squared(points[k]);
        if distance < nearest[k].0 {
            nearest[k] = (distance, node as u32);
        }
    }
    let split: HashSet<u32> = domain.pairs().iter().flat_map(|pair| pair.nodes).collect();
    // A follower on an interface is split too, but has no pair.
    let is_fine = count as f64 > 2.0 * POINTS && domain.ties.is_empty();
    let mut last_cell = 0;
    let weights = points.iter().zip(nearest).map(|(&point, (distance, node))| {
        // The nearest node may be across an interface, where that node is split.
        if is_fine && distance.is_finite() && !split.contains(&node) {
            return vec![(node, 1.0)];
        }
        domain.weights_after(&mut last_cell, point).unwrap_or_default()
    });
    let sampler = Sampler::new(domain, weights);
    (points, sampler)
}

fn record_overview<S: Space>(
    (clock, ranks): (Res<Clock>, Res<Ranks>),
    mut overview: ResMut<Overview>,
    mut tables: ResMut<Tables>,
    mut displacement: Query<&S::Displacement>,
    mut velocities: WholeStepVelocities<S>,
) -> StepResult {
    if clock.is_due(overview.cadence) {
        let Overview { points, sampler, table, .. } = &mut *overview;
        let motions = sampler.sample(&ranks, S::column(&mut displacement)?, velocities.by_node()?);
        let row = |(&at, [_, v]): (&DVec3, [S::Vector; 2])| {
            let mut row = [0.0; 6];
            row.iter_mut()
                .zip(coordinates::<S>(at).chain(v.components().iter().copied()))
                .for_each(|(slot, value)| *slot = value);
            row
        };
        tables.sample_all(*table, &clock, points.iter().zip(motions).map(row));
    }
    Ok(())
}
