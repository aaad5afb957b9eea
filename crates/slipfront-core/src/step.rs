//! The ordered sets of one time step.

use bevy_ecs::prelude::*;

/// The sets of one time step. They run in the order listed, except that [`FusedPass`](Step::FusedPass)
/// follows `Predict`. Together they are the algorithm: central differences, with the velocity kept at half steps.
///
/// Step `n` starts with the displacement `u[n-1]` and the velocity `v[n-1/2]`. Step 0 starts with
/// the initial values, moves nothing, and advances the velocity by half a step.
///
/// On most steps, `FusedPass` takes the nodes that no plugin [watches](crate::Setup::watch) through the
/// whole step at once. The other sets then deal with the watched nodes alone.
///
/// Within a set, the systems of different plugins run in the order in which the plugins were
/// built. Two systems of one plugin that touch the same data must be ordered, with `.chain()`.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Step {
    /// Moves the nodes: `u[n] = u[n-1] + dt v[n-1/2]`.
    Predict,
    /// Elasticity writes the force, `-K u[n]`.
    InternalForce,
    /// All other physics of the bulk adds to the force: loads, dashpots, damping, plasticity.
    ExternalForce,
    /// The bulk tells each pair the tractions that would hold it, and its impedance. The normal
    /// traction follows: the one that closes the gap, or zero if that would pull.
    Contact,
    /// Each law solves its own pairs for slip rate and shear traction, which go to the nodes.
    Friction,
    /// Advances the velocity with the total force: `v[n+1/2] = v[n-1/2] + dt force / mass`.
    Correct,
    /// Each plugin posts its own terms to the [`Ledger`](crate::Ledger).
    Energy,
    /// Changes no physics: samples, the watchdog and stop conditions.
    Record,
    /// Moves the unwatched nodes, finds their elastic force and advances their velocity, in one pass
    /// over memory. It also leaves the elastic force on most watched nodes.
    FusedPass,
    /// Comes before `Predict`, with every node as the last step left it.
    #[doc(hidden)]
    Prepare,
}

/// Sets compare by their running order.
impl Ord for Step {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let place = |set: &Step| Step::ALL.iter().position(|each| each == set);
        place(self).cmp(&place(other))
    }
}

impl PartialOrd for Step {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Step {
    /// Every set, in running order.
    #[doc(hidden)]
    pub const ALL: [Step; 10] = [
        Step::Prepare,
        Step::Predict,
        Step::FusedPass,
        Step::InternalForce,
        Step::ExternalForce,
        Step::Contact,
        Step::Friction,
        Step::Correct,
        Step::Energy,
        Step::Record,
    ];
}

/// What a system that can fail returns. Any error converts to it with `?`, and fails the run at
/// the end of the step.
pub type StepResult = bevy_ecs::error::Result;

/// The systems that a [slow](crate::Clock::is_slow) step leaves out. In a run that has such steps, any
/// system that puts a force on the nodes must be in this set.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct WithInertia;
