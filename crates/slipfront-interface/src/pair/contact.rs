//! From the tractions on a pair to the load on its law. The dynamic step, slow time and the slider all do it here.

use slipfront_core::Saved;
use slipfront_friction::{Conditions, Forcing, Load};

use super::components::Resistance;
use crate::laws::batch::Law;

/// What acts on a pair's friction, besides its tractions.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// It is taken off the normal traction, in Pa. Add to it, since other terms may have a part.
    pub pore_pressure: f64,
    /// The temperature that the law sees, in K.
    pub temperature: Option<f64>,
    /// What friction acts on in place of the effective normal traction, in Pa.
    pub normal_traction: Option<f64>,
    /// Brings the law's coefficient down.
    pub weakening: Forcing,
}

impl Effect {
    /// Adds a pore pressure, and a temperature for want of its own.
    #[inline(always)]
    #[must_use]
    pub fn with(self, pore_pressure: f64, temperature: Option<f64>) -> Self {
        Self {
            pore_pressure: self.pore_pressure + pore_pressure,
            temperature: self.temperature.or(temperature),
            ..self
        }
    }
}

impl Saved for Effect {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        for option in [&mut self.temperature, &mut self.normal_traction] {
            let mut value = option.unwrap_or(f64::NAN);
            each(&mut value);
            *option = Some(value).filter(|value| !value.is_nan());
        }
        [&mut self.pore_pressure, &mut self.weakening.share, &mut self.weakening.friction]
            .into_iter()
            .for_each(each);
    }
}

impl Resistance {
    /// Whether a `normal` traction takes its strength away. Tension frees the walls even if they cannot move apart, as in
    /// antiplane shear. A pull of a millionth of the cohesion is rounding.
    #[inline(always)]
    pub(crate) fn is_freed(&self, normal: f64) -> bool {
        self.opens && normal < -1e-6 * self.cohesion
    }

    /// The load on a pair that a `normal` traction would keep closed, as yet without any shear.
    #[inline(always)]
    pub(crate) fn press(&self, normal: f64, effect: &Effect) -> Load {
        if self.is_freed(normal) {
            return Load::default();
        }
        self.load(0.0, 0.0, effect.normal_traction.unwrap_or(normal - effect.pore_pressure))
    }
}

/// A pair's friction at one instant, for a solver that integrates the state itself.
#[derive(Clone, Copy)]
pub struct Contact<'a> {
    pub(crate) law: &'a Law,
    pub(crate) load: Load,
    pub(crate) weakening: Forcing,
}

impl<'a> Contact<'a> {
    /// Presses a pair with a `normal` traction, in Pa, and tells its law the conditions.
    #[inline(always)]
    pub fn new(law: &'a Law, resistance: &Resistance, normal: f64, effect: &Effect) -> Self {
        let load = resistance.press(normal, effect);
        if law.uses_conditions {
            law.set_conditions(Conditions::new(
                load.normal_traction,
                effect.temperature.unwrap_or(f64::NAN),
            ));
        }
        Self { law, load, weakening: effect.weakening }
    }

    #[inline]
    pub(crate) fn friction(&self, speed: f64, state: &[f64]) -> f64 {
        self.weakening.apply(self.law.friction(speed, state))
    }

    /// The shear traction with which it resists a speed, in Pa.
    #[inline]
    pub fn strength(&self, speed: f64, state: &[f64]) -> f64 {
        self.load.cohesion + self.load.normal_traction * self.friction(speed, state)
    }

    /// The slip rate `V` at which its strength balances `traction - impedance * V`, in m/s. `guess` only saves work.
    #[inline]
    pub fn slip_rate(&self, traction: f64, impedance: f64, state: &[f64], guess: f64) -> f64 {
        let load = Load::new(traction, impedance, self.load.normal_traction, self.load.cohesion);
        let free = self.law.slip_rate(&load, state, guess);
        if self.weakening.share == 0.0 {
            return free;
        }
        let forced = self.law.slip_rate(&self.weakening.blend(&load), state, guess);
        if forced.abs() > free.abs() { forced } else { free }
    }
}
