//! The plugins and scenarios that come with Slipfront.

use slipfront_boundary::BoundaryElementPlugin;
use slipfront_core::{Error, Plugins, Result};
use slipfront_fluids::FluidsPlugin;
use slipfront_plasticity::PlasticityPlugin;
use slipfront_pressurisation::{InitialTemperaturePlugin, PressurisationPlugin};
use slipfront_scenario::{Scenario, nearest};
use slipfront_slider::SliderPlugin;
use slipfront_spectral::SpectralPlugin;

use crate::run::Checkpoints;

/// The name and text of each file in `scenarios/`.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/scenarios.rs"));

/// The plugins of the `slipfront` binary. Add to them with [`Plugins::with`], and change them with
/// [`Plugins::replace`] and [`Plugins::without`].
pub fn default_plugins() -> Plugins {
    slipfront_elements::plugins()
        .with_all(slipfront_interface::plugins())
        .with(SpectralPlugin)
        .with(BoundaryElementPlugin)
        .with(SliderPlugin)
        .with(PlasticityPlugin)
        .with(InitialTemperaturePlugin)
        .with(PressurisationPlugin)
        .with(FluidsPlugin)
        .with(Checkpoints)
        .built_in()
}

/// The names of the built-in scenarios, in alphabetical order.
pub fn example_names() -> impl Iterator<Item = &'static str> {
    EXAMPLES.iter().map(|(name, _)| *name)
}

/// A built-in scenario, such as `"rupture-vws"`.
pub fn example(name: &str) -> Result<Scenario> {
    Scenario::from_text(name, example_text(name)?)
}

pub(crate) fn example_text(name: &str) -> Result<&'static str> {
    let found = EXAMPLES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text);
    found.ok_or_else(|| {
        Error::input(format!("there is no built-in scenario `{name}`"))
            .with_help(example_hint(name))
    })
}

pub(crate) fn example_hint(name: &str) -> String {
    match nearest(name, example_names()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => {
            format!("the built-in scenarios are {}", example_names().collect::<Vec<_>>().join(", "))
        }
    }
}
