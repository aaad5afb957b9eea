//! Several plugins that write the pore pressure.

use slipfront::prelude::*;
use slipfront_tests::{assert_close, largest, table};

use super::{plugin, try_run};

/// Constant friction at 1 m/s, on a zone that nothing leaves.
const SLIDER: &str = r#"
model.solver = "slider"
time = { end = 1.0, step = 1e-3 }
slider.load_rate = [[0, 1]]
probe.slider = {}
[interface.fault]
normal_traction = 1e8
friction = { law = "coulomb", f = 0.5 }
pressurisation = { half_width = "0.05 / sqrt(2 * pi)", thermal_diffusivity = 1e-15, hydraulic_diffusivity = 0, heat_capacity = 1e6, coefficient = 1e5 }
"#;

fn writer(name: &'static str, set: Step, write: fn(&Clock, &mut f64)) -> impl Plugin {
    plugin(name, move |setup| {
        setup.add_systems(set, move |clock: Res<Clock>, mut pairs: Query<&mut PorePressure>| {
            pairs.iter_mut().for_each(|mut pressure| write(&clock, &mut pressure.0));
        });
        Ok(())
    })
}

#[test]
fn the_last_plugin_to_write_the_pore_pressure_does_not_win() {
    let at_set_up = plugin("mine", |setup| {
        let world = setup.world_mut();
        world
            .query::<&mut PorePressure>()
            .iter_mut(world)
            .for_each(|mut pressure| pressure.0 = 2e7);
        Ok(())
    });
    let others = [
        Plugins::new().with(writer("mine", Step::Contact, |_, pressure| *pressure = 2e7)),
        Plugins::new().with(writer("mine", Step::Predict, |_, pressure| *pressure = 2e7)),
        Plugins::new().with(writer("mine", Step::Contact, |_, pressure| *pressure += 2e7)),
        Plugins::new().with(writer("mine", Step::Contact, |clock, pressure| {
            if clock.step() == 0 {
                *pressure = 2e7;
            }
        })),
        Plugins::new().with(at_set_up),
    ];
    for (case, other) in others.into_iter().enumerate() {
        let probe =
            table(&mut try_run(default_plugins().with_all(other), SLIDER, &[]).unwrap(), "probes");
        // What the other plugin leaves of the normal traction decays over a metre of slip.
        assert_close(
            &format!("case {case}"),
            probe.last("shear_traction"),
            0.5 * 8e7 * (-1.0_f64).exp(),
            1e-3,
        );
        let rows = probe.floats("pore_pressure").into_iter().zip(probe.floats("shear_traction"));
        assert!(
            largest(rows.map(|(pressure, shear)| 0.5 * (1e8 - pressure) / shear - 1.0)) < 1e-12,
            "case {case}"
        );
    }
}

#[test]
fn two_plugins_that_assign_or_accumulate_add_up_and_one_alone_is_left_alone() {
    let ramp =
        || writer("ramp", Step::Contact, |clock, pressure| *pressure += 1e7 * clock.elapsed());
    let step = writer("step", Step::Contact, |_, pressure| *pressure = 2e7);
    for (plugins, pressure) in
        [(default_plugins().with(ramp()), 1e7), (default_plugins().with(ramp()).with(step), 3e7)]
    {
        let mut simulation =
            try_run(plugins, SLIDER, &["interface.fault.pressurisation=unset"]).unwrap();
        assert_close(
            "the strength",
            table(&mut simulation, "probes").last("shear_traction"),
            0.5 * (1e8 - pressure),
            1e-12,
        );
    }
}
