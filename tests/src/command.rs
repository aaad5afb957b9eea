//! Running the binary.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

/// The `slipfront` binary that was built with this test, unless `SLIPFRONT_BIN` names another.
pub fn binary() -> PathBuf {
    let beside_test = || {
        let test = std::env::current_exe().unwrap();
        let name = format!("slipfront{}", std::env::consts::EXE_SUFFIX);
        let found =
            test.ancestors().skip(1).map(|folder| folder.join(&name)).find(|path| path.is_file());
        found.expect("the binary has not been built: run the tests with --workspace")
    };
    std::env::var_os("SLIPFRONT_BIN")
        .map_or_else(beside_test, |path| std::path::absolute(path).unwrap())
}

/// The binary with its arguments and its working folder, and its output captured.
pub fn command(folder: impl AsRef<Path>, arguments: &[&str]) -> Command {
    let mut command = Command::new(binary());
    command
        .current_dir(folder)
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Runs the binary in `folder`, as in `slipfront(&folder, &["run", "--out", "out"]).exits(0)`.
pub fn slipfront(folder: impl AsRef<Path>, arguments: &[&str]) -> Ran {
    command(folder, arguments).output().unwrap().into()
}

/// A process that has ended.
#[derive(Debug)]
#[must_use = "check the status with `exits`"]
pub struct Ran {
    /// Its exit status; `None` if a signal killed it.
    pub status: Option<i32>,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), stdout, stderr }
    }
}

impl Ran {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error contains `text`.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "expected `{text}` in:\n{}", self.stderr);
        self
    }
}

/// The `run.json` of a result folder.
#[track_caller]
pub fn run_json(folder: impl AsRef<Path>) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(folder.as_ref().join("run.json")).unwrap()).unwrap()
}
