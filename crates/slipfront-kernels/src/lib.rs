//! Finite-element matrices and the vectorised sweeps of Slipfront.
