//! Graded blocks, and their sponge.

use slipfront::Simulation;
use slipfront_tests::{
    assert_close, assert_says, build, largest, notes, refusal, residual, run, scenario, table,
    warnings,
};

/// A column that is shaken at its foot, and whose cells grow from 20 m up. S waves run at 1000 m/s.
const COLUMN: &str = r#"
model.plane = "strain"
time.end = 0.6
mesh = { x = [0, 4], y = [0, 2000], size = 1, periodic = true, fine.y = [0, 20], growth = 0.05 }
material.solid = { density = 2000, cs = 1000, cp = 1800 }
boundary.bottom = { kind = "velocity", x = 0 }
station = { near.at = [1, 10], far.at = [1, 150] }
output.series = 1e-9
"#;

/// A rupture in a block that is graded along both axes.
const SMALL: [&str; 3] = ["constants.size=400", "mesh.growth=0.2", "time.end=6"];

/// The column with its foot shaken along an axis, and the velocity along that axis at a station.
fn shake(
    axis: &str,
    velocity: &str,
    keys: &[&str],
    station: &str,
) -> (Simulation, Vec<(f64, f64)>) {
    let plane = if axis == "z" { "model.plane=antiplane" } else { "model.plane=strain" };
    let foot = format!("boundary.bottom={{ kind = 'velocity', {axis} = '{velocity}' }}");
    let mut simulation = run(COLUMN, &[&[plane, &foot], keys].concat());
    let rows = table(&mut simulation, "stations").named("station", station);
    let history = rows.floats("time").into_iter().zip(rows.floats(&format!("v{axis}"))).collect();
    (simulation, history)
}

fn peak_after(history: &[(f64, f64)], start: f64) -> f64 {
    largest(history.iter().filter(|(time, _)| *time > start).map(|&(_, velocity)| velocity))
}

#[test]
fn the_sponge_takes_the_short_waves_that_the_long_cells_would_send_back() {
    // S waves of ten fine cells.
    let burst = "exp(-((t - 0.04) / 0.012)^2) * sin(2 * pi * 100 * t)";
    for axis in ["x", "y", "z"] {
        let (_, trapped) = shake(axis, burst, &["mesh.sponge=0"], "near");
        let (mut damped, history) = shake(axis, burst, &[], "near");
        let [trapped, left] = [trapped, history].map(|history| peak_after(&history, 0.11));
        let series = table(&mut damped, "series");
        let taken = series.last("sponge_work") / series.last("external_work");
        println!(
            "{axis}: an echo of {trapped:.3} without the sponge, and {left:.4} with it, which takes {taken:.4}"
        );
        assert!(trapped > 0.5 && left < 0.05 * trapped && (taken - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_wave_at_the_frequency_that_check_gives_arrives_with_nine_tenths_of_its_amplitude() {
    let note = notes(&build(COLUMN, &[]), "frequencies at stations");
    assert_says(&note, &["near: up to 1.00e2 Hz, set by the cells", "set by the sponge"]);
    let limit: f64 =
        note.split("far: up to ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    for (times, kept) in [(1.0, 0.9), (2.0, 0.9_f64.powi(4))] {
        let wave = format!("tanh(t / 0.15)^2 * sin(2 * pi * {} * t)", times * limit);
        let (_, history) = shake("z", &wave, &["time.end=1"], "far");
        assert_close("amplitude", peak_after(&history, 0.8), kept, 0.03 * times * times);
    }
}

#[test]
fn the_strongest_sponge_is_stable_at_the_default_step() {
    let noise = "1e-3 * sin(1e4 * x + 3e3 * y * y)";
    for (plane, velocity) in
        [("strain", format!("['{noise}', '{noise}']")), ("antiplane", format!("'{noise}'"))]
    {
        let keys = [
            "mesh={ x = [-40, 40], y = [-40, 40], size = 1, fine = { x = [-1, 1], y = [0, 1] }, growth = 0.5, sponge = 10 }",
            "boundary=unset",
            "station=unset",
            "time.end=1",
            &format!("model.plane={plane}"),
            &format!("initial.velocity={velocity}"),
        ];
        let series = table(&mut run(COLUMN, &keys), "series");
        assert!(largest(series.floats("kinetic")) <= 1.01 * series.floats("kinetic")[0]);
        assert!(series.last("sponge_work") > 0.0);
    }
}

#[test]
fn a_box_that_holds_the_whole_mesh_changes_no_bit() {
    let keys = ["constants.size=500", "time.end=4"];
    let mut boxed = run("tpv205", &[&keys[..], &["mesh.fine.x=[-30e3, 30e3]"]].concat());
    table(&mut boxed, "probes").assert_same(&table(&mut run("tpv205", &keys), "probes"), "probes");
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_budget_closes_and_the_kernels_agree_with_other_options_on() {
    let options: [&[&str]; 6] = [
        &[],
        &["mesh.periodic=true", "mesh.x=[-20e3, 30e3]"],
        &[
            "boundary.far={ on = ['left', 'top'], kind = 'absorbing' }",
            "mesh.y=[-9e3, 6e3]",
            "mesh.max_size=900",
        ],
        &["material.rock.density=2670 + 900 * (abs(y) > 4e3) + 0.01 * x", "damping.layers=unset"],
        &["initial.stress.xx=-120e6", "plasticity.rock={ cohesion = 5e6, friction = 0.85 }"],
        &[
            "constants.size=200",
            "model.plane=antiplane",
            "initial.stress={ yy = -120e6, yz = 70e6 }",
        ],
    ];
    for option in options {
        let keys = [&SMALL, option].concat();
        let mut one = run("tpv205-graded", &keys);
        let series = table(&mut one, "series");

        assert!(residual(&mut one) < 1e-3 && series.last("sponge_work") > 0.0, "{option:?}");

        let staged = scenario("tpv205-graded", &[&keys[..], &["schedule.sweeps=staged"]].concat());
        let mut staged = Simulation::builder(&staged).threads(3).build().unwrap();
        staged.run().unwrap();
        table(&mut staged, "series").assert_same(&series, "series");

        let general = table(
            &mut run("tpv205-graded", &[&keys[..], &["schedule.kernel=general"]].concat()),
            "series",
        );
        for column in ["mean_slip", "sponge_work", "kinetic"] {
            assert_close(column, general.last(column), series.last(column), 1e-8);
        }
    }
}

#[test]
fn a_mirrored_half_slips_as_the_whole_does() {
    let half = [&SMALL[..], &["mesh.y=[0, 37e3]", "interface.fault.against=mirror"]].concat();
    let [half, whole] =
        [&half[..], &SMALL].map(|keys| table(&mut run("tpv205-graded", keys), "series"));
    assert_close("slip", half.last("mean_slip"), whole.last("mean_slip"), 1e-9);
    assert_close("sponge", 2.0 * half.last("sponge_work"), whole.last("sponge_work"), 1e-9);
}

#[test]
fn a_fault_that_can_slip_among_long_cells_is_doubted() {
    let doubts = |key: &str| {
        warnings(&build("tpv205-graded", &[&SMALL[..], &[key]].concat()))
            .contains("where the cells have grown")
    };
    assert!(!doubts("mesh.fine.x=[-15.2e3, 15.2e3]"));
    assert!(doubts("mesh.fine.x=[-10e3, 16e3]") && doubts("mesh.fine.y=[1e3, 2e3]"));
}

#[test]
fn grading_that_cannot_be_made_or_would_do_nothing_is_refused() {
    let cases: [(&[&str], &str); 7] = [
        (&["mesh.cells=triangle"], "or quads without `distortion`"),
        (&["mesh.cells=unstructured"], "needs `cells = \"quad\"`"),
        (&["mesh.fine.y=[20, 0]"], "does not increase"),
        (&["mesh.fine.x=[5, 9]"], "lies outside the mesh"),
        (&["mesh.max_size=0.5"], "below `size`"),
        (&["mesh.fine=unset", "mesh.growth=unset", "mesh.sponge=2"], "has no effect"),
        (&["mesh.fine=unset", "mesh.max_size=9", "mesh.y=[5, 2000]"], "y = 0, which is outside"),
    ];
    for (keys, cause) in cases {
        assert_says(&refusal(COLUMN, keys), &[cause]);
    }
}
