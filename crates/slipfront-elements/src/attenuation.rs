//! Fits the mechanisms of attenuation to the quality factors that a mesh has.

use slipfront_core::{Clock, Result, Setup, Stage};
use slipfront_medium::{Attenuation, Material};
use slipfront_scenario::Table;

/// A run warns if Q is off by more than this share.
const NOTABLE_ERROR: f64 = 0.1;
/// The waves that a mesh carries take at least this many steps for a period.
const SHORTEST_PERIOD: f64 = 10.0;

/// The least and the greatest 1/Q of some materials that have any.
fn range_of(materials: &[Material]) -> [f64; 2] {
    let losses = materials.iter().flat_map(Material::losses).filter(|&loss| loss > 0.0);
    losses.fold([f64::INFINITY, 0.0], |[low, high], loss| [low.min(loss), high.max(loss)])
}

/// `sample` must be the same on every rank. `first` is a material's table that has quality factors.
pub(crate) fn fit(setup: &Setup, first: &Table, sample: &[Material]) -> Result<Attenuation> {
    let scenario = setup.scenario();
    if crate::geometry::asks_for_statics(setup)?.is_some() {
        let error = first.error("qs", "`qs` is for waves, and statics cannot model it");
        return Err(
            error.with_help("Use `relaxation`, or a dynamic run without `initial.equilibrium`.")
        );
    }
    if !scenario.table("attenuation").has("band") {
        let error = first
            .error("qs", "`qs` needs `attenuation.band`, the frequencies between which it holds");
        return Err(error.with_help("For example, add [attenuation] with `band = [0.05, 5]`."));
    }
    Attenuation::read(&scenario.table("attenuation"), range_of(sample))
}

/// Says how well the mechanisms suit the materials of this rank, and warns of a bulk that gives energy to a wave.
pub(crate) fn describe(setup: &mut Setup, attenuation: &Attenuation, materials: &[Material]) {
    let (table, [least, most]) = (setup.scenario().table("attenuation"), range_of(materials));
    let error = if most > 0.0 { attenuation.error([least, most]) } else { return };
    let Attenuation { mechanisms, band: [low, high], frequency, .. } = attenuation;
    let within = format!("Q is within {:.1}% from {low} to {high} Hz", 100.0 * error);
    setup.note(
        "attenuation",
        format!(
            "{within}, by {} mechanisms. The speeds hold at {frequency:.3e} Hz",
            mechanisms.len()
        ),
    );
    let (place, lowest) = (table.place("band"), *low);
    setup.defer(Stage::Start, move |setup| {
        if SHORTEST_PERIOD * setup.resource::<Clock>()?.time_step() * lowest > 1.0 {
            setup.warn(format!("{place}: the mesh carries no wave of this band, and longer ones lose far less than `qs` says."));
        }
        Ok(())
    });
    if error > NOTABLE_ERROR {
        setup.warn(format!(
            "{}: with a Q as low as {:.1}, {} only. A narrower band fits better.",
            table.place("band"),
            most.recip(),
            within
        ));
    }
    let limit = |own: &Material| 0.75 * (own.cp() / own.cs()).powi(2) / own.losses()[1];
    if let Some(own) = materials
        .iter()
        .find(|own| own.fastest_wave() > own.cs() && limit(own) * own.losses()[0] < 0.95)
    {
        setup.warn(format!(
            "{}: a `qp` of {:.0} is above the {:.0} that the loss in shear alone gives. Compression then gains energy, and a long \
             run of a closed body can grow.",
            setup.scenario().table("material").place(""),
            own.losses()[0].recip(),
            limit(own)
        ));
    }
}
