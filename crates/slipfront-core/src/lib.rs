//! The world, the step and the plugin system of Slipfront.
