//! Static loads and terms whose functions are in Python. Unlike systems, they act within a slow step.

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use slipfront::prelude::*;
use slipfront::scenario::Leeway;
use slipfront::space::{Space, Vector, add_static_load};
use slipfront::term::{Effect, PairState, Term, Trial};

use crate::desk::SharedDesk;

/// A term's source cannot be bounded, so a run with one takes at least this many steps.
const LEAST_STEPS: f64 = 1000.0;

/// Adds the load of a number. `forces` has the components of each node in turn.
pub(crate) fn add_load<S: Space>(
    setup: &mut Setup,
    desk: SharedDesk,
    number: usize,
    forces: &[f64],
) -> Result<()> {
    let rows = forces.chunks_exact(S::AXES.len()).zip(0..);
    let loaded = rows.filter(|(force, _)| force.iter().any(|&part| part != 0.0));
    let forces =
        loaded.map(|(force, row)| (NodeIndex(row), S::Vector::from_fn(|axis| force[axis])));
    let end = setup.scenario().table("time").get("end")?;
    add_static_load::<S>(setup, forces.collect(), move |time| {
        // A trial may pass the end of the run, where a measured record stops.
        let time = time.clamp(0.0, end);
        // The desk keeps any exception, and the run stops on a load that is not finite.
        let amplitude =
            desk.call(|owner| owner.call_method1("_amplitude", (number, time))?.extract());
        amplitude.unwrap_or(f64::NAN)
    })
}

/// The package keeps its unknowns.
pub(crate) struct PythonTerm {
    pub desk: SharedDesk,
    pub number: usize,
    /// Steps end at these times, in s, in ascending order.
    pub times: Vec<f64>,
    /// The end of the run, in s. The package is never asked about a later time.
    pub end: f64,
}

/// In the order of `Pairs` in the package.
fn numbers_of(pair: &PairState) -> [f64; 8] {
    let own = pair.sliding;
    let (slip, rate, shear) = (own.slip, own.slip_rate, own.shear_traction);
    [slip.x, rate.x, shear.x, own.normal_traction, pair.pore_pressure, slip.y, rate.y, shear.y]
}

impl PythonTerm {
    /// The pore pressure at the end of a trial, and its error.
    fn cross(&self, trial: &Trial, stands: bool) -> Result<(Vec<f64>, f64)> {
        let pairs: Vec<_> = trial.before.iter().chain(trial.after).map(numbers_of).collect();
        let duration = trial.duration.min(self.end - trial.start).max(0.0);
        self.desk.call(|owner| {
            let pairs = PyByteArray::new(owner.py(), bytemuck::cast_slice(&pairs));
            let arguments = (self.number, trial.start, duration, pairs, trial.is_fixed, stands);
            let (pressure, error): (PyBuffer<f64>, f64) =
                owner.call_method1("_cross", arguments)?.extract()?;
            Ok((pressure.to_vec(owner.py())?, error))
        })
    }
}

impl Term for PythonTerm {
    fn attempt(&mut self, trial: &Trial, effects: &mut [Effect]) -> Result<f64> {
        let (pressures, error) = self.cross(trial, false)?;
        effects.iter_mut().zip(pressures).for_each(|(effect, own)| effect.pore_pressure += own);
        Ok(error)
    }

    fn accept(&mut self, step: &Trial) -> Result<()> {
        self.cross(step, true).map(drop)
    }

    fn reach(&self, from: f64, to: f64, _: Leeway) -> f64 {
        // The step before may have ended on one, but for rounding.
        let passed = self.times.partition_point(|&time| time <= from * (1.0 + 16.0 * f64::EPSILON));
        self.times.get(passed).map_or(to, |next| next.min(to)).min(from + self.end / LEAST_STEPS)
    }
}

/// A simulation in Python writes no checkpoint.
impl Saved for PythonTerm {
    fn visit(&mut self, _: &mut impl FnMut(&mut f64)) {}
}
