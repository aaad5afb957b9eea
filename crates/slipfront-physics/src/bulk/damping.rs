//! Kelvin-Voigt damping: the force `-K (eta v)` on some or all elements.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use glam::DVec2;
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, Force, Ledger, NodeIndex, NodeRows, Plugin, Result, Setup,
    Stage, Step, StepResult, Threads, Velocity, WatchedOnly,
};
use slipfront_kernels::{NO_NODE, Stiffness};
use slipfront_scenario::{Key, Keys};

use super::{Corners, Geometry, Materials, WholeStepVelocities, elasticity, model};

const DAMPING_WORK: EnergyTerm =
    EnergyTerm::dissipated("damping_work", "Energy dissipated by Kelvin-Voigt damping.");

pub(super) struct DampingPlugin;

#[derive(Resource)]
struct Damping {
    /// The viscous time, in time steps.
    steps: f64,
    stiffness: Stiffness,
    rows: Vec<Range<u32>>,
    /// `-K v` at the latest step, in those rows.
    rate_of_force: Vec<DVec2>,
    account: Account,
}

impl Plugin for DampingPlugin {
    fn name(&self) -> &'static str {
        "damping"
    }

    fn keys(&self, keys: &mut Keys) {
        const DAMPING: &[Key] = &[
            Key::number("kelvin_voigt", "time steps", "The viscous time.").non_negative(),
            Key::integer(
                "layers",
                "Layers of elements beside the interfaces. By default, the whole mesh.",
            )
            .positive()
            .optional(),
        ];
        keys.table(
            "damping",
            "Viscosity, which damps the waves that the mesh cannot resolve.",
            DAMPING,
        );
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let table = setup.scenario().table("damping");
        if !table.exists() || !model::uses_elements(&setup.scenario())? {
            return Ok(());
        }
        let (steps, layers): (f64, Option<usize>) =
            (table.get("kelvin_voigt")?, table.optional("layers")?);
        let (geometry, materials) = (setup.resource::<Geometry>()?, setup.resource::<Materials>()?);
        if layers.is_some() && geometry.split().pairs.is_empty() {
            return Err(
                table.error("layers", "there is no interface for these layers to lie beside")
            );
        }
        if steps == 0.0 {
            return Ok(());
        }
        let damped = layers.map(|layers| cells_beside_interfaces(geometry, layers));
        let cells =
            geometry.cells().filter(|&cell| damped.as_ref().is_none_or(|damped| damped[cell]));
        let (nodes, kind): (Vec<_>, Vec<_>) =
            cells.map(|cell| (geometry.cell_rows(cell), materials.kind_of_cell[cell])).unzip();
        setup.watch(nodes.iter().flat_map(|&rows| Corners(rows).nodes()));
        // With the viscous force half a step behind, stability needs (w dt)² (1 + 2 steps) <= 4.
        setup.reduce_time_step((1.0 + 2.0 * steps).sqrt().recip(), "Kelvin-Voigt damping");

        let account = setup.account(DAMPING_WORK)?;
        setup.add_systems(Step::ExternalForce, viscous_force.in_set(WatchedOnly));
        setup.add_systems(Step::Energy, post_viscous_power.in_set(WatchedOnly));
        setup.defer(Stage::Assemble, move |setup| {
            let stiffness = elasticity::assemble(setup, &nodes, &kind)?;
            let rate_of_force = vec![DVec2::ZERO; setup.resource::<NodeRows>()?.count()];
            let rows = stiffness.touched_rows();
            setup.insert_resource(Damping { steps, stiffness, rows, rate_of_force, account });
            Ok(())
        });
        Ok(())
    }
}

/// For each cell of the mesh, whether it is within `layers` cells of a pair.
fn cells_beside_interfaces(geometry: &Geometry, layers: usize) -> Vec<bool> {
    let cells = geometry.mesh().cells();
    let mut reached = vec![false; geometry.mesh().positions().len()];
    for pair in &geometry.split().pairs {
        (reached[pair.plus as usize], reached[pair.minus as usize]) = (true, true);
    }
    let mut inside = vec![false; cells.len()];
    let nodes_of =
        |cell: usize| cells[cell].into_iter().filter(|&n| n != NO_NODE).map(|n| n as usize);
    for _ in 0..layers {
        let touches = |&cell: &usize| !inside[cell] && nodes_of(cell).any(|node| reached[node]);
        let layer: Vec<usize> = (0..cells.len()).filter(touches).collect();
        if layer.is_empty() {
            break;
        }
        for cell in layer {
            inside[cell] = true;
            nodes_of(cell).for_each(|node| reached[node] = true);
        }
    }
    inside
}

fn viscous_force(
    (clock, threads): (Res<Clock>, Res<Threads>),
    mut damping: ResMut<Damping>,
    mut velocity: Query<&Velocity>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let (velocity, force) = (cast_slice(velocity.column()?), force.column()?);
    let Damping { steps, stiffness, rows, rate_of_force, .. } = &mut *damping;
    threads.install(|| stiffness.force(velocity, rate_of_force));
    stiffness.finish_force(velocity, rate_of_force);
    let viscous_time = *steps * clock.time_step();
    for rows in rows.iter().map(|rows| rows.start as usize..rows.end as usize) {
        let rates = &rate_of_force[rows.clone()];
        force[rows].iter_mut().zip(rates).for_each(|(force, &rate)| force.0 += viscous_time * rate);
    }
    Ok(())
}

fn post_viscous_power(
    (clock, damping): (Res<Clock>, Res<Damping>),
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities,
) -> StepResult {
    let velocity = velocities.by_node()?;
    let rows = damping.rows.iter().cloned().flatten().map(NodeIndex);
    let power: DVec2 = rows.map(|node| damping.rate_of_force[node.row()] * velocity(node)).sum();
    ledger.add_power(damping.account, -damping.steps * clock.time_step() * power.element_sum());
    Ok(())
}
