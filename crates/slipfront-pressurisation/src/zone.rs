//! The temperature and the pore pressure in the middle of one pair's shear zone.
//!
//! Across the zone, with the frictional heat `q` spread as a Gaussian `g(z)`:
//!
//! ```text
//! dT/dt = thermal diffusivity d²T/dz² + q g(z) / heat capacity
//! dp/dt = hydraulic diffusivity d²p/dz² + coefficient dT/dt
//! ```
//!
//! Both are weighted sums of the same modes, each of which is the past heat, decayed at its rate.

use std::array::from_fn;
use std::f64::consts::TAU;

use slipfront::interface::Sliding;
use slipfront::prelude::*;

use crate::modes::{Modes, REACH, Rates, Relaxation, dot};

/// Less heat than this is dropped before it decays into slow subnormal numbers, in J/m².
const COLD: f64 = 1e-100;

/// The power of friction, in W/m². The product can fall below zero in the one step in which slip turns.
pub fn heating(pair: &Sliding) -> f64 {
    pair.shear_traction.dot(pair.slip_rate).max(0.0)
}

/// The pore pressure that other plugins added at the latest step, in Pa.
#[derive(Component, Default)]
pub struct OtherPressure(pub f64);

impl Saved for OtherPressure {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.0);
    }
}

/// The shear zone of a pair.
#[derive(Component, Clone)]
#[require(OtherPressure)]
pub struct ShearZone {
    /// `2 diffusivity / half_width²`, for heat and for pressure, in 1/s.
    thermal_rate: f64,
    hydraulic_rate: f64,
    /// The rise in temperature per unit of heat before any diffuses, in K m²/J.
    warming: f64,
    /// Pa/K.
    coefficient: f64,
    /// K.
    initial_temperature: f64,
    /// Pa.
    initial_pressure: f64,
    /// What each mode adds to the temperature and to the pressure.
    to_temperature: Modes,
    to_pressure: Modes,

    /// The past heat that each mode still holds, in J/m².
    heat: Modes,
    /// The frictional heating at the latest step, in W/m².
    heating: f64,
    /// The rise in pore pressure that heat had caused at the latest step, in Pa.
    pressure: f64,
    /// The rise that friction saw, with that of other plugins, in Pa.
    total: f64,
}

impl ShearZone {
    /// A cold zone, for a run that ends at `end`. Call [`Self::weigh`] before the first step.
    pub fn read(parameters: &Parameters, end: f64) -> Result<Self> {
        let half_width = parameters.number("half_width")?;
        let rate = |key| parameters.number(key).map(|alpha| 2.0 * alpha / half_width / half_width);
        let zone = Self {
            thermal_rate: rate("thermal_diffusivity")?,
            hydraulic_rate: rate("hydraulic_diffusivity")?,
            warming: 1.0 / (parameters.number("heat_capacity")? * half_width * TAU.sqrt()),
            coefficient: parameters.number("coefficient")?,
            initial_temperature: parameters.number("initial_temperature")?,
            initial_pressure: parameters.number("initial_pressure")?,
            to_temperature: from_fn(|_| 0.0),
            to_pressure: from_fn(|_| 0.0),
            heat: from_fn(|_| 0.0),
            heating: 0.0,
            pressure: 0.0,
            total: 0.0,
        };
        let diffusion_times = zone.fastest_diffusion() * end;
        if diffusion_times > REACH {
            let least = half_width * (diffusion_times / REACH).sqrt();
            let message = format!(
                "`half_width` must be at least {least:.1e} m for these diffusivities and a run of \
                 {end} s, but is {half_width:e} m"
            );
            return Err(parameters.error("half_width", &message));
        }
        Ok(zone)
    }

    /// The higher of its two rates of diffusion, in 1/s. It is never zero.
    pub fn fastest_diffusion(&self) -> f64 {
        self.thermal_rate.max(self.hydraulic_rate).max(1e-100)
    }

    /// Finds its weights for the model's rates of decay.
    pub fn weigh(&mut self, rates: &Rates) {
        let [thermal, mut hydraulic] =
            [self.thermal_rate, self.hydraulic_rate].map(|rate| rate.max(rates.negligible()));
        // The formula for the pressure is a divided difference, and has a limit for equal rates.
        if (hydraulic / thermal - 1.0).abs() < 1e-6 {
            hydraulic = thermal * (1.0 + 1e-6);
        }
        let (of_heat, of_fluid) = (rates.weights(thermal), rates.weights(hydraulic));
        let scale = self.coefficient * self.warming / (hydraulic - thermal);
        self.to_temperature = of_heat.map(|weight| self.warming * weight);
        self.to_pressure =
            from_fn(|mode| scale * (hydraulic * of_fluid[mode] - thermal * of_heat[mode]));
    }

    /// Lets a step pass, and returns the rise in pore pressure at its end, in Pa.
    ///
    /// The heating at the end is not yet known. It is forecast as the last one, in proportion to
    /// the effective normal traction that this very pressure leaves. A thin zone weakens within one
    /// step, and would oscillate without that.
    pub fn begin_step(&mut self, step: &Relaxation, normal_traction: f64) -> f64 {
        self.heat = self.kept(step);
        self.pressure = self.forecast_pressure(&self.heat, step, normal_traction);
        self.pressure
    }

    /// The heat in each mode after a step, but for that of the heating at its end.
    #[inline]
    pub fn kept(&self, step: &Relaxation) -> Modes {
        from_fn(|mode| {
            let kept = step.left[mode] * self.heat[mode] + step.from_start[mode] * self.heating;
            if kept < COLD { 0.0 } else { kept }
        })
    }

    /// As [`Self::begin_step`] gives it, from the heat that is `kept`.
    pub fn forecast_pressure(&self, kept: &Modes, step: &Relaxation, normal_traction: f64) -> f64 {
        let known = dot(&self.to_pressure, kept);
        let forecast = dot(&self.to_pressure, &step.from_end) * self.heating;
        let (before, now) = (normal_traction - self.pressure, normal_traction - known);
        // Without effective traction only cohesion heats, whatever the pressure.
        let share = if before > 0.0 { now.max(0.0) / (before + forecast) } else { 1.0 };
        known + share * forecast
    }

    /// The rise in pore pressure and the temperature after a step that ends with some `heating`, in Pa and K.
    pub fn after(&self, kept: &Modes, step: &Relaxation, heating: f64) -> [f64; 2] {
        let heat = from_fn(|mode| kept[mode] + step.from_end[mode] * heating);
        [dot(&self.to_pressure, &heat), self.initial_temperature + dot(&self.to_temperature, &heat)]
    }

    /// Takes a whole step that ends with some `heating`.
    pub fn cross(&mut self, step: &Relaxation, heating: f64) {
        self.heat = self.kept(step);
        self.end_step(step, heating);
        self.pressure = dot(&self.to_pressure, &self.heat);
    }

    /// The rise in pore pressure that heat had caused at the latest step, in Pa.
    pub fn own_pressure(&self) -> f64 {
        self.pressure
    }

    /// Takes on the heat of another zone at the same pair.
    pub fn show(&mut self, other: &Self) {
        self.heat = other.heat;
    }

    /// Takes the heating at the end of the step, in W/m².
    pub fn end_step(&mut self, step: &Relaxation, heating: f64) {
        self.heating = heating;
        for (heat, gain) in self.heat.iter_mut().zip(&step.from_end) {
            *heat += gain * heating;
        }
    }

    /// Takes the rise in pore pressure that friction saw, and returns the part of other plugins, in Pa.
    pub fn take_total(&mut self, total: f64) -> f64 {
        self.total = total;
        total - self.pressure
    }

    /// In K.
    pub fn temperature(&self) -> f64 {
        self.initial_temperature + dot(&self.to_temperature, &self.heat)
    }

    /// The temperature at the end of the step that has begun, if the heating stays as it was, in K.
    pub fn forecast_temperature(&self, step: &Relaxation) -> f64 {
        self.temperature() + dot(&self.to_temperature, &step.from_end) * self.heating
    }

    /// In Pa.
    pub fn pore_pressure(&self) -> f64 {
        self.initial_pressure + self.total
    }
}

impl Saved for ShearZone {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.heat.visit(each);
        each(&mut self.heating);
        each(&mut self.pressure);
    }
}
