//! SIGINT and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use signal_hook::{consts, flag};
use slipfront_core::{Error, Result};

/// Whether the user or a scheduler has asked the process to end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interrupt {
    requested: Arc<AtomicBool>,
    /// Until there is something to lose, a signal ends the process at once.
    immediate: Arc<AtomicBool>,
}

impl Interrupt {
    /// The exit status of an interrupted run.
    pub(crate) const STATUS: u8 = 130;

    /// Installs the handlers.
    pub(crate) fn listen(&self) -> Result<()> {
        self.immediate.store(true, SeqCst);
        let install = || {
            // A second signal does not hurry the first, since `timeout` and `mpirun` send each twice.
            for signal in [consts::SIGINT, consts::SIGTERM] {
                flag::register_conditional_shutdown(
                    signal,
                    Self::STATUS.into(),
                    self.immediate.clone(),
                )?;
                flag::register(signal, self.requested.clone())?;
            }
            // With a handler, a write past `ulimit -f` fails like any other and does not kill.
            #[cfg(unix)]
            flag::register(consts::SIGXFSZ, Arc::default())?;
            std::io::Result::Ok(())
        };
        install().map_err(|error| Error::failure(format!("cannot listen for signals: {error}")))
    }

    /// From now on a signal only sets the request, so that the run can save itself.
    pub(crate) fn catch(&self) {
        self.immediate.store(false, SeqCst);
    }

    /// Lets a signal end the process again. Its handlers cannot be removed.
    pub(crate) fn release(&self) {
        self.immediate.store(true, SeqCst);
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.requested.load(SeqCst)
    }
}
