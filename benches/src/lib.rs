//! Benchmarks of Slipfront.
