//! The pressure along lines and surfaces, against closed forms.

use std::f64::consts::PI;

use slipfront::glam::DVec3;
use slipfront::model::Model;
use slipfront::prelude::*;
use slipfront::solver::{
    PairSite, SelfResponse, StaticBulk, Surface, Tractions, spawn_pairs, step_slowly,
};
use slipfront_tests::{assert_close, largest, run, scenario, table};

use super::*;
use crate::geometry::grid::Grid;

/// Asserts that errors at cells of 40, 20 and 10 m fall at second order.
#[track_caller]
fn assert_second_order(what: &str, error: impl Fn(f64) -> f64) {
    let errors = [40.0, 20.0, 10.0].map(error);
    let order = (errors[0] / errors[2]).log2() / 2.0;
    println!("{what}: errors {:.1e} to {:.1e}, order {order:.2}", errors[0], errors[2]);
    assert!(order > 1.8 && errors[2] < 3e-3, "{what}: {errors:?}");
}

#[test]
fn a_rate_or_a_pressure_on_a_line_converges_at_second_order() {
    for (solver, keys) in [("spectral", &[][..]), ("elements", &ELEMENTS)] {
        // On a pair, and between two.
        for share in [0.0, 0.3, 0.5] {
            let last = |size: f64, load: &str| {
                let own = [
                    format!("mesh.size={size}"),
                    format!("well.one={{ at = [{}, 0], {load} }}", share * size),
                ];
                profile(&mut run(LINE, &[keys, &[&own[0], &own[1]]].concat()))
            };
            assert_second_order(&format!("a rate, {solver}, at {share}"), |size| {
                error_along(&last(size, "rate = 1e-5"), "pore_pressure", |x| {
                    from_line_source(1e-5, x - share * size)
                })
            });
            assert_second_order(&format!("a pressure, {solver}, at {share}"), |size| {
                let exact = |x: f64| 1e6 * libm::erfc((x - share * size).abs() / LENGTH);
                error_along(&last(size, "pressure = 1e6"), "pore_pressure", exact)
            });
        }
    }
}

/// A solver for a tilted square of irregular triangles, with cells of this size and no elasticity to speak of.
#[derive(Resource, Clone, Copy)]
struct Triangles(f64);

impl StaticBulk for Triangles {
    fn self_response(&self, _: usize) -> SelfResponse {
        SelfResponse::new(1e9, 1e6)
    }

    fn respond(&mut self, slip: &[f64], _: Option<&[f64]>, tractions: &mut Tractions) {
        tractions.shear.iter_mut().zip(slip).for_each(|(shear, slip)| *shear = -1e9 * slip);
        tractions.normal.fill(0.0);
    }
}

impl Plugin for Triangles {
    fn name(&self) -> &'static str {
        "triangles"
    }

    fn solver(&self) -> Option<&'static str> {
        Some("triangles")
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let (size, up) = (self.0, DVec3::new(0.0, 0.6, 0.8));
        let (count, noise) = ((1200.0 / size) as u32 + 1, |seed: u32| {
            (1e4 * f64::from(seed).sin()).rem_euclid(1.0) - 0.5
        });
        let point = |node: u32| {
            let [along, down] = [(node % count, 0), (node / count, 1)].map(|(index, axis)| {
                size * (f64::from(index) + 0.45 * noise(2 * node + axis)) - 600.0
            });
            along * DVec3::X + down * up
        };
        let cells = (0..count * (count - 1)).filter(|node| node % count + 1 < count);
        let triangles: Vec<_> = cells
            .flat_map(|node| {
                let [a, b, c, d] = [node, node + 1, node + count + 1, node + count];
                if noise(7 * node) > 0.0 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
            })
            .collect();
        let mut areas = vec![0.0; (count * count) as usize];
        for nodes in &triangles {
            let [a, b, c] = nodes.map(point);
            nodes
                .iter()
                .for_each(|&node| areas[node as usize] += (b - a).cross(c - a).length() / 6.0);
        }
        let site =
            |(node, area)| PairSite::in_solid(0, point(node), [up.cross(DVec3::X), DVec3::X], area);
        let mut surface = Surface::new((0..).zip(areas).map(site).collect());
        triangles
            .iter()
            .for_each(|nodes| surface.add_facet(&nodes.map(|node| (Some(node), point(node)))));
        spawn_pairs(setup, &surface)?;
        step_slowly(setup, *self);
        Ok(())
    }
}

#[test]
fn a_rate_into_a_surface_converges_at_second_order_on_squares_and_irregular_triangles() {
    let scale = 1e-3 / (4.0 * PI * TRANSMISSIVITY);
    for solver in ["spectral", "triangles"] {
        for spread in [0.0, 60.0] {
            assert_second_order(&format!("{solver}, spread over {spread} m"), |size| {
                let own = [
                    format!("model.solver={solver}"),
                    format!("mesh.size={size}"),
                    format!("well.one.spread={spread}"),
                    "time.tolerance=1e-7".into(),
                ];
                let mut keys = [&SQUARE[..], &own.each_ref().map(String::as_str)].concat();
                keys.extend((spread == 0.0).then_some("well.one.spread=unset"));
                keys.extend(
                    ["mesh=unset", "material=unset"].iter().filter(|_| solver == "triangles"),
                );
                let plugins = default_plugins().with(Triangles(size));
                let mut simulation = Simulation::builder(&scenario(LINE, &keys))
                    .plugins(plugins)
                    .threads(1)
                    .build()
                    .unwrap();
                simulation.run().unwrap();
                let last = profile(&mut simulation);
                let [x, y, z, pressures] =
                    ["x", "y", "z", "pore_pressure"].map(|name| last.floats(name));
                // A Gaussian source is a point source that has had a head start.
                let start = 2.0 * spread * spread;
                let exact = |square: f64| {
                    scale * (expint(square / (LENGTH.powi(2) + start)) - expint(square / start))
                };
                let squares =
                    (0..x.len()).map(|pair| DVec3::new(x[pair], y[pair], z[pair]).length_squared());
                let ring =
                    squares.zip(pressures).filter(|own| (80.0..400.0).contains(&own.0.sqrt()));
                let errors: Vec<_> = ring
                    .step_by(1 + x.len() / 1500)
                    .map(|(square, own)| (own - exact(square)) / scale)
                    .collect();
                (errors.iter().map(|own| own * own).sum::<f64>() / errors.len() as f64).sqrt()
            });
        }
    }
}

#[test]
fn leakage_and_drained_ends_give_their_steady_states_in_few_steps_however_stiff() {
    let steady = ["time.end=1e13", "output={ series = 1e13, interface = 1e13 }"];
    let mut leaky = run(LINE, &[&steady[..], &["interface.fault.fluid.leak_time=1e5"]].concat());
    let last = profile(&mut leaky);
    assert!(
        error_along(&last, "pore_pressure", |x| 1e-5 * 50.0 / TRANSMISSIVITY
            * (-x.abs() / 100.0).exp())
            < 2e-3
    );
    assert!(
        error_along(&last.filter("x", |x| x > 10.0), "darcy_velocity", |x| 2.5e-6
            * (-x / 100.0).exp())
            < 2e-3
    );
    assert_close("leak", table(&mut leaky, "series").last("leaked_volume"), 1e8, 1e-6);
    assert!(table(&mut leaky, "series").last("step") < 300.0);

    // The permeability jumps on a pair, and the two sides share the flow by their resistances.
    let keys = [
        "interface.fault.fluid.drained=abs(x) > 999",
        "interface.fault.fluid.permeability=if(x > 200, 1e-12, 1e-13)",
    ];
    let mut drained = run(LINE, &[&ELEMENTS[..], &steady, &keys].concat());
    let peak = 1e-5 / TRANSMISSIVITY / (1.0 / 1000.0 + 1.0 / 280.0);
    let exact =
        |x: f64| peak * (1.0 + x / 1000.0).min((1.0 - x / 280.0).max((1000.0 - x) / 2800.0));
    assert!(error_along(&profile(&mut drained), "pore_pressure", exact) < 1e-8);
    assert_close("drain", table(&mut drained, "series").last("drained_volume"), 1e8, 1e-6);
}

#[test]
fn a_closed_fault_keeps_its_fluid_over_steps_of_any_length_and_a_barrier_holds_it_back() {
    let keys = [
        "time.end=1e15",
        "output={ series = 1e15, interface = 1e15 }",
        "well.one.rate=1e-5 * (t < 1e5)",
    ];
    let closed = profile(&mut run(LINE, &[&ELEMENTS[..], &keys].concat()));
    assert!(error_along(&closed, "pore_pressure", |_| 1.0 / (2e-9 * 2000.0)) < 1e-9);
    let barrier = ["interface.fault.fluid.permeability=if(x > 200 && x < 240, 0, 1e-13)"];
    let walled = profile(&mut run(LINE, &[&ELEMENTS[..], &keys, &barrier].concat()));
    assert!(
        error_along(&walled, "pore_pressure", |x| f64::from(x < 220.0) / (2e-9 * 1220.0)) < 1e-9
    );
}

#[test]
fn fluid_crosses_a_periodic_seam_under_every_solver_and_regime() {
    let waves = [
        "time={ end = 0.1 }",
        "output={ series = 0.1, interface = 0.1 }",
        "interface.fault.fluid.permeability=1e-7",
        "well.one.rate=10",
    ];
    let models = [
        ("spectral", "quasi-dynamic"),
        ("spectral", "dynamic"),
        ("finite-element", "dynamic"),
        ("finite-element", "switching"),
    ];
    for (solver, regime) in models {
        let model =
            format!("model={{ plane = 'antiplane', solver = '{solver}', regime = '{regime}' }}");
        let keys = [
            &*model,
            "mesh={ x = [-1000, 1000], y = [-200, 200], size = 20, periodic = true }",
            "well.one.at=[990, 0]",
        ];
        let held = &ELEMENTS[2..2 + usize::from(regime == "switching")];
        let last = profile(&mut run(LINE, &[&keys[..], held, &waves].concat()));
        let exact = |x: f64| from_line_source(1e-5, (x + 10.0).rem_euclid(2000.0) - 1000.0);
        let error = error_along(&last, "pore_pressure", exact);
        assert!(error < 3e-3, "{solver}, {regime}: {error}");
    }
}

#[test]
fn the_spectral_solver_keeps_the_locked_pairs_that_the_fluid_reaches() {
    let keys = [
        "model.regime=dynamic",
        "time={ end = 0.01 }",
        "mesh.size=100",
        "interface.fault.locked=x^2 + z^2 > 1e4",
        "interface.fault.fluid.permeability=1e-2",
        "well.one.rate=1e4 * (t < 0.005)",
    ];
    let mut simulation = run(LINE, &[&SQUARE[..], &keys].concat());
    let (last, volume) = (profile(&mut simulation), table(&mut simulation, "wells").last("volume"));
    assert!(error_along(&last, "pore_pressure", |_| volume / (2e-9 * 1200.0 * 1200.0)) < 1e-3);
}

#[test]
fn a_junction_shares_the_flow_among_its_branches() {
    let curves = [
        ("main", &[[-14, 0], [14, 0]][..]),
        ("branch", &[[0, 0], [0, 14]]),
        ("apart", &[[-14, -2], [14, -2]]),
    ];
    let fluid = "fluid = { permeability = 1e-7, viscosity = 1e-3, storage = 1e-9, thickness = 2 }";
    let (text, _folder) =
        Grid { curves: &curves, degrees: 20.0, ..Grid::default() }.scenario(fluid);
    let mut simulation = run(&text, &["well.one={ at = [0, 0], rate = 3 }"]);
    let last = profile(&mut simulation);
    assert_eq!(largest(last.named("interface", "apart").floats("pore_pressure")), 0.0);
    for name in ["main", "branch"] {
        let own = last.named("interface", name);
        let [x, y, pressures] = ["x", "y", "pore_pressure"].map(|column| own.floats(column));
        // Each of three arms takes what one side of a line would from two thirds of the rate.
        let stretch = (4.0 * 1e6 * DIFFUSIVITY * 0.9).sqrt() / LENGTH;
        let exact =
            |pair: usize| stretch * from_line_source(2e-6, x[pair].hypot(y[pair]) / stretch);
        let error = largest((0..x.len()).map(|pair| pressures[pair] - exact(pair)))
            / largest(pressures.clone());
        assert!(error < 0.01, "{name}: {error}");
    }
}

#[test]
fn where_interfaces_meet_end_to_end_each_segment_has_its_own_fluid_and_a_dry_one_stays_dry() {
    let (left, right) = (("left", &[[-14, 0], [0, 0]][..]), ("right", &[[0, 0], [14, 0]][..]));
    let fluid = "fluid = { permeability = 1e-7, viscosity = 1e-3, storage = 1e-9, thickness = 2 }";
    for curves in [[left, right], [right, left]] {
        let (text, _folder) = Grid { curves: &curves, ..Grid::default() }.scenario(fluid);
        let pressure = |key: &str| {
            table(&mut run(&text, &["well.one={ at = [0, 0], rate = 1 }", key]), "wells")
                .last("pressure")
        };
        let even = pressure("title='even'");
        assert_close("thick", pressure("interface.right.fluid.thickness=18"), even / 5.0, 1e-9);
        assert_close("dry", pressure("interface.left.fluid=unset"), 2.0 * even, 1e-9);
    }
    let curves = [("dry", &[[-14, 0], [14, 0]][..]), ("wet", &[[0, -14], [0, 14]])];
    let (text, _folder) = Grid { curves: &curves, ..Grid::default() }.scenario(fluid);
    let last = profile(&mut run(
        &text,
        &["interface.dry.fluid=unset", "well.one={ at = [0, 100], rate = 1 }"],
    ));
    assert_eq!(largest(last.named("interface", "dry").floats("pore_pressure")), 0.0);
    assert!(largest(last.filter("y", |y| y < -50.0).floats("pore_pressure")) > 1e5);
}
