//! The bulk: waves, edges, damping and plasticity.

use std::f64::consts::{PI, TAU};

use slipfront_tests::{assert_close, largest, reference_data, table};

use super::UNIT;
use crate::bulk::{CELLS, largest_error, residual_share, run_with};

/// A Ricker wavelet, as a force at the corner of a free quarter space.
const FORCE: &str = "force.line={ at = [0, 0], \
    z = '-0.25 * (1 - 2 * (pi / 2 * (t - 3))^2) * exp(-(pi / 2 * (t - 3))^2)' }";

/// The displacement at a distance from [`FORCE`]: four times that of a whole space.
fn line_force(distance: f64, time: f64) -> f64 {
    let force = |time: f64| {
        let g = (0.5 * PI * (time - 3.0)).powi(2);
        -0.25 * (1.0 - 2.0 * g) * (-g).exp()
    };
    let step = 2e-3;
    let sum: f64 =
        (0..2000).map(|k| force(time - distance * ((f64::from(k) + 0.5) * step).cosh())).sum();
    4.0 / TAU * sum * step
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_line_force_converges_at_second_order() {
    let peak = largest((0..1100).map(|k| line_force(5.0, 0.01 * f64::from(k))));
    for cells in CELLS {
        let [coarse, fine] = [0.1, 0.05].map(|size| {
            let keys = format!(
                "mesh={{ x = [0, 9], y = [0, 9], size = {size}, cells = '{cells}' }}
                time={{ end = 11, step = {} }}
                output.series=0.1
                station.far.at=[4, 3]
                {FORCE}",
                0.25 * size
            );
            let mut simulation = run_with(UNIT, &keys);
            assert!(residual_share(&mut simulation, "external_work") < 5e-3, "{cells}");
            let station = table(&mut simulation, "stations");
            largest_error(&station, "uz", |time| line_force(5.0, time)) / peak
        });
        let order = (coarse / fine).log2();
        println!(
            "a line force, {cells}: {coarse:.2e} and {fine:.2e} of the peak, order {order:.2}"
        );
        assert!(fine < 0.05 && (1.8..2.3).contains(&order), "{cells}");
    }
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_closed_form_of_the_line_force_is_that_of_sem2dpack() {
    let path = reference_data("antiplane/antiplane_point_force_sem2dpack.csv");
    let mut rows = csv::ReaderBuilder::new().comment(Some(b'#')).from_path(path).unwrap();
    let errors = rows
        .deserialize()
        .map(Result::unwrap)
        .map(|(time, u): (f64, f64)| (u - line_force(20.0, time)) / 0.0243755);
    let error = largest(errors);
    println!("the closed form is {error:.1e} of the peak from SEM2DPACK's");
    assert!(error < 1e-3);
}

/// The velocity of a pulse 0.5 long, whose energy per width is `0.5 * 35 / 128`.
fn pulse(time: f64) -> f64 {
    (PI * (2.0 * time).clamp(0.0, 1.0)).sin().powi(4)
}

/// A periodic column, down which the top sends [`pulse`] past a station 0.6 below.
fn column(kind: &str, cells: &str) -> String {
    format!(
        "mesh={{ x = [0, 0.02], y = [-1, 1], size = 0.004, periodic = true, cells = '{cells}' }}
        time.end=4
        station.inside.at=[0.007, 0.4]
        boundary.top={{ kind = '{kind}', z = 'sin(pi * min(2 * t, 1))^4' }}"
    )
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn edges_send_return_invert_and_absorb_a_pulse() {
    let bottoms = [
        ("", 1.0),
        ("boundary.bottom={ kind = 'velocity', z = 0 }", -1.0),
        ("boundary.bottom.kind=absorbing", 0.0),
    ];
    for (kind, cells) in CELLS.into_iter().flat_map(|c| [("traction", c), ("velocity", c)]) {
        for (bottom, echo) in bottoms {
            let what = format!("{kind}, {cells}, echo {echo}");
            let mut simulation = run_with(UNIT, &format!("{}\n{bottom}", column(kind, cells)));
            let exact = |time: f64| pulse(time - 0.6) + echo * pulse(time - 3.4);
            let error = largest_error(&table(&mut simulation, "stations"), "vz", exact);
            let residual = residual_share(&mut simulation, "external_work");
            assert!(error < 1e-2 && residual < 1e-3, "{what}: {error:e}, {residual:e}");
            let term = if echo == 0.0 { "absorbed_energy" } else { "external_work" };
            let energy = table(&mut simulation, "series").last(term);
            assert_close(&what, energy, 0.02 * 0.5 * 35.0 / 128.0, 2e-3);
        }
    }
}

#[test]
fn a_change_of_impedance_reflects_its_share() {
    let lower = "material.stiff={ on = 'lower', density = 2, cs = 1.5 }\ntime.end=2.2";
    let mut simulation = run_with(UNIT, &format!("{}\n{lower}", column("traction", "quad")));
    let exact = |time: f64| pulse(time - 0.6) - 0.5 * pulse(time - 1.4);
    assert!(largest_error(&table(&mut simulation, "stations"), "vz", exact) < 1e-2);
}

#[test]
fn damping_takes_a_standing_wave_down_at_its_rate() {
    let keys = "mesh.size=0.02
        time={ end = 4, step = 0.01 }
        initial.displacement='1e-3 * cos(pi * x)'
        damping.kelvin_voigt=0.5";
    let mut simulation = run_with(UNIT, keys);
    let series = table(&mut simulation, "series");
    let left = 1.0 - series.last("damping_work") / (0.5e-6 * PI * PI);
    assert_close("the rate", -left.ln() / 4.0, 0.5 * 0.01 * PI * PI, 1e-2);
    assert!(residual_share(&mut simulation, "elastic") < 1e-3);
}

#[test]
fn snapshots_have_the_stress_of_a_uniform_strain_on_any_mesh() {
    for cells in CELLS {
        let keys = format!(
            "mesh.cells={cells}
            mesh.distortion=0.08
            material.solid.density=5
            output.fields=1
            initial.displacement='2e-3 * x - 3e-3 * y'
            initial.stress={{ xz = 1, yz = 2 }}
            boundary.edges={{ on = ['left', 'right', 'top', 'bottom'], kind = 'velocity', z = 0 }}"
        );
        let rows = table(&mut run_with(UNIT, &keys), "element_fields");
        for (name, exact) in [("stress_xz", 1.01), ("stress_yz", 1.985)] {
            let error = largest(rows.floats(name).into_iter().map(|stress| stress - exact));
            assert!(error < 1e-12, "{cells}, {name}: {error:e}");
        }
    }
}

#[test]
fn rock_yields_at_its_strength_and_then_hardens_as_it_dilates() {
    // Both of Lamé's parameters are 1 GPa, and the strain rate is 0.05 in an oblique direction.
    let (mu, bulk_modulus, slope) = (1e9, 5e9 / 3.0, 0.2_f64.sqrt());
    for dilatancy in [0.0, 0.2] {
        let keys = format!(
            "material.solid={{ density = 1000, cs = 1000, cp = '1000 * sqrt(3)' }}
            mesh={{ x = [0, 1], y = [0, 1], size = 1 }}
            time={{ end = 0.1, step = 1e-4 }}
            output.fields=0.005
            initial.stress={{ xx = -1e6, yy = -1e6 }}
            initial.velocity='0.03 * x + 0.04 * y'
            plasticity.rock={{ cohesion = 5e5, friction = 0.5, dilatancy = {dilatancy} }}
            boundary.edges={{ on = ['left', 'right'], kind = 'velocity', z = '0.03 * x + 0.04 * y' }}"
        );
        let hardening = slope * bulk_modulus * dilatancy;
        let exact = |time: f64| {
            let plastic = (mu * 0.05 * time - 2e6 * slope).max(0.0) / (mu + hardening);
            mu * (0.05 * time - plastic)
        };
        let mut simulation = run_with(UNIT, &keys);
        let rows = table(&mut simulation, "element_fields");
        for (name, share) in [("stress_xz", 0.6), ("stress_yz", 0.8)] {
            let error = largest_error(&rows, name, |time| share * exact(time));
            assert!(error < 1e-3, "{name} at a dilatancy of {dilatancy}: {error:e} Pa");
        }
        assert!(residual_share(&mut simulation, "plastic_work") < 1e-3);
    }
}

#[test]
fn the_stencil_and_the_general_kernel_agree() {
    for mesh in ["mesh.cells=quad", "mesh.cells=triangle", "mesh.periodic=true"] {
        let [stencil, general] = ["stencil", "general"].map(|kernel| {
            let keys = format!(
                "{mesh}\nschedule.kernel={kernel}\nmesh.size=0.0125\noutput.fields=1
                material.stiff={{ on = 'upper', density = 2, cs = 1.7 }}
                initial.velocity='exp(-200 * ((x - 0.3)^2 + y^2))'"
            );
            table(&mut run_with(UNIT, &keys), "fields").last_sample().floats("vz")
        });
        let difference = largest(stencil.iter().zip(&general).map(|(a, b)| a - b));
        assert!(difference < 1e-11 * largest(general), "{mesh}: {difference:e}");
    }
}
