//! The boxes that a `[mesh]` table names.

use slipfront_scenario::{Result, Table};

/// Refuses the stretches of a box along x, y and z unless each increases, and reaches into the span of the mesh.
pub(super) fn check_box(
    table: &Table,
    own: [Option<[f64; 2]>; 3],
    spans: &[[f64; 2]],
) -> Result<()> {
    for (index, (axis, stretch)) in ["x", "y", "z"].into_iter().zip(own).enumerate() {
        let Some([low, high]) = stretch else { continue };
        let fault = match spans.get(index) {
            None => return Err(table.error(axis, "`z` needs `model.dimensions = 3`")),
            _ if low >= high => "does not increase".to_owned(),
            Some(span) if high <= span[0] || low >= span[1] => {
                format!("lies outside the mesh, whose {axis} is {span:?}")
            }
            _ => continue,
        };
        return Err(table.error(axis, format!("`{axis}` is [{low}, {high}], which {fault}")));
    }
    Ok(())
}
