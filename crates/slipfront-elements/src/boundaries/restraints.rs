//! Nodes whose answer to a force is not free, such as those held at a velocity or on a dashpot.
//!
//! A restraint turns the force on a node into the one that accelerates it, by an affine map. The
//! map is known before the interfaces are solved and applied after, so a fault can end on any edge.

use std::collections::hash_map::Entry;
use std::ops::{Index, IndexMut};

use bevy_ecs::prelude::*;
use rustc_hash::FxHashMap;
use slipfront_core::{Clock, Error, NodeIndex, NodeRows, StepResult};
use slipfront_kernels::Matrix;
use slipfront_medium::Space;

/// How one node answers a force in this step: as a free node answers `matrix * force + offset`.
///
/// To bring a node to the velocity `w` by the next half step, set the matrix to zero and the offset
/// to `(w - velocity) / (clock.kick() * inverse_mass)`.
#[derive(Debug, Clone)]
pub struct Restraint<S: Space> {
    /// The part that follows the force. It is singular where a component is held.
    pub matrix: S::Matrix,
    /// The part that does not, in N/m.
    pub offset: S::Vector,
    node: NodeIndex,
    reaction: S::Vector,
}

impl<S: Space> Restraint<S> {
    /// The node.
    pub fn node(&self) -> NodeIndex {
        self.node
    }

    /// The force that accelerates the node.
    pub fn effective(&self, force: S::Vector) -> S::Vector {
        self.matrix * force + self.offset
    }

    /// The force that the restraint added in the latest [`Correct`](slipfront_core::Step), in N/m.
    pub fn reaction(&self) -> S::Vector {
        self.reaction
    }
}

/// A plugin's handle to one of the [`Restraints`], to index them with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RestraintId(usize);

/// The restrained nodes. A plugin sets the maps of its own in
/// [`ExternalForce`](slipfront_core::Step), and posts the power of their reactions.
#[derive(Resource, Debug, Default)]
pub struct Restraints<S: Space> {
    all: Vec<Restraint<S>>,
    by_node: FxHashMap<NodeIndex, usize>,
}

impl<S: Space> Restraints<S> {
    /// Takes charge of a node, which stays free until its map is set. Call it in
    /// [`Stage::Physics`](slipfront_core::Stage), and [watch](slipfront_core::Setup::watch) the
    /// node. Gives `None` if the node is restrained already, as a corner may be.
    #[must_use]
    pub fn add(&mut self, node: NodeIndex) -> Option<RestraintId> {
        let Entry::Vacant(entry) = self.by_node.entry(node) else { return None };
        let id = RestraintId(*entry.insert(self.all.len()));
        let (matrix, offset, reaction) =
            (S::Matrix::IDENTITY, S::Vector::default(), S::Vector::default());
        self.all.push(Restraint { matrix, offset, node, reaction });
        Some(id)
    }

    /// A restraint, and those that were added after it.
    #[doc(hidden)]
    pub fn starting_at(&mut self, first: RestraintId) -> &mut [Restraint<S>] {
        &mut self.all[first.0..]
    }

    pub(crate) fn count(&self) -> usize {
        self.all.len()
    }

    /// Takes the reactions of a static solution, by row.
    pub(crate) fn set_reactions(&mut self, force: &[S::Vector]) {
        self.all.iter_mut().for_each(|restraint| restraint.reaction = force[restraint.node.row()]);
    }

    /// The restraint on a node, if it has one.
    pub fn get(&self, node: NodeIndex) -> Option<&Restraint<S>> {
        self.by_node.get(&node).map(|&index| &self.all[index])
    }
}

impl<S: Space> Index<RestraintId> for Restraints<S> {
    type Output = Restraint<S>;

    fn index(&self, id: RestraintId) -> &Restraint<S> {
        &self.all[id.0]
    }
}

impl<S: Space> IndexMut<RestraintId> for Restraints<S> {
    fn index_mut(&mut self, id: RestraintId) -> &mut Restraint<S> {
        &mut self.all[id.0]
    }
}

pub(crate) fn restrain<S: Space>(
    (clock, rows): (Res<Clock>, Res<NodeRows>),
    mut restraints: ResMut<Restraints<S>>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let (force, is_fused) = (S::column_mut(&mut force)?, rows.is_fused(&clock));
    for restraint in &mut restraints.all {
        if is_fused && !rows.watched()[restraint.node.row()] {
            let error = Error::failure("a plugin restrains a node that is not watched");
            return Err(error.with_help("Name its nodes with `Setup::watch`.").into());
        }
        let force = &mut force[restraint.node.row()];
        let effective = restraint.effective(*force);
        (restraint.reaction, *force) = (effective - *force, effective);
    }
    Ok(())
}
