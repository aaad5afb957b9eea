//! The work of the loads that hold the initial stress.
//!
//! Those loads are in equilibrium with it, so they move nothing and the step never sees them. But
//! they do work as the bodies move, and the elastic energy gains exactly that much. The interfaces
//! post their own share.

use bevy_ecs::prelude::*;
use rayon::prelude::*;
use slipfront_core::{
    Account, EnergyTerm, Ledger, NodeIndex, NodeRows, Result, Setup, Step, StepResult,
};
use slipfront_kernels::Vector;
use slipfront_medium::{InitialStress, Space};

use crate::geometry::Domain;
use crate::part::Part;
use crate::static_loads::sample_nodes;

/// The cells that the threads take at a time.
const BATCH: usize = 1 << 16;

pub(crate) struct PrestressPlugin;

#[derive(Resource)]
struct HoldingLoads<S: Space> {
    forces: Vec<(NodeIndex, S::Vector)>,
    accounts: [Account; 2],
}

impl Part for PrestressPlugin {
    const NAME: &'static str = "prestress";

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        if !scenario.table("initial.stress").exists() {
            return Ok(());
        }
        let (stress, owned) =
            (InitialStress::<S>::read(&scenario)?, setup.resource::<NodeRows>()?.owned());
        let forces = holding_loads(setup.resource()?, owned, &stress)?;
        let accounts =
            [setup.account(EnergyTerm::ELASTIC)?, setup.account(EnergyTerm::EXTERNAL_WORK)?];
        sample_nodes(setup, forces.iter().map(|force| force.0));
        setup.insert_resource(HoldingLoads::<S> { forces, accounts });
        setup.add_systems(Step::Energy, post_work::<S>);
        Ok(())
    }
}

/// The tractions on the outer boundary, and the body force `-div(stress)`.
fn holding_loads<S: Space>(
    domain: &Domain,
    owned: usize,
    stress: &InitialStress<S>,
) -> Result<Vec<(NodeIndex, S::Vector)>> {
    // A plane of symmetry moves across itself, and the other half presses on it.
    let mirrors =
        domain.outer_interfaces().iter().filter(|(interface, _)| domain.is_mirror(*interface));
    let mut forces = Vec::new();
    for (face, is_mirror) in domain
        .outer_faces()
        .into_iter()
        .map(|face| (face, false))
        .chain(mirrors.map(|&(_, face)| (face, true)))
    {
        let (own, across) =
            (stress.at_point(face.centre())?, S::across(face.outward().normalize()));
        let force = |outward| {
            if is_mirror {
                across * S::traction(own, outward).dot(across)
            } else {
                S::traction(own, outward)
            }
        };
        forces.extend(
            face.shares().filter_map(|(node, outward)| Some((domain.row(node)?, force(outward)))),
        );
    }
    if !stress.is_uniform() {
        let mut body = vec![S::Vector::default(); owned];
        let net = |&cell: &usize| {
            let mut net = Ok(S::Vector::default());
            domain.cell_faces(cell).for_each(|face| {
                net = net.clone().and_then(|net| {
                    Ok(net + S::traction(stress.at_point(face.centre())?, face.outward()))
                })
            });
            net
        };
        let mut cells = domain.cells().peekable();
        while cells.peek().is_some() {
            let batch: Vec<_> = cells.by_ref().take(BATCH).collect();
            for (&cell, net) in
                batch.iter().zip(batch.par_iter().map(net).collect::<Vec<Result<_>>>())
            {
                let part = net? / domain.cell_nodes(cell).count() as f64;
                domain
                    .cell_nodes(cell)
                    .filter_map(|node| domain.row(node))
                    .for_each(|node| body[node.row()] -= part);
            }
        }
        forces.extend((0..owned as u32).map(NodeIndex).zip(body));
    }
    forces.retain(|&(_, force)| force != S::Vector::default());
    Ok(forces)
}

fn post_work<S: Space>(
    loads: Res<HoldingLoads<S>>,
    mut ledger: ResMut<Ledger>,
    mut displacement: Query<&S::Displacement>,
) -> StepResult {
    if ledger.is_due() {
        let displacement = S::column(&mut displacement)?;
        let work =
            loads.forces.iter().map(|&(node, force)| force.dot(displacement[node.row()])).sum();
        loads.accounts.into_iter().for_each(|account| ledger.add_level(account, work));
    }
    Ok(())
}
