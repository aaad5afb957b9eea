//! Reads the `[mesh]` table of a scenario: what to mesh, or which file to read.

use std::path::PathBuf;

use slipfront_core::Periods;
use slipfront_mesh::{
    Block, CellType, GmshOptions, Group, MAX_DISTORTION, NestedBlock, Refinement, SolidBlock,
    Unstructured,
};
use slipfront_scenario::{Key, Keys, Result, Table};

use super::{fault, grading, refinement, relief};

const MESH_KEYS: &[Key] = &[
    Key::range("x", "m", "The left and right edges of the rectangle.").optional(),
    Key::range("y", "m", "The bottom and top edges. The curve `fault` is y = 0, if inside.").optional(),
    Key::number("size", "m", "The side of a cell, adjusted so that whole cells fit.").positive().optional(),
    Key::choice("cells", &["quad", "triangle", "unstructured", "hexahedron", "tetrahedron"], "The kind of cell. In 3D it is one of the last two, and by default `hexahedron`.").default("\"quad\""),
    Key::axes("periodic", "Joins the left edge to the right. In 3D `[\"x\", \"z\"]` joins the bottom to the top too. By default a rectangle is not periodic, and a file is if it says so.").optional(),
    Key::number("distortion", "1", "How far nodes move at random, as a fraction of a cell. By default 0, or 0.08 for unstructured cells.").between(0.0, MAX_DISTORTION).optional(),
    Key::integer("seed", "Chooses among the distorted or unstructured meshes.").default("0"),
    Key::number("max_size", "m", "Quads and unstructured cells grow away from the faults up to this size. By default they do not grow, or outside a `fine` box without limit.").positive().optional(),
    Key::number("fine_width", "m", "The distance from the faults at which cells start to grow. By default ten times `size`, or that of a `fine` box.").non_negative().optional(),
    Key::number("growth", "1", "The growth in size per metre beyond the fine cells: at 0.1 each is 10% longer than the last.").between(0.001, 0.5).default("0.1"),
    Key::paths("file", "A Gmsh mesh (MSH 2.2 or 4.1), in place of the rectangle. Boundary elements take surfaces alone, from one or more Gmsh, STL or GOCAD TSurf files.").optional(),
    Key::choice("coordinates", &["cartesian", "geographic"], "For boundary elements, whether the file has x and y, or longitude and latitude. `scale` is then the unit of its height alone.").default("\"cartesian\""),
    Key::integer("divide", "Cuts each edge of a Gmsh `file` into this many parts, under the finite elements.").positive().default("1"),
    Key::number("scale", "m", "The unit of the file's coordinates: 1000 for a mesh in km.").positive().default("1"),
];

const CURVE_KEYS: &[Key] =
    &[Key::points("points", "m", "Its points in order. Repeat the first to close it.")];

const PLANE_KEYS: &[Key] = &[
    Key::point("top", "m", "The centre of its top edge."),
    Key::number("strike", "°", "Clockwise from north, which without a [geography] is +y. The plane dips to the right of it.").between(-360.0, 360.0),
    Key::number("dip", "°", "Down from the horizontal.").between(0.0, 90.0),
    Key::number("length", "m", "Along strike.").positive(),
    Key::number("width", "m", "Down dip.").positive(),
    Key::number("size", "m", "The side of its cells. By default `mesh.size`.").positive().optional(),
    Key::number("dip_size", "m", "Their side down dip, if that differs.").positive().optional(),
    Key::field("offset", "m", "Moves each point towards the hanging wall, to curve or roughen it.").optional(),
];

const RECTANGLE_ONLY: &[&str] = &["x", "y", "size", "cells", "distortion", "seed"];
const GRADING: &[&str] = &["max_size", "fine_width", "growth"];

/// Declares the `[mesh]` table.
pub fn keys(keys: &mut Keys) {
    keys.table(
        "mesh",
        "A rectangle or a block to mesh (`x`, `y`, `size`, and in 3D `z`), or a Gmsh `file`.",
        MESH_KEYS,
    );
    let doc = "A polyline that unstructured cells follow, in place of the curve `fault` at y = 0.";
    keys.table("mesh.curve.*", doc, CURVE_KEYS);
    keys.table(
        "mesh.plane.*",
        "For boundary elements, a rectangular fault. `mesh.cells` may cut it into triangles.",
        PLANE_KEYS,
    );
    grading::keys(keys);
    refinement::keys(keys);
    fault::keys(keys);
    relief::keys(keys);
}

pub(super) enum Source {
    Block(Block),
    SolidBlock(SolidBlock),
    Nested(NestedBlock),
    Unstructured(Unstructured),
    File(PathBuf, GmshOptions),
}

impl Source {
    pub fn read(scenario: &Table) -> Result<Self> {
        let table = &scenario.table("mesh");
        // A key that would be ignored is a mistake that could pass for a result.
        let forbid = |keys: &[&str], why: &str| match keys.iter().find(|key| table.has(key)) {
            Some(key) => Err(table.error(key, format!("`{key}` {why}"))),
            None => Ok(()),
        };
        forbid(&["plane", "coordinates"], "needs `model.solver = \"boundary-element\"`")?;
        let forbid_box = |why: &str| match grading::block_key(table)? {
            Some(key) => Err(table.error(key, format!("`{key}` {why}"))),
            None => Ok(()),
        };
        let (joined, has_z) =
            (Periods::axes_of(table)?, table.optional::<[f64; 2]>("z")?.is_some());
        if has_z && (!table.is_solid() || table.has("file")) {
            forbid(&["z"], "is for a block in 3D: it needs `model.dimensions = 3`, and no `file`")?;
        }
        if !grading::is_nested(table) && !refinement::tables(table).is_empty() {
            forbid(&["refine"], "needs `grading = \"nested\"`")?;
        }
        if fault::table(table).is_some()
            && (table.has("file") || table.word("cells") == Some("unstructured"))
        {
            forbid(
                &["fault"],
                "is for a block. On any other mesh, a fault ends where its curve or surface does",
            )?;
        }
        if let Some((own, key)) = fault::shaping_key(table)? {
            // Along that axis the two sides would no longer match.
            let is_joined = joined.is_some_and(|[x, z]| {
                if table.is_solid() {
                    z && key != "offset"
                } else {
                    x && !["offset", "ground"].contains(&key)
                }
            });
            if is_joined {
                return Err(
                    own.error(key, format!("`{key}` cannot be used with these `periodic` sides"))
                );
            } else if !grading::is_nested(table) {
                let error = own
                    .error(key, format!("`{key}` needs a block with `mesh.grading = \"nested\"`"));
                return Err(error.with_help(
                    "For cells that do not grow, also set `mesh.max_size` to `mesh.size`.",
                ));
            }
        }
        if let Some(path) = table.optional("file")? {
            let why = "is for a rectangle, and cannot be used with a mesh `file`";
            forbid(&[RECTANGLE_ONLY, &["curve"], GRADING].concat(), why)?;
            forbid_box(why)?;
            if table.is_solid() && joined.is_some_and(|axes| axes.contains(&true)) {
                forbid(
                    &["periodic"],
                    "needs a block in 3D: the surfaces of a mesh `file` cannot be joined",
                )?;
            }
            let periodic = joined.is_none_or(|[x, _]| x);
            return Ok(Self::File(path, GmshOptions { scale: table.get("scale")?, periodic }));
        }
        forbid(&["scale", "divide"], "applies only to a mesh `file`")?;
        if let Some(key) = ["x", "y", "size"]
            .into_iter()
            .chain(table.is_solid().then_some("z"))
            .find(|key| !table.has(key))
        {
            let error = table.error("", format!("[mesh] has no `{key}`"));
            return Err(
                error.with_help("give `x`, `y` and `size` for a rectangle, with `z` for a block in 3D, or a Gmsh `file`")
            );
        }
        let (x, y, size) = (span(table, "x")?, span(table, "y")?, table.get("size")?);
        let [periodic, periodic_z] = joined.unwrap_or_default();
        let distortion = table.optional("distortion")?;
        if table.has("cells")
            && table.word("cells").is_some_and(|word| word.ends_with("hedron") != table.is_solid())
        {
            forbid(
                &["cells"],
                if table.is_solid() {
                    "must be `hexahedron` or `tetrahedron` in 3D"
                } else {
                    "is a solid, which needs `model.dimensions = 3`"
                },
            )?;
        }
        let shape = match table.word("cells") {
            Some("unstructured") => {
                forbid_box("needs `cells = \"quad\"`")?;
                let plain = Unstructured::new(x, y, size);
                let distortion = distortion.unwrap_or(plain.distortion);
                let plan = Unstructured { periodic, seed: table.get("seed")?, distortion, ..plain };
                return with_curves_and_grading(table, plan).map(Self::Unstructured);
            }
            Some("triangle" | "tetrahedron") => CellType::Triangle,
            _ => CellType::Quad,
        };
        forbid(&["curve"], "needs `cells = \"unstructured\"`")?;
        let distortion = distortion.unwrap_or(0.0);
        if (shape == CellType::Triangle || distortion > 0.0) && table.is_solid() {
            forbid(GRADING, "needs hexahedra, without `distortion`")?;
            forbid_box("needs hexahedra, without `distortion`")?;
        } else if shape == CellType::Triangle || distortion > 0.0 {
            forbid(GRADING, "needs `cells = \"unstructured\"`, or quads without `distortion`")?;
            forbid_box("needs `cells = \"quad\"`, without `distortion`")?;
        }
        let seed = if distortion > 0.0 { table.get("seed")? } else { 0 };
        let z = table.is_solid().then(|| span(table, "z")).transpose()?;
        let spans: Vec<_> = [x, y].into_iter().chain(z).collect();
        let mut dip = fault::dip(table, &spans)?;
        let grading = grading::of_block(table, &spans, size, dip.as_mut())?;
        if let Some(grading) = grading.as_ref().filter(|_| grading::is_nested(table)) {
            let fine = Refinement { spans: grading.fine, size, request: 0 };
            return Ok(Self::Nested(NestedBlock {
                boxes: [fine].into_iter().chain(refinement::read(scenario, &spans, dip)?).collect(),
                periodic: [periodic, false, periodic_z],
                growth: grading.growth,
                max_size: grading.max_size,
                spans,
                size,
                dip,
            }));
        }
        let section = Block { x, y, size, shape, periodic, distortion, seed, grading };
        Ok(match z {
            Some(z) => Self::SolidBlock(SolidBlock { section, z, periodic_z }),
            None => Self::Block(section),
        })
    }
}

fn with_curves_and_grading(table: &Table, mut plan: Unstructured) -> Result<Unstructured> {
    for curve in table.named("curve") {
        plan.polylines.push(Group::new(curve.name(), curve.get("points")?));
    }
    plan.max_size = grading::max_size(table, plan.size, false)?.unwrap_or(plan.size);
    if plan.max_size == plan.size {
        grading::forbid_sponge(table)?;
    }
    plan.fine_width = table.optional("fine_width")?.unwrap_or(plan.fine_width);
    plan.growth = table.get("growth")?;
    Ok(plan)
}

pub(crate) fn span(table: &Table, key: &str) -> Result<[f64; 2]> {
    match table.get::<[f64; 2]>(key)? {
        [low, high] if low < high => Ok([low, high]),
        [low, high] => {
            Err(table.error(key, format!("`{key}` must increase, but is [{low}, {high}]")))
        }
    }
}
