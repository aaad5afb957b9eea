//! Interfaces on the outer edge: half of a symmetric model, and a body on a rigid base.

use slipfront::Simulation;
use slipfront_tests::{
    assert_close, assert_says, build, full_size, largest, refusal, table, warnings,
};

use super::{
    COLUMN, PRESSURE_IMPEDANCE, RISE, SHEAR_IMPEDANCE, assert_budget_closes, rise, run_with,
};
use crate::bulk::largest_error;

const MIRROR: &str = "interface.fault.against=mirror";
const RIGID: &str = "interface.fault.against=rigid";

/// The largest difference in some columns of a table, each as a fraction of its largest value.
fn difference(half: &mut Simulation, whole: &mut Simulation, name: &str, columns: &[&str]) -> f64 {
    let (half, whole) = (table(half, name), table(whole, name));
    assert_eq!(half.rows(), whole.rows());
    largest(columns.iter().map(|column| {
        let pairs = half.floats(column).into_iter().zip(whole.floats(column));
        let pairs: Vec<_> = pairs.filter(|(a, b)| !(a.is_nan() && b.is_nan())).collect();
        largest(pairs.iter().map(|(a, b)| a - b)) / largest(pairs.iter().map(|pair| pair.1))
    }))
}

fn assert_half_equals_whole(source: &str, common: &str, halved: &str) {
    let (mut whole, mut half) = (
        run_with(source, &[], common),
        run_with(source, &[MIRROR], &format!("{common} \n {halved}")),
    );
    assert_eq!(warnings(&half), warnings(&whole));
    assert_eq!(2 * half.summary().elements, whole.summary().elements);
    let motion =
        if common.contains("antiplane") { ["vz", "stress_yz"] } else { ["vy", "stress_xx"] };
    let tables: [(&str, &[&str]); 4] = [
        ("interface", &["slip", "slip_rate", "shear_traction", "normal_traction"]),
        ("rupture", &["arrival_time", "fracture_energy"]),
        ("sources", &["potency", "moment", "moment_rate"]),
        ("stations", &motion),
    ];
    let most =
        largest(tables.map(|(name, columns)| difference(&mut half, &mut whole, name, columns)));
    println!("{source}, {halved}: {most:.1e}");
    assert!(most < 1e-6);
    let (series, both) = (table(&mut half, "series"), table(&mut whole, "series"));
    for term in ["kinetic", "friction_work", "energy_residual"] {
        assert_close(term, 2.0 * series.last(term), both.last(term), 1e-4);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn either_mirrored_half_of_tpv205_equals_the_whole() {
    let size = if full_size() { 100 } else { 200 };
    for (sign, y, edge) in [("", "[0, 24e3]", "top"), ("-", "[-24e3, 0]", "bottom")] {
        let common = format!("constants.size={size} \n station.s.at=[3e3, {sign}150]");
        assert_half_equals_whole(
            "tpv205",
            &common,
            &format!("mesh.y={y} \n boundary.outside.on=['left', 'right', '{edge}']"),
        );
    }
}

#[test]
fn a_mirror_works_with_initial_sliding_a_periodic_seam_triangles_and_antiplane_shear() {
    for more in ["mesh.cells=triangle".to_owned(), crate::antiplane::PAPER.join("\n")] {
        for (sign, y) in [("", "[0, 0.3]"), ("-", "[-0.3, 0]")] {
            let common = format!(
                "mesh.size=5e-3 \n mesh.y=[-0.3, 0.3] \n time.end=1.3e-3 \n station.s.at=[0.1, {sign}0.02] \n {more}"
            );
            assert_half_equals_whole("rupture-vws", &common, &format!("mesh.y={y}"));
        }
    }
}

#[test]
fn a_body_on_a_rigid_base_slips_half_as_fast_on_whichever_edge() {
    let upright = "mesh={ x = [0, 2200], y = [0, 40], size = 10 } \n interface.fault.on=left \n probe.p.at=[0, 20]
                   model.plane=antiplane";
    for place in [
        "mesh.y=[0, 2200]",
        "mesh.y=[-2200, 0]",
        "mesh.y=[5, 2205] \n interface.fault.on=bottom \n probe.p.at=[20, 5]",
        upright,
    ] {
        let load = format!(
            "{place} \n interface.fault.shear_traction=6e6 \n interface.fault.shear_load=1e6 * {RISE}"
        );
        let mut simulation = run_with(COLUMN, &[RIGID], &load);
        let error = largest_error(&table(&mut simulation, "probes"), "slip_rate", |time| {
            1e6 * rise(time) / SHEAR_IMPEDANCE
        });
        assert!(error < 1e-3, "{place}: {error:e}");
        assert_budget_closes(&mut simulation);
    }
}

#[test]
fn a_rigid_base_doubles_a_pressure_wave_and_lets_go_of_a_pull() {
    let push = |traction: f64| {
        let settings = format!(
            "mesh.y=[0, 800] \n interface.fault.shear_traction=0 \n interface.fault.normal_traction=0
             boundary.top={{ kind = 'traction', y = '{traction} * {RISE}' }}"
        );
        let mut simulation = run_with(COLUMN, &[RIGID], &settings);
        assert_budget_closes(&mut simulation);
        table(&mut simulation, "probes")
    };
    assert!(largest_error(&push(-1e6), "normal_traction", |time| 2e6 * rise(time - 0.4)) < 5e3);
    assert_close("opening", push(1e6).last("opening"), 2.0 * 1e6 * 0.3 / PRESSURE_IMPEDANCE, 2e-3);
}

#[test]
fn a_body_that_starts_sliding_on_a_rigid_base_keeps_its_whole_rate() {
    let settings = "mesh.y=[0, 200] \n interface.fault.shear_traction=6e6 \n interface.fault.slip_rate=0.3 \n station.s.at=[20, 150]";
    let mut simulation = run_with(COLUMN, &[RIGID], settings);
    assert!(largest_error(&table(&mut simulation, "stations"), "vx", |_| 0.3) < 1e-10);
    assert_close("slip", table(&mut simulation, "probes").last("slip"), 0.3, 1e-10);
}

#[test]
fn a_fault_that_reaches_a_rigid_base_ends_there_as_a_tip() {
    let settings = "mesh={ x = [0, 1000], y = [0, 500], size = 20, cells = 'unstructured', curve.ramp.points = [[300, 0], [700, 500]] }
                    interface.fault.on=bottom \n boundary.left.kind=absorbing
                    interface.ramp={ normal_traction = 1e6, shear_traction = 3e6, friction = { law = 'coulomb', f = 0.6 } }";
    let mut simulation = run_with(COLUMN, &[RIGID], settings);
    let rupture = table(&mut simulation, "rupture");
    assert!(rupture.named("interface", "ramp").floats("y").iter().all(|&y| y > 0.0));
    assert!(largest(rupture.named("interface", "fault").floats("slip")) > 1e-3);
    assert!(
        largest(
            table(&mut simulation, "interface").floats("opening").iter().map(|gap| gap.min(0.0))
        ) < 1e-9
    );
    assert!(slipfront_tests::residual(&mut simulation) < 5e-3);
}

#[test]
fn an_outer_interface_that_cannot_be_is_refused() {
    let half = "mesh.y=[0, 200]";
    let cases: [(&[&str], &str); 5] = [
        (&[MIRROR], "lies inside the mesh"),
        (&[half], "against = \"mirror\""),
        (&[half, MIRROR, "boundary.bottom.kind=absorbing"], "both act on the edge"),
        (
            &[half, MIRROR, "mesh.periodic=false", "interface.fault.on=['bottom', 'left']"],
            "bends at",
        ),
        (&[half, MIRROR, "model.solver=spectral"], "an interface on an edge"),
    ];
    for (settings, phrase) in cases {
        assert_says(&refusal(COLUMN, settings), &[phrase]);
    }
    let error =
        build(COLUMN, &[half, MIRROR, "interface.fault.normal_load=-20e6 * t"]).run().unwrap_err();
    assert_says(&error.to_string(), &["a plane of symmetry cannot open"]);
}
