//! The plugin that calls Python from the sets of the step.
//!
//! It moves the whole world into a [`Desk`](crate::desk::Desk) for the length of a call, and back afterwards. Python
//! only ever reaches the world through that lock, so nothing that it keeps can dangle or race.

use pyo3::prelude::*;
use slipfront::model::{Model, SpaceKind};
use slipfront::prelude::*;
use slipfront::space::{Antiplane, InPlane, Solid};
use slipfront::term::add_term;

use crate::desk::SharedDesk;
use crate::slow_physics::{PythonTerm, add_load};

/// The sets that take a user's systems, in running order. The package numbers them by this order.
fn sets() -> Vec<Step> {
    Step::ALL.into_iter().filter(|set| !matches!(set, Step::Prepare | Step::FusedPass)).collect()
}

#[pyfunction]
pub(crate) fn set_names() -> Vec<String> {
    sets().iter().map(|set| format!("{set:?}")).collect()
}

pub(crate) struct PythonPlugin {
    pub desk: SharedDesk,
    /// In ascending order.
    pub sets: Vec<usize>,
    pub terms: Vec<EnergyTerm>,
    /// The forces of each static load.
    pub loads: Vec<Vec<f64>>,
    /// For each term with unknowns, the times at which steps end.
    pub term_times: Vec<Vec<f64>>,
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
        for (number, forces) in self.loads.iter().enumerate() {
            let add = match setup.model().space {
                SpaceKind::Antiplane => add_load::<Antiplane>,
                SpaceKind::Solid => add_load::<Solid>,
                _ => add_load::<InPlane>,
            };
            add(setup, self.desk.clone(), number, forces)?;
        }
        for (number, times) in self.term_times.iter().cloned().enumerate() {
            let end = setup.scenario().table("time").get("end")?;
            add_term(setup, PythonTerm { desk: self.desk.clone(), number, times, end })?;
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
        };
        exchange(true);
        let outcome = desk.call(|owner| owner.call_method1("_call_systems", (set,)).map(drop));
        exchange(false);
        Ok(outcome?)
    })
}
