//! What is fixed about the way in which a pair is stepped.

use bevy_ecs::prelude::*;
use slipfront_core::{Clock, Periods, Result};
use slipfront_friction::{Forcing, SamplePoint};
use slipfront_scenario::{Field, Table};

use crate::setup::site::PairSite;
use crate::step::scheme::{AnyScheme, Timing};

/// The forced front, as one pair sees it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Front {
    pub arrival: f64,
    pub duration: f64,
    pub friction: f64,
    /// The coefficient from which a ramp starts that caps the law's own.
    pub from: Option<f64>,
    /// The share of the pair's length that the front reaches.
    pub most: f64,
}

/// Friction acts on `s`, where `ds/dt = (|V| / length + 1 / time) (normal traction - s)`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Regularisation {
    pub per_length: f64,
    pub per_time: f64,
}

/// How a pair is stepped. It never changes.
#[derive(Component, Clone)]
pub(crate) struct Stepping {
    pub scheme: AnyScheme,
    pub timing: Timing,
    /// Whether it stays at rest until the traction reaches a strength.
    pub can_stick: bool,
    pub is_solid: bool,
    /// Boxes keep the component small, which every step streams from memory.
    pub front: Option<Box<Front>>,
    pub regularisation: Option<Box<Regularisation>>,
}

impl Stepping {
    /// The time at which the bulk moves it at an imposed rate, in s.
    pub fn time_of_rate(&self, clock: &Clock) -> f64 {
        let steps_ahead = if self.timing == Timing::HalfSteps { 0.5 } else { 0.0 };
        clock.time() + steps_ahead * clock.time_step()
    }
}

impl Front {
    pub fn forcing(&self, time: f64) -> Forcing {
        let Self { arrival, duration, friction, from, most } = *self;
        let done = ((time - arrival) / duration).clamp(0.0, 1.0);
        match from.filter(|_| done > 0.0) {
            Some(from) => Forcing { share: most, friction: from + done * (friction - from) },
            None => Forcing { share: most * done, friction },
        }
    }

    pub fn read(
        table: &Table,
        site: &PairSite,
        sample: &SamplePoint,
        periods: &Periods,
    ) -> Result<Option<Self>> {
        if !table.exists() {
            return Ok(None);
        }
        let friction = sample.read(&table.get("friction")?)?;
        let from = table.optional::<Field>("from")?.map(|field| sample.read(&field)).transpose()?;
        if from.is_some_and(|from| from < friction) {
            return Err(table
                .error("from", "the front lowers friction, so `from` cannot be below `friction`"));
        }
        if let Some(time) = table.optional::<Field>("time")? {
            if let Some(key) =
                ["at", "speed", "radius", "start"].into_iter().find(|key| table.has(key))
            {
                return Err(table.error(
                    key,
                    format!("`time` says when the front arrives, so `{key}` would have no effect"),
                ));
            }
            return Ok(Some(Front {
                arrival: time.at_point(site.point(), 0.0)?,
                duration: table.get("duration")?,
                friction,
                from,
                most: 1.0,
            }));
        }
        let (origin, speed): (_, f64) = (table.point("at")?, table.get("speed")?);
        let size = if table.is_solid() { site.spacing() } else { site.length };
        let radius = table.optional("radius")?.unwrap_or(f64::INFINITY);
        let most = sample.mean(|point| Ok(f64::from(periods.distance(origin, point) <= radius)))?;
        let front = Front {
            arrival: table.get::<f64>("start")? + periods.distance(origin, site.point()) / speed,
            duration: table.optional("duration")?.unwrap_or(size / speed),
            friction,
            from,
            most,
        };
        Ok((most > 0.0).then_some(front))
    }
}

impl Regularisation {
    pub fn read(table: &Table, sample: &SamplePoint) -> Result<Option<Self>> {
        if !table.exists() {
            return Ok(None);
        }
        if !table.has("length") && !table.has("time") {
            return Err(table.error("", "regularisation needs `length`, `time` or both"));
        }
        let inverse = |key| {
            table
                .optional::<Field>(key)?
                .map_or(Ok(0.0), |field| sample.read(&field).map(f64::recip))
        };
        Ok(Some(Regularisation { per_length: inverse("length")?, per_time: inverse("time")? }))
    }
}
