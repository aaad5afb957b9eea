//! Kelvin-Voigt damping: the force `-K (eta v)` on some or all elements.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, Ledger, NodeIndex, Regime, Result, Setup, Step,
    StepResult, WatchedOnly, WithInertia,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use crate::cell_stiffness::CellStiffness;
use crate::geometry::Geometry;
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

const DAMPING_WORK: EnergyTerm =
    EnergyTerm::dissipated("damping_work", "Energy dissipated by Kelvin-Voigt damping.");

pub(crate) struct DampingPlugin;

#[derive(Resource)]
struct Damping<S: Space> {
    /// The viscous time, in time steps.
    steps: f64,
    stiffness: CellStiffness<S>,
    account: Account,
}

impl Part for DampingPlugin {
    const NAME: &'static str = "damping";

    fn keys(keys: &mut Keys) {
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

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let table = setup.scenario().table("damping");
        if !table.exists() || setup.model().regime == Regime::QuasiDynamic {
            return Ok(());
        }
        let (steps, layers): (f64, Option<usize>) =
            (table.get("kelvin_voigt")?, table.optional("layers")?);
        let geometry = setup.resource::<Geometry>()?;
        if layers.is_some() && geometry.pairs().is_empty() {
            return Err(
                table.error("layers", "there is no interface for these layers to lie beside")
            );
        }
        if steps == 0.0 {
            return Ok(());
        }
        let damped = layers.map(|layers| cells_beside_interfaces(geometry, layers));
        let stiffness = CellStiffness::<S>::new(setup, |cell| {
            damped.as_ref().is_none_or(|damped| damped[cell])
        })?;
        // With the viscous force half a step behind, stability needs (w dt)² (1 + 2 steps) <= 4.
        setup.reduce_time_step((1.0 + 2.0 * steps).sqrt().recip(), "Kelvin-Voigt damping");

        let account = setup.account(DAMPING_WORK)?;
        setup.add_systems(
            Step::ExternalForce,
            viscous_force::<S>.in_set(WatchedOnly).in_set(WithInertia),
        );
        setup.add_systems(
            Step::Energy,
            post_viscous_power::<S>.in_set(WatchedOnly).in_set(WithInertia),
        );
        setup.insert_resource(Damping { steps, stiffness, account });
        Ok(())
    }
}

/// For each cell of the mesh, whether it is within `layers` cells of a pair.
fn cells_beside_interfaces(geometry: &Geometry, layers: usize) -> Vec<bool> {
    let mut reached = vec![false; geometry.positions().len()];
    for pair in geometry.pairs() {
        (reached[pair.plus as usize], reached[pair.minus as usize]) = (true, true);
    }
    let mut inside = vec![false; geometry.cell_count()];
    let nodes_of = |cell: usize| geometry.cell_nodes(cell).map(|node| node as usize);
    for _ in 0..layers {
        let touches = |&cell: &usize| !inside[cell] && nodes_of(cell).any(|node| reached[node]);
        let layer: Vec<usize> = (0..inside.len()).filter(touches).collect();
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

fn viscous_force<S: Space>(
    clock: Res<Clock>,
    mut damping: ResMut<Damping<S>>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    damping.stiffness.multiply_velocity(velocity.column()?);
    let (force, viscous_time) = (S::column_mut(&mut force)?, damping.steps * clock.time_step());
    for rows in damping.stiffness.rows() {
        let rates = &damping.stiffness.product()[rows.clone()];
        force[rows].iter_mut().zip(rates).for_each(|(force, &rate)| *force += rate * viscous_time);
    }
    Ok(())
}

fn post_viscous_power<S: Space>(
    (clock, damping): (Res<Clock>, Res<Damping<S>>),
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities<S>,
) -> StepResult {
    let velocity = velocities.by_node()?;
    let (rows, rates) = (damping.stiffness.rows().flatten(), damping.stiffness.product());
    let power: S::Vector = rows.map(|row| rates[row] * velocity(NodeIndex(row as u32))).sum();
    ledger.add_power(
        damping.account,
        -damping.steps * clock.time_step() * power.components().iter().sum::<f64>(),
    );
    Ok(())
}
