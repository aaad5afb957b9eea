//! The elastic force, `-K u`.

use bevy_ecs::prelude::*;
use bytemuck::{cast_slice, cast_slice_mut};
use glam::DVec2;
use slipfront_core::{
    Account, Clock, Columns, Displacement, EnergyTerm, Force, InverseMass, Ledger, NodeRows,
    Plugin, Ranks, Result, Setup, Stage, Step, StepResult, Threads, Velocity, WatchedOnly,
};
use slipfront_kernels::{Cells, Instructions, Options, Stiffness};
use slipfront_scenario::{Key, Keys};

use super::body::{ElementClass, ElementClasses};
use super::halo::Halo;
use super::integrator::kick;
use super::{Corners, model};

pub(super) struct ElasticityPlugin;

/// The assembled stiffness, and the energies that its latest sweep found on the way.
#[derive(Resource)]
pub(super) struct Elasticity {
    pub stiffness: Stiffness,
    /// The kinetic energy of the nodes that a fused sweep corrected.
    pub unwatched_kinetic: f64,
    elastic: f64,
    account: Account,
}

impl Plugin for ElasticityPlugin {
    fn name(&self) -> &'static str {
        "elasticity"
    }

    fn keys(&self, keys: &mut Keys) {
        const KERNEL: &[Key] = &[Key::choice(
            "kernel",
            &["stencil", "general"],
            "Whether regular stretches of mesh share a stencil, or every node keeps its own row.",
        )
        .default("\"stencil\"")];
        keys.table("schedule", "", KERNEL);
    }

    fn stage(&self) -> Stage {
        Stage::Bulk
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        if !model::uses_elements(&setup.scenario())? {
            return Ok(());
        }
        setup.resource::<ElementClasses>()?;
        let account = setup.account(EnergyTerm::ELASTIC)?;
        setup.add_systems(Step::InternalForce, elastic_force.in_set(WatchedOnly));
        setup.add_systems(Step::Energy, post_elastic_energy);
        setup.defer(Stage::Assemble, move |setup| {
            if setup.resource::<Ranks>()?.size() > 1 {
                setup.resource::<Halo>()?;
            }
            let world = setup.world_mut();
            let mut elements = world.query::<(&Corners, &ElementClass)>();
            let (nodes, kind): (Vec<_>, Vec<_>) =
                elements.iter(world).map(|(c, k)| (c.0, k.0)).unzip();
            let stiffness = assemble(setup, &nodes, &kind)?;
            let (share, name) = (100.0 * stiffness.stencil_share(), Instructions::best().name());
            setup.note(
                "kernel",
                format!("{share:.1}% of the nodes on the stencil path, with {name}"),
            );
            setup.insert_resource(Elasticity {
                stiffness,
                unwatched_kinetic: 0.0,
                elastic: 0.0,
                account,
            });
            Ok(())
        });
        Ok(())
    }
}

/// The stiffness of some elements, given by their rows and kinds.
pub(super) fn assemble(setup: &mut Setup, nodes: &[[u32; 4]], kind: &[u32]) -> Result<Stiffness> {
    let stencils = setup.scenario().table("schedule").word("kernel") != Some("general");
    let world = setup.world_mut();
    let inverse_mass: Vec<f64> = world.query::<&InverseMass>().iter(world).map(|m| m.0).collect();
    let rows = setup.resource::<NodeRows>()?;
    let options = Options {
        inverse_mass: &inverse_mass,
        watched: rows.watched(),
        owned: rows.owned(),
        stencils,
        threads: setup.resource::<Threads>()?.count(),
        instructions: Instructions::best(),
    };
    let stiffness = Stiffness::new(
        &Cells { nodes, kind, kinds: &setup.resource::<ElementClasses>()?.0 },
        &options,
    );
    setup.summary_mut().memory_bytes += stiffness.memory_bytes() as u64;
    Ok(stiffness)
}

/// Writes the elastic force. On a fused step it also moves and corrects the unwatched nodes.
fn elastic_force(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    mut elasticity: ResMut<Elasticity>,
    halo: Option<ResMut<Halo>>,
    mut displacement: Query<&mut Displacement>,
    mut velocity: Query<&mut Velocity>,
    mut force: Query<&mut Force>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let displacement = cast_slice_mut(displacement.column()?);
    let (velocity, force) = (cast_slice_mut(velocity.column()?), cast_slice_mut(force.column()?));
    let inverse_mass = cast_slice(inverse_mass.column()?);
    let Elasticity { stiffness, unwatched_kinetic, elastic, .. } = &mut *elasticity;
    let mut interior = |u: &mut [DVec2], v: &mut [DVec2]| {
        (*elastic, *unwatched_kinetic) = threads.install(|| match rows.is_fused(&clock) {
            true => stiffness.advance([u, v, force], inverse_mass, clock.elapsed(), kick(&clock)),
            false => (stiffness.force(u, force), 0.0),
        });
    };
    match halo {
        Some(mut halo) => halo.exchange(displacement, velocity, interior),
        None => interior(displacement, velocity),
    }
    *elastic += stiffness.finish_force(displacement, force);
    Ok(())
}

fn post_elastic_energy(elasticity: Res<Elasticity>, mut ledger: ResMut<Ledger>) {
    ledger.add_level(elasticity.account, elasticity.elastic);
}
