//! The motion of the load point: steps in its speed, or a measured record.

use glam::DVec2;
use slipfront::Result;
use slipfront::scenario::{Field, Table};

/// A stretch of time in which the load point's acceleration is constant.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Leg {
    /// When it begins, in s.
    pub time: f64,
    /// The speed then, in m/s.
    pub rate: f64,
    /// In m/s².
    pub acceleration: f64,
}

impl Leg {
    /// The speed a while after it begins, in m/s.
    pub fn rate_after(&self, elapsed: f64) -> f64 {
        self.rate + self.acceleration * elapsed
    }

    /// The distance covered by then, in m.
    pub fn travel(&self, elapsed: f64) -> f64 {
        self.rate_after(0.5 * elapsed) * elapsed
    }
}

pub(crate) struct LoadPoint {
    /// In order. The first begins at t = 0 or before, and the last never ends.
    legs: Vec<Leg>,
    /// The legs are the rows of a record, and not steps that the user has set.
    is_record: bool,
}

impl LoadPoint {
    /// Reads `[slider]`, for a run that lasts until `end`.
    pub fn read(slider: &Table, end: f64) -> Result<Self> {
        if let Some(record) = slider.optional::<Field>("load_point")? {
            if slider.has("load_rate") {
                return Err(
                    slider.error("load_point", "give `load_rate` or `load_point`, not both")
                );
            }
            let leg = |row: DVec2, slope| Leg { time: row.x, rate: slope, acceleration: 0.0 };
            return Self::of_record(slider, "load_point", &record, end, leg);
        }
        match slider.get::<Field>("load_rate") {
            Ok(record) => {
                let leg = |row: DVec2, slope| Leg { time: row.x, rate: row.y, acceleration: slope };
                Self::of_record(slider, "load_rate", &record, end, leg)
            }
            Err(_) => Self::of_steps(slider),
        }
    }

    fn of_steps(slider: &Table) -> Result<Self> {
        let steps: Vec<DVec2> = slider.get("load_rate")?;
        if steps.first().is_none_or(|first| first.x != 0.0) {
            let error = slider.error("load_rate", "`load_rate` must start at time 0");
            return Err(error.with_help(STEPS));
        }
        if let Some(pair) = steps.windows(2).find(|pair| pair[1].x <= pair[0].x) {
            let message = format!(
                "the times of `load_rate` must increase, but {} follows {}",
                pair[1].x, pair[0].x
            );
            return Err(slider.error("load_rate", message));
        }
        let leg = |step: &DVec2| Leg { time: step.x, rate: step.y, acceleration: 0.0 };
        Ok(Self { legs: steps.iter().map(leg).collect(), is_record: false })
    }

    /// `leg` takes a row of time and value, and the slope of the record from there to the next row.
    fn of_record(
        slider: &Table,
        key: &str,
        record: &Field,
        end: f64,
        leg: fn(DVec2, f64) -> Leg,
    ) -> Result<Self> {
        let Some(times) = record.record_times().filter(|_| !record.uses_space()) else {
            let form =
                format!("{key} = {{ file = \"record.csv\", column = \"{key}\", along = \"t\" }}");
            let error = slider.error(
                key,
                format!("`{key}` must be a profile along `t`, if it is not a list of steps"),
            );
            return Err(error.with_help(format!("A record is `{form}`.")).with_help(STEPS));
        };
        record.check_covers(DVec2::ZERO, DVec2::ZERO, end)?;
        let row =
            |&time: &f64| record.at_time(DVec2::ZERO, time).map(|value| DVec2::new(time, value));
        let rows = times.iter().map(row).collect::<Result<Vec<_>>>()?;
        let legs = rows
            .windows(2)
            .map(|rows| leg(rows[0], (rows[1].y - rows[0].y) / (rows[1].x - rows[0].x)));
        Ok(Self { legs: legs.collect(), is_record: true })
    }

    /// The rest of the leg that a time is in, and when that leg ends.
    pub fn leg_from(&self, time: f64) -> (Leg, f64) {
        let next = self.legs.partition_point(|leg| leg.time <= time).max(1);
        let leg = self.legs[next - 1];
        let rest = Leg { time, rate: leg.rate_after(time - leg.time), ..leg };
        (rest, self.legs.get(next).map_or(f64::INFINITY, |next| next.time))
    }

    /// The mean speed over the first rows of a record, in m/s, if the first alone is far from it.
    pub fn mean_unlike_start(&self) -> Option<f64> {
        const ROWS: usize = 20;
        let later =
            &self.legs[self.legs.partition_point(|leg| leg.time <= 0.0).saturating_sub(1)..];
        let first = later.get(..ROWS).filter(|_| self.is_record)?;
        let travel: f64 =
            first.array_windows().map(|[leg, next]| leg.travel(next.time - leg.time)).sum();
        let mean = travel / (first[ROWS - 1].time - first[0].time);
        // A change that the second row confirms is no noise.
        let is_off = |other: f64| (first[0].rate - other).abs() > 0.2 * mean.abs();
        (is_off(mean) && is_off(first[1].rate)).then_some(mean)
    }

    /// Whether the user has set a step in speed at this very time.
    pub fn steps_at(&self, time: f64) -> bool {
        !self.is_record
            && self.legs.binary_search_by(|leg| (leg.time + 0.0).total_cmp(&time)).is_ok()
    }
}

const STEPS: &str = "Steps in speed are such as `load_rate = [[0, 1e-6], [10, 1e-5]]`.";
