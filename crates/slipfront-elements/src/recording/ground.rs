//! The `ground` table of a run in 3D: the peak velocity and the final displacement of the free surface.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{
    Column, NodeIndex, Ranks, Result, Setup, Stage, Step, StepResult, TableId, TableSpec, Tables,
    WatchedOnly,
};
use slipfront_medium::solid::Displacement;
use slipfront_medium::{Solid, Space};

use super::columns::{displacement_columns, position_columns};
use crate::geometry::Domain;
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

/// A free face is ground if its normal has at least this along z.
const UPWARD: f64 = 0.5;

pub(crate) struct GroundPlugin;

#[derive(Resource)]
struct Ground {
    table: TableId,
    /// Those of all ranks, in the order of their numbers.
    positions: Vec<DVec3>,
    sides: Vec<DVec2>,
    /// Each of this rank's nodes: its place among all, its row, and the squares of its two peaks.
    ours: Vec<(usize, NodeIndex, [f64; 2])>,
    /// For each of `ours`, the highest frequency that reaches it, in Hz.
    frequencies: Vec<f64>,
}

impl Part for GroundPlugin {
    const NAME: &'static str = "ground";
    const STAGE: Stage = Stage::Start;

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        if !setup.model().is_solid() {
            return Ok(());
        }
        let domain = setup.resource::<Domain>()?.clone();
        let mut faces = domain.bare_faces(&setup.scenario());
        faces.retain(|face| face.outward().normalize().z >= UPWARD);
        let mut sides: BTreeMap<_, _> = domain
            .pairs()
            .iter()
            .flat_map(|pair| pair.nodes)
            .map(|node| (node, DVec3::ZERO))
            .collect();
        for face in &faces {
            for (node, &point) in face.nodes.iter().zip(face.points()) {
                sides.entry(*node).and_modify(|side| *side += face.centre() - point);
            }
        }
        let reached = domain.frequencies_on(setup, faces.into_iter())?;
        let nodes: Vec<u32> =
            reached.keys().copied().filter(|&node| domain.tie_of(node).is_none()).collect();
        let reliable = Column::float(
            "reliable_frequency",
            "Hz",
            "The highest frequency that the cells and any damping let through to here. Faster motion is wrong in the peaks.",
        );
        let peaks = [
            Column::float("peak_velocity", "m/s", "Largest magnitude of the velocity."),
            Column::float("peak_horizontal_velocity", "m/s", "The same of its part in x and y."),
        ];
        let side =
            "On the trace of a fault, the direction into this node's own wall; elsewhere zero.";
        let columns = position_columns::<Solid>()
            .chain(peaks)
            .chain(displacement_columns::<Solid>())
            .chain([reliable])
            .chain(["side_x", "side_y"].map(|name| Column::float(name, "1", side)));
        let table = setup.add_table(TableSpec::at_finish("ground", nodes.len(), columns))?;
        let ours: Vec<_> = nodes
            .iter()
            .enumerate()
            .filter_map(|(place, &node)| Some((place, domain.row(node)?, [0.0; 2])))
            .collect();
        setup.watch(ours.iter().map(|node| node.1));
        setup.insert_resource(Ground {
            table,
            frequencies: ours.iter().map(|own| reached[&nodes[own.0]]).collect(),
            sides: nodes
                .iter()
                .map(|node| {
                    sides.get(node).map_or(DVec2::ZERO, |side| side.truncate().normalize_or_zero())
                })
                .collect(),
            positions: nodes.into_iter().map(|node| domain.position(node)).collect(),
            ours,
        });
        setup.add_systems(Step::Record, track_ground.in_set(WatchedOnly));
        setup.on_finish(write_ground);
        setup.save_with("ground.peaks", save, restore)
    }
}

fn track_ground(
    mut ground: ResMut<Ground>,
    mut velocities: WholeStepVelocities<Solid>,
) -> StepResult {
    let velocity = velocities.by_node()?;
    for (_, node, [whole, level]) in &mut ground.ours {
        let own = velocity(*node);
        (*whole, *level) =
            (whole.max(own.length_squared()), level.max(own.truncate().length_squared()));
    }
    Ok(())
}

fn save(world: &mut World) -> Vec<f64> {
    let mut rows = world
        .resource::<Ground>()
        .ours
        .iter()
        .flat_map(|&(place, _, [whole, level])| [place as f64, whole, level])
        .collect();
    world.resource::<Ranks>().gather_rows(3, &mut rows);
    rows
}

fn restore(world: &mut World, values: &[f64]) -> Option<()> {
    let Ground { positions, ours, .. } = &mut *world.resource_mut::<Ground>();
    let rows = Some(values.as_chunks::<3>().0).filter(|rows| rows.len() == positions.len())?;
    ours.iter_mut().for_each(|(place, _, peaks)| *peaks = [rows[*place][1], rows[*place][2]]);
    Some(())
}

fn write_ground(
    (ground, ranks): (Res<Ground>, Res<Ranks>),
    mut tables: ResMut<Tables>,
    mut displacement: Query<&Displacement>,
) -> StepResult {
    let displacement = Solid::column(&mut displacement)?;
    let row =
        |(&(place, node, [whole, level]), &frequency): (&(usize, NodeIndex, [f64; 2]), &f64)| {
            let DVec3 { x, y, z } = displacement[node.row()];
            [place as f64, whole.sqrt(), level.sqrt(), x, y, z, frequency]
        };
    let mut rows = ground.ours.iter().zip(&ground.frequencies).flat_map(row).collect();
    ranks.gather_rows(7, &mut rows);
    for ((position, side), row) in
        ground.positions.iter().zip(&ground.sides).zip(rows.chunks_exact(7))
    {
        tables
            .row(ground.table)
            .floats(position.to_array())
            .floats(row[1..].iter().copied())
            .floats(side.to_array());
    }
    Ok(())
}
