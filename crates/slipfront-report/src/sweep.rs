//! The end of each run of a sweep, against the keys that were varied.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::draw::{Axis, Figure, Line, Plot, Style, with_unit};
use crate::error::Result;
use crate::page::Section;
use crate::points::{Points, span};
use crate::run::{self, Run};
use crate::table::{Table, words};

const RESULTS: [&str; 6] = [
    "mean_slip",
    "max_slip_rate",
    "mean_slip_rate",
    "mean_shear_traction",
    "friction_work",
    "time",
];
/// The most curves that a reader can tell apart in one figure.
const CURVES: usize = 16;

/// The most warnings that are spelt out.
const NOTICES: usize = 100;

/// A varied key and its value in each run.
struct Key<'a> {
    name: &'a str,
    texts: Vec<String>,
    /// Absent if some value is not a number.
    numbers: Option<Vec<f64>>,
}

impl<'a> Key<'a> {
    fn read(table: &Table, name: &'a str) -> Result<Self> {
        let numbers = Some(table.numbers(name)?).filter(|all| all.iter().all(|n| !n.is_nan()));
        let numbers = numbers.filter(|_| table.has_numbers(name));
        let shortest = |number: &f64| {
            let (plain, scientific) = (format!("{number}"), format!("{number:e}"));
            if plain.len() <= scientific.len() + 2 { plain } else { scientific }
        };
        let texts = match &numbers {
            Some(numbers) => numbers
                .iter()
                .map(|number| {
                    format!("{} {}", shortest(number), table.unit(name)).trim_end().to_owned()
                })
                .collect(),
            None => table.texts(name)?,
        };
        Ok(Self { name, texts, numbers })
    }
}

/// The values of some keys in one run, such as "a = 0.005, dc = 1e-6 m".
fn setting(keys: &[&Key], row: usize) -> String {
    let last = |key: &Key<'_>| key.name.rsplit('.').next().unwrap_or_default().to_owned();
    let text = |key: &&Key| {
        let unique = keys.iter().filter(|other| last(other) == last(key)).count() == 1;
        format!("{} = {}", if unique { last(key) } else { key.name.to_owned() }, key.texts[row])
    };
    keys.iter().map(text).collect::<Vec<_>>().join(", ")
}

pub fn sections(folder: &Path, label: &str, table: &Table) -> Result<Vec<Section>> {
    // Every key of a scenario is dotted, but for its title; no column of a series is.
    let names = table.columns().filter(|name| name.contains('.') || *name == "title");
    let keys = names.map(|name| Key::read(table, name)).collect::<Result<Vec<_>>>()?;
    let (folders, statuses) = (table.texts("run")?, table.texts("status")?);
    let results = RESULTS.into_iter().filter(|name| table.has_numbers(name));
    let results =
        results.map(|name| Ok((name, table.numbers(name)?))).collect::<Result<Vec<_>>>()?;
    let complete = |row: &usize| ["finished", "stopped"].contains(&statuses[*row].as_str());
    let rows: Vec<usize> = (0..table.rows()).filter(complete).collect();

    let mut section = Section::of(&format!("Sweep: {label}"), Vec::new());
    let header = ["Run", "Status"].into_iter().chain(keys.iter().map(|key| key.name));
    let header = header.map(str::to_owned).chain(results.iter().map(|result| words(result.0)));
    section.table.push(header.collect());
    for (row, (folder, status)) in folders.iter().zip(&statuses).enumerate() {
        let mut cells = vec![folder.clone(), status.clone()];
        cells.extend(keys.iter().map(|key| key.texts[row].clone()));
        cells.extend(results.iter().map(|(name, values)| match values[row] {
            value if value.is_nan() => String::new(),
            value => with_unit(value, table.unit(name)),
        }));
        section.table.push(cells);
    }
    if rows.len() < table.rows() {
        let (left_out, all) = (table.rows() - rows.len(), table.rows());
        let notice =
            format!("Left out of the figures, as failed or unfinished: {left_out} of {all} runs.");
        section.notices.push(notice);
    }
    for key in &keys {
        let others: Vec<&Key> = keys.iter().filter(|other| other.name != key.name).collect();
        for (name, values) in &results {
            // The last time is a result only if a stop condition sets it.
            let range = span(rows.iter().map(|&row| values[row]));
            if *name != "time" || range.is_some_and(|[low, high]| low < high) {
                section.figures.extend(against(table, key, &others, name, values, &rows));
            }
        }
    }

    section.notices.extend(warnings(folder, &folders));
    let mut runs = Vec::new();
    let keys: Vec<&Key> = keys.iter().collect();
    for &row in rows.iter().filter(|_| rows.len() <= CURVES) {
        if let Some(folder) = folder_of(folder, &folders[row]) {
            runs.push(Run::open(&folder, setting(&keys, row))?);
        }
    }
    Ok(vec![section, Section::of(&format!("Runs of {label} in time"), run::series(&runs)?)])
}

/// The table may have been copied without the folders of its runs.
fn folder_of(sweep: &Path, run: &str) -> Option<PathBuf> {
    Some(sweep.join(Path::new(run).file_name()?)).filter(|folder| folder.join("run.json").exists())
}

/// Each distinct warning of the runs, with the runs that have it.
fn warnings(sweep: &Path, runs: &[String]) -> Vec<String> {
    let mut warned: Vec<(String, Vec<&str>)> = Vec::new();
    let mut rows = HashMap::new();
    for name in runs {
        let Some(Ok(run)) = folder_of(sweep, name).map(|folder| Run::open(&folder, String::new()))
        else {
            continue;
        };
        for warning in run.warnings() {
            let row = *rows.entry(warning.to_owned()).or_insert_with(|| {
                warned.push((warning.to_owned(), Vec::new()));
                warned.len() - 1
            });
            warned[row].1.push(name);
        }
    }
    let notice = |(warning, names): &(String, Vec<&str>)| match names.len() {
        count if count == runs.len() => format!("Warning in every run: {warning}"),
        count if count > CURVES => format!(
            "Warning in {} and {} more: {warning}",
            names[..CURVES].join(", "),
            count - CURVES
        ),
        _ => format!("Warning in {}: {warning}", names.join(", ")),
    };
    let mut notices: Vec<_> = warned.iter().take(NOTICES).map(notice).collect();
    if warned.len() > NOTICES {
        notices.push(format!(
            "{} more warnings are in the runs' run.json files.",
            warned.len() - NOTICES
        ));
    }
    notices
}

/// One result against one key, with a curve for each setting of the other keys.
fn against(
    table: &Table,
    key: &Key,
    others: &[&Key],
    result: &str,
    values: &[f64],
    rows: &[usize],
) -> Option<Figure> {
    let wide = |axis: Axis, values: &[f64]| match span(values.iter().copied()) {
        Some([low, high]) if low > 0.0 && high >= 50.0 * low => axis.logarithmic(30.0),
        _ => axis,
    };
    let x = wide(Axis::new(key.name, table.unit(key.name)), key.numbers.as_deref().unwrap_or(&[]));
    let name = if result == "time" { "Time".to_owned() } else { words(result) };
    let title = format!("{name} at the end, against {}", key.name);
    let mut plot = Plot::new(title, x, wide(table.axis(result), values));

    let mut curves: Vec<(String, Points)> = Vec::new();
    for &row in rows {
        let x = match &key.numbers {
            Some(numbers) => numbers[row],
            None => plot.categories.iter().position(|text| *text == key.texts[row]).unwrap_or_else(
                || {
                    plot.categories.push(key.texts[row].clone());
                    plot.categories.len() - 1
                },
            ) as f64,
        };
        let setting = setting(others, row);
        match curves.iter_mut().find(|curve| curve.0 == setting) {
            Some(curve) => curve.1.push([x, values[row]]),
            None => curves.push((setting, vec![[x, values[row]]])),
        }
    }
    let mut style = if key.numbers.is_some() { Style::Marked } else { Style::Scattered };
    if curves.len() > CURVES {
        curves = vec![(String::new(), curves.into_iter().flat_map(|curve| curve.1).collect())];
        style = Style::Scattered;
    }
    for (setting, mut points) in curves {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        plot.lines.push(Line::new("", &setting, points).styled(style));
    }
    plot.figure()
}
