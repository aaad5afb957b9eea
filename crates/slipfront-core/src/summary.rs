//! What is known about a run before it starts.

use std::collections::BTreeMap;

use crate::Ranks;

/// The size of a model, and what its plugins found while building it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Summary {
    /// Nodes after splitting, periodic images once.
    pub nodes: usize,
    /// Elements.
    pub elements: usize,
    /// Pairs on all interfaces.
    pub pairs: usize,
    /// The area of the bulk, in m², or in 3D its volume, in m³.
    pub area: f64,
    /// An estimate of the memory that the model takes, in bytes.
    pub memory_bytes: u64,
    /// What a solver without nodes adds to a checkpoint, in bytes.
    pub history_bytes: u64,
    /// The time step, in s; `None` with adaptive steps.
    pub time_step: Option<f64>,
    /// The number of steps; `None` with adaptive steps.
    pub steps: Option<u64>,
    /// Named figures in SI units, such as the wave speeds `cp`, `cs` and `cr`.
    pub facts: BTreeMap<String, f64>,
    /// What a user should know before a long run, as a label and a text.
    pub notes: Vec<(String, String)>,
    /// Reasons to doubt the scenario.
    pub warnings: Vec<String>,
}

impl Summary {
    /// Gives every rank the warnings of all, each once.
    pub(crate) fn share_warnings(&mut self, ranks: &Ranks) {
        let own = std::mem::take(&mut self.warnings).join("\0");
        for rank in 0..ranks.size() {
            for warning in ranks.share(rank, own.clone()).split_terminator('\0') {
                if !self.warnings.iter().any(|known| known == warning) {
                    self.warnings.push(warning.to_owned());
                }
            }
        }
    }
}
