//! Slip that follows the pressure, and pressure that follows slip.

use std::f64::consts::PI;

use slipfront_tests::{assert_close, full_size, largest, run, table};

use super::*;

/// For each ratio of the patch to the diffusion length: the margin from failure and the central slip, in 2D
/// (Viesca, 2021) and in 3D (Sáez et al., 2022).
const PATCHES: [(f64, [f64; 2], [f64; 2]); 5] = [
    (0.2, [0.857595, 0.014177], [3.281821, 0.504812]),
    (0.5, [0.659641, 0.082784], [1.581499, 1.206541]),
    (1.0, [0.409618, 0.265588], [0.591532, 2.092851]),
    (2.0, [0.190018, 0.571940], [0.136285, 2.871312]),
    (5.0, [0.072332, 0.926982], [0.020209, 3.288496]),
];

#[test]
fn the_slipping_patch_on_a_line_has_the_size_and_slip_of_viesca() {
    for (ratio, [margin, slip], _) in PATCHES {
        let (size, half) = (ratio * LENGTH / 100.5, LENGTH * (1.3 * ratio).max(2.5));
        let mesh = format!(
            "mesh={{ x = [{0}, {1}], size = {size} }}",
            -size * (half / size).round(),
            size * (half / size).round()
        );
        let shear = format!("interface.fault.shear_traction={}", 0.6 * (2e6 - margin * 1e6));
        let keys = [
            &*mesh,
            &shear,
            "interface.fault.normal_traction=2e6",
            "well.one={ at = [0, 0], pressure = 1e6 }",
            "time.tolerance=1e-5",
        ];
        let mut simulation = run(LINE, &keys);
        let last = profile(&mut simulation);
        let patch = 0.5 * size * last.filter("slip", |slip| slip > 0.0).rows() as f64 / LENGTH;
        let central = largest(last.floats("slip")) / (2.0 * LENGTH * 0.6e6 / 2.4e10);
        println!(
            "2D, {ratio}: size {:+.2}%, slip {:+.2}%",
            100.0 * (patch / ratio - 1.0),
            100.0 * (central / slip - 1.0)
        );
        assert_close("size", patch, ratio, 0.02);
        assert_close("slip", central, slip, 0.02);
        assert_close(
            "front",
            table(&mut simulation, "series").last("slip_front"),
            ratio * LENGTH,
            0.03,
        );
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_slipping_patch_in_a_surface_has_the_radius_of_saez() {
    let pressure = 1e-3 / (4.0 * PI * TRANSMISSIVITY);
    for (ratio, _, [margin, slip]) in PATCHES.into_iter().filter(|own| full_size() || own.0 == 1.0)
    {
        let size = ratio * LENGTH / (16.0 + 6.0 * ratio);
        let half = size * (LENGTH * (1.15 * ratio).max(0.5 * ratio + 1.25) / size).round();
        let mesh =
            format!("mesh={{ x = [-{half}, {half}], z = [-{half}, {half}], size = {size} }}");
        let shear = format!("interface.fault.shear_traction={}", 0.6 * (5e6 - margin * pressure));
        let keys = [
            &*mesh,
            &shear,
            "interface.fault.normal_traction=5e6",
            "material.rock.poisson=0",
            "time.tolerance=1e-4",
        ];
        let last = profile(&mut run(LINE, &[&SQUARE[..], &keys].concat()));
        let patch =
            size * (last.filter("slip", |slip| slip > 0.0).rows() as f64 / PI).sqrt() / LENGTH;
        let central = largest(last.floats("slip")) / (LENGTH * 0.6 * pressure / 3e10);
        println!(
            "3D, {ratio}: size {:+.2}%, slip {:+.2}%",
            100.0 * (patch / ratio - 1.0),
            100.0 * (central / slip - 1.0)
        );
        assert_close("radius", patch, ratio, 0.02);
        // The slip has a cusp at the well, which lies between four pairs.
        assert_close("slip", central, slip, 0.1);
    }
}

/// Steady sliding at 1 µm/s, over a `dc` of 10 µm, with a friction of 0.6.
const SLIDER: &str = "
model.solver = 'slider'
time.end = 100
slider = { load_rate = [[0, 1e-6], [1, 1.01e-6]] }
[interface.fault]
normal_traction = 1e7
friction = { law = 'rate-state', form = 'log', f0 = 0.6, a = 0.010, b = 0.015, dc = 1e-5, v_ref = 1e-6 }
fluid = { storage = 1e-9, dilatancy = 1e-4 }
[probe.block]
";

/// The rate at which small oscillations grow, in 1/s.
fn growth(stiffness: f64, strength: f64, drainage: f64) -> f64 {
    // Some periods of the oscillation.
    let duration = 2000.0 * 5e-3 / stiffness;
    let keys = [
        format!(
            "slider={{ load_rate = [[0, 1e-6], [1, 1.01e-6], [2, 1e-6]], stiffness = {} }}",
            stiffness * 1e12
        ),
        format!(
            "interface.fault.fluid={{ storage = 1e-9, dilatancy = {}, leak_time = {} }}",
            strength * 1e-2 / 0.6,
            10.0 / drainage
        ),
        format!("time.end={duration}"),
        format!("output.series={}", duration / 4000.0),
    ];
    let series = table(&mut run(SLIDER, &keys.each_ref().map(String::as_str)), "series")
        .filter("time", |time| time > 0.2 * duration);
    let (times, rates) = (series.floats("time"), series.floats("mean_slip_rate"));
    let peaks: Vec<_> = (1..rates.len() - 1)
        .filter(|&row| rates[row] > rates[row - 1] && rates[row] >= rates[row + 1])
        .collect();
    let [first, last] = [peaks[0], peaks[peaks.len() - 1]];
    ((rates[last] - 1e-6) / (rates[first] - 1e-6)).ln() / (times[last] - times[first])
}

#[test]
fn dilatancy_lowers_the_critical_stiffness_as_the_eigenvalues_say() {
    let cases = [
        (0.002, [3.000671e-3, 4.440764e-3, 4.990262e-3]),
        (0.02, [4.983061e-5, 3.042476e-3, 4.918307e-3]),
    ];
    for (strength, stiffnesses) in cases {
        for (drainage, critical) in [0.01, 1.0, 10.0].into_iter().zip(stiffnesses) {
            let [softer, stiffer] =
                [0.99, 1.01].map(|share| growth(share * critical, strength, drainage));
            println!(
                "E = {strength}, xi = {drainage}: neutral at {:.5}",
                0.99 + 0.02 * softer / (softer - stiffer)
            );
            assert!(softer > 0.0 && stiffer < 0.0, "{softer}, {stiffer}");
        }
    }
}

#[test]
fn a_step_in_speed_dilates_or_compacts_and_the_pressure_leaks_back() {
    for factor in [10.0_f64, 0.1] {
        let load = format!("slider.load_rate=[[0, 1e-6], [1, {}]]", 1e-6 * factor);
        let mut simulation = run(SLIDER, &[&load, "interface.fault.fluid.leak_time=20"]);
        profile(&mut simulation);
        let (probe, rate) = (table(&mut simulation, "probes"), 0.1 * factor);
        let scale = 1e5 * factor.ln() * rate / (rate - 0.05);
        let exact = |time: f64| {
            scale * ((-rate * (time - 1.0).max(0.0)).exp() - (-0.05 * (time - 1.0).max(0.0)).exp())
        };
        let errors = probe
            .floats("time")
            .into_iter()
            .zip(probe.floats("pore_pressure"))
            .map(|(time, own)| own - exact(time));
        assert!(largest(errors) < 20.0);
        assert_close(
            "porosity",
            probe.last("porosity_change"),
            1e-4 * factor.ln() * (1.0 - (-99.0 * rate).exp()),
            1e-5,
        );
    }
}

#[test]
fn imposed_slip_dilates_alike_in_every_regime_and_adds_to_thermal_pressurisation() {
    let sliding = [
        "well=unset",
        "time={ end = 0.1 }",
        "output={ series = 0.1, interface = 0.1 }",
        "mesh={ x = [-100, 100], y = [-400, 400], size = 20, periodic = true }",
        "interface.fault.imposed_slip_rate=0.1",
        "interface.fault.fluid={ permeability = 1e-13, viscosity = 1e-3, storage = 1e-9, thickness = 2, dilatancy = 1e-4, dilatancy_length = 0.01, dilatancy_speed = 1e-6 }",
    ];
    let exact = -1e5 * 1e5_f64.ln() * (1.0 - (-1.0_f64).exp());
    for regime in ["dynamic", "quasi-dynamic"] {
        let last =
            profile(&mut run(LINE, &[&sliding[..], &[&format!("model.regime={regime}")]].concat()));
        assert_close(regime, last.last("pore_pressure"), exact, 2e-3);
    }
    let heated = "interface.fault.pressurisation={ half_width = 1e-5, thermal_diffusivity = 1e-9, hydraulic_diffusivity = 1e-9, heat_capacity = 2.7e6, coefficient = 1e5 }";
    let pressure = |keys: &[&str]| table(&mut run(SLIDER, keys), "probes").last("pore_pressure");
    let parts = pressure(&[]) + pressure(&[heated, "interface.fault.fluid=unset"]);
    assert_close("both", pressure(&[heated]), parts, 1e-4);
}

#[test]
fn a_permeability_that_follows_the_effective_stress_or_slip_gives_its_closed_form() {
    // Kirchhoff's transform makes the steady state linear.
    let keys = [
        "interface.fault.fluid.permeability=1e-13 * exp((1e8 - normal_traction) / 1e7)",
        "interface.fault.fluid.drained=abs(x) > 999",
        "time={ end = 1e9 }",
        "mesh.size=10",
        "output={ series = 1e9, interface = 1e9 }",
    ];
    let last = profile(&mut run(LINE, &[&ELEMENTS[..], &keys].concat()));
    let gain = |x: f64| 1.0 + 5e-6 * (1000.0 - x.abs()) / TRANSMISSIVITY / 1e7;
    let errors = [
        error_along(&last, "pore_pressure", |x| 1e7 * gain(x).ln()),
        error_along(&last, "permeability", |x| 1e-13 * gain(x)),
    ];
    assert!(largest(errors) < 5e-4, "{errors:?}");

    // A diffusivity that grows alike everywhere only stretches the time: here to 1e5 s in all.
    let keys = [
        "interface.fault.imposed_slip_rate=1e-5",
        "interface.fault.fluid.permeability=2e-13 * slip * speed / 1e-5",
        "well.one={ at = [0, 0], pressure = 1e6 }",
        "time.tolerance=1e-6",
    ];
    let error = error_along(&profile(&mut run(LINE, &keys)), "pore_pressure", |x| {
        1e6 * libm::erfc(x.abs() / LENGTH)
    });
    assert!(error < 1e-3, "{error}");
}
