//! Couples pairs to finite elements, whose nodes are split along each interface.

mod adjoint;
mod bodies;
mod jumps;
mod linkage;
mod on_boundary;
mod tractions;

use std::sync::Arc;

pub use adjoint::Backward;
use bevy_ecs::prelude::*;
use bodies::start_moving;
use jumps::Jump;
use linkage::Frame;
pub(crate) use linkage::Linkage;
use on_boundary::{Change, Coupling};
use slipfront_core::{
    InverseMass, NodeIndex, NodeRows, Regime, Result, Setup, Stage, Step, WatchedOnly, WithInertia,
};
use slipfront_interface::{Elastic, PairSite, Surface, Timing, spawn_own_pairs};
use slipfront_medium::Space;
use tractions::{
    Joint, Push, Sides, apply_tractions, find_restrained, hold_pairs, refuse_open_mirror,
};

use crate::boundaries::Restraints;
use crate::geometry::Domain;
use crate::materials::{Materials, ShapeOf};
use crate::part::Part;
use crate::sponge::warn_of_slip_in_sponge;

pub(super) struct SplitNodesPlugin;

impl Part for SplitNodesPlugin {
    const NAME: &'static str = "split-nodes";
    const STAGE: Stage = Stage::Interface;

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let (domain, jumps) = (setup.resource::<Domain>()?.clone(), jumps::read::<S>(setup)?);
        if domain.pairs().is_empty() {
            return Ok(());
        }
        let rows = domain
            .pairs()
            .iter()
            .map(|pair| Some([domain.row(pair.nodes[0])?, domain.row(pair.nodes[1])?]));
        let rows: Vec<_> = rows.collect();
        if setup.world().contains_resource::<Backward>() {
            return adjoint::run_backwards::<S>(setup, &domain, rows.into_iter().flatten());
        }
        let surface = surface::<S>(setup, &rows, &jumps)?;
        let spawned = spawn_own_pairs(setup, &surface, |pair| rows[pair].is_some())?;
        let mut last: Option<Arc<_>> = None;
        let sides = |pair: usize| {
            let (site, nodes) = (&surface.sites[pair], rows[pair]?);
            let (linkage, frame) = (
                Linkage::of(&domain, &domain.pairs()[pair]),
                Frame::of::<S>(&domain, &domain.pairs()[pair]),
            );
            let offset = frame.parts(jumps[pair].displacement) + 0.0;
            let joint = Joint { frame, linkage, area: site.length, inertia: site.inertia?, offset };
            let shared =
                last.take().filter(|last| **last == joint).unwrap_or_else(|| Arc::new(joint));
            let sides = Sides::<S> { joint: last.insert(shared).clone(), nodes, restrained: false };
            let push = Push::<S> {
                force: S::Vector::default(),
                rows: [0, 1].map(|side| (linkage.bodies[side] > 0.0).then_some(nodes[side])),
            };
            Some((spawned[pair].entity?, (sides, Change::default(), Coupling::default(), push)))
        };
        setup.world_mut().insert_batch((0..rows.len()).filter_map(sides));
        if setup.model().regime == Regime::Dynamic {
            start_moving::<S>(setup, &surface, &spawned)?;
        }
        warn_of_slip_in_sponge::<ShapeOf<S>>(setup, &domain, |pair| {
            spawned[pair].entity.is_some() && !spawned[pair].locked
        });
        setup.watch(rows.into_iter().flatten().flatten());
        setup.add_systems(
            Step::Contact,
            (find_restrained::<S>, hold_pairs::<S>).chain().in_set(WatchedOnly).in_set(WithInertia),
        );
        if surface.sites.iter().any(|site| site.is_mirrored) && S::AXES.len() > 1 {
            setup.add_systems(Step::Record, refuse_open_mirror::<S>);
        }
        setup.defer(Stage::Start, |setup| {
            setup.resource::<Restraints<S>>()?;
            setup.add_systems(
                Step::Friction,
                apply_tractions::<S>.in_set(WatchedOnly).in_set(WithInertia),
            );
            adjoint::record::<S>(setup);
            // After the boundaries, whose dashpots take the velocity as it was given.
            setup.defer(Stage::Start, move |setup| {
                jumps::make_admissible::<S>(setup, &spawned, &jumps)
            });
            Ok(())
        });
        Ok(())
    }
}

/// `rows` has the nodes of each pair that this rank owns.
fn surface<S: Space>(
    setup: &Setup,
    rows: &[Option<[NodeIndex; 2]>],
    jumps: &[Jump<S::Vector>],
) -> Result<Surface> {
    let (domain, materials) = (setup.resource::<Domain>()?, setup.resource::<Materials>()?);
    let (world, nodes) = (setup.world(), setup.resource::<NodeRows>()?);
    let elastic = |cell: u32| {
        materials
            .of_cell(cell as usize)
            .map(|side| Elastic::new(side.density, side.fastest_wave(), side.cs()))
    };
    let mobility = |node| world.get::<InverseMass>(nodes.entity(node)).map_or(0.0, |m| m.0);
    let sites = domain.pairs().iter().zip(rows).zip(jumps).map(|((pair, rows), jump)| {
        let mut site = PairSite::in_solid(
            pair.interface,
            pair.position,
            [pair.normal, pair.strike],
            pair.area,
        );
        if !domain.is_solid() {
            site = PairSite::new(pair.interface, site.position, site.normal, pair.area);
            site.arms = pair.arms;
        }
        site.materials = elastic(pair.cells[0]).zip(elastic(pair.cells[1])).map(Into::into);
        site.is_graded = materials.is_continuous_across(pair);
        site.bulk_rate = Frame::of::<S>(domain, pair).parts(jump.velocity);
        let linkage = Linkage::of(domain, pair);
        let weights = linkage.weights();
        site.is_mirrored = linkage.is_mirrored();
        site.inertia = rows.map(|[plus, minus]| {
            1.0 / (pair.area * (weights[0] * mobility(plus) + weights[1] * mobility(minus)))
        });
        site
    });
    let mut surface = Surface::new(sites.collect());
    surface.facets = domain.facets().to_vec();
    (surface.periods, surface.timing) = (domain.periods(), Timing::HalfSteps);
    (surface.takes_normal_load, surface.takes_imposed_slip) = (true, true);
    (surface.takes_tension, surface.takes_gap) = (true, S::AXES.len() > 1);
    surface.can_ring = setup.model().regime != Regime::QuasiDynamic
        && setup.scenario().table("damping").optional("kelvin_voigt")?.unwrap_or(0.0) == 0.0;
    Ok(surface)
}
