//! Dynamic frictional rupture between elastic bodies.
