//! Faults as surfaces alone, with no mesh of the rock: Gmsh, STL and GOCAD TSurf files, and the cells made from them.

mod clip;
mod dual;
mod flatten;
mod flaws;
mod network;
mod patchwork;
mod sheet;
mod stl;
mod tsurf;

pub use network::{FaultCell, FaultCells};
pub use sheet::{MAX_SHEET_BYTES, MAX_SHEET_CELLS, Sheet};

use crate::boxes::solid_box;
use crate::error::{Error, Result};
use crate::gmsh::read_surfaces;
use crate::limits::check_coordinates;

/// Reads a file of any of the three kinds, which its first bytes tell apart. A surface without a name gets `name`.
///
/// # Errors
/// If it is damaged, has no triangles or quadrilaterals, or is past a limit. The message has the line or the triangle.
pub fn read_sheets(bytes: &[u8], name: &str) -> Result<Vec<Sheet>> {
    let decoded = slipfront_text::decode(bytes);
    let first = decoded.iter().flat_map(|text| text.lines()).map(str::trim);
    let first = first.into_iter().find(|line| !line.is_empty() && !line.starts_with('#'));
    let starts = |word: &str| {
        first
            .and_then(|line| line.get(..word.len()))
            .is_some_and(|own| own.eq_ignore_ascii_case(word))
    };
    let sheets = match &decoded {
        _ if stl::is_binary(bytes) => vec![Sheet::new(name, stl::read_binary(bytes)?)],
        _ if bytes.starts_with(b"$") || starts("$") => {
            let sheet = |(own, number, cells): (Option<String>, _, _)| Sheet {
                number,
                ..Sheet::new(own.as_deref().unwrap_or(name), cells)
            };
            read_surfaces(bytes)?.into_iter().map(sheet).collect()
        }
        Ok(text) if starts("solid") => vec![Sheet::new(name, stl::read_text(text)?)],
        Ok(text) if starts("GOCAD") => vec![Sheet::new(name, tsurf::read(text)?)],
        Ok(_) if first.is_none() => return Err(Error::new("the file is empty")),
        Ok(_) => {
            return Err(Error::new("it is not a Gmsh mesh, an STL file or a GOCAD TSurf")
                .with_help("those start with `$MeshFormat`, `solid` and `GOCAD TSurf`"));
        }
        Err(cause) => {
            return Err(Error::new(format!(
                "{cause}. If it is a binary STL file, it is cut short"
            )));
        }
    };
    let points = || sheets.iter().flat_map(|sheet: &Sheet| sheet.cells.as_flattened());
    sheet::check_count(points().count() as f64 / 4.0)?;
    check_coordinates(points().flat_map(|point| point.to_array()))?;
    let [low, high] = solid_box(points().copied());
    if low.x > high.x || low == high {
        return Err(Error::new("it has no triangles or quadrilaterals"));
    }
    Ok(sheets)
}
