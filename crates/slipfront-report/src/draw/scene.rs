//! Coloured cells in three dimensions, which the reader can turn.

use glam::DVec3;
use serde_json::json;

use super::{Axis, Figure, doubles, layout};
use crate::points::span;

pub struct Scene {
    pub title: String,
    pub caption: String,
    pub colour: Axis,
    /// The three or four corners of each, and its value. NaN is grey.
    pub cells: Vec<(Vec<DVec3>, f64)>,
}

impl Scene {
    /// The figure, unless there is no value to draw.
    pub fn figure(self) -> Option<Figure> {
        let points = || self.cells.iter().flat_map(|cell| &cell.0);
        let [low, high] = span(self.cells.iter().map(|cell| cell.1))?;
        let colour = self.colour.fit([low, high].into_iter());
        let spans =
            [0, 1, 2].map(|axis| span(points().map(|point| point[axis])).unwrap_or_default());
        let axes =
            ["x", "y", "z"].map(|name| Axis::new(name, "m").fit(spans.into_iter().flatten()));
        let mesh = |is_known: bool| {
            let own = self.cells.iter().filter(|cell| cell.1.is_nan() != is_known);
            let triangles: Vec<_> = own
                .flat_map(|(corners, value)| {
                    corners.windows(2).skip(1).map(move |two| ([corners[0], two[0], two[1]], value))
                })
                .collect();
            let along = |axis: usize| {
                doubles(
                    triangles
                        .iter()
                        .flat_map(|own| own.0)
                        .map(|point| axes[axis].shown(point[axis])),
                )
            };
            let corner = |first: usize| {
                doubles((first..3 * triangles.len()).step_by(3).map(|index| index as f64))
            };
            let mut mesh = json!({
                "type": "mesh3d", "x": along(0), "y": along(1), "z": along(2), "i": corner(0), "j": corner(1), "k": corner(2),
                "flatshading": true, "color": "#cccccc", "lighting": { "ambient": 0.85, "diffuse": 0.2, "specular": 0 },
            });
            if is_known {
                mesh["intensity"] = doubles(triangles.iter().map(|own| own.1 / colour.factor));
                mesh["intensitymode"] = json!("cell");
                mesh["colorscale"] = json!("Viridis");
                mesh["colorbar"] =
                    json!({ "title": { "text": colour.title, "side": "right" }, "thickness": 14 });
            }
            (!triangles.is_empty()).then_some(mesh)
        };
        // To scale, in a box that is never quite flat.
        let longest = spans.iter().map(|[low, high]| high - low).fold(0.0, f64::max);
        let mut layout = layout(520);
        layout["scene"] = json!({ "aspectmode": "manual", "camera": { "eye": { "x": -1.0, "y": -1.9, "z": 1.0 } } });
        for ((name, axis), [low, high]) in ["x", "y", "z"].into_iter().zip(&axes).zip(spans) {
            let half = 0.5 * (high - low).max(0.1 * longest);
            let range = [-half, half].map(|end| axis.shown(low.midpoint(high) + end));
            layout["scene"][format!("{name}axis")] =
                json!({ "title": { "text": axis.title }, "range": range });
            layout["scene"]["aspectratio"][name] = json!(3.6 * half / longest);
        }
        let data: Vec<_> = [true, false].into_iter().filter_map(mesh).collect();
        Some(Figure {
            title: self.title,
            caption: self.caption,
            wide: true,
            plotly: json!({ "data": data, "layout": layout }),
        })
    }
}
