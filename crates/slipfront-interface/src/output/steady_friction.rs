//! The `steady_friction` table.

use slipfront_core::{Column, Result, Setup, TableSpec, Tables};

use crate::output::probes::Probe;
use crate::setup::interfaces::Interfaces;

/// Writes a curve for the first free pair of each interface, and one for each probe.
pub(crate) fn write(setup: &mut Setup, probes: &[Probe]) -> Result<()> {
    // Ten to a decade, from 1e-16 to 100 m/s.
    const TENTHS: std::ops::RangeInclusive<i32> = -160..=20;
    let interfaces = setup.resource::<Interfaces>()?;
    let is_free = |&pair: &usize| !interfaces.starts[pair].resistance.locked;
    let mut firsts: Vec<_> = (0..interfaces.starts.len()).filter(is_free).collect();
    firsts.dedup_by_key(|pair| interfaces.surface.sites[*pair].interface);
    let curves = firsts
        .into_iter()
        .map(|pair| (pair, ""))
        .chain(probes.iter().map(|probe| (probe.pair, &*probe.name)));
    let curves: Vec<_> = curves
        .map(|(pair, probe)| {
            (interfaces.name(pair).to_owned(), probe, interfaces.starts[pair].law.clone())
        })
        .collect();

    let columns = [
        Column::text("interface", "Name of the interface."),
        Column::text(
            "probe",
            "Name of the probe; empty for the interface's first pair that is not locked.",
        ),
        Column::float("slip_rate", "m/s", "Slip rate."),
        Column::float("friction", "1", "Friction coefficient in steady sliding at that rate."),
    ];
    let table = setup.add_table(TableSpec::at_start(
        "steady_friction",
        curves.len() * TENTHS.count(),
        columns,
    ))?;
    let mut tables = setup.resource_mut::<Tables>()?;
    for (interface, probe, law) in curves {
        let mut state = vec![0.0; law.variables()];
        for speed in TENTHS.map(|tenths| 10f64.powf(f64::from(tenths) / 10.0)) {
            law.steady_state(speed, &mut state);
            tables
                .row(table)
                .text(&interface)
                .text(probe)
                .float(speed)
                .float(law.friction(speed, &state));
        }
    }
    Ok(())
}
