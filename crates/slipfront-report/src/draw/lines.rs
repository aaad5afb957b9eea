//! Figures of curves, from one run or several.

use serde_json::{Value, json};

use super::{Axis, Figure, PALETTE, doubles, label, layout, legend_height};
use crate::points::{Points, span};

/// Even steps along viridis, short of its palest yellow.
const RAMP: [&str; 8] =
    ["#440154", "#472d7b", "#3a538b", "#2b748e", "#20938c", "#2db27d", "#69cd5b", "#bddf26"];
const DASHES: [&str; 5] = ["solid", "6px,3px", "2px,2px", "9px,3px,2px,3px", "14px,4px"];

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Coloured and dashed by run and item.
    Plain,
    /// As `Plain`, for many curves close together.
    Fine,
    /// As `Plain`, with a marker at each point.
    Marked,
    /// Markers alone.
    Scattered,
    /// One of a sequence, coloured by how far along it is, from 0 to 1.
    Sequence(f64),
    /// A broad grey curve behind the others.
    Backdrop,
}

pub struct Line {
    /// The label of its run; empty if there is only one.
    pub run: String,
    /// What it is within the run, such as a probe; empty if there is only one.
    pub item: String,
    pub points: Points,
    pub style: Style,
}

impl Line {
    pub fn new(run: &str, item: &str, points: Points) -> Self {
        Self { run: run.to_owned(), item: item.to_owned(), points, style: Style::Plain }
    }

    pub fn styled(self, style: Style) -> Self {
        Self { style, ..self }
    }

    fn name(&self) -> String {
        let separator = if self.run.is_empty() || self.item.is_empty() { "" } else { ": " };
        format!("{}{separator}{}", self.run, self.item)
    }
}

/// Curves on a pair of axes.
pub struct Plot {
    pub title: String,
    pub caption: String,
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
    /// Horizontal lines, each with a label in the markup of plotly.js.
    pub levels: Vec<(&'static str, f64)>,
    /// The names of the positions 0, 1, 2... along x, if it is not a number.
    pub categories: Vec<String>,
    /// If there are any, the values that the scale of y is chosen for. Spikes among them may leave it.
    pub scaled_for: Vec<f64>,
}

impl Plot {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        let (lines, levels, categories, scaled_for) = Default::default();
        Self {
            title: title.into(),
            caption: String::new(),
            x,
            y,
            lines,
            levels,
            categories,
            scaled_for,
        }
    }

    /// The figure, unless there is no point to draw.
    pub fn figure(mut self) -> Option<Figure> {
        self.lines.retain(|line| line.points.iter().any(|[x, y]| !x.is_nan() && !y.is_nan()));
        if self.lines.iter().all(|line| line.style == Style::Backdrop) {
            return None;
        }
        let values = |axis: usize| {
            self.lines.iter().flat_map(move |line| line.points.iter().map(move |point| point[axis]))
        };
        if let Some(range) =
            span(values(1)).and_then(|all| without_spikes(&mut self.scaled_for, all))
        {
            self.y.range = Some(range);
            self.caption += "Spikes at a tip leave the scale. The toolbar's autoscale shows them.";
        }
        let (x, y) = (self.x.fit(values(0)), self.y.fit(values(1)));
        let (runs, items) = (self.distinct(|line| &line.run), self.distinct(|line| &line.item));
        let trace = |(index, line): (usize, &Line)| {
            let backdrop =
                self.lines[..index].iter().filter(|l| l.style == Style::Backdrop).count();
            let run = runs.iter().position(|&run| run == line.run).unwrap_or(0);
            let item = items.iter().position(|&item| item == line.item).unwrap_or(0);
            // Colours tell more curves apart than dashes do, so they go to whichever are more.
            let (colour, dash) = if runs.len() >= items.len() { (run, item) } else { (item, run) };
            let dash = dash + colour / PALETTE.len();
            let (colour, dash, width) = match line.style {
                Style::Sequence(share) => (RAMP[(share * 7.0).round() as usize % 8], run, 1.6),
                Style::Fine => (PALETTE[colour % PALETTE.len()], dash, 0.5),
                Style::Backdrop => ("#b8b8b8", backdrop, 3.5),
                _ => (PALETTE[colour % PALETTE.len()], dash, 1.6),
            };
            let mode = match line.style {
                Style::Scattered => "markers",
                Style::Marked => "lines+markers",
                _ if line.points.len() == 1 => "markers",
                _ => "lines",
            };
            json!({
                "type": "scatter",
                "mode": mode,
                "name": label(&line.name()),
                "showlegend": !line.name().is_empty(),
                "x": doubles(line.points.iter().map(|point| x.shown(point[0]))),
                "y": doubles(line.points.iter().map(|point| y.shown(point[1]))),
                "line": { "color": colour, "dash": DASHES[dash % DASHES.len()], "width": width },
                "hoverinfo": if line.name().is_empty() { "x+y" } else { "x+y+name" },
            })
        };
        let data: Vec<Value> = self.lines.iter().enumerate().map(trace).collect();

        let names: Vec<String> = self.lines.iter().map(Line::name).collect();
        let mut layout = layout(340 + legend_height(&names, 500));
        layout["showlegend"] = json!(names.iter().any(|name| !name.is_empty()));
        layout["xaxis"] = x.layout();
        layout["yaxis"] = y.layout();
        if !self.categories.is_empty() {
            layout["xaxis"]["tickvals"] = (0..self.categories.len()).collect();
            layout["xaxis"]["ticktext"] = self.categories.iter().map(|name| label(name)).collect();
        }
        let rule = |&(_, level): &(&str, f64)| {
            json!({
                "type": "line", "layer": "below", "xref": "paper", "x0": 0, "x1": 1,
                "y0": y.shown(level), "y1": y.shown(level),
                "line": { "color": "#666666", "width": 1, "dash": "dot" },
            })
        };
        let tag = |&(text, level): &(&str, f64)| {
            // The labels of close levels, such as the Rayleigh and shear speeds, make way for each other.
            let close = self.levels.iter().filter(|other| (other.1 - level).abs() < 0.12 * level);
            let shift: f64 =
                close.map(|other| 4.0 * f64::from(level.total_cmp(&other.1) as i8)).sum();
            json!({
                "text": text, "showarrow": false, "xref": "paper", "x": 1, "xanchor": "left",
                "y": y.shown(level), "yshift": shift,
            })
        };
        layout["shapes"] = self.levels.iter().map(rule).collect();
        layout["annotations"] = self.levels.iter().map(tag).collect();
        let plotly = json!({ "data": data, "layout": layout });
        Some(Figure { title: self.title, caption: self.caption, wide: false, plotly })
    }

    /// The distinct runs or items among the coloured lines, in order of appearance.
    fn distinct(&self, part: fn(&Line) -> &String) -> Vec<&str> {
        let mut seen = Vec::new();
        for line in self.lines.iter().filter(|line| line.style != Style::Backdrop) {
            if !seen.contains(&part(line).as_str()) {
                seen.push(part(line).as_str());
            }
        }
        seen
    }
}

/// A range for the bulk of some values, unless it would be much the same as the range of `all`.
fn without_spikes(values: &mut Vec<f64>, all: [f64; 2]) -> Option<[f64; 2]> {
    values.retain(|value| !value.is_nan());
    values.sort_by(f64::total_cmp);
    let (last, left_out) = (values.len().checked_sub(1)?, values.len() / 50);
    let [low, high] = [values[left_out], values[last - left_out]];
    let size = (high - low).max(0.05 * low.abs().max(high.abs()));
    // What is near the bulk is no spike, however rare.
    let [low, high] =
        span(values.iter().copied().filter(|value| (low - size..=high + size).contains(value)))?;
    let margin = 0.15 * (high - low).max(size);
    let range = [low - margin, high + margin];
    (size > 0.0 && all[1] - all[0] > 1.5 * (range[1] - range[0])).then_some(range)
}
