//! Copies of the components of nodes and pairs, by the names that Python knows them by.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use slipfront::bevy_ecs::component::Mutable;
use slipfront::bevy_ecs::system::RunSystemOnce;
use slipfront::prelude::*;
use slipfront::solid::{self, Dip};
use slipfront::space::{Antiplane, InPlane, Solid, Space, WholeStepVelocities};

const STATES: [&str; 4] = ["state", "state2", "state3", "state4"];

fn is_in<S: Space>(world: &mut World) -> bool {
    world.query::<&S::Displacement>().iter(world).next().is_some()
}

fn of_nodes<C: Component, const N: usize>(
    world: &mut World,
    value: impl Fn(&C) -> [f64; N],
) -> Vec<f64> {
    world.query_filtered::<&C, With<Node>>().iter(world).flat_map(value).collect()
}

fn vectors<C: Component + Pod>(world: &mut World) -> Vec<f64> {
    cast_slice(&world.query::<&C>().iter(world).copied().collect::<Vec<_>>()).to_vec()
}

/// The values of the nodes, row after row.
pub(crate) fn read_nodes(world: &mut World, name: &str) -> Option<Vec<f64>> {
    Some(match name {
        "node" => of_nodes(world, |node: &Node| [f64::from(node.0)]),
        "position" if is_in::<Solid>(world) => {
            of_nodes(world, |position: &solid::Position| position.0.to_array())
        }
        "position" => of_nodes(world, |position: &Position| position.0.to_array()),
        "mass" => of_nodes(world, |inverse: &InverseMass| [inverse.0.recip()]),
        _ if is_in::<Antiplane>(world) => read_motion::<Antiplane>(world, name)?,
        _ if is_in::<Solid>(world) => read_motion::<Solid>(world, name)?,
        _ => read_motion::<InPlane>(world, name)?,
    })
}

fn read_motion<S: Space>(world: &mut World, name: &str) -> Option<Vec<f64>> {
    let mut values = match name {
        "displacement" => return Some(vectors::<S::Displacement>(world)),
        "velocity" => return Some(vectors::<S::Velocity>(world)),
        "force" => vectors::<S::Force>(world),
        "whole_step_velocity" => world.run_system_once(whole_step::<S>).ok()??,
        _ => return None,
    };
    // Both need a force, which the fused pass does not store.
    let rows = world.resource::<NodeRows>();
    if rows.is_fused(world.resource()) {
        let nodes = values.chunks_mut(S::AXES.len()).zip(rows.watched());
        nodes.filter(|(_, watched)| !**watched).for_each(|(node, _)| node.fill(f64::NAN));
    }
    Some(values)
}

fn whole_step<S: Space>(
    rows: Res<NodeRows>,
    mut velocities: WholeStepVelocities<S>,
) -> Option<Vec<f64>> {
    let all = (0..rows.count() as u32).map(NodeIndex).map(velocities.by_node().ok()?);
    Some(cast_slice(&all.collect::<Vec<_>>()).to_vec())
}

pub(crate) fn write_nodes(world: &mut World, name: &str, values: &[f64]) -> Option<()> {
    fn write<C: Component<Mutability = Mutable> + Pod>(world: &mut World, values: &[f64]) {
        let rows = values.chunks_exact(size_of::<C>() / size_of::<f64>());
        for (mut component, row) in world.query::<&mut C>().iter_mut(world).zip(rows) {
            cast_slice_mut(std::slice::from_mut(&mut *component)).copy_from_slice(row);
        }
    }
    fn writer<S: Space>(name: &str) -> Option<fn(&mut World, &[f64])> {
        match name {
            "displacement" => Some(write::<S::Displacement>),
            "velocity" => Some(write::<S::Velocity>),
            "force" => Some(write::<S::Force>),
            _ => None,
        }
    }
    let writer = match () {
        () if is_in::<Antiplane>(world) => writer::<Antiplane>,
        () if is_in::<Solid>(world) => writer::<Solid>,
        () => writer::<InPlane>,
    };
    writer(name).map(|write| write(world, values))
}

fn of_pairs<C: Component>(world: &mut World, value: impl Fn(&C) -> f64) -> Vec<f64> {
    let mut pairs = world.query::<(&Pair, &C)>();
    let mut values = vec![f64::NAN; pairs.iter(world).len()];
    pairs.iter(world).for_each(|(pair, component)| values[pair.0 as usize] = value(component));
    values
}

/// The values of the pairs, by their numbers.
pub(crate) fn read_pairs(world: &mut World, name: &str) -> Option<Vec<f64>> {
    let is_solid = world.query::<&Dip>().iter(world).next().is_some();
    Some(match name {
        "x" if is_solid => of_pairs(world, |position: &solid::Position| position.0.x),
        "y" if is_solid => of_pairs(world, |position: &solid::Position| position.0.y),
        "z" => of_pairs(world, |position: &solid::Position| position.0.z),
        "dip_slip" => of_pairs(world, |dip: &Dip| dip.slip),
        "dip_slip_rate" => of_pairs(world, |dip: &Dip| dip.slip_rate),
        "dip_shear_traction" => of_pairs(world, |dip: &Dip| dip.shear_traction),
        "x" => of_pairs(world, |position: &Position| position.0.x),
        "y" => of_pairs(world, |position: &Position| position.0.y),
        "length" => of_pairs(world, |site: &Site| site.length),
        "interface" => of_pairs(world, |site: &Site| f64::from(site.interface)),
        "slip" => of_pairs(world, |slip: &Slip| slip.0),
        "slip_rate" => of_pairs(world, |rate: &SlipRate| rate.0),
        "opening" => of_pairs(world, |opening: &Opening| opening.0),
        "shear_traction" => of_pairs(world, |traction: &Traction| traction.shear),
        "normal_traction" => of_pairs(world, |traction: &Traction| traction.normal),
        "pore_pressure" => of_pairs(world, |pressure: &PorePressure| pressure.0),
        _ => {
            let index = STATES.iter().position(|&state| state == name)?;
            of_pairs(world, |state: &FrictionState| state.get(index).copied().unwrap_or(f64::NAN))
        }
    })
}

pub(crate) fn write_pairs(world: &mut World, name: &str, values: &[f64]) -> Option<()> {
    let index = STATES.iter().position(|&state| state == name);
    let mut pairs = world.query::<(&Pair, &mut PorePressure, &mut FrictionState)>();
    for (pair, mut pressure, mut state) in pairs.iter_mut(world) {
        let value = *values.get(pair.0 as usize)?;
        match name {
            "pore_pressure" => pressure.0 = value,
            _ => state.get_mut(index?).into_iter().for_each(|state| *state = value),
        }
    }
    Some(())
}
