//! Builds, reads or draws the scenario's mesh.

use std::fmt::Display;
use std::path::Path;

use slipfront_core::Setup;
use slipfront_mesh::{CellType, GmshOptions, Joints, MAX_GMSH_BYTES, Mesh};
use slipfront_scenario::{Error, Result, Table};

use super::domain::{groups, refuse};
use super::memory::Size;
use super::refinement;
use super::source::Source;

/// Builds or reads the scenario's mesh, not yet split. The edge y = 0 of a block with interfaces takes the name
/// `fault` too.
pub(super) fn read(scenario: &Table) -> Result<Mesh> {
    let table = scenario.table("mesh");
    let (mesh, key) = match Source::read(scenario)? {
        Source::Block(block) => (block.mesh(), "size"),
        Source::SolidBlock(block) => (block.mesh(), "size"),
        Source::Nested(block) => (block.mesh(), "size"),
        Source::Unstructured(plan) => (plan.mesh(), ""),
        Source::File(path, options) => return read_file(&table, &path, options),
    };
    let mut mesh = mesh.map_err(|cause| refuse(&table, key, "", &cause))?;
    let sides = if mesh.is_solid() { ["ymin", "ymax"] } else { ["bottom", "top"] };
    for (side, corner) in sides.into_iter().zip(mesh.bounds) {
        if corner.y == 0.0 && !scenario.named("interface").is_empty() {
            mesh.alias_surface(side, "fault");
        }
    }
    Ok(mesh)
}

fn read_file(table: &Table, path: &Path, options: GmshOptions) -> Result<Mesh> {
    file_size(table, path, MAX_GMSH_BYTES)?;
    let bytes = std::fs::read(path).map_err(|cause| unreadable(table, path, cause))?;
    let mesh = options.read(&bytes, table.is_solid(), table.get("divide")?);
    let context = format!("cannot read the mesh {}: ", path.display());
    let mesh = mesh.map_err(|cause| refuse(table, "file", &context, &cause))?;
    if options.periodic && table.has("periodic") && mesh.periods.is_empty() {
        let error = table.error("periodic", format!("{} has no periodic curves", path.display()));
        return Err(error.with_help(
            "in Gmsh: `Periodic Curve{right} = {left} Translate{width, 0, 0};`. Export it \
             with `-format msh41`, since Gmsh may leave them out of MSH 2.2",
        ));
    }
    Ok(mesh)
}

/// The scenario's mesh as an SVG drawing, if it has at most so many cells.
///
/// # Errors
/// If it has more, is in 3D, or cannot be built.
pub fn draw_mesh(scenario: &Table, title: &str, most: usize) -> Result<String> {
    if scenario.is_solid() {
        return Err(Error::input("only a mesh in 2D can be drawn")
            .with_help("run a few steps with `output.fields`, and open the result in ParaView"));
    }
    let cells = estimate_size(scenario)?.cells;
    if cells > most {
        let message = format!("about {cells} cells are past the limit of {most} for a drawing");
        return Err(Error::input(message).with_help("draw a coarser version of the mesh"));
    }
    let mut mesh = read(scenario)?;
    super::fault::trim(&scenario.table("mesh"), &mut mesh)?;
    super::relief::apply(scenario, &mut mesh)?;
    Ok(mesh.to_svg(title))
}

/// The size of the mesh, without building it. It is exact for a block, a little high for unstructured cells,
/// and a rough guess from its length for a file.
pub(super) fn estimate_size(scenario: &Table) -> Result<Size> {
    /// A triangle and half a node take 45 to 65 bytes in a large file, in any version, and a tetrahedron less.
    const BYTES_PER_CELL: u64 = 64;
    let table = scenario.table("mesh");
    let (nodes, cells) = match Source::read(scenario)? {
        Source::Block(block) => {
            block.nodes_and_cells().map_err(|cause| refuse(&table, "size", "", &cause))?
        }
        Source::Nested(block) => {
            let (finest, key) = refinement::finest_key(&table, &block);
            block.nodes_and_cells().map_err(|cause| refuse(&finest, key, "", &cause))?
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
            let parts = table.get::<usize>("divide")? as f64;
            let cells = ((file_size(&table, &path, MAX_GMSH_BYTES)? / BYTES_PER_CELL) as f64
                * parts.powi(2 + i32::from(scenario.is_solid())))
            .min(1e15) as usize;
            (cells / if scenario.is_solid() { 6 } else { 2 }, cells)
        }
    };
    Ok(Size { nodes, cells })
}

/// A warning for each `[mesh.refine.NAME]` that changes no cell.
pub(super) fn idle_boxes(scenario: &Table) -> Result<Vec<String>> {
    let Source::Nested(block) = Source::read(scenario)? else { return Ok(Vec::new()) };
    let warning = |table: Table| {
        let (place, path) = (table.place(""), table.path());
        format!(
            "{place}: `{path}` has no effect, since the cells in that box are small enough without it"
        )
    };
    Ok(refinement::idle_tables(&scenario.table("mesh"), &block).into_iter().map(warning).collect())
}

/// The pairs on the `fault` of a block in 2D, without building it; zero for any other mesh.
pub(super) fn foreseen_pairs(scenario: &Table) -> Result<usize> {
    let is_fault = |interface: &Table| groups(interface).is_ok_and(|on| on == ["fault"]);
    let is_whole = super::fault::table(&scenario.table("mesh")).is_none();
    Ok(match Source::read(scenario)? {
        Source::Block(block) if is_whole && scenario.named("interface").iter().any(is_fault) => {
            block.nodes_in_row().unwrap_or(0)
        }
        _ => 0,
    })
}

/// It refuses a file of over `most` bytes.
pub(crate) fn file_size(table: &Table, path: &Path, most: u64) -> Result<u64> {
    let size = path.metadata().map_err(|cause| unreadable(table, path, cause))?.len();
    if size > most {
        let limit = most >> 30;
        return Err(unreadable(table, path, format!("it is larger than the limit of {limit} GiB")));
    }
    Ok(size)
}

pub(crate) fn unreadable(table: &Table, path: &Path, cause: impl Display) -> Error {
    table.error("file", format!("cannot read the mesh {}: {cause}", path.display()))
}

/// Dividing does not round a curved interface. Its corners become kinks, at which the traction is singular.
pub(super) fn warn_of_divided_kinks(setup: &mut Setup, mesh: &Mesh, joints: &Joints) -> Result<()> {
    /// Half the least angle of a kink, in radians.
    const KINK: f64 = 2e-3;
    let table = setup.scenario().table("mesh").seen_by(true);
    if !table.has("divide") || table.get::<usize>("divide")? == 1 {
        return Ok(());
    }
    let kink = joints.facets.iter().find_map(|facet| {
        let (normal, mut pairs) = (
            facet.face.outward().normalize(),
            facet.pairs.iter().flatten().map(|&own| &joints.pairs[own as usize]),
        );
        pairs.find(|pair| pair.normal.cross(normal).length() > KINK)
    });
    if let Some(pair) = kink {
        setup.summary_mut().facts.insert("divided_kinks".into(), 1.0);
        setup.warn(format!(
            "{}: an interface bends, as at {}, and `divide` does not round it. The traction at each kink grows without limit as the \
             cells shrink. If the interface should be smooth, mesh it again.",
            table.place("divide"), slipfront_core::describe_point(pair.position, mesh.is_solid())));
    }
    Ok(())
}
