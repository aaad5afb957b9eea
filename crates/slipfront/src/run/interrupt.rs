//! SIGINT and SIGTERM.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::{consts, flag};
use slipfront_core::{Error, Result};

/// Whether the user or a scheduler has asked the process to end.
#[derive(Clone, Debug)]
pub(crate) struct Interrupt {
    requested: Arc<AtomicBool>,
    /// Until there is something to lose, a signal ends the process at once.
    immediate: Arc<AtomicBool>,
}

/// Handlers cannot be removed, so the commands that one process runs in turn share one set.
static SHARED: LazyLock<Interrupt> = LazyLock::new(|| Interrupt {
    requested: Arc::default(),
    immediate: Arc::new(AtomicBool::new(true)),
});

impl Default for Interrupt {
    fn default() -> Self {
        SHARED.clone()
    }
}

impl Interrupt {
    /// The exit status of an interrupted run.
    pub(crate) const STATUS: u8 = 130;

    /// One that no signal sets.
    pub(crate) fn apart() -> Self {
        Self { requested: Arc::default(), immediate: Arc::default() }
    }

    pub(crate) fn request(&self) {
        self.requested.store(true, SeqCst);
    }

    /// Installs the handlers, once.
    pub(crate) fn listen(&self) -> Result<()> {
        static INSTALLED: LazyLock<io::Result<()>> = LazyLock::new(|| SHARED.install());
        let refuse = |error| Error::failure(format!("cannot listen for signals: {error}"));
        INSTALLED.as_ref().copied().map_err(refuse)
    }

    fn install(&self) -> io::Result<()> {
        // A second signal does not hurry the first, since `timeout` and `mpirun` send each twice.
        for signal in [consts::SIGINT, consts::SIGTERM] {
            let immediate = self.immediate.clone();
            flag::register_conditional_shutdown(signal, Self::STATUS.into(), immediate)?;
            flag::register(signal, self.requested.clone())?;
        }
        #[cfg(unix)]
        {
            // With a handler, a write past `ulimit -f` fails like any other and does not kill.
            flag::register(consts::SIGXFSZ, Arc::default())?;
            self.clone().lose_patience()?;
        }
        Ok(())
    }

    /// Lets Ctrl-C end a run that has not answered an earlier one, such as one stuck in a plugin.
    #[cfg(unix)]
    fn lose_patience(self) -> io::Result<()> {
        const PATIENCE: std::time::Duration = std::time::Duration::from_secs(5);
        let mut signals = signal_hook::iterator::Signals::new([consts::SIGINT])?;
        let watch = move || {
            for _ in signals.forever() {
                std::thread::sleep(PATIENCE);
                self.immediate.fetch_or(self.is_requested(), SeqCst);
            }
        };
        std::thread::Builder::new().name("signals".into()).spawn(watch).map(drop)
    }

    /// From now on a signal only sets the request, so that the run can save itself.
    pub(crate) fn catch(&self) {
        self.immediate.store(false, SeqCst);
    }

    /// Lets a signal end the process again, and forgets any that the command has answered.
    pub(crate) fn release(&self) {
        self.immediate.store(true, SeqCst);
        self.requested.store(false, SeqCst);
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.requested.load(SeqCst)
    }
}
