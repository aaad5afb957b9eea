//! The elastic force, `-K u`.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Account, Clock, EnergyTerm, InverseMass, Ledger, NodeRows, Ranks, Result, Setup, Stage, Step,
    StepResult, Threads, WatchedOnly,
};
use slipfront_kernels::{Assemble, Cells, Instructions, Options, Stiffness};
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use crate::body::{Corners, ElementClass, ElementClasses};
use crate::fused_pass::{FusedPass, fused_pass};
use crate::halo::Halo;
use crate::part::Part;

pub(crate) struct ElasticityPlugin;

impl Part for ElasticityPlugin {
    const NAME: &'static str = "elasticity";
    const STAGE: Stage = Stage::Bulk;

    fn keys(keys: &mut Keys) {
        const KERNEL: &[Key] = &[Key::choice(
            "kernel",
            &["stencil", "general"],
            "Whether regular stretches of mesh share a stencil, or every node keeps its own row.",
        )
        .default("\"stencil\"")];
        keys.table("schedule", "", KERNEL);
        keys.settings("schedule.kernel");
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        setup.resource::<ElementClasses>()?;
        let account = ElasticAccount(setup.account(EnergyTerm::ELASTIC)?);
        setup.insert_resource(account);
        setup.add_systems(Step::FusedPass, fused_pass::<S>.in_set(WatchedOnly));
        setup.add_systems(Step::InternalForce, elastic_force::<S>.in_set(WatchedOnly));
        setup.add_systems(Step::Energy, post_elastic_energy::<S>);
        setup.defer(Stage::Assemble, move |setup| {
            if setup.resource::<Ranks>()?.size() > 1 {
                setup.resource::<Halo>()?;
            }
            let world = setup.world_mut();
            let mut elements = world.query::<(&Corners, &ElementClass)>();
            let (nodes, kind): (Vec<_>, Vec<_>) =
                elements.iter(world).map(|(c, k)| (c.0, k.0)).unzip();
            let stiffness = assemble::<S>(setup, &nodes, &kind)?;
            let (share, name) = (100.0 * stiffness.stencil_share(), Instructions::best().name());
            setup.note(
                "kernel",
                format!("{share:.1}% of the nodes on the stencil path, with {name}"),
            );
            setup.insert_resource(FusedPass::<S> {
                stiffness,
                unwatched_kinetic: 0.0,
                elastic: 0.0,
            });
            Ok(())
        });
        Ok(())
    }
}

/// The stiffness of some elements, given by their rows and kinds.
pub(crate) fn assemble<S: Space>(
    setup: &mut Setup,
    nodes: &[[u32; 4]],
    kind: &[u32],
) -> Result<Box<dyn Stiffness<S::Vector>>> {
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
    let stiffness = S::Vector::stiffness(
        &Cells { nodes, kind, kinds: &setup.resource::<ElementClasses>()?.0 },
        &options,
    );
    setup.summary_mut().memory_bytes += stiffness.memory_bytes() as u64;
    Ok(stiffness)
}

/// Writes the elastic force, or what the fused pass has left of it.
fn elastic_force<S: Space>(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    mut pass: ResMut<FusedPass<S>>,
    halo: Option<ResMut<Halo>>,
    mut displacement: Query<&mut S::Displacement>,
    mut velocity: Query<&mut S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let displacement = S::column_mut(&mut displacement)?;
    let (velocity, force) = (S::column_mut(&mut velocity)?, S::column_mut(&mut force)?);
    let FusedPass { stiffness, elastic, .. } = &mut *pass;
    if !rows.is_fused(&clock) {
        Halo::exchange(halo, displacement, velocity, |u, _| {
            *elastic = threads.install(|| stiffness.force(u, force))
        });
    }
    *elastic += stiffness.finish_force(displacement, force);
    Ok(())
}

#[derive(Resource)]
struct ElasticAccount(Account);

fn post_elastic_energy<S: Space>(
    pass: Res<FusedPass<S>>,
    account: Res<ElasticAccount>,
    mut ledger: ResMut<Ledger>,
) {
    ledger.add_level(account.0, pass.elastic);
}
