//! Cargo builds a binary for tests only if its own package has one selected. This target shares
//! its name with the workspace's suite, so that `--test suite` always runs a fresh binary.

use std::process::Command;

#[test]
fn the_binary_reports_its_version() {
    let output = Command::new(env!("CARGO_BIN_EXE_slipfront")).arg("--version").output().unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout).trim(),
        concat!("slipfront ", env!("CARGO_PKG_VERSION"))
    );
}
