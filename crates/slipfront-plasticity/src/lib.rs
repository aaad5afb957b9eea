//! Drucker-Prager viscoplasticity for Slipfront.
