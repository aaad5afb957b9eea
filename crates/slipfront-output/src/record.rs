//! `run.json`: what was run and how it ended.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fmt, fs};

use serde::{Deserialize, Serialize};

use crate::FORMAT;
use crate::error::{Context, Error, Result};

pub(crate) const RECORD_FILE: &str = "run.json";

/// The state of a run.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It is going, or was killed.
    #[default]
    Running,
    /// It reached `time.end`.
    Finished,
    /// A stop condition ended it.
    Stopped,
    /// A signal ended it.
    Interrupted,
    /// An error ended it.
    Failed,
}

impl Status {
    /// Whether the run came to its end or to a stop condition.
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Finished | Self::Stopped)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Running => "running",
            Self::Finished => "finished",
            Self::Stopped => "stopped",
            Self::Interrupted => "interrupted",
            Self::Failed => "failed",
        })
    }
}

/// The contents of `run.json`.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct RunRecord {
    /// The version of the folder's layout.
    pub format: u32,
    /// The version of Slipfront that last wrote to the folder.
    pub version: String,
    /// The scenario's title.
    pub title: String,
    /// The value of `model.solver`.
    pub solver: String,
    /// The value of `model.regime`; empty in a folder of 0.1.0, whose runs are all dynamic.
    pub regime: String,
    /// The state of the run.
    pub status: Status,
    /// Why the run ended; empty while it is going.
    pub reason: String,
    /// Nodes, counted after splitting.
    pub nodes: u64,
    /// Elements.
    pub elements: u64,
    /// Interface pairs.
    pub pairs: u64,
    /// Steps taken.
    pub steps: u64,
    /// The time reached, in s.
    pub time: f64,
    /// The time step, in s.
    pub time_step: f64,
    /// Threads in each process.
    pub threads: usize,
    /// Processes.
    pub ranks: usize,
    /// Wall time, summed over the run and its resumptions, in s.
    pub wall_seconds: f64,
    /// The part of the wall time that went into stepping, in s.
    pub stepping_seconds: f64,
    /// Checkpoints written, over the run and its resumptions.
    pub checkpoints: u64,
    /// The part of the wall time that went into checkpoints, in s.
    pub checkpoint_seconds: f64,
    /// The warnings given.
    pub warnings: Vec<String>,
    /// Named numbers about the model, such as its wave speeds, in SI units.
    pub facts: BTreeMap<String, f64>,
    /// What the run writes, relative to the folder. Nothing else is ever removed.
    pub files: Vec<String>,
}

impl RunRecord {
    /// Whether it ran in slow time. A folder of 0.1.0 names no regime.
    pub fn is_slow(&self) -> bool {
        !["", "dynamic"].contains(&&*self.regime)
    }

    /// Reads the record of the run in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(RECORD_FILE);
        if !path.exists() {
            let problem = if folder.is_dir() {
                "holds no run: it has no run.json"
            } else {
                "is not a folder"
            };
            let help = "give the folder that `slipfront run --out` wrote";
            return Err(Error::refused(format!("{} {problem}", folder.display()), help));
        }
        let json: serde_json::Value =
            serde_json::from_slice(&fs::read(&path).reading(&path)?).reading(&path)?;
        match json["format"].as_u64() {
            Some(format) if format > u64::from(FORMAT) => Err(Error::refused(
                format!(
                    "{} has format {format}, and this version reads up to format {FORMAT}",
                    path.display()
                ),
                "use the newer version of Slipfront that wrote it",
            )),
            Some(_) => serde_json::from_value(json).reading(&path),
            None => Err(Error::refused(
                format!("{} was not written by Slipfront: it has no `format`", path.display()),
                "choose another folder",
            )),
        }
    }
}
