//! Materials that are the same everywhere.

use glam::DVec3;
use slipfront_core::{Plane, Result, Setup};
use slipfront_interface::Elastic;
use slipfront_medium::MaterialTable;
use slipfront_scenario::Table;

use super::outline::refuse;

/// The scenario's materials, each with its table, for a solver that needs them uniform and elastic. There is at least one.
///
/// In antiplane shear their `cp` is `cs`. The wave speeds of the slowest become facts of the run.
pub fn uniform_materials(setup: &mut Setup) -> Result<Vec<(Table, Elastic)>> {
    let (scenario, solver, mut all) = (setup.scenario(), setup.model().solver.clone(), Vec::new());
    for table in scenario.named("material") {
        let values = MaterialTable::read(&table, Plane::of(&scenario)?)?;
        if !values.is_uniform() {
            return Err(refuse(
                &solver,
                &table,
                "",
                "a material that varies: it has no mesh of the bodies",
            ));
        }
        let inelastic =
            [("relaxation", !values.relaxation().is_empty()), ("qs", values.attenuates())];
        if let Some((key, _)) = inelastic.into_iter().find(|own| own.1) {
            return Err(refuse(&solver, &table, key, &format!("`{key}`: its bodies are elastic")));
        }
        let material = values.at_point(DVec3::ZERO)?;
        values.doubt(&material).into_iter().for_each(|doubt| setup.warn(doubt));
        all.push((table, material));
    }
    let slowest = all.iter().map(|own| own.1).min_by(|a, b| a.cs().total_cmp(&b.cs()));
    let missing = || {
        scenario
            .table("model")
            .error("solver", format!("the {solver} solver needs a [material.NAME]"))
    };
    setup.summary_mut().facts.extend(slowest.ok_or_else(missing)?.wave_speeds());
    let all = all.into_iter();
    Ok(all
        .map(|(table, own)| (table, Elastic::new(own.density, own.fastest_wave(), own.cs())))
        .collect())
}
