//! The pool of threads that systems share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bevy_ecs::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::{Error, Result};

const MAX_THREADS: usize = 1024;

/// How long an idle thread looks for work before it sleeps.
const PATIENCE: Duration = Duration::from_millis(1);

/// The run's rayon pool. Systems already run inside it, so parallel iterators just work.
#[derive(Resource, Clone)]
pub struct Threads {
    pool: Arc<ThreadPool>,
    /// The number of threads that [`keep_awake`](Self::keep_awake) still holds.
    awake: Arc<AtomicUsize>,
}

impl Threads {
    /// A pool of `count` threads, or one per core for zero.
    pub(crate) fn new(count: usize) -> Result<Self> {
        if count > MAX_THREADS {
            return Err(Error::input(format!(
                "{count} threads is past the limit of {MAX_THREADS}"
            )));
        }
        let pool = ThreadPoolBuilder::new().num_threads(count).stack_size(8 << 20).build();
        let pool =
            pool.map_err(|error| Error::failure(format!("cannot start threads: {error}")))?;
        Ok(Threads { pool: Arc::new(pool), awake: Arc::default() })
    }

    /// The number of threads.
    pub fn count(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// Runs `work` in the pool. It matters under bevy's multi-threaded executor, whose own threads
    /// would otherwise use rayon's global pool.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// Keeps the other threads looking for work. Left alone they fall asleep in the serial part of
    /// each step, and waking them takes as long as that part.
    pub(crate) fn keep_awake(&self) {
        let Some(caller) = self.pool.current_thread_index() else { return };
        let others = self.count() - 1;
        if others == 0 || self.awake.compare_exchange(0, others, Relaxed, Relaxed).is_err() {
            return;
        }
        let awake = self.awake.clone();
        self.pool.spawn_broadcast(move |thread| {
            if thread.index() == caller {
                return;
            }
            let mut worked = Instant::now();
            while worked.elapsed() < PATIENCE {
                match rayon::yield_now() {
                    Some(Yield::Executed) => worked = Instant::now(),
                    _ => std::thread::yield_now(),
                }
            }
            awake.fetch_sub(1, Relaxed);
        });
    }
}
