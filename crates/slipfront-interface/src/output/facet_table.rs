//! The `facets` table.

use glam::DVec3;
use slipfront_core::{Column, Ranks, Result, Setup, TableSpec, Tables};
use slipfront_mesh::Facet;

/// Writes the `facets` table, given the name of each interface.
pub(crate) fn write(setup: &mut Setup, facets: &[Facet], names: &[String]) -> Result<()> {
    let pairs = (0..4).map(|k| {
        Column::integer(
            &format!("pair{k}"),
            "Pair at a corner; null at a tip, and for a triangle's fourth.",
        )
    });
    let places = (0..4).flat_map(|k| {
        ["x", "y", "z"].map(|axis| {
            Column::float(&format!("{axis}{k}"), "m", "Position of a corner, never wrapped.")
        })
    });
    let columns = [Column::text("interface", "Name of the interface.")]
        .into_iter()
        .chain(pairs.chain(places).map(Column::nullable));
    let table = setup.add_table(TableSpec::at_start("facets", facets.len(), columns))?;
    let facets = if setup.resource::<Ranks>()?.is_root() { facets } else { &[] };
    let mut tables = setup.resource_mut::<Tables>()?;
    for Facet { interface, face, pairs } in facets {
        let row =
            pairs.iter().fold(tables.row(table).text(&names[*interface as usize]), |row, pair| {
                row.integer(pair.map_or(-1, i64::from))
            });
        row.floats(
            (0..4).flat_map(|k| face.points().get(k).map_or([f64::NAN; 3], DVec3::to_array)),
        );
    }
    Ok(())
}
