//! Displacement and stress in the rock, without a mesh.

use std::f64::consts::{PI, TAU};

use slipfront_tests::{assert_close, assert_says, build, largest, refusal, run, table, warnings};

use super::{IMPOSED, SHEAR_MODULUS, points};

/// The second case of Okada (1985), table 2, with x along strike. His lengths are taken as km.
#[test]
fn the_ground_moves_as_in_okadas_table() {
    let (sine, cosine) = 70_f64.to_radians().sin_cos();
    let plane = format!(
        "mesh.plane.fault={{ top = [1500, {}, {}], strike = 90, dip = 70, length = 3e3, width = 2e3 }}",
        2e3 * cosine,
        2e3 * sine - 4e3
    );
    for (rake, expected, strain) in [
        (0, [-8.689e-3, -4.298e-3, -2.747e-3], -1.220e-6),
        (90, [-4.682e-3, -3.527e-2, -3.564e-2], -8.867e-6),
    ] {
        let keys = [
            &*plane,
            &format!("interface.fault.rake={rake}"),
            "station.gps={ at = [2e3, 3e3], on_ground = true }",
        ];
        let rows = table(&mut run(IMPOSED, &keys), "stations");
        assert!(
            points(&rows, "u")[2].abs_diff_eq(expected.into(), 2e-4 * largest(expected)),
            "{:?}",
            points(&rows, "u")
        );
        assert_close("strain", rows.last("strain_xx"), strain, 1e-3);
        assert!(rows.last("stress_zz").abs() < 1e-5 * rows.last("stress_xx").abs());
    }
}

#[test]
fn the_spectral_solver_has_the_stations_of_the_boundary_elements() {
    let keys = [
        "mesh={ x = [-3e3, 3e3], z = [-4e3, 0], size = 500 }",
        "interface.fault.imposed_slip_rate=exp(-(x / 2e3)^2) * (1 + z / 5e3)",
        "station={ a.at = [1e3, 900, 0], b.at = [-5e3, -2e3, -3e3] }",
        "initial.stress={ xx = -1e6, yz = 2e5 }",
    ];
    let spectral = [&keys[..], &["model.solver=spectral", "spectral.free_surface=zmax"]].concat();
    let [cells, spectral] =
        [&keys[..], &spectral].map(|keys| table(&mut run(IMPOSED, keys), "stations"));
    for column in ["ux", "uz", "vy", "stress_xx", "stress_yz", "strain_xy"] {
        let misses =
            cells.floats(column).into_iter().zip(spectral.floats(column)).map(|(a, b)| a - b);
        assert!(largest(misses) < 1e-5 * largest(cells.floats(column)), "{column}");
    }
    assert_eq!(cells.floats("stress_yz")[0], 2e5);
    assert_close("velocity", cells.last("vx"), cells.last("ux") / 2.0, 1e-6);
}

/// Savage and Burford's profile, less the motion of the station's own plate.
#[test]
fn beside_a_locked_fault_the_ground_moves_as_an_arc_tangent() {
    let keys = [
        "interface.fault={ imposed_slip_rate = 0, plate_rate = 1e-9 }",
        "station.gps.at=[0, 25e3]",
        "time.end=1e9",
        "probe=unset",
        "constants.size=500",
    ];
    let rows = table(&mut run("bp1", &keys), "stations");
    let velocity = 1e-9 * ((25.0_f64 / 40.0).atan() / PI - 0.5);
    assert_close("velocity", rows.last("vz"), velocity, 1e-5);
    assert_close("displacement", rows.last("uz"), 1e9 * velocity, 1e-5);
    assert_close(
        "strain",
        rows.last("strain_yz"),
        40e3 / TAU / (25e3_f64.powi(2) + 40e3_f64.powi(2)),
        1e-5,
    );
    assert!(rows.last("stress_xz").abs() < 1e-6 * rows.last("stress_yz"));
}

/// Two edge dislocations of opposite sign, seen from the line on which they glide.
#[test]
fn in_the_plane_the_stress_is_that_of_edge_dislocations() {
    for (plane, modulus) in [("strain", SHEAR_MODULUS / 0.75), ("stress", SHEAR_MODULUS * 1.25)] {
        let model =
            format!("model={{ plane = '{plane}', solver = 'spectral', regime = 'quasi-dynamic' }}");
        let keys = [
            &*model,
            "mesh={ x = [-1e3, 1e3], size = 100 }",
            "interface.fault.rake=unset",
            "station={ a.at = [0, 0.1], b.at = [3e3, 0] }",
        ];
        let rows = table(&mut run(IMPOSED, &keys), "stations").last_sample();
        assert_close(
            "stress",
            rows.last("stress_xy"),
            modulus / TAU * (1.0 / 2e3 - 1.0 / 4e3),
            1e-5,
        );
        assert_close(
            "strain",
            rows.last("strain_xy"),
            rows.last("stress_xy") / (2.0 * SHEAR_MODULUS),
            1e-9,
        );
        assert_close("offset", rows.floats("ux")[0], 0.5, 1e-3);
    }
}

#[test]
fn a_station_that_has_no_answer_is_refused_and_one_beside_a_fault_is_warned_of() {
    assert_says(&refusal(IMPOSED, &["station.a.at=[100, 0, 0]"]), &["`a` is on a fault", "probe"]);
    assert_says(&refusal(IMPOSED, &["station.a.at=[100, 5e3, 1]"]), &["`a` is above the ground"]);
    let deep = ["station.a={ at = [0, 5e3], on_ground = true }", "model.half_space=false"];
    assert_says(&refusal(IMPOSED, &deep), &["no ground"]);
    assert_says(
        &warnings(&build(IMPOSED, &["station.a.at=[100, -50, 0]"])),
        &["`a`", "within one cell"],
    );
}
