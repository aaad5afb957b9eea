//! Stress and strain at stations.

use std::f64::consts::TAU;

use slipfront_tests::{assert_close, largest, table};

use crate::bulk::CELLS;
use crate::loads::run_with;

const BLOCK: &str = r#"
model.plane = "strain"
time.end = 1e-6
mesh = { x = [0, 1], y = [-0.5, 0.5], size = 0.05 }
material.solid = { density = 1000, cp = 2000, cs = 1000 }
station = { inside.at = [0.33, 0.21], node.at = [0.5, -0.25], edge.at = [0.62, 0.5], corner.at = [0, -0.5] }
"#;

#[test]
fn a_stress_that_varies_linearly_is_exact_on_edges_and_corners_and_has_the_prestress() {
    let settings = "initial.displacement=['1e-3 * x * y', '2e-3 * x * x'] \n initial.stress={ xx = '5e6 * y', xy = 1e6 }";
    let stations =
        table(&mut run_with(BLOCK, &[], settings), "stations").filter("step", |step| step == 0.0);
    for (row, (x, y)) in stations.floats("x").into_iter().zip(stations.floats("y")).enumerate() {
        let (xx, xy) = (1e-3 * y, 2.5e-3 * x);
        let strains = [("strain_xx", xx), ("strain_yy", 0.0), ("strain_xy", xy)];
        let stresses = [
            ("stress_xx", 4e9 * xx + 5e6 * y),
            ("stress_yy", 2e9 * xx),
            ("stress_xy", 2e9 * xy + 1e6),
        ];
        assert!(
            largest(strains.map(|(column, exact)| stations.floats(column)[row] - exact)) < 1e-10
        );
        assert!(
            largest(stresses.map(|(column, exact)| stations.floats(column)[row] - exact)) < 1.0
        );
    }
}

#[test]
fn a_gauge_keeps_to_its_own_material_and_its_own_wall() {
    for cells in CELLS {
        // The shear stress is continuous, so the strain jumps with the modulus.
        let layers = format!(
            "mesh.cells={cells} \n model.plane=antiplane \n material.soft={{ on = 'upper', density = 1000, cs = 500 }}
             initial.displacement=if(y > 0, 4e-3 * y, 1e-3 * y) \n station={{ up.at = [0.4, 0.004], down.at = [0.4, -0.004] }}"
        );
        let stations = table(&mut run_with(BLOCK, &[], &layers), "stations")
            .filter("step", |step| step == 0.0);
        for (name, strain) in [("up", 2e-3), ("down", 0.5e-3)] {
            assert_close(name, stations.named("station", name).last("strain_yz"), strain, 1e-8);
            assert_close(name, stations.named("station", name).last("stress_yz"), 1e6, 1e-8);
        }
        let walls = format!(
            "mesh.cells={cells} \n interface.fault={{ normal_traction = 1e6, friction = {{ law = 'coulomb', f = 0.6 }} }}
             initial={{ displacement = ['if(y > 0, 1e-3, -2e-3) * x', 0], stress.xx = 'if(y > 0, 1e6, 3e6)' }}
             station={{ up.at = [0.4, 0], down = {{ at = [0.4, 0], side = 'lower' }} }}"
        );
        let stations =
            table(&mut run_with(BLOCK, &[], &walls), "stations").filter("step", |step| step == 0.0);
        for (name, stress) in [("up", 4e6 + 1e6), ("down", -8e6 + 3e6)] {
            assert_close(name, stations.named("station", name).last("stress_xx"), stress, 1e-8);
        }
    }
}

#[test]
fn a_gauge_in_flowing_rock_reads_the_yield_stress_and_the_whole_strain() {
    let settings = "time.end=0.01 \n mesh.periodic=true \n initial.velocity=['y', 0] \n initial.stress={ xx = -1e6, yy = -1e6, zz = -1e6 }
                    boundary.both={ on = ['top', 'bottom'], kind = 'velocity', x = 'y', y = 0 }
                    plasticity.solid={ cohesion = 2e6, friction = 0, relaxation_time = 0 }";
    let last = table(&mut run_with(BLOCK, &[], settings), "stations").last_sample();
    assert!(largest(last.floats("stress_xy").iter().map(|stress| stress / 2e6 - 1.0)) < 1e-6);
    assert!(largest(last.floats("strain_xy").iter().map(|strain| strain / 5e-3 - 1.0)) < 1e-6);
}

/// A mode II crack that runs at a constant speed with a constant stress intensity factor. The bodies start
/// in its field, and the edges keep to it.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn gauges_beside_a_steady_crack_show_the_singular_field() {
    const SPEED: f64 = 700.0;
    const INTENSITY: f64 = 1e6;
    let [d, s] = [2000.0, 1000.0].map(|wave: f64| (1.0 - (SPEED / wave).powi(2)).sqrt());
    let (both, rayleigh) = (1.0 + s * s, 4.0 * d * s - (1.0 + s * s).powi(2));
    let vector = |ahead: &str, power: f64, scale: [f64; 2]| {
        let term = |wave: &str, alpha: f64| {
            format!(
                "(({ahead})^2 + ({alpha} * y)^2)^({power}) * {wave}(atan2({alpha} * y, {ahead}) / 2)"
            )
        };
        let size = INTENSITY / (1e9 * rayleigh) * (4.0 / TAU).sqrt();
        [
            format!(
                "{} * ({} * {} - {} * {})",
                size * scale[0],
                2.0 * s,
                term("sin", d),
                s * both,
                term("sin", s)
            ),
            format!(
                "{} * ({} * {} - {both} * {})",
                size * scale[1],
                2.0 * s * d,
                term("cos", d),
                term("cos", s)
            ),
        ]
    };
    let [ux, uy] = vector("x + 0.3025", 0.25, [1.0; 2]);
    let [[vx, vy], [bx, by]] = ["x + 0.3025", "x + 0.3025 - 700 * t"]
        .map(|ahead| vector(ahead, -0.25, [0.5 * SPEED, -0.5 * SPEED]));
    let settings = format!(
        "time.end=1.4e-3 \n mesh={{ x = [-1, 1.5], y = [-1, 1], size = 0.005 }} \n damping={{ kelvin_voigt = 0.2 }}
         initial={{ displacement = ['{ux}', '{uy}'], velocity = ['{vx}', '{vy}'], stress = {{ yy = -1e8, xy = 5e7 }} }}
         boundary.all={{ on = ['left', 'right', 'top', 'bottom'], kind = 'velocity', x = '{bx}', y = '{by}' }}
         interface.fault.friction={{ law = 'coulomb', f = 10 }} \n output.arrival_slip_rate=100
         interface.fault.front={{ at = [-1.0025, 0], start = -1e-3, speed = {SPEED}, friction = 0.5 }}
         station={{ above.at = [0.35, 0.1], below.at = [0.3, -0.15] }}"
    );
    let stations = table(&mut run_with(BLOCK, &[], &settings), "stations");
    for name in ["above", "below"] {
        let gauge = stations.named("station", name);
        let field = |time: f64| {
            let (ahead, y) = (gauge.last("x") + 0.3025 - SPEED * time, gauge.last("y"));
            let [[sin_d, cos_d], [sin_s, cos_s]] = [d, s].map(|alpha| {
                let (sin, cos) = (0.5 * (alpha * y).atan2(ahead)).sin_cos();
                [sin, cos].map(|part| {
                    part * INTENSITY / (rayleigh * (TAU * ahead.hypot(alpha * y)).sqrt())
                })
            });
            [
                -2.0 * s * ((1.0 + 2.0 * d * d - s * s) * sin_d - both * sin_s),
                2.0 * s * both * (sin_d - sin_s),
                4.0 * d * s * cos_d - both * both * cos_s,
            ]
        };
        let peak = largest(gauge.floats("time").into_iter().flat_map(field));
        for (index, (column, initial)) in
            [("stress_xx", 0.0), ("stress_yy", -1e8), ("stress_xy", 5e7)].into_iter().enumerate()
        {
            let rows = gauge.floats("time").into_iter().zip(gauge.floats(column));
            let errors: Vec<f64> =
                rows.map(|(time, stress)| (stress - initial - field(time)[index]) / peak).collect();
            // The largest error is a short wave from t = 0, when the mesh meets the singular tip.
            let rms = (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64)
                .sqrt();
            println!(
                "{name} {column}: {rms:.4} rms and {:.4} at most, of the peak",
                largest(errors)
            );
            assert!(rms < 0.01);
        }
    }
}
