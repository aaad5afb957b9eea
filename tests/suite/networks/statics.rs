//! Static tractions and slip, against closed forms and other solvers.

use std::f64::consts::PI;

use slipfront::glam::DVec3;
use slipfront_tests::{largest, reference_data, residual, run, table};

use super::{IMPOSED, SHEAR_MODULUS, mesh_of, points, stl, triangles};

/// A round crack of 1 km radius in a whole space, tilted, without friction.
fn crack(rings: u32, keys: &[&str]) -> slipfront::Simulation {
    let disc = triangles([2 * rings; 2], |u, v| {
        let (u, v) = (2.0 * u - 1.0, 2.0 * v - 1.0);
        let (x, down) = (u * (1.0 - 0.5 * v * v).sqrt(), v * (1.0 - 0.5 * u * u).sqrt());
        1e3 * DVec3::new(x, 0.6 * down, -0.8 * down)
    });
    let folder = tempfile::tempdir().unwrap();
    let mesh = mesh_of(folder.path(), "disc.stl", stl(&disc));
    let own = [
        &*mesh,
        "model.half_space=false",
        "time.end=100",
        "output.interface=100",
        "output.series=100",
    ];
    run(IMPOSED, &[&own[..], keys].concat())
}

/// The volumes are Eshelby's and Sneddon's.
#[test]
fn a_round_crack_slips_and_opens_by_its_closed_form_at_first_order() {
    let sheared = "interface.fault={ normal_traction = 1e7, shear_traction = 3e5, dip_shear_traction = 4e5, friction = { law = 'coulomb', f = 0 } }";
    let pulled = "interface.fault={ normal_traction = 1e6, normal_load = -1.5e6, friction = { law = 'coulomb', f = 0.6 } }";
    let volume = 5e5 * 1e9 * 0.75 / SHEAR_MODULUS;
    for (key, column, exact) in
        [(sheared, "dip_slip", 0.8 * volume * 16.0 / 5.25), (pulled, "opening", volume * 8.0 / 3.0)]
    {
        let [coarse, fine] = [4, 8].map(|rings| {
            let mut simulation = crack(rings, &[key]);
            let areas = table(&mut simulation, "pairs").floats("area");
            let jumps = table(&mut simulation, "interface").last_sample().floats(column);
            areas.iter().zip(jumps).map(|(area, jump)| area * jump).sum::<f64>() / exact - 1.0
        });
        println!("{column}: {:+.1}% and {:+.1}%", 100.0 * coarse, 100.0 * fine);
        assert!(fine.abs() < 0.1 && (2.0 * fine - coarse).abs() < 0.02);
    }
}

/// An elliptical slip on a square, with the traction that it has inside: `7 pi mu / 24` times its peak over its radius.
#[test]
fn the_traction_on_triangles_has_an_error_that_alternates_and_on_rectangles_it_has_none() {
    let errors = |cells: &str, size: f64| {
        let mesh = format!(
            "mesh={{ x = [-1e3, 1e3], z = [-1e3, 1e3], size = {size}, cells = '{cells}' }}"
        );
        let slip = "interface.fault={ imposed_slip_rate = '(t < 1) * sqrt(max(0, 1 - (x^2 + z^2) / 1e6))' }";
        let rows = table(&mut run(IMPOSED, &[&mesh, slip, "model.half_space=false"]), "interface")
            .last_sample();
        let exact = -7.0 * PI * SHEAR_MODULUS / 24.0 / 1e3;
        let inner = points(&rows, "")
            .into_iter()
            .zip(rows.floats("shear_traction"))
            .filter(|own| own.0.length() < 600.0);
        let errors: Vec<_> = inner.map(|own| own.1 / exact - 1.0).collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        let scatter = (errors.iter().map(|own| (own - mean).powi(2)).sum::<f64>()
            / errors.len() as f64)
            .sqrt();
        println!(
            "{cells} at {size} m: mean {:+.1}%, scatter {:.1}%",
            100.0 * mean,
            100.0 * scatter
        );
        [mean.abs(), scatter]
    };
    let [coarse, fine] = [100.0, 50.0].map(|size| errors("triangle", size));
    assert!(fine[0] < 0.02 && fine[1] > 0.8 * coarse[1] && fine[1] > 0.02);
    assert!(largest(errors("quad", 50.0)) < 0.01);
}

#[test]
fn a_fixed_rake_has_all_the_tractions_of_a_free_one_and_the_energy_closes() {
    let curved = "mesh.plane.fault.offset=300 * sin(x / 2e3)";
    let [mut free, mut fixed] = [false, true].map(|is| {
        run(
            IMPOSED,
            &[
                curved,
                &format!("interface.fault.fixed_rake={is}"),
                "boundary_element.tolerance=1e-6",
            ],
        )
    });
    let [one, other] = [&mut free, &mut fixed].map(|own| table(own, "interface").last_sample());
    for column in ["shear_traction", "dip_shear_traction", "normal_traction"] {
        let misses = one.floats(column).into_iter().zip(other.floats(column)).map(|(a, b)| a - b);
        assert!(largest(misses) < 100.0, "{column}");
    }
    let sliding = "interface.fault={ normal_traction = 1e8, rake = 70, shear_traction = 7e7, friction = { law = 'coulomb', f = 0.6 } }";
    assert!(residual(&mut run(IMPOSED, &[curved, sliding, "mesh.cells=triangle"])) < 1e-10);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_static_tractions_of_two_faults_are_those_of_hbi_from_the_file_and_from_the_planes() {
    let mut reader =
        csv::Reader::from_path(reference_data("faults/two_faults_fields.csv")).unwrap();
    let rows: Vec<Vec<f64>> = reader.deserialize().map(Result::unwrap).collect();
    let file = format!("mesh={{ file = '{}' }}", reference_data("faults/two_faults.msh").display());
    for (mesh, (slipping, column)) in [(&*file, ("A", 5)), ("mesh.size=1000", ("B", 7))] {
        let keys = [("A", 90), ("B", 0)].map(|(name, rake)| {
            let rate = u8::from(name == slipping);
            format!("interface.{name}={{ rake = {rake}, fixed_rake = true, imposed_slip_rate = '{rate} * (t < 1)' }}")
        });
        let mut simulation = run(
            "two-faults",
            &[mesh, &keys[0], &keys[1], "time.end=2", "output={ series = 2, interface = 2 }"],
        );
        let found = table(&mut simulation, "interface").last_sample();
        let (places, is_thrust) = (points(&found, ""), found.texts("interface"));
        let [along, up, normal] = ["shear_traction", "dip_shear_traction", "normal_traction"]
            .map(|name| found.floats(name));
        let miss = |row: &Vec<f64>| {
            let pair = places
                .iter()
                .position(|at| at.distance(1e3 * DVec3::from_slice(&row[1..])) < 1.0)
                .unwrap();
            let shear = if is_thrust[pair] == "A" { up[pair] } else { -along[pair] };
            (1e-6 * shear - row[column]).abs().max((1e-6 * normal[pair] - row[column + 1]).abs())
        };
        let error = largest(rows.iter().map(miss)) / largest(rows.iter().map(|row| row[column]));
        println!("from {slipping}: {error:.1e} of the largest");
        assert!(error < 1e-4);
    }
}
