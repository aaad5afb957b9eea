//! The elastic force, `-K u`, and with it that of any [sponge](crate::sponge).

use bevy_ecs::prelude::*;
use slipfront_core::{
    Account, Clock, EnergyTerm, InverseMass, Ledger, NodeRows, Ranks, Result, Setup, Stage, Step,
    StepResult, Threads, WatchedOnly, WithInertia,
};
use slipfront_kernels::{Assemble, Cells, Instructions, Lame, Options, Pass, Stiffness};
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use crate::fused_pass::{FusedPass, fused_pass, pass_at};
use crate::geometry::Domain;
use crate::halo::Halo;
use crate::materials::{ElementClasses, Materials, ShapeOf};
use crate::part::Part;
use crate::sponge::SPONGE_WORK;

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
        let has_sponge = !setup.resource::<ElementClasses<ShapeOf<S>>>()?.sponge.is_empty();
        let accounts = Accounts {
            elastic: setup.account(EnergyTerm::ELASTIC)?,
            sponge: has_sponge.then(|| setup.account(SPONGE_WORK)).transpose()?,
        };
        setup.insert_resource(accounts);
        if has_sponge {
            setup.add_systems(Step::Prepare, prime_sponge::<S>.in_set(WatchedOnly));
        }
        setup.add_systems(Step::FusedPass, fused_pass::<S>.in_set(WatchedOnly).in_set(WithInertia));
        setup.add_systems(
            Step::InternalForce,
            elastic_force::<S>.in_set(WatchedOnly).in_set(WithInertia),
        );
        setup.add_systems(Step::Energy, post_elastic_energy::<S>);
        setup.defer(Stage::Assemble, move |setup| {
            if setup.resource::<Ranks>()?.size() > 1 {
                setup.resource::<Halo>()?;
            }
            let stiffness = assemble::<S>(setup, |_| true, Moduli::WithSponge)?;
            let (percent, name) =
                (100.0 * stiffness.stencil_fraction(), Instructions::best().name());
            setup.note(
                "kernel",
                format!("{percent:.1}% of the nodes on the stencil path, with {name}"),
            );
            setup.insert_resource(FusedPass::<S> { stiffness, elastic: 0.0, absorbed: 0.0 });
            Ok(())
        });
        Ok(())
    }
}

/// What the cells are assembled with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Moduli {
    Elastic,
    /// The same, with the sponge of a graded block.
    WithSponge,
    /// The elastic ones times the viscous time of any other sponge.
    Viscous,
    /// Those that the memories of a relaxing body act through.
    Relaxing,
}

/// The stiffness of those of this rank's cells that `includes` picks.
pub(crate) fn assemble<S: Space>(
    setup: &mut Setup,
    includes: impl Fn(usize) -> bool,
    moduli: Moduli,
) -> Result<Box<dyn Stiffness<S::Vector>>> {
    let (domain, materials) = (setup.resource::<Domain>()?, setup.resource::<Materials>()?);
    let cells = domain.cells().zip(&materials.class_of_cell).filter(|&(cell, _)| includes(cell));
    let (nodes, class): (Vec<_>, Vec<_>) =
        cells.map(|(cell, &class)| (domain.cell_rows::<ShapeOf<S>>(cell), class)).unzip();
    let stencils = setup.scenario().table("schedule").word("kernel") != Some("general")
        && (!domain.is_solid() || domain.is_solid_block());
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
    let ElementClasses::<ShapeOf<S>> { all, sponge, viscous_times, relaxing } = setup.resource()?;
    let viscous = |((_, lame), time): (&(_, Lame), &f64)| Lame {
        lambda: time * lame.lambda,
        mu: time * lame.mu,
    };
    let others: Vec<_> = match moduli {
        Moduli::Viscous => all.iter().zip(viscous_times).map(viscous).collect(),
        Moduli::Relaxing => relaxing.clone(),
        _ => Vec::new(),
    };
    let others: Vec<_> = all.iter().map(|class| class.0.clone()).zip(others).collect();
    let cells = Cells {
        nodes: &nodes,
        class: &class,
        classes: if others.is_empty() { all } else { &others },
        sponge: if moduli == Moduli::WithSponge { sponge } else { &[] },
    };
    let stiffness = S::Vector::stiffness(&cells, &options);
    setup.summary_mut().memory_bytes += stiffness.memory_bytes() as u64;
    Ok(stiffness)
}

/// Writes the elastic force, or what the fused pass has left of it.
fn elastic_force<S: Space>(
    (clock, ledger, rows, threads): (Res<Clock>, Res<Ledger>, Res<NodeRows>, Res<Threads>),
    mut pass: ResMut<FusedPass<S>>,
    halo: Option<ResMut<Halo>>,
    mut displacement: Query<&mut S::Displacement>,
    mut velocity: Query<&mut S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let displacement = S::column_mut(&mut displacement)?;
    let (velocity, force) = (S::column_mut(&mut velocity)?, S::column_mut(&mut force)?);
    let (FusedPass { stiffness, elastic, .. }, pass) = (&mut *pass, pass_at(&clock, &ledger));
    if !rows.is_fused(&clock) {
        Halo::exchange(halo, displacement, velocity, |u, _| {
            *elastic = threads.install(|| stiffness.force(u, force, pass));
        });
    }
    *elastic += threads.install(|| stiffness.finish_force(displacement, force, pass));
    Ok(())
}

/// The sponge's force follows from the change since the last pass, so a resumed run first repeats that one.
fn prime_sponge<S: Space>(
    (threads, mut is_primed): (Res<Threads>, Local<bool>),
    mut pass: ResMut<FusedPass<S>>,
    mut displacement: Query<&S::Displacement>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    if !std::mem::replace(&mut *is_primed, true) {
        let (displacement, force) = (S::column(&mut displacement)?, S::column_mut(&mut force)?);
        let stiffness = &mut pass.stiffness;
        threads.install(|| stiffness.force(displacement, force, Pass::default()));
        threads.install(|| stiffness.finish_force(displacement, force, Pass::default()));
    }
    Ok(())
}

#[derive(Resource)]
struct Accounts {
    elastic: Account,
    sponge: Option<Account>,
}

fn post_elastic_energy<S: Space>(
    pass: Res<FusedPass<S>>,
    accounts: Res<Accounts>,
    mut ledger: ResMut<Ledger>,
) {
    ledger.add_level(accounts.elastic, pass.elastic);
    accounts.sponge.into_iter().for_each(|account| ledger.add_power(account, pass.absorbed));
}
