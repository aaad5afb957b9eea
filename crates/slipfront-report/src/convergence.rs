//! The error of each result, from `convergence.parquet`.

use crate::draw::with_unit;
use crate::error::Result;
use crate::page::Section;
use crate::table::Table;

/// The most rows on the page.
const MOST: usize = 400;

pub fn section(label: &str, table: &Table) -> Result<Section> {
    let (names, units, verdicts) =
        (table.texts("quantity")?, table.texts("unit")?, table.texts("verdict")?);
    let (orders, numbers) = (
        table.numbers("order")?,
        [table.numbers("value")?, table.numbers("error")?, table.numbers("extrapolated")?],
    );
    let mut section = Section::of(&format!("Convergence: {label}"), Vec::new());
    section.table.push(
        ["Quantity", "Value", "Error", "Extrapolated", "Order", "Verdict"]
            .map(str::to_owned)
            .to_vec(),
    );
    let mut rows: Vec<_> = (0..names.len()).filter(|&row| numbers[1][row] != 0.0).collect();
    rows.sort_by_key(|&row| !names[row].starts_with("series."));
    for &row in rows.iter().take(MOST) {
        let known = |value: f64, text: String| if value.is_nan() { String::new() } else { text };
        let mut cells = vec![names[row].clone()];
        cells.extend(numbers.iter().map(|own| {
            known(
                own[row],
                with_unit(
                    own[row],
                    units[row]
                        .strip_prefix("1")
                        .filter(|rest| rest.is_empty())
                        .unwrap_or(&units[row]),
                ),
            )
        }));
        cells.extend([known(orders[row], format!("{:.1}", orders[row])), verdicts[row].clone()]);
        section.table.push(cells);
    }
    section
        .notices
        .push("Unless a result converges, its error is only the spread between the meshes.".into());
    if rows.len() > MOST {
        section
            .notices
            .push(format!("{} more results are in convergence.parquet.", rows.len() - MOST));
    }
    Ok(section)
}
