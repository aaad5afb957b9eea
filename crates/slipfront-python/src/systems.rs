//! The plugin that calls Python from the sets of the step.
//!
//! It moves the whole world into a [`Desk`] for the length of a call, and back afterwards. Python
//! only ever reaches the world through that lock, so nothing that it keeps can dangle or race.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use slipfront::model::Model;
use slipfront::prelude::*;

/// The sets that take a user's systems, in running order. The package numbers them by this order.
fn sets() -> Vec<Step> {
    Step::ALL.into_iter().filter(|set| !matches!(set, Step::Prepare | Step::FusedPass)).collect()
}

#[pyfunction]
pub(crate) fn set_names() -> Vec<String> {
    sets().iter().map(|set| format!("{set:?}")).collect()
}

/// What the step and Python pass to each other.
#[derive(Default)]
pub(crate) struct Desk {
    /// It takes the number of a set.
    pub callback: Option<Py<PyAny>>,
    pub world: World,
    /// Whether `world` is the simulation's, and not a stand-in.
    pub is_lent: bool,
    pub exception: Option<PyErr>,
}

#[derive(Clone, Default)]
pub(crate) struct SharedDesk(Arc<Mutex<Desk>>);

impl SharedDesk {
    /// Its holder neither runs Python nor lets go of the interpreter, so it cannot deadlock.
    pub fn lock(&self, _attached: Python) -> MutexGuard<'_, Desk> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct PythonPlugin {
    pub desk: SharedDesk,
    /// In ascending order.
    pub sets: Vec<usize>,
    pub terms: Vec<EnergyTerm>,
}

#[derive(Resource)]
struct Calls {
    desk: SharedDesk,
    sets: Vec<usize>,
}

/// The accounts of the plugin's terms, in their order.
#[derive(Resource)]
pub(crate) struct Accounts(pub Vec<Account>);

impl Plugin for PythonPlugin {
    fn name(&self) -> &'static str {
        "python"
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let accounts = self.terms.iter().map(|&term| setup.account(term)).collect::<Result<_>>()?;
        setup.insert_resource(Accounts(accounts));
        setup.insert_resource(Calls { desk: self.desk.clone(), sets: self.sets.clone() });
        for &set in &self.sets {
            setup.add_systems(sets()[set], your_systems);
        }
        Ok(())
    }
}

fn your_systems(world: &mut World) -> StepResult {
    let mut calls = world.resource_mut::<Calls>();
    let (desk, set) = (calls.desk.clone(), calls.sets[0]);
    calls.sets.rotate_left(1);
    Python::attach(|py| {
        let mut exchange = |is_lent| {
            let mut desk = desk.lock(py);
            std::mem::swap(world, &mut desk.world);
            desk.is_lent = is_lent;
            let is_sound = desk.exception.is_none();
            desk.callback.as_ref().filter(|_| is_sound).map(|callback| callback.clone_ref(py))
        };
        let outcome = exchange(true).map(|callback| callback.call1(py, (set,)));
        exchange(false);
        let Some(Err(exception)) = outcome else { return Ok(()) };
        let error = Error::failure(format!("a Python system raised {exception}"));
        desk.lock(py).exception = Some(exception);
        Err(error.into())
    })
}
