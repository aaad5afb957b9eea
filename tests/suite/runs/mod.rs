//! The commands and the result folder: nothing is lost, overwritten or changed on the way.

mod commands;
mod compatibility;
mod export;
mod failures;
mod folder;
mod launchers;
mod library;
mod restarts;
mod sameness;
mod sweeps;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::time::Duration;

use slipfront_tests::{Ran, command};
use tempfile::TempDir;

/// A rupture between small blocks, with every kind of output and an input file.
const BLOCKS: &str = include_str!("blocks.toml");
/// The plugins that `BLOCKS` leaves out.
const CRUST: &str = include_str!("crust.toml");
const SLIDER: &str = include_str!("slider.toml");

/// A working folder with the scenarios in it.
fn workplace() -> TempDir {
    let folder = TempDir::new().unwrap();
    let profile = include_str!("a.csv");
    for (name, text) in [
        ("blocks.toml", BLOCKS),
        ("crust.toml", CRUST),
        ("machine.toml", include_str!("machine.toml")),
        ("slider.toml", SLIDER),
        ("solid.toml", include_str!("solid.toml")),
        ("thrust.toml", include_str!("thrust.toml")),
        ("a.csv", profile),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// Runs the binary with the words of `line` as its arguments.
fn call(folder: impl AsRef<Path>, line: &str) -> Ran {
    slipfront_tests::slipfront(folder, &line.split_whitespace().collect::<Vec<_>>())
}

/// A process of the binary that does not outlive its test.
struct Running(Option<Child>);

impl Running {
    fn start(folder: impl AsRef<Path>, line: &str) -> Self {
        Self(Some(command(folder, &line.split_whitespace().collect::<Vec<_>>()).spawn().unwrap()))
    }

    fn wait_until(&mut self, condition: impl Fn() -> bool) {
        while !condition() {
            if self.0.as_mut().unwrap().try_wait().unwrap().is_some() {
                panic!("the run ended early: {:?}", self.0.take().unwrap().wait_with_output());
            }
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[cfg(unix)]
    fn signal(mut self, name: &str) -> Ran {
        let child = self.0.take().unwrap();
        let kill = format!("kill -s {name} {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        child.wait_with_output().unwrap().into()
    }

    fn kill(mut self) -> Ran {
        let mut child = self.0.take().unwrap();
        child.kill().unwrap();
        child.wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// The bytes of every file under a folder, by relative path.
fn contents(folder: impl AsRef<Path>) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            files.extend(
                contents(entry.path()).into_iter().map(|(inner, bytes)| (name.join(inner), bytes)),
            );
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

/// The inverse of [`contents`].
fn write_all(folder: &Path, files: &BTreeMap<PathBuf, Vec<u8>>) {
    for (name, bytes) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
}

/// Asserts that plasticity and pressurisation, if the run has them, have a state to get wrong.
#[track_caller]
fn assert_plugins_were_at_work(folder: &Path) {
    for (table, column) in [("series", "plastic_work"), ("interface", "pore_pressure")] {
        let table = slipfront_tests::read_table(folder, table);
        let is_idle = table.has(column) && table.floats(column).iter().all(|&value| value == 0.0);
        assert!(!is_idle, "`{column}` has stayed at zero");
    }
}

/// Asserts that two folders have the same tables and VTK files, byte for byte.
#[track_caller]
fn assert_same_results(one: &Path, other: &Path) {
    slipfront_tests::assert_same_tables(one, other);
    let [one, other] = [one, other].map(contents);
    assert_eq!(one.keys().collect::<Vec<_>>(), other.keys().collect::<Vec<_>>());
    let own = ["run.json", "timings.parquet", "checkpoint.bin", "scenario.toml"].map(Path::new);
    for (name, bytes) in one.iter().filter(|(name, _)| !own.contains(&name.as_path())) {
        assert!(*bytes == other[name], "{} differs", name.display());
    }
}
