//! Viscoelasticity, as memories that follow the strain with a lag.
//!
//! ```text
//! stress = moduli (strain - Σ fraction memory)
//! time d memory/dt = strain - memory
//! ```

use std::ops::{Add, Mul, Sub};

use glam::DVec2;
use slipfront_core::Result;
use slipfront_scenario::{Key, Table};

/// The most that a material may have.
pub const MOST_MECHANISMS: usize = 16;

pub(crate) const KEY: Key = Key::points(
    "relaxation",
    "[s, 1]",
    "Pairs [time, fraction]: under a held strain, that fraction of the stress decays in that time. The moduli are the instantaneous ones.",
)
.optional();

/// One way in which a material relaxes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Mechanism {
    /// In s.
    pub time: f64,
    /// The share of the instantaneous moduli that decays.
    pub fraction: f64,
}

/// Those of a material's table that have any strength.
pub(crate) fn read(table: &Table) -> Result<Vec<Mechanism>> {
    let mut rows: Vec<DVec2> = table.seen_by(true).optional("relaxation")?.unwrap_or_default();
    rows.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let total: f64 = rows.iter().map(|row| row.y).sum();
    let fault = match rows.iter().find(|row| row.x <= 0.0 || row.y < 0.0) {
        Some(row) => format!("has {row}, but a time must be positive and a fraction at least 0"),
        None if total >= 1.0 => {
            format!("has fractions that add up to {total}; they must leave some stiffness")
        }
        None if rows.len() > MOST_MECHANISMS => format!("can have up to {MOST_MECHANISMS} pairs"),
        None => {
            let acting = rows.iter().filter(|row| row.y > 0.0);
            return Ok(acting.map(|row| Mechanism { time: row.x, fraction: row.y }).collect());
        }
    };
    let error = table.error("relaxation", format!("`relaxation` {fault}"));
    Err(error.with_help("Each pair is [time in s, fraction], as in `[[0.01, 0.4]]`."))
}

/// How a value follows a target that changes linearly over a step. It is exact for a step of any length.
#[derive(Debug, Clone, Copy)]
pub struct Lag {
    /// The share of the gap at the start that the value makes up.
    gained: f64,
    /// The share of the target's change that it makes too.
    pub ramp: f64,
}

impl Lag {
    /// For a step that lasts `exponent` relaxation times, which may be zero or infinite.
    #[inline]
    pub fn new(exponent: f64) -> Self {
        let gained = -(-exponent).exp_m1();
        Self { gained, ramp: if exponent > 0.0 { 1.0 - gained / exponent } else { 0.0 } }
    }

    /// The value at the end of the step, from the target at its two ends.
    #[inline]
    pub fn follow<T>(self, value: T, [first, last]: [T; 2]) -> T
    where
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
    {
        value + ((first - value) * self.gained + (last - first) * self.ramp)
    }
}
