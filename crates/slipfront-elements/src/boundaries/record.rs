//! The `boundaries` table: the force on each boundary, and its displacement.

use std::collections::HashMap;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bytemuck::cast_slice;
use slipfront_core::{
    Clock, Column, NodeIndex, Ranks, Result, Series, Setup, Step, StepResult, TableId, TableSpec,
    Tables, WatchedOnly,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;

use super::conditions::Restrained;
use super::faces::FaceNode;
use super::incoming::Incoming;
use super::restraints::Restraints;
use super::springs::Machines;
use crate::loads::Loads;
use crate::static_loads::sample_nodes;
use crate::velocities::WholeStepVelocities;

/// Marks the [`Loads`] that are tractions on boundaries.
pub(super) struct Tractions;

pub(super) struct Boundary {
    pub name: String,
    pub nodes: Vec<FaceNode>,
    /// Another plugin applies the force.
    pub is_foreign: bool,
}

/// Rank 0 receives the values of every node and sums them itself, so that the result does not depend on
/// the partition.
#[derive(Resource)]
struct Recorder<S: Space> {
    boundaries: Vec<Boundary>,
    table: TableId,
    /// Where each force that the boundaries apply goes in `forces`. They always come in the same order.
    slots: Vec<usize>,
    /// On each node of each boundary in turn.
    forces: Vec<S::Vector>,
    rows: Vec<f64>,
}

pub(super) fn install<S: Space>(setup: &mut Setup, boundaries: Vec<Boundary>) -> Result<()> {
    let unit = setup.model().unit_of_total("N");
    let force = S::AXES.iter().map(|axis| {
        let description = format!("Force along {axis} that it puts on the body, without the prestress; null for a plugin's kind.");
        Column::float(&format!("f{axis}"), &unit, &description).nullable()
    });
    let displacement = S::AXES.iter().map(|axis| {
        Column::float(&format!("u{axis}"), "m", &format!("Mean displacement along {axis}."))
    });
    let columns = [Column::text("boundary", "Name of the boundary.")]
        .into_iter()
        .chain(force)
        .chain(displacement);
    let spec = TableSpec::sampled(
        "boundaries",
        setup.resource::<Series>()?.cadence(),
        boundaries.len(),
        columns,
    );
    let table = setup.add_table(spec)?;
    sample_nodes(
        setup,
        boundaries.iter().flat_map(|boundary| &boundary.nodes).filter_map(|node| node.row),
    );
    if !boundaries.is_empty() {
        let forces = vec![
            S::Vector::default();
            boundaries.iter().map(|boundary| boundary.nodes.len()).sum()
        ];
        setup.insert_resource(Recorder::<S> {
            boundaries,
            table,
            slots: Vec::new(),
            forces,
            rows: Vec::new(),
        });
        setup.add_systems(Step::Record, record_boundaries::<S>.in_set(WatchedOnly));
    }
    Ok(())
}

/// All that boundaries put on nodes.
#[derive(SystemParam)]
struct Forces<'w, 's, S: Space> {
    tractions: Option<Res<'w, Loads<S, Tractions>>>,
    restrained: Option<Res<'w, Restrained<S>>>,
    restraints: Option<Res<'w, Restraints<S>>>,
    incoming: Option<Res<'w, Incoming<S>>>,
    machines: Option<Res<'w, Machines<S>>>,
    velocities: WholeStepVelocities<'w, 's, S>,
}

impl<S: Space> Forces<'_, '_, S> {
    fn for_each(&mut self, mut visit: impl FnMut((usize, NodeIndex, S::Vector))) -> Result<()> {
        self.tractions.iter().flat_map(|loads| loads.forces()).for_each(&mut visit);
        self.incoming.iter().flat_map(|incoming| incoming.forces()).for_each(&mut visit);
        self.machines.iter().flat_map(|machines| machines.forces()).for_each(&mut visit);
        if let Some((restrained, restraints)) =
            self.restrained.as_ref().zip(self.restraints.as_ref())
        {
            restrained.for_each_force(restraints, self.velocities.by_node()?, visit);
        }
        Ok(())
    }
}

fn record_boundaries<S: Space>(
    (clock, series, ranks): (Res<Clock>, Res<Series>, Res<Ranks>),
    mut recorder: ResMut<Recorder<S>>,
    mut tables: ResMut<Tables>,
    mut displacement: Query<&S::Displacement>,
    mut applied: Forces<S>,
) -> StepResult {
    if !series.is_due(&clock) {
        return Ok(());
    }
    let (Recorder { boundaries, table, slots, forces, rows }, displacement) =
        (&mut *recorder, S::column(&mut displacement)?);
    forces.fill(S::Vector::default());
    if slots.is_empty() {
        let nodes = boundaries.iter().flat_map(|boundary| &boundary.nodes).enumerate();
        let slot_of: HashMap<_, _> =
            nodes.map(|(slot, node)| ((node.boundary, node.row), slot)).collect();
        applied.for_each(|(boundary, node, _)| slots.push(slot_of[&(boundary, Some(node))]))?;
    }
    let mut slots = slots.iter();
    applied
        .for_each(|(.., force)| slots.next().into_iter().for_each(|&slot| forces[slot] += force))?;
    rows.clear();
    for (slot, node) in boundaries.iter().flat_map(|boundary| &boundary.nodes).enumerate() {
        let Some(row) = node.row else { continue };
        rows.push(slot as f64);
        rows.extend_from_slice(cast_slice(&[forces[slot], displacement[row.row()] * node.area]));
    }
    let width = 1 + 2 * S::Vector::COUNT;
    ranks.gather_rows(width, rows);
    let mut rows = rows.chunks_exact(width).map(|row| cast_slice::<f64, S::Vector>(&row[1..]));
    for boundary in boundaries.iter().filter(|_| ranks.is_root()) {
        let own = rows.by_ref().take(boundary.nodes.len());
        let [force, moved] =
            own.fold([S::Vector::default(); 2], |sum, row| [sum[0] + row[0], sum[1] + row[1]]);
        let force = if boundary.is_foreign { force * f64::NAN } else { force };
        let length: f64 = boundary.nodes.iter().map(|node| node.area).sum();
        tables
            .sample(*table, &clock)
            .text(&boundary.name)
            .floats(cast_slice(&[force, moved / length]).iter().copied());
    }
    Ok(())
}
