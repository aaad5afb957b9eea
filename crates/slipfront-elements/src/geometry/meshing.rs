//! Builds, reads or draws the scenario's mesh.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use slipfront_mesh::{CellType, MAX_GMSH_BYTES, Mesh, Split};
use slipfront_scenario::{Error, Result, Table};

use super::any_mesh::AnyMesh;
use super::domain::refuse;
use super::memory::Size;
use super::source::Source;

/// Builds or reads the scenario's mesh, not yet split. The edge y = 0 of a block with interfaces takes the name
/// `fault` too.
pub(super) fn read(scenario: &Table) -> Result<AnyMesh> {
    let (table, plane) =
        (scenario.table("mesh"), |mesh| AnyMesh::Plane(Arc::new((mesh, Split::default()))));
    let is_named = |y: f64| y == 0.0 && !scenario.named("interface").is_empty();
    let alias = |mut mesh: Mesh| {
        for (edge, _) in ["bottom", "top"]
            .into_iter()
            .zip(mesh.bounds())
            .filter(|(_, corner)| is_named(corner.y))
        {
            mesh.alias_curve(edge, "fault");
        }
        plane(mesh)
    };
    match Source::read(&table)? {
        Source::Block(block) => {
            block.mesh().map(alias).map_err(|cause| refuse(&table, "size", "", &cause))
        }
        Source::Unstructured(plan) => {
            plan.mesh().map(alias).map_err(|cause| refuse(&table, "", "", &cause))
        }
        Source::SolidBlock(block) => {
            let mut mesh = block.mesh().map_err(|cause| refuse(&table, "size", "", &cause))?;
            for (side, _) in
                ["ymin", "ymax"].into_iter().zip(block.section.y).filter(|&(_, y)| is_named(y))
            {
                mesh.alias_surface(side, "fault");
            }
            Ok(AnyMesh::Solid(Box::new(mesh)))
        }
        Source::File(path, options) => {
            file_size(&table, &path)?;
            let bytes = std::fs::read(&path).map_err(|cause| unreadable(&table, &path, cause))?;
            let mesh = match scenario.is_solid() {
                true => options.read_solid(&bytes).map(|mesh| AnyMesh::Solid(Box::new(mesh))),
                false => options.read(&bytes).map(plane),
            };
            let mesh = mesh.map_err(|cause| {
                refuse(
                    &table,
                    "file",
                    &format!("cannot read the mesh {}: ", path.display()),
                    &cause,
                )
            })?;
            if options.periodic && table.has("periodic") && mesh.translations().is_empty() {
                let error =
                    table.error("periodic", format!("{} has no periodic curves", path.display()));
                return Err(error.with_help(
                    "in Gmsh: `Periodic Curve{right} = {left} Translate{width, 0, 0};`. Export it \
                     with `-format msh41`, since Gmsh may leave them out of MSH 2.2",
                ));
            }
            Ok(mesh)
        }
    }
}

/// The scenario's mesh as an SVG drawing, if it has at most so many cells.
///
/// # Errors
/// If it has more, is in 3D, or cannot be built.
pub fn draw_mesh(scenario: &Table, title: &str, most: usize) -> Result<String> {
    let cells = estimate_size(scenario)?.cells;
    if cells > most && !scenario.is_solid() {
        let message = format!("about {cells} cells are past the limit of {most} for a drawing");
        return Err(Error::input(message).with_help("draw a coarser version of the mesh"));
    }
    match (!scenario.is_solid()).then(|| read(scenario)).transpose()? {
        Some(AnyMesh::Plane(plane)) => Ok(plane.0.to_svg(title)),
        _ => Err(Error::input("only a mesh in 2D can be drawn")
            .with_help("run a few steps with `output.fields`, and open the result in ParaView")),
    }
}

/// The size of the mesh, without building it. It is exact for a block, a little high for unstructured cells,
/// and a rough guess from its length for a file.
pub(super) fn estimate_size(scenario: &Table) -> Result<Size> {
    /// A triangle and half a node take 45 to 65 bytes in a large file, in any version, and a tetrahedron less.
    const BYTES_PER_CELL: u64 = 64;
    let table = scenario.table("mesh");
    let (nodes, cells) = match Source::read(&table)? {
        Source::Block(block) => {
            block.nodes_and_cells().map_err(|cause| refuse(&table, "size", "", &cause))?
        }
        Source::Unstructured(plan) => {
            plan.nodes_and_cells().map_err(|cause| refuse(&table, "", "", &cause))?
        }
        Source::SolidBlock(block) => {
            let [x, y, z] = block.boxes().map_err(|cause| refuse(&table, "size", "", &cause))?;
            (
                (x + 1) * (y + 1) * (z + 1),
                x * y * z * if block.section.shape == CellType::Quad { 1 } else { 6 },
            )
        }
        Source::File(path, _) => {
            let cells = (file_size(&table, &path)? / BYTES_PER_CELL) as usize;
            (cells / if scenario.is_solid() { 6 } else { 2 }, cells)
        }
    };
    Ok(Size { nodes, cells })
}

/// The pairs on the `fault` of a block in 2D, without building it; zero for any other mesh.
pub(super) fn foreseen_pairs(scenario: &Table) -> Result<usize> {
    let is_fault = |interface: &Table| {
        let on = interface.optional::<Vec<String>>("on").ok().flatten();
        on.map_or(interface.name() == "fault", |names| names == ["fault"])
    };
    Ok(match Source::read(&scenario.table("mesh"))? {
        Source::Block(block) if scenario.named("interface").iter().any(is_fault) => {
            block.nodes_in_row().unwrap_or(0)
        }
        _ => 0,
    })
}

fn file_size(table: &Table, path: &Path) -> Result<u64> {
    let size = path.metadata().map_err(|cause| unreadable(table, path, cause))?.len();
    if size > MAX_GMSH_BYTES {
        let limit = MAX_GMSH_BYTES >> 30;
        return Err(unreadable(table, path, format!("it is larger than the limit of {limit} GiB")));
    }
    Ok(size)
}

fn unreadable(table: &Table, path: &Path, cause: impl Display) -> Error {
    table.error("file", format!("cannot read the mesh {}: {cause}", path.display()))
}
