//! Friction laws for Slipfront, and the solve at one pair of nodes.
