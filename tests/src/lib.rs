//! Tests of Slipfront through its public API and its command line.
