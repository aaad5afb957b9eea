//! Tests of meshing and splitting, through the public API.

mod block;
mod common;
mod draw;
mod gmsh;
mod split;
mod unstructured;
