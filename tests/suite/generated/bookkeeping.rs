//! The tables `events`, `rupture` and `sources`, against a plain recomputation from `interface` at every step.

use proptest::test_runner::TestRng;
use slipfront::glam::DVec2;
use slipfront::prelude::*;
use slipfront::solid::Dip;
use slipfront_tests::{Frame, table};

use super::case::Case;
use super::outcome::{Verdict, agree, require, vectors};

const THRESHOLD: f64 = 1e-3;

/// What the pairs do at each step.
struct History {
    count: usize,
    areas: Vec<f64>,
    times: Vec<f64>,
    /// For each step in turn, an entry for each pair.
    slip: Vec<DVec2>,
    speed: Vec<f64>,
    shear: Vec<DVec2>,
    /// The shear tractions before the first step.
    initial: Vec<DVec2>,
    has_inertia: bool,
}

pub fn tables_follow_from_the_pairs(case: &Case, _: &mut TestRng) -> Verdict {
    // Every pair then starts from its initial traction.
    require(!case.mentions("equilibrium"))?;
    let every_step = case.with(&["output={ series = 0, interface = 0, event_gap = 0 }"]);
    let mut simulation = every_step.run()?.simulation;
    let world = simulation.world_mut();
    let mut starts: Vec<_> = world
        .query::<(&Pair, &InitialTraction, Option<&Dip>)>()
        .iter(world)
        .map(|(pair, own, dip)| (pair.0, own.shear, dip.map_or(0.0, |dip| dip.initial_traction)))
        .collect();
    starts.sort_by_key(|start| start.0);
    let rows = table(&mut simulation, "interface");
    let history = History {
        count: starts.len(),
        areas: table(&mut simulation, "pairs").floats(if case.is_solid() {
            "area"
        } else {
            "length"
        }),
        has_inertia: case.regime == "dynamic",
        times: rows.floats("time").into_iter().step_by(starts.len()).collect(),
        slip: vectors(&rows, "slip"),
        speed: vectors(&rows, "slip_rate").into_iter().map(DVec2::length).collect(),
        shear: vectors(&rows, "shear_traction"),
        initial: starts.iter().map(|&(_, along, up)| DVec2::new(along, up)).collect(),
    };
    agree("the first normal traction", rows.floats("normal_traction")[0], 1e6, 3e5)?;
    history.check_sources(&table(&mut simulation, "sources"))?;
    history.check_rupture(&table(&mut simulation, "rupture"), 0, history.times.len() - 1)?;
    let [events, ruptures] = ["events", "event_rupture"].map(|name| table(&mut simulation, name));
    history.check_events(&events, &ruptures)
}

impl History {
    fn check_sources(&self, sources: &Frame) -> Verdict {
        for (slips, potency) in self.slip.chunks(self.count).zip(sources.floats("potency")) {
            let sum = slips.iter().zip(&self.areas).map(|(slip, area)| area * slip.length()).sum();
            agree("potency", potency, sum, 1e-12)?;
        }
        Ok(())
    }

    /// Checks rows that describe the steps from `first` to `last`.
    fn check_rupture(&self, rows: &Frame, first: usize, last: usize) -> Verdict {
        let [pairs, peaks, arrivals, drops] =
            ["pair", "peak_slip_rate", "arrival_time", "stress_drop"].map(|name| rows.floats(name));
        for (row, slip) in vectors(rows, "slip").into_iter().enumerate() {
            let at = |step: usize| step * self.count + pairs[row] as usize;
            let (before, traction) = match first {
                // With inertia, a pair that starts above its strength may move only at step 1.
                _ if first <= usize::from(self.has_inertia) => {
                    (self.slip[at(0)], self.initial[pairs[row] as usize])
                }
                _ => (self.slip[at(first - 1)], self.shear[at(first - 1)]),
            };
            agree("the error in slip", slip.distance(self.slip[at(last)] - before), 0.0, 1e-12)?;
            let peak = (first..=last).map(|step| self.speed[at(step)]).fold(0.0, f64::max);
            agree("the peak slip rate", peaks[row], peak, 1e-9 * peak)?;
            if slip.length() > 1e-9 {
                let drop = (traction - self.shear[at(last)]).dot(slip.normalize());
                agree("the stress drop", drops[row], drop, 1.0)?;
            }
            match (first..=last).find(|&step| self.speed[at(step)] >= THRESHOLD) {
                Some(step) => self.check_within("the arrival", arrivals[row], step)?,
                None => {
                    agree("an arrival without slip", f64::from(arrivals[row].is_nan()), 1.0, 0.0)?
                }
            }
        }
        Ok(())
    }

    fn check_within(&self, what: &str, time: f64, step: usize) -> Verdict {
        let (from, to) = (self.times[step.saturating_sub(1)], self.times[step]);
        agree(what, time, 0.5 * (from + to), 0.5 * (to - from) + 1e-12 * to)
    }

    fn check_events(&self, events: &Frame, ruptures: &Frame) -> Verdict {
        let is_fast = |speeds: &[f64]| speeds.iter().any(|&speed| speed >= THRESHOLD);
        let fast: Vec<_> = self.speed.chunks(self.count).map(is_fast).collect();
        let onsets = (0..fast.len()).filter(|&step| fast[step] && (step == 0 || !fast[step - 1]));
        agree("the number of events", events.rows() as f64, onsets.clone().count() as f64, 0.0)?;
        for (index, first) in onsets.enumerate() {
            let last = (first..fast.len()).find(|&step| !fast[step]).unwrap_or(fast.len() - 1);
            let rows = ruptures.filter("event", |event| event == (index + 1) as f64);
            self.check_rupture(&rows, first, last)?;
            let own = |name| events.floats(name)[index];
            self.check_within("the start of an event", own("start_time"), first)?;
            let areas: Vec<_> =
                rows.floats("pair").iter().map(|&pair| self.areas[pair as usize]).collect();
            agree("the extent", own("extent"), areas.iter().sum(), 1e-9)?;
            let drops = rows.floats("stress_drop").into_iter().zip(areas);
            let mean = drops.map(|(drop, area)| drop * area).sum::<f64>() / own("extent");
            agree("the mean stress drop", own("stress_drop"), mean, 1.0)?;
        }
        Ok(())
    }
}
