//! Finite blocks and cracks without inertia, against the slider and closed forms.

use slipfront_tests::{assert_close, largest, run, table};

use super::{BLOCKS, assert_budget_closes, events};

const AS_SLIDER: [&str; 5] = [
    "model={ solver = 'slider' }",
    "mesh=unset",
    "material=unset",
    "boundary=unset",
    "slider={ load_rate = [[0, 1e-6]], stiffness = 1e10, damping = 5e5 }",
];

#[test]
fn uniform_blocks_slide_as_the_slider_does_under_every_law() {
    let cases = [
        (0, "law = 'coulomb', f = 0.5"),
        (0, "law = 'slip-weakening', static = 0.6, dynamic = 0.5, dc = 3e-5"),
        (1, "law = 'slip-weakening', static = 0.6, dynamic = 0.5, dc = 3e-6"),
        (
            2,
            "law = 'rate-state', form = 'asinh', f0 = 0.5, a = 0.005, b = 0.015, dc = 3e-7, v_ref = 1e-6",
        ),
        (
            0,
            "law = 'rate-state', form = 'log1p', f0 = 0.4, a = 0.01, b = 0.008, dc = 1e-6, v_ref = 1e-7",
        ),
        (
            2,
            "law = 'rate-state', form = 'log', evolution = 'slip', f0 = 0.5, a = 0.005, b = 0.015, dc = 3e-7, v_ref = 1e-6",
        ),
        (
            1,
            "law = 'strong-weakening', f0 = 0.5, a = 0.005, b = 0.015, dc = 3e-7, v_ref = 1e-6, f_w = 0.1, v_w = 0.01",
        ),
        (
            2,
            "law = 'formula', friction = '0.5 + 0.005 * ln(speed / 1e-6) + 0.015 * ln(age / 0.3)', states.age = { rate = '1 - speed * age / 3e-7', steady = '3e-7 / speed' }",
        ),
    ];
    for (least_events, law) in cases {
        let friction = format!("interface.fault.friction={{ {law} }}");
        let mut keys = vec![&*friction, "time.end=50", "time.tolerance=1e-7"];
        if !law.contains("coulomb") && !law.contains("slip-weakening") {
            keys.push(if law.contains("strong") {
                "interface.fault.state=0.55"
            } else {
                "interface.fault.state=10"
            });
        }
        // One element across, since nothing else keeps an unstable interface uniform.
        let mut blocks = run(BLOCKS, &[&keys[..], &["mesh.x=[0, 0.025]"]].concat());
        let mut slider = run(BLOCKS, &[&keys[..], &AS_SLIDER].concat());
        let [ours, theirs] = [&mut blocks, &mut slider].map(|run| events(run, "start_time"));
        println!("{law}: {ours:.4?} and {theirs:.4?}");
        assert!(ours.len() == theirs.len() && ours.len() >= least_events);
        ours.iter()
            .zip(&theirs)
            .for_each(|(&ours, &theirs)| assert_close("onset", ours, theirs, 1e-4));
        let [ours, theirs] =
            [&mut blocks, &mut slider].map(|run| table(run, "series").last("mean_slip"));
        assert_close("slip", ours, theirs, 2e-4);
        assert!(table(&mut blocks, "series").last("step") < 20_000.0);
        assert_budget_closes(&mut blocks, 1e-6);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_hertzian_contact_slips_from_its_edges_as_cattaneo_and_mindlin_found() {
    let contact = [
        "mesh={ x = [-0.1, 0.1], y = [-0.1, 0.1], size = 4e-4, periodic = true, fine.y = [-2e-3, 2e-3], growth = 0.2 }",
        "interface.fault.normal_traction=1e6 * sqrt(max(0, 1 - (x / 0.02)^2))",
        "interface.fault.shear_traction=0",
        "time.end=16",
        "output.series=4",
        "output.interface=4",
    ];
    let spectral =
        ["model.solver=spectral", "boundary=unset", "interface.fault.shear_load=4e3 * t"];
    for solver in [&[][..], &spectral] {
        let mut simulation = run(BLOCKS, &[&contact, solver].concat());
        let profiles = table(&mut simulation, "interface");
        for time in [8.0, 16.0] {
            let profile = profiles.filter("time", |own| own == time);
            let total = |column: &str| profile.floats(column).iter().sum::<f64>();
            let share = total("shear_traction") / (0.5 * total("normal_traction"));
            let stuck = 2e-4
                * profile.floats("slip").iter().filter(|slip| slip.abs() < 1e-15).count() as f64;
            println!(
                "{solver:?}: at {share:.3} of the load that slides, {stuck:.4} m of {:.4} m sticks",
                0.02 * (1.0 - share).sqrt()
            );
            assert!(share > 0.2 && (stuck - 0.02 * (1.0 - share).sqrt()).abs() < 4e-4);
        }
        assert!(table(&mut simulation, "series").last("step") < 2000.0);
        assert_budget_closes(&mut simulation, 1e-4);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_crack_slips_and_opens_as_an_ellipse() {
    let crack = [
        "model.solver=spectral",
        "boundary=unset",
        "mesh={ x = [-1, 1], size = 0.01 }",
        "interface.fault.normal_load=-1.2e4 * t",
        "output.series=10",
        "output.interface=10",
    ];
    let mut simulation = run(BLOCKS, &crack);
    let profile = table(&mut simulation, "interface").last_sample();
    // The crack's modulus is 1.5e9 Pa, and it ends free of traction.
    for (column, drop) in [("slip", 4e5), ("opening", 2e5)] {
        let pairs = profile
            .floats("x")
            .into_iter()
            .zip(profile.floats(column))
            .filter(|(x, _)| x.abs() < 0.8);
        let error = largest(
            pairs.map(|(x, found)| found / (2.0 * drop / 1.5e9 * (1.0 - x * x).sqrt()) - 1.0),
        );
        assert!(error < 0.008, "{column} is off by {error}");
    }
    assert_eq!(largest(profile.floats("normal_traction")), 0.0);
    assert_budget_closes(&mut simulation, 1e-4);
}

#[test]
fn loads_that_vary_are_carried_at_once_and_their_work_is_counted() {
    let locked = [
        "interface.fault.locked=true",
        "interface.fault.shear_traction=0",
        "station.a.at=[0.05, 0.025]",
    ];
    let travel = 1e-6 * 10.0 * (1.0 - 10_f64.cos());
    // The blocks have a stiffness of 1e10 Pa/m, and are 0.1 m long.
    let cases = [
        ("kind = 'velocity', x = '1e-6 * sin(t / 10)', y = 0", 1e10 * travel, 1e10),
        (
            "kind = 'driven-spring', stiffness = 1e10, x = '1e-6 * sin(t / 10) + 0 * x', y = 0",
            5e9 * travel,
            5e9,
        ),
        ("kind = 'traction', x = '1e3 * t + 1e4 * (t > 33.3)'", 1.1e5, 1e10),
    ];
    for (top, traction, stiffness) in cases {
        let top = format!("boundary.top={{ {top} }}");
        let mut simulation = run(BLOCKS, &[&locked[..], &[&top, "boundary.bottom.x=0"]].concat());
        let series = table(&mut simulation, "series");
        assert_close("traction", series.last("mean_shear_traction"), traction, 1e-9);
        assert_close(
            "work",
            series.last("external_work"),
            0.05 * traction * traction / stiffness,
            1e-9,
        );
        let stations = table(&mut simulation, "stations");
        assert_close("gauge", stations.last("stress_xy"), traction, 1e-9);
        let rate = if top.contains("traction") { 1e3 } else { stiffness * 1e-6 * 10_f64.sin() };
        assert_close("velocity", stations.last("vx"), rate * 0.075 / 1e9, 1e-6);
        let forces = table(&mut simulation, "boundaries");
        assert_close("top", forces.named("boundary", "top").last("fx"), 0.1 * traction, 1e-9);
        assert_close(
            "bottom",
            forces.named("boundary", "bottom").last("fx"),
            -0.1 * traction,
            1e-9,
        );
    }
}

#[test]
fn a_rigid_base_and_a_mirror_have_the_stiffness_of_their_half() {
    for (against, slip) in [("rigid", 5e-5 - 5e-6), ("mirror", 2.0 * (5e-5 - 5e-6))] {
        let against = format!("interface.fault.against={against}");
        let mut simulation = run(
            BLOCKS,
            &["mesh.y=[0, 0.05]", "boundary.bottom=unset", "interface.fault.on=bottom", &against],
        );
        assert_close("slip", table(&mut simulation, "series").last("mean_slip"), slip, 1e-5);
        assert_budget_closes(&mut simulation, 1e-9);
    }
}

/// A body that relaxes has no readings, and solves for all its nodes.
#[test]
fn what_the_series_reads_of_a_few_nodes_is_what_a_solve_for_all_gives() {
    let keys = [
        "mesh={ x = [0, 0.1], y = [-0.05, 0.05], size = 0.0125 }",
        "boundary.top={ kind = 'traction', y = '-2e3 * t' }",
        "boundary.left={ kind = 'driven-spring', stiffness = 1e9, x = 1e-5 }",
        "force.lift={ at = [0.0875, 0.025], y = '500 * t' }",
        "station.inside.at=[0.03, 0.02]",
        "output.overview=100",
    ];
    let relaxing = [&keys[..], &["material.solid.relaxation=[[1e12, 1e-9]]"]].concat();
    let [mut read, mut solved] = [&keys[..], &relaxing].map(|keys| run(BLOCKS, keys));
    assert!(largest(table(&mut read, "interface").floats("opening")) > 0.0);
    for (name, columns) in [
        ("series", &["elastic", "external_work"][..]),
        ("stations", &["ux", "vx", "stress_xy"]),
        ("boundaries", &["fx", "fy", "uy"]),
    ] {
        let [read, solved] = [&mut read, &mut solved]
            .map(|own| table(own, name).filter("time", |time| time == 80.0));
        for column in columns {
            let (found, expected) = (read.floats(column), solved.floats(column));
            let error = largest(found.iter().zip(&expected).map(|(a, b)| a - b));
            assert!(error < 1e-4 * largest(expected), "{column}: {error:e}");
        }
    }
}
