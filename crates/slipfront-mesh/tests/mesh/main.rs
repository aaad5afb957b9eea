//! Tests of meshing and splitting, through the public API.

mod block;
mod common;
mod split;
