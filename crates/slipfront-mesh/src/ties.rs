//! Nodes that follow others, where the levels of a nested block meet.

use crate::face::NO_NODE;

/// A node on the face of a coarser cell. It moves as that face does, and hands its mass and its force to the
/// corners with the same weights. A leader never follows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tie {
    /// The follower.
    pub node: u32,
    leaders: [u32; 4],
    weights: [f64; 4],
}

impl Tie {
    pub(crate) fn new(node: u32, leaders: impl Iterator<Item = (u32, f64)>) -> Self {
        let mut tie = Self { node, leaders: [NO_NODE; 4], weights: [0.0; 4] };
        for (place, leader) in leaders.enumerate() {
            (tie.leaders[place], tie.weights[place]) = leader;
        }
        tie
    }

    /// The nodes that it follows, with their weights.
    pub fn leaders(self) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.leaders.into_iter().zip(self.weights).take_while(|&(node, _)| node != NO_NODE)
    }

    /// The same with other numbers for its nodes.
    pub(crate) fn renumbered(self, number: impl Fn(u32) -> u32) -> Self {
        Self::new(number(self.node), self.leaders().map(|(node, weight)| (number(node), weight)))
    }
}
