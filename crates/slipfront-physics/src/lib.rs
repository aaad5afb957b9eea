//! The built-in physics plugins of Slipfront.
