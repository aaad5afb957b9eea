//! Faults that end on an edge of the body.

use slipfront_tests::table;

use super::{BLOCK, largest, residual_share, run_with};

/// A fault across the whole block, which a smooth load breaks from the middle.
pub const FAULT: &str = "mesh.size=0.00625
    initial.stress={ yy = -1e6, xy = 0.55e6 }
    interface.fault.friction={ law = 'slip-weakening', static = 0.6, dynamic = 0.45, dc = 3e-5 }
    interface.fault.shear_load=2e5 * exp(-((x - 0.5) / 0.2)^2) * sin(pi / 2 * min(t / 3e-4, 1))^2";

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_fault_that_ends_on_any_kind_of_edge_closes_its_budget() {
    // The slip of the end pairs, where the edge decides it.
    let edges = [
        ("free", "kind = 'traction', x = 0", None),
        ("absorbing", "kind = 'absorbing'", None),
        ("fixed", "kind = 'velocity', x = 0, y = 0", Some(0.0)),
        ("on rollers", "kind = 'velocity', y = 0", None),
        ("held along the fault", "kind = 'velocity', x = 0", Some(0.0)),
        ("driven", "kind = 'velocity', x = '(10 + 100 * y) * t', y = '5 * t'", Some(0.0)),
    ];
    for cells in ["quad", "unstructured"] {
        for (name, condition, end_slip) in edges {
            let keys = format!(
                "{FAULT}\ntime.end=2e-3\nmesh.cells={cells}
                boundary.ends={{ on = ['left', 'right'], {condition} }}"
            );
            let mut simulation = run_with(BLOCK, &keys);
            let residual = residual_share(&mut simulation, "friction_work");
            println!("{name}, {cells}: residual {residual:.1e}");
            assert!(residual < 1e-3, "{name}, {cells}: {residual:e}");
            let profile = table(&mut simulation, "interface").last_sample();
            let (slip, opening) = (profile.floats("slip"), profile.floats("opening"));
            assert!(slip[slip.len() / 2] > 3e-5, "{name}, {cells}: no rupture");
            assert!(opening.iter().all(|&gap| gap > -1e-15), "{name}, {cells}: overlap");
            assert!(largest(profile.floats("shear_traction")).is_finite(), "{name}, {cells}");
            for end in [slip[0], slip[slip.len() - 1]] {
                let is_right = end_slip.map_or(end > 1e-6, |slip| (end - slip).abs() < 1e-15);
                assert!(is_right, "{name}, {cells}: an end has slipped {end:e} m");
            }
        }
    }
}
