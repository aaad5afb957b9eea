//! Runs an engine into a result folder: starting, resuming, and stepping with checkpoints.
//!
//! Every rank runs this code. Only rank 0 has a [`Disk`], and whatever it alone can know reaches
//! the others through [`Ranks`] before anybody acts on it.

mod catch_up;
mod checkpoints;
mod disk;
mod forecast;
mod identity;
mod interrupt;
mod layout;
mod messages;
mod resume;
mod runner;
mod session;
mod snapshot;
mod volume;

pub(crate) use checkpoints::Checkpoints;
pub(crate) use forecast::Forecast;
pub(crate) use identity::first_difference;
pub(crate) use interrupt::Interrupt;
pub(crate) use messages::{as_argument, duration, explain, without_panic};
pub(crate) use resume::{Resumed, resume};
pub(crate) use runner::{Runner, contents, describe};
pub(crate) use session::{Outcome, Session};
pub(crate) use volume::{Volume, in_units};
