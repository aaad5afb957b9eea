//! A picture of a mesh and its groups, as SVG.

use std::collections::BTreeMap;
use std::fmt::Write;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use crate::face::Face;
use crate::mesh::Mesh;

/// The longer side of the mesh in the picture, in pixels.
const SPAN: f64 = 900.0;
const MARGIN: f64 = 40.0;
const LEGEND_WIDTH: f64 = 260.0;
const LINE_HEIGHT: f64 = 22.0;
/// Coordinates are whole numbers of this many units per pixel: short, yet sharp when zoomed.
const UNITS: f64 = 100.0;
/// Above this, single cells would be smaller than a pixel and the file too large to open.
const MAX_DRAWN_CELLS: usize = 200_000;
const MAX_LEGEND_ROWS: usize = 40;

/// Okabe and Ito's colours, which stay distinct with colour blindness.
const COLOURS: [&str; 7] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000"];

impl Mesh {
    /// An SVG picture of the cells, with regions tinted, curves coloured, and a legend of both.
    pub fn to_svg(&self, title: &str) -> String {
        let [low, high] = self.bounds;
        let scale = SPAN / (high - low).max_element();
        let frame = (high - low) * scale;
        let rows = (self.regions.len() + self.surfaces.len()).min(MAX_LEGEND_ROWS) + 1;
        let width = (frame.x + 2.0 * MARGIN + LEGEND_WIDTH).max(640.0).ceil();
        let height = (frame.y.max(LINE_HEIGHT * rows as f64) + 2.0 * MARGIN).ceil();
        let pixel = |p: DVec3| (DVec2::new(p.x - low.x, high.y - p.y) * scale * UNITS).round();
        let ends = |edge: Face| [edge.corners[0], edge.corners[1]].map(pixel);
        let path = |edges: &mut dyn Iterator<Item = Face>| {
            let mut text = String::new();
            for [start, end] in edges.map(ends) {
                let _ = write!(
                    text,
                    "M{} {}l{} {}",
                    start.x,
                    start.y,
                    end.x - start.x,
                    end.y - start.y
                );
            }
            text
        };

        let (mut drawing, mut legend) = (String::new(), Vec::new());
        for (region, colour) in self.regions.iter().zip(COLOURS.iter().cycle()) {
            let cells = region.members.iter().flat_map(Clone::clone);
            let edges = cells.flat_map(|cell| self.cell_faces(cell as usize));
            let rim = rim(edges.map(|edge| ends(edge).map(|end| end.to_array().map(|v| v as i32))));
            let _ = writeln!(drawing, r#"<path d="{rim}" fill="{colour}" fill-opacity="0.2"/>"#);
            let swatch = format!(
                r#"<rect y="-12" width="24" height="14" fill="{colour}" fill-opacity="0.3"/>"#
            );
            legend.push((swatch, &region.name));
        }
        let is_drawn = self.cell_count() <= MAX_DRAWN_CELLS;
        if is_drawn {
            // An inner edge is drawn from the cell that sees it run rightwards, or upwards.
            let is_first = |edge: &Face| edge.corners[1].to_array() > edge.corners[0].to_array();
            let edges =
                path(&mut (0..self.cell_count()).flat_map(|c| self.cell_faces(c)).filter(is_first));
            let thickness =
                (0.04 * UNITS * scale * (self.volume / self.cell_count() as f64).sqrt()).min(60.0);
            let _ = writeln!(
                drawing,
                r##"<path d="{edges}" stroke="#555" stroke-width="{thickness:.1}"/>"##
            );
        }
        let outer = path(&mut self.outer_faces().into_iter());
        let _ = writeln!(drawing, r##"<path d="{outer}" stroke="#555" stroke-width="100"/>"##);
        for (curve, colour) in self.surfaces.iter().zip(COLOURS.iter().cycle()) {
            let edges = path(&mut curve.members.iter().map(|edge| self.face(edge.side)));
            let _ =
                writeln!(drawing, r#"<path d="{edges}" stroke="{colour}" stroke-width="200"/>"#);
            let swatch = format!(r#"<path d="M0 -5h24" stroke="{colour}" stroke-width="3"/>"#);
            legend.push((swatch, &curve.name));
        }

        let mut key = String::new();
        let hidden = legend.len().saturating_sub(MAX_LEGEND_ROWS);
        let more = format!("and {hidden} more");
        legend.truncate(MAX_LEGEND_ROWS);
        legend.extend((hidden > 0).then_some((String::new(), &more)));
        for (row, (swatch, name)) in legend.iter().enumerate() {
            let (x, y) = (frame.x + 1.5 * MARGIN, MARGIN + LINE_HEIGHT * (row as f64 + 0.6));
            let name = escape(name);
            let _ = writeln!(
                key,
                r#"<g transform="translate({x:.0} {y:.0})">{swatch}<text x="32">{name}</text></g>"#
            );
        }
        let caption = format!(
            "{} cells{}, from {} to {} m",
            self.cell_count(),
            if is_drawn { "" } else { " (too many to draw)" },
            self.show(low),
            self.show(high)
        );
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" font-family="sans-serif" font-size="14">
<title>{title}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="{MARGIN}" y="26" font-size="17">{title}</text>
<g transform="translate({MARGIN} {MARGIN}) scale({shrink})" fill="none" stroke-linecap="round">
{drawing}</g>
{key}<text x="{MARGIN}" y="{bottom}">{caption}</text>
</svg>
"#,
            title = escape(title),
            shrink = 1.0 / UNITS,
            bottom = height - 14.0,
        )
    }
}

/// The closed paths around a set of cells, given all their sides. Inner sides cancel in twos.
fn rim(sides: impl Iterator<Item = [[i32; 2]; 2]>) -> String {
    let mut open: FxHashMap<[[i32; 2]; 2], usize> = FxHashMap::default();
    for [start, end] in sides.filter(|[start, end]| start != end) {
        match open.remove(&[end, start]) {
            None => *open.entry([start, end]).or_default() += 1,
            Some(1) => {}
            Some(count) => drop(open.insert([end, start], count - 1)),
        }
    }
    let mut onward: BTreeMap<[i32; 2], Vec<[i32; 2]>> = BTreeMap::new();
    for ([start, end], count) in open {
        onward.entry(start).or_default().extend(std::iter::repeat_n(end, count));
    }
    let mut text = String::new();
    for mut point in onward.keys().copied().collect::<Vec<_>>() {
        let mut command = format!("M{} {}L", point[0], point[1]);
        while let Some(end) = onward.get_mut(&point).and_then(Vec::pop) {
            let _ = write!(text, "{}{} {} ", std::mem::take(&mut command), end[0], end[1]);
            point = end;
        }
    }
    text
}

/// Text that stays text in XML, which cannot hold control characters even as references.
fn escape(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
