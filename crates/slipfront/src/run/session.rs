//! The loop of steps, with its output and checkpoints, and the closing of a run.

use std::time::{Duration, Instant};

use slipfront_core::{Clock, Engine, Error, Progress, Result};
use slipfront_output::{RunRecord, Status};

use super::Interrupt;
use super::checkpoints::keeps_final;
use super::disk::Disk;
use super::forecast::Forecast;
use super::messages::without_panic;
use super::snapshot::Snapshot;
use super::volume::Filling;

/// Rows go to the output thread once a table holds this many values: half a megabyte.
const DELIVERY_VALUES: usize = 1 << 16;
/// They also go this often, so that a slow run can be watched.
const DELIVERY_INTERVAL: Duration = Duration::from_millis(500);

/// Steps between the ranks' agreements on signals, checkpoints and write errors.
const RANKS_INTERVAL: u64 = 16;
/// With adaptive steps the last is not known in advance, so the state is kept this often.
const ADAPTIVE_INTERVAL: u64 = 256;
/// Less work than this is quicker to repeat after a loss of power than to wait for the disk, in s.
const WORTH_SYNCING: f64 = 10.0;

/// How a run ended.
#[derive(Debug)]
pub(crate) struct Outcome {
    pub record: RunRecord,
    /// Why it failed, if it did.
    pub error: Option<Error>,
}

enum Ending {
    Finished,
    Stopped(String),
    Interrupted,
    /// The model failed; its tables can still be closed.
    Failed(Error),
}

/// A run that is ready to step.
pub(crate) struct Session {
    engine: Engine,
    keeper: Keeper,
    /// Set when the checkpoint was taken at a stop and nothing is left but to close the folder.
    stopped: Option<String>,
}

/// All of a session but the engine, which lends itself out to run in its own pool.
struct Keeper {
    disk: Option<Disk>,
    record: RunRecord,
    interrupt: Interrupt,
    began: Instant,
    /// The wall time of the run before it was resumed, in s.
    earlier_seconds: f64,
    /// The state shortly before the last step. That step is sampled because it is the last, so a
    /// longer run must take it again to have the tables of an unbroken one.
    before_last: Option<Snapshot>,
    /// A write error that the other ranks have not heard of yet.
    trouble: Option<Error>,
}

impl Session {
    pub(super) fn new(
        engine: Engine,
        disk: Option<Disk>,
        record: RunRecord,
        began: Instant,
        interrupt: Interrupt,
    ) -> Self {
        let earlier_seconds = record.wall_seconds;
        let keeper = Keeper {
            disk,
            record,
            interrupt,
            began,
            earlier_seconds,
            before_last: None,
            trouble: None,
        };
        Self { engine, keeper, stopped: None }
    }

    pub(super) fn already_stopped(self, stopped: Option<String>) -> Self {
        Self { stopped, ..self }
    }

    pub(crate) fn record(&self) -> &RunRecord {
        &self.keeper.record
    }

    pub(crate) fn clock(&self) -> &Clock {
        self.engine.clock()
    }

    /// Steps to the end, calling `show` a few times a second, and closes the folder.
    pub(crate) fn run(self, show: &mut (dyn FnMut(&Forecast) + Send)) -> Outcome {
        let Self { mut engine, mut keeper, stopped } = self;
        let outcome = engine.in_pool(|engine| {
            let ending = stopped.map_or_else(
                || keeper.step_to_end(engine, show),
                |reason| Ok(Ending::Stopped(reason)),
            );
            keeper.close(engine, ending)
        });
        drop(keeper);
        // Freeing a large world takes a while, and nothing needs to wait for it.
        if engine.ranks().size() == 1 {
            let _ = std::thread::Builder::new().spawn(move || drop(engine));
        }
        outcome
    }
}

impl Keeper {
    /// An error is a failure to write.
    fn step_to_end(
        &mut self,
        engine: &mut Engine,
        show: &mut dyn FnMut(&Forecast),
    ) -> Result<Ending> {
        let seconds = engine
            .scenario()
            .table("output")
            .get::<f64>("checkpoint")
            .ok()
            .filter(|&seconds| seconds > 0.0);
        let interval = seconds
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
            .unwrap_or(Duration::MAX);
        let (ranks, keeps_final) = (engine.ranks().clone(), keeps_final(engine));
        let mut since_checkpoint = Instant::now();
        let mut delivered = since_checkpoint;
        let (mut filling, mut forecast) = (Filling::default(), Forecast::new(engine));
        let ending = loop {
            let clock = engine.clock();
            let periodic =
                self.before_last.is_none() || clock.step().is_multiple_of(ADAPTIVE_INTERVAL);
            let is_next_last = clock.last_step().map_or(periodic, |last| clock.step() + 1 == last);
            if keeps_final && (is_next_last || engine.pending_stop().is_some()) {
                let start = Instant::now();
                self.before_last = Some(self.snapshot(engine));
                self.record.checkpoint_seconds += start.elapsed().as_secs_f64();
                self.record.stepping_seconds -= start.elapsed().as_secs_f64();
            }
            // The other ranks would wait for ever for one that has caught its panic.
            match if ranks.size() == 1 { without_panic(|| engine.step()) } else { engine.step() } {
                Ok(Progress::Running) => {}
                Ok(Progress::Stopped(reason)) => break Ok(Ending::Stopped(reason)),
                Ok(_) => break Ok(Ending::Finished),
                Err(error) => break Ok(Ending::Failed(error)),
            }
            if forecast.follow(engine) {
                show(&forecast);
            }
            let now = Instant::now();
            if self.deliver(
                engine,
                if now - delivered < DELIVERY_INTERVAL { DELIVERY_VALUES } else { 0 },
            ) {
                delivered = now;
                if let Err(error) = self
                    .disk
                    .as_ref()
                    .map_or(Ok(()), |disk| filling.check(engine, disk.path(), &disk.rows()))
                {
                    break Ok(Ending::Failed(error));
                }
            }
            if ranks.size() > 1 && !engine.clock().step().is_multiple_of(RANKS_INTERVAL) {
                continue;
            }
            let mut votes = [
                self.trouble.is_some(),
                self.interrupt.is_requested(),
                now - since_checkpoint >= interval,
            ]
            .map(f64::from);
            ranks.sum(&mut votes);
            match votes.map(|votes| votes > 0.0) {
                [true, ..] => break self.agree(engine).map(|()| Ending::Interrupted),
                [_, true, _] => break Ok(Ending::Interrupted),
                [.., true] => {
                    self.record.stepping_seconds += (now - since_checkpoint).as_secs_f64();
                    let snapshot = self.snapshot(engine);
                    self.save(engine, Some(&snapshot), false);
                    self.record.checkpoint_seconds += now.elapsed().as_secs_f64();
                    self.write_record(engine);
                    since_checkpoint = Instant::now();
                }
                _ => {}
            }
        };
        self.record.stepping_seconds += since_checkpoint.elapsed().as_secs_f64();
        ending
    }

    /// Runs `work` on rank 0, unless a write has already failed.
    fn on_disk<T>(&mut self, work: impl FnOnce(&mut Disk) -> Result<T>) -> Option<T> {
        let disk = self.disk.as_mut().filter(|_| self.trouble.is_none())?;
        work(disk).map_err(|error| self.trouble = Some(error)).ok()
    }

    fn agree(&mut self, engine: &Engine) -> Result<()> {
        engine.ranks().agree(self.trouble.take().map_or(Ok(()), Err))
    }

    /// Hands over the rows of all tables if any holds `least` values, so that snapshots stay whole.
    fn deliver(&mut self, engine: &mut Engine, least: usize) -> bool {
        let mut rows = engine.take_rows(least);
        let any = !rows.is_empty();
        if any {
            rows.extend(engine.take_rows(0));
            self.on_disk(|disk| disk.append(rows));
        }
        any
    }

    fn snapshot(&mut self, engine: &mut Engine) -> Snapshot {
        self.deliver(engine, 0);
        self.before_last = None;
        let rows = self.disk.as_ref().map(Disk::rows).unwrap_or_default();
        Snapshot { states: engine.save(), rows, stopped: None }
    }

    fn is_durable(&self) -> bool {
        self.earlier_seconds + self.began.elapsed().as_secs_f64() > WORTH_SYNCING
    }

    /// Brings every table up to this step, and writes the checkpoint if there is one.
    fn save(&mut self, engine: &mut Engine, snapshot: Option<&Snapshot>, merge: bool) {
        let (durable, finished) = (self.is_durable(), without_panic(|| engine.finish()));
        let rows = engine.take_rows(0);
        let saved = self.on_disk(|disk| {
            let whole = disk.append(rows)?;
            disk.commit(snapshot, merge, durable)?;
            disk.write_whole_tables(engine, whole, durable)
        });
        self.record.checkpoints += u64::from(saved.is_some() && snapshot.is_some());
        self.trouble = self.trouble.take().or(finished.err());
    }

    fn write_record(&mut self, engine: &Engine) {
        let (clock, durable) = (engine.clock(), self.is_durable());
        (self.record.steps, self.record.time, self.record.time_step) =
            (clock.step(), clock.time(), clock.time_step());
        self.record.wall_seconds = self.earlier_seconds + self.began.elapsed().as_secs_f64();
        let of_model = engine.summary().warnings.iter().cloned();
        for warning in of_model.chain(self.disk.iter().flat_map(Disk::warnings)) {
            if !self.record.warnings.contains(&warning) {
                self.record.warnings.push(warning);
            }
        }
        let record = self.record.clone();
        self.on_disk(|disk| disk.write_record(&record, durable));
    }

    fn close(&mut self, engine: &mut Engine, ending: Result<Ending>) -> Outcome {
        let (start, is_kept) = (Instant::now(), keeps_final(engine));
        let before_last = self.before_last.take();
        let (status, reason, mut error) = match ending {
            Ok(Ending::Finished) => {
                let snapshot =
                    is_kept.then(|| before_last.unwrap_or_else(|| self.snapshot(engine)));
                self.save(engine, snapshot.as_ref(), true);
                (Status::Finished, "it reached time.end".to_owned(), None)
            }
            Ok(Ending::Stopped(reason)) => {
                let snapshot = is_kept.then(|| {
                    let at_stop =
                        || Snapshot { stopped: Some(reason.clone()), ..self.snapshot(engine) };
                    before_last.unwrap_or_else(at_stop)
                });
                self.save(engine, snapshot.as_ref(), true);
                (Status::Stopped, reason, None)
            }
            // A scheduler allows only seconds, and the parts are about to be needed again.
            Ok(Ending::Interrupted) => {
                let snapshot = self.snapshot(engine);
                self.save(engine, Some(&snapshot), false);
                (Status::Interrupted, "a signal asked it to end".to_owned(), None)
            }
            // The state is bad, so the last good checkpoint stays.
            Ok(Ending::Failed(error)) => {
                self.save(engine, None, true);
                (Status::Failed, String::new(), Some(error))
            }
            Err(error) => (Status::Failed, String::new(), Some(error)),
        };
        self.record.checkpoint_seconds += start.elapsed().as_secs_f64();
        let joined = self.disk.as_mut().map_or(Ok(()), Disk::join);
        self.trouble = self.trouble.take().or(joined.err());
        error = error.or(self.agree(engine).err());

        (self.record.status, self.record.reason) = match &error {
            Some(error) => (Status::Failed, error.message().to_owned()),
            None => (status, reason),
        };
        // The record first stops counting on the checkpoint, so that a kill between the two loses nothing.
        let is_spent = !is_kept && self.record.status.has_ended();
        self.record.checkpoints *= u64::from(!is_spent);
        self.write_record(engine);
        if is_spent {
            self.on_disk(|disk| disk.remove_checkpoint());
        }
        error = error.or(self.agree(engine).err());
        Outcome { record: self.record.clone(), error: error.map(Error::into_failure) }
    }
}
