//! A run that is recorded, and then taken back for the gradient of a misfit.

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use slipfront::gradient;

use crate::commands::{Scenario, Watch};
use crate::errors::raise;
use crate::simulation::Simulation;

/// The lower and the higher scenario, and whether their key acts on a law and on a load.
type Variant<'py> = (Bound<'py, Scenario>, Bound<'py, Scenario>, bool, bool);

/// Builds such a run. Also gives the most bytes that it can record, and the relative size of the change of each variant.
#[pyfunction]
pub(crate) fn recorded(
    py: Python,
    scenario: &Scenario,
    variants: Vec<Variant>,
    memory: usize,
    threads: usize,
) -> PyResult<(Simulation, f64, Vec<f64>)> {
    let variants: Vec<_> = variants
        .iter()
        .map(|own| ([&own.0, &own.1].map(|own| own.get().0.clone()), own.2, own.3))
        .collect();
    let built =
        py.detach(|| gradient::recorded(&scenario.0, &variants, memory, threads)).map_err(raise)?;
    let (bytes, sizes) = gradient::extent(&built);
    Ok((Simulation::from(built), bytes, sizes))
}

/// Takes it back, which leaves it empty. Gives the positions of the pairs and the change through each, or `None`.
#[pyfunction]
pub(crate) fn pull_back<'py>(
    py: Python<'py>,
    simulation: &Simulation,
    scenario: &Scenario,
    seeds: Vec<([String; 3], PyBuffer<f64>)>,
    threads: usize,
    watch: &Watch,
) -> PyResult<Option<[Bound<'py, PyBytes>; 2]>> {
    let seeds = seeds.into_iter().map(|(names, slopes)| Ok((names, slopes.to_vec(py)?.into())));
    let (seeds, mut guard) = (seeds.collect::<PyResult<_>>()?, simulation.idle()?);
    let run = &mut *guard;
    let effects = py
        .detach(|| gradient::pull_back(run, &scenario.0, seeds, threads, || watch.0.is_stopped()))
        .map_err(raise)?;
    Ok(effects.map(|own| {
        [own.positions, own.changes].map(|list| PyBytes::new(py, bytemuck::cast_slice(&list)))
    }))
}

/// What keeps a run from having an adjoint, if anything does.
#[pyfunction]
pub(crate) fn obstacle(simulation: &Simulation) -> PyResult<Option<String>> {
    Ok(gradient::obstacle(&*simulation.idle()?))
}
