//! Ruptures on the meshes of other projects.

use slipfront_tests::{reference_data, residual, run, table};

use super::ROCK;

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn every_mesh_with_an_interior_curve_runs_a_rupture_along_it() {
    let index = std::fs::read_to_string(reference_data("meshes/index.csv")).unwrap();
    let mut ruptured = 0;
    for row in index.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let (mut names, mut edges, mut length) = (Vec::new(), 0.0, 0.0);
        for curve in row[8].split_terminator(';').map(|curve| curve.split(':').collect::<Vec<_>>())
        {
            names.push(curve[0]);
            edges += curve[1].parse::<f64>().unwrap();
            length += curve[2].parse::<f64>().unwrap();
        }
        if names.is_empty() {
            continue;
        }
        // Everything scales with the edge length, which runs from 0.1 m to 8 km.
        let size = length / edges;
        // A fault must be longer than its nucleation length, which is about 2,000 times this.
        let dc = 1e-3 * f64::min(size, 0.1 * length);
        let scenario = format!(
            "{ROCK}mesh.file = '{}'\ntime.end = {}\n\
             [interface.fault]\non = {names:?}\nshear_traction = 79e6\nnormal_traction = 120e6\n\
             friction = {{ law = 'slip-weakening', static = 0.677, dynamic = 0.525, dc = {dc} }}",
            reference_data(&format!("meshes/{}", row[0])).display(),
            (0.7 * length + 10.0 * size) / 3464.0,
        );
        let pairs = table(&mut run(&scenario, &["time.end=1e-9"]), "rupture");
        let [x, y] = ["x", "y"].map(|axis| pairs.floats(axis)[pairs.rows() / 3]);
        let distance = format!("sqrt((x - {x})^2 + (y - {y})^2)");
        let load = format!("interface.fault.shear_load='if({distance} < {}, 5e6, 0)'", 2.5 * size);

        let mut simulation = run(&scenario, &[&load]);
        let arrivals = table(&mut simulation, "rupture").floats("arrival_time");
        let unbroken = arrivals.iter().filter(|time| time.is_nan()).count();
        let error = residual(&mut simulation);
        println!("{}: {} pairs, residual {error:.1e}", row[0], arrivals.len());
        assert!(
            unbroken == 0 && error < 1e-2,
            "{}: {unbroken} unbroken, residual {error:e}",
            row[0]
        );
        assert!(table(&mut simulation, "series").last("mean_slip") > dc, "{}", row[0]);
        ruptured += 1;
    }
    assert_eq!(ruptured, 9);
}
