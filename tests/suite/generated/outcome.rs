//! Runs a case, and compares what two runs give.

use slipfront::interface::{Slip, SlipRate};
use slipfront::{Error, Plugins, Progress, Simulation, default_plugins};
use slipfront_tests::{Frame, largest, table, warnings};
use tempfile::TempDir;

use super::case::Case;

/// No case needs this many steps for a tenth of its run, unless it has stalled.
const MOST_STEPS: u64 = 20_000;

/// Slip of less than this counts as none, in m. A run slips by about a millimetre.
const NO_SLIP: f64 = 1e-4;

/// A fault that has slipped this far will never stop, in m.
const MOST_SLIP: f64 = 0.3;

/// Why a case does not pass.
#[derive(Debug)]
pub enum Objection {
    /// The engine refuses it, or the relation has nothing to say about it.
    Unsuitable,
    Wrong(String),
}

pub type Verdict<T = ()> = Result<T, Objection>;

pub fn require(holds: bool) -> Verdict {
    if holds { Ok(()) } else { Err(Objection::Unsuitable) }
}

/// Objects unless two values differ by `allowed` at most.
pub fn agree(what: &str, one: f64, other: f64, allowed: f64) -> Verdict {
    if (one - other).abs() <= allowed {
        return Ok(());
    }
    Err(Objection::Wrong(format!("{what}: {one:e} and {other:e} differ by more than {allowed:e}")))
}

/// Whether a run has said that its result cannot be trusted, in any of these words.
fn has_warned(simulation: &Simulation, words: &[&str]) -> bool {
    words.iter().any(|word| warnings(simulation).contains(word))
}

impl Case {
    pub fn build(&self, plugins: Plugins) -> Result<Simulation, Error> {
        let folder = TempDir::new().unwrap();
        let scenario = self.scenario(folder.path())?;
        Simulation::builder(&scenario).plugins(plugins.without("overview")).threads(1).build()
    }

    pub fn run(&self) -> Verdict<Outcome> {
        self.run_with(default_plugins())
    }

    pub fn run_with(&self, plugins: Plugins) -> Verdict<Outcome> {
        let failure = |error: Error| match error.to_string() {
            refusal if refusal.contains("plane of symmetry cannot open") => Objection::Unsuitable,
            message => Objection::Wrong(message),
        };
        let mut simulation = match self.build(plugins) {
            Err(error) if error.is_input() => return Err(Objection::Unsuitable),
            built => built.map_err(failure)?,
        };
        require(!has_warned(&simulation, &["unstable", "ill-posed"]))?;
        let (mut tenth, mut since) = (0.0, 0);
        while simulation.step().map_err(failure)? == Progress::Running {
            let (step, time) = (simulation.clock().step(), simulation.clock().time());
            if time > tenth {
                (tenth, since) = (time + 0.1 * self.duration, step);
            }
            let world = simulation.world_mut();
            if step % 128 == 0 {
                // Nothing holds back a periodic fault between half spaces, once all of it slides.
                require(
                    largest(world.query::<&Slip>().iter(world).map(|slip| slip.0)) < MOST_SLIP,
                )?;
            }
            if step - since > MOST_STEPS {
                // Afterslip can be fast enough for inertia for many seconds.
                let fastest = largest(world.query::<&SlipRate>().iter(world).map(|rate| rate.0));
                require(self.regime != "switching" || fastest < 1e-6)?;
                require(!has_warned(&simulation, &["very short steps"]))?;
                return Err(Objection::Wrong(format!("it has stalled at t = {time:e} s")));
            }
        }
        require(!has_warned(&simulation, &["waves are missing"]))?;
        let rows = table(&mut simulation, "interface");
        // With inertia, a switching run passes that time by a part of a step.
        let first =
            rows.filter("time", |time| time > self.duration * (1.0 - 1e-9)).floats("step")[0];
        Ok(Outcome { end: rows.filter("step", |step| step == first), simulation })
    }
}

pub struct Outcome {
    pub simulation: Simulation,
    /// The pairs at the time `T`.
    end: Frame,
}

/// A column and its twin along dip, which is zero in 2D.
pub fn vectors(rows: &Frame, column: &str) -> Vec<slipfront::glam::DVec2> {
    let dip = format!("dip_{column}");
    let up = if rows.has(&dip) { rows.floats(&dip) } else { vec![0.0; rows.rows()] };
    rows.floats(column).into_iter().zip(up).map(Into::into).collect()
}

impl Outcome {
    /// The magnitudes of the pairs' slip from least to greatest, so that their order and direction do not count.
    fn slips(&self) -> Vec<f64> {
        let mut slips: Vec<_> =
            vectors(&self.end, "slip").into_iter().map(|slip| slip.length()).collect();
        slips.sort_by(f64::total_cmp);
        slips
    }

    /// Objects unless all slip is that of another run, within a `share` of the greatest.
    pub fn matches(&self, other: &Self, share: f64) -> Verdict {
        let (ours, theirs) = (self.slips(), other.slips());
        agree("the pairs", ours.len() as f64, theirs.len() as f64, 0.0)?;
        let allowed = share * largest(ours.iter().copied()).max(NO_SLIP);
        ours.into_iter().zip(theirs).try_for_each(|(a, b)| agree("slip", a, b, allowed))
    }
}
