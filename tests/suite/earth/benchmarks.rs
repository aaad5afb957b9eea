//! Dipping and rough faults against EQdyna, and a layer over a half space against its semi-analytic solution.
//!
//! Each has its tolerance at full size, and a looser one on the coarse mesh that the other runs take.

use std::f64::consts::TAU;

use slipfront_tests::{
    Frame, assert_close, full_size, largest, reference_data, residual, run, table,
};

use super::misfit;
use crate::solid::scec::read;

/// The value in a column of `rupture` at the pair that is nearest to an x and a z.
fn nearest(rupture: &Frame, column: &str) -> impl Fn(f64, f64) -> f64 + use<> {
    let [x, z, values] = ["x", "z", column].map(|name| rupture.floats(name));
    move |at, height| {
        let distance = |row: &usize| (x[*row] - at).hypot(z[*row] - height);
        values[(0..x.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap()]
    }
}

fn rms(errors: &[f64]) -> f64 {
    (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt()
}

/// A traction that grows without bound holds EQdyna's trace, which hardly slips. So the two compare only if ours is held too.
#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn tpv36_slips_as_in_eqdyna_if_its_trace_is_held() {
    let (size, tolerance) =
        if full_size() { ("constants.size=100", 0.05) } else { ("constants.size=500", 0.25) };
    let mut simulation = run("tpv36", &[size, "interface.fault.locked=depth < 1", "time.end=14"]);
    assert!(residual(&mut simulation) < 1e-3);
    let probes = table(&mut simulation, "probes");
    let error = |row: &Vec<f64>| {
        probes.named("probe", &format!("x{}_w{}", row[0], row[1])).last("dip_slip") / -row[3] - 1.0
    };
    let errors: Vec<_> = read("scec/tpv36/eqdyna_50m_final.csv")
        .1
        .iter()
        .filter(|row| row[1] > 0.0)
        .map(error)
        .collect();
    println!("{errors:.4?}");
    assert!(largest(errors) < tolerance);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn tpv29_breaks_and_slips_as_in_eqdyna() {
    let (size, tolerances) = if full_size() {
        ("constants.size=100", [0.25, 0.08])
    } else {
        ("constants.size=333.34", [0.6, 0.2])
    };
    let offset = format!(
        "mesh.fault.offset={{ file = {:?}, column = 'y_m', along = {{ x = 'x_km', depth = 'depth_km' }}, scale = 1000, interpolate = 'cubic' }}",
        reference_data("scec/tpv29/surface_200m.csv")
    );
    let block = [
        "mesh.x=[-80e3, 80e3]",
        "mesh.y=[-62e3, 62e3]",
        "mesh.z=[-80e3, 0]",
        "mesh.fault={ x = [-20e3, 20e3], z = [-20e3, 0] }",
    ];
    let rupture = table(
        &mut run(
            "rough-fault",
            &[&block[..], &[size, &offset, "field=unset", "time.end=20"]].concat(),
        ),
        "rupture",
    );
    let [arrival, slip] = ["arrival_time", "slip"].map(|column| nearest(&rupture, column));
    let late = |row: &Vec<f64>| arrival(1e3 * row[0], -1e3 * row[1]) - row[2];
    let delays: Vec<_> =
        read("scec/tpv29/eqdyna_50m_rupture_time.csv").1.iter().map(late).collect();
    let more = |row: &Vec<f64>| slip(1e3 * row[0], -1e3 * row[1]) / row[3] - 1.0;
    let errors: Vec<_> = read("scec/tpv29/eqdyna_50m_final.csv").1.iter().map(more).collect();
    println!("{:.3} s, {errors:.4?}", rms(&delays));
    assert!(rms(&delays) < tolerances[0] && largest(errors) < tolerances[1]);
}

/// The reference is itself a run at 500 m, where the front is too slow in any code. So this is a loose check.
#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn a_coarse_run_of_tpv10_by_eqdyna_lies_between_two_of_ours() {
    let rows = read("scec/tpv10/eqdyna_500m_at_5s.csv").1;
    let [coarse, fine] = ["constants.size=500", "constants.size=250"].map(|size| {
        let slip = nearest(&table(&mut run("tpv10", &[size, "time.end=5"]), "rupture"), "dip_slip");
        rows.iter().map(|row| -slip(row[0], -row[1] * 0.75_f64.sqrt())).sum::<f64>()
    });
    let theirs: f64 = rows.iter().map(|row| row[3].abs()).sum();
    println!("{:.3} and {:.3} of its potency", coarse / theirs, fine / theirs);
    assert!(coarse < theirs && theirs < fine && fine < 2.0 * theirs);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn a_layer_over_a_half_space_has_its_seismograms_with_and_without_attenuation() {
    // The coarse mesh gets a slower source.
    let (size, width) = if full_size() { (62.5, 0.2) } else { (250.0, 0.6) };
    let sized = format!("constants={{ size = {size}, width = {width} }}");
    let elastic = ["material.rock.qs=unset", "material.rock.qp=unset", "attenuation=unset"];
    for (name, keys) in [("loh1", &elastic[..]), ("loh3", &[])] {
        let end = format!("time.end={}", 7.8 + 6.0 * width);
        let station = table(&mut run("loh3", &[keys, &[&sized, &end]].concat()), "stations");
        let rows = read(&format!("loh/{name}_impulse.csv")).1;
        let [time, vx, vy, vz] = ["time", "vx", "vy", "vz"].map(|name| station.floats(name));
        let rate = |time: f64| (-0.5 * (time / width - 6.0).powi(2)).exp() / (width * TAU.sqrt());
        let exact = |column: usize| {
            Vec::from_iter(time.iter().map(|at| {
                rows.iter().map(|row| 0.008 * row[column] * rate(at - row[0])).sum::<f64>()
            }))
        };
        let transverse = Vec::from_iter(vx.iter().zip(&vy).map(|(x, y)| -0.8 * x + 0.6 * y));
        let errors = [
            misfit(&transverse, &exact(2)),
            misfit(&Vec::from_iter(vz.iter().map(|up| -up)), &exact(3)),
        ];
        println!("{name}: {errors:.4?}");
        assert!(largest(errors) < if full_size() { 0.06 } else { 0.12 });
    }
}

/// The tip of a wedge has only a stress along the ground. So its shear traction is the normal one over the tangent of the dip.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_trace_of_tpv36_has_the_tractions_of_a_sliding_wedge() {
    let (size, tolerance) =
        if full_size() { ("constants.size=100", 0.02) } else { ("constants.size=500", 0.2) };
    let mut simulation = run("tpv36", &[size, "time.end=11", "probe={ tip.at = [0, 0, 0] }"]);
    let normal = table(&mut simulation, "probes").last("normal_traction");
    assert_close(
        "normal traction",
        normal,
        4e6 / (15_f64.to_radians().tan().recip() - 0.45),
        tolerance,
    );
}
