//! What the binary makes of bad input, and of good input as people really save it.

mod forms;
mod limits;
mod reference;
mod refusals;
mod symmetry;

use std::fs;
use std::path::Path;

use slipfront_tests::{Ran, slipfront};
use tempfile::TempDir;

/// A fault that slips from the start, on a mesh of 32 cells.
const BLOCK: &str = r#"[model]
plane = "strain"

[time]
end = 0.1

[mesh]
x = [0, 800]
y = [-200, 200]
size = 100

[material.rock]
density = 2670
young = 80e9
poisson = 0.25

[initial]
stress = { yy = -120e6, xy = 80e6 }

[interface.fault.friction]
law = "coulomb"
f = 0.6

[probe.middle]
at = [400, 0]
"#;

const RECTANGLE: &str = "x = [0, 800]\ny = [-200, 200]\nsize = 100";

/// Two squares of 800 m, one above the other, with a curve between them.
const MESH: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "fault"
2 2 "rock"
$EndPhysicalNames
$Nodes
6
1 0 -800 0
2 800 -800 0
3 800 0 0
4 0 0 0
5 800 800 0
6 0 800 0
$EndNodes
$Elements
3
1 1 2 1 1 4 3
2 3 2 2 1 1 2 3 4
3 3 2 2 2 4 3 5 6
$EndElements
"#;

const RUN: &[&str] = &["run", "a.toml", "--out", "out", "--threads", "1"];

/// `text` with its one `old` replaced.
#[track_caller]
fn edit(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "`{old}`");
    text.replace(old, new)
}

/// A folder that holds `a.toml`.
fn folder_with(scenario: impl AsRef<[u8]>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.toml"), scenario).unwrap();
    folder
}

/// Asserts that `run` ends with status 2 and leaves `folder` as it was.
#[track_caller]
fn refused_by(folder: &Path, run: impl FnOnce() -> Ran) -> Ran {
    let count = || fs::read_dir(folder).unwrap().count();
    let before = count();
    let ran = run();
    ran.exits(2);
    assert_eq!((count(), ran.stdout.as_str()), (before, ""), "{}", ran.stderr);
    ran
}

#[track_caller]
fn refused(folder: &TempDir) -> Ran {
    refused_by(folder.path(), || slipfront(folder, RUN))
}

/// `a.toml:LINE:` for the first line of `scenario` that holds `text`.
#[track_caller]
fn line_of(scenario: &str, text: &str) -> String {
    format!("a.toml:{}:", 1 + scenario.lines().position(|line| line.contains(text)).unwrap())
}

/// Asserts that [`BLOCK`], with `old` replaced by `new`, is refused at the last line of `new`.
#[track_caller]
fn assert_edit_refused(old: &str, new: &str, causes: &[&str]) {
    let scenario = edit(BLOCK, old, new);
    let ran = refused(&folder_with(&scenario));
    ran.says(&line_of(&scenario, new.lines().last().unwrap()));
    for cause in causes {
        ran.says(cause);
    }
}
