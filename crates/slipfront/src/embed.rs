//! The commands as calls, for the Python package. None of this is promised.

use std::fs;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use slipfront_core::{Error, Progress, Ranks, Result};
use slipfront_output::{SCENARIO_FILE, Status};
use slipfront_scenario::Scenario;

pub use crate::cli::load;
use crate::run::{self, Forecast, Interrupt, Resumed, Runner, Session, Volume};
use crate::{Simulation, default_plugins};

/// What another thread can see of a run, and its way to stop it.
pub struct Watch {
    interrupt: Interrupt,
    seen: Mutex<Seen>,
}

/// How far a run has come.
#[derive(Default)]
pub struct Seen {
    /// The share that is done, and the same in words, which are empty until it has begun.
    pub share: f64,
    /// See `share`.
    pub text: String,
    /// All so far.
    pub warnings: Vec<String>,
}

impl Default for Watch {
    fn default() -> Self {
        Self { interrupt: Interrupt::apart(), seen: Mutex::default() }
    }
}

impl Watch {
    /// Asks the run to end after its present step.
    pub fn stop(&self) {
        self.interrupt.request();
    }

    /// Whether it has been asked to.
    pub fn is_stopped(&self) -> bool {
        self.interrupt.is_requested()
    }

    /// The latest news.
    pub fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show(&self, forecast: &Forecast) {
        let mut seen = self.seen();
        (seen.share, seen.text) = (forecast.share(), forecast.to_string());
    }

    fn runner(&self, threads: usize) -> Runner {
        let interrupt = self.interrupt.clone();
        Runner {
            plugins: default_plugins(),
            threads,
            ranks: Ranks::default(),
            interrupt,
            sweep: None,
        }
    }

    fn follow(&self, session: Session) -> Result<()> {
        self.seen().warnings.clone_from(&session.record().warnings);
        let outcome = session.run(&mut |forecast| self.show(forecast));
        self.seen().warnings = outcome.record.warnings;
        outcome.error.map_or(Ok(()), |error| Err(error.into_failure()))
    }

    /// As `slipfront run`.
    pub fn run(&self, scenario: &Scenario, out: &Path, force: bool, threads: usize) -> Result<()> {
        self.follow(self.runner(threads).start(scenario, out, force)?)
    }

    /// As `slipfront resume`.
    pub fn resume(&self, folder: &Path, overrides: &[String], threads: usize) -> Result<()> {
        match run::resume(&self.runner(threads), folder, overrides)? {
            Resumed::Session(session) => self.follow(*session),
            Resumed::Complete(_) => Ok(()),
        }
    }

    /// As [`Simulation::run_until`].
    pub fn advance(&self, simulation: &mut Simulation, time: f64) -> Result<Progress> {
        let mut forecast = Forecast::new(&simulation.engine).until(time);
        simulation.run_until_or(time, |engine| {
            if forecast.follow(engine) {
                self.show(&forecast);
            }
            self.interrupt.is_requested()
        })
    }
}

/// What `slipfront check --json` prints.
pub fn check(scenario: &Scenario) -> Result<String> {
    let engine = Watch::default().runner(0).survey(scenario)?;
    let mut warnings = engine.summary().warnings.clone();
    warnings.extend(scenario.warning());
    Ok(crate::cli::as_json(&engine, &Volume::of(&engine)?, &warnings))
}

/// What `run.json` would say of a simulation, apart from the wall times and the files.
pub fn record(simulation: &Simulation) -> String {
    let mut record = run::describe(&simulation.engine, Default::default());
    (record.status, record.reason) = match simulation.engine.progress() {
        None | Some(Ok(Progress::Running)) => (Status::Running, String::new()),
        Some(Ok(Progress::Stopped(reason))) => (Status::Stopped, reason.clone()),
        Some(Ok(_)) => (Status::Finished, "it reached time.end".into()),
        Some(Err(error)) => (Status::Failed, error.to_string()),
    };
    serde_json::json!(record).to_string()
}

/// Writes a scenario and its input files to an empty folder, as a result folder has them.
pub fn save(scenario: &Scenario, folder: &Path) -> Result<()> {
    let contents = run::contents(scenario, &scenario.read(&default_plugins().keys())?);
    let write = || {
        fs::create_dir_all(folder.join("inputs"))?;
        for (source, copy) in &contents.inputs {
            fs::copy(source, folder.join(copy))?;
        }
        fs::write(folder.join(SCENARIO_FILE), &contents.scenario)
    };
    write()
        .map_err(|error| Error::failure(format!("cannot write to {}: {error}", folder.display())))
}

/// Runs the command line, and returns its exit status.
pub fn command(arguments: Vec<std::ffi::OsString>) -> u8 {
    crate::Cli::new().run_as("slipfront".into(), arguments)
}
