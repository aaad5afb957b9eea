//! The longest step with which the elements are sure to be stable.

use slipfront_core::{Ranks, Result, Setup};
use slipfront_kernels::{Assemble, CellGroup, Lame, Viscosity};
use slipfront_medium::{Material, Space};
use slipfront_mesh::{Nest, RAMP};

use crate::geometry::Domain;
use crate::mass_scaling;
use crate::masses::Lumped;
use crate::materials::{Materials, ShapeOf};
use crate::sponge::Sponge;

/// Limits the time step, after any mass scaling. All ranks call it.
pub(crate) fn limit<S: Space>(setup: &mut Setup, lumped: &Lumped) -> Result<()> {
    let domain = setup.resource::<Domain>()?.clone();
    let (nodes, owned) = domain.nodes();
    let mut urgencies: Vec<_> = lumped.rows[..owned].iter().map(|row| row.urgency()).collect();
    mass_scaling::apply(setup, &domain, &lumped.rows, &mut urgencies)?;
    if let Some(nest) = domain.nest.as_ref().filter(|nest| !nest.groups.is_empty()) {
        let most = 4.0 / step_of_groups::<S>(setup, &domain, nest)?.powi(2);
        // Either bound holds for the finest level as a whole, but they cannot be mixed within it.
        let mut is_finest = vec![false; nodes.len()];
        for cell in domain.cells().take_while(|cell| nest.levels[0].cells.contains(cell)) {
            let rows = domain.cell_rows::<ShapeOf<S>>(cell);
            rows.as_ref().iter().for_each(|&row| is_finest[row as usize] = true);
        }
        let finest = urgencies.iter_mut().zip(is_finest).filter(|&(_, is_finest)| is_finest);
        finest.for_each(|(urgency, _)| *urgency = urgency.min(most));
    }
    let each = urgencies.into_iter().enumerate();
    let (row, highest) =
        each.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });

    let classes = &setup.resource::<Materials>()?.class_of_cell;
    let of_class = |class: &u32| lumped.classes[*class as usize].urgency();
    let around = domain.cells_at(nodes.skip(row).take(1)).into_values().flatten();
    let around = around.filter_map(|cell| {
        Some((cell as usize, of_class(&classes[domain.index_of_cell(cell as usize)?])))
    });
    let Some((cell, _)) = around.max_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(()) };
    let sample = classes.iter().step_by(1 + owned / 4096);
    let mut steps: Vec<f64> = sample.map(|class| 2.0 / of_class(class).sqrt()).collect();
    steps.sort_unstable_by(f64::total_cmp);
    let (stable, short) = (2.0 / highest.sqrt(), steps[steps.len() / 10]);
    let cause = domain.describe_cell(cell);
    // A graded block is meant to have few cells of the finest size.
    if 5.0 * stable < short && domain.graded.is_none() && domain.nest.is_none() {
        let corners: Vec<_> = domain.cell_nodes(cell).collect();
        let mut split = domain.pairs().iter().flat_map(|pair| pair.nodes);
        let advice = match split.any(|node| corners.contains(&node)) {
            true => {
                "On an interface such a cell rings, which can change the slip by 20%. Mend the mesh there."
            }
            false => "Mend the mesh there, or raise `time.mass_scaling`.",
        };
        setup.warn(format!(
            "{cause} cuts the stable step to {stable:.3e} s, where nine elements in ten allow {short:.3e} s. {advice}"
        ));
    }
    setup.limit_time_step(stable, cause);
    Ok(())
}

/// A stable step for the finest level of a nested block, in s. All ranks call it.
///
/// A mesh is stable if each part of it would be by itself, and larger parts give a sharper bound. Each group of cells
/// is taken to have the stiffest and the lightest of the level's materials, and the top of a ramp along every axis.
fn step_of_groups<S: Space>(setup: &Setup, domain: &Domain, nest: &Nest) -> Result<f64> {
    let (materials, ranks) = (setup.resource::<Materials>()?, setup.resource::<Ranks>()?);
    let own = materials.within(domain, nest.levels[0].cells.clone());
    let greatest = |value: &dyn Fn(&Material) -> f64| {
        ranks.greatest(own.iter().map(value).fold(0.0, f64::max))
    };
    // The stiffness rises with the shear modulus and the bulk modulus.
    let lame = |own: &Material| materials.instantaneous(own);
    let (mu, share) = (greatest(&|own| lame(own).mu), 2.0 / nest.groups.len() as f64);
    let lambda = greatest(&|own| lame(own).lambda + share * lame(own).mu) - share * mu;
    let impedance = [
        greatest(&|own| own.density * own.fastest_wave()),
        greatest(&|own| own.density * own.cs()),
    ];
    let sponge = Sponge::of(&setup.scenario(), domain)?.filter(|_| nest.levels.len() > 1);
    let density = greatest(&|own| own.density.recip()).recip();
    let mut kinds = vec![Vec::new()];
    for groups in &nest.groups {
        let longer = |kind: &Vec<_>| {
            groups.iter().map(|&own| [kind, &[own][..]].concat()).collect::<Vec<_>>()
        };
        kinds = kinds.iter().flat_map(longer).collect();
    }
    let step = |axes: &Vec<(usize, f64)>| {
        let sides = [0, 1, 2].map(|axis| axes.get(axis).map_or(0.0, |own| own.1)).into();
        let viscosity = |cell: usize| {
            let ramp = [RAMP.saturating_sub(cell) as u8; 3];
            let lengths = sponge.as_ref().map(|own| own.on_ramp(sides, ramp)).unwrap_or_default();
            Viscosity { impedance, lengths }
        };
        let (unknowns, lame) = (S::Vector::UNKNOWNS, Lame { lambda, mu });
        CellGroup { axes, unknowns, lame, density, viscosity: &viscosity }.stable_step()
    };
    Ok(kinds.iter().map(step).fold(f64::INFINITY, f64::min))
}
