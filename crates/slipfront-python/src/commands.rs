//! Scenarios, and the commands that work on result folders.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use slipfront::embed;

use crate::errors::raise;

/// It never changes, so a run can read it without the interpreter.
#[pyclass(frozen)]
pub(crate) struct Scenario(pub slipfront::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(source: PathBuf) -> PyResult<Self> {
        let scenario = embed::load(&source).map_err(raise)?;
        // The program may change its working folder before it runs the scenario.
        Ok(Self(match std::path::absolute(&source)?.parent().filter(|_| source.is_file()) {
            Some(folder) => scenario.with_folder(folder),
            None => scenario,
        }))
    }

    #[staticmethod]
    fn parse(name: &str, text: &str, folder: PathBuf) -> PyResult<Self> {
        Ok(Self(slipfront::Scenario::from_text(name, text).map_err(raise)?.with_folder(folder)))
    }

    /// Its name, and the folder that its paths are relative to.
    fn origin(&self) -> (&str, PathBuf) {
        (self.0.name(), self.0.folder().into())
    }

    fn changed(&self, assignment: &str) -> PyResult<Self> {
        let mut scenario = self.0.clone();
        scenario.set(assignment).map_err(raise)?;
        Ok(Self(scenario))
    }

    fn text(&self) -> String {
        self.0.to_toml()
    }

    fn warning(&self) -> Option<String> {
        self.0.warning()
    }

    fn check(&self, py: Python) -> PyResult<String> {
        py.detach(|| embed::check(&self.0)).map_err(raise)
    }

    fn save(&self, folder: PathBuf) -> PyResult<()> {
        embed::save(&self.0, &folder).map_err(raise)
    }
}

#[pyclass(frozen)]
pub(crate) struct Watch(pub embed::Watch);

#[pymethods]
impl Watch {
    #[new]
    fn new() -> Self {
        Self(embed::Watch::default())
    }

    fn stop(&self) {
        self.0.stop();
    }

    fn seen(&self) -> (f64, String, Vec<String>) {
        let seen = self.0.seen();
        (seen.share, seen.text.clone(), seen.warnings.clone())
    }

    fn run(
        &self,
        py: Python,
        scenario: &Scenario,
        out: PathBuf,
        force: bool,
        threads: usize,
    ) -> PyResult<()> {
        py.detach(|| self.0.run(&scenario.0, &out, force, threads)).map_err(raise)
    }

    fn resume(
        &self,
        py: Python,
        folder: PathBuf,
        overrides: Vec<String>,
        threads: usize,
    ) -> PyResult<()> {
        py.detach(|| self.0.resume(&folder, &overrides, threads)).map_err(raise)
    }
}

#[pyfunction]
pub(crate) fn examples() -> Vec<&'static str> {
    slipfront::example_names().collect()
}

#[pyfunction]
pub(crate) fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| embed::command(arguments))
}
