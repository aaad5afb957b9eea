//! Describes figures to plotly.js. Everything here takes plain text and SI values.

mod axis;
mod bars;
mod lines;
mod maps;
mod scene;

pub use axis::{Axis, instant, with_unit};
pub use bars::{Bar, Bars};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
pub use lines::{Line, Plot, Style};
pub use maps::{Colours, Grid, Maps};
pub use scene::Scene;
use serde_json::{Value, json};

/// Okabe and Ito's colours, which stay distinct for colour-blind readers.
const PALETTE: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"];

/// A figure, ready for the page.
pub struct Figure {
    pub title: String,
    pub caption: String,
    /// Whether it takes the whole width of the page.
    pub wide: bool,
    /// The `data` and `layout` that plotly.js takes.
    pub plotly: Value,
}

/// The layout that all figures start from.
fn layout(height: usize) -> Value {
    json!({
        "height": height,
        "font": { "family": "Helvetica, Arial, sans-serif", "size": 13, "color": "#1a1a1a" },
        "margin": { "l": 70, "r": 25, "t": 22, "b": 50 },
        "legend": { "orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal" },
        "hovermode": "closest",
        "hoverlabel": { "namelength": -1 },
    })
}

/// The height in pixels of a legend above a figure, with `width` pixels to fill.
fn legend_height(names: &[String], width: usize) -> usize {
    let widest = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    20 * names.len().div_ceil((width / (45 + 7 * widest)).max(1)).min(12)
}

/// Escapes text for plotly.js, which reads tags, entities and `%{templates}` in every label.
fn label(text: &str) -> String {
    crate::escape::escape(text).replace("%{", "&#37;{")
}

/// A typed array of plotly.js: smaller than decimal text, exact, and able to hold NaN.
fn doubles(values: impl Iterator<Item = f64>) -> Value {
    let bytes: Vec<u8> = values.flat_map(f64::to_le_bytes).collect();
    json!({ "dtype": "f8", "bdata": STANDARD.encode(bytes) })
}

/// A typed matrix in single precision, which is ample for a colour.
fn matrix(values: impl Iterator<Item = f64>, rows: usize, columns: usize) -> Value {
    let bytes: Vec<u8> = values.flat_map(|value| (value as f32).to_le_bytes()).collect();
    json!({ "dtype": "f4", "bdata": STANDARD.encode(bytes), "shape": format!("{rows},{columns}") })
}
