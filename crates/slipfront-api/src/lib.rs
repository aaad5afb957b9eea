//! What a Slipfront plugin can use. Depend on the slipfront crate, which re-exports it.
