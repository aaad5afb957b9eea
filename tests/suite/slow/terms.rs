//! Pressurisation, regularisation, forced fronts and a plugin's own unknowns in slow time.

use slipfront::interface::surface;
use slipfront::model::Model;
use slipfront::prelude::*;
use slipfront::term::{Effect, Term, Trial, add_term};
use slipfront_tests::{assert_close, assert_extends, largest, run, scenario, table};

use super::switching::{PUSHED, figures};
use super::{BLOCKS, assert_budget_closes};

/// The slider that [`BLOCKS`] are to uniform slip.
const SLIDER: [&str; 5] = [
    "model={ solver = 'slider' }",
    "slider={ stiffness = 1e10, damping = 0.5e6, load_rate = [[0, 1e-6]] }",
    "boundary=unset",
    "mesh=unset",
    "material=unset",
];

fn zone(half_width: f64, thermal: f64, hydraulic: f64, capacity: f64) -> String {
    format!(
        "interface.fault.pressurisation={{ half_width = {half_width:e}, thermal_diffusivity = {thermal:e}, \
         hydraulic_diffusivity = {hydraulic:e}, heat_capacity = {capacity:e}, coefficient = 1e5 }}"
    )
}

/// The largest relative error of a column on the interface, against a function of the slip and the time.
fn error(simulation: &mut Simulation, column: &str, exact: impl Fn(f64, f64) -> f64) -> f64 {
    let rows = table(simulation, "interface").filter("slip", |slip| slip > 0.0);
    let [found, slip, time] = [column, "slip", "time"].map(|name| rows.floats(name));
    assert!(found.len() > 10);
    let error = largest((0..found.len()).map(|row| found[row] / exact(slip[row], time[row]) - 1.0));
    println!("{column}: {error:.1e} in {} steps", rows.last("step"));
    error
}

#[test]
fn a_sealed_zone_weakens_exponentially_with_slip() {
    let sealed = zone(1e-6, 1e-20, 0.0, 2.5e6);
    let distance = 2.5e6 * 1e-6 * std::f64::consts::TAU.sqrt() / (0.5 * 1e5);
    let mut simulation = run(BLOCKS, &[&sealed, "time.end=300", "output.interface=10"]);
    assert!(
        error(&mut simulation, "shear_traction", |slip, _| 5e5 * (-slip / distance).exp()) < 1e-3
    );
    assert_budget_closes(&mut simulation, 1e-3);
}

#[test]
fn a_thin_zone_weakens_as_slip_on_a_plane() {
    // Rice (2006). The blocks are so stiff that the slip rate is that of their edges. The slip is so long
    // that its rounding matters to the implicit step.
    let thin = zone(1e-7, 1e-6, 1e-6, 2.7e6);
    let distance = (2.0 * 2.7e6 * 2e-3 / (0.5 * 1e5_f64)).powi(2) / 1e-3;
    let keys = [
        &*thin,
        "boundary.top.x=1e-3",
        "boundary.bottom.x=0",
        "time.end=5e5",
        "output.interface=1e4",
    ];
    let left = |slip: f64| (slip / distance).exp() * libm::erfc((slip / distance).sqrt());
    assert!(error(&mut run(BLOCKS, &keys), "shear_traction", |slip, _| 5e5 * left(slip)) < 1e-3);
}

#[test]
fn a_heated_fault_under_rate_and_state_matches_the_slider() {
    let leaky = zone(1e-6, 1e-13, 1e-12, 2.5e6);
    let law = "interface.fault.friction={ law = 'rate-state', form = 'asinh', f0 = 0.5, a = 0.01, b = 0.015, dc = 1e-6, v_ref = 1e-6 }";
    let common = [&*leaky, law, "interface.fault.state=1", "time.tolerance=1e-7"];
    let slider = [&common[..3], &SLIDER].concat();
    let [fault, slider] =
        [&common[..], &slider].map(|keys| table(&mut run(BLOCKS, keys), "interface"));
    assert!(slider.last("pore_pressure") > 5e4);
    for column in ["slip", "pore_pressure", "temperature", "shear_traction"] {
        println!("{column}: {:.1e}", fault.last(column) / slider.last(column) - 1.0);
        assert_close(column, fault.last(column), slider.last(column), 1e-4);
    }
}

#[test]
fn regularised_friction_lags_behind_a_ramp_of_normal_traction() {
    let keys = [
        "interface.fault.regularisation.time=20",
        "interface.fault.normal_load=-3e3 * t",
        "interface.fault.shear_traction=5e5",
        "output.interface=5",
    ];
    let exact = |_, time: f64| 0.5 * (1e6 - 3e3 * (time - 20.0 * (1.0 - (-time / 20.0).exp())));
    for solver in [&[][..], &SLIDER] {
        assert!(error(&mut run(BLOCKS, &[&keys, solver].concat()), "shear_traction", exact) < 1e-4);
    }
}

#[test]
fn a_front_lowers_friction_on_time_however_brief_it_is() {
    // Nothing else happens, so the steps would be long.
    let keys = [
        "interface.fault.front={ time = 50, duration = 1e-3, friction = 0.3 }",
        "boundary.top.x=0",
        "boundary.bottom.x=0",
        "output.times=[49.9999, 50.01]",
    ];
    let rows = table(&mut run(BLOCKS, &keys), "interface");
    assert_eq!(rows.filter("time", |time| time < 50.0).last("slip"), 0.0);
    assert_close("slip", rows.filter("time", |time| time < 50.02).last("slip"), 1e5 / 1e10, 1e-3);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_switching_run_with_each_option_agrees_with_a_dynamic_one() {
    let heated = zone(4e-6, 1e-9, 1e-9, 2.5e6);
    let lagging =
        ["interface.fault.normal_load=-1e6 * t", "interface.fault.regularisation.time=5e-3"];
    let front =
        "interface.fault.front={ time = '8e-3 + abs(x) / 10', duration = 4e-3, friction = 0.5 }";
    for (without, option) in [(&[][..], &*heated), (&lagging[..1], lagging[1]), (&[], front)] {
        let keys = [without, &[option]].concat();
        let found = figures(&mut run(PUSHED, &keys));
        let expected = figures(&mut run(PUSHED, &[&keys[..], &["model.regime=dynamic"]].concat()));
        let plain = figures(&mut run(PUSHED, without));
        println!("{option}: {found:?} against {expected:?}; without it {plain:?}");
        (0..3).for_each(|index| assert_close(option, found[index], expected[index], 0.01));
        assert!(largest((0..3).map(|index| plain[index] / found[index] - 1.0)) > 0.03, "{option}");
    }
}

#[test]
fn a_run_with_terms_resumes_exactly() {
    let leaky = zone(1e-6, 1e-13, 1e-12, 2.5e6);
    let keys = [
        &*leaky,
        "interface.fault.regularisation.length=1e-5",
        "output.series=5",
        "output.interface=10",
        "output.overview=10",
    ];
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("blocks.toml"), BLOCKS).unwrap();
    assert_extends(folder.path(), "blocks.toml", &keys, [50.0, 100.0]);
}

/// A pore pressure that diffuses between neighbours on a line, by explicit steps.
struct Seepage {
    pressure: Vec<f64>,
    neighbours: Vec<Vec<usize>>,
}

impl Seepage {
    /// The diffusivity over the square of the spacing, in 1/s.
    const RATE: f64 = 0.01;

    fn rates(&self, pressure: &[f64]) -> Vec<f64> {
        let inflow = |(own, around): (&f64, &Vec<usize>)| {
            around.iter().map(|&other| Self::RATE * (pressure[other] - own)).sum()
        };
        pressure.iter().zip(&self.neighbours).map(inflow).collect()
    }

    /// By Heun's method, with its distance from Euler's.
    fn after(&self, duration: f64) -> (Vec<f64>, f64) {
        let go = |rates: Vec<f64>| -> Vec<f64> {
            self.pressure.iter().zip(rates).map(|(own, rate)| own + duration * rate).collect()
        };
        let euler = go(self.rates(&self.pressure));
        let heun: Vec<_> =
            go(self.rates(&euler)).iter().zip(&euler).map(|(a, b)| 0.5 * (a + b)).collect();
        let error = largest(heun.iter().zip(&euler).map(|(a, b)| a - b));
        (heun, error)
    }
}

impl Term for Seepage {
    fn attempt(&mut self, trial: &Trial, effects: &mut [Effect]) -> Result<f64> {
        let (pressure, error) = self.after(trial.duration);
        effects.iter_mut().zip(pressure).for_each(|(effect, own)| effect.pore_pressure += own);
        Ok(error)
    }

    fn accept(&mut self, step: &Trial) -> Result<()> {
        self.pressure = self.after(step.duration).0;
        Ok(())
    }
}

impl Saved for Seepage {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.pressure.iter_mut().for_each(each);
    }
}

struct SeepagePlugin;

impl Plugin for SeepagePlugin {
    fn name(&self) -> &'static str {
        "seepage"
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let surface = surface(setup)?;
        let wave = |x: f64| 1e5 * (std::f64::consts::TAU * x / 0.1).cos();
        let pressure = surface.sites.iter().map(|site| wave(site.position.x)).collect();
        let neighbours = (0..surface.sites.len()).map(|pair| surface.neighbours(pair)).collect();
        add_term(setup, Seepage { pressure, neighbours })
    }
}

#[test]
fn a_plugins_term_diffuses_between_neighbours_under_its_own_error() -> Result<()> {
    let spectral = ["model.solver=spectral", "boundary=unset"];
    let solid = [
        &spectral[..],
        &["model.plane=unset", "model.dimensions=3", "mesh.z=[0, 0.1]", "mesh.periodic=['x', 'z']"],
    ];
    // In 3D three of a pair's eight neighbours lie on each side along x.
    for (keys, each_side) in [(&[][..], 1.0), (&spectral, 1.0), (&solid.concat(), 3.0)] {
        let scenario = scenario(BLOCKS, &[keys, &["time.end=30"]].concat());
        let mut simulation = Simulation::builder(&scenario).plugin(SeepagePlugin).build()?;
        simulation.run()?;
        // With four pairs to the wave, the two sides cancel.
        let exact = 1e5 * (-2.0 * each_side * Seepage::RATE * 30.0).exp();
        let end = table(&mut simulation, "interface").last_sample();
        assert_close("pressure", largest(end.floats("pore_pressure")), exact, 1e-4);
    }
    Ok(())
}
