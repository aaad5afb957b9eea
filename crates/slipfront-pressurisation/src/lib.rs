//! Thermal pressurisation for Slipfront: frictional heat raises the pore pressure, which weakens
//! the interface.
//!
//! It uses the public plugin API alone, as an example of a plugin with state on the interface.

mod modes;
mod term;
mod zone;

use slipfront::interface::{Sliding, SlidingData, Temperature, provide_temperature};
use slipfront::model::{Model, Regime};
use slipfront::prelude::*;

use crate::modes::{Rates, Relaxation};
use crate::zone::{OtherPressure, ShearZone, heating};

const KEYS: &[Key] = &[
    Key::field("half_width", "m", "The standard deviation of the Gaussian shear zone.").positive(),
    Key::field("thermal_diffusivity", "m²/s", "The diffusivity of heat.").positive(),
    Key::field("hydraulic_diffusivity", "m²/s", "The diffusivity of pore pressure.").non_negative(),
    Key::field("heat_capacity", "J/m³/K", "The heat capacity per unit volume.").positive(),
    Key::field("coefficient", "Pa/K", "The rise in pore pressure per kelvin, without drainage.")
        .non_negative(),
    Key::field("initial_temperature", "K", "The temperature before any slip.")
        .non_negative()
        .default("0"),
    Key::field(
        "initial_pressure",
        "Pa",
        "It only shifts the column `pore_pressure`: the initial normal traction is effective.",
    )
    .default("0"),
];

/// Reads `[interface.NAME.pressurisation]`. It works under every law and solver.
#[derive(Debug, Clone, Copy, Default)]
pub struct PressurisationPlugin;

impl Plugin for PressurisationPlugin {
    fn name(&self) -> &'static str {
        "pressurisation"
    }

    fn keys(&self, keys: &mut Keys) {
        let doc = "Thermal pressurisation: frictional heat raises the pore pressure.";
        keys.table("interface.*.pressurisation", doc, KEYS);
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let (scenario, mut tables) = (setup.scenario(), Vec::new());
        for interface in scenario.named("interface") {
            tables.extend(Some(interface.table("pressurisation")).filter(Table::exists));
        }
        if tables.is_empty() {
            return Ok(());
        }

        let end: f64 = scenario.table("time").get("end")?;
        let mut fastest = 0.0_f64;
        for table in &tables {
            add_to_pairs(setup, table, |parameters| {
                let zone = ShearZone::read(parameters, end)?;
                fastest = fastest.max(zone.fastest_diffusion());
                Ok(zone)
            })?;
        }
        let rates = Rates::new(fastest);
        let world = setup.world_mut();
        world.query::<&mut ShearZone>().iter_mut(world).for_each(|mut zone| zone.weigh(&rates));

        let doc = "Temperature in the middle of the shear zone; null without pressurisation.";
        add_pair_column(setup, "temperature", "K", doc, ShearZone::temperature)?;
        let doc = "Pore pressure that is taken off the normal traction; under pressurisation, in the middle of the shear zone.";
        add_pair_column(setup, "pore_pressure", "Pa", doc, ShearZone::pore_pressure)?;
        if setup.model().regime != Regime::Dynamic {
            return term::install(setup, Relaxation::new(rates));
        }
        setup.insert_resource(Relaxation::new(rates));
        setup.contribute_to::<PorePressure>();
        setup.add_systems(Step::Contact, raise_pressure);
        setup.add_systems(Step::Correct, absorb_heat);
        setup.save_component::<ShearZone>("pressurisation")?;
        setup.save_optionally(|setup| setup.save_component::<OtherPressure>("other"))
    }
}

/// Gives the laws the `initial_temperature` of the shear zones. They need it before the pairs exist.
#[derive(Debug, Clone, Copy, Default)]
pub struct InitialTemperaturePlugin;

impl Plugin for InitialTemperaturePlugin {
    fn name(&self) -> &'static str {
        "initial-temperature"
    }

    fn stage(&self) -> Stage {
        Stage::Geometry
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        for interface in
            setup.scenario().named("interface").iter().filter(|own| own.has("pressurisation"))
        {
            let initial = interface.table("pressurisation").optional("initial_temperature")?;
            provide_temperature(setup, interface, initial.unwrap_or(Field::from(f64::NAN)));
        }
        Ok(())
    }
}

type Pressed<'a> = (
    &'a Traction,
    &'a OtherPressure,
    &'a mut ShearZone,
    &'a mut PorePressure,
    Option<&'a mut Temperature>,
);

/// Before friction: finds the pore pressure at this step. The traction is still the last step's.
fn raise_pressure(
    clock: Res<Clock>,
    mut relaxation: ResMut<Relaxation>,
    mut pairs: Query<Pressed>,
) {
    relaxation.set_duration(clock.elapsed());
    for (traction, other, mut zone, mut pressure, temperature) in &mut pairs {
        pressure.0 = zone.begin_step(&relaxation, traction.normal - other.0);
        if let Some(mut temperature) = temperature {
            temperature.0 = zone.forecast_temperature(&relaxation);
        }
    }
}

type Heated<'a> = (
    (SlidingData<'a>, &'a PorePressure),
    &'a mut OtherPressure,
    &'a mut ShearZone,
    Option<&'a mut Temperature>,
);

/// After friction: completes the step with the heat that was in fact produced.
fn absorb_heat(relaxation: Res<Relaxation>, mut pairs: Query<Heated>) {
    for ((sliding, total), mut other, mut zone, temperature) in &mut pairs {
        other.0 = zone.take_total(total.0);
        zone.end_step(&relaxation, heating(&Sliding::of(&sliding)));
        if let Some(mut temperature) = temperature {
            temperature.0 = zone.temperature();
        }
    }
}
