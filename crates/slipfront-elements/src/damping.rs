//! Kelvin-Voigt damping: the force `-K (eta v)` on some or all elements.
//!
//! `[damping]` is one such force, and the [sponge](crate::sponge) of a mesh that is no block another.

use std::collections::{BTreeSet, HashSet};

use bevy_ecs::prelude::*;
use bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, Ledger, Regime, Result, Setup, Stage, Step, StepResult,
    Threads, WatchedOnly, WithInertia,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use crate::cell_stiffness::CellStiffness;
use crate::geometry::Domain;
use crate::part::Part;

const DAMPING_WORK: EnergyTerm =
    EnergyTerm::dissipated("damping_work", "Energy dissipated by Kelvin-Voigt damping.");

/// The rows that a thread takes at a time.
const BLOCK: usize = 16_384;

pub(crate) struct DampingPlugin;

#[derive(Resource)]
struct Damping<S: Space, const IS_SPONGE: bool> {
    /// The viscous time, in time steps; `None` if the stiffness includes it.
    steps: Option<f64>,
    stiffness: CellStiffness<S>,
    account: Account,
    /// For each block of rows, the product dotted with the new velocity.
    powers: Vec<f64>,
    /// The fewest blocks that are worth a thread.
    least: usize,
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
    let is_large = stiffness.rows().map(|rows| rows.len()).sum::<usize>() > 2 * BLOCK;
    let (least, powers) = (
        if is_large { 1 } else { usize::MAX },
        vec![0.0; stiffness.product().len().div_ceil(BLOCK)],
    );
    setup.insert_resource(Damping::<S, IS_SPONGE> { steps, stiffness, account, powers, least });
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

fn viscous_force<S: Space, const IS_SPONGE: bool>(
    (clock, threads): (Res<Clock>, Res<Threads>),
    mut damping: ResMut<Damping<S, IS_SPONGE>>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    damping.stiffness.multiply_velocity(velocity.column()?);
    let (force, viscous_time) =
        (S::column_mut(&mut force)?, damping.steps.map_or(1.0, |steps| steps * clock.time_step()));
    let (stiffness, blocks) =
        (&damping.stiffness, force.par_chunks_mut(BLOCK).enumerate().with_min_len(damping.least));
    threads.install(|| {
        blocks.for_each(|(block, force)| {
            for rows in stiffness.rows_within(block * BLOCK..(block + 1) * BLOCK) {
                let force: &mut [f64] = cast_slice_mut(&mut force[rows.start - block * BLOCK..]);
                let own = force.iter_mut().zip(cast_slice::<_, f64>(&stiffness.product()[rows]));
                own.for_each(|(force, &rate)| *force += rate * viscous_time);
            }
        })
    });
    Ok(())
}

/// The velocity at the step lies between the last one, which the product has met already, and the new one.
fn post_viscous_power<S: Space, const IS_SPONGE: bool>(
    (clock, threads): (Res<Clock>, Res<Threads>),
    mut damping: ResMut<Damping<S, IS_SPONGE>>,
    mut ledger: ResMut<Ledger>,
    mut velocity: Query<&S::Velocity>,
) -> StepResult {
    let velocity = S::column(&mut velocity)?;
    let Damping { steps, stiffness, account, powers, least } = &mut *damping;
    threads.install(|| {
        powers.par_iter_mut().enumerate().with_min_len(*least).for_each(|(block, power)| {
            let mut sum = S::Vector::default();
            for rows in stiffness.rows_within(block * BLOCK..(block + 1) * BLOCK) {
                let own = stiffness.product()[rows.clone()].iter().zip(&velocity[rows]);
                own.for_each(|(&rate, &velocity)| sum += rate * velocity);
            }
            *power = sum.components().iter().sum();
        })
    });
    let of_last = 0.5 * clock.time_step() / clock.kick();
    let power = of_last * stiffness.projection() + (1.0 - of_last) * powers.iter().sum::<f64>();
    ledger.add_power(*account, -steps.map_or(1.0, |steps| steps * clock.time_step()) * power);
    Ok(())
}
