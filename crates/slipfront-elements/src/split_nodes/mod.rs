//! Couples pairs to finite elements, whose nodes are split along each interface.

mod bodies;
mod jumps;
mod linkage;
mod on_boundary;

use bevy_ecs::prelude::*;
use bodies::start_moving;
use glam::DVec2;
use jumps::Jump;
pub(crate) use linkage::Linkage;
use on_boundary::{Change, IMMOBILE, PairOnBoundary};
use slipfront_core::{
    Clock, Columns, Error, InverseMass, NodeIndex, NodeRows, Position, Regime, Result, Setup,
    Stage, Step, StepResult, WatchedOnly, WithInertia,
};
use slipfront_interface::{
    Elastic, Hold, InitialTraction, Opening, PairLoads, PairSite, RateHistory, Resistance,
    ShearLoad, Site, Slip, Surface, Timing, Traction, place, spawn_own_pairs,
};
use slipfront_kernels::{Matrix, Vector};
use slipfront_medium::Space;

use crate::body::Materials;
use crate::boundaries::Restraints;
use crate::geometry::Geometry;
use crate::part::Part;
use crate::sponge::doubt_slip_in_sponge;

pub(super) struct SplitNodesPlugin;

/// A pair's nodes, on the plus and the minus side.
#[derive(Component, Debug, Clone, Copy)]
struct Sides {
    nodes: [NodeIndex; 2],
    linkage: Linkage,
    /// The mass per length that resists their relative motion, in kg/m².
    inertia: f64,
    /// Their offset along the interface at t = 0, from which slip is counted, in m.
    offset: f64,
    /// A velocity or absorbing boundary acts on one of them.
    restrained: bool,
}

impl Part for SplitNodesPlugin {
    const NAME: &'static str = "split-nodes";
    const STAGE: Stage = Stage::Interface;

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let (geometry, jumps) = (setup.resource::<Geometry>()?.clone(), jumps::read::<S>(setup)?);
        if geometry.pairs().is_empty() {
            return Ok(());
        }
        let rows = geometry
            .pairs()
            .iter()
            .map(|pair| Some([geometry.row(pair.plus)?, geometry.row(pair.minus)?]));
        let rows: Vec<_> = rows.collect();
        let surface = surface::<S>(setup, &rows, &jumps)?;
        let spawned = spawn_own_pairs(setup, &surface, |pair| rows[pair].is_some())?;
        let sides = |pair: usize| {
            let (site, nodes) = (&surface.sites[pair], rows[pair]?);
            let offset = jumps[pair].displacement.dot(S::tangent(site.normal)) + 0.0;
            let linkage = Linkage::of(&geometry, &geometry.pairs()[pair]);
            let sides = Sides { nodes, linkage, inertia: site.inertia?, offset, restrained: false };
            Some((spawned[pair].entity?, (sides, Change::default())))
        };
        setup.world_mut().insert_batch((0..rows.len()).filter_map(sides));
        if setup.model().regime == Regime::Dynamic {
            start_moving::<S>(setup, &surface, &spawned)?;
        }
        doubt_slip_in_sponge(setup, &geometry, |pair| {
            spawned[pair].entity.is_some() && !spawned[pair].locked
        });
        setup.watch(rows.into_iter().flatten().flatten());
        setup.add_systems(
            Step::Contact,
            (find_restrained::<S>, hold_pairs::<S>).chain().in_set(WatchedOnly).in_set(WithInertia),
        );
        if surface.sites.iter().any(|site| site.is_mirrored) && S::AXES.len() > 1 {
            setup.add_systems(Step::Record, refuse_open_mirror);
        }
        setup.defer(Stage::Start, |setup| {
            setup.resource::<Restraints<S>>()?;
            setup.add_systems(
                Step::Friction,
                apply_tractions::<S>.in_set(WatchedOnly).in_set(WithInertia),
            );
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
    let (geometry, materials) = (setup.resource::<Geometry>()?, setup.resource::<Materials>()?);
    let (world, nodes) = (setup.world(), setup.resource::<NodeRows>()?);
    let elastic = |cell: u32| {
        materials
            .of_cell(cell as usize)
            .map(|side| Elastic::new(side.density, side.fastest_wave(), side.cs()))
    };
    let mobility = |node| world.get::<InverseMass>(nodes.entity(node)).map_or(0.0, |m| m.0);
    let sites = geometry.pairs().iter().zip(rows).zip(jumps).map(|((pair, rows), jump)| {
        let mut site = PairSite::new(pair.interface, pair.position, pair.normal, pair.length);
        site.arms = pair.arms;
        site.materials = elastic(pair.cells[0]).zip(elastic(pair.cells[1])).map(Into::into);
        site.bulk_rate = jump.velocity.dot(S::tangent(pair.normal));
        let linkage = Linkage::of(geometry, pair);
        let weights = linkage.weights();
        site.is_mirrored = linkage.is_mirrored();
        site.inertia = rows.map(|[plus, minus]| {
            1.0 / (pair.length * (weights[0] * mobility(plus) + weights[1] * mobility(minus)))
        });
        site
    });
    let mut surface = Surface::new(sites.collect());
    (surface.periods, surface.timing) = (geometry.periods(), Timing::HalfSteps);
    (surface.takes_normal_load, surface.takes_imposed_slip) = (true, true);
    surface.can_ring =
        setup.scenario().table("damping").optional("kelvin_voigt")?.unwrap_or(0.0) == 0.0;
    Ok(surface)
}

/// Marks the pairs on restrained nodes, whenever a plugin has added restraints.
fn find_restrained<S: Space>(
    restraints: Res<Restraints<S>>,
    mut known: Local<usize>,
    mut pairs: Query<&mut Sides>,
) {
    if std::mem::replace(&mut *known, restraints.count()) != restraints.count() {
        for mut sides in &mut pairs {
            sides.restrained = sides.nodes.iter().any(|&node| restraints.get(node).is_some());
        }
    }
}

type Held<'a> = (
    (
        &'a Sides,
        &'a Site,
        &'a InitialTraction,
        &'a Resistance,
        &'a Traction,
        &'a ShearLoad,
        &'a PairLoads,
    ),
    (&'a mut Slip, &'a mut Opening, &'a mut Hold, &'a mut Change),
);

/// Finds the tractions that would stop each pair over the next half step and close it by the next
/// step (appendices B and C of Rezakhani et al., 2020).
fn hold_pairs<S: Space>(
    clock: Res<Clock>,
    restraints: Res<Restraints<S>>,
    mut displacement: Query<&S::Displacement>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&S::Force>,
    mut inverse_mass: Query<&InverseMass>,
    mut pairs: Query<Held>,
) -> StepResult {
    let (displacement, velocity) = (S::column(&mut displacement)?, S::column(&mut velocity)?);
    let (force, inverse_mass) = (S::column(&mut force)?, inverse_mass.column()?);
    let (kick, per_kick, per_step) = (clock.kick(), 1.0 / clock.kick(), 1.0 / clock.time_step());
    for (constant, (mut slip, mut opening, mut hold, mut change)) in &mut pairs {
        let (sides, site, initial, resistance, traction, load, loads) = constant;
        let ([plus, minus], linkage) = (sides.nodes.map(NodeIndex::row), sides.linkage);
        let (tangent, normal) = (S::tangent(site.normal), linkage.across::<S>(site.normal));
        let pressure = initial.normal + loads.normal.value();
        let jump = linkage.jump([displacement[plus], displacement[minus]]);
        let gap = jump.dot(normal);
        (slip.0, opening.0) =
            (jump.dot(tangent) - sides.offset + loads.plate_rate * clock.time(), gap);

        let inverse_mass = [inverse_mass[plus].0, inverse_mass[minus].0];
        let mut forces = [force[plus], force[minus]];
        let mut mobility = None;
        if sides.restrained {
            let shares;
            (forces, shares) = restrain(&restraints, sides.nodes, forces);
            let scale =
                |side: usize| kick * site.length * inverse_mass[side] * linkage.weights()[side];
            mobility = Some(shares[0] * scale(0) + shares[1] * scale(1));
        }
        // With no change in traction: the slip rate, and the rate of overlap by the next step.
        let gain = linkage.jump([forces[0] * inverse_mass[0], forces[1] * inverse_mass[1]]);
        let free = linkage.jump([velocity[plus], velocity[minus]]) + gain * kick;
        let rates =
            DVec2::new(free.dot(tangent) + loads.plate_rate, -free.dot(normal) - gap * per_step);
        if let Some(mobility) = mobility {
            let pair = PairOnBoundary {
                rates,
                along: tangent.dot(mobility * tangent),
                across: normal.dot(mobility * normal),
                mixed: tangent.dot(mobility * normal),
                least: IMMOBILE * kick / sides.inertia,
            };
            (*hold, *change) = pair.hold(
                [initial.shear, pressure],
                traction.shear,
                load.value(),
                resistance.locked,
            );
        } else {
            let impedance = sides.inertia * per_kick;
            let held = impedance * rates;
            *change = Change { shear: held.x, normal: held.y, ..Change::default() };
            *hold = Hold::new(initial.shear + held.x, pressure + held.y, impedance);
        }
    }
    Ok(())
}

/// The forces that move a pair's nodes under their boundaries, and how they would follow more force.
#[cold]
fn restrain<S: Space>(
    restraints: &Restraints<S>,
    nodes: [NodeIndex; 2],
    forces: [S::Vector; 2],
) -> ([S::Vector; 2], [S::Matrix; 2]) {
    let restraint = nodes.map(|node| restraints.get(node));
    let effective =
        |side: usize| restraint[side].map_or(forces[side], |own| own.effective(forces[side]));
    let matrix = |side: usize| restraint[side].map_or(S::Matrix::IDENTITY, |own| own.matrix);
    ([0, 1].map(effective), [0, 1].map(matrix))
}

type Applied<'a> = (
    &'a Sides,
    &'a Site,
    &'a InitialTraction,
    &'a Hold,
    &'a Change,
    &'a RateHistory,
    (&'a ShearLoad, &'a PairLoads),
    &'a mut Traction,
);

fn apply_tractions<S: Space>(
    mut force: Query<&mut S::Force>,
    mut pairs: Query<Applied>,
) -> StepResult {
    let force = S::column_mut(&mut force)?;
    pairs.iter_mut().for_each(
        |(sides, site, initial, hold, change, history, (load, loads), mut traction)| {
            let pressure = initial.normal + loads.normal.value();
            let shear = match hold.rate {
                None => change.shear - hold.impedance * history.latest(),
                Some(_) => traction.shear - initial.shear - load.value(),
            };
            let mut normal = if traction.normal == hold.normal { change.normal } else { -pressure };
            if change.coupling != 0.0 {
                normal = change.normal + change.coupling * (shear - change.assumed);
                traction.normal = pressure + normal;
            }
            let on_minus = (S::tangent(site.normal) * shear
                - sides.linkage.across::<S>(site.normal) * normal)
                * site.length;
            force[sides.nodes[0].row()] -= on_minus * sides.linkage.bodies[0];
            force[sides.nodes[1].row()] += on_minus * sides.linkage.bodies[1];
        },
    );
    Ok(())
}

/// The whole model would open here, which is a motion that its half does not have.
fn refuse_open_mirror(
    clock: Res<Clock>,
    pairs: Query<(&Sides, &Position, &Hold, &InitialTraction, &Resistance)>,
) -> StepResult {
    for (sides, position, hold, initial, resistance) in &pairs {
        // Projecting a stress on a turned interface leaves rounding where a traction should be zero.
        if hold.normal < -1e-9 * initial.shear.abs()
            && sides.linkage.is_mirrored()
            && !resistance.locked
        {
            let message = format!(
                "a plane of symmetry cannot open, but it is in tension at {}, at t = {:.6e} s",
                place(position.0),
                clock.time()
            );
            return Err(Error::failure(message)
                .with_help("Model both sides of the interface.")
                .into());
        }
    }
    Ok(())
}
