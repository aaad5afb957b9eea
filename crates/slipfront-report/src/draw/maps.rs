//! Colour maps of values on a grid, alone or as panels under one colour bar.

use serde_json::{Value, json};

use super::axis::FittedAxis;
use super::{Axis, Figure, doubles, label, layout, matrix};
use crate::points::{Points, span};

/// Blue to red through white. Lightness, in Oklab, falls linearly to either side.
const DIVERGING: [&str; 9] = [
    "#044b94", "#3c75bb", "#74a0d7", "#b7cae3", "#f5f5f5", "#e2bfb8", "#d18679", "#b15446",
    "#87251a",
];

/// Values at the crossings of `x` and `y`, with x varying fastest. NaN is left blank.
pub struct Grid {
    pub title: String,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Colours {
    /// Viridis, from the least value to the greatest.
    Sequential,
    /// Symmetric about zero. The largest 0.5% saturate, so that a crack tip does not pale the rest.
    Diverging,
}

pub struct Maps {
    pub title: String,
    pub caption: String,
    pub x: Axis,
    pub y: Axis,
    pub colour: Axis,
    pub colours: Colours,
    pub panels: Vec<Grid>,
    /// Lines drawn over every panel.
    pub outlines: Vec<Points>,
}

impl Maps {
    /// The figure, unless there is no value to draw.
    pub fn figure(self) -> Option<Figure> {
        let all = |part: fn(&Grid) -> &Vec<f64>| self.panels.iter().flat_map(part).copied();
        let (x_span, y_span) = (span(all(|grid| &grid.x))?, span(all(|grid| &grid.y))?);
        let value_span = span(all(|grid| &grid.values))?;
        // A picture of the body is drawn to scale, and in one unit.
        let to_scale = self.x.unit == self.y.unit;
        let both = || x_span.into_iter().chain(y_span);
        let (x, y) = match to_scale {
            true => (self.x.fit(both()), self.y.fit(both())),
            false => (self.x.fit(x_span.into_iter()), self.y.fit(y_span.into_iter())),
        };
        let colour = self.colour.fit(all(|grid| &grid.values));
        let shade = |value: f64| match colour.log_range {
            Some([floor, _]) if !value.is_nan() => value.abs().log10().max(floor),
            _ => value / colour.factor,
        };

        let aspect = to_scale.then(|| (y_span[1] - y_span[0]) / (x_span[1] - x_span[0]));
        let arrangement = Arrangement::new(self.panels.len(), aspect);
        let mut layout = layout(arrangement.height);
        layout["showlegend"] = json!(false);
        layout["coloraxis"] = self.colour_axis(&colour, value_span);
        let (mut data, mut titles) = (Vec::new(), Vec::new());
        for (index, grid) in self.panels.iter().enumerate() {
            let suffix = if index == 0 { String::new() } else { (index + 1).to_string() };
            let (x_name, y_name) = (format!("x{suffix}"), format!("y{suffix}"));
            let quantity =
                if colour.log_range.is_some() { "10<sup>%{z:.2f}</sup>" } else { "%{z:.4g}" };
            data.push(json!({
                "type": "heatmap", "coloraxis": "coloraxis", "xaxis": x_name, "yaxis": y_name,
                "x": doubles(grid.x.iter().map(|&value| x.shown(value))),
                "y": doubles(grid.y.iter().map(|&value| y.shown(value))),
                "z": matrix(grid.values.iter().map(|&value| shade(value)), grid.y.len(), grid.x.len()),
                "hoverongaps": false, "zsmooth": if self.colours == Colours::Diverging { json!("best") } else { json!(false) },
                "hovertemplate": format!("(%{{x:.4g}}, %{{y:.4g}}): {quantity}<extra></extra>"),
            }));
            data.extend(self.outlines.iter().map(|outline| {
                json!({
                    "type": "scatter", "mode": "lines", "xaxis": x_name, "yaxis": y_name,
                    "x": doubles(outline.iter().map(|point| x.shown(point[0]))),
                    "y": doubles(outline.iter().map(|point| y.shown(point[1]))),
                    "line": { "color": "#1a1a1a", "width": 0.8 }, "hoverinfo": "skip",
                })
            }));
            let [x_domain, y_domain] = arrangement.domains(index);
            let mut x_axis = panel_axis(&x, &grid.x, x_domain, &y_name);
            let mut y_axis = panel_axis(&y, &grid.y, y_domain, &x_name);
            if to_scale {
                y_axis["scaleanchor"] = json!(x_name);
            }
            if arrangement.columns > 3 {
                // More labels would be turned on their side to fit.
                x_axis["nticks"] = json!(3);
            }
            if index % arrangement.columns != 0 {
                y_axis["title"] = json!({ "text": "" });
                y_axis["showticklabels"] = json!(false);
            }
            if index + arrangement.columns < self.panels.len() {
                x_axis["title"] = json!({ "text": "" });
            }
            layout[format!("xaxis{suffix}")] = x_axis;
            layout[format!("yaxis{suffix}")] = y_axis;
            if !grid.title.is_empty() {
                titles.push(json!({
                    "text": label(&grid.title), "showarrow": false, "yanchor": "bottom",
                    "xref": format!("{x_name} domain"), "x": 0.5,
                    "yref": format!("{y_name} domain"), "y": 1,
                }));
            }
        }
        layout["annotations"] = json!(titles);
        let plotly = json!({ "data": data, "layout": layout });
        Some(Figure { title: self.title, caption: self.caption, wide: arrangement.wide, plotly })
    }

    fn colour_axis(&self, axis: &FittedAxis, values: [f64; 2]) -> Value {
        let mut bar = json!({
            "title": { "text": axis.title, "side": "right" },
            "thickness": 14, "ticks": "outside", "exponentformat": "power",
        });
        let mut scale = json!("Viridis");
        let mut range = values.map(|value| value / axis.factor);
        if let Some([low, high]) = axis.log_range {
            let powers = low.ceil() as i32..=high.floor() as i32;
            bar["tickvals"] = powers.clone().collect();
            let text = |power| format!("10<sup>{power}</sup>").replace('-', "−");
            bar["ticktext"] = powers.map(text).collect();
            range = [low, high];
        } else if self.colours == Colours::Diverging {
            let values = self.panels.iter().flat_map(|grid| &grid.values);
            let mut sizes: Vec<f64> = values.map(|v| v.abs()).filter(|&size| size > 0.0).collect();
            let rank = sizes.len() * 995 / 1000;
            let limit = match sizes.is_empty() {
                true => 1.0,
                false => *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 / axis.factor,
            };
            let stop = |(index, colour)| json!([index as f64 / 8.0, colour]);
            scale = DIVERGING.iter().enumerate().map(stop).collect();
            range = [-limit, limit];
        }
        json!({ "colorscale": scale, "cmin": range[0], "cmax": range[1], "colorbar": bar })
    }
}

fn panel_axis(axis: &FittedAxis, positions: &[f64], domain: [f64; 2], anchor: &str) -> Value {
    let mut layout = axis.layout();
    layout["domain"] = json!(domain);
    layout["anchor"] = json!(anchor);
    layout["constrain"] = json!("domain");
    layout["showgrid"] = json!(false);
    if let Some([low, high]) = span(positions.iter().copied()).filter(|[low, high]| low < high) {
        layout["range"] = json!([axis.shown(low), axis.shown(high)]);
    }
    layout
}

/// Rows and columns of panels.
struct Arrangement {
    columns: usize,
    rows: usize,
    /// Of the whole figure, in pixels.
    height: usize,
    wide: bool,
}

impl Arrangement {
    /// Pixels between rows, for ticks and a title.
    const GAP: f64 = 55.0;

    /// `aspect` is a panel's height over its width, if it is drawn to scale.
    fn new(panels: usize, aspect: Option<f64>) -> Self {
        let Some(aspect) = aspect.filter(|aspect| aspect.is_finite()) else {
            return Self { columns: panels, rows: 1, height: 400, wide: panels > 1 };
        };
        let most = match aspect {
            2.5.. => 6,
            1.2.. => 3,
            _ => 2,
        };
        let rows = panels.div_ceil(most);
        let columns = panels.div_ceil(rows);
        let wide = panels > 1 || aspect < 1.0;
        let width = if wide { 940.0 / columns as f64 } else { 420.0 };
        let panel_height = (width * aspect).clamp(90.0, 520.0);
        let height = rows as f64 * (panel_height + Self::GAP) + 25.0;
        Self { columns, rows, height: (height as usize).max(260), wide }
    }

    /// The shares of the width and of the height that a panel takes.
    fn domains(&self, panel: usize) -> [[f64; 2]; 2] {
        let share = |index: usize, count: usize, gap: f64| {
            let pitch = (1.0 + gap) / count as f64;
            [index as f64 * pitch, ((index + 1) as f64 * pitch - gap).min(1.0)]
        };
        let row = self.rows - 1 - panel / self.columns;
        let gap = Self::GAP / (self.height as f64 - 80.0);
        [share(panel % self.columns, self.columns, 0.03), share(row, self.rows, gap)]
    }
}
