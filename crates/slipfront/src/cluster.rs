//! Joins the processes that `mpirun` or `srun` started.

use slipfront_core::{Error, Ranks, Result};

/// Says that the tasks of a launcher are separate runs.
const INDEPENDENT: &str = "SLIPFRONT_INDEPENDENT";

/// The number of tasks of which this process is one, and the variable that says so.
fn launched_tasks() -> Option<(&'static str, usize)> {
    /// Slurm numbers the steps that run a batch script or a shell from here.
    const SPECIAL_STEPS: usize = 0xffff_fff0;
    let count = |name: &'static str| Some((name, std::env::var(name).ok()?.parse::<usize>().ok()?));
    let slurm = || {
        // A batch script has the job's SLURM_NTASKS too, but is one process. So is a terminal.
        let step = count("SLURM_STEP_ID").or(count("SLURM_STEPID")).map(|(_, step)| step);
        let is_shell = step >= Some(SPECIAL_STEPS) || std::env::var_os("SLURM_PTY_PORT").is_some();
        let is_task = step.is_some() || count("SLURM_PROCID").is_some_and(|(_, task)| task > 0);
        count("SLURM_STEP_NUM_TASKS")
            .or(count("SLURM_NTASKS").filter(|_| is_task))
            .filter(|_| !is_shell)
    };
    // Under Slurm, mpirun's own variables count: it starts one task on each node, and that the ranks.
    count("OMPI_COMM_WORLD_SIZE").or(count("PMI_SIZE")).or_else(slurm)
}

/// Keeps MPI alive until it is dropped.
#[derive(Default)]
pub(crate) struct Cluster {
    pub ranks: Ranks,
    #[cfg(feature = "mpi")]
    _universe: Option<mpi::environment::Universe>,
}

impl Cluster {
    /// Refuses to go on as one of several copies that know nothing of each other. Each would run the
    /// whole model, into the same folder.
    pub(crate) fn require_all_tasks(&self) -> Result<()> {
        let ranks = self.ranks.size();
        let Some((variable, tasks)) = launched_tasks().filter(|&(_, tasks)| tasks != ranks) else {
            return Ok(());
        };
        if std::env::var_os(INDEPENDENT).is_some_and(|value| value == "1") && ranks == 1 {
            return Ok(());
        }
        let message = format!(
            "the launcher has started {tasks} tasks ({variable}), but this run has {ranks} of them as its ranks"
        );
        let remedy = if cfg!(feature = "mpi") {
            "under Slurm, use `srun --mpi=pmix`; otherwise use the launcher of the MPI library that this was built with"
        } else {
            "this build cannot run under mpirun or srun: build it with `--features mpi`, or start one task"
        };
        Err(Error::input(message).with_help(remedy).with_help(format!(
            "if each task is a run of its own, with its own --out, set {INDEPENDENT}=1"
        )))
    }

    #[cfg(not(feature = "mpi"))]
    pub(crate) fn join() -> Result<Self> {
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
            return Err(Error::failure("MPI does not start with thread support"));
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

    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
    use slipfront_core::Transport;

    /// MPI counts in 32 bits, so a longer message goes in pieces of this many items. The variable
    /// `SLIPFRONT_MPI_PIECE` makes them shorter, for tests.
    const PIECE: usize = 1 << 27;

    /// Tells the pieces of a gather from the messages of an exchange.
    const GATHER: i32 = 1;

    pub(super) struct Mpi {
        rank: usize,
        size: usize,
        piece: usize,
        /// Held during every call, which keeps them serial.
        scratch: Mutex<Vec<f64>>,
    }

    impl Mpi {
        pub(super) fn new(rank: usize, size: usize) -> Self {
            let piece =
                std::env::var("SLIPFRONT_MPI_PIECE").ok().and_then(|text| text.parse().ok());
            Mpi {
                rank,
                size,
                piece: piece.unwrap_or(PIECE).clamp(1, PIECE),
                scratch: Mutex::default(),
            }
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
            let (root, length) = (world.process_at_rank(0), values.len() as u64);
            if self.rank != 0 {
                root.gather_into(&length);
                return values
                    .chunks(self.piece)
                    .for_each(|piece| root.send_with_tag(piece, GATHER));
            }
            let mut lengths = vec![0_u64; self.size];
            root.gather_into_root(&length, &mut lengths[..]);
            values.reserve_exact(lengths[1..].iter().sum::<u64>() as usize);
            for (rank, &length) in (0..).zip(&lengths).skip(1) {
                let start = values.len();
                values.resize(start + length as usize, 0.0);
                for piece in values[start..].chunks_mut(self.piece) {
                    world.process_at_rank(rank).receive_into_with_tag(piece, GATHER);
                }
            }
        }

        fn broadcast(&self, from: usize, bytes: &mut Vec<u8>) {
            let (world, _serial) = self.enter();
            let (root, mut length) = (world.process_at_rank(from as i32), bytes.len() as u64);
            root.broadcast_into(&mut length);
            bytes.resize(length as usize, 0);
            bytes.chunks_mut(self.piece).for_each(|part| root.broadcast_into(part));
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
                    .map(|(rank, values)| {
                        peer(rank).immediate_receive_into_with_tag(scope, &mut values[..], 0)
                    })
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
