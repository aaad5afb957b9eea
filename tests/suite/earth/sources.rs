//! Moment tensors.

use std::f64::consts::{PI, TAU};

use slipfront::glam::{DMat3, DVec3};
use slipfront_tests::{assert_says, build, largest, refusal, run, table, warnings};

use super::{EARTH, SECTION, misfit};

const WIDTH: f64 = 0.2;
const RATE: &str = "source.quake.rate=exp(-0.5 * (t / 0.2 - 4.5)^2) / (0.2 * sqrt(2 * pi))";

/// The velocity in a whole space (Aki and Richards, equation 4.29), at an offset from a moment tensor with that `RATE`.
fn velocity(moment: DMat3, offset: DVec3, time: f64) -> DVec3 {
    let ((way, r), cs) = (offset.normalize_and_length(), 3464.0);
    let cp = cs * 3.0_f64.sqrt();
    let rate =
        |delay: f64| (-0.5 * ((time - delay) / WIDTH - 4.5).powi(2)).exp() / (WIDTH * TAU.sqrt());
    let slope = |delay: f64| -rate(delay) * ((time - delay) / WIDTH - 4.5) / WIDTH;
    let (turned, trace) = (moment * way, moment.x_axis.x + moment.y_axis.y + moment.z_axis.z);
    let radial = way * way.dot(turned);
    let step = (r / cs - r / cp) / 200.0;
    let near: f64 = (0..200)
        .map(|k| r / cp + step * (f64::from(k) + 0.5))
        .map(|delay| step * delay * rate(delay))
        .sum();
    let sum = (15.0 * radial - 3.0 * trace * way - 6.0 * turned) * near / r.powi(4)
        + (6.0 * radial - trace * way - 2.0 * turned) * rate(r / cp) / (cp * r).powi(2)
        - (6.0 * radial - trace * way - 3.0 * turned) * rate(r / cs) / (cs * r).powi(2)
        + radial * slope(r / cp) / (cp.powi(3) * r)
        - (radial - turned) * slope(r / cs) / (cs.powi(3) * r);
    sum / (4.0 * PI * 2670.0)
}

#[test]
fn a_moment_tensor_between_nodes_radiates_as_in_a_whole_space() {
    let keys = [
        "mesh={ x = [-7e3, 7e3], y = [-7e3, 7e3], z = [-7e3, 7e3], size = 125, growth = 0.15 }",
        "mesh.fine={ x = [-500, 1750], y = [-500, 1500], z = [-1250, 500] }",
        "source.quake={ at = [40, -15, 70], moment = { xx = 3e15, yy = -1e15, zz = 1e15, xy = 2e15, xz = -4e15, yz = 1e15 } }",
        RATE,
        "station.a.at=[1250, 1000, -750]",
        "time.end=2",
    ];
    let mut simulation = run(EARTH, &keys);
    let (station, series) = (table(&mut simulation, "stations"), table(&mut simulation, "series"));
    let moment = 1e15 * DMat3::from_cols_array(&[3.0, 2.0, -4.0, 2.0, -1.0, 1.0, -4.0, 1.0, 1.0]);
    let exact: Vec<_> = station
        .floats("time")
        .into_iter()
        .map(|time| velocity(moment, DVec3::new(1210.0, 1015.0, -820.0), time))
        .collect();
    let exact = [0, 1, 2].map(|axis| Vec::from_iter(exact.iter().map(|own| own[axis]))).concat();
    let error = misfit(&["vx", "vy", "vz"].map(|name| station.floats(name)).concat(), &exact);
    println!("{error:.4}");
    assert!(error < 0.04);
    assert!(largest(series.floats("energy_residual")) < 1e-2 * series.last("external_work"));
}

#[test]
fn a_source_that_cannot_act_as_written_is_refused_or_warned_of() {
    let given = [
        "mesh.size=1000",
        "time.end=2",
        "source.quake={ at = [0, 0, -2e3], moment.xy = 1e15 }",
        RATE,
    ];
    for (keys, says) in [
        (&["source.quake.at=[0, 0, 2e3]"][..], "outside the mesh"),
        (&["source.quake.moment.xy=0"], "needs a `moment` that is not zero"),
        (&["source.quake.rate=unset"], "needs `rate`"),
        (
            &[&SECTION[..], &["source.quake.at=[0, -2e3]", "source.quake.moment.yz=1"]].concat(),
            "`yz` does no work",
        ),
    ] {
        assert_says(&refusal(EARTH, &[&given, keys].concat()), &[says]);
    }
    for (keys, says) in [
        (&["source.quake.rate=(t < 0.5)"][..], "of its moment"),
        (&["mesh.size=250", "source.quake.at=[0, 7e3, -2e3]"], "where the cells have grown"),
    ] {
        assert_says(&warnings(&build(EARTH, &[&given, keys].concat())), &[says]);
    }
}
