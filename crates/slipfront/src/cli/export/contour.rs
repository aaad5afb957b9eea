//! The rupture times of a run in 3D, as the contour file of the SCEC benchmarks has them.

use std::fmt::Write;
use std::path::Path;

use arrow::array::Array;
use slipfront_api::glam::DVec3;
use slipfront_api::space::{Solid, Space};
use slipfront_core::Result;
use slipfront_output::TableReader;

use super::layout::Layout;
use super::rows::Rows;
use crate::run::explain;

/// The time of a point that never ruptures, in s.
const NEVER: f64 = 1e9;

/// The file of one interface.
pub(super) struct Contour {
    pub interface: String,
    /// The median distance between two corners of a facet, in m.
    pub element_size: f64,
    /// A line for each pair that is not welded.
    pub rows: String,
}

pub(super) fn columns(layout: Layout) -> Vec<(String, String)> {
    let [along, down] = if layout.is_cycle() { ["x2", "x3"] } else { ["j", "k"] };
    let columns = [
        (along, "Distance along strike (m)"),
        (down, "Distance down dip (m)"),
        ("t", "Rupture time (s)"),
    ];
    columns.map(|(field, meaning)| (field.to_owned(), meaning.to_owned())).into()
}

fn points(rows: &Rows, suffix: &str) -> Result<Vec<DVec3>> {
    let [x, y, z] = ["x", "y", "z"].map(|axis| rows.floats(&format!("{axis}{suffix}")));
    Ok(x?
        .values()
        .iter()
        .zip(y?.values())
        .zip(z?.values())
        .map(|((&x, &y), &z)| DVec3::new(x, y, z))
        .collect())
}

/// Distances are in the mean plane of each interface: along strike from the origin, and down dip from z = 0, or from the top of a benchmark's fault in a whole space.
/// A run in 2D has none.
pub(super) fn read(folder: &Path, layout: Layout) -> Result<Vec<Contour>> {
    let paths =
        ["facets", "rupture", "interface"].map(|name| folder.join(format!("{name}.parquet")));
    // A plugin's table may have the name of the built-in one.
    if !paths[0].exists()
        || TableReader::open(&paths[0]).map_err(explain)?.schema().index_of("pair0").is_err()
    {
        return Ok(Vec::new());
    }
    let read = |index: usize, most: u64| {
        let mut table = TableReader::open(&paths[index]).map_err(explain)?;
        table.read(0..table.rows().min(most)).map(|rows| Rows(rows, &paths[index])).map_err(explain)
    };
    let (facets, rupture) = (read(0, u64::MAX)?, read(1, u64::MAX)?);
    let (first, places) = (read(2, rupture.0.num_rows() as u64)?, points(&rupture, "")?);
    let (corners, arrivals, friction) = (
        [points(&facets, "0")?, points(&facets, "1")?, points(&facets, "2")?],
        rupture.floats("arrival_time")?,
        first.floats("friction")?,
    );
    let (of_facets, of_pairs) = (facets.names("interface")?, rupture.names("interface")?);
    let mut names: Vec<_> = of_pairs.iter().flatten().collect();
    names.dedup();
    let contour = |name: &str| {
        let own = || {
            (0..of_facets.len())
                .filter(|&row| of_facets.value(row) == name)
                .map(|row| corners.each_ref().map(|all| all[row]))
        };
        let areas = own().map(|[a, b, c]| (b - a).cross(c - a));
        let normal = areas
            .fold(DVec3::ZERO, |sum, area| sum + area * sum.dot(area).signum())
            .normalize_or(DVec3::Y);
        // A surface that leans by less than this is taken to be rough, and vertical or level.
        let normal = normal.map(|part| if part.abs() < 0.01 { 0.0 } else { part }).normalize();
        let normal = normal
            * [normal.z, normal.y, normal.x]
                .into_iter()
                .find(|&part| part != 0.0)
                .map_or(1.0, f64::signum);
        let (strike, up) = (Solid::tangent(normal), Solid::up_dip(normal));
        let pairs: Vec<_> =
            (0..places.len()).filter(|&pair| of_pairs.value(pair) == name).collect();
        let is_whole_space =
            pairs.iter().any(|&pair| places[pair].z > 0.1 * layout.depth_of_origin());
        let (top, mut rows) = (f64::from(is_whole_space) * layout.depth_of_origin(), String::new());
        for &pair in pairs.iter().filter(|&&pair| {
            arrivals.is_valid(pair) || pair < friction.len() && friction.is_valid(pair)
        }) {
            let down =
                if up.z > 1e-6 { (top - places[pair].z) / up.z } else { -places[pair].dot(up) };
            let time = if arrivals.is_valid(pair) { arrivals.value(pair) } else { NEVER };
            let _ = writeln!(
                rows,
                "{:15.7e} {:15.7e} {time:15.7e}",
                places[pair].dot(strike) + 0.0,
                down + 0.0
            );
        }
        let mut sizes: Vec<_> = own().map(|[a, b, _]| a.distance(b)).collect();
        sizes.sort_by(f64::total_cmp);
        Contour {
            interface: name.to_owned(),
            element_size: sizes.get(sizes.len() / 2).copied().unwrap_or(0.0),
            rows,
        }
    };
    Ok(names.into_iter().map(contour).collect())
}
