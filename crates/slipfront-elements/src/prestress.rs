//! The work of the loads that hold the initial stress.
//!
//! Those loads are in equilibrium with it, so they move nothing and the step never sees them. But
//! they do work as the bodies move, and the elastic energy gains exactly that much. The interfaces
//! post their own share.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Account, EnergyTerm, Ledger, NodeIndex, NodeRows, Result, Setup, Step, StepResult,
};
use slipfront_kernels::Vector;
use slipfront_medium::{InitialStress, Space};

use crate::geometry::Geometry;
use crate::part::Part;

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
        setup.insert_resource(HoldingLoads::<S> { forces, accounts });
        setup.add_systems(Step::Energy, post_work::<S>);
        Ok(())
    }
}

/// The tractions on the outer boundary, and the body force `-div(stress)`.
fn holding_loads<S: Space>(
    geometry: &Geometry,
    owned: usize,
    stress: &InitialStress<S>,
) -> Result<Vec<(NodeIndex, S::Vector)>> {
    let mut forces = Vec::new();
    for edge in geometry.outer_edges() {
        let force =
            S::traction(stress.at(edge.ends[0].midpoint(edge.ends[1]))?, edge.outward()) * 0.5;
        forces.extend(edge.nodes.iter().filter_map(|&node| Some((geometry.row(node)?, force))));
    }
    // A plane of symmetry moves across itself, and the other half presses on it.
    let mirrors =
        geometry.outer_interfaces().iter().filter(|(interface, _)| geometry.is_mirror(*interface));
    for (_, edge) in mirrors {
        let across = S::across(edge.outward().normalize());
        let traction = S::traction(stress.at(edge.ends[0].midpoint(edge.ends[1]))?, edge.outward());
        forces.extend(edge.nodes.iter().filter_map(|&node| {
            Some((geometry.row(node)?, across * (0.5 * traction.dot(across))))
        }));
    }
    if !stress.is_uniform() {
        let mut body = vec![S::Vector::default(); owned];
        let mut corners = Vec::new();
        for cell in geometry.cells() {
            corners.clear();
            corners.extend(geometry.cell_corners(cell));
            let (mut net, count) = (S::Vector::default(), corners.len());
            for (from, to) in (0..count).map(|k| (corners[k], corners[(k + 1) % count])) {
                net += S::traction(stress.at(from.midpoint(to))?, (from - to).perp());
            }
            for node in geometry.cell_nodes(cell).filter_map(|node| geometry.row(node)) {
                body[node.row()] -= net / count as f64;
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
