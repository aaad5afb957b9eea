//! How a pair starts.

use glam::DVec2;

use crate::laws::batch::Law;
use crate::pair::components::{InitialTraction, Resistance};
use crate::pair::loads::{PairLoads, ShearLoad};
use crate::pair::sliding::Sliding;
use crate::pair::vectors::{acting, magnitude};
use crate::step::stepping::{Front, Regularisation};

/// One pair at t = 0. Vectors are along strike and up dip.
#[derive(Clone)]
pub(crate) struct Start {
    pub law: Law,
    pub traction: InitialTraction,
    /// Its traction once `initial.equilibrium` has carried the loads.
    pub settled: Option<Sliding>,
    /// Whether it comes from `initial.from`.
    pub is_handed_over: bool,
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

impl Start {
    /// The shear traction that friction must carry, in Pa.
    pub fn shear(&self) -> DVec2 {
        acting(self.traction.shear_vector(), self.resistance.fixed_rake)
    }

    /// The whole shear traction just before step 0, from which a stress drop is counted, in Pa.
    pub fn shear_before(&self) -> DVec2 {
        self.settled.map_or(self.traction.shear_vector(), |settled| settled.shear_traction)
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
