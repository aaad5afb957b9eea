//! Frictional interfaces between finite elements.

mod contact;
mod doubts;
mod formulas;
mod gaps;
mod laboratory_laws;
mod laws;
mod nucleation;
mod paper;
mod scec;
mod schemes;
mod set_up;

use slipfront_tests::{Frame, largest, warnings};

/// Two blocks of a unit material, with cs = 1000 m/s and a Poisson's ratio of 0.25, without a law.
pub const BLOCKS: &str = r#"
constants.scale = 1
model.plane = "strain"
time.end = "0.02 * scale"
mesh = { x = ["-16 * scale", "16 * scale"], y = ["-8 * scale", "8 * scale"], size = "scale", periodic = true }
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
[interface.fault]
normal_traction = 1e6
shear_traction = 0.5e6
"#;

/// The shear impedance of an interface in [`BLOCKS`], `density cs / 2`, in Pa s/m.
const IMPEDANCE: f64 = 0.5e6;

/// Every law and form, as the value of `friction` and the initial slip rate that it needs.
pub fn every_law() -> Vec<[String; 2]> {
    let mut laws = vec![
        ("law = 'coulomb', f = 0.6".to_owned(), 0.0),
        ("law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = '2e-3 * scale'".to_owned(), 0.0),
        ("law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = '2e-3 * scale', healing_time = '1e-3 * scale'".to_owned(), 0.0),
        ("law = 'strong-weakening', f0 = 0.6, a = 0.01, b = 0.014, dc = '4e-3 * scale', v_ref = 1e-6, f_w = 0.3, v_w = 0.1".to_owned(), 1e-12),
        ("law = 'slip-table', table = [[0, 0.6], ['1e-3 * scale', 0.45], ['2e-3 * scale', 0.4]]".to_owned(), 0.0),
        ("law = 'rate-table', a = 0.01, dc = '4e-3 * scale', table = [[1e-6, 0.6], [1, 0.4]]".to_owned(), 1e-12),
    ];
    for form in ["log", "log1p", "asinh"] {
        for evolution in ["ageing", "slip"] {
            let parameters = "f0 = 0.45, a = 0.008, b = 0.012, dc = '2e-3 * scale', v_ref = 1e-6";
            laws.push((
                format!(
                    "law = 'rate-state', form = '{form}', evolution = '{evolution}', {parameters}"
                ),
                1e-12,
            ));
        }
    }
    let overrides = |(law, rate)| {
        [
            format!("interface.fault.friction={{ {law} }}"),
            format!("interface.fault.slip_rate={rate:e}"),
        ]
    };
    laws.into_iter().map(overrides).collect()
}

/// `column` where `along` is `at`, interpolated linearly between rows.
#[track_caller]
pub fn interpolate(frame: &Frame, along: &str, at: f64, column: &str) -> f64 {
    let (along, values) = (frame.floats(along), frame.floats(column));
    let after = along.partition_point(|&value| value < at).clamp(1, along.len() - 1);
    let share = (at - along[after - 1]) / (along[after] - along[after - 1]);
    assert!((-1e-6..=1.0 + 1e-6).contains(&share), "{at} is outside the table");
    values[after - 1] + share * (values[after] - values[after - 1])
}
