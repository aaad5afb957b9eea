//! Unstructured triangles and embedded faults.

use glam::DVec2;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use slipfront_mesh::{Group, Mesh, Unstructured};

use crate::common::{assert_sound, corners, names, split};

fn polyline(name: &str, points: &[[f64; 2]]) -> Group<DVec2> {
    Group::new(name, points.iter().copied().map(DVec2::from).collect())
}

/// The angle at each corner in degrees, and the triangle's height over the side that leaves it.
fn angles_and_heights(mesh: &Mesh, cell: usize) -> [(f64, f64); 3] {
    let corners = corners(mesh, cell);
    [0, 1, 2].map(|k| {
        let [first, second] = [1, 2].map(|step| corners[(k + step) % 3] - corners[k]);
        (first.angle_to(second).to_degrees(), first.normalize().perp_dot(second))
    })
}

#[test]
fn a_periodic_mesh_conforms_and_has_no_poor_triangle() {
    for seed in 0..4 {
        let plain = Unstructured::new([0.0, 0.5], [-0.2, 0.3], 0.01);
        let plan = Unstructured { periodic: true, seed, ..plain };
        let mut mesh = plan.mesh().unwrap();
        let (_, estimate) = plan.nodes_and_cells().unwrap();
        assert!((0.8..=1.0).contains(&(mesh.cell_count() as f64 / estimate as f64)));
        assert_eq!(split(&mut mesh, &[&["fault"]]).pairs.len(), 50);
        assert_eq!(mesh.outer_faces().len(), 100);
        for (angle, height) in (0..mesh.cell_count()).flat_map(|c| angles_and_heights(&mesh, c)) {
            assert!((25.0..115.0).contains(&angle) && height > 0.55 * 0.01, "{angle}, {height}");
        }
        let upper = mesh.region("upper").unwrap().iter().flat_map(Clone::clone);
        assert!(upper.flat_map(|cell| corners(&mesh, cell as usize)).all(|corner| corner.y >= 0.0));
    }
}

#[test]
fn the_seed_alone_chooses_the_mesh() {
    let mesh = |seed| {
        Unstructured { seed, ..Unstructured::new([0.0, 1.0], [-1.0, 1.0], 0.1) }.mesh().unwrap()
    };
    assert_eq!(mesh(1).plane_positions(), mesh(1).plane_positions());
    assert_ne!(mesh(1).plane_positions(), mesh(2).plane_positions());
}

#[test]
fn cells_are_equilateral_beside_a_dipping_fault_and_grow_away_from_it() {
    let along = DVec2::from_angle(-1.0);
    let plan = Unstructured {
        polylines: vec![Group::new("fault", vec![DVec2::ZERO, 4e3 * along])],
        max_size: 1e3,
        distortion: 0.0,
        ..Unstructured::new([-15e3, 15e3], [-20e3, 0.0], 100.0)
    };
    let mut mesh = plan.mesh().unwrap();
    assert_eq!(split(&mut mesh, &[&["fault"]]).pairs.len(), 40);
    for across in [-250.0, -150.0, -10.0, 10.0, 150.0, 250.0] {
        let cell = mesh.locate((2e3 * along + across * along.perp()).extend(0.0)).unwrap();
        assert!(angles_and_heights(&mesh, cell as usize).iter().all(|a| (a.0 - 60.0).abs() < 1e-6));
    }
    let far = corners(&mesh, mesh.locate(DVec2::new(-12e3, -17e3).extend(0.0)).unwrap() as usize);
    assert!((700.0..1500.0).contains(&far[0].distance(far[1])));
    assert!(mesh.cell_count() < plan.nodes_and_cells().unwrap().1);
}

#[test]
fn crossing_and_nearly_touching_curves_share_a_node() {
    let polylines = vec![
        polyline("main", &[[-8.0, 0.0], [8.0, 0.0]]),
        polyline("cross", &[[-4.0, -3.0], [-4.0, 3.0]]),
        polyline("branch", &[[2.0, -0.01], [5.0, -4.01]]),
        polyline("ring", &[[2.0, 3.0], [6.0, 3.0], [6.0, 7.0], [2.0, 7.0], [2.0, 3.0]]),
    ];
    let plan = Unstructured { polylines, ..Unstructured::new([-10.0, 10.0], [-10.0, 10.0], 1.0) };
    let split = split(&mut plan.mesh().unwrap(), &[&["main"], &["cross"], &["branch"], &["ring"]]);
    let count = |interface| split.pairs.iter().filter(|pair| pair.interface == interface).count();
    assert_eq!([0, 1, 2, 3].map(count), [15, 4, 4, 16]);
}

#[test]
fn misplaced_curves_are_refused_and_slivers_are_warned_of() {
    let mesh = |name, points: &[[f64; 2]]| {
        let polylines = vec![polyline(name, points)];
        Unstructured { polylines, ..Unstructured::new([0.0, 9.0], [0.0, 9.0], 1.0) }.mesh()
    };
    let refusal = |name, points| mesh(name, points).unwrap_err().to_string();
    assert!(refusal("f", &[[1.0, 1.0], [12.0, 1.0]]).contains("(12, 1), outside"));
    assert!(refusal("f", &[[1.0, 0.0], [5.0, 0.0]]).contains("along the edge"));
    assert!(refusal("f", &[[1.0, 1.0]]).contains("two points"));
    assert!(refusal("top", &[[1.0, 1.0], [5.0, 1.0]]).contains("name of an edge"));
    let hairpin = mesh("f", &[[8.0, 4.0], [1.0, 4.0], [8.0, 4.7]]).unwrap();
    assert!(hairpin.warnings[0].contains("sharp angle"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_polylines_give_a_sound_mesh_or_a_refusal(
        lines in prop::collection::vec(prop::collection::vec([-0.1..1.1_f64, -0.1..1.1], 2..5), 0..4),
        width in 0.3..12.0_f64, periodic: bool, max_size in 1.0..3.0, seed: u64,
        scale in prop::sample::select(vec![1e-4, 1.0, 1e4]),
    ) {
        let extent = DVec2::new(width, 8.0) * scale;
        let place = |point: &[f64; 2]| DVec2::from(*point).clamp(DVec2::ZERO, DVec2::ONE) * extent;
        let line = |(i, points): (usize, &Vec<_>)| Group::new(i.to_string(), points.iter().map(place).collect());
        let plan = Unstructured {
            polylines: lines.iter().enumerate().map(line).collect(),
            max_size: if lines.is_empty() { scale } else { max_size * scale },
            fine_width: 0.0, growth: 0.5, periodic, seed,
            ..Unstructured::new([0.0, extent.x], [0.0, extent.y], scale)
        };
        match plan.mesh() {
            Ok(mut mesh) => {
                assert_sound(&mesh);
                prop_assert!((mesh.volume / extent.element_product() - 1.0).abs() < 1e-9);
                let all: Vec<&str> = plan.polylines.iter().map(|line| line.name.as_str()).collect();
                prop_assert!(all.iter().all(|name| mesh.boundary(name).is_err_and(|error| error.to_string().contains("lies inside"))));
                match mesh.clone().split(&names(&[&all]), |_| false) {
                    Ok(_) => drop(split(&mut mesh, &[&all])),
                    Err(error) => prop_assert!(all.is_empty() || error.to_string().contains("single segment"), "{error}"),
                }
            }
            Err(error) => prop_assert!(error.to_string().contains("curve"), "{error}"),
        }
    }
}
