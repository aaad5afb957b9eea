//! A simulation in memory, and its tables.

use std::sync::{Mutex, MutexGuard};

use arrow::array::{RecordBatch, RecordBatchIterator};
use arrow::ffi_stream::FFI_ArrowArrayStream;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyCapsule};
use slipfront::engine::{Clock, EnergyTerm, Ledger};
use slipfront::prelude::World;
use slipfront::{Progress, embed};

use crate::arrays::{read_nodes, read_pairs, write_nodes, write_pairs};
use crate::commands::{Scenario, Watch};
use crate::desk::SharedDesk;
use crate::errors::{InputError, raise};
use crate::systems::{Accounts, PythonPlugin};

#[pyclass(frozen)]
pub(crate) struct Simulation {
    inner: Mutex<slipfront::Simulation>,
    desk: SharedDesk,
}

impl From<slipfront::Simulation> for Simulation {
    fn from(built: slipfront::Simulation) -> Self {
        Self { inner: Mutex::new(built), desk: SharedDesk::default() }
    }
}

impl Simulation {
    pub(crate) fn idle(&self) -> PyResult<MutexGuard<'_, slipfront::Simulation>> {
        self.inner
            .try_lock()
            .map_err(|_| InputError::new_err("the simulation is in the middle of a step"))
    }

    fn with_world<T>(&self, py: Python, work: impl FnOnce(&mut World) -> T) -> PyResult<T> {
        let mut desk = self.desk.lock(py);
        Ok(if desk.is_lent { work(&mut desk.world) } else { work(self.idle()?.world_mut()) })
    }
}

fn term((name, kind): (String, String)) -> EnergyTerm {
    const DESCRIPTION: &str = "Posted by a Python system.";
    match (&*name, &*kind) {
        ("external_work", "supplied") => EnergyTerm::EXTERNAL_WORK,
        (_, "stored") => EnergyTerm::stored(name.leak(), DESCRIPTION),
        (_, "supplied") => EnergyTerm::supplied(name.leak(), DESCRIPTION),
        _ => EnergyTerm::dissipated(name.leak(), DESCRIPTION),
    }
}

/// What the package's user has added.
#[derive(Default, FromPyObject)]
#[pyo3(from_item_all)]
struct Additions {
    sets: Vec<usize>,
    energies: Vec<(String, String)>,
    loads: Vec<PyBuffer<f64>>,
    term_times: Vec<Vec<f64>>,
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        py: Python,
        owner: Py<PyAny>,
        scenario: &Scenario,
        threads: usize,
        additions: Option<Additions>,
    ) -> PyResult<Self> {
        let desk = SharedDesk::default();
        let Additions { sets, energies, loads, term_times } = additions.unwrap_or_default();
        let loads = loads.iter().map(|forces| forces.to_vec(py)).collect::<PyResult<_>>()?;
        let terms = energies.into_iter().map(term).collect();
        let plugin = PythonPlugin { desk: desk.clone(), sets, terms, loads, term_times };
        let build =
            || slipfront::Simulation::builder(&scenario.0).plugin(plugin).threads(threads).build();
        let built = desk.attend(py, owner, || py.detach(build))?.map_err(raise)?;
        Ok(Self { inner: Mutex::new(built), desk })
    }

    /// Takes one step, or runs to a time. Returns whether there are steps left.
    fn advance(
        &self,
        py: Python,
        until: Option<f64>,
        watch: &Watch,
        owner: Py<PyAny>,
    ) -> PyResult<bool> {
        let mut guard = self.idle()?;
        let simulation = &mut *guard;
        let advance = || match until {
            Some(time) => watch.0.advance(simulation, time),
            None => simulation.step(),
        };
        let progress = self.desk.attend(py, owner, || py.detach(advance));
        watch.0.seen().warnings.clone_from(&simulation.summary().warnings);
        Ok(progress?.map_err(|error| raise(error.into_failure()))? == Progress::Running)
    }

    /// The step, its time, the time step, whether the energy budget is drawn up, and whether the step is slow.
    fn clock(&self, py: Python) -> PyResult<(u64, f64, f64, bool, bool)> {
        self.with_world(py, |world| {
            let clock = world.resource::<Clock>();
            (
                clock.step(),
                clock.time(),
                clock.time_step(),
                world.resource::<Ledger>().is_due(),
                clock.is_slow(),
            )
        })
    }

    fn read<'py>(
        &self,
        py: Python<'py>,
        of_nodes: bool,
        name: &str,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let read = if of_nodes { read_nodes } else { read_pairs };
        let values = self.with_world(py, |world| read(world, name))?;
        let values = values.ok_or_else(|| PyKeyError::new_err(name.to_owned()))?;
        Ok(PyByteArray::new(py, bytemuck::cast_slice(&values)))
    }

    fn write(&self, py: Python, of_nodes: bool, name: &str, values: PyBuffer<f64>) -> PyResult<()> {
        let (write, values) =
            (if of_nodes { write_nodes } else { write_pairs }, values.to_vec(py)?);
        let written = self.with_world(py, |world| write(world, name, &values))?;
        written.ok_or_else(|| PyKeyError::new_err(name.to_owned()))
    }

    fn post(&self, py: Python, term: usize, level: f64, power: f64, work: f64) -> PyResult<()> {
        self.with_world(py, |world| {
            let account = world.resource::<Accounts>().0[term];
            let mut ledger = world.resource_mut::<Ledger>();
            ledger.add_level(account, level);
            ledger.add_power(account, power);
            ledger.add_work(account, work);
        })
    }

    fn record(&self) -> PyResult<String> {
        Ok(embed::record(&*self.idle()?))
    }

    fn table_names(&self) -> PyResult<Vec<String>> {
        Ok(self.idle()?.table_names().into_iter().map(String::from).collect())
    }

    fn table(&self, name: &str) -> PyResult<Table> {
        self.idle()?.table(name).map(Table).map_err(raise)
    }
}

/// Rows that another library takes through Arrow's C interface, without a copy.
#[pyclass(frozen)]
pub(crate) struct Table(RecordBatch);

#[pymethods]
impl Table {
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol lets a producer keep its own schema.
        drop(requested_schema);
        let batches = RecordBatchIterator::new([Ok(self.0.clone())], self.0.schema());
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(batches)),
            c"arrow_array_stream",
        )
    }
}
