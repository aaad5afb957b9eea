//! The lumped masses, and the stable step that follows from them.

use glam::DVec3;
use rayon::prelude::*;
use slipfront_core::Setup;
use slipfront_kernels::{Assemble, Form, Lame, NO_NODE};
use slipfront_medium::{Material, Space};

use crate::geometry::Domain;
use crate::materials::{ElementClasses, Materials, ShapeOf};
use crate::sponge::highest_rate;

/// The lumped mass of each row. Also limits the time step.
///
/// A step is stable if `(frequency step)² + 2 rate step <= 4`, where `rate` is that of the sponge. For no
/// mode does this exceed the largest, over the nodes, of the mass-weighted mean of their elements' highest.
/// That is a rigorous bound, and kinder to a lone small element than its own frequency would be.
pub(crate) fn lump<S: Space>(
    setup: &mut Setup,
    domain: &Domain,
    materials: &Materials,
    classes: &ElementClasses<ShapeOf<S>>,
) -> Vec<f64> {
    let inertia =
        |(class, ((shape, lame), material)): (usize, (&(ShapeOf<S>, Lame), &Material))| {
            let masses = shape.corner_volumes().map(|volume| volume * material.density);
            let frequency =
                shape.highest_frequency_squared(S::Vector::UNKNOWNS, *lame, material.density);
            let rate = classes
                .sponge
                .get(class)
                .map_or(0.0, |&sponge| highest_rate(shape, sponge, material.density))
                + classes.viscous_times.get(class).map_or(0.0, |time| time * frequency);
            (masses, DVec3::new(1.0, frequency, rate))
        };
    let by_class: Vec<_> = classes
        .all
        .par_iter()
        .with_min_len(256)
        .zip(&materials.by_class)
        .enumerate()
        .map(inertia)
        .collect();
    let (nodes, owned) = domain.nodes();
    let mut sums = vec![DVec3::ZERO; nodes.len()];
    for (cell, &class) in domain.cells().zip(&materials.class_of_cell) {
        let (masses, rates) = &by_class[class as usize];
        for (&row, mass) in domain
            .cell_rows::<ShapeOf<S>>(cell)
            .as_ref()
            .iter()
            .zip(masses)
            .filter(|(row, _)| **row != NO_NODE)
        {
            sums[row as usize] += mass * rates;
        }
    }

    // The squared frequency that would allow the same step without a sponge.
    let urgency = |sum: DVec3| match (sum.y / sum.x, 0.5 * sum.z / sum.x) {
        (frequency, 0.0) => frequency,
        (frequency, half) => (half + (frequency + half * half).sqrt()).powi(2),
    };
    let frequencies = sums[..owned].iter().map(|&sum| urgency(sum)).enumerate();
    let (row, highest) =
        frequencies.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
    let of_class = |class: u32| urgency(by_class[class as usize].1);
    let around =
        domain.cells_at(nodes.skip(row).take(1)).into_values().flatten().map(|cell| cell as usize);
    let around = around.filter_map(|cell| {
        Some((cell, of_class(materials.class_of_cell[domain.index_of_cell(cell)?])))
    });
    if let Some((cell, _)) = around.max_by(|a, b| a.1.total_cmp(&b.1)) {
        let cause = domain.describe_cell(cell);
        let mut steps: Vec<f64> = materials
            .class_of_cell
            .iter()
            .step_by(1 + owned / 4096)
            .map(|&class| 2.0 / of_class(class).sqrt())
            .collect();
        steps.sort_unstable_by(f64::total_cmp);
        let (stable, short) = (2.0 / highest.sqrt(), steps[steps.len() / 10]);
        // A graded block is meant to have few cells of the finest size.
        if 5.0 * stable < short && domain.graded.is_none() {
            setup.warn(format!(
                "{cause} cuts the stable step to {stable:.3e} s, where nine elements in ten allow \
                 {short:.3e} s. Mend the mesh there."
            ));
        }
        setup.limit_time_step(stable, cause);
    }
    sums.iter().map(|sum| sum.x).collect()
}
