//! How a pair starts.

use glam::DVec2;

use crate::batch::Law;
use crate::components::{InitialTraction, Resistance, Traction};
use crate::dip::{Dip, acting, magnitude, with_dip};
use crate::loads::{PairLoad, PairLoads, ShearLoad};
use crate::stepping::{Front, Regularisation};

/// One pair at t = 0.
#[derive(Clone)]
pub(crate) struct Start {
    pub law: Law,
    pub traction: InitialTraction,
    /// The traction once `initial.equilibrium` has carried the loads.
    pub settled: Option<Traction>,
    pub resistance: Resistance,
    pub slip_rate: f64,
    /// In K, or NaN.
    pub temperature: f64,
    pub state: Vec<f64>,
    pub load: ShearLoad,
    pub loads: PairLoads,
    pub front: Option<Front>,
    pub regularisation: Option<Regularisation>,
    pub dip: Option<Box<Dip>>,
}

impl Start {
    /// The shear traction that friction must carry, along strike and up dip, in Pa.
    pub fn shear(&self) -> DVec2 {
        let dip = self.dip.as_deref();
        acting(
            with_dip(self.traction.shear, dip, |dip| dip.initial_traction),
            dip.and_then(|dip| dip.fixed_rake),
        )
    }

    /// The whole shear traction just before step 0, from which a stress drop is counted, in Pa.
    pub fn shear_before(&self) -> DVec2 {
        let along_strike = self.settled.map_or(self.traction.shear, |settled| settled.shear);
        with_dip(along_strike, self.dip.as_deref(), |dip| dip.initial_traction)
    }

    pub fn rate(&self) -> DVec2 {
        with_dip(self.slip_rate, self.dip.as_deref(), |dip| dip.slip_rate)
    }

    pub fn set_rate(&mut self, rate: DVec2) {
        self.slip_rate = rate.x;
        self.dip.iter_mut().for_each(|dip| dip.slip_rate = rate.y);
    }

    /// The slip rate that the scenario imposes at t = 0, along strike, in m/s.
    pub fn imposed_rate(&self) -> Option<f64> {
        self.loads.slip_rate.as_ref().map(PairLoad::value)
    }

    /// The magnitude of the slip rate, in m/s.
    pub fn speed(&self) -> f64 {
        magnitude(self.rate())
    }
}
