//! The two walls of an interface lie at the same points. This says which is meant.

use glam::DVec2;
use rustc_hash::FxHashMap;
use slipfront_core::Result;
use slipfront_mesh::{Segment, Split};
use slipfront_scenario::{Key, Table};

use super::whole::Geometry;

/// How far into its wall a split node looks, in lengths of its pair.
const DEPTH: f64 = 1e-6;

/// How far from an interface a point with a `side` may be, in elements. A curve lies off its chords
/// by less.
const REACH: f64 = 0.25;

/// The words of `side`, with their directions.
const SIDES: [(&str, DVec2); 4] =
    [("upper", DVec2::Y), ("lower", DVec2::NEG_Y), ("right", DVec2::X), ("left", DVec2::NEG_X)];

impl Geometry {
    /// The key that [`place_all`](Self::place_all) reads beside `at`.
    #[doc(hidden)]
    pub const SIDE: Key = Key::choice(
    "side",
    &["upper", "lower", "right", "left"],
    "Its wall, if it is on an interface. By default the upper one, or the right one of a vertical interface.",
)
.optional();
}

/// For each split node, a short vector into its own wall.
pub(crate) fn depths(split: &Split) -> FxHashMap<u32, DVec2> {
    let of_pair = |pair: &slipfront_mesh::SplitPair| {
        let depth = DEPTH * pair.length * pair.normal;
        let sides = [(pair.plus, depth), (pair.minus, -depth)].into_iter().zip(pair.has_body);
        sides.filter_map(|(side, has_body)| has_body.then_some(side))
    };
    split.pairs.iter().flat_map(of_pair).collect()
}

/// Where a node reads a field. A split node takes a field that jumps there on its own side.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct NodePlace {
    position: DVec2,
    depth: Option<DVec2>,
}

impl NodePlace {
    /// Its position, in m.
    pub fn position(&self) -> DVec2 {
        self.position
    }

    /// The value here of a function of position, such as `|point| field.at(point)`.
    pub fn read(&self, value: impl Fn(DVec2) -> Result<f64>) -> Result<f64> {
        let centre = value(self.position);
        let Some(depth) = self.depth else { return centre };
        // A profile may end exactly at the node.
        let (Ok(near), Ok(far)) =
            (value(self.position + depth), value(self.position + 2.0 * depth))
        else {
            return centre;
        };
        let is_continuous =
            |centre: f64| (near - centre).abs() <= 16.0 * (far - near).abs() + 1e-9 * near.abs();
        Ok(centre.ok().filter(|&centre| is_continuous(centre)).unwrap_or(2.0 * near - far))
    }
}

/// The point of an interface that is nearest to some other point.
struct Foot<'a> {
    segment: &'a Segment,
    point: DVec2,
    distance: f64,
}

impl Foot<'_> {
    fn length(&self) -> f64 {
        self.segment.ends[0].distance(self.segment.ends[1])
    }

    /// The normal into the wall that faces `direction`; `None` if the interface runs that way.
    fn normal_towards(&self, direction: DVec2) -> Option<DVec2> {
        let normal = (self.segment.ends[1] - self.segment.ends[0]).perp().normalize();
        (normal.dot(direction).abs() > 1e-9).then(|| normal * normal.dot(direction).signum())
    }

    /// A point of one wall, which no rounding can take to the other.
    fn inside(&self, normal: DVec2) -> DVec2 {
        let middle = self.segment.ends[0].midpoint(self.segment.ends[1]);
        self.point.lerp(middle, 1e-3) + DEPTH * self.length() * normal
    }
}

impl Geometry {
    /// Where a node of the mesh reads a field.
    pub fn place_of(&self, node: u32) -> NodePlace {
        NodePlace { position: self.positions()[node as usize], depth: self.depth(node) }
    }

    /// Where a point with these [weights](Self::weights_at) reads a field.
    #[doc(hidden)]
    pub fn place_at(&self, position: DVec2, weights: &[(u32, f64)]) -> NodePlace {
        NodePlace {
            position,
            depth: Some(self.depth_at(weights)).filter(|&depth| depth != DVec2::ZERO),
        }
    }

    fn depth_at(&self, weights: &[(u32, f64)]) -> DVec2 {
        weights.iter().filter_map(|&(node, weight)| Some(weight * self.depth(node)?)).sum()
    }

    /// The nodes around a point, with their shape functions there; `None` outside the mesh. A point
    /// on an interface is on its upper wall, or on the right wall of a vertical one.
    pub fn weights_at(&self, point: DVec2) -> Option<Vec<(u32, f64)>> {
        let mut cell = self.mesh().locate(point)?;
        if self.cell_nodes(cell as usize).any(|node| self.depth(node).is_some())
            && let Some(foot) = self.foot(point).filter(|foot| foot.distance <= self.rounding())
        {
            let normal = foot.normal_towards(DVec2::Y).or(foot.normal_towards(DVec2::X))?;
            cell = self.mesh().locate(foot.inside(normal)).unwrap_or(cell);
        }
        Some(self.weights_in(cell as usize, point))
    }

    /// As [`weights_at`](Self::weights_at), and faster for points in the order of their cells.
    #[doc(hidden)]
    pub fn weights_after(&self, last_cell: &mut u32, point: DVec2) -> Option<Vec<(u32, f64)>> {
        let Some(cell) = self.mesh().locate_after(*last_cell, point) else {
            return self.weights_at(point);
        };
        *last_cell = cell;
        Some(self.weights_in(cell as usize, point))
    }

    /// As [`weights_at`](Self::weights_at) for the `at` of each table, or an error that lists all
    /// those outside the mesh.
    pub fn place_all(&self, tables: &[Table]) -> Result<Vec<Vec<(u32, f64)>>> {
        let (mut placed, mut outside) = (Vec::new(), Vec::new());
        for table in tables {
            let at: DVec2 = table.get("at")?;
            let weights = match table.unless_taken::<String>("side")? {
                Some(side) => self.weights_on_wall(table, at, &side)?,
                None => self.weights_at(at),
            };
            match weights {
                Some(weights) => placed.push(weights),
                None => {
                    outside.push((table, format!("`{}` at ({}, {})", table.path(), at.x, at.y)))
                }
            }
        }
        let Some((first, _)) = outside.first() else { return Ok(placed) };
        let names: Vec<_> = outside.iter().map(|(_, name)| &**name).collect();
        let error = first.error("at", format!("outside the mesh: {}", names.join(", ")));
        Err(error.with_help(format!("The mesh spans {}.", self.extent())))
    }

    /// Says which wall each table's point is on, for those that a reader would take to be on an
    /// interface. `placed` is what [`place_all`](Self::place_all) returned.
    #[doc(hidden)]
    pub fn describe_walls(&self, tables: &[Table], placed: &[Vec<(u32, f64)>]) -> Option<String> {
        let describe = |(table, weights): (&Table, &Vec<(u32, f64)>)| {
            let foot = self
                .foot(table.get("at").ok()?)
                .filter(|foot| foot.distance < 1e-3 * foot.length())?;
            let depth = self.depth_at(weights);
            let faces = |&(_, way): &(&str, DVec2)| {
                foot.normal_towards(way).is_some_and(|normal| normal.dot(depth) > 0.0)
            };
            Some(format!("`{}` {}", table.name(), SIDES.into_iter().find(faces)?.0))
        };
        let walls: Vec<_> = tables.iter().zip(placed).filter_map(describe).collect();
        (!walls.is_empty()).then(|| walls.join(", "))
    }

    fn weights_on_wall(
        &self,
        table: &Table,
        at: DVec2,
        side: &str,
    ) -> Result<Option<Vec<(u32, f64)>>> {
        let Some(foot) = self.foot(at).filter(|foot| foot.distance <= REACH * foot.length()) else {
            let error = table.error(
                "side",
                format!("`{}` is not on an interface, so it has no `side`", table.path()),
            );
            return Err(error.with_help(
                "Move it to within a quarter of an element of one, or leave `side` out.",
            ));
        };
        let direction =
            SIDES.into_iter().find(|&(word, _)| word == side).map_or(DVec2::Y, |side| side.1);
        let Some(normal) = foot.normal_towards(direction) else {
            let others =
                if direction.x == 0.0 { "`left` or `right`" } else { "`upper` or `lower`" };
            let error = table
                .error("side", format!("the interface has no {side} wall at ({}, {})", at.x, at.y));
            return Err(error.with_help(format!("Choose {others}.")));
        };
        let cell = self.mesh().locate(foot.inside(normal));
        Ok(cell.map(|cell| self.weights_in(cell as usize, foot.point)))
    }

    /// How far rounding can put a point from a line that it is meant to be on, in m.
    fn rounding(&self) -> f64 {
        let [low, high] = self.bounds();
        8.0 * f64::EPSILON * low.abs().max(high.abs()).max_element()
    }

    fn foot(&self, point: DVec2) -> Option<Foot<'_>> {
        let feet = self.split().segments.iter().map(|segment| {
            let [from, to] = segment.ends;
            let fraction =
                ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
            let nearest = from + fraction * (to - from);
            // At a junction, the line that runs through comes before an arm that ends there.
            let is_tip = segment.pairs[fraction.round() as usize].is_none();
            let distance = nearest.distance(point);
            (
                distance + f64::from(is_tip) * self.rounding(),
                Foot { segment, point: nearest, distance },
            )
        });
        feet.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, foot)| foot)
    }
}
