//! Thermal pressurisation for Slipfront.
