//! Lamb's problem against its exact solution.

use slipfront::Simulation;
use slipfront_tests::{assert_close, reference_data, run, table};

use super::{largest, residual_share};

const SAMPLE_TIME: f64 = 5e-4;
const SAMPLES: usize = 3000;

/// The exact displacement at both stations, one after the other. Row n is at n samples.
fn exact(file: &str) -> Vec<f64> {
    let text = std::fs::read_to_string(reference_data(&format!("lamb/{file}"))).unwrap();
    let mut values: Vec<f64> = text.split_whitespace().map(|word| word.parse().unwrap()).collect();
    assert_eq!(values.len(), 2 * SAMPLES);
    if file.starts_with("Uz") {
        // The file has one bad sample.
        values[1804] = 0.5 * (values[1803] + values[1805]);
    }
    values
}

/// The largest error of any seismogram at any time, as a share of that seismogram's peak.
fn error(simulation: &mut Simulation) -> f64 {
    let stations = table(simulation, "stations");
    let mut errors = Vec::new();
    for (column, file) in [("ux", "Ux_file_ascii"), ("uy", "Uz_file_ascii")] {
        for (name, exact) in ["near", "far"].into_iter().zip(exact(file).chunks(SAMPLES)) {
            let station = stations.named("station", name).filter("time", |t| t >= SAMPLE_TIME);
            let at = |time: f64| {
                let row = time / SAMPLE_TIME - 1.0;
                exact[row as usize] * (1.0 - row.fract()) + exact[row as usize + 1] * row.fract()
            };
            let error = super::largest_error(&station, column, at) / largest(exact.iter().copied());
            println!("{name}, {column}: {:.2}% of the peak", 100.0 * error);
            errors.push(error);
        }
    }
    largest(errors)
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn lambs_problem_is_within_two_percent_and_converges_at_second_order() {
    let mut simulation = run("lamb", &[]);
    let size = simulation.summary().area / simulation.summary().elements as f64;
    let coarser = |times: f64| run("lamb", &[&format!("mesh.size={}", times * size.sqrt())]);
    let errors = [error(&mut coarser(4.0)), error(&mut coarser(2.0)), error(&mut simulation)];
    assert!(errors[2] < 0.02, "{errors:?}");
    for pair in errors.windows(2) {
        let order = (pair[0] / pair[1]).log2();
        println!("order {order:.2}");
        assert!((1.8..2.2).contains(&order), "{errors:?}");
    }
    assert!(residual_share(&mut simulation, "external_work") < 1e-3);
}

#[test]
fn the_surface_wave_travels_at_the_rayleigh_speed_and_does_not_spread() {
    let stations = table(&mut run("lamb", &["mesh.size=5"]), "stations");
    let [(near_time, near), (far_time, far)] = ["near", "far"].map(|name| {
        let station = stations.named("station", name);
        let peak = largest(station.floats("uy"));
        (station.filter("uy", |uy| uy.abs() == peak).last("time"), peak)
    });
    // The rock is a Poisson solid.
    let speed = 1847.5 * (2.0 - 2.0 / 3.0_f64.sqrt()).sqrt();
    assert_close("speed", 500.0 / (far_time - near_time), speed, 0.01);
    assert_close("amplitude", far, near, 0.03);
}
