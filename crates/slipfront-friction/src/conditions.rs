//! What a law may depend on besides its speed and its state.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// The conditions at one point of an interface, for
/// [`FrictionLaw::with_conditions`](crate::FrictionLaw::with_conditions).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conditions {
    /// The effective normal traction, in Pa. It is at least 1 mPa, so that its logarithm stays
    /// finite where the interface is open.
    pub normal_traction: f64,
    /// The temperature of the shear zone, in K. It is NaN unless a plugin models it.
    pub temperature: f64,
}

impl Conditions {
    /// Conditions from their fields, in their order.
    #[inline]
    pub fn new(normal_traction: f64, temperature: f64) -> Self {
        Self { normal_traction: normal_traction.max(1e-3), temperature }
    }
}

/// The conditions that a shared law was last told. They are set anew before each step's solve.
#[derive(Default)]
pub(crate) struct Latest([AtomicU64; 2]);

impl Latest {
    pub fn set(&self, conditions: Conditions) {
        self.0[0].store(conditions.normal_traction.to_bits(), Relaxed);
        self.0[1].store(conditions.temperature.to_bits(), Relaxed);
    }

    #[inline]
    pub fn get(&self) -> Conditions {
        let [normal, temperature] =
            self.0.each_ref().map(|bits| f64::from_bits(bits.load(Relaxed)));
        Conditions::new(normal, temperature)
    }
}
