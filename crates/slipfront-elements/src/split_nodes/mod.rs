//! Couples pairs to finite elements, whose nodes are split along each interface.

mod bodies;
mod jumps;
mod linkage;
mod on_boundary;

use bevy_ecs::prelude::*;
use bodies::start_moving;
use glam::{DMat2, DVec2};
use jumps::Jump;
use linkage::Frame;
pub(crate) use linkage::Linkage;
use on_boundary::{Change, IMMOBILE, PairOnBoundary};
use slipfront_core::{
    Anywhere, Clock, Columns, Error, InverseMass, Loop, NodeIndex, NodeRows, Regime, Result, Setup,
    Stage, Step, StepResult, Threads, WatchedOnly, WithInertia,
};
use slipfront_interface::{
    Dip, Elastic, Hold, InitialTraction, Opening, PairLoads, PairSite, RateHistory, Resistance,
    ShearLoad, Site, Slip, Surface, Timing, Traction, spawn_own_pairs,
};
use slipfront_kernels::{Matrix, Vector};
use slipfront_medium::Space;

use crate::boundaries::Restraints;
use crate::geometry::{AnyMesh, Domain};
use crate::materials::{Materials, ShapeOf};
use crate::part::Part;
use crate::sponge::doubt_slip_in_sponge;

pub(super) struct SplitNodesPlugin;

/// A pair's nodes, on the plus and the minus side.
#[derive(Component, Debug, Clone, Copy)]
struct Sides<S: Space> {
    frame: Frame<S::Vector>,
    nodes: [NodeIndex; 2],
    linkage: Linkage,
    /// The mass per area that resists their relative motion, in kg/m².
    inertia: f64,
    /// Their offset along the interface at t = 0, from which slip is counted, in m.
    offset: DVec2,
    /// A velocity or absorbing boundary acts on one of them.
    restrained: bool,
}

/// The force that a pair's traction puts on its minus node, and the opposite on its plus node.
#[derive(Component)]
struct Push<S: Space> {
    force: S::Vector,
    /// The row of each side that has a body.
    rows: [Option<NodeIndex>; 2],
}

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
        let surface = surface::<S>(setup, &rows, &jumps)?;
        let spawned = spawn_own_pairs(setup, &surface, |pair| rows[pair].is_some())?;
        let sides = |pair: usize| {
            let (site, nodes) = (&surface.sites[pair], rows[pair]?);
            let (linkage, frame) = (
                Linkage::of(&domain, &domain.pairs()[pair]),
                Frame::of::<S>(&domain, &domain.pairs()[pair]),
            );
            let offset = frame.parts(jumps[pair].displacement) + 0.0;
            let sides = Sides::<S> {
                frame,
                nodes,
                linkage,
                inertia: site.inertia?,
                offset,
                restrained: false,
            };
            let push = Push::<S> {
                force: S::Vector::default(),
                rows: [0, 1].map(|side| (linkage.bodies[side] > 0.0).then_some(nodes[side])),
            };
            Some((spawned[pair].entity?, (sides, Change::default(), push)))
        };
        setup.world_mut().insert_batch((0..rows.len()).filter_map(sides));
        if setup.model().regime == Regime::Dynamic {
            start_moving::<S>(setup, &surface, &spawned)?;
        }
        doubt_slip_in_sponge::<ShapeOf<S>>(setup, &domain, |pair| {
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
    let sites = domain.pairs().iter().zip(rows).zip(jumps).enumerate().map(
        |(number, ((pair, rows), jump))| {
            let mut site =
                PairSite::in_solid(pair.interface, pair.position, pair.normal, pair.area);
            if let AnyMesh::Plane(plane) = &**domain {
                site = PairSite::new(pair.interface, site.position, site.normal, pair.area);
                site.arms = plane.1.pairs[number].arms;
            }
            site.materials = elastic(pair.cells[0]).zip(elastic(pair.cells[1])).map(Into::into);
            [site.bulk_rate, site.bulk_dip_rate] =
                Frame::of::<S>(domain, pair).parts(jump.velocity).into();
            let linkage = Linkage::of(domain, pair);
            let weights = linkage.weights();
            site.is_mirrored = linkage.is_mirrored();
            site.inertia = rows.map(|[plus, minus]| {
                1.0 / (pair.area * (weights[0] * mobility(plus) + weights[1] * mobility(minus)))
            });
            site
        },
    );
    let mut surface = Surface::new(sites.collect());
    surface.facets = domain.solid().map_or(Vec::new(), |_| domain.facets().to_vec());
    (surface.periods, surface.timing) = (domain.periods(), Timing::HalfSteps);
    (surface.takes_normal_load, surface.takes_imposed_slip) = (true, true);
    surface.can_ring = setup.model().regime != Regime::QuasiDynamic
        && setup.scenario().table("damping").optional("kelvin_voigt")?.unwrap_or(0.0) == 0.0;
    Ok(surface)
}

/// Marks the pairs on restrained nodes, whenever a plugin has added restraints.
fn find_restrained<S: Space>(
    restraints: Res<Restraints<S>>,
    mut known: Local<usize>,
    mut pairs: Query<&mut Sides<S>>,
) {
    if std::mem::replace(&mut *known, restraints.count()) != restraints.count() {
        for mut sides in &mut pairs {
            sides.restrained = sides.nodes.iter().any(|&node| restraints.get(node).is_some());
        }
    }
}

type Held<'a, S> = (
    (
        &'a Sides<S>,
        &'a Site,
        &'a InitialTraction,
        &'a Resistance,
        &'a Traction,
        &'a ShearLoad,
        &'a PairLoads,
    ),
    (&'a mut Slip, &'a mut Opening, &'a mut Hold, &'a mut Change, Option<&'a mut Dip>),
);

/// Along strike and up dip: the initial traction, the latest traction, and the load.
fn shears(
    initial: &InitialTraction,
    traction: &Traction,
    load: &ShearLoad,
    dip: Option<&Dip>,
) -> [DVec2; 3] {
    let up =
        dip.map_or([0.0; 3], |dip| [dip.initial_traction, dip.shear_traction, dip.load.value()]);
    [
        DVec2::new(initial.shear, up[0]),
        DVec2::new(traction.shear, up[1]),
        DVec2::new(load.value(), up[2]),
    ]
}

/// Finds the tractions that would stop each pair over the next half step and close it by the next
/// step (appendices B and C of Rezakhani et al., 2020).
fn hold_pairs<S: Space>(
    (clock, threads, restraints): (Res<Clock>, Res<Threads>, Res<Restraints<S>>),
    mut displacement: Query<&S::Displacement>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&S::Force>,
    mut inverse_mass: Query<&InverseMass>,
    mut pairs: Query<Held<S>>,
) -> StepResult {
    let (displacement, velocity) = (S::column(&mut displacement)?, S::column(&mut velocity)?);
    let (force, inverse_mass) = (S::column(&mut force)?, inverse_mass.column()?);
    let (kick, per_kick, per_step) = (clock.kick(), 1.0 / clock.kick(), 1.0 / clock.time_step());
    pairs.contiguous_iter_mut()?.for_each_in(
        &threads,
        |(constant, (slip, opening, hold, change, dip))| {
            let (sides, site, initial, resistance, traction, load, loads) = constant;
            let ([plus, minus], linkage, frame) =
                (sides.nodes.map(NodeIndex::row), sides.linkage, &sides.frame);
            let (normal, pressure) = (frame.across, initial.normal + loads.normal.value());
            let jump = linkage.jump([displacement[plus], displacement[minus]]);
            let (gap, slid) = (jump.dot(normal), frame.parts(jump) - sides.offset);
            (slip.0, opening.0) = (slid.x + loads.plate_rate * clock.time(), gap);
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
            let (rate, overlap) = (
                frame.parts(free) + DVec2::X * loads.plate_rate,
                -free.dot(normal) - gap * per_step,
            );
            let up_dip;
            (*hold, up_dip, *change) = if let Some(mobility) = mobility {
                let [along_strike, along_dip] =
                    DVec2::AXES.map(|axis| frame.parts(mobility * frame.along(axis)));
                let (along, least) =
                    (DMat2::from_cols(along_strike, along_dip), IMMOBILE * kick / sides.inertia);
                let pair = PairOnBoundary {
                    rate,
                    overlap,
                    along,
                    across: normal.dot(mobility * normal),
                    mixed: frame.parts(mobility * normal),
                    least,
                };
                let [initial, last, load] = shears(initial, traction, load, dip.as_deref());
                pair.hold(initial, pressure, [last, load], resistance.locked)
            } else {
                let impedance = sides.inertia * per_kick;
                let change = Change {
                    shear: impedance * rate,
                    normal: impedance * overlap,
                    ..Change::default()
                };
                let up_dip = dip.as_ref().map_or(0.0, |dip| dip.initial_traction + change.shear.y);
                (
                    Hold::new(initial.shear + change.shear.x, pressure + change.normal, impedance),
                    up_dip,
                    change,
                )
            };
            dip.into_iter().for_each(|dip| (dip.slip, dip.hold) = (slid.y, up_dip));
        },
    );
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

type Applied<'a, S> = (
    (
        &'a Sides<S>,
        &'a Site,
        &'a InitialTraction,
        &'a Hold,
        &'a Change,
        &'a RateHistory,
        &'a ShearLoad,
        &'a PairLoads,
    ),
    (&'a mut Traction, Option<&'a mut Dip>, &'a mut Push<S>),
);

fn apply_tractions<S: Space>(
    threads: Res<Threads>,
    mut force: Query<&mut S::Force>,
    mut pairs: Query<Applied<S>>,
) -> StepResult {
    pairs.contiguous_iter_mut()?.for_each_in(&threads, |(given, (traction, dip, push))| {
        let (sides, site, initial, hold, change, history, load, loads) = given;
        let pressure = initial.normal + loads.normal.value();
        let shear = if hold.rate.is_none() {
            change.shear
                - hold.impedance
                    * DVec2::new(history.latest(), dip.map_or(0.0, |dip| dip.latest_rate()))
        } else {
            let [initial, carried, load] = shears(initial, traction, load, dip.as_deref());
            let stuck = change.shear - change.stuck * change.stuck.dot(carried - initial - load);
            traction.shear += stuck.x;
            dip.into_iter().for_each(|dip| dip.shear_traction += stuck.y);
            carried - initial - load + stuck
        };
        let mut normal = if traction.normal == hold.normal { change.normal } else { -pressure };
        if change.coupling != DVec2::ZERO {
            normal = change.normal + change.coupling.dot(shear - change.assumed);
            traction.normal = pressure + normal;
        }
        push.force = (sides.frame.along(shear) - sides.frame.across * normal) * site.length;
    });
    let force = S::column_mut(&mut force)?;
    for (_, (.., pushes)) in pairs.contiguous_iter()? {
        for push in pushes {
            push.rows[0].into_iter().for_each(|plus| force[plus.row()] -= push.force);
            push.rows[1].into_iter().for_each(|minus| force[minus.row()] += push.force);
        }
    }
    Ok(())
}

type Mirrored<'a, S> = (&'a Sides<S>, Anywhere, &'a Hold, &'a InitialTraction, &'a Resistance);

/// The whole model would open here, which is a motion that its half does not have.
fn refuse_open_mirror<S: Space>(clock: Res<Clock>, pairs: Query<Mirrored<S>>) -> StepResult {
    for (sides, position, hold, initial, resistance) in &pairs {
        // Projecting a stress on a turned interface leaves rounding where a traction should be zero.
        if hold.normal < -1e-9 * initial.shear.abs()
            && sides.linkage.is_mirrored()
            && !resistance.locked
        {
            let message = format!(
                "a plane of symmetry cannot open, but it is in tension at {}, at t = {:.6e} s",
                position.describe(),
                clock.time()
            );
            return Err(Error::failure(message)
                .with_help("Model both sides of the interface.")
                .into());
        }
    }
    Ok(())
}
