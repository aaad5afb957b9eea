//! From the `[mesh]` table of a scenario to a mesh.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use slipfront_mesh::{
    Block, CellType, GmshOptions, Group, MAX_DISTORTION, MAX_GMSH_BYTES, Mesh, Unstructured,
};
use slipfront_scenario::{Error, Key, Keys, Result, Table};

use super::grading;

const MESH_KEYS: &[Key] = &[
    Key::point("x", "m", "The left and right edges of the rectangle.").optional(),
    Key::point("y", "m", "The bottom and top edges. The curve `fault` is y = 0, if inside.").optional(),
    Key::number("size", "m", "The side of a cell, adjusted so that whole cells fit.").positive().optional(),
    Key::choice("cells", &["quad", "triangle", "unstructured"], "The kind of cell.").default("\"quad\""),
    Key::flag("periodic", "Joins the left edge to the right. By default a rectangle is not periodic, and a file is if it says so.").optional(),
    Key::number("distortion", "1", "How far nodes move at random, as a share of a cell. By default 0, or 0.08 for unstructured cells.").between(0.0, MAX_DISTORTION).optional(),
    Key::integer("seed", "Chooses among the distorted or unstructured meshes.").default("0"),
    Key::number("max_size", "m", "Quads and unstructured cells grow away from the faults up to this size. By default they do not grow, or outside a `fine` box without limit.").positive().optional(),
    Key::number("fine_width", "m", "The distance from the faults at which cells start to grow. By default ten times `size`, or that of a `fine` box.").non_negative().optional(),
    Key::number("growth", "1", "The growth in size per metre beyond the fine cells: at 0.1 each is 10% longer than the last.").between(0.001, 0.5).default("0.1"),
    Key::path("file", "A Gmsh mesh (MSH 2.2 or 4.1), in place of the rectangle.").optional(),
    Key::number("scale", "m", "The unit of the file's coordinates: 1000 for a mesh in km.").positive().default("1"),
];

const CURVE_KEYS: &[Key] =
    &[Key::points("points", "m", "Its points in order. Repeat the first to close it.")];

const RECTANGLE_ONLY: &[&str] = &["x", "y", "size", "cells", "distortion", "seed"];
const GRADING: &[&str] = &["max_size", "fine_width", "growth"];

/// Declares the `[mesh]` table.
pub fn keys(keys: &mut Keys) {
    keys.table("mesh", "A rectangle to mesh (`x`, `y`, `size`), or a Gmsh `file`.", MESH_KEYS);
    let doc = "A polyline that unstructured cells follow, in place of the curve `fault` at y = 0.";
    keys.table("mesh.curve.*", doc, CURVE_KEYS);
    keys.unless_taken(grading::keys);
}

/// Builds or reads the scenario's mesh, not yet split.
///
/// # Errors
/// If the keys contradict each other, the mesh is past a limit, or the file cannot be read.
pub fn read_mesh(scenario: &Table) -> Result<Mesh> {
    let table = scenario.table("mesh");
    match Source::read(&table)? {
        Source::Block(block) => block.mesh().map_err(|cause| refuse(&table, "size", "", &cause)),
        Source::Unstructured(plan) => plan.mesh().map_err(|cause| refuse(&table, "", "", &cause)),
        Source::File(path, options) => {
            file_size(&table, &path)?;
            let bytes = std::fs::read(&path).map_err(|cause| unreadable(&table, &path, cause))?;
            let context = format!("cannot read the mesh {}: ", path.display());
            let mesh =
                options.read(&bytes).map_err(|cause| refuse(&table, "file", &context, &cause))?;
            if table.optional("periodic")? == Some(true) && !mesh.is_periodic() {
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

/// The numbers of nodes and cells, without building the mesh. They are exact for a block, a
/// little high for unstructured cells, and a rough guess from its length for a file.
///
/// # Errors
/// If the keys contradict each other, or the mesh is past a limit.
pub fn estimate_nodes_and_cells(scenario: &Table) -> Result<(usize, usize)> {
    /// A triangle and half a node take 45 to 65 bytes in a large file, in any version.
    const BYTES_PER_CELL: u64 = 64;
    let table = scenario.table("mesh");
    match Source::read(&table)? {
        Source::Block(block) => {
            block.nodes_and_cells().map_err(|cause| refuse(&table, "size", "", &cause))
        }
        Source::Unstructured(plan) => {
            plan.nodes_and_cells().map_err(|cause| refuse(&table, "", "", &cause))
        }
        Source::File(path, _) => {
            let cells = (file_size(&table, &path)? / BYTES_PER_CELL) as usize;
            Ok((cells / 2, cells))
        }
    }
}

enum Source {
    Block(Block),
    Unstructured(Unstructured),
    File(PathBuf, GmshOptions),
}

impl Source {
    fn read(table: &Table) -> Result<Self> {
        // A key that would be ignored is a mistake that could pass for a result.
        let forbid = |keys: &[&str], why: &str| match keys.iter().find(|key| table.has(key)) {
            Some(key) => Err(table.error(key, format!("`{key}` {why}"))),
            None => Ok(()),
        };
        let forbid_box = |why: &str| match grading::block_key(table)? {
            Some(key) => Err(table.error(key, format!("`{key}` {why}"))),
            None => Ok(()),
        };
        if let Some(path) = table.optional("file")? {
            let why = "is for a rectangle, and cannot be used with a mesh `file`";
            forbid(&[RECTANGLE_ONLY, &["curve"], GRADING].concat(), why)?;
            forbid_box(why)?;
            let periodic = table.optional("periodic")?.unwrap_or(true);
            return Ok(Self::File(path, GmshOptions { scale: table.get("scale")?, periodic }));
        }
        forbid(&["scale"], "applies only to a mesh `file`")?;
        if let Some(key) = ["x", "y", "size"].into_iter().find(|key| !table.has(key)) {
            let error = table.error("", format!("[mesh] has no `{key}`"));
            return Err(
                error.with_help("give `x`, `y` and `size` for a rectangle, or a Gmsh `file`")
            );
        }
        let (x, y, size) = (span(table, "x")?, span(table, "y")?, table.get("size")?);
        let periodic = table.optional("periodic")?.unwrap_or(false);
        let distortion = table.optional("distortion")?;
        let shape = match table.word("cells") {
            Some("unstructured") => {
                forbid_box("needs `cells = \"quad\"`")?;
                let plain = Unstructured::new(x, y, size);
                let distortion = distortion.unwrap_or(plain.distortion);
                let plan = Unstructured { periodic, seed: table.get("seed")?, distortion, ..plain };
                return with_curves_and_grading(table, plan).map(Self::Unstructured);
            }
            Some("triangle") => CellType::Triangle,
            _ => CellType::Quad,
        };
        forbid(&["curve"], "needs `cells = \"unstructured\"`")?;
        let distortion = distortion.unwrap_or(0.0);
        if shape == CellType::Triangle || distortion > 0.0 {
            forbid(GRADING, "needs `cells = \"unstructured\"`, or quads without `distortion`")?;
            forbid_box("needs `cells = \"quad\"`, without `distortion`")?;
        }
        let seed = if distortion > 0.0 { table.get("seed")? } else { 0 };
        let grading = grading::of_block(table, [x, y], size)?;
        Ok(Self::Block(Block { x, y, size, shape, periodic, distortion, seed, grading }))
    }
}

fn with_curves_and_grading(table: &Table, mut plan: Unstructured) -> Result<Unstructured> {
    for curve in table.named("curve") {
        plan.polylines.push(Group::new(curve.name(), curve.get("points")?));
    }
    plan.max_size = grading::max_size(table, plan.size, false)?.unwrap_or(plan.size);
    plan.fine_width = table.optional("fine_width")?.unwrap_or(plan.fine_width);
    plan.growth = table.get("growth")?;
    Ok(plan)
}

fn span(table: &Table, key: &str) -> Result<[f64; 2]> {
    match table.get::<[f64; 2]>(key)? {
        [low, high] if low < high => Ok([low, high]),
        [low, high] => {
            Err(table.error(key, format!("`{key}` must increase, but is [{low}, {high}]")))
        }
    }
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

fn refuse(table: &Table, key: &str, context: &str, cause: &slipfront_mesh::Error) -> Error {
    let error = table.error(key, format!("{context}{cause}"));
    match cause.help() {
        Some(help) => error.with_help(help),
        None => error,
    }
}
