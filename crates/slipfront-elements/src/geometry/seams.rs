//! Says which edges of a mesh are joined periodically, and refuses a seam that is joined in part.

use glam::DVec2;
use slipfront_core::{Result, Setup};
use slipfront_mesh::Face;

use super::domain::Domain;

pub(crate) fn check(setup: &mut Setup, mesh: &Domain) -> Result<()> {
    let scenario = setup.scenario();
    let table = scenario.table("mesh");
    for (period, ends) in mesh.seams() {
        let (here, there) = (stretch(ends), stretch(ends.map(|end| end + period)));
        setup.note("periodic", format!("the edge {here} is joined to the edge {there}"));
    }
    if !table.has("file") {
        return Ok(());
    }
    if mesh.periods.is_empty() {
        setup.note("periodic", "no edges are joined");
    }

    // An edge that has a condition of its own is meant to be apart.
    let free = mesh.bare_faces(&scenario);
    for period in mesh.periods.iter().flat_map(|&period| [period, -period]) {
        let faces_image = |edge: &&Face| mesh.locate(edge.beyond(1e-3) + period).is_some();
        let period = period.truncate();
        let ends = free
            .iter()
            .filter(faces_image)
            .flat_map(|edge| edge.points())
            .map(|end| end.truncate());
        if let Some(ends) = slipfront_mesh::extremes(ends, period.perp()) {
            let (here, there) = (stretch(ends), stretch(ends.map(|end| end + period)));
            let message = format!(
                "the mesh is periodic only in part: the edge {here} is not joined to the edge {there}"
            );
            return Err(table
                .error("file", message)
                .with_help(
                    "In Gmsh, give every curve of the seam a `Periodic Curve`, and export with `-format msh41`. \
                     MSH 2.2 keeps only the links whose two curves are in physical groups.",
                )
                .with_help("To leave these edges free, name them in a `[boundary.NAME]` with `kind = \"traction\"`."));
        }
    }
    Ok(())
}

fn stretch(ends: [DVec2; 2]) -> String {
    let [from, to] = ends.map(slipfront_mesh::show);
    format!("from {from} to {to} m")
}
