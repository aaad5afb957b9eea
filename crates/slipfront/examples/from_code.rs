//! A simulation driven from code: measure `a - b` from a velocity step, as a laboratory would.
#![allow(clippy::print_stdout)]

use slipfront::arrow::array::{AsArray, types::Float64Type};
use slipfront::prelude::*;

/// Returns the measured `a - b`, and the work of friction in J/m².
pub fn measure(b: f64) -> Result<(f64, f64)> {
    let mut scenario = slipfront::example("velocity-steps")?;
    scenario.set(format!("interface.fault.friction.b={b}"))?;
    scenario.set("slider.load_rate=[[0, 1e-6], [1, 1e-5]]")?;
    let mut simulation = Simulation::new(&scenario)?;

    simulation.run_until(0.5)?;
    let (slow, before) = sliding(simulation.world_mut());
    simulation.run()?;
    let (fast, after) = sliding(simulation.world_mut());

    let series = simulation.table("series")?;
    let work = series["friction_work"].as_primitive::<Float64Type>();
    Ok(((after - before) / (fast / slow).ln(), work.value(work.len() - 1)))
}

/// The slip rate and the friction of the slider's one pair.
fn sliding(world: &mut World) -> (f64, f64) {
    let mut pairs = world.query::<(&SlipRate, &Traction)>();
    let (rate, traction) = pairs.single(world).expect("a slider has one pair");
    (rate.0, traction.shear / traction.normal)
}

fn main() -> Result<()> {
    for b in [0.002, 0.005, 0.02] {
        let (a_minus_b, work) = measure(b)?;
        println!("b = {b}: a - b = {a_minus_b:.4}, friction work = {work:.2} J/m²");
    }
    Ok(())
}
