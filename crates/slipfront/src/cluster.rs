//! Joins the processes that `mpirun` or `srun` started.

use slipfront_core::{Ranks, Result};

/// Keeps MPI alive until it is dropped.
#[derive(Default)]
pub(crate) struct Cluster {
    pub ranks: Ranks,
    #[cfg(feature = "mpi")]
    _universe: Option<mpi::environment::Universe>,
}

impl Cluster {
    /// Without the `mpi` feature every process would run the whole model, which nobody intends.
    #[cfg(not(feature = "mpi"))]
    pub(crate) fn join() -> Result<Self> {
        if std::env::var("OMPI_COMM_WORLD_SIZE").is_ok_and(|size| size != "1") {
            return Err(slipfront_core::Error::input("this build cannot run under mpirun")
                .with_help("build it with `--features mpi`"));
        }
        Ok(Self::default())
    }

    /// Starting MPI takes a noticeable time, so a process that no launcher started goes without.
    #[cfg(feature = "mpi")]
    pub(crate) fn join() -> Result<Self> {
        use mpi::Threading;
        use mpi::traits::Communicator;

        const LAUNCHERS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"];
        if LAUNCHERS.iter().all(|name| std::env::var_os(name).is_none()) {
            return Ok(Self::default());
        }
        // Calls come from whichever thread of the pool runs the step, one at a time.
        let started = mpi::initialize_with_threading(Threading::Serialized);
        let Some((universe, _)) = started.filter(|(_, level)| *level >= Threading::Serialized)
        else {
            return Err(slipfront_core::Error::failure("MPI does not start with thread support"));
        };
        // The other ranks would wait for ever on one that has panicked.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            mpi::topology::SimpleCommunicator::world().abort(1)
        }));
        let world = universe.world();
        let transport = transport::Mpi::new(world.rank() as usize, world.size() as usize);
        Ok(Cluster { ranks: Ranks::new(transport), _universe: Some(universe) })
    }
}

#[cfg(feature = "mpi")]
mod transport {
    use std::sync::{Mutex, MutexGuard, PoisonError};

    use mpi::collective::SystemOperation;
    use mpi::datatype::PartitionMut;
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
    use slipfront_core::Transport;

    pub(super) struct Mpi {
        rank: usize,
        size: usize,
        /// Held during every call, which keeps them serial.
        scratch: Mutex<Vec<f64>>,
    }

    impl Mpi {
        pub(super) fn new(rank: usize, size: usize) -> Self {
            Mpi { rank, size, scratch: Mutex::default() }
        }

        fn enter(&self) -> (SimpleCommunicator, MutexGuard<'_, Vec<f64>>) {
            let scratch = self.scratch.lock().unwrap_or_else(PoisonError::into_inner);
            (SimpleCommunicator::world(), scratch)
        }
    }

    impl Transport for Mpi {
        fn rank(&self) -> usize {
            self.rank
        }

        fn size(&self) -> usize {
            self.size
        }

        fn sum(&self, values: &mut [f64]) {
            let (world, mut own) = self.enter();
            own.clear();
            own.extend(&*values);
            world.all_reduce_into(&own[..], values, SystemOperation::sum());
        }

        fn gather(&self, values: &mut Vec<f64>) {
            let (world, _serial) = self.enter();
            let root = world.process_at_rank(0);
            let count =
                |length: usize| i32::try_from(length).expect("a message has under 2^31 numbers");
            if self.rank != 0 {
                root.gather_into(&count(values.len()));
                return root.gather_varcount_into(&values[..]);
            }
            let mut counts = vec![0; self.size];
            root.gather_into_root(&0, &mut counts[..]);
            let mut end = values.len();
            let mut place = |&length: &i32| {
                end += length as usize;
                count(end) - length
            };
            let starts: Vec<i32> = counts.iter().map(&mut place).collect();
            values.resize(end, 0.0);
            let nothing: &[f64] = &[];
            root.gather_varcount_into_root(
                nothing,
                &mut PartitionMut::new(&mut values[..], counts, starts),
            );
        }

        fn broadcast(&self, from: usize, bytes: &mut Vec<u8>) {
            let (world, _serial) = self.enter();
            let (root, mut length) = (world.process_at_rank(from as i32), bytes.len() as u64);
            root.broadcast_into(&mut length);
            bytes.resize(length as usize, 0);
            bytes.chunks_mut(1 << 30).for_each(|part| root.broadcast_into(part));
        }

        fn exchange(
            &self,
            outgoing: &[(usize, Vec<f64>)],
            incoming: &mut [(usize, Vec<f64>)],
            meanwhile: &mut dyn FnMut(),
        ) {
            let (world, _serial) = self.enter();
            let peer = |rank: &usize| world.process_at_rank(*rank as i32);
            mpi::request::scope(|scope| {
                let receives: Vec<_> = (incoming.iter_mut())
                    .map(|(rank, values)| peer(rank).immediate_receive_into(scope, &mut values[..]))
                    .collect();
                let sends: Vec<_> = (outgoing.iter())
                    .map(|(rank, values)| peer(rank).immediate_send(scope, &values[..]))
                    .collect();
                meanwhile();
                receives.into_iter().chain(sends).for_each(|request| request.wait_without_status());
            });
        }
    }
}
