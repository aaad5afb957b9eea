//! The velocity on a coarse grid at a few times, so that every report can show the field.

use std::collections::BTreeSet;

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{
    Cadence, Clock, Column, Ranks, Result, Setup, Step, StepResult, TableId, TableSpec, Tables,
    WatchedOnly,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use super::columns::{position_columns, velocity_columns};
use super::sampler::Sampler;
use crate::geometry::Geometry;
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

/// The number of points in the grid, roughly: about one to a pixel of a report, which shows a Mach front.
const POINTS: f64 = 50_000.0;

/// The number of intervals in a run, by default.
const INTERVALS: f64 = 6.0;

pub(crate) struct OverviewPlugin;

#[derive(Resource)]
struct Overview {
    points: Vec<DVec2>,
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
        keys.settings("output.overview");
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        let end: f64 = scenario.table("time").get("end")?;
        let cadence = Cadence::every(
            scenario.table("output").optional("overview")?.unwrap_or(end / INTERVALS),
        );
        let (points, sampler) = lay_grid(setup.resource()?);
        let columns =
            position_columns().into_iter().chain(velocity_columns::<S>().map(Column::nullable));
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
fn lay_grid(geometry: &Geometry) -> (Vec<DVec2>, Sampler) {
    let ([low, high], positions) = (geometry.bounds(), geometry.positions());
    let total = POINTS.min(4.0 * positions.len() as f64);
    let side = ((high - low).element_product() / total).sqrt();
    let counts = ((high - low) / side).round().clamp(DVec2::splat(2.0), DVec2::splat(800.0));
    let (spacing, [columns, rows]) =
        ((high - low) / counts, counts.to_array().map(|count| count as usize));
    let point =
        |k: usize| low + spacing * (DVec2::new((k % columns) as f64, (k / columns) as f64) + 0.5);
    let points: Vec<_> = (0..columns * rows).map(point).collect();

    let (mut nearest, density) = (vec![(f64::INFINITY, 0); points.len()], spacing.recip());
    for (node, &position) in positions.iter().enumerate() {
        let square = (position - low) * density;
        let k = (square.y as usize).min(rows - 1) * columns + (square.x as usize).min(columns - 1);
        let distance = position.distance_squared(points[k]);
        if distance < nearest[k].0 {
            nearest[k] = (distance, node as u32);
        }
    }
    let split: BTreeSet<u32> =
        geometry.pairs().iter().flat_map(|pair| [pair.plus, pair.minus]).collect();
    let is_fine = positions.len() as f64 > 2.0 * POINTS;
    let mut last_cell = 0;
    let weights = points.iter().zip(nearest).map(|(&point, (distance, node))| {
        // The nearest node may be across an interface, where that node is split.
        if is_fine && distance.is_finite() && !split.contains(&node) {
            return vec![(node, 1.0)];
        }
        geometry.weights_after(&mut last_cell, point).unwrap_or_default()
    });
    let sampler = Sampler::new(geometry, weights);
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
        let row = |(at, [_, v]): (&DVec2, [S::Vector; 2])| {
            [at.x, at.y, v.components()[0], v.components()[S::Vector::COUNT - 1]]
        };
        tables.sample_all(*table, &clock, points.iter().zip(motions).map(row));
    }
    Ok(())
}
