//! The two walls of an interface lie at the same points. This says which is meant.

use glam::DVec3;
use slipfront_core::Result;
use slipfront_kernels::{Form, Shape, SolidShape};
use slipfront_mesh::Face;
use slipfront_scenario::{Key, Table};

use super::domain::{DEPTH, Domain};
use super::spots::Spot;

/// How far from an interface a point with a `side` may be, in elements. A curve lies off its chords
/// by less.
const REACH: f64 = 0.25;

/// The words of `side`, with their directions.
const SIDES: [(&str, DVec3); 6] = [
    ("upper", DVec3::Y),
    ("lower", DVec3::NEG_Y),
    ("right", DVec3::X),
    ("left", DVec3::NEG_X),
    ("top", DVec3::Z),
    ("bottom", DVec3::NEG_Z),
];

/// The key that [`Domain::place_all`] reads beside `at`.
pub const SIDE: Key = Key::choice(
    "side",
    &["upper", "lower", "right", "left", "top", "bottom"],
    "Its wall, if it is on an interface: that towards +y, -y, +x, -x, or in 3D +z or -z. By default the first of +y, +x and +z that the interface has.",
)
.optional();

/// Where a node reads a field. A split node takes a field that jumps there on its own side.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct NodePlace {
    position: DVec3,
    depth: Option<DVec3>,
}

impl NodePlace {
    /// Its position, in m. In 2D it is at z = 0.
    pub fn position(&self) -> DVec3 {
        self.position
    }

    /// A point that is on its own side of any jump there.
    #[doc(hidden)]
    pub fn inside(&self) -> DVec3 {
        self.position + self.depth.unwrap_or_default()
    }

    /// The value here of a function of position, such as `|point| field.at_point(point, 0.0)`.
    pub fn read(&self, value: impl Fn(DVec3) -> Result<f64>) -> Result<f64> {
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
    face: &'a Face,
    interface: u32,
    point: DVec3,
    distance: f64,
}

impl Foot<'_> {
    fn length(&self) -> f64 {
        self.face.size()
    }

    /// The normal into the wall that faces `direction`; `None` if the interface runs that way.
    fn normal_towards(&self, direction: DVec3) -> Option<DVec3> {
        let normal = self.face.outward().normalize();
        (normal.dot(direction).abs() > 1e-9).then(|| normal * normal.dot(direction).signum())
    }

    /// A point of one wall, which no rounding can take to the other.
    fn inside(&self, normal: DVec3) -> DVec3 {
        let near = self.point.lerp(self.face.centre(), 1e-3);
        self.face.interpolate(self.face.weights_near(near)) + DEPTH * self.length() * normal
    }
}

impl Domain {
    /// The nodes of a cell, with their shape functions at a point.
    pub(super) fn weights_in(&self, cell: usize, point: DVec3) -> Vec<(u32, f64)> {
        let offset = point - self.cell_corners(cell).next().unwrap_or_default();
        let weights = match self.is_solid() {
            true => self.shape::<SolidShape>(cell).shape_functions(offset),
            false => self.shape::<Shape>(cell).shape_functions(offset),
        };
        self.cell_nodes(cell).zip(weights).collect()
    }

    /// Where a node of the mesh reads a field.
    pub fn place_of(&self, node: u32) -> NodePlace {
        NodePlace { position: self.position(node), depth: self.depth(node) }
    }

    /// Where a point with these [weights](Self::weights_at) reads a field.
    pub fn place_at(&self, position: DVec3, weights: &[(u32, f64)]) -> NodePlace {
        NodePlace {
            position,
            depth: Some(self.depth_at(weights)).filter(|&depth| depth != DVec3::ZERO),
        }
    }

    fn depth_at(&self, weights: &[(u32, f64)]) -> DVec3 {
        weights.iter().filter_map(|&(node, weight)| Some(weight * self.depth(node)?)).sum()
    }

    /// The nodes around a point, with their shape functions there; `None` outside the mesh. A point
    /// on an interface is on the wall that `side` has by default.
    pub fn weights_at(&self, point: DVec3) -> Option<Vec<(u32, f64)>> {
        let mut cell = self.locate(point)?;
        if self.cell_nodes(cell as usize).any(|node| self.depth(node).is_some())
            && let Some(foot) = self.foot(point).filter(|foot| foot.distance <= self.rounding())
        {
            let normal = self.sides_of(&foot).find_map(|(_, way)| foot.normal_towards(way))?;
            cell = self.locate(foot.inside(normal)).unwrap_or(cell);
        }
        Some(self.weights_in(cell as usize, point))
    }

    /// As [`weights_at`](Self::weights_at), and faster for points in the order of their cells.
    pub fn weights_after(&self, last_cell: &mut u32, point: DVec3) -> Option<Vec<(u32, f64)>> {
        if self.is_solid() {
            // A picture may show either wall, and to search the facets for each point would be slow.
            return self.locate(point).map(|cell| self.weights_in(cell as usize, point));
        }
        let Some(cell) = self.locate_after(*last_cell, point) else {
            return self.weights_at(point);
        };
        *last_cell = cell;
        Some(self.weights_in(cell as usize, point))
    }

    /// As [`weights_at`](Self::weights_at) for the `at` of each table, or an error that lists all
    /// those outside the mesh.
    pub fn place_all(&self, tables: &[Table]) -> Result<Vec<Vec<(u32, f64)>>> {
        self.place_spots(&Spot::of_tables(tables)?)
    }

    /// The same for any spots.
    pub fn place_spots(&self, spots: &[Spot]) -> Result<Vec<Vec<(u32, f64)>>> {
        const MOST_NAMED: usize = 20;
        let (mut placed, mut outside) = (Vec::new(), Vec::new());
        for spot @ &Spot { ref table, at, .. } in spots {
            // A user's table may mean something else by this word.
            let weights = match table.word("side").filter(|_| table.seen_by(true).is_ours("side")) {
                Some(side) => self.weights_on_wall(table, at, side)?,
                None => self.weights_at(at),
            };
            match weights {
                Some(weights) => placed.push(weights),
                None => outside.push((spot, format!("`{}` at {}", spot.path(), self.show(at)))),
            }
        }
        let Some((first, _)) = outside.first() else { return Ok(placed) };
        let names: Vec<_> = outside.iter().take(MOST_NAMED).map(|(_, name)| &**name).collect();
        let more = outside
            .get(MOST_NAMED..)
            .filter(|rest| !rest.is_empty())
            .map(|rest| format!(", and {} more", rest.len()));
        let error = first.table.error(
            first.key(),
            format!("outside the mesh: {}{}", names.join(", "), more.unwrap_or_default()),
        );
        Err(error.with_help(format!("The mesh spans {}.", self.extent())))
    }

    /// Says which wall each spot is on, for those that a reader would take to be on an
    /// interface. `placed` is what [`place_spots`](Self::place_spots) returned.
    pub fn describe_walls(&self, spots: &[Spot], placed: &[Vec<(u32, f64)>]) -> Option<String> {
        let describe = |(spot, weights): (&Spot, &Vec<(u32, f64)>)| {
            let foot = self.foot(spot.at).filter(|foot| foot.distance < 1e-3 * foot.length())?;
            let depth = self.depth_at(weights);
            let faces = |&(_, way): &(&str, DVec3)| {
                foot.normal_towards(way).is_some_and(|normal| normal.dot(depth) > 0.0)
            };
            Some(format!("`{}` {}", spot.name, self.sides_of(&foot).find(faces)?.0))
        };
        let walls: Vec<_> = spots.iter().zip(placed).filter_map(describe).collect();
        (!walls.is_empty()).then(|| walls.join(", "))
    }

    fn weights_on_wall(
        &self,
        table: &Table,
        at: DVec3,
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
            SIDES.into_iter().find(|&(word, _)| word == side).map_or(DVec3::Y, |side| side.1);
        let Some(normal) = foot.normal_towards(direction) else {
            let others: Vec<_> = SIDES
                .iter()
                .filter(|side| foot.normal_towards(side.1).is_some())
                .map(|side| side.0)
                .collect();
            let error = table
                .error("side", format!("the interface has no {side} wall at {}", self.show(at)));
            return Err(error.with_help(format!("Choose `{}`.", others.join("` or `"))));
        };
        let cell = self.locate(foot.inside(normal));
        Ok(cell.map(|cell| self.weights_in(cell as usize, foot.point)))
    }

    /// The sides, with those first that tell the walls of the whole interface apart. On a rough fault that runs along
    /// an axis, each bump faces either way.
    fn sides_of(&self, foot: &Foot) -> impl Iterator<Item = (&'static str, DVec3)> + use<> {
        let own = self.pairs().iter().filter(|pair| pair.interface == foot.interface);
        let [net, gross] = own.fold([DVec3::ZERO; 2], |[net, gross], pair| {
            [net + pair.area * pair.normal, gross + pair.area * pair.normal.abs()]
        });
        let is_clear =
            move |(_, way): &(&str, DVec3)| 2.0 * net.dot(*way).abs() > gross.dot(*way).abs();
        SIDES.into_iter().filter(is_clear).chain(SIDES)
    }

    /// How far rounding can put a point from a line that it is meant to be on, in m.
    fn rounding(&self) -> f64 {
        let [low, high] = self.bounds;
        8.0 * f64::EPSILON * low.abs().max(high.abs()).max_element()
    }

    fn foot(&self, point: DVec3) -> Option<Foot<'_>> {
        let mut best: Option<(f64, Foot)> = None;
        for facet in self.facets() {
            let (face, bound) = (&facet.face, best.as_ref().map_or(f64::INFINITY, |best| best.0));
            if face.may_reach(point, bound) {
                let weights = face.weights_near(point);
                let nearest = face.interpolate(weights);
                // At a junction, the line that runs through comes before an arm that ends there.
                let is_tip = facet
                    .pairs
                    .iter()
                    .zip(weights)
                    .any(|(pair, weight)| pair.is_none() && weight >= 0.5 - 1e-9);
                let rank = nearest.distance(point) + f64::from(is_tip) * self.rounding();
                best = if rank < bound {
                    Some((
                        rank,
                        Foot {
                            face,
                            interface: facet.interface,
                            point: nearest,
                            distance: nearest.distance(point),
                        },
                    ))
                } else {
                    best
                };
            }
        }
        best.map(|(_, foot)| foot)
    }
}
