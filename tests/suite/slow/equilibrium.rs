//! `initial.equilibrium`, and a plugin's static load.

use slipfront::prelude::*;
use slipfront::space::{InPlane, add_static_load};
use slipfront_tests::{assert_close, assert_says, largest, refusal, run, scenario, table};

use super::BLOCKS;

const PRESSED: [&str; 6] = [
    "model.regime=dynamic",
    "time.end=1e-3",
    "initial.equilibrium=true",
    "boundary.top={ kind = 'traction', x = 8e5, y = -2e6 }",
    "boundary.bottom={ kind = 'absorbing' }",
    "interface.fault={ friction = { law = 'coulomb', f = 0.5 } }",
];

#[test]
fn a_body_that_starts_in_equilibrium_stays_at_rest() {
    let series = table(&mut run(BLOCKS, &PRESSED), "series");
    assert!(
        largest(series.floats("mean_normal_traction").iter().map(|normal| normal / 2e6 - 1.0))
            < 1e-9
    );
    assert!(
        largest(series.floats("mean_shear_traction").iter().map(|shear| shear / 8e5 - 1.0)) < 1e-9
    );
    assert!(largest(series.floats("kinetic")) < 1e-18);
}

#[test]
fn a_block_that_is_tipped_opens_and_slips_where_it_must_and_then_rests() {
    let tipped = [
        "mesh={ x = [0, 0.1], y = [-0.05, 0.05], size = 0.0025 }",
        "boundary.bottom={ kind = 'velocity', x = 0, y = 0 }",
        "boundary.top={ kind = 'traction', x = 3e5, y = '-2e7 * x' }",
        "time.end=3e-4",
    ];
    let mut simulation = run(BLOCKS, &[&PRESSED[..], &tipped].concat());
    let start = table(&mut simulation, "interface").filter("time", |time| time == 0.0);
    let [x, shear, normal, opening, slip] =
        ["x", "shear_traction", "normal_traction", "opening", "slip"]
            .map(|column| start.floats(column));
    assert!(opening[0] > 1e-7 && normal[0] == 0.0 && slip.iter().any(|slip| slip.abs() < 1e-15));
    assert!(shear.iter().zip(&normal).all(|(shear, normal)| shear.abs() <= 0.5 * normal + 1e-2));
    let total = |value: &dyn Fn(usize) -> f64| {
        (0..=40).map(|k| value(k) * if k % 40 == 0 { 0.00125 } else { 0.0025 }).sum::<f64>()
    };
    assert_close("shear force", total(&|k| shear[k]), 3e4, 1e-7);
    assert_close("normal force", total(&|k| normal[k]), 1e5, 1e-7);
    assert_close("moment", total(&|k| normal[k] * x[k]), 2e7 * 1e-3 / 3.0 + 3e4 * 0.05, 1e-7);
    assert!(largest(table(&mut simulation, "series").floats("kinetic")) < 1e-12);
}

#[test]
fn loads_that_nothing_can_carry_are_refused() {
    let refused = |keys: &[&str]| refusal(BLOCKS, &[&PRESSED, keys].concat());
    assert_says(&refused(&["boundary.top.x=1.1e6"]), &["friction cannot carry"]);
    assert_says(&refused(&["boundary.top.y=1e5"]), &["friction cannot carry"]);
    assert_says(&refused(&["boundary.bottom=unset"]), &["`upper`", "moving along x"]);
    assert_says(&refused(&["boundary.bottom={ kind = 'velocity', x = 0 }"]), &["moving along y"]);
    let hinged = [
        "mesh.periodic=false",
        "boundary.bottom={ kind = 'driven-spring', stiffness = '1e9 * (x < 0.01)', x = 0, y = 0 }",
    ];
    assert_says(&refused(&hinged), &["from turning"]);
}

/// Pulls each node down with 100 N/m times one plus the time, in a way that statics can see or cannot.
struct Weight {
    is_declared: bool,
}

impl Plugin for Weight {
    fn name(&self) -> &'static str {
        "weight"
    }

    fn supports(&self, _: &slipfront::model::Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        if self.is_declared {
            let forces = (0..setup.resource::<NodeRows>()?.count() as u32)
                .map(|row| (NodeIndex(row), -100.0 * DVec2::Y));
            return add_static_load::<InPlane>(setup, forces.collect(), |time| 1.0 + time);
        }
        setup.add_systems(Step::ExternalForce, |mut force: Query<&mut Force>| {
            force.iter_mut().for_each(|mut force| force.0.y -= 100.0)
        });
        Ok(())
    }
}

#[test]
fn a_plugins_load_acts_if_it_is_declared_and_is_refused_if_not() {
    // Twelve nodes are above the interface, which is 0.1 m long.
    for (keys, expected) in
        [(&["model.regime=quasi-dynamic", "time.end=9"][..], 1.2e5), (&[], 1.2012e4)]
    {
        let scenario = scenario(
            BLOCKS,
            &[
                &PRESSED,
                keys,
                &["boundary.top=unset", "boundary.bottom={ kind = 'velocity', x = 0, y = 0 }"],
            ]
            .concat(),
        );
        let build = |is_declared| {
            Simulation::builder(&scenario).plugin(Weight { is_declared }).threads(1).build()
        };
        assert_says(&build(false).unwrap_err().to_string(), &["`weight` cannot work in slow time"]);
        let mut simulation = build(true).unwrap();
        simulation.run().unwrap();
        let series = table(&mut simulation, "series");
        assert_close("traction", series.last("mean_normal_traction"), expected, 1e-4);
        assert_close("work", series.last("external_work"), series.last("elastic"), 1e-3);
    }
}
