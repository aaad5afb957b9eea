//! The thread that encodes and writes rows, so that the stepping thread does not.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use arrow::array::RecordBatch;

use crate::error::{Context, Error, Result};
use crate::folder::ResultFolder;
use crate::table::{Stream, StreamedTable};
use crate::vtk::Snapshots;

/// Deliveries that may wait for the disk. Beyond these the stepping waits, and memory stays bounded.
const QUEUE: usize = 2;

enum Job {
    /// Answers once all earlier jobs are done.
    Answer(SyncSender<()>),
    Rows(Vec<(usize, RecordBatch)>),
    Publish {
        durable: bool,
        done: SyncSender<()>,
    },
    Merge {
        durable: bool,
    },
}

/// Streams tables and VTK snapshots into a result folder.
#[derive(Debug)]
pub struct Writer {
    folder: PathBuf,
    jobs: Option<SyncSender<Job>>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Writer {
    /// Makes every table readable and starts the thread. Verify the tables of a resumed run first.
    pub fn start(folder: &ResultFolder, tables: &[StreamedTable]) -> Result<Self> {
        let (path, scratch) = (folder.path(), folder.scratch());
        let open = |table: &StreamedTable| {
            Stream::open(table.path(path), table.schema.clone(), table.kept_rows, scratch.clone())
        };
        let streams = tables.iter().map(open).collect::<Result<Vec<_>>>()?;
        let snapshots = Snapshots::open_all(path, scratch, tables)?;
        let (jobs, queue) = sync_channel(QUEUE);
        let thread = thread::Builder::new()
            .name("output".into())
            .spawn(move || serve(queue, streams, snapshots));
        Ok(Self { folder: path.to_owned(), jobs: Some(jobs), thread: Some(thread.writing(path)?) })
    }

    /// Queues rows, each batch with the index of its table. Field snapshots must come whole.
    pub fn append(&mut self, rows: Vec<(usize, RecordBatch)>) -> Result<()> {
        self.send(Job::Rows(rows))
    }

    /// Starts to put all queued rows where readers see them, and on the disk itself if `durable`.
    pub fn publish(&mut self, durable: bool) -> Result<Pending<'_>> {
        let (done, answer) = sync_channel(1);
        self.send(Job::Publish { durable, done })?;
        Ok(Pending { writer: self, answer })
    }

    /// Like [`Self::publish`], and then goes on to make each table one file. [`Self::join`] waits for that.
    pub fn merge(&mut self, durable: bool) -> Result<Pending<'_>> {
        let pending = self.publish(durable)?;
        pending.writer.send(Job::Merge { durable })?;
        Ok(pending)
    }

    /// Waits for all that the thread was given, so that no table changes under a reader.
    pub fn wait(&mut self) -> Result<()> {
        let (done, answer) = sync_channel(1);
        self.send(Job::Answer(done))?;
        Pending { writer: self, answer }.wait()
    }

    /// Ends the thread once it has done all that it was given.
    pub fn join(&mut self) -> Result<()> {
        self.jobs = None;
        match self.thread.take().map(JoinHandle::join) {
            Some(Ok(result)) => result,
            Some(Err(_)) => Err(self.gone()),
            None => Ok(()),
        }
    }

    fn send(&mut self, job: Job) -> Result<()> {
        match self.jobs.as_ref().map(|jobs| jobs.send(job)) {
            Some(Ok(())) => Ok(()),
            _ => Err(self.failure()),
        }
    }

    /// The thread hangs up only when it has failed.
    fn failure(&mut self) -> Error {
        self.join().err().unwrap_or_else(|| self.gone())
    }

    fn gone(&self) -> Error {
        Error::Write {
            path: self.folder.clone(),
            source: std::io::Error::other("the output thread has ended"),
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // The folder must not be unlocked while the thread writes to it.
        let _ = self.join();
    }
}

/// Rows on their way to the folder.
#[derive(Debug)]
#[must_use]
pub struct Pending<'a> {
    writer: &'a mut Writer,
    answer: Receiver<()>,
}

impl Pending<'_> {
    /// Waits until they have arrived.
    pub fn wait(self) -> Result<()> {
        self.answer.recv().map_err(|_| self.writer.failure())
    }
}

fn serve(
    queue: Receiver<Job>,
    mut streams: Vec<Stream>,
    mut snapshots: Vec<Snapshots>,
) -> Result<()> {
    let start = Instant::now();
    let mut next_showing = Duration::from_secs(1);
    for job in queue {
        match job {
            Job::Rows(rows) => {
                rows.iter().try_for_each(|(table, batch)| streams[*table].push(batch.clone()))?;
                for snapshots in &mut snapshots {
                    snapshots.accept(&rows, &mut streams)?;
                }
                // Whoever watches a run sees at least four fifths of it, for sixty parts in a week.
                if start.elapsed() > next_showing {
                    streams.iter_mut().try_for_each(Stream::publish)?;
                    next_showing = start.elapsed().mul_f64(1.25);
                }
            }
            Job::Publish { durable, done } => {
                streams.iter_mut().try_for_each(Stream::publish)?;
                if durable {
                    streams.iter_mut().try_for_each(Stream::sync)?;
                    snapshots.iter_mut().try_for_each(Snapshots::sync)?;
                }
                // Nobody listens if the checkpoint that asked has failed meanwhile.
                let _ = done.send(());
            }
            Job::Answer(done) => {
                let _ = done.send(());
            }
            Job::Merge { durable } => {
                streams.iter_mut().try_for_each(|stream| stream.merge(durable))?
            }
        }
    }
    Ok(())
}
