//! Scenario files for Slipfront: keys, expressions, profiles, and errors that point at a line.
