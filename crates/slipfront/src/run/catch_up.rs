//! Extends a run with adaptive steps that another release has ended.
//!
//! Its checkpoint is from some steps before its end. This release takes other steps from there, and their rows must not replace
//! those that the folder holds. So the steps are taken again without any output, up to the last.

use std::collections::BTreeMap;
use std::path::Path;

use arrow::array::AsArray;
use arrow::datatypes::Int64Type;
use slipfront_core::{Engine, Progress, Result, State};
use slipfront_output::{RunRecord, TableReader};

use super::messages::explain;

/// Whether a restored engine needs that.
pub(super) fn is_needed(engine: &Engine, earlier: &RunRecord) -> bool {
    earlier.status.has_ended()
        && earlier.version != env!("CARGO_PKG_VERSION")
        && engine.clock().last_step().is_none()
}

/// The state before the step that reaches the end of the earlier run. That step gets at least the number that it had.
pub(super) fn state_before_end(mut engine: Engine, earlier: &RunRecord) -> Result<Vec<State>> {
    engine.in_pool(|engine| {
        loop {
            let (step, mut states) = (engine.clock().step(), engine.save());
            if engine.step()? != Progress::Running || engine.clock().time() >= earlier.time {
                Engine::renumber(&mut states, step.max(earlier.steps.saturating_sub(1)));
                return Ok(states);
            }
            engine.take_rows(0);
        }
    })
}

/// Adds to the `rows` of each table at the checkpoint those that came before the earlier run's last step.
pub(super) fn keep_rows(
    rows: &mut BTreeMap<String, u64>,
    folder: &Path,
    earlier: &RunRecord,
) -> Result<()> {
    for (name, kept) in rows {
        let mut table =
            TableReader::open(&folder.join(format!("{name}.parquet"))).map_err(explain)?;
        let later = table.read((*kept).min(table.rows())..table.rows()).map_err(explain)?;
        let steps =
            later.column_by_name("step").and_then(|steps| steps.as_primitive_opt::<Int64Type>());
        *kept += steps.map_or(0, |steps| {
            steps.values().partition_point(|&step| (step as u64) < earlier.steps)
        }) as u64;
    }
    Ok(())
}
