use std::f64::consts::TAU;

use slipfront::solver::Elastic;

use super::*;
use crate::grid::Axis;

fn medium(eta: f64) -> Medium {
    Medium { sides: [Elastic::new(2.0, eta, 1.0); 2] }
}

fn line(points: usize) -> Grid {
    Grid::line(Axis {
        first: 0.0,
        spacing: TAU / points as f64,
        points,
        period: points,
        is_periodic: true,
    })
}

/// The rates at the first point of an interface under `load(t) cos(x)` in the first direction of motion. Where
/// `is_free` it has no friction, and otherwise it is welded.
fn rates(
    kernels: &Kernels,
    is_free: &[bool],
    grid: &Grid,
    (step, steps): (f64, usize),
    load: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let (mut response, points) = (kernels.at_rest(grid, step), grid.pairs());
    let mut values = vec![0.0; points * is_free.len()];
    let mut advance = |count: usize| {
        let load = load(count as f64 * step);
        response.apply(&mut values);
        for (index, value) in values.iter_mut().enumerate() {
            let shape =
                if index < points { (TAU * index as f64 / points as f64).cos() } else { 0.0 };
            let impedance = kernels.medium.impedance(kernels.motions[index / points]);
            *value = f64::from(is_free[index / points]) * (load * shape + *value) / impedance;
        }
        values[0]
    };
    (1..=steps).map(&mut advance).collect()
}

/// Whether free waves grow by no more than a thousandth, which is for rounding.
fn stays_bounded(kernels: &Kernels, is_free: &[bool], points: usize) -> bool {
    // The shortest mode at the longest step, and one that the step resolves well.
    [(1.0, 6_000), (0.2, 40_000)].into_iter().all(|(share, steps)| {
        let step = share * stable_step(&kernels.medium, 1.0, true);
        let rates = rates(kernels, is_free, &line(points), (step, steps), |t| {
            (-(t - 4.0) * (t - 4.0)).exp()
        });
        let peak = |part: &[f64]| part.iter().fold(0.0, |peak, v| v.abs().max(peak));
        peak(&rates[steps / 10 * 9..])
            < 1.001 * peak(&rates[steps / 2..][..steps / 10]) + 1e-12 * peak(&rates)
    })
}

#[test]
fn a_growing_load_meets_the_exact_stiffness_at_second_order_or_better() {
    let s = 0.7_f64;
    let (pressure, shear) = ((s / 2.0).hypot(1.0), s.hypot(1.0));
    let rayleigh = ((2.0 + s * s).powi(2) - 4.0 * pressure * shear) / (s * s);
    // A difference in the last digit takes the way of two materials.
    let unlike =
        Medium { sides: [Elastic::new(2.0, 2.0, 1.0), Elastic::new(2.0 + 1e-14, 2.0, 1.0)] };
    for (motion, other, root) in
        [(Motion::Slip, Motion::Opening, shear), (Motion::Opening, Motion::Slip, pressure)]
    {
        for (medium, tolerance) in [(medium(2.0), 1e-4), (unlike, 1e-3)] {
            let kernels = Kernels::new(&medium, &[motion, other], 128.0);
            let error = |steps: usize| {
                let time = (40.0 / steps as f64, steps);
                let rates =
                    rates(&kernels, &[true, false], &line(5), time, |t| (s * (t - 40.0)).exp());
                (rates[steps - 1] * rayleigh / (root * s) - 1.0).abs()
            };
            let (coarse, fine) = (error(200), error(400));
            // The fit of the kernel leaves an error of its own.
            assert!(
                fine < tolerance && (coarse > 3.8 * fine || fine < 5e-5),
                "{motion:?}: {coarse:e}, {fine:e}"
            );
        }
    }
}

#[test]
fn rayleigh_waves_do_not_grow_long_after_the_history_has_faded() {
    for (eta, periods) in [1.2, 1.5, 1.732, 2.0, 3.0, 7.0]
        .into_iter()
        .flat_map(|eta| [8.0, 16.0, 40.0, 128.0].map(|periods| (eta, periods)))
    {
        for (motion, eta) in [(Motion::Slip, eta), (Motion::Opening, eta), (Motion::Antiplane, 1.0)]
        {
            let kernels = Kernels::new(&medium(eta), &[motion], periods);
            assert!(
                stays_bounded(&kernels, &[true], 2),
                "{motion:?}, eta {eta}, {periods} periods"
            );
        }
    }
}

#[test]
fn waves_between_two_materials_do_not_grow() {
    for eta in [1.2, 1.732, 2.0, 3.0, 7.0] {
        for (density, cs) in [(2.0, 1.01), (2.0, 1.2), (5.0, 2.0), (20.0, 1.0)] {
            let medium = Medium {
                sides: [Elastic::new(2.0, eta, 1.0), Elastic::new(density, eta * cs, cs)],
            };
            let kernels = Kernels::new(&medium, &[Motion::Slip, Motion::Opening], 128.0);
            for is_open in [false, true] {
                assert!(
                    stays_bounded(&kernels, &[true, is_open], 3),
                    "eta {eta}, {density}, {cs}, open: {is_open}"
                );
            }
        }
    }
}
