//! Continues or extends the run in a result folder.

use std::path::Path;
use std::time::Instant;

use slipfront_core::{Engine, Error, Ranks, Result, State};
use slipfront_output::{ResultFolder, RunRecord, SCENARIO_FILE, Status};
use slipfront_scenario::Scenario;

use super::catch_up;
use super::disk::Disk;
use super::identity::{self, Identity};
use super::messages::explain;
use super::runner::{Runner, describe};
use super::snapshot::Snapshot;
use super::{Session, Volume};

/// What is left to do in a folder.
pub(crate) enum Resumed {
    /// The run has more steps, or has to be closed.
    Session(Box<Session>),
    /// The run is complete, and the folder is unchanged.
    Complete(Box<RunRecord>),
}

/// Rank 0's view of the folder.
struct Found {
    folder: ResultFolder,
    identity: Identity,
    snapshot: Option<Snapshot>,
}

/// Takes the folder and restores its run, with `overrides` applied. A refusal changes nothing.
pub(crate) fn resume(runner: &Runner, path: &Path, overrides: &[String]) -> Result<Resumed> {
    let (began, ranks) = (Instant::now(), &runner.ranks);
    let held = runner.on_root(|| ResultFolder::open(path).map_err(explain))?;
    let earlier = ranks.agree(RunRecord::read(path).map_err(explain))?;
    let mut scenario = ranks.agree(Scenario::from_file(path.join(SCENARIO_FILE)))?;
    let written = scenario.to_toml();
    overrides.iter().try_for_each(|assignment| scenario.set(assignment))?;
    let found = held.map(|(folder, _)| examine(folder, &earlier, written, scenario.to_toml()));
    let mut found = ranks.agree(found.transpose())?;

    let snapshot = share(ranks, found.as_mut().and_then(|found| found.snapshot.take()));
    // The automatic step depends on the end time, which must not change it now.
    let time_step = Some(earlier.time_step).filter(|&step| step > 0.0);
    let build = || {
        let mut engine = runner.build(&scenario, time_step)?;
        runner.lend_cache(&mut engine, path);
        Result::Ok(engine)
    };
    let mut engine = build()?;
    let volume = Volume::of(&engine)?;
    if !snapshot.states.is_empty() {
        engine.restore(&snapshot.states)?;
    }
    let Snapshot { mut rows, stopped, states } = snapshot;
    let stopped = stopped.or((earlier.status == Status::Stopped).then(|| earlier.reason.clone()));
    // The checkpoint of a stopped run is from before its last step, which a change lets the run go on from.
    if !overrides.is_empty() && earlier.status == Status::Stopped {
        engine.cancel_stop();
    }
    let stopped = stopped.filter(|_| overrides.is_empty());
    if is_complete(&engine, &earlier, stopped.is_some())? {
        // A kill just after the last `run.json` leaves scratch files, which a writer tidies away.
        if let Some(found) = &mut found {
            let _ = found.folder.begin_writing();
        }
        return Ok(Resumed::Complete(Box::new(earlier)));
    }

    if !states.is_empty() && stopped.is_none() && catch_up::is_needed(&engine, &earlier) {
        let states = catch_up::state_before_end(engine, &earlier)?;
        engine = build()?;
        engine.restore(&states)?;
        catch_up::keep_rows(&mut rows, path, &earlier)?;
    }
    drop(states);

    runner.interrupt.catch();
    let kept = if earlier.status.has_ended() { Vec::new() } else { earlier.warnings.clone() };
    let mut record = describe(&engine, earlier);
    // A warning starts with its place, which is now in the folder's copy of the scenario.
    let text =
        |warning: &String| warning.split_once(": ").map_or(&**warning, |own| own.1).to_owned();
    let given: Vec<_> = record.warnings.iter().map(text).collect();
    record.warnings.extend(kept.into_iter().filter(|own| !given.contains(&text(own))));
    let disk = found.map(|Found { folder, identity, .. }| {
        record
            .warnings
            .extend(volume.warning(path, 1.0 - engine.clock().time() / engine.clock().end()));
        Disk::resume(folder, identity, &engine, &rows, &mut record)
    });
    let disk = ranks.agree(disk.transpose())?;
    let session = Session::new(engine, disk, record, began, runner.interrupt.clone());
    Ok(Resumed::Session(Box::new(session.already_stopped(stopped))))
}

/// Reads the checkpoint, and checks that the scenario `wanted` is the one that it was taken from.
fn examine(
    folder: ResultFolder,
    record: &RunRecord,
    written: String,
    wanted: String,
) -> Result<Found> {
    let checkpoint = folder.read_checkpoint().map_err(explain)?;
    if checkpoint.is_none() && record.checkpoints > 0 {
        return Err(Error::input(format!(
            "{} has lost its checkpoint.bin",
            folder.path().display()
        ))
        .with_help("put it back, or run scenario.toml again into another folder"));
    }
    let identity = identity::of(&folder, wanted)?;
    // A run that was killed before its first checkpoint starts again.
    let (snapshot, earlier) = match checkpoint {
        Some(checkpoint) => Snapshot::from_sections(checkpoint.sections())
            .map(|(snapshot, run)| (Some(snapshot), run))?,
        None => (None, Identity { scenario: written, ..identity.clone() }),
    };
    earlier.admit(&identity)?;
    Ok(Found { folder, identity, snapshot })
}

/// Gives every rank the states and the stop of rank 0's checkpoint.
fn share(ranks: &Ranks, snapshot: Option<Snapshot>) -> Snapshot {
    let mut snapshot = snapshot.unwrap_or_default();
    let Some(transport) = ranks.transport() else { return snapshot };
    snapshot.stopped = ranks.first(snapshot.stopped);
    let count = ranks.all(snapshot.states.len() as f64)[0] as usize;
    snapshot.states.resize(count, State { name: String::new(), values: Vec::new() });
    for state in &mut snapshot.states {
        state.name = ranks.share(0, std::mem::take(&mut state.name));
        let mut bytes = bytemuck::cast_slice(&state.values).to_vec();
        transport.broadcast(0, &mut bytes);
        state.values = bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
    }
    snapshot
}

/// Whether the folder already holds all that is asked for. Refuses an end that would drop results.
fn is_complete(engine: &Engine, earlier: &RunRecord, stopped: bool) -> Result<bool> {
    let clock = engine.clock();
    if stopped {
        return Ok(earlier.status == Status::Stopped);
    }
    let (steps, time) = match earlier.status {
        Status::Finished | Status::Stopped => (earlier.steps, earlier.time),
        _ => (clock.step(), clock.time()),
    };
    let order = clock.last_step().map_or(clock.end().total_cmp(&time), |last| last.cmp(&steps));
    if order.is_lt() {
        let message =
            format!("the run has already reached t = {time:e} s, which is after this end");
        return Err(engine
            .scenario()
            .table("time")
            .error("end", message)
            .with_help("a run can be extended, but not shortened"));
    }
    Ok(order.is_eq() && earlier.status.has_ended())
}
