//! Stations in awkward places.

use std::fmt::Write;

use slipfront_tests::{assert_close, refusal, table};

use super::fault_ends::FAULT;
use super::{BLOCK, lines, run_with};

#[test]
fn all_stations_outside_the_mesh_are_listed_before_the_run() {
    let keys =
        "station.west.at=[-0.001, 0]\nstation.inside.at=[0.5, 0.1]\nstation.north.at=[0.5, 3]";
    let message = refusal(BLOCK, &lines(keys));
    assert!(message.contains("station.west") && message.contains("station.north"), "{message}");
    assert!(!message.contains("station.inside") && message.contains("-0.25 to 0.25"), "{message}");
}

#[test]
fn stations_on_an_edge_a_corner_or_a_node_are_kept() {
    let places =
        [[0.0, 0.013], [0.31, 0.25], [1.0, -0.25], [0.5, 0.0], [0.15, 0.1], [0.777, -0.03]];
    for mesh in ["mesh.cells=quad", "mesh.distortion=0.2", "mesh.cells=unstructured"] {
        let mut keys = format!("{mesh}\ninitial.velocity=['1 - 3 * y', '2 + 3 * x']");
        for (number, at) in places.iter().enumerate() {
            write!(keys, "\nstation.s{number}.at={at:?}").unwrap();
        }
        let stations = table(&mut run_with(BLOCK, &keys), "stations").last_sample();
        assert_eq!(stations.rows(), places.len());
        for (number, [x, y]) in places.into_iter().enumerate() {
            let station = stations.named("station", &format!("s{number}"));
            assert_close(mesh, station.last("vx"), 1.0 - 3.0 * y, 1e-10);
            assert_close(mesh, station.last("uy"), 1e-3 * (2.0 + 3.0 * x), 1e-10);
        }
    }
}

#[test]
fn stations_a_hair_from_the_fault_stay_on_their_side() {
    for cells in ["quad", "unstructured"] {
        let keys = format!(
            "{FAULT}\nmesh.size=0.025\nmesh.cells={cells}
            station.above.at=[0.513, 1e-10]
            station.below.at=[0.513, -1e-10]
            probe.between.at=[0.513, 0]"
        );
        let mut simulation = run_with(BLOCK, &keys);
        let (stations, slip) =
            (table(&mut simulation, "stations"), table(&mut simulation, "probes").last("slip"));
        let [above, below] = ["above", "below"].map(|s| stations.named("station", s).last("ux"));
        assert!(slip > 1e-5);
        assert_close(cells, above - below, slip, 1e-7);
    }
}
