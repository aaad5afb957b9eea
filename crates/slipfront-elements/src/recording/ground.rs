//! The `ground` table of a run in 3D: the peak velocity and the final displacement of the free surface.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use glam::{DVec2, DVec3};
use slipfront_core::{
    Clock, Column, NodeIndex, Ranks, Result, Setup, Stage, Step, StepResult, TableId, TableSpec,
    Tables, WatchedOnly,
};
use slipfront_medium::solid::Displacement;
use slipfront_medium::{Solid, Space};
use slipfront_scenario::{Geography, Key, Keys};

use super::band::{Filtered, LowPass};
use super::columns::{displacement_columns, place_columns, position_columns};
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
    /// With `output.ground_frequency`: the filter, and its state at each of `ours`.
    band: Option<(LowPass, Vec<Filtered>)>,
    geography: Option<Geography>,
}

impl Part for GroundPlugin {
    const NAME: &'static str = "ground";
    const STAGE: Stage = Stage::Start;

    fn keys(keys: &mut Keys) {
        const FREQUENCY: Key = Key::number(
            "ground_frequency",
            "Hz",
            "In 3D, `ground` gains the peak velocity and acceleration below this.",
        );
        keys.table("output", "", &[FREQUENCY.positive().optional()]);
    }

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
        let (filter, geography) = (read_filter(setup, &reached)?, setup.scenario().geography());
        let in_band = [("velocity", "m/s"), ("acceleration", "m/s²")].map(|(name, unit)| {
            let description =
                format!("Largest magnitude of the {name} below `output.ground_frequency`.");
            Column::float(&format!("band_peak_{name}"), unit, &description)
        });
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
            .chain(["side_x", "side_y"].map(|name| Column::float(name, "1", side)))
            .chain(in_band.into_iter().filter(|_| filter.is_some()))
            .chain(place_columns().into_iter().filter(|_| geography.is_some()));
        let table = setup.add_table(TableSpec::at_finish("ground", nodes.len(), columns))?;
        let ours: Vec<_> = nodes
            .iter()
            .enumerate()
            .filter_map(|(place, &node)| Some((place, domain.row(node)?, [0.0; 2])))
            .collect();
        setup.watch(ours.iter().map(|node| node.1));
        setup.insert_resource(Ground {
            table,
            geography,
            band: filter.map(|own| (own, vec![Filtered::default(); ours.len()])),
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

/// All ranks call it, each with the frequencies that reach its nodes.
fn read_filter(setup: &mut Setup, reached: &BTreeMap<u32, f64>) -> Result<Option<LowPass>> {
    let (output, step) = (setup.scenario().table("output"), setup.resource::<Clock>()?.time_step());
    let Some(frequency) = output.optional::<f64>("ground_frequency")? else { return Ok(None) };
    if reached.is_empty() {
        return Err(output.error(
            "ground_frequency",
            "this model has no free ground, so `ground_frequency` would have no effect",
        ));
    } else if frequency * step >= 0.25 {
        return Err(output.error(
            "ground_frequency",
            format!("the time step records no more than {:.3e} Hz", 0.25 / step),
        ));
    }
    let own = reached.values().copied().filter(|own| own.is_finite()).fold(0.0, f64::max);
    let highest = setup.resource::<Ranks>()?.greatest(own);
    if frequency > highest && highest > 0.0 {
        setup.warn(format!(
            "{}: the mesh carries at most {highest:.2e} Hz to the ground, so the peaks in this band are wrong everywhere.",
            output.place("ground_frequency")
        ));
    }
    setup.summary_mut().facts.insert("ground_frequency".to_owned(), frequency);
    Ok(Some(LowPass::new(frequency, step)))
}

fn track_ground(
    mut ground: ResMut<Ground>,
    mut velocities: WholeStepVelocities<Solid>,
) -> StepResult {
    let velocity = velocities.by_node()?;
    let Ground { ours, band, .. } = &mut *ground;
    for (index, (_, node, [whole, level])) in ours.iter_mut().enumerate() {
        let own = velocity(*node);
        band.iter_mut().for_each(|(filter, states)| filter.advance(&mut states[index], own));
        (*whole, *level) =
            (whole.max(own.length_squared()), level.max(own.truncate().length_squared()));
    }
    Ok(())
}

impl Ground {
    /// The numbers in a checkpoint for each node: its place, its peaks, and the state of any filter.
    fn width(&self) -> usize {
        3 + self.band.as_ref().map_or(0, |_| size_of::<Filtered>() / size_of::<f64>())
    }
}

fn save(world: &mut World) -> Vec<f64> {
    let (ground, mut rows) = (world.resource::<Ground>(), Vec::new());
    for (index, &(place, _, [whole, level])) in ground.ours.iter().enumerate() {
        rows.extend([place as f64, whole, level]);
        rows.extend(ground.band.iter().flat_map(|own| cast_slice::<_, f64>(&own.1[index..=index])));
    }
    world.resource::<Ranks>().gather_rows(ground.width(), &mut rows);
    rows
}

fn restore(world: &mut World, values: &[f64]) -> Option<()> {
    let width = world.resource::<Ground>().width();
    let Ground { positions, ours, band, .. } = &mut *world.resource_mut::<Ground>();
    (values.len() == width * positions.len()).then_some(())?;
    for (index, (place, _, peaks)) in ours.iter_mut().enumerate() {
        let row = &values[*place * width..][..width];
        *peaks = [row[1], row[2]];
        band.iter_mut().for_each(|own| own.1[index] = cast_slice(&row[3..])[0]);
    }
    Some(())
}

fn write_ground(
    (ground, ranks): (Res<Ground>, Res<Ranks>),
    mut tables: ResMut<Tables>,
    mut displacement: Query<&Displacement>,
) -> StepResult {
    let displacement = Solid::column(&mut displacement)?;
    let row = |(index, &(place, node, [whole, level])): (usize, &(usize, NodeIndex, [f64; 2]))| {
        let DVec3 { x, y, z } = displacement[node.row()];
        let [velocity, acceleration] =
            ground.band.as_ref().map_or([0.0; 2], |own| own.1[index].peaks.map(f64::sqrt));
        [
            place as f64,
            whole.sqrt(),
            level.sqrt(),
            x,
            y,
            z,
            ground.frequencies[index],
            velocity,
            acceleration,
        ]
    };
    let mut rows = ground.ours.iter().enumerate().flat_map(row).collect();
    ranks.gather_rows(9, &mut rows);
    for ((position, side), row) in
        ground.positions.iter().zip(&ground.sides).zip(rows.chunks_exact(9))
    {
        tables
            .row(ground.table)
            .floats(position.to_array())
            .floats(row[1..7].iter().copied())
            .floats(side.to_array())
            .floats(row[7..].iter().copied().filter(|_| ground.band.is_some()))
            .floats(
                ground
                    .geography
                    .iter()
                    .flat_map(|own| own.locate(position.truncate()).0.to_array()),
            );
    }
    Ok(())
}
