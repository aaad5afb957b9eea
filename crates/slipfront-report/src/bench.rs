//! The cost of each variant of the schedule, from `bench.parquet`.

use std::collections::BTreeMap;

use crate::draw::{Axis, Bar, Bars, with_unit};
use crate::error::Result;
use crate::page::Section;
use crate::table::Table;

/// The name in the `system` column of rows that time the whole step.
const WHOLE_STEP: &str = "total";
/// The bar of all that no system's own bar shows.
const REST: &str = "the rest";

/// One variant on one number of threads.
struct Variant {
    name: String,
    /// The cost of each system, by repeat.
    systems: Vec<(String, BTreeMap<u64, f64>)>,
}

impl Variant {
    fn parts(&self) -> impl Iterator<Item = &(String, BTreeMap<u64, f64>)> {
        self.systems.iter().filter(|system| system.0 != WHOLE_STEP)
    }

    /// The cost of the whole step by repeat: as measured, or else the sum of its systems.
    fn whole(&self) -> BTreeMap<u64, f64> {
        if let Some((_, costs)) = self.systems.iter().find(|system| system.0 == WHOLE_STEP) {
            return costs.clone();
        }
        let mut sums = BTreeMap::new();
        for (&repeat, cost) in self.parts().flat_map(|system| &system.1) {
            *sums.entry(repeat).or_default() += cost;
        }
        sums
    }
}

/// The least, the median and the greatest of at least one cost.
fn spread(costs: &BTreeMap<u64, f64>) -> [f64; 3] {
    let mut sorted: Vec<f64> = costs.values().copied().collect();
    sorted.sort_by(f64::total_cmp);
    let last = sorted.len() - 1;
    [sorted[0], 0.5 * (sorted[last / 2] + sorted[last.div_ceil(2)]), sorted[last]]
}

pub fn section(label: &str, table: &Table) -> Result<Section> {
    let (names, systems) = (table.texts("variant")?, table.texts("system")?);
    let (threads, repeats) = (table.numbers("threads")?, table.numbers("repeat")?);
    let (seconds, steps) = (table.numbers("seconds")?, table.numbers("steps")?);
    let elements = table.numbers("elements")?;
    // The spectral solver and the slider have no elements.
    let per_element = elements.iter().all(|&count| count > 0.0);

    let mut variants: Vec<Variant> = Vec::new();
    for (row, system) in systems.iter().enumerate() {
        let plural = if threads[row] == 1.0 { "" } else { "s" };
        let name = format!("{}, {} thread{plural}", names[row], threads[row]);
        let index = variants.iter().position(|variant| variant.name == name).unwrap_or_else(|| {
            variants.push(Variant { name, systems: Vec::new() });
            variants.len() - 1
        });
        let systems = &mut variants[index].systems;
        let index = systems.iter().position(|other| other.0 == *system).unwrap_or_else(|| {
            systems.push((system.clone(), BTreeMap::new()));
            systems.len() - 1
        });
        let work = steps[row] * if per_element { elements[row] } else { 1.0 };
        *systems[index].1.entry(repeats[row] as u64).or_default() += seconds[row] / work;
    }

    let axis =
        Axis::new(if per_element { "Time per element and step" } else { "Time per step" }, "s");
    let mut section = Section::of(&format!("Benchmark: {label}"), Vec::new());
    let header = ["Variant", "Repeats", axis.name.as_str(), "Least", "Greatest"];
    section.table.push(header.map(str::to_owned).to_vec());
    let (mut wholes, mut parts) = (Vec::new(), Vec::new());
    for variant in &variants {
        let (row, costs) = (&variant.name, variant.whole());
        let [least, median, greatest] = spread(&costs);
        let mut cells = vec![row.clone(), costs.len().to_string()];
        cells.extend([median, least, greatest].map(|cost| with_unit(cost, "s")));
        section.table.push(cells);
        let ends = Some([least, greatest]);
        wholes.push(Bar { row: row.clone(), group: String::new(), value: median, spread: ends });
        let mut rest = median;
        for (system, costs) in variant.parts() {
            // Systems under a hundredth of the step would fill the legend and show nothing.
            let value = spread(costs)[1];
            if value >= 0.01 * median {
                parts.push(Bar { row: row.clone(), group: system.clone(), value, spread: None });
                rest -= value;
            }
        }
        parts.push(Bar {
            row: row.clone(),
            group: REST.into(),
            value: rest.max(0.0),
            spread: None,
        });
    }
    parts.sort_by_key(|bar| bar.group == REST);
    let caption = "Medians over the repeats; whiskers span them all.";
    let whole =
        Bars { title: "Whole step", caption, axis: axis.clone(), stacked: true, bars: wholes };
    let caption =
        "Medians over the repeats. The rest is the executor, and the systems under 1% of the step.";
    let parts = Bars { title: "By system", caption, axis, stacked: true, bars: parts };
    section.figures = [whole, parts].into_iter().filter_map(Bars::figure).collect();
    Ok(section)
}
