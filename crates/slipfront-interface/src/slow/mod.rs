//! Slow time: the pairs without inertia, on any bulk that has a [static response](StaticBulk).
//!
//! A slow step is taken whole in [`Step::Prepare`](slipfront_core::Step), and leaves each pair as the dynamic step would.
//! The equations are in `unknowns`, `system` and `rates`. The `stepper` crosses a step by the `explicit` method or the
//! `implicit` one, and `advance` ties that to the clock and the components.

mod advance;
mod bulk;
mod energy;
mod equilibrium;
mod euler;
mod exchange;
mod explicit;
mod fast_loads;
mod gmres;
mod implicit;
mod install;
mod linearised;
mod norm;
mod point;
mod rates;
mod stepper;
mod switching;
mod system;
mod unknowns;

pub use bulk::{BulkMemory, Moment, SelfResponse, StaticBulk, StaticTractions, Tractions};
pub use equilibrium::find_equilibrium;
pub(crate) use install::keys;
pub use install::step_slowly;
