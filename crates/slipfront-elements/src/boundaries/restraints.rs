//! Nodes whose answer to a force is not free, such as those held at a velocity or on a dashpot.
//!
//! A restraint turns the force on a node into the one that accelerates it, by an affine map. The
//! map is known before the interfaces are solved and applied after, so a fault can end on any edge.

use std::collections::hash_map::Entry;
use std::ops::{Index, IndexMut};

use bevy_ecs::prelude::*;
use glam::{DMat2, DVec2};
use rustc_hash::FxHashMap;
use slipfront_core::{Clock, Columns, Error, Force, NodeIndex, NodeRows, StepResult};

/// How one node answers a force in this step: as a free node answers `matrix * force + offset`.
///
/// To bring a node to the velocity `w` by the next half step, set the matrix to zero and the offset
/// to `(w - velocity) / (clock.kick() * inverse_mass)`.
#[derive(Debug, Clone)]
pub struct Restraint {
    /// The part that follows the force. It is singular where a component is held.
    pub matrix: DMat2,
    /// The part that does not, in N/m.
    pub offset: DVec2,
    node: NodeIndex,
    reaction: DVec2,
}

impl Restraint {
    /// The node.
    pub fn node(&self) -> NodeIndex {
        self.node
    }

    /// The force that accelerates the node.
    pub fn effective(&self, force: DVec2) -> DVec2 {
        self.matrix * force + self.offset
    }

    /// The force that the restraint added in the latest [`Correct`](slipfront_core::Step), in N/m.
    pub fn reaction(&self) -> DVec2 {
        self.reaction
    }
}

/// A plugin's handle to one of the [`Restraints`], to index them with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RestraintId(usize);

/// The restrained nodes. A plugin sets the maps of its own in
/// [`ExternalForce`](slipfront_core::Step), and posts the power of their reactions.
#[derive(Resource, Debug, Default)]
pub struct Restraints {
    all: Vec<Restraint>,
    by_node: FxHashMap<NodeIndex, usize>,
}

impl Restraints {
    /// Takes charge of a node, which stays free until its map is set. Call it in
    /// [`Stage::Physics`](slipfront_core::Stage), and [watch](slipfront_core::Setup::watch) the
    /// node. Gives `None` if the node is restrained already, as a corner may be.
    #[must_use]
    pub fn add(&mut self, node: NodeIndex) -> Option<RestraintId> {
        let Entry::Vacant(entry) = self.by_node.entry(node) else { return None };
        let id = RestraintId(*entry.insert(self.all.len()));
        let (matrix, offset, reaction) = (DMat2::IDENTITY, DVec2::ZERO, DVec2::ZERO);
        self.all.push(Restraint { matrix, offset, node, reaction });
        Some(id)
    }

    pub(crate) fn count(&self) -> usize {
        self.all.len()
    }

    /// The restraint on a node, if it has one.
    pub fn get(&self, node: NodeIndex) -> Option<&Restraint> {
        self.by_node.get(&node).map(|&index| &self.all[index])
    }
}

impl Index<RestraintId> for Restraints {
    type Output = Restraint;

    fn index(&self, id: RestraintId) -> &Restraint {
        &self.all[id.0]
    }
}

impl IndexMut<RestraintId> for Restraints {
    fn index_mut(&mut self, id: RestraintId) -> &mut Restraint {
        &mut self.all[id.0]
    }
}

pub(crate) fn restrain(
    (clock, rows): (Res<Clock>, Res<NodeRows>),
    mut restraints: ResMut<Restraints>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let (force, is_fused) = (force.column()?, rows.is_fused(&clock));
    for restraint in &mut restraints.all {
        if is_fused && !rows.watched()[restraint.node.row()] {
            let error = Error::failure("a plugin restrains a node that is not watched");
            return Err(error.with_help("Name its nodes with `Setup::watch`.").into());
        }
        let Force(force) = &mut force[restraint.node.row()];
        let effective = restraint.effective(*force);
        (restraint.reaction, *force) = (effective - *force, effective);
    }
    Ok(())
}
