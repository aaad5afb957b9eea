//! The built-in physics plugins of Slipfront, a folder for each subject.

pub mod bulk;
pub mod interface;
pub mod meshing;
mod slider;
mod spectral;

use slipfront_core::Plugins;

/// Every plugin of this crate.
pub fn plugins() -> Plugins {
    bulk::plugins()
        .with_all(interface::plugins())
        .with_all(spectral::plugins())
        .with_all(slider::plugins())
}
