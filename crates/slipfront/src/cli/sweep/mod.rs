//! `sweep`: every combination of some values, each an ordinary run in its own folder.

mod plan;
mod table;
mod units;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{fs, thread};

pub(super) use plan::Plan;
use slipfront_core::{Error, Result};
use slipfront_output::{Contents, ResultFolder, RunRecord, SCENARIO_FILE, Status, file_checksum};
use slipfront_scenario::{Keys, Scenario};

use super::arguments::Sweep;
use super::console::{Console, moment, printable};
use super::files::cannot_write;
use crate::run::{self, Interrupt, Resumed, Runner, explain, first_difference, without_panic};

struct Sweeper<'a> {
    runner: Runner,
    keys: Keys,
    base: Scenario,
    plan: Plan,
    arguments: &'a Sweep,
}

pub(super) fn sweep(runner: &Runner, arguments: &Sweep, console: Console) -> Result<u8> {
    carry_out(runner, Plan::parse(&arguments.vary)?, arguments, console)
}

/// Does the runs of a plan that the folder does not yet hold. Returns the exit status.
pub(super) fn carry_out(
    runner: &Runner,
    plan: Plan,
    arguments: &Sweep,
    console: Console,
) -> Result<u8> {
    runner.interrupt.listen()?;
    let out = &arguments.out;
    let runs = match arguments.only {
        Some(run) if run >= plan.runs => {
            return Err(Error::input(format!(
                "--only {run}: the runs of this sweep are 0 to {}",
                plan.runs - 1
            )));
        }
        Some(run) => run..run + 1,
        None => 0..plan.runs,
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let jobs =
        arguments.jobs.unwrap_or(cores / arguments.threads.unwrap_or(1)).clamp(1, runs.len());
    let runner = Runner {
        threads: arguments.threads.unwrap_or((cores / jobs).max(1)),
        sweep: Some(out.clone()),
        ..runner.clone()
    };
    let sweeper = Sweeper {
        keys: runner.plugins.keys(),
        runner,
        base: arguments.source.load()?,
        plan,
        arguments,
    };
    sweeper.check(runs.clone())?;
    fs::create_dir_all(out).map_err(|error| cannot_write(out, error))?;

    let interrupt = &sweeper.runner.interrupt;
    interrupt.catch();
    let (next, ended, failed) =
        (AtomicUsize::new(runs.start), AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        while let Some(run) = Some(next.fetch_add(1, Relaxed))
            .filter(|run| runs.contains(run) && !interrupt.is_requested())
        {
            let name = Plan::name(run);
            let warn = |warnings: &[String]| {
                console.warn(
                    &warnings.iter().map(|text| format!("{name}: {text}")).collect::<Vec<_>>(),
                )
            };
            let ending = without_panic(|| sweeper.run(run, warn)).unwrap_or_else(|error| {
                failed.fetch_add(1, Relaxed);
                format!("failed: {error}")
            });
            let (count, values) = (
                ended.fetch_add(1, Relaxed) + 1,
                printable(&sweeper.plan.assignments(run).join(" ")),
            );
            console.note(format_args!("[{count}/{}] {name} ({values}) {ending}", runs.len()));
        }
    };
    thread::scope(|scope| {
        // If the system has no more threads to give, the others take the work.
        (1..jobs).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });

    let mut counts = BTreeMap::new();
    let is_ours = |run| sweeper.difference(run, false).is_none();
    let scenario = sweeper.base.to_toml();
    let unit_of = |key: &str| units::of(key, &sweeper.keys, &scenario);
    for status in table::write(&sweeper.plan, unit_of, out, is_ours)? {
        *counts.entry(status).or_insert(0) += 1;
    }
    let counts: Vec<_> = counts.iter().map(|(status, count)| format!("{count} {status}")).collect();
    let (total, table) = (sweeper.plan.runs, out.join("sweep.parquet"));
    let _ = console.print(format_args!(
        "Of {total} runs, {}. The table is {}",
        counts.join(", "),
        table.display()
    ));
    Ok(if interrupt.is_requested() { Interrupt::STATUS } else { u8::from(failed.into_inner() > 0) })
}

impl Sweeper<'_> {
    fn folder(&self, run: usize) -> PathBuf {
        self.arguments.out.join(Plan::name(run))
    }

    /// Refuses a sweep in which no run can start, or whose folder holds other runs.
    fn check(&self, runs: std::ops::Range<usize>) -> Result<()> {
        let read = |run| self.plan.scenario(&self.base, run)?.read(&self.keys);
        if !(0..self.plan.runs).any(|run| read(run).is_ok()) {
            read(0)?;
        }
        let out = &self.arguments.out;
        if out.is_file() || out.join("run.json").exists() {
            return Err(Error::input(format!("{} is not the folder of a sweep", out.display()))
                .with_help("choose another --out"));
        }
        let differing = |run| Some((run, self.difference(run, true)?));
        match runs.filter(|_| !self.arguments.force).find_map(differing) {
            Some((run, what)) => Err(Error::input(format!(
                "{} holds a run with another {what}",
                self.folder(run).display()
            ))
            .with_help("choose another --out, or replace the runs with --force")),
            None => Ok(()),
        }
    }

    /// What a run's folder should hold. A scenario that is refused is kept as it was given.
    fn contents(&self, run: usize) -> Contents {
        let scenario = self.plan.scenario(&self.base, run).unwrap_or_else(|_| self.base.clone());
        match scenario.read(&self.keys) {
            Ok(table) => run::contents(&scenario, &table),
            Err(_) => Contents { scenario: scenario.to_toml(), ..Contents::default() },
        }
    }

    /// How the results in a run's folder differ from what this sweep would put there.
    fn difference(&self, run: usize, compare_inputs: bool) -> Option<String> {
        let folder = self.folder(run);
        let record = RunRecord::read(&folder).ok()?;
        // A run that was refused has no results to protect.
        if compare_inputs && was_refused(&record) {
            return None;
        }
        let (contents, held) = (
            self.contents(run),
            fs::read_to_string(folder.join(SCENARIO_FILE)).unwrap_or_default(),
        );
        let key = first_difference(&held, &contents.scenario, |key| key == "output.checkpoint");
        let changed = |(source, copy): &&(PathBuf, String)| {
            compare_inputs && file_checksum(source).ok() != file_checksum(&folder.join(copy)).ok()
        };
        key.map(|key| format!("`{key}`"))
            .or_else(|| Some(contents.inputs.iter().find(changed)?.0.display().to_string()))
    }

    /// Does, continues or skips a run, and says how it ended.
    fn run(&self, run: usize, warn: impl Fn(&[String])) -> Result<String> {
        let folder = self.folder(run);
        let earlier = RunRecord::read(&folder)
            .ok()
            .filter(|record| !self.arguments.force && !was_refused(record));
        let session = match earlier {
            Some(RunRecord { status: status @ (Status::Finished | Status::Stopped), .. }) => {
                return Ok(format!("skipped: it has {status}"));
            }
            Some(_) => match run::resume(&self.runner, &folder, &[])? {
                Resumed::Session(session) => *session,
                Resumed::Complete(record) => {
                    return Ok(format!("skipped: it has {}", record.status));
                }
            },
            None => without_panic(|| {
                self.runner.start(&self.plan.scenario(&self.base, run)?, &folder, true)
            })
            .inspect_err(|error| drop(self.record_refusal(run, &folder, error)))?,
        };
        warn(&session.record().warnings);
        let shown = session.record().warnings.len();
        let outcome = session.run(&mut |_| {});
        warn(&outcome.record.warnings[shown..]);
        let RunRecord { status, reason, time, .. } = outcome.record;
        outcome
            .error
            .map_or(Ok(format!("{status} at {}: {}", moment(time), printable(&reason))), Err)
    }

    /// Leaves the reason where the table is gathered from, perhaps by another job.
    fn record_refusal(&self, run: usize, folder: &Path, error: &Error) -> Result<()> {
        let record = RunRecord {
            version: env!("CARGO_PKG_VERSION").into(),
            status: Status::Failed,
            reason: error.message().to_owned(),
            ..RunRecord::default()
        };
        let folder = ResultFolder::create(folder, &self.contents(run), true).map_err(explain)?;
        folder.write_record(&record, false).map_err(explain)
    }
}

/// Only a run that never started has no threads.
fn was_refused(record: &RunRecord) -> bool {
    record.status == Status::Failed && record.threads == 0
}
