//! The rows of the nodes: that they stay in order, and which of them systems look at.

use bevy_ecs::component::ComponentId;
use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemAccess;

use crate::columns::KEEP_ROWS;
use crate::{Cadence, Clock, Error, Node, NodeIndex, Result, Step};

/// A system's promise that it touches the displacement, velocity and force of
/// [watched](crate::Setup::watch) nodes only. Make it with `.in_set(WatchedOnly)`.
///
/// The engine then keeps the fused sweep, which takes all other nodes through a whole step in one
/// pass and never stores their force. Without the promise the results are the same, only slower.
/// A force put on an unwatched node in spite of it would be lost, so a few steps check for one.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct WatchedOnly;

/// Which rows of the node columns are this process's own, and which are watched.
#[derive(Resource, Debug, Default)]
pub struct NodeRows {
    pub(crate) entities: Vec<Entity>,
    pub(crate) owned: usize,
    pub(crate) watched: Vec<bool>,
    /// It spans the rows that have become watched during the run, until the fused pass hears of them.
    newly_watched: Option<Range<u32>>,
    pub(crate) staged_at: Vec<Cadence>,
    /// Why no step can be fused.
    pub(crate) always_staged: Option<String>,
    /// The number of systems that use the motion of the nodes in `Predict` and `FusedPass`.
    early_users: usize,
    /// The components that hold the displacement, the velocity and the force.
    pub(crate) components: Option<[ComponentId; 3]>,
}

impl NodeRows {
    /// The number of rows.
    pub fn count(&self) -> usize {
        self.entities.len()
    }

    /// The number of leading rows that this process advances. Any further rows are copies of other
    /// ranks' nodes, whose displacement and velocity are valid from `InternalForce` to `Friction`.
    pub fn owned(&self) -> usize {
        self.owned
    }

    /// The entity in a row.
    pub fn entity(&self, node: NodeIndex) -> Entity {
        self.entities[node.row()]
    }

    /// For each row, whether a plugin watches it.
    pub fn watched(&self) -> &[bool] {
        &self.watched
    }

    /// Watches a node from this step on. Call it in [`Step::Prepare`].
    #[doc(hidden)]
    #[inline]
    pub fn watch_from_now(&mut self, node: NodeIndex) {
        if !std::mem::replace(&mut self.watched[node.row()], true) {
            let span = self.newly_watched.get_or_insert(node.0..node.0);
            *span = span.start.min(node.0)..span.end.max(node.0 + 1);
        }
    }

    /// The span of the rows that have become watched since the last call.
    #[doc(hidden)]
    pub fn take_newly_watched(&mut self) -> Option<Range<u32>> {
        self.newly_watched.take()
    }

    /// Whether only the system that moves the nodes, and the fused pass, use them until that pass has ended.
    #[doc(hidden)]
    pub fn can_move_late(&self) -> bool {
        self.early_users <= 2 && self.owned == self.count()
    }

    /// Whether this step may take the nodes that nobody watches through one fused sweep.
    pub fn is_fused(&self, clock: &Clock) -> bool {
        self.always_staged.is_none() && !self.staged_at.iter().any(|&at| clock.is_due(at))
    }
}

/// Stages the sweeps if something that runs in `set` with this access could tell the difference.
pub(crate) fn stage_if_exposed(world: &mut World, name: &str, set: Step, access: &SystemAccess) {
    let Some([motion @ .., force]) = world.resource::<NodeRows>().components else { return };
    let access = access.to_filtered_access_set();
    let reads = |id| access.combined_access().has_read(id);
    // After `Correct` a fused sweep has left only the force behind.
    if reads(force) || set <= Step::Correct && motion.into_iter().any(reads) {
        let mut rows = world.resource_mut::<NodeRows>();
        rows.always_staged.get_or_insert_with(|| format!("`{name}` may use any node"));
    }
}

/// Counts a system of `Predict` or `FusedPass`, if it uses the motion of the nodes.
pub(crate) fn note_early_use(world: &mut World, access: &SystemAccess) {
    let (mut rows, access) = (world.resource_mut::<NodeRows>(), access.to_filtered_access_set());
    let Some([motion @ .., _]) = rows.components else { return };
    rows.early_users += usize::from(motion.iter().any(|&id| access.combined_access().has_read(id)));
}

/// Checks that the nodes are still in the rows that every `NodeIndex` assumes.
///
/// A node that leaves its table is replaced by the last one, so the ends of the column show almost
/// any disturbance; `thorough` compares all of it.
pub(crate) fn check_order(
    query: &mut QueryState<Entity, With<Node>>,
    world: &World,
    thorough: bool,
) -> Result<()> {
    let expected = &world.resource::<NodeRows>().entities[..];
    let mut tables = query.contiguous_iter(world).into_iter().flatten().filter(|t| !t.is_empty());
    let found = tables.next().unwrap_or_default();
    let ends = |column: &[Entity]| (column.len(), column.first().copied(), column.last().copied());
    if tables.next().is_none() && ends(found) == ends(expected) && (!thorough || found == expected)
    {
        return Ok(());
    }
    Err(Error::failure("a plugin has reordered the nodes").with_help(KEEP_ROWS))
}
