//! Quality factors that are constant over a band.

use std::f64::consts::{PI, TAU};

use slipfront::glam::DVec2;
use slipfront_tests::{
    Frame, assert_close, assert_says, build, largest, refusal, run, table, warnings,
};

use super::EARTH;

/// A column of rock, whose top is struck along x and along y. The far end returns nothing in time.
const COLUMN: &str = "
model.plane = 'strain'
time.end = 9
output.series = 0
mesh = { x = [0, 4], y = [-20e3, 0], size = 4, periodic = true }
material.rock = { density = 2000, cp = 4000, cs = 2000, qs = 25, qp = 60 }
attenuation = { band = [0.1, 10], frequency = 1 }
boundary.top = { kind = 'traction', x = '1e6 * exp(-((t - 0.1) / 0.02)^2)', y = '1e6 * exp(-((t - 0.1) / 0.02)^2)' }
station = { near.at = [0, -200], far.at = [0, -1200] }
";

fn spectrum(station: &Frame, column: &str, frequency: f64) -> DVec2 {
    let samples = station.floats("time").into_iter().zip(station.floats(column));
    samples.map(|(time, value)| value * DVec2::from_angle(TAU * frequency * time)).sum()
}

#[test]
fn a_plane_wave_has_its_q_over_two_decades_and_its_speed_at_the_reference() {
    let mut simulation = run(COLUMN, &[]);
    let stations = table(&mut simulation, "stations");
    let [near, far] = ["near", "far"].map(|name| stations.named("station", name));
    for (column, speed, quality) in [("vx", 2000.0, 25.0), ("vy", 4000.0, 60.0)] {
        let mut errors = Vec::new();
        for frequency in (0..=12).map(|step| 0.1 * 100.0_f64.powf(f64::from(step) / 12.0)) {
            let [near, far] = [&near, &far].map(|own| spectrum(own, column, frequency));
            let expected = TAU * frequency * 1000.0 / speed;
            let phase = expected + (near.angle_to(far) - expected + PI).rem_euclid(TAU) - PI;
            errors.push(0.5 * phase / (near.length() / far.length()).ln() / quality - 1.0);
            // Kjartansson's dispersion, which is none at 1 Hz.
            assert_close("speed", expected / phase, frequency.powf(1.0 / (PI * quality)), 4e-3);
        }
        println!("{column}: {errors:.3?}");
        assert!(largest(errors) < 0.05);
    }
    let series = table(&mut simulation, "series");
    assert!(largest(series.floats("energy_residual")) < 1e-2 * series.last("external_work"));
    assert!(series.last("relaxation_work") > 0.5 * series.last("external_work"));
}

#[test]
fn a_gauge_reads_the_load_on_a_column_that_has_relaxed() {
    let keys = [
        "mesh.y=[-400, 0]",
        "station.far=unset",
        "time.end=30",
        "boundary.bottom={ kind = 'velocity', x = 0, y = 0 }",
    ];
    let load =
        "boundary.top={ kind = 'traction', x = '1e6 * tanh(t / 4)^2', y = '2e6 * tanh(t / 4)^2' }";
    let stations = table(
        &mut run(COLUMN, &[&keys[..], &[load, "mesh.size=40", "mesh.x=[0, 40]"]].concat()),
        "stations",
    );
    assert_close("shear", stations.last("stress_xy"), 1e6, 1e-3);
    assert_close("normal", stations.last("stress_yy"), 2e6, 1e-3);
    assert!(2.0 * stations.last("strain_xy") > 1.05 * 1e6 / 8e9);
}

#[test]
fn quality_factors_that_cannot_hold_are_refused_or_warned_of() {
    let given = ["mesh.size=2000", "material.rock.qs=50", "attenuation.band=[0.1, 10]"];
    for (key, says) in [
        ("attenuation=unset", "needs `attenuation.band`"),
        ("material.rock.qs=unset", "no material has a `qs`"),
        ("attenuation.band=[10, 1]", "must increase"),
        ("material.rock.qs=0.5", "too low"),
        ("material.rock.relaxation=[[1, 0.1]]", "not both"),
        ("material.rock={ density = 2670, cp = 6000, cs = 3464, qp = 9 }", "`qp` needs `qs`"),
    ] {
        assert_says(&refusal(EARTH, &[&given[..], &[key]].concat()), &[says]);
    }
    for (key, says) in [
        ("material.rock.qp=500", "Compression then gains energy"),
        ("material.rock.qs=4 + depth / 30 * (depth > 2e3)", "narrower band"),
        ("attenuation.band=[10, 100]", "no wave of this band"),
    ] {
        assert_says(&warnings(&build(EARTH, &[&given[..], &[key]].concat())), &[says]);
    }
}
