//! The pool of threads that systems share.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result};

const MAX_THREADS: usize = 1024;

/// The run's rayon pool. Systems already run inside it, so parallel iterators just work.
#[derive(Resource, Clone)]
pub struct Threads(Arc<ThreadPool>);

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
        Ok(Threads(Arc::new(pool)))
    }

    /// The number of threads.
    pub fn count(&self) -> usize {
        self.0.current_num_threads()
    }

    /// Runs `work` in the pool. It matters under bevy's multi-threaded executor, whose own threads
    /// would otherwise use rayon's global pool.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }
}
