//! The pool of threads that systems share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bevy_ecs::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::{Error, Result};

const MAX_THREADS: usize = 1024;

/// How long after the last step an idle thread goes to sleep.
const PATIENCE: Duration = Duration::from_millis(100);

/// The run's rayon pool. Systems already run inside it, so parallel iterators just work.
#[derive(Resource, Clone)]
pub struct Threads {
    pool: Arc<ThreadPool>,
    activity: Arc<Activity>,
}

/// What [`Threads::keep_awake`] shares with the threads that it holds.
#[derive(Default)]
struct Activity {
    awake: AtomicUsize,
    steps: AtomicUsize,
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
        Ok(Threads { pool: Arc::new(pool), activity: Arc::default() })
    }

    /// The number of threads.
    pub fn count(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// Runs `work` in the pool. It matters under bevy's multi-threaded executor, whose own threads
    /// would otherwise use rayon's global pool.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let (mut work, mut result) = (Some(work), None);
        self.install_erased(&mut || result = work.take().map(|work| work()));
        result.expect("the pool has run the work")
    }

    /// Rayon's code is long, and would be compiled again for each type of closure.
    #[inline(never)]
    fn install_erased(&self, work: &mut (dyn FnMut() + Send)) {
        self.pool.install(work);
    }

    /// Keeps the other threads looking for work. Left alone they fall asleep in the serial part of
    /// each step, and waking them takes as long as that part. A solver with short parallel loops calls it at each step.
    pub fn keep_awake(&self) {
        let Some(caller) = self.pool.current_thread_index() else { return };
        let others = self.count() - 1;
        self.activity.steps.fetch_add(1, Relaxed);
        if others == 0 || self.activity.awake.compare_exchange(0, others, Relaxed, Relaxed).is_err()
        {
            return;
        }
        let activity = self.activity.clone();
        self.pool.spawn_broadcast(move |thread| {
            if thread.index() == caller {
                return;
            }
            let (mut seen, mut since) = (0, Instant::now());
            while since.elapsed() < PATIENCE {
                let (worked, steps) = (rayon::yield_now(), activity.steps.load(Relaxed));
                if worked == Some(Yield::Executed) || steps != seen {
                    (seen, since) = (steps, Instant::now());
                } else {
                    std::thread::yield_now();
                }
            }
            activity.awake.fetch_sub(1, Relaxed);
        });
    }
}
