//! Uniform straining and a plane wave, against closed forms.

use slipfront::Simulation;
use slipfront_tests::{assert_close, run, table};

use super::ELEMENT;

const MU: f64 = 1e9;
const BULK_MODULUS: f64 = 5e9 / 3.0;
const PRESSURE: f64 = 1e6;
/// The sine of the friction angle, and the cohesion times its cosine.
const SLOPE: f64 = 0.447_213_595_499_957_9;
const UNCONFINED: f64 = 1e6 * SLOPE;
const STRENGTH: f64 = UNCONFINED + SLOPE * PRESSURE;
/// The strain rate, in 1/s.
const RATE: f64 = 0.05;

/// Drives all edges with a velocity field, which the inside starts with.
fn strained([x, y]: [&str; 2], overrides: &[&str]) -> Simulation {
    let edges = "on = ['left', 'right', 'top', 'bottom'], kind = 'velocity'";
    let at_start = |field: &str| field.replace("(t ", "(0 ");
    let keys = [
        &format!("boundary.edges={{ {edges}, x = '{x}', y = '{y}' }}"),
        &format!("initial.velocity=['{}', '{}']", at_start(x), at_start(y)),
        "output.fields=0.005",
    ];
    run(ELEMENT, &[&keys, overrides].concat())
}

/// Straining along a straight path from an isotropic stress, so that the deviator never turns.
#[derive(Clone, Copy)]
struct Path {
    velocity: [&'static str; 2],
    /// The rates of `sqrt(2 e:e)` and of the loss of volume, in 1/s.
    shearing: f64,
    compaction: f64,
    /// The `xx`, `yy` and `xy` of the deviator, over `sqrt(J2)`.
    direction: [f64; 3],
}

impl Path {
    const SHEAR: Path = Path {
        velocity: ["0.05 * y", "0"],
        shearing: RATE,
        compaction: 0.0,
        direction: [0., 0., 1.],
    };

    fn compression() -> Path {
        let third = 3.0_f64.sqrt().recip();
        let (shearing, direction) = (2.0 * third * RATE, [third, -2.0 * third, 0.0]);
        Path { velocity: ["0", "-0.05 * y"], shearing, compaction: RATE, direction }
    }

    fn onset(&self) -> f64 {
        STRENGTH / (MU * self.shearing - SLOPE * BULK_MODULUS * self.compaction)
    }

    /// The plastic shear strain, the shear stress and the pressure.
    fn exact(&self, dilatancy: f64, relaxation: f64, time: f64) -> [f64; 3] {
        let since = (time - self.onset()).max(0.0);
        let lag = if relaxation > 0.0 { -relaxation * (-since / relaxation).exp_m1() } else { 0.0 };
        let stiffness = MU + SLOPE * BULK_MODULUS * dilatancy;
        let plastic = STRENGTH / self.onset() * (since - lag) / stiffness;
        let pressure = PRESSURE + BULK_MODULUS * (self.compaction * time + dilatancy * plastic);
        [plastic, MU * (self.shearing * time - plastic), pressure]
    }

    /// The largest error of any stress in any snapshot, as a share of the strength.
    fn error(&self, dilatancy: f64, relaxation: f64, mesh: &[&str]) -> f64 {
        let keys = [
            &*format!("plasticity.rock.dilatancy={dilatancy}"),
            &format!("plasticity.rock.relaxation_time={relaxation}"),
        ];
        let rows = table(&mut strained(self.velocity, &[&keys, mesh].concat()), "element_fields");
        assert!(rows.last("plastic_strain") > 5e-4);
        let columns =
            ["stress_xx", "stress_yy", "stress_xy", "plastic_strain", "plastic_strain_zz"];
        let columns = columns.map(|name| rows.floats(name));
        let errors = rows.floats("time").into_iter().enumerate().flat_map(|(row, time)| {
            let [plastic, shear, pressure] = self.exact(dilatancy, relaxation, time);
            let [xx, yy, xy] = self.direction;
            let out_of_plane = plastic * (dilatancy / 3.0 - 0.5 * (xx + yy));
            let found = columns.each_ref().map(|column| column[row]);
            [
                found[0] - (xx * shear - pressure),
                found[1] - (yy * shear - pressure),
                found[2] - xy * shear,
                MU * (found[3] - plastic),
                MU * (found[4] - out_of_plane),
            ]
        });
        errors.map(f64::abs).max_by(f64::total_cmp).unwrap() / STRENGTH
    }
}

#[test]
fn one_element_follows_the_closed_form_in_shear_and_in_compression() {
    for (name, path) in [("shear", Path::SHEAR), ("compression", Path::compression())] {
        for dilatancy in [0.0, 0.3] {
            let error = path.error(dilatancy, 0.0, &[]);
            println!("{name}, dilatancy {dilatancy}: {error:.1e}");
            assert!(error < 1e-11, "{name}, {dilatancy}: {error:e}");
        }
    }
}

#[test]
fn viscous_flow_converges_to_its_closed_form_with_the_step() {
    for (name, path) in [("shear", Path::SHEAR), ("compression", Path::compression())] {
        let [coarse, fine] =
            ["time.step=1e-4", "time.step=2.5e-5"].map(|step| path.error(0.3, 0.01, &[step]));
        println!("{name}, viscous: {coarse:.1e} and {fine:.1e}");
        assert!(coarse < 2e-3 && fine < 0.3 * coarse, "{name}: {coarse:e}, {fine:e}");
    }
}

#[test]
fn a_distorted_patch_flows_as_one_element_does() {
    for cells in ["mesh.cells=quad", "mesh.cells=triangle", "mesh.cells=unstructured"] {
        let mesh = [cells, "mesh.size=0.25", "mesh.distortion=0.2", "time.step=2.5e-5"];
        // Flow that is normal to the yield surface cannot localise.
        let error = Path::compression().error(SLOPE, 0.0, &mesh);
        assert!(error < 1e-9, "{cells}: {error:e}");
    }
}

#[test]
fn plastic_work_has_its_closed_form_and_closes_the_budget() {
    for path in [Path::SHEAR, Path::compression()] {
        let mut simulation = strained(path.velocity, &["plasticity.rock.dilatancy=0.3"]);
        let series = table(&mut simulation, "series");
        let ([plastic, _, last], [_, _, first]) =
            (path.exact(0.3, 0.0, 0.1), path.exact(0.3, 0.0, path.onset()));
        let work = plastic * (UNCONFINED + (SLOPE - 0.3) * 0.5 * (first + last));
        assert_close("plastic work", series.last("plastic_work"), work, 1e-5);
        assert!(series.last("energy_residual").abs() < 1e-10 * work);
    }
}

#[test]
fn unloading_is_elastic_and_the_rock_then_yields_the_other_way() {
    let mut simulation = strained(["0.05 * y * if(t < 0.04, 1, -1)", "0"], &[]);
    let rows = table(&mut simulation, "element_fields");
    let unloading = rows.filter("time", |time| time < 0.0601);
    assert_close("unloaded", unloading.last("stress_xy"), STRENGTH - MU * RATE * 0.02, 1e-9);
    assert_close("reversed", rows.last("stress_xy"), -STRENGTH, 1e-9);
    let (forth, back) = (RATE * 0.04 - STRENGTH / MU, RATE * 0.06 - 2.0 * STRENGTH / MU);
    assert_close("accumulated", rows.last("plastic_strain"), forth + back, 1e-9);
    assert_close("net", rows.last("plastic_strain_xy"), 0.5 * (forth - back), 1e-9);
}

#[test]
fn rock_in_tension_past_the_apex_carries_no_shear() {
    let rows = table(&mut strained(["0", "0.05 * y"], &[]), "element_fields");
    for column in ["stress_xx", "stress_yy"] {
        assert_close(column, rows.last(column), BULK_MODULUS * RATE * 0.1 - PRESSURE, 1e-9);
    }
}

#[test]
fn the_stress_out_of_the_plane_moves_the_onset_of_flow() {
    let keys = ["initial.stress.zz=-1.9e6", "output.fields=1e-5"];
    let rows = table(&mut strained(Path::SHEAR.velocity, &keys), "element_fields");
    // The pressure is 1.3 MPa, and the difference of 0.9 MPa takes a third of its square from J2.
    let shear = ((UNCONFINED + SLOPE * 1.3e6).powi(2) - 0.9e6_f64.powi(2) / 3.0).sqrt();
    let last_elastic = rows.filter("plastic_strain", |strain| strain == 0.0).last("time");
    assert!((0.0..1e-4).contains(&(shear / (MU * RATE) - last_elastic)), "{last_elastic}");
}

#[test]
fn a_weak_region_passes_a_shear_wave_only_up_to_its_strength() {
    for cells in ["mesh.cells=quad", "mesh.cells=triangle"] {
        let keys = [
            "mesh={ x = [0, 0.03], y = [-2, 1], size = 0.01, periodic = true }",
            cells,
            "time={ end = 6e-3 }",
            "plasticity.rock.on=lower",
            "plasticity.rock.relaxation_time=2e-5",
            // In elastic rock this wave would have a stress of 1.5 MPa.
            "boundary.top={ kind = 'velocity', x = '1.5 * sin(pi / 2 * min(1, t / 1e-3))^2' }",
            "boundary.bottom.kind=absorbing",
            "station.deep.at=[0.01, -1.5]",
        ];
        let stations = table(&mut run(ELEMENT, &keys), "stations");
        let passed = stations.filter("time", |time| time < 4.5e-3).last("vx");
        println!("{cells}: off by {:.1e}", passed * 1e6 / STRENGTH - 1.0);
        assert_close(cells, passed, STRENGTH / 1e6, 1e-2);
    }
}
