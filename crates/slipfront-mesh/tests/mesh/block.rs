//! Block meshes.

use glam::{DVec2, DVec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use slipfront_mesh::{Block, CellType, Grading, Joints, MAX_DISTORTION};

use crate::common::{assert_closed, assert_sound, corners, split};

#[test]
fn a_split_block_is_two_blocks_row_by_row() {
    let block = Block { periodic: true, ..Block::new([0.0, 0.5], [-1.25, 1.25], 2e-3) };
    let mut mesh = block.mesh().unwrap();
    let split = split(&mut mesh, &[&["fault"]]);
    assert_eq!((mesh.cell_count(), mesh.plane_positions().len()), (312_500, 250 * 1252));
    for (i, pair) in (0..).zip(&split.pairs) {
        assert_eq!((pair.nodes[1], pair.nodes[0]), (625 * 250 + i, 626 * 250 + i));
        assert_eq!(pair.normal, DVec3::Y);
        assert!((pair.area - 2e-3).abs() < 1e-15);
    }
    assert_eq!(split.facets[249].pairs, [Some(249), Some(0), None, None]);
    assert_eq!(split.facets[249].face.corners[1], DVec3::new(0.5, 0.0, 0.0));
    assert_eq!(mesh.outer_faces().len(), 500);
    assert!(mesh.boundary("left").unwrap_err().to_string().contains("periodically"));
    assert!(mesh.boundary("fault").unwrap_err().to_string().contains("inside"));
}

#[test]
fn a_block_on_one_side_has_no_fault() {
    for (y, region) in [([-3.0, 0.0], "lower"), ([0.0, 3.0], "upper"), ([2.0, 5.0], "upper")] {
        let mesh = Block::new([0.0, 2.0], y, 1.0).mesh().unwrap();
        assert_sound(&mesh);
        assert_closed(&mesh, &Joints::default());
        assert_eq!(mesh.region_names(), [region]);
        assert_eq!(mesh.surface_names(), ["top", "bottom", "left", "right"]);
        assert!(mesh.boundary("top").unwrap().iter().all(|edge| edge.corners[0].y == y[1]));
    }
}

#[test]
fn impossible_blocks_are_refused_without_being_built() {
    let refusal = |x, size| Block::new(x, [-1.0, 1.0], size).mesh().unwrap_err().to_string();
    assert!(refusal([0.0, 1.0], 1e-9).contains("limit"));
    assert!(refusal([1.0, 0.0], 0.1).contains("must increase"));
    assert!(refusal([0.0, 1.0], f64::NAN).contains("positive"));
}

#[test]
fn points_are_located_on_their_side_of_the_fault_and_on_the_edge() {
    for shape in [CellType::Quad, CellType::Triangle] {
        let block = Block { shape, periodic: true, ..Block::new([0.0, 4e3], [-2e3, 2e3], 100.0) };
        let mesh = block.mesh().unwrap();
        let upper = mesh.region("upper").unwrap()[0].clone();
        for x in [0.0, 100.0, 150.0, 4e3] {
            assert!(upper.contains(&mesh.locate(DVec3::new(x, 1e-10, 0.0)).unwrap()));
            assert!(!upper.contains(&mesh.locate(DVec3::new(x, -1e-10, 0.0)).unwrap()));
            assert!(mesh.locate(DVec3::new(x, 2e3 + 1e-9, 0.0)).is_some());
            assert_eq!(mesh.locate(DVec3::new(x, 2e3 + 0.1, 0.0)), None);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_graded_block_is_fine_in_its_box_and_grows_no_faster_than_asked(
        left in -40.0..-1.0_f64, width in 0.5..30.0_f64, bottom in -30.0..8.0_f64,
        growth in 0.01..0.5_f64, max_size in 1.0..9.0_f64, periodic: bool,
    ) {
        let fine = [[left, left + width], [bottom, bottom + 6.0]];
        let grading = Some(Grading { fine: [fine[0], fine[1], [0.0; 2]], max_size, growth });
        let block = Block { periodic, grading, ..Block::new([-50.0, 70.0], [-40.0, 60.0], 1.0) };
        let mesh = block.mesh().unwrap();
        prop_assert_eq!(block.nodes_and_cells().unwrap(), (mesh.plane_positions().len(), mesh.cell_count()));
        assert_sound(&mesh);
        prop_assert!(mesh.graded.as_ref().unwrap().lines[1].contains(&0.0));
        for (lines, [low, high]) in mesh.graded.as_ref().unwrap().lines.iter().zip(fine) {
            for &[a, b, c] in lines.array_windows() {
                prop_assert!(b - a > 1.0 - 1e-9 && b - a < max_size + 1e-9);
                prop_assert!(b < low + 1e-5 || a > high - 1e-5 || b - a < 1.0 + 1e-9);
                // Cells are fitted on each side of y = 0 separately.
                let ratio = ((c - b) / (b - a)).max((b - a) / (c - b));
                prop_assert!(b == 0.0 || ratio < 1.0 + growth + 1e-9);
            }
        }
    }

    #[test]
    fn any_block_splits_soundly(
        width in 0.2..5.0_f64, lower in 0.2..4.0_f64, upper in 0.2..4.0,
        triangles: bool, periodic: bool, distortion in 0.0..MAX_DISTORTION, seed: u64,
    ) {
        let shape = if triangles { CellType::Triangle } else { CellType::Quad };
        let (x, y) = ([1.0, 1.0 + width], [-lower, upper]);
        let block = Block { x, y, size: 1.0, shape, periodic, distortion, seed, grading: None };
        let mut mesh = block.mesh().unwrap();
        prop_assert_eq!(block.nodes_and_cells().unwrap(), (mesh.plane_positions().len(), mesh.cell_count()));
        let split = split(&mut mesh, &[&["fault"]]);
        prop_assert!((split.pairs.iter().map(|pair| pair.area).sum::<f64>() - width).abs() < 1e-12);
        prop_assert!(split.pairs.is_sorted_by(|a, b| a.position.x < b.position.x));
        prop_assert!(split.pairs.iter().all(|pair| pair.normal == DVec3::Y && pair.nodes[0] > pair.nodes[1]));
        for cell in 0..mesh.cell_count() {
            let corners = corners(&mesh, cell);
            let centre = corners.iter().sum::<DVec2>() / corners.len() as f64;
            prop_assert_eq!(mesh.locate(centre.extend(0.0)), Some(cell as u32));
        }
    }
}
