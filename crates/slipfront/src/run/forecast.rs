//! How far a run has come, and how much longer it will take.
//!
//! With adaptive steps an earthquake takes most of the work and none of the time. So the pace is taken over whole cycles,
//! from the end of one event to that of another. Without those it is trusted only while it is steady.

use std::fmt;
use std::time::Instant;

use slipfront_core::Engine;
use slipfront_interface::Catalogue;

use super::messages::duration;

/// The wall time between two showings, in s.
const INTERVAL: f64 = 0.1;

/// A pace is steady if the last half of the run so far has it within this factor of the quarter before.
const STEADY: f64 = 1.5;

/// The marks that are kept of the pace lie this factor apart in wall time.
const MARK_SPACING: f64 = 1.05;

/// The wall time and the simulated time, in s, and the number of events that have ended.
#[derive(Clone, Copy, Debug)]
struct Mark {
    wall: f64,
    time: f64,
    events: f64,
}

/// The wall time that is left, in s.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Left {
    Unknown,
    About(f64),
    WithoutEvents(f64),
}

pub(crate) struct Forecast {
    began: Instant,
    /// `time.end`, and `stop.events` or infinity.
    end: f64,
    most_events: f64,
    has_fixed_steps: bool,
    /// Whether the run stops once slip does, which cannot be foreseen.
    may_stop: bool,
    step: u64,
    now: Mark,
    /// Within an event the pace is steady too, but time all but stands still.
    is_in_event: bool,
    /// From the start on.
    marks: Vec<Mark>,
    /// At the ends of the first event that was seen, and of the latest.
    cycles: Option<[Mark; 2]>,
}

fn events_of(engine: &Engine) -> f64 {
    engine.world().get_resource::<Catalogue>().map_or(0, Catalogue::ended) as f64
}

impl Forecast {
    pub fn new(engine: &Engine) -> Self {
        let (clock, stop) = (engine.clock(), engine.scenario().table("stop"));
        let now = Mark { wall: 0.0, time: clock.time(), events: events_of(engine) };
        let most_events = stop.optional::<u64>("events").ok().flatten();
        Self {
            began: Instant::now(),
            end: clock.end(),
            most_events: most_events.map_or(f64::INFINITY, |count| count as f64),
            has_fixed_steps: clock.last_step().is_some(),
            may_stop: stop.has("slip_rate"),
            step: clock.step(),
            now,
            is_in_event: false,
            marks: vec![now],
            cycles: None,
        }
    }

    /// The same for a part of the run, up to a time.
    pub fn until(self, time: f64) -> Self {
        Self { end: self.end.min(time), ..self }
    }

    /// Takes in a step, and gives whether it is time to show the forecast again.
    pub fn follow(&mut self, engine: &Engine) -> bool {
        let (wall, before) = (self.began.elapsed().as_secs_f64(), self.now.wall);
        self.step = engine.clock().step();
        self.is_in_event =
            engine.world().get_resource::<Catalogue>().is_some_and(Catalogue::is_in_event);
        self.pass(Mark { wall, time: engine.clock().time(), events: events_of(engine) });
        (wall / INTERVAL).floor() > (before / INTERVAL).floor()
    }

    fn pass(&mut self, now: Mark) {
        if now.events > self.now.events {
            self.cycles = Some([self.cycles.map_or(now, |[first, _]| first), now]);
        }
        if self.marks.last().is_none_or(|last| now.wall > MARK_SPACING * last.wall) {
            self.marks.push(now);
        }
        self.now = now;
    }

    /// The share of the run that is done, by its time or its events.
    pub fn share(&self) -> f64 {
        (self.now.time / self.end).max(self.now.events / self.most_events).min(1.0)
    }

    fn left(&self) -> Left {
        let (now, end, start) = (self.now, self.end, self.marks[0]);
        let pace = |from: Mark, to: Mark| (to.wall - from.wall) / (to.time - from.time);
        if self.share() >= 1.0 {
            return Left::About(0.0);
        }
        if self.has_fixed_steps {
            return Left::About(pace(start, now) * (end - now.time));
        }
        // The way to the first event is no cycle, and that event may have been forced.
        if let Some([first, last]) = self.cycles.filter(|[first, last]| last.events > first.events)
        {
            let of_event = (last.wall - first.wall) / (last.events - first.events);
            let by_events = of_event * (self.most_events - last.events);
            let by_time = pace(first, last) * (end - last.time);
            let left = by_events.min(by_time) - (now.wall - last.wall);
            // A cycle that is long overdue says that the earlier ones are no guide.
            let is_regular = now.wall - last.wall < 3.0 * of_event;
            if is_regular && left > 0.0 {
                return Left::About(left);
            }
        }
        let mark_at = |share: f64| {
            self.marks[self.marks.partition_point(|mark| mark.wall <= share * now.wall).max(1) - 1]
        };
        let [quarter, half] = [0.25, 0.5].map(mark_at);
        let change = pace(half, now) / pace(quarter, half);

        match (1.0 / STEADY..STEADY).contains(&change)
            && quarter.events == now.events
            && !self.is_in_event
        {
            true => Left::WithoutEvents(pace(half, now) * (end - now.time)),
            false => Left::Unknown,
        }
    }
}

impl fmt::Display for Forecast {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "step {}, t = {:.4e} s", self.step, self.now.time)?;
        if self.now.events > 0.0 && !self.has_fixed_steps {
            write!(out, ", after event {}", self.now.events)?;
        }
        let about = if self.may_stop { "at most about" } else { "about" };
        match self.left() {
            Left::About(left) if left.is_finite() => {
                write!(out, ", {about} {} left", duration(left))
            }
            Left::WithoutEvents(left) => {
                write!(out, ", {about} {} left if no event comes", duration(left))
            }
            _ => write!(out, ", time left not yet known"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is said at each hundredth of a second, with the true time left, of a run that takes `total` seconds.
    fn forecasts(
        total: f64,
        most_events: f64,
        at: impl Fn(f64) -> (f64, f64, bool),
    ) -> Vec<(Left, f64)> {
        let now = Mark { wall: 0.0, time: 0.0, events: 0.0 };
        let end = if most_events.is_finite() { 1e30 } else { at(total).0 };
        let mut forecast = Forecast {
            began: Instant::now(),
            end,
            most_events,
            has_fixed_steps: false,
            may_stop: false,
            step: 0,
            now,
            marks: vec![now],
            cycles: None,
            is_in_event: false,
        };
        let walls = (1..(100.0 * total) as u32).map(|tick| 0.01 * f64::from(tick));
        let forecast_at = |wall: f64| {
            let (time, events);
            (time, events, forecast.is_in_event) = at(wall);
            forecast.pass(Mark { wall, time, events });
            (forecast.left(), total - wall)
        };
        walls.map(forecast_at).collect()
    }

    #[test]
    fn cycles_are_foreseen_from_whole_ones_and_never_from_an_event() {
        // A tenth of each cycle's 10 s passes all its time. The first is three times as long.
        let cycles = |wall: f64| {
            let (events, within) = ((wall / 10.0).floor(), wall % 10.0);
            (events + within.min(1.0) + 2.0 * wall.min(1.0), events, within > 1.0)
        };
        for (most_events, total) in [(f64::INFINITY, 80.01), (8.0, 80.0)] {
            for (left, truth) in forecasts(total, most_events, cycles) {
                match left {
                    Left::About(left) => assert!((left - truth).abs() < 0.2, "{left} for {truth}"),
                    Left::WithoutEvents(_) => assert!(truth > 78.9),
                    Left::Unknown => assert!(!(0.2..=59.9).contains(&truth), "{truth}"),
                }
            }
        }
    }

    #[test]
    fn without_events_only_a_steady_pace_is_trusted() {
        let steady = forecasts(50.0, f64::INFINITY, |wall| (3.0 * wall, 0.0, false));
        assert!(steady[10..].iter().all(|&(left, truth)| matches!(left, Left::WithoutEvents(left) if (left - truth).abs() < 1e-6)));
        let quickening = forecasts(50.0, f64::INFINITY, |wall| (wall.powi(3), 0.0, false));
        assert!(quickening.iter().all(|own| own.0 == Left::Unknown));
    }
}
