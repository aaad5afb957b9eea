//! Kelvin-Voigt damping: the force `-K (eta v)` on some or all elements.
//!
//! `[damping]` is one such force, and the [sponge](crate::sponge) of a mesh that is no block another.

use std::collections::{BTreeSet, HashSet};

use bevy_ecs::prelude::*;
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, Ledger, Regime, Result, Setup, Stage, Step, StepResult,
    WatchedOnly, WithInertia,
};
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use crate::cell_stiffness::CellStiffness;
use crate::geometry::Domain;
use crate::part::Part;

const DAMPING_WORK: EnergyTerm =
    EnergyTerm::dissipated("damping_work", "Energy dissipated by Kelvin-Voigt damping.");

pub(crate) struct DampingPlugin;

#[derive(Resource)]
struct Damping<S: Space, const IS_SPONGE: bool> {
    /// The viscous time, in time steps; `None` if the stiffness includes it.
    steps: Option<f64>,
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
        if setup.model().regime == Regime::QuasiDynamic {
            let mesh = setup.scenario().table("mesh");
            if mesh.optional::<f64>("sponge")?.is_some_and(|sponge| sponge > 0.0) {
                setup.warn(format!(
                    "{}: `sponge` has no effect in a quasi-dynamic run, which has no waves",
                    mesh.place("sponge")
                ));
            }
            return Ok(());
        }
        if let Some((stiffness, term)) = CellStiffness::<S>::of_sponge(setup)? {
            // In a turn of its own, which orders it after the other force.
            setup.defer(Stage::Physics, move |setup| {
                install::<S, true>(setup, stiffness, None, term)
            });
        }
        let table = setup.scenario().table("damping");
        if !table.exists() {
            return Ok(());
        }
        let (steps, layers): (f64, Option<usize>) =
            (table.get("kelvin_voigt")?, table.optional("layers")?);
        let geometry = setup.resource::<Domain>()?;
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
            damped.as_ref().is_none_or(|damped| damped.binary_search(&(cell as u32)).is_ok())
        })?;
        // With the viscous force half a step behind, stability needs (w dt)² (1 + 2 steps) <= 4.
        setup.reduce_time_step((1.0 + 2.0 * steps).sqrt().recip(), "Kelvin-Voigt damping");

        install::<S, false>(setup, stiffness, Some(steps), DAMPING_WORK)
    }
}

fn install<S: Space, const IS_SPONGE: bool>(
    setup: &mut Setup,
    stiffness: CellStiffness<S>,
    steps: Option<f64>,
    term: EnergyTerm,
) -> Result<()> {
    let account = setup.account(term)?;
    setup.add_systems(
        Step::ExternalForce,
        viscous_force::<S, IS_SPONGE>.in_set(WatchedOnly).in_set(WithInertia),
    );
    setup.add_systems(
        Step::Energy,
        post_viscous_power::<S, IS_SPONGE>.in_set(WatchedOnly).in_set(WithInertia),
    );
    setup.insert_resource(Damping::<S, IS_SPONGE> { steps, stiffness, account });
    Ok(())
}

/// The cells of the mesh within `layers` cells of a pair, in order.
fn cells_beside_interfaces(domain: &Domain, layers: usize) -> Vec<u32> {
    let (mut inside, mut rim): (_, Vec<_>) =
        (BTreeSet::new(), domain.pairs().iter().flat_map(|pair| pair.nodes).collect());
    for _ in 0..layers {
        // The cells of another level touch a node through a tie.
        let own: HashSet<u32> = rim.iter().copied().collect();
        for tie in &domain.ties {
            let leaders = tie.leaders().map(|(leader, _)| leader);
            rim.extend(leaders.clone().any(|leader| own.contains(&leader)).then_some(tie.node));
            rim.extend(leaders.filter(|_| own.contains(&tie.node)));
        }
        let layer =
            domain.cells_at(rim).into_values().flatten().filter(|&cell| inside.insert(cell));
        rim = layer.flat_map(|cell| domain.cell_nodes(cell as usize)).collect();
        if rim.is_empty() {
            break;
        }
    }
    inside.into_iter().collect()
}

impl<S: Space, const IS_SPONGE: bool> Damping<S, IS_SPONGE> {
    fn viscous_time(&self, clock: &Clock) -> f64 {
        self.steps.map_or(1.0, |steps| steps * clock.time_step())
    }
}

fn viscous_force<S: Space, const IS_SPONGE: bool>(
    clock: Res<Clock>,
    mut damping: ResMut<Damping<S, IS_SPONGE>>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    damping.stiffness.multiply_velocity(velocity.column()?);
    damping.stiffness.add_product(S::column_mut(&mut force)?, damping.viscous_time(&clock));
    Ok(())
}

fn post_viscous_power<S: Space, const IS_SPONGE: bool>(
    clock: Res<Clock>,
    mut damping: ResMut<Damping<S, IS_SPONGE>>,
    mut ledger: ResMut<Ledger>,
    mut velocity: Query<&S::Velocity>,
) -> StepResult {
    let after = damping.stiffness.product_dot(S::column(&mut velocity)?);
    let power = clock.at_step([damping.stiffness.projection(), after]);
    ledger.add_power(damping.account, -damping.viscous_time(&clock) * power);
    Ok(())
}
