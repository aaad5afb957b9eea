//! Quantities in time: the series, the probes, and the tables with a row for each named thing.

use super::folder::{Run, named};
use super::overlay::Overlay;
use crate::curves;
use crate::draw::{Axis, Figure, Line, Style};
use crate::error::Result;
use crate::points::{Points, span};
use crate::table::{Table, words};

/// The columns of the series that the section on injection draws.
pub const FRONTS: [&str; 2] = ["pressure_front", "slip_front"];
pub const VOLUMES: [&str; 6] = [
    "injected_volume",
    "stored_volume",
    "dilated_volume",
    "leaked_volume",
    "drained_volume",
    "volume_residual",
];

pub fn has_fluid(series: &Table) -> bool {
    VOLUMES.iter().all(|column| series.has_numbers(column))
}

/// The numeric columns other than those listed. Plugins' columns are drawn by this route.
fn columns_except<'a>(table: &'a Table, hidden: &[&str]) -> Vec<&'a str> {
    let shown = |name: &&str| {
        table.has_numbers(name) && !["step", "time"].contains(name) && !hidden.contains(name)
    };
    table.columns().filter(shown).collect()
}

fn against_time<'a>(columns: &[&'a str]) -> Vec<[&'a str; 2]> {
    columns.iter().map(|&column| ["time", column]).collect()
}

fn is_constant(points: &Points) -> bool {
    let range = span(points.iter().map(|point| point[1]));
    range.is_none_or(|[low, high]| high - low <= 1e-9 * high.abs())
}

fn magnitude(points: &Points) -> f64 {
    points.iter().map(|point| point[1].abs()).fold(0.0, f64::max)
}

pub fn series(runs: &[Run]) -> Result<Vec<Figure>> {
    const FIRST: [&str; 3] = ["max_slip_rate", "mean_slip_rate", "mean_shear_traction"];
    const RATES: &str = "Largest and mean slip rate";
    const RESIDUAL: &str = "energy_residual";
    // With more runs, a figure of several columns has too many curves to tell apart.
    let combined = runs.len() <= 2;
    let mut overlay = Overlay::default();
    for (name, run) in named(runs) {
        let Some(table) = run.table("series")? else { continue };
        let elsewhere =
            if has_fluid(&table) { [&FRONTS[..], &VOLUMES].concat() } else { Vec::new() };
        let mut columns = columns_except(&table, &elsewhere);
        columns.sort_by_key(|name| FIRST.iter().position(|first| first == name).unwrap_or(3));
        let curves = curves::read(&table, &[], &against_time(&columns), runs.len())?;
        let curves: Vec<_> = columns.iter().zip(curves.into_iter().flat_map(|all| all.1)).collect();
        let is_term = |column: &str| {
            (table.unit(column).starts_with("J/m") || table.unit(column) == "J")
                && column != RESIDUAL
        };
        let terms = curves.iter().filter(|(column, _)| is_term(column));
        let energy = terms.map(|(_, points)| magnitude(points)).fold(0.0, f64::max);
        for (&column, points) in curves {
            let unit = table.unit(column);
            let rate = || Axis::new("Slip rate", unit).logarithmic(10.0);
            let (title, item, axis) = match column {
                "max_slip_rate" if combined => (RATES.into(), "largest".into(), rate()),
                "mean_slip_rate" if combined => (RATES.into(), "mean".into(), rate()),
                "max_slip_rate" => ("Largest slip rate".into(), String::new(), rate()),
                "mean_slip_rate" => (words(column), String::new(), rate()),
                "mean_dip_slip" | "mean_dip_slip_rate" | "mean_dip_shear_traction"
                    if magnitude(&points) == 0.0 =>
                {
                    continue;
                }
                "mean_normal_traction" if is_constant(&points) => continue,
                // Such as the work of impacts on an interface that never opens.
                _ if is_term(column) && magnitude(&points) < 1e-12 * energy => continue,
                _ if is_term(column) && combined => {
                    ("Energy budget".into(), column.replace('_', " "), Axis::new("Energy", unit))
                }
                "kinetic" | "elastic" => {
                    let title = format!("{} energy", words(column));
                    (title.clone(), String::new(), Axis::new(title, unit))
                }
                _ => (words(column), String::new(), table.axis(column)),
            };
            let plot = overlay.plot(&title, table.axis("time"), axis);
            plot.lines.push(Line::new(name, &item, points));
            if column == RESIDUAL {
                plot.caption =
                    "What the budget leaves unexplained: the change in kinetic and elastic \
                                energy, plus all dissipation, minus the external work."
                        .to_owned();
            }
        }
    }
    Ok(overlay.figures())
}

pub fn probes(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut overlay = Overlay::default();
    for (name, run) in named(runs) {
        let Some((table, key)) = probe_table(run)? else { continue };
        let hidden = ["pair", "x", "y", "z", "opening", "friction"];
        let mut columns = columns_except(&table, &hidden);
        if key == "interface" {
            columns.insert(0, "friction");
        }
        let mut axes = vec![["slip_rate", "friction"], ["slip", "friction"]];
        axes.extend(against_time(&columns));
        let groups = table.rows_per_step()? * runs.len();
        for (probe, curves) in curves::read(&table, &[key], &axes, groups)? {
            for (&[x, y], points) in axes.iter().zip(curves) {
                let (mut x_axis, mut y_axis) = (table.axis(x), table.axis(y));
                match (x, y) {
                    ("slip_rate", _) => x_axis = x_axis.logarithmic(18.0),
                    (_, "state") if y_axis.unit == "s" => y_axis = y_axis.logarithmic(20.0),
                    _ => {}
                }
                let title = match x {
                    "time" => words(y),
                    _ => format!("Friction against {}", x.replace('_', " ")),
                };
                overlay.plot(&title, x_axis, y_axis).lines.push(Line::new(name, &probe, points));
            }
        }
    }
    // Whole figures go, never single curves, so that a probe keeps its colour throughout.
    overlay.0.retain(|plot| {
        !["Normal traction", "State"].contains(&plot.title.as_str())
            || plot.lines.iter().any(|line| !is_constant(&line.points))
    });
    if let Some(plot) = overlay.0.first_mut() {
        let rates = plot.lines.iter().flat_map(|line| &line.points).map(|point| point[0].abs());
        let visited = span(rates.filter(|&rate| rate > 0.0));
        plot.lines.splice(0..0, steady_curves(runs, visited)?);
    }
    Ok(overlay.figures())
}

/// The table of probes and the column that names them. The one pair of a slider is its own probe.
fn probe_table(run: &Run) -> Result<Option<(Table, &'static str)>> {
    if let Some(table) = run.table("probes")? {
        return Ok(Some((table, "probe")));
    }
    match run.table("interface")? {
        Some(table) if table.rows_per_step()? == 1 => Ok(Some((table, "interface"))),
        _ => Ok(None),
    }
}

/// The distinct steady-state curves of the probes, to a decade beyond the slip rates `visited`.
fn steady_curves(runs: &[Run], visited: Option<[f64; 2]>) -> Result<Vec<Line>> {
    let Some([slowest, fastest]) = visited else { return Ok(Vec::new()) };
    let mut lines: Vec<Line> = Vec::new();
    for (name, run) in named(runs) {
        let Some(table) = run.table("steady_friction")? else { continue };
        let mut curves = curves::read(&table, &["probe"], &[["slip_rate", "friction"]], 1)?;
        // The curve with no name is that of an interface's first pair, where no probe need be.
        if curves.iter().any(|(probe, _)| !probe.is_empty()) {
            curves.retain(|(probe, _)| !probe.is_empty());
        }
        if curves.windows(2).all(|pair| pair[0].1 == pair[1].1) {
            curves.iter_mut().for_each(|(probe, _)| probe.clear());
        }
        for (probe, mut curve) in curves {
            let mut points = curve.remove(0);
            points.retain(|point| (0.1 * slowest..=10.0 * fastest).contains(&point[0]));
            if lines.iter().all(|line| line.points != points) {
                let item = format!("steady state {probe}");
                lines.push(Line::new(name, item.trim_end(), points).styled(Style::Backdrop));
            }
        }
    }
    if let [only] = lines.as_mut_slice() {
        (only.run, only.item) = (String::new(), "steady state".to_owned());
    }
    Ok(lines)
}

/// Every column of a table against time, with a curve for each name in its column `key`.
pub fn by_name(runs: &[Run], table: &str, key: &str) -> Result<Vec<Figure>> {
    let mut overlay = Overlay::default();
    for (name, run) in named(runs) {
        // A plugin's table may have the name of a built-in one.
        let is_ours = |table: &Table| table.columns().take(3).eq(["step", "time", key]);
        let table = run.table(&format!("slipfront_{table}"))?.or(run.table(table)?).filter(is_ours);
        let Some(table) = table else { continue };
        let columns = columns_except(&table, &["x", "y", "z"]);
        let groups = table.rows_per_step()? * runs.len();
        let all = curves::read(&table, &[key], &against_time(&columns), groups)?;
        let rounding = if key == "boundary" { rounding_on_edges(run)? } else { [0.0; 2] };
        for (item, curves) in &all {
            for (index, (&column, points)) in columns.iter().zip(curves).enumerate() {
                let least = rounding[usize::from(column.starts_with('f'))];
                if all.iter().all(|(_, curves)| magnitude(&curves[index]) < least) {
                    continue;
                }
                let title = match column.split_at_checked(1) {
                    Some(("u", axis @ ("x" | "y" | "z"))) if key == "boundary" => {
                        format!("Mean displacement along {axis}")
                    }
                    Some(("u", axis @ ("x" | "y" | "z"))) => format!("Displacement along {axis}"),
                    Some(("v", axis @ ("x" | "y" | "z"))) => format!("Velocity along {axis}"),
                    Some(("f", axis @ ("x" | "y" | "z"))) => format!("Force along {axis}"),
                    _ if key == "well" => format!("{} of each well", words(column)),
                    _ => words(column),
                };
                let plot = overlay.plot(&title, table.axis("time"), table.axis(column));
                plot.lines.push(Line::new(name, item, points.clone()));
            }
        }
    }
    Ok(overlay.figures())
}

/// The displacement and the force below which a total over an edge is zero by symmetry, judged by those
/// of the interfaces at the end.
fn rounding_on_edges(run: &Run) -> Result<[f64; 2]> {
    let Some(series) = run.table("series")?.filter(|series| series.has_numbers("mean_slip")) else {
        return Ok([0.0; 2]);
    };
    let last = |column| Ok(series.numbers_in(column, series.rows() - 1..series.rows())?[0].abs());
    let slip = last("mean_slip")?;
    Ok(if slip > 0.0 { [1e-10 * slip, 1e-10 * last("friction_work")? / slip] } else { [0.0; 2] })
}
