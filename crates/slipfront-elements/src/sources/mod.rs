//! The `[source.NAME]` tables: moment tensors, as forces on the nodes around them.

mod history;
mod read;
mod yielding;

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use glam::{DMat3, DVec3};
use history::History;
use read::{Growth, Point};
use slipfront_core::{
    Account, Clock, EnergyTerm, Ledger, NodeIndex, Result, Setup, Stage, Step, StepResult,
    WatchedOnly, WithInertia,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_scenario::{Keys, Table};

use yielding::watch_for_yielding;

use crate::geometry::Domain;
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

pub(crate) struct SourcesPlugin;

/// A [`Point`] that acts on this rank's nodes.
struct Emitter {
    /// Its nodes are places among the [`Sources::forces`].
    slopes: Vec<(u32, DVec3)>,
    tensors: Vec<(DMat3, History)>,
}

#[derive(Resource)]
struct Sources {
    emitters: Vec<Emitter>,
    /// The latest force on each node, along x, y and z.
    forces: Vec<(NodeIndex, DVec3)>,
    /// The time at which those were found, and that from which they no longer change, in s.
    found: f64,
    end: f64,
    account: Account,
}

impl Part for SourcesPlugin {
    const NAME: &'static str = "moment-sources";

    fn keys(keys: &mut Keys) {
        read::keys(keys);
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let (scenario, domain, mut all) =
            (setup.scenario(), setup.resource::<Domain>()?.clone(), Vec::new());
        for table in scenario.named("source").into_iter().filter(|table| table.is_ours("rate")) {
            if crate::geometry::asks_for_statics(setup)?.is_some() {
                let error =
                    table.error("", "a `source` sends out waves, and statics cannot model it");
                return Err(error.with_help("Use a dynamic run without `initial.equilibrium`, or `imposed_slip_rate` on an interface."));
            }
            let (points, moment) = read::points::<S>(setup, &table)?;
            describe(setup, &table, &domain, &points, moment);
            all.push((table, points));
        }
        if all.is_empty() {
            return Ok(());
        }
        let nodes = all.iter().flat_map(|own| &own.1).flat_map(|point| &point.dipoles.slopes);
        let mut places: BTreeMap<_, _> =
            nodes.filter_map(|own| Some((domain.row(own.0)?, 0))).collect();
        places.values_mut().zip(0..).for_each(|(own, place)| *own = place);
        setup.watch(places.keys().copied());
        let account = setup.account(EnergyTerm::EXTERNAL_WORK)?;
        setup.add_systems(
            Step::ExternalForce,
            apply_sources::<S>.in_set(WatchedOnly).in_set(WithInertia),
        );
        setup.add_systems(
            Step::Energy,
            post_source_power::<S>.in_set(WatchedOnly).in_set(WithInertia),
        );
        setup.defer(Stage::Start, move |setup| {
            watch_for_yielding::<S>(setup, &all)?;
            let mut emitters = Vec::new();
            for (table, points) in all {
                emitters
                    .extend(start(setup, &table, points, |node| Some(places[&domain.row(node)?]))?);
            }
            let end = emitters
                .iter()
                .flat_map(|own| &own.tensors)
                .map(|own| own.1.end())
                .fold(0.0, f64::max);
            let forces = places.into_keys().map(|node| (node, DVec3::ZERO)).collect();
            setup.insert_resource(Sources {
                emitters,
                forces,
                found: f64::NEG_INFINITY,
                end,
                account,
            });
            Ok(())
        });
        Ok(())
    }
}

/// Notes a source's size, and warns if the cells do not suit it.
fn describe(setup: &mut Setup, table: &Table, domain: &Domain, points: &[Point], moment: f64) {
    let (unit, count) = (setup.model().unit_of_total("N m"), points.len());
    let magnitude = if domain.is_solid() {
        format!(", magnitude {:.2}", (moment.log10() - 9.1) / 1.5)
    } else {
        String::new()
    };
    let place = if count > 1 { format!("{count} points") } else { domain.show(points[0].at) };
    setup
        .note("sources", format!("`{}`: {moment:.4e} {unit}{magnitude}, at {place}", table.name()));
    *setup.summary_mut().facts.entry("source_moment".to_owned()).or_default() += moment;
    let inexact: Vec<_> = points.iter().filter(|point| !point.dipoles.is_exact).collect();
    if 4 * inexact.len() > count {
        setup.warn(format!(
            "{}: `{}` acts at {}, within half a cell of an interface or of the edge of the mesh. It is spread over its cell, as if \
             it lay at the centre. Use smaller cells there.",
            table.place(""), table.path(), domain.show(inexact[0].at)
        ));
    }
    let is_coarse = |point: &&Point| match (&domain.graded, &domain.nest) {
        (Some(grid), _) => (0..3).any(|axis| grid.excess_up_to(axis, point.at[axis]) > 0.0),
        (_, Some(nest)) => nest.level_of(point.dipoles.cell) > nest.fine_level,
        _ => false,
    };
    if let Some(point) = points.iter().find(is_coarse) {
        setup.warn(format!(
            "{}: `{}` acts at {}, where the cells have grown, and loses its short waves. Put it inside `mesh.fine`.",
            table.place(""), table.path(), domain.show(point.at)
        ));
    }
}

/// Gives the points of a table their histories, and warns unless those come to their whole moment within the run.
/// `place` is that of a node of the mesh among this rank's forces.
fn start(
    setup: &mut Setup,
    table: &Table,
    points: Vec<Point>,
    place: impl Fn(u32) -> Option<u32>,
) -> Result<Vec<Emitter>> {
    let (step, end) =
        (setup.resource::<Clock>()?.time_step(), setup.scenario().table("time").get("end")?);
    let (mut emitters, [mut released, mut whole]) = (Vec::new(), [0.0; 2]);
    for Point { at, dipoles, tensors } in points {
        let mut own = Emitter {
            slopes: dipoles
                .slopes
                .into_iter()
                .filter_map(|own| Some((place(own.0)?, own.1)))
                .collect(),
            tensors: Vec::new(),
        };
        for (tensor, growth) in tensors {
            let (last, history) = match growth {
                Growth::Known(history) => (history.at(f64::MAX), history),
                Growth::Rate(rate) => (1.0, History::of_load(&rate, at, step, end)?),
            };
            let size = tensor.abs().to_cols_array().into_iter().sum::<f64>() * last.signum();
            (released, whole) = (released + size * history.at(end), whole + size * last);
            own.tensors.push((tensor, history));
        }
        emitters.extend((!own.slopes.is_empty()).then_some(own));
    }
    if (released / whole - 1.0).abs() > 0.01 {
        let advice = if table.has("rate") {
            "The integral of `rate` from t = 0 should be 1."
        } else {
            "The rupture lasts longer."
        };
        setup.warn(format!(
            "{}: by `time.end`, `{}` has released {:.1}% of its moment. {advice}",
            table.place("rate"),
            table.path(),
            100.0 * released / whole
        ));
    }
    Ok(emitters)
}

/// The part of a vector along which the bodies move.
fn in_space<S: Space>(vector: DVec3) -> S::Vector {
    S::Vector::from_fn(|axis| vector[usize::from(S::AXES[axis].as_bytes()[0] - b'x')])
}

fn apply_sources<S: Space>(
    clock: Res<Clock>,
    mut sources: ResMut<Sources>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let Sources { emitters, forces, found, end, .. } = &mut *sources;
    if std::mem::replace(found, clock.time()) < *end {
        forces.iter_mut().for_each(|own| own.1 = DVec3::ZERO);
        for Emitter { slopes, tensors } in emitters {
            let tensor: DMat3 =
                tensors.iter().map(|(tensor, history)| *tensor * history.at(clock.time())).sum();
            for &(place, slope) in slopes.iter().take_while(|_| tensor != DMat3::ZERO) {
                forces[place as usize].1 += tensor * slope;
            }
        }
    }
    let force = S::column_mut(&mut force)?;
    forces.iter().for_each(|&(node, own)| force[node.row()] += in_space::<S>(own));
    Ok(())
}

fn post_source_power<S: Space>(
    sources: Res<Sources>,
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities<S>,
) -> StepResult {
    let velocity = velocities.by_node()?;
    let power =
        sources.forces.iter().map(|&(node, force)| in_space::<S>(force).dot(velocity(node)));
    ledger.add_power(sources.account, power.sum());
    Ok(())
}
