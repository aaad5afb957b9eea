//! Loaded, driven and absorbing edges, and point forces.

use std::f64::consts::PI;

use slipfront_tests::{assert_close, table};

use super::{BLOCK, CELLS, DENSITY, largest, largest_error, residual_share, run_with, wave_speeds};

const WIDTH: f64 = 0.02;

/// A periodic column 2 m tall, down which the top sends a pulse 0.5 m long, past a station 0.6 m
/// below. `axis` 1 moves it along y, which is a P wave, and 0 along x.
struct Column {
    axis: usize,
    speed: f64,
}

impl Column {
    fn both() -> [Column; 2] {
        [1, 0].map(|axis| Column { axis, speed: wave_speeds("strain")[1 - axis] })
    }

    fn duration(&self) -> f64 {
        0.5 / self.speed
    }

    /// The velocity at the top, in m/s.
    fn pulse(&self, time: f64) -> f64 {
        (PI * (time / self.duration()).clamp(0.0, 1.0)).sin().powi(4)
    }

    /// The energy of the pulse, in J/m. The mean of sin^8 is 35/128.
    fn energy(&self) -> f64 {
        DENSITY * self.speed * WIDTH * self.duration() * 35.0 / 128.0
    }

    fn velocity_column(&self) -> &'static str {
        ["vx", "vy"][self.axis]
    }

    /// The keys of a run in which the pulse travels `distance` metres.
    fn keys(&self, kind: &str, cells: &str, distance: f64) -> String {
        let size = if kind == "traction" { DENSITY * self.speed } else { 1.0 };
        format!(
            "mesh={{ x = [0, {WIDTH}], y = [-1, 1], size = 0.004, periodic = true }}
            mesh.cells={cells}
            time.end={:e}
            station.inside.at=[0.007, 0.4]
            boundary.top={{ kind = '{kind}', {} = '{size:e} * sin(pi * min(t / {:e}, 1))^4' }}",
            distance / self.speed,
            ["x", "y"][self.axis],
            self.duration(),
        )
    }
}

#[test]
fn a_loaded_or_driven_edge_sends_out_its_plane_wave() {
    for (kind, cells) in CELLS.into_iter().flat_map(|c| [("traction", c), ("velocity", c)]) {
        for column in Column::both() {
            let what = format!("{kind}, {cells}, axis {}", column.axis);
            let mut simulation = run_with(BLOCK, &column.keys(kind, cells, 1.5));
            let station = table(&mut simulation, "stations");
            let exact = |time: f64| column.pulse(time - 0.6 / column.speed);
            let error = largest_error(&station, column.velocity_column(), exact);
            let residual = residual_share(&mut simulation, "external_work");
            println!("{what}: error {error:.1e}, residual {residual:.1e}");
            assert!(error < 1e-2 && residual < 1e-3, "{what}: {error:e}, {residual:e}");
            let series = table(&mut simulation, "series");
            assert_close(&what, series.last("external_work"), column.energy(), 2e-3);
            assert_close(&what, series.last("kinetic"), 0.5 * column.energy(), 2e-3);
        }
    }
}

#[test]
fn an_absorbing_edge_reflects_under_one_percent() {
    for cells in CELLS {
        for column in Column::both() {
            let what = format!("{cells}, axis {}", column.axis);
            let keys = column.keys("traction", cells, 4.0) + "\nboundary.bottom.kind=absorbing";
            let mut simulation = run_with(BLOCK, &keys);
            // The echo passes the station after 3.4 to 3.9 m.
            let late =
                table(&mut simulation, "stations").filter("time", |t| t * column.speed > 3.0);
            let echo = largest(late.floats(column.velocity_column()));
            let residual = residual_share(&mut simulation, "external_work");
            println!("{what}: echo {echo:.1e}, residual {residual:.1e}");
            assert!(echo < 1e-2 && residual < 1e-3, "{what}: {echo:e}, {residual:e}");
            let absorbed = table(&mut simulation, "series").last("absorbed_energy");
            assert_close(&what, absorbed, column.energy(), 2e-3);
        }
    }
}

#[test]
fn a_free_edge_returns_the_pulse_and_a_fixed_one_inverts_it() {
    for (bottom, sign) in [("", 1.0), ("boundary.bottom={ kind = 'velocity', x = 0, y = 0 }", -1.0)]
    {
        for column in Column::both() {
            let keys = format!("{}\n{bottom}", column.keys("traction", "quad", 4.0));
            let station = table(&mut run_with(BLOCK, &keys), "stations");
            let passing = |time: f64, distance: f64| column.pulse(time - distance / column.speed);
            let exact = |time: f64| passing(time, 0.6) + sign * passing(time, 3.4);
            let error = largest_error(&station, column.velocity_column(), exact);
            assert!(error < 2e-2, "sign {sign}, axis {}: {error:e}", column.axis);
        }
    }
}

#[test]
fn absorbing_edges_and_corners_are_stable_at_the_full_step() {
    for cells in CELLS {
        let keys = format!(
            "mesh.cells={cells}
            time={{ end = 0.05, courant = 1 }}
            initial.velocity=['sin(1e4 * x * y + 977 * x)', 'cos(3e4 * x * y + 811 * y)']
            boundary.edges={{ on = ['left', 'right', 'top', 'bottom'], kind = 'absorbing' }}"
        );
        let kinetic = table(&mut run_with(BLOCK, &keys), "series").floats("kinetic");
        assert!(kinetic[kinetic.len() - 1] < 0.2 * kinetic[0], "{cells}");
    }
}

const PUSH: &str = "sin(pi * min(t / 5e-4, 1))^4";

#[test]
fn a_point_force_gives_its_impulse_and_its_work() {
    let keys = format!(
        "mesh.size=0.0125
        output.fields=1.0
        force.push={{ at = [0.307, 0.061], x = '300 * {PUSH}', y = '-400 * {PUSH}' }}"
    );
    let mut simulation = run_with(BLOCK, &keys);
    let nodes = table(&mut simulation, "nodes");
    let share = |on_edge: bool| if on_edge { 0.5 } else { 1.0 };
    let masses: Vec<f64> = (nodes.floats("x").into_iter().zip(nodes.floats("y")))
        .map(|(x, y)| share((x - 0.5).abs() > 0.499) * share(y.abs() > 0.249))
        .map(|share| share * DENSITY * 0.0125 * 0.0125)
        .collect();
    let fields = table(&mut simulation, "fields").last_sample();
    for (column, force) in [("vx", 300.0), ("vy", -400.0)] {
        let momentum = fields.floats(column).iter().zip(&masses).map(|(v, mass)| v * mass).sum();
        assert_close(column, momentum, force * 5e-4 * 3.0 / 8.0, 1e-6);
    }
    let residual = residual_share(&mut simulation, "external_work");
    assert!(residual < 5e-3, "{residual:e}");
}

#[test]
fn a_force_and_a_station_can_change_places() {
    let [one, other] = ["[0.307, 0.061]", "[0.83, -0.25]"];
    let motion = |from: &str, push: &str, to: &str, column: &str| {
        let keys = format!(
            "mesh.distortion=0.2
            material.stiff={{ on = 'upper', density = 2700, young = 7e9, poisson = 0.15 }}
            boundary.left.kind=absorbing
            damping.kelvin_voigt=0.1
            force.push={{ at = {from}, {push} = '{PUSH}' }}
            station.far.at={to}"
        );
        table(&mut run_with(BLOCK, &keys), "stations").floats(column)
    };
    let (there, back) = (motion(one, "x", other, "uy"), motion(other, "y", one, "ux"));
    let difference = largest(there.iter().zip(&back).map(|(a, b)| a - b));
    assert!(difference < 1e-10 * largest(there), "{difference:e}");
}

#[test]
fn a_traction_that_varies_along_an_edge_gives_its_exact_impulse() {
    use slipfront::engine::{InverseMass, Velocity};

    let mut simulation = run_with(BLOCK, "boundary.top={ kind = 'traction', y = '3e6 * x^2' }");
    let time = simulation.clock().time() + 0.5 * simulation.clock().time_step();
    let world = simulation.world_mut();
    let momentum: f64 =
        world.query::<(&Velocity, &InverseMass)>().iter(world).map(|(v, m)| v.0.y / m.0).sum();
    slipfront_tests::assert_close("the momentum", momentum, 1e6 * time, 1e-10);
}
