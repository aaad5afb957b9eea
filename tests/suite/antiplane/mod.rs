//! Antiplane shear, against closed forms, the other solver and motion in the plane.

mod faults;
mod input;
mod runs;
mod waves;

/// Turns `rupture-vws` or `rupture-vw` out of the plane.
pub const PAPER: [&str; 3] =
    ["model.plane=antiplane", "initial.stress.xy=unset", "initial.stress.yz=0.36e6"];

/// A solid of unit density, modulus and wave speed, with free edges.
const UNIT: &str = r#"
model.plane = "antiplane"
time.end = 1.0
mesh = { x = [0, 1], y = [-1, 1], size = 0.1 }
material.solid = { density = 1, cs = 1 }
"#;
