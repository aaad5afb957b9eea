//! Patch tests: on any mesh, a uniform strain is in equilibrium and has its exact stress.

use slipfront::Simulation;
use slipfront_tests::{assert_close, table};

use super::{BLOCK, CELLS, POISSON, YOUNG, lame, largest, run_with};

const STRAIN: [f64; 3] = [3e-4, -2e-4, 0.75e-4];
/// A field with that strain, and some rotation.
const FIELD: [&str; 2] = ["3e-4 * x + 1e-4 * y", "0.5e-4 * x - 2e-4 * y"];
const EDGES: &str = r#"on = ["left", "right", "top", "bottom"]"#;

fn hooke((lambda, mu): (f64, f64), [xx, yy, xy]: [f64; 3]) -> [f64; 3] {
    [lambda * (xx + yy) + 2.0 * mu * xx, lambda * (xx + yy) + 2.0 * mu * yy, 2.0 * mu * xy]
}

fn distorted(cells: &str, plane: &str) -> String {
    format!("mesh.cells={cells}\nmesh.distortion=0.2\nmodel.plane={plane}\noutput.fields=1e-3")
}

/// Asserts the last stress of every element, given that at its centre.
#[track_caller]
fn assert_stress(simulation: &mut Simulation, exact: impl Fn(f64, f64) -> [f64; 3]) {
    let elements = table(simulation, "elements");
    let centres = |axis: &str| -> Vec<f64> {
        let corners = [0, 1, 2, 3].map(|k| elements.floats(&format!("{axis}{k}")));
        let mean = |row: usize| {
            let known = corners.iter().map(|corner| corner[row]).filter(|at| !at.is_nan());
            known.clone().sum::<f64>() / known.count() as f64
        };
        (0..elements.rows()).map(mean).collect()
    };
    let (x, y) = (centres("x"), centres("y"));
    let snapshot = table(simulation, "element_fields").last_sample();
    assert_eq!(snapshot.rows(), elements.rows());
    for (k, column) in ["stress_xx", "stress_yy", "stress_xy"].into_iter().enumerate() {
        for (row, stress) in snapshot.floats(column).into_iter().enumerate() {
            assert_close(column, stress, exact(x[row], y[row])[k], 1e-9);
        }
    }
}

/// A wave of the patch's strain would move the nodes at 0.3 m/s.
#[track_caller]
fn assert_at_rest(simulation: &mut Simulation) {
    let fields = table(simulation, "fields").last_sample();
    let speed = largest([fields.floats("vx"), fields.floats("vy")].concat());
    assert!(speed < 1e-11, "the nodes move at {speed:e} m/s");
}

#[test]
fn a_patch_held_by_its_tractions_stays_at_rest() {
    for (cells, plane) in CELLS.into_iter().flat_map(|c| [(c, "stress"), (c, "strain")]) {
        let stress @ [xx, yy, xy] = hooke(lame(YOUNG, POISSON, plane), STRAIN);
        let mut keys = format!("{}\ninitial.displacement={FIELD:?}", distorted(cells, plane));
        for (edge, x, y) in
            [("right", xx, xy), ("left", -xx, -xy), ("top", xy, yy), ("bottom", -xy, -yy)]
        {
            keys += &format!("\nboundary.{edge}={{ kind = 'traction', x = {x:e}, y = {y:e} }}");
        }
        let mut simulation = run_with(BLOCK, &keys);
        assert_at_rest(&mut simulation);
        assert_stress(&mut simulation, |_, _| stress);
    }
}

#[test]
fn a_patch_driven_by_its_edges_stores_the_work_done_on_it() {
    for cells in CELLS {
        let [x, y] = FIELD.map(|field| format!("'({field}) / 1e-3'"));
        let keys = format!(
            "{}
            initial.velocity=[{x}, {y}]
            boundary.edges={{ {EDGES}, kind = 'velocity', x = {x}, y = {y} }}",
            distorted(cells, "strain")
        );
        let mut simulation = run_with(BLOCK, &keys);
        let stress @ [xx, yy, xy] = hooke(lame(YOUNG, POISSON, "strain"), STRAIN);
        assert_stress(&mut simulation, |_, _| stress);
        let energy = 0.5 * 0.5 * (xx * STRAIN[0] + yy * STRAIN[1] + 2.0 * xy * STRAIN[2]);
        let series = table(&mut simulation, "series");
        assert_close("elastic", series.last("elastic"), energy, 1e-10);
        assert_close("external work", series.last("external_work"), energy, 1e-10);
    }
}

#[test]
fn a_patch_of_two_materials_carries_one_traction() {
    let (lower, upper) = (lame(YOUNG, POISSON, "strain"), lame(7e9, 0.15, "strain"));
    let [_, normal, shear] = hooke(lower, STRAIN);
    let stretch = (normal - upper.0 * STRAIN[0]) / (upper.0 + 2.0 * upper.1);
    let above = [STRAIN[0], stretch, shear / (2.0 * upper.1)];
    for cells in CELLS {
        let keys = format!(
            "{}
            material.stiff={{ on = 'upper', density = 2700, young = 7e9, poisson = 0.15 }}
            boundary.edges={{ {EDGES}, kind = 'velocity', x = 0, y = 0 }}
            initial.displacement=['3e-4 * x + if(y > 0, {:e}, 1e-4) * y', \
                '0.5e-4 * x + if(y > 0, {stretch:e}, -2e-4) * y']",
            distorted(cells, "strain"),
            2.0 * above[2] - 0.5e-4,
        );
        let mut simulation = run_with(BLOCK, &keys);
        assert_at_rest(&mut simulation);
        assert_stress(&mut simulation, |_, y| match y > 0.0 {
            true => hooke(upper, above),
            false => hooke(lower, STRAIN),
        });
    }
}

#[test]
fn snapshots_add_the_prestress_which_moves_nothing() {
    for cells in CELLS {
        let keys = format!(
            "{}
            initial.stress={{ xx = '-5e6 + 1e6 * y', yy = '-9e6 + 2e6 * y', xy = '3e6 + 1e5 * x' }}
            initial.displacement={FIELD:?}
            boundary.edges={{ {EDGES}, kind = 'velocity', x = 0, y = 0 }}",
            distorted(cells, "stress")
        );
        let mut simulation = run_with(BLOCK, &keys);
        let [xx, yy, xy] = hooke(lame(YOUNG, POISSON, "stress"), STRAIN);
        assert_at_rest(&mut simulation);
        assert_stress(&mut simulation, |x, y| {
            [xx - 5e6 + 1e6 * y, yy - 9e6 + 2e6 * y, xy + 3e6 + 1e5 * x]
        });
    }
}

#[test]
fn the_elastic_energy_includes_the_work_of_the_prestress() {
    let [x, y] = FIELD.map(|field| format!("'({field}) / 1e-3'"));
    let keys = format!(
        "initial.stress={{ xx = '-5e6 + 1e6 * x', yy = '-9e6 + 2e6 * y', xy = 3e6 }}
        initial.velocity=[{x}, {y}]
        boundary.edges={{ {EDGES}, kind = 'velocity', x = {x}, y = {y} }}"
    );
    let [xx, yy, xy] = hooke(lame(YOUNG, POISSON, "strain"), STRAIN);
    let mean = [0.5 * xx - 4.5e6, 0.5 * yy - 9e6, 0.5 * xy + 3e6];
    let energy = 0.5 * (mean[0] * STRAIN[0] + mean[1] * STRAIN[1] + 2.0 * mean[2] * STRAIN[2]);
    let series = table(&mut run_with(BLOCK, &keys), "series");
    assert_close("elastic", series.last("elastic"), energy, 1e-10);
    assert_close("external work", series.last("external_work"), energy, 1e-10);
}
