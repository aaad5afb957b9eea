//! SCEC's TPV205-2D against SEM2DPACK (degree-4 elements of 250 m, with the edges out of reach).

use slipfront::Simulation;
use slipfront_tests::{full_size, reference_data, run, table};

use super::{assert_budget_closes, interpolate, largest, rupture_at};

/// x in km, the time in s at which the slip rate passes 1 mm/s, and the slip in m at 12 s.
const SEM2DPACK: [(f64, f64, f64); 7] = [
    (-12.0, 2.804, 4.245),
    (-7.5, 1.839, 6.917),
    (-4.5, 1.534, 7.240),
    (0.0, 0.0, 8.249),
    (4.5, 1.534, 6.417),
    (7.5, 2.657, 4.881),
    (12.0, 4.369, 3.626),
];

fn arrival_error(simulation: &mut Simulation) -> f64 {
    largest(SEM2DPACK.map(|(x, time, _)| rupture_at(simulation, "arrival_time", 1e3 * x) - time))
}

fn slip_error(simulation: &mut Simulation) -> f64 {
    largest(SEM2DPACK.map(|(x, _, slip)| rupture_at(simulation, "slip", 1e3 * x) / slip - 1.0))
}

#[test]
fn arrivals_and_slip_match_sem2dpack_at_every_station() {
    let mut simulation = run("tpv205", &[]);
    let (arrival, slip) = (arrival_error(&mut simulation), slip_error(&mut simulation));
    println!("arrivals within {arrival:.4} s, slip within {slip:.4}");
    assert!(arrival < 0.05 && slip < 0.02);
    assert_budget_closes(&mut simulation);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_graded_block_gives_the_rupture_of_a_uniform_mesh_that_is_too_wide_for_echoes() {
    let mut graded = run("tpv205-graded", &[]);
    let mut uniform = run("tpv205-graded", &["mesh.fine=unset", "mesh.growth=unset"]);
    let [ours, theirs] = [&mut graded, &mut uniform]
        .map(|run| table(run, "rupture").filter("x", |x| x.abs() < 14.95e3));
    let pairs = |column: &str| ours.floats(column).into_iter().zip(theirs.floats(column));
    let arrival = largest(pairs("arrival_time").map(|(a, b)| a - b));
    let slip = largest(pairs("slip").map(|(a, b)| a / b - 1.0));

    let probes = [&mut graded, &mut uniform].map(|run| table(run, "probes"));
    let rate = largest(SEM2DPACK.map(|(x, ..)| {
        let [ours, theirs] = probes
            .each_ref()
            .map(|all| all.named("probe", &format!("x{x:.1}")).floats("slip_rate"));
        let squares: f64 = ours.iter().zip(&theirs).map(|(a, b)| (a - b).powi(2)).sum();
        (squares / theirs.iter().map(|rate| rate * rate).sum::<f64>()).sqrt()
    }));
    println!(
        "arrivals within {arrival:.4} s, slip within {slip:.4}, slip rate within {rate:.4} rms"
    );
    assert!(arrival < 0.02 && slip < 0.005 && rate < 0.02);
    assert_budget_closes(&mut graded);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_finer_mesh_comes_closer_to_sem2dpack() {
    // In both boxes no reflection returns in time. The small one lasts until the last arrival.
    let model = match full_size() {
        true => ["time.end=12", "mesh.x=[-52e3, 52e3]", "mesh.y=[-37e3, 37e3]"],
        false => ["time.end=4.6", "mesh.x=[-21e3, 21e3]", "mesh.y=[-13.5e3, 13.5e3]"],
    };
    let mut runs = [250, 100, 50]
        .map(|size| run("tpv205", &[&model[..], &[&format!("constants.size={size}")]].concat()));
    let [_, coarse, fine] = runs.each_mut().map(arrival_error);
    println!("errors of arrival: {coarse:.4} s at 100 m, {fine:.4} s at 50 m");
    assert!(fine < coarse / 3.0);

    // SEM2DPACK's slip is for 12 s, so the short runs are compared with each other.
    let [coarse, fine] = if full_size() {
        [1, 2].map(|index| slip_error(&mut runs[index]))
    } else {
        let slips =
            runs.each_mut().map(|run| SEM2DPACK.map(|(x, ..)| rupture_at(run, "slip", 1e3 * x)));
        [0, 1].map(|index| largest(slips[index].iter().zip(slips[index + 1]).map(|(a, b)| a - b)))
    };
    println!("errors of slip: {coarse:.4}, then {fine:.4}");
    assert!(fine < coarse / 3.0);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_history_of_slip_follows_pylith() {
    let probes = table(&mut run("tpv205", &[]), "probes");
    for (x, _, final_slip) in SEM2DPACK {
        let probe = probes.named("probe", &format!("x{x:.1}"));
        let (times, slips) = (probe.floats("time"), probe.floats("slip"));
        let file = reference_data(&format!("scec/tpv205_2d/pylith_x{x:.1}.txt"));
        let text = std::fs::read_to_string(file).unwrap();
        let squares: Vec<f64> = (text.lines().skip(1))
            .map(|line| {
                let row: Vec<f64> = line.split_whitespace().map(|n| n.parse().unwrap()).collect();
                (interpolate(&times, &slips, row[0]) - row[1]).powi(2)
            })
            .collect();
        let misfit = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt() / final_slip;
        println!("at {x} km the rms misfit is {misfit:.4} of the final slip");
        // PyLith gives a node on a patch's edge the patch's value, so its patches are a cell longer.
        assert!(misfit < 0.02);
    }
}

#[test]
fn the_speed_of_a_slip_weakening_front_does_not_jump_between_whole_steps() {
    for solver in [
        &[][..],
        &["model.solver=spectral", "mesh.periodic=true", "boundary=unset", "damping=unset"],
    ] {
        let rupture = table(&mut run("tpv205", &[solver, &["time.end=3.5"]].concat()), "rupture");
        // Here the front is supershear, and nearly steady.
        let stretch = rupture.filter("x", |x| (-14.0e3..=-11.5e3).contains(&x));
        let (speeds, arrivals) = (stretch.floats("front_speed"), stretch.floats("arrival_time"));
        let errors = (4..speeds.len() - 4)
            .map(|k| speeds[k] * (arrivals[k - 4] - arrivals[k + 4]) / 800.0 - 1.0);
        let error = largest(errors);
        println!(
            "{solver:?}: front speed within {error:.4} of its mean over eight elements, {speeds:.0?}"
        );
        assert!(error < 0.02 && speeds.iter().all(|speed| (4900.0..6000.0).contains(speed)));
    }
}
