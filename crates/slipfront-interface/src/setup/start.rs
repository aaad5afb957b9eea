//! How a pair starts.

use glam::DVec2;

use crate::laws::batch::Law;
use crate::pair::components::{InitialTraction, Resistance};
use crate::pair::loads::{PairLoads, ShearLoad};

use crate::pair::vectors::{acting, magnitude};
use crate::step::stepping::{Front, Regularisation};
use crate::terms::term::PairState;

/// One pair at t = 0. Vectors are along strike and up dip.
#[derive(Clone)]
pub(crate) struct Start {
    pub law: Law,
    pub traction: InitialTraction,
    /// Its traction once `initial.equilibrium` has carried the loads.
    pub settled: Option<PairState>,
    /// If it comes from `initial.from`.
    pub handed: Option<HandedOver>,
    pub resistance: Resistance,
    pub slip_rate: DVec2,
    /// In K, or NaN.
    pub temperature: f64,
    pub state: Vec<f64>,
    pub load: ShearLoad,
    pub loads: PairLoads,
    pub front: Option<Front>,
    pub regularisation: Option<Regularisation>,
}

/// How a pair stands at the onset that it has been handed.
#[derive(Clone, Copy)]
pub(crate) struct HandedOver {
    /// The effective normal traction, with the loads, in Pa.
    pub effective: f64,
    /// By how much its shear traction exceeds its strength, as a share of that.
    pub surplus: f64,
}

impl Start {
    /// The shear traction that friction must carry, in Pa.
    pub fn shear(&self) -> DVec2 {
        acting(self.traction.shear_vector(), self.resistance.fixed_rake)
    }

    /// The coefficient at which its strength equals its initial traction.
    pub fn carried_friction(&self) -> f64 {
        (magnitude(self.shear()) - self.resistance.cohesion) / self.traction.normal
    }

    /// The whole shear traction just before step 0, from which a stress drop is counted, in Pa.
    /// A load is applied at step 0, unless it has been settled or is a part of what was handed over.
    pub fn shear_before(&self) -> DVec2 {
        let load = if self.handed.is_some() { self.load.vector() } else { DVec2::ZERO };
        self.settled
            .map_or(self.traction.shear_vector() + load, |settled| settled.sliding.shear_traction)
    }

    /// The normal traction that friction has felt up to then, in Pa.
    pub fn normal_before(&self) -> f64 {
        let own = self.handed.map_or(self.traction.normal, |own| own.effective);
        self.settled.map_or(own, |settled| settled.sliding.normal_traction - settled.pore_pressure)
    }

    /// The magnitude of the slip rate, in m/s.
    pub fn speed(&self) -> f64 {
        magnitude(self.slip_rate)
    }

    /// Whether the scenario loads it with any traction.
    pub fn is_loaded(&self) -> bool {
        self.loads.tractions(&self.load).iter().any(|load| load.acts())
    }
}
