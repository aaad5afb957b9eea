//! Horizontal bar charts.

use serde_json::{Value, json};

use super::{Axis, Figure, PALETTE, label, layout, legend_height};

pub struct Bar {
    /// Its row, named beside the axis.
    pub row: String,
    /// Its colour, named in the legend unless empty.
    pub group: String,
    pub value: f64,
    /// The ends of its whisker.
    pub spread: Option<[f64; 2]>,
}

pub struct Bars {
    pub title: &'static str,
    pub caption: &'static str,
    pub axis: Axis,
    /// Whether the bars of a row lie end to end, or side by side.
    pub stacked: bool,
    pub bars: Vec<Bar>,
}

impl Bars {
    /// The figure, unless there is no bar. Rows and groups come in order of appearance.
    pub fn figure(self) -> Option<Figure> {
        if self.bars.is_empty() {
            return None;
        }
        let distinct = |part: fn(&Bar) -> &String| {
            let mut seen: Vec<String> = Vec::new();
            for name in self.bars.iter().map(part) {
                if !seen.contains(name) {
                    seen.push(name.clone());
                }
            }
            seen
        };
        let (rows, groups) = (distinct(|bar| &bar.row), distinct(|bar| &bar.group));
        let axis = self.axis.fit(self.bars.iter().map(|bar| bar.value));
        let trace = |(index, group): (usize, &String)| {
            let bars = || self.bars.iter().filter(|bar| bar.group == *group);
            let reach = |end: usize| -> Value {
                let reach =
                    |bar: &Bar| bar.spread.map(|ends| axis.shown(ends[end] - bar.value).abs());
                bars().map(reach).collect()
            };
            let hatching = ["", "/", "."][index / PALETTE.len() % 3];
            json!({
                "type": "bar", "orientation": "h", "name": label(group),
                "x": bars().map(|bar| axis.shown(bar.value)).collect::<Value>(),
                "y": bars().map(|bar| rows.iter().position(|row| *row == bar.row)).collect::<Value>(),
                "marker": { "color": PALETTE[index % PALETTE.len()], "pattern": { "shape": hatching } },
                "error_x": {
                    "visible": bars().any(|bar| bar.spread.is_some()), "color": "#1a1a1a",
                    "symmetric": false, "arrayminus": reach(0), "array": reach(1),
                },
                "hoverinfo": if group.is_empty() { "x" } else { "x+name" },
            })
        };
        let data: Vec<Value> = groups.iter().enumerate().map(trace).collect();
        let pitch = if self.stacked { 28 } else { 12 + 8 * groups.len() };
        let mut layout = layout(110 + pitch * rows.len() + legend_height(&groups, 850));
        layout["barmode"] = json!(if self.stacked { "stack" } else { "group" });
        layout["showlegend"] = json!(groups.iter().any(|group| !group.is_empty()));
        layout["xaxis"] = axis.layout();
        layout["yaxis"] = json!({
            "tickvals": (0..rows.len()).collect::<Value>(),
            "ticktext": rows.iter().map(|row| label(row)).collect::<Value>(),
            "range": [rows.len() as f64 - 0.4, -0.6],
            "ticks": "outside", "showline": true, "mirror": true, "zeroline": false, "automargin": true,
        });
        let plotly = json!({ "data": data, "layout": layout });
        Some(Figure { title: self.title.into(), caption: self.caption.into(), wide: true, plotly })
    }
}
