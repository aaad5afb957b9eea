//! Laws whose curve is a table of measured values.

use std::sync::Arc;

use glam::DVec2;
use slipfront_scenario::{Key, Result};

use super::slip_law::SlipLaw;
use crate::{FrictionLaw, Parameters, Response};

/// Straight lines between some points, and level beyond the ends.
#[derive(Clone, Debug)]
struct Curve(Arc<[DVec2]>);

impl Curve {
    /// Reads the key `table`, whose first numbers are `what`. They are kept as some function of themselves.
    fn read(parameters: &Parameters, what: &str, kept: fn(f64) -> f64) -> Result<Self> {
        let rows = parameters.points("table")?;
        let fault = if rows.len() < 2 {
            "`table` needs at least two rows".to_owned()
        } else if let Some([before, after]) = rows.array_windows().find(|[a, b]| b.x <= a.x) {
            format!("the {what} in `table` must increase, but {} follows {}", after.x, before.x)
        } else if let Some(row) =
            rows.iter().find(|row| row.min_element() < 0.0 || !kept(row.x).is_finite())
        {
            format!(
                "`table` has the row {row}, but nothing in it may be negative, and no slip rate zero"
            )
        } else {
            return Ok(Self(rows.iter().map(|row| row.with_x(kept(row.x))).collect()));
        };
        Err(parameters.error("table", &fault))
    }

    #[inline]
    fn at(&self, place: f64) -> f64 {
        let next = self.0.partition_point(|row| row.x <= place).clamp(1, self.0.len() - 1);
        let (before, after) = (self.0[next - 1], self.0[next]);
        let share = ((place - before.x) / (after.x - before.x)).clamp(0.0, 1.0);
        before.y + share * (after.y - before.y)
    }
}

/// Friction that follows a table of the distance slid, which is its state.
#[derive(Clone, Debug)]
pub struct SlipTable(Curve);

impl FrictionLaw for SlipTable {
    const NAME: &'static str = "slip-table";
    const DESCRIPTION: &'static str =
        "Friction as a table of slip. The state is the distance slid.";
    const KEYS: &'static [Key] = &[Key::points(
        "table",
        "[m, 1]",
        "Pairs [slip, friction]. Friction is linear between them, and level beyond.",
    )];
    const STATE_UNIT: &'static str = "m";
    const RATE_DEPENDENT: bool = false;

    type State = [f64; 1];

    fn new(parameters: &Parameters) -> Result<Self> {
        Curve::read(parameters, "slips", |slip| slip).map(Self)
    }

    #[inline]
    fn friction(&self, _speed: f64, [slid]: [f64; 1]) -> f64 {
        self.0.at(slid)
    }

    fn state_rate(&self, speed: f64, _state: [f64; 1]) -> [f64; 1] {
        [speed]
    }

    fn steady_state(&self, _speed: f64) -> [f64; 1] {
        [self.0.0[self.0.0.len() - 1].x]
    }

    #[inline]
    fn evolve(&self, speed: f64, [slid]: [f64; 1], duration: f64) -> [f64; 1] {
        [slid + speed * duration]
    }

    fn steepest_slope(&self) -> Option<f64> {
        self.0.0.array_windows().map(|[a, b]| ((b.y - a.y) / (b.x - a.x)).abs()).reduce(f64::max)
    }
}

/// Rate-and-state friction whose steady value follows a table of the slip rate. The state follows a slip law.
#[derive(Clone, Debug)]
pub struct RateTable {
    /// Against the logarithm of the slip rate in m/s.
    steady: Curve,
    law: SlipLaw,
}

impl FrictionLaw for RateTable {
    const NAME: &'static str = "rate-table";
    const DESCRIPTION: &'static str = "Rate-and-state friction whose steady curve is a table.";
    const KEYS: &'static [Key] = &[
        Key::points(
            "table",
            "[m/s, 1]",
            "Pairs [slip rate, steady friction]. Friction is linear in the logarithm of the rate between them, and level beyond.",
        ),
        Key::field("a", "1", "The direct effect.").positive(),
        Key::field("dc", "m", "The slip over which the state evolves.").positive(),
    ];
    const STATE_UNIT: &'static str = "1";

    type State = [f64; 1];

    fn new(parameters: &Parameters) -> Result<Self> {
        Ok(Self {
            steady: Curve::read(parameters, "slip rates", f64::ln)?,
            law: SlipLaw::new(parameters, 1.0)?,
        })
    }

    #[inline]
    fn friction(&self, speed: f64, state: [f64; 1]) -> f64 {
        self.response(state)(speed).friction
    }

    fn state_rate(&self, speed: f64, state: [f64; 1]) -> [f64; 1] {
        self.law.state_rate(self, speed, state)
    }

    #[inline]
    fn steady_state(&self, speed: f64) -> [f64; 1] {
        self.law.steady_state(speed, |logarithm| self.steady.at(logarithm))
    }

    #[inline]
    fn evolve(&self, speed: f64, state: [f64; 1], duration: f64) -> [f64; 1] {
        self.law.evolve(self, speed, state, duration)
    }

    #[inline(always)]
    fn response(&self, state: [f64; 1]) -> impl Fn(f64) -> Response {
        self.law.response(state)
    }

    fn initial_state(&self, speed: f64, friction: f64) -> Option<[f64; 1]> {
        self.law.initial_state(speed, friction)
    }
}
