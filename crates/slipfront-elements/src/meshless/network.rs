//! The faults of a scenario as cells, for a solver that has no mesh of the rock.

use std::path::{Path, PathBuf};

use glam::DVec3;
use slipfront_core::{Column, Result, Setup, TableSpec, Tables};
use slipfront_interface::{Elastic, PairSite, Surface};
use slipfront_mesh::{Directions, FaultCells, MAX_SHEET_BYTES, Sheet, read_sheets};
use slipfront_scenario::{Table, nearest};

use super::outline::{self, Outline};
use super::planes::Rectangle;
use crate::geometry::{self, directions, groups};

/// A surface, with the directions that it has unless its interface says otherwise.
type Source = (Sheet, Directions);

/// The scenario's faults in 3D: the surfaces in `mesh.file`, each `[mesh.plane.NAME]`, or else the flat `fault` of a block.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FaultNetwork {
    /// The corners of each cell, anticlockwise from the hanging wall, in m. A triangle repeats its last.
    pub cells: Vec<[DVec3; 4]>,
    /// It has a pair at the centre of each cell.
    pub surface: Surface,
}

impl FaultNetwork {
    /// Reads and orients the faults, in one `rock`. With a `ground`, z = 0, whatever lies above that is cut off.
    ///
    /// It warns of slivers and crossings, refuses overlaps, and writes the table `cells`.
    pub fn read(setup: &mut Setup, rock: Elastic, has_ground: bool) -> Result<Self> {
        let (sources, scenario) = (read_sources(setup)?, setup.scenario());
        let (mesh, tables) = (scenario.table("mesh"), scenario.named("interface"));
        let mut is_used = vec![false; sources.len()];
        let mut interfaces = Vec::new();
        for table in &tables {
            let own = sources_of(table, &sources, tables.len())?;
            if let Some(&twice) =
                own.iter().find(|&&index| std::mem::replace(&mut is_used[index], true))
            {
                let name = &sources[twice].0.name;
                return Err(table
                    .error("on", format!("the surface `{name}` is already part of an interface")));
            }
            let (given, usual) = (
                directions::read(table)?,
                if let [one] = own[..] { sources[one].1 } else { Directions::default() },
            );
            let chosen = Directions {
                hanging_wall: given.hanging_wall.or(usual.hanging_wall),
                strike: given.strike.or(usual.strike.filter(|_| given.hanging_wall.is_none())),
            };
            interfaces.push((
                table.name(),
                own.iter().map(|&index| &sources[index].0).collect(),
                chosen,
            ));
        }
        let unused: Vec<_> = sources
            .iter()
            .zip(is_used)
            .filter(|own| !own.1)
            .map(|own| format!("`{}`", own.0.0.name))
            .collect();
        if tables.is_empty() {
            return Err(mesh.error(
                "",
                format!(
                    "the scenario needs an [interface.NAME] for each fault: {}",
                    unused.join(", ")
                ),
            ));
        } else if !unused.is_empty() {
            setup.warn(format!(
                "{}: no interface is on {}, so the rock is whole there.",
                mesh.place("file"),
                unused.join(", ")
            ));
        }
        let found = FaultCells::new(&interfaces, has_ground).map_err(|cause| {
            geometry::refuse(
                cause.interface().map_or(&mesh, |index| &tables[index]),
                "on",
                "",
                &cause,
            )
        })?;
        found
            .warnings
            .iter()
            .for_each(|warning| setup.warn(format!("{}: {warning}", mesh.place("file"))));
        found.notes.iter().for_each(|note| setup.note("ground", note));

        let site = |cell: &slipfront_mesh::FaultCell| {
            let outward = cell.face.outward();
            let directions = [outward.normalize() + 0.0, cell.strike];
            let mut site = PairSite::in_solid(
                cell.interface,
                cell.face.centre(),
                directions,
                outward.length(),
            );
            site.materials = Some([rock; 2]);
            site
        };
        let mut surface = Surface::new(found.cells.iter().map(site).collect());
        surface.reaches_edges = true;
        for facet in &found.facets {
            surface
                .add_facet(&facet.iter().map(|&(pair, at)| (Some(pair), at)).collect::<Vec<_>>());
        }
        write_cells(setup, &found, &tables)?;
        Ok(Self { cells: found.cells.iter().map(|cell| cell.face.corners).collect(), surface })
    }
}

fn read_sources(setup: &mut Setup) -> Result<Vec<Source>> {
    let (mesh, solver) = (setup.scenario().table("mesh"), setup.model().solver.clone());
    let (files, planes) =
        (mesh.optional::<Vec<PathBuf>>("file")?.unwrap_or_default(), mesh.named("plane"));
    let refuse = |key: &str, what: &str| Err(outline::refuse(&solver, &mesh, key, what));
    if let Some(key) =
        ["scale", "coordinates"].into_iter().find(|key| files.is_empty() && mesh.has(key))
    {
        return Err(mesh.error(key, format!("`{key}` applies only to a mesh `file`")));
    }
    let has_triangles = || match mesh.word("cells") {
        Some(kind @ ("unstructured" | "tetrahedron")) => Err(mesh.error(
            "cells",
            format!("a fault is cut into `quad` or `triangle` cells, not `{kind}`"),
        )),
        kind => Ok(kind == Some("triangle")),
    };
    if mesh.has("distortion") {
        return refuse("distortion", "`distortion`: give a plane an `offset`");
    }
    if files.is_empty() && planes.is_empty() {
        let Outline { extents, is_periodic, size, .. } = Outline::read(setup)?;
        if is_periodic.contains(&true) {
            return refuse("periodic", "a periodic fault");
        }
        let ([left, right], [bottom, top]) = (extents[0], extents[1]);
        let sides = [DVec3::X * (left - right), DVec3::Z * (bottom - top)];
        let fault = Rectangle {
            top: DVec3::new(left.midpoint(right), 0.0, top),
            sides,
            sizes: [size; 2],
            offset: None,
        };
        return Ok(vec![(fault.cut("fault", &mesh, has_triangles()?)?, fault.directions())]);
    }
    if let Some(key) = ["x", "y", "z", "fault", "ground", "periodic", "curve"]
        .into_iter()
        .find(|key| mesh.has(key))
    {
        return refuse(key, &format!("`{key}` beside a `file` or a `plane`"));
    }
    let mut sources = Vec::new();
    for path in &files {
        sources.extend(
            read_file(setup, &mesh, path)?.into_iter().map(|sheet| (sheet, Directions::default())),
        );
    }
    for table in &planes {
        let plane = Rectangle::read(table, &mesh)?;
        sources.push((plane.cut(table.name(), table, has_triangles()?)?, plane.directions()));
    }
    let mut names: Vec<_> = sources.iter().map(|own| &own.0.name).collect();
    names.sort_unstable();
    if let Some(same) = names.windows(2).find(|two| two[0] == two[1]) {
        return Err(mesh
            .error("file", format!("two surfaces are named `{}`", same[0]))
            .with_help("Rename a file, a group or a plane."));
    }
    Ok(sources)
}

fn read_file(setup: &mut Setup, mesh: &Table, path: &Path) -> Result<Vec<Sheet>> {
    let context = format!("cannot read the mesh {}: ", path.display());
    let error = |cause: &dyn std::fmt::Display| geometry::unreadable(mesh, path, cause);
    geometry::file_size(mesh, path, MAX_SHEET_BYTES)?;
    let (bytes, name) =
        (std::fs::read(path).map_err(|cause| error(&cause))?, path.file_stem().unwrap_or_default());
    let mut sheets = read_sheets(&bytes, &name.to_string_lossy())
        .map_err(|cause| geometry::refuse(mesh, "file", &context, &cause))?;

    let points =
        || sheets.iter().flat_map(|sheet| sheet.cells.as_flattened()).map(|point| point.truncate());
    let (low, high) = (
        points().reduce(|a, b| a.min(b)).unwrap_or_default(),
        points().reduce(|a, b| a.max(b)).unwrap_or_default(),
    );
    let could_be_degrees = low.abs().max(high.abs()).cmple([360.0, 90.0].into()).all();
    let geography =
        match mesh.word("coordinates") {
            Some("geographic") if !could_be_degrees => {
                return Err(error(&"its first two coordinates are no longitude and latitude"));
            }
            Some("geographic") => Some(mesh.geography().ok_or_else(|| {
                mesh.error("coordinates", "a longitude needs a [geography] table")
            })?),
            _ => None,
        };
    let is_suspect =
        mesh.geography().is_some() || low.midpoint(high).length() > 2.0 * low.distance(high);
    if could_be_degrees && is_suspect && !mesh.has("coordinates") {
        let (place, file) = (mesh.place("file"), path.display());
        setup.warn(format!("{place}: {file} is read as x and y, but could be in longitude and latitude. Give `mesh.coordinates`."));
    }
    let scale: f64 = mesh.get("scale")?;
    for sheet in &mut sheets {
        sheet.rounding *= if geography.is_some() { 0.0 } else { scale };
        for point in sheet.cells.as_flattened_mut() {
            *point = geography.map_or(*point * scale, |own| {
                own.project(point.truncate()).0.extend(scale * point.z)
            });
        }
    }
    Ok(sheets)
}

/// The places of an interface's surfaces. The only interface may be on the only surface without naming it.
fn sources_of(table: &Table, sources: &[Source], interfaces: usize) -> Result<Vec<usize>> {
    if sources.len() == 1 && interfaces == 1 && !table.has("on") {
        return Ok(vec![0]);
    }
    let find = |name: &String| {
        let by_number = || {
            sources
                .iter()
                .position(|own| own.0.number.is_some_and(|number| number.to_string() == *name))
        };
        sources.iter().position(|own| own.0.name == *name).or_else(by_number).ok_or_else(|| {
            let names: Vec<_> = sources.iter().map(|own| &*own.0.name).collect();
            let near = nearest(name, &names)
                .map_or(String::new(), |near| format!("Did you mean `{near}`? "));
            let help = format!(
                "{near}Each Gmsh group, other file and plane is a surface: {}.",
                names.join(", ")
            );
            table.error("on", format!("the mesh has no surface named `{name}`")).with_help(help)
        })
    };
    groups(table)?.iter().map(find).collect()
}

fn write_cells(setup: &mut Setup, found: &FaultCells, tables: &[Table]) -> Result<()> {
    const CORNER: &str =
        "A corner, anticlockwise from the hanging wall; null for a triangle's fourth.";
    let corners = (0..4).flat_map(|k| {
        ["x", "y", "z"].map(|axis| Column::float(&format!("{axis}{k}"), "m", CORNER).nullable())
    });
    let names = [
        Column::text("interface", "Name of the interface."),
        Column::integer("pair", "The pair at its centre."),
    ];
    let table = setup.add_table(TableSpec::at_start(
        "cells",
        found.cells.len(),
        names.into_iter().chain(corners),
    ))?;
    let mut rows = setup.resource_mut::<Tables>()?;
    for (cell, pair) in found.cells.iter().zip(0..) {
        let row = rows.row(table).text(tables[cell.interface as usize].name()).integer(pair);
        row.floats(
            (0..4).flat_map(|k| cell.face.points().get(k).map_or([f64::NAN; 3], DVec3::to_array)),
        );
    }
    Ok(())
}
