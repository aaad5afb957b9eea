//! Axes, and the multiple of an SI unit in which their numbers are short.

use serde_json::{Value, json};

use super::label;
use crate::points::span;

const YEAR: f64 = 365.25 * 86_400.0;

/// A quantity along an axis or a colour bar.
#[derive(Clone, PartialEq)]
pub struct Axis {
    pub name: String,
    pub unit: String,
    /// If the axis is logarithmic, the most decades that it shows below the largest value.
    pub decades: Option<f64>,
    /// What it shows at first, in place of the range of the values.
    pub range: Option<[f64; 2]>,
    /// Whether it reaches to zero, so that a constant does not show as its own rounding.
    pub include_zero: bool,
}

impl Axis {
    pub fn new(name: impl Into<String>, unit: &str) -> Self {
        Self {
            name: name.into(),
            unit: unit.to_owned(),
            decades: None,
            range: None,
            include_zero: false,
        }
    }

    pub fn logarithmic(self, decades: f64) -> Self {
        Self { decades: Some(decades), ..self }
    }

    /// Fits the axis to its values. A logarithmic one that would span under a decade is linear.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> FittedAxis {
        let mut signed = false;
        let values = values.inspect(|&value| signed |= value < 0.0);
        let magnitudes = values.chain(self.range.into_iter().flatten()).map(f64::abs);
        let [least, largest] = span(magnitudes.filter(|&value| value > 0.0)).unwrap_or([1.0; 2]);
        let decades = self.decades.filter(|_| largest > 10.0 * least);
        let log_range = decades.map(|n| [least.log10().max(largest.log10() - n), largest.log10()]);
        let (factor, prefix) = match log_range {
            Some(_) => (1.0, ""),
            None => multiple(
                &self.unit,
                self.range.map_or(largest, |[low, high]| low.abs().max(high.abs())),
            ),
        };
        let bar = if signed && log_range.is_some() { "|" } else { "" };
        let title = match self.unit.as_str() {
            "" => label(&format!("{bar}{}{bar}", self.name)),
            unit => label(&format!("{bar}{}{bar} ({prefix}{unit})", self.name)),
        };
        FittedAxis { title, factor, log_range, range: self.range, include_zero: self.include_zero }
    }
}

pub(super) struct FittedAxis {
    pub title: String,
    /// The displayed unit, in SI units.
    pub factor: f64,
    /// The powers of ten at the ends, if the axis is logarithmic.
    pub log_range: Option<[f64; 2]>,
    range: Option<[f64; 2]>,
    include_zero: bool,
}

impl FittedAxis {
    /// A value as it is drawn. A logarithmic axis shows magnitudes.
    pub fn shown(&self, value: f64) -> f64 {
        match self.log_range {
            Some(_) if value == 0.0 => f64::NAN,
            Some(_) => value.abs(),
            None => value / self.factor,
        }
    }

    pub fn layout(&self) -> Value {
        let mut axis = json!({
            "title": { "text": self.title, "standoff": 8 },
            "type": "linear",
            "showline": true,
            "mirror": true,
            "ticks": "outside",
            "zeroline": false,
            "gridcolor": "#ececec",
            "exponentformat": "power",
            "minexponent": 4,
            "automargin": true,
        });
        if let Some([low, high]) = self.log_range {
            let margin = 0.04 * (high - low);
            axis["type"] = json!("log");
            axis["range"] = json!([low - margin, high + margin]);
            axis["minexponent"] = json!(0);
            if high - low > 2.0 {
                axis["dtick"] = json!(((high - low) / 8.0).ceil());
            } else {
                // By default the ticks between powers are labelled by one digit alone.
                axis["dtick"] = json!("D2");
                axis["tickformat"] = json!(if low > -4.0 && high < 5.0 { "~f" } else { ".0e" });
            }
        } else if let Some(range) = self.range {
            axis["range"] = json!(range.map(|end| end / self.factor));
        } else if self.include_zero {
            axis["rangemode"] = json!("tozero");
        }
        axis
    }
}

/// The multiple of a unit that suits values up to `largest`, and its prefix.
fn multiple(unit: &str, largest: f64) -> (f64, &'static str) {
    const MULTIPLES: [(f64, &str); 8] = [
        (1e12, "T"),
        (1e9, "G"),
        (1e6, "M"),
        (1e3, "k"),
        (1.0, ""),
        (1e-3, "m"),
        (1e-6, "µ"),
        (1e-9, "n"),
    ];
    if unit == "s" && largest >= 1e7 {
        return (YEAR, "year");
    }
    let plain = match unit {
        "s" => 0.2..f64::INFINITY,
        "m/s" => 2e-3..f64::INFINITY,
        "m" | "Pa" | "J/m" | "J/m²" | "N/m" => 0.2..2e3,
        _ => 0.0..f64::INFINITY,
    };
    if plain.contains(&largest) {
        return (1.0, "");
    }
    // Nobody measures a fault in megametres, or its tractions in gigapascals.
    let largest = match unit {
        "m" => largest.min(1e3),
        "Pa" if largest < 1e10 => largest.min(1e6),
        _ => largest,
    };
    MULTIPLES.into_iter().find(|(factor, _)| largest >= 0.2 * factor).unwrap_or((1.0, ""))
}

/// A value to four digits, in a suitable multiple of its unit: "1.19 ms".
pub fn with_unit(value: f64, unit: &str) -> String {
    rounded(value, unit, 4)
}

/// The time of a sample to three digits, which hide that it fell on a step after a round time.
pub fn instant(time: f64) -> String {
    rounded(time, "s", 3)
}

fn rounded(value: f64, unit: &str, digits: usize) -> String {
    let (factor, prefix) = multiple(unit, value.abs());
    let rounded: f64 = format!("{:.*e}", digits - 1, value / factor).parse().unwrap_or(f64::NAN);
    let number = if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    };
    format!("{number} {prefix}{unit}").trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_take_the_units_that_people_write() {
        for (value, unit, text) in [
            (1.19e-3, "s", "1.19 ms"),
            (3600.0, "s", "3600 s"),
            (0.0, "s", "0 s"),
            (0.5, "m", "0.5 m"),
            (-15e3, "m", "-15 km"),
            (6.34159e-5, "m", "63.42 µm"),
            (0.36e6, "Pa", "0.36 MPa"),
            (250e6, "Pa", "250 MPa"),
            (3464.0, "m/s", "3464 m/s"),
            (1e-16, "m/s", "1e-16 m/s"),
            (0.021376, "", "0.02138"),
        ] {
            assert_eq!(with_unit(value, unit), text);
        }
        assert_eq!(instant(1.501e-3), "1.5 ms");
    }
}
