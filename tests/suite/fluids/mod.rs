//! Wells, diffusion and dilatancy.

mod coupling;
mod diffusion;
mod input;
mod seas;
mod wells;

use slipfront::Simulation;
use slipfront_tests::{Frame, largest, table};

/// A fault of 2 km that is too strong to slip. Its diffusivity is 0.1 m²/s, and a metre of it takes up 2e-9 m² for each Pa.
const LINE: &str = "
model = { plane = 'antiplane', solver = 'spectral', regime = 'quasi-dynamic' }
time = { end = 1e5, tolerance = 1e-8 }
output = { series = 1e4, interface = 1e5 }
mesh = { x = [-1000, 1000], size = 10 }
material.rock = { density = 2500, young = 6e10, poisson = 0.25 }
[interface.fault]
normal_traction = 1e8
shear_traction = 0
friction = { law = 'coulomb', f = 0.6 }
fluid = { permeability = 1e-13, viscosity = 1e-3, storage = 1e-9, thickness = 2 }
[well.one]
at = [0, 0]
rate = 1e-5
";

/// The same as a square of 1.2 km.
const SQUARE: [&str; 3] = [
    "model={ dimensions = 3, solver = 'spectral', regime = 'quasi-dynamic' }",
    "mesh={ x = [-600, 600], z = [-600, 600], size = 20 }",
    "well.one={ at = [0, 0, 0], rate = 1e-3 }",
];

/// The same under the elements, where the fault ends in tips.
const ELEMENTS: [&str; 3] = [
    "model.solver=finite-element",
    "mesh={ x = [-1200, 1200], y = [-80, 80], size = 40, fault.x = [-1000, 1000] }",
    "boundary.far={ kind = 'velocity', on = ['top', 'bottom'], z = 0 }",
];

const DIFFUSIVITY: f64 = 0.1;
/// Thickness times permeability over viscosity, in m³/(Pa s).
const TRANSMISSIVITY: f64 = 2e-10;

/// The diffusion length at the end, in m.
const LENGTH: f64 = 200.0;

/// The last profile of a run, whose balance of volume must close.
#[track_caller]
fn profile(simulation: &mut Simulation) -> Frame {
    let series = table(simulation, "series");
    let scale = largest(
        ["injected_volume", "dilated_volume"].into_iter().flat_map(|name| series.floats(name)),
    );
    let residual = largest(series.floats("volume_residual")) / scale;
    assert!(residual < 1e-10, "the volume is out by {residual:e}");
    table(simulation, "interface").last_sample()
}

/// The largest distance of a column from a function of x, over the largest value of that.
fn error_along(profile: &Frame, column: &str, exact: impl Fn(f64) -> f64) -> f64 {
    let exact: Vec<_> = profile.floats("x").into_iter().map(exact).collect();
    largest(profile.floats(column).iter().zip(&exact).map(|(own, exact)| own - exact))
        / largest(exact)
}

/// The pressure at a distance from a constant rate into a line, after 1e5 s.
fn from_line_source(rate: f64, distance: f64) -> f64 {
    let u = distance.abs() / LENGTH;
    0.5 * rate * LENGTH / TRANSMISSIVITY
        * ((-u * u).exp() / std::f64::consts::PI.sqrt() - u * libm::erfc(u))
}

/// E1, as the integral of `exp(-x e^s)` over all positive `s`.
fn expint(x: f64) -> f64 {
    (0..30_000).map(|index| (-x * (1e-3 * (f64::from(index) + 0.5)).exp()).exp() * 1e-3).sum()
}
