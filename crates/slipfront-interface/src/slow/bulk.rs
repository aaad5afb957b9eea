//! What slow time needs of a bulk.

use slipfront_core::Result;
use slipfront_scenario::Leeway;

/// The tractions on each pair, along the interface and across it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tractions {
    /// In Pa, positive when right-lateral. In 3D those up dip follow, as they do in a list of slip.
    pub shear: Vec<f64>,
    /// In Pa, positive in compression.
    pub normal: Vec<f64>,
}

impl Tractions {
    /// No traction on this many pairs.
    pub fn zero(pairs: usize) -> Self {
        Self { shear: vec![0.0; pairs], normal: vec![0.0; pairs] }
    }
}

/// How a pair resists its own motion: along the interface, and across it.
#[derive(Debug, Clone, Copy)]
pub struct Grip {
    /// The traction for a unit of its motion alone, in Pa/m. An estimate will do.
    pub stiffness: [f64; 2],
    /// The traction that it radiates, in Pa s/m. A pair that cannot open has none across.
    pub damping: [f64; 2],
}

/// A bulk without inertia: a linear map from the motion of the pairs, in the order of their numbers, and
/// from its loads, to the change in their tractions.
pub trait StaticBulk {
    /// Whether it posts the elastic energy of its nodes, and supplies each change in that energy as work.
    /// The pairs then take back what they have put in. Otherwise they post the energy.
    fn has_nodes(&self) -> bool {
        false
    }

    /// How a pair resists its own motion.
    fn grip(&self, pair: usize) -> Grip;

    /// Writes the tractions of some slip, and of any opening.
    fn respond(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions);

    /// Adds the tractions of its loads, `elapsed` after the `start` of a step.
    fn add_loads(&mut self, _start: f64, _elapsed: f64, _tractions: &mut Tractions) -> Result<()> {
        Ok(())
    }

    /// Takes its loads through a step, in either phase.
    fn pass_time(&mut self, _start: f64, _elapsed: f64) -> Result<()> {
        Ok(())
    }

    /// How far a step may go from one time towards another, so that no change in a load can hide in it.
    fn reach(&self, _from: f64, to: f64, _leeway: Leeway) -> f64 {
        to
    }
}
