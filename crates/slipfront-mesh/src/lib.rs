//! Meshes for Slipfront: generation, Gmsh files, and splitting along interfaces.
