//! The error for what only the finite elements can model.

use slipfront::Error;
use slipfront::scenario::Table;

pub(crate) fn refuse(table: &Table, key: &str, what: &str, why: &str) -> Error {
    let error = table.error(key, format!("the spectral solver cannot model {what}: {why}"));
    error.with_help(
        "Use `model.solver = \"finite-element\"`, or take this out with `--set KEY=unset`.",
    )
}
