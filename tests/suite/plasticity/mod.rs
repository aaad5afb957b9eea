//! Drucker-Prager viscoplasticity.

mod closed_forms;
mod input;
mod sameness;
mod tpv13;

/// One square element under a pressure of 1 MPa. Lamé's parameters are both 1 GPa.
const ELEMENT: &str = r#"
model.plane = "strain"
time = { end = 0.1, step = 1e-4 }
mesh = { x = [0, 1], y = [0, 1], size = 1 }
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
initial.stress = { xx = -1e6, yy = -1e6 }
plasticity.rock = { cohesion = 5e5, friction = 0.5 }
"#;
