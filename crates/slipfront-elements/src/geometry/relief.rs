//! Bends a nested block to a rough or steep fault, and to the relief of the ground.
//!
//! The cells beside the fault move with it, and so keep their size. Further out the move fades. The ground then rises
//! or sinks to its height. Near a dipping fault it does so along the dip, which leaves the fault in its plane.

use glam::DVec3;
use rustc_hash::FxHashMap;
use slipfront_core::{Result, Setup};
use slipfront_mesh::{Mesh, Patch, RAMP};
use slipfront_scenario::{Field, Key, Keys, Table};

use super::domain::refuse;
use super::fault;

/// A move fades over this many times its size, so that it squeezes a cell by no more than the inverse.
const FADE: f64 = 4.0;

pub(super) fn keys(keys: &mut Keys) {
    const GROUND: Key = Key::field(
        "ground",
        "m",
        "The height of the top of a nested block. `depth` in an expression is measured from it.",
    );
    keys.table("mesh", "", &[GROUND.optional()]);
    keys.measure_depth_in("mesh");
}

/// A block's fault, and how far it is to move along its normal.
struct Surface {
    patch: Patch,
    offset: Option<Field>,
    lean: f64,
    /// The unit vector down dip. It is zero for a level fault in 2D.
    down: DVec3,
    /// The move is found at this interval down dip, in m, and is straight between.
    spacing: f64,
    /// Whether the fault rises with the ground, above the top of the patch.
    rises: bool,
    known: FxHashMap<(u64, i64), f64>,
    /// How far from the fault the nodes move as it does, in m.
    core: f64,
    /// The sides of the block that must stay, each as an axis and a place.
    pinned: Vec<(usize, f64)>,
    up: usize,
}

impl Surface {
    fn new(table: &Table, mesh: &Mesh, patch: Patch, size: f64) -> Result<Self> {
        let (up, length) = (1 + usize::from(mesh.is_solid()), patch.edges[1].length());
        let sides = (0..3)
            .filter(|&axis| patch.normal[axis] != 0.0)
            .flat_map(|axis| mesh.bounds.map(|end| (axis, end[axis])));
        let is_top =
            |&(axis, at): &(usize, f64)| length > 0.0 && axis == up && at == mesh.bounds[1][up];
        let is_reached = |&(axis, at): &(usize, f64)| {
            [0.0, 1.0].iter().any(|share| {
                (patch.corner[axis] + share * patch.edges[1][axis] - at).abs() < 1e-3 * size
            })
        };
        let width = table.optional("fine_width")?.unwrap_or(10.0 * size);
        Ok(Self {
            offset: table.table("fault").optional("offset")?,
            lean: fault::lean(table)?,
            down: patch.edges[1].normalize_or_zero(),
            spacing: if length > 0.0 { length / (length / size).round().max(1.0) } else { size },
            rises: table.has("ground") && is_reached(&(up, mesh.bounds[1][up])),
            known: FxHashMap::default(),
            core: width + (RAMP + 2) as f64 * size,
            pinned: sides.filter(|side| !is_top(side) && !is_reached(side)).collect(),
            patch,
            up,
        })
    }

    /// How far the fault moves beside a point, in m.
    fn move_beside(&mut self, point: DVec3) -> Result<f64> {
        let Patch { corner, edges, normal } = self.patch;
        let x = point.x.clamp(corner.x, corner.x + edges[0].x);
        let x = if edges[0].x > 0.0 { x } else { corner.x };
        let top = if self.rises { f64::MIN } else { 0.0 };
        let steps = (point - corner).dot(self.down).clamp(top, edges[1].length()) / self.spacing;
        let (step, share) = ((steps + 1e-9).floor(), steps - (steps + 1e-9).floor());
        let mut at = |step: f64| {
            if let Some(&known) = self.known.get(&(x.to_bits(), step as i64)) {
                return Ok(known);
            }
            let foot = corner.with_x(x) + step * self.spacing * self.down;
            let leaning = -foot[self.up] * self.lean;
            let offset = self
                .offset
                .as_ref()
                .map_or(Ok(0.0), |own| own.at_point(foot + leaning * normal, 0.0))?;
            let own = leaning + offset * self.lean.hypot(1.0);
            self.known.insert((x.to_bits(), step as i64), own);
            Result::Ok(own)
        };
        let first = at(step)?;
        Ok(if share > 1e-9 { first + share * (at(step + 1.0)? - first) } else { first })
    }

    /// The share of a move of up to some `size` that a point takes.
    fn share_at(&self, point: DVec3, size: f64) -> f64 {
        let distance = point.distance(self.patch.nearest(point));
        let room =
            self.pinned.iter().map(|&(axis, at)| (point[axis] - at).abs()).fold(f64::MAX, f64::min);
        let beyond = (distance - self.core.min((distance + room) / 3.0)).max(0.0);
        if beyond == 0.0 {
            1.0
        } else {
            (1.0 - beyond / (FADE * size)).min(room / (room + beyond)).max(0.0)
        }
    }
}

/// The move of each node.
struct Relief {
    surface: Option<Surface>,
    ground: Option<Field>,
    up: usize,
    top: f64,
    /// The most that the fault moves, and that the top does, in m.
    roughness: f64,
    height: f64,
    /// The depth below which nothing rises, in m.
    depth: f64,
    /// How far the top of each column rises, in m.
    rises: FxHashMap<[u64; 3], f64>,
}

impl Relief {
    /// The move of a point that is to `rise` by some height.
    fn move_of(&mut self, point: DVec3, rise: f64) -> Result<DVec3> {
        let mut own = rise * DVec3::AXES[self.up];
        let Some(surface) = &mut self.surface else { return Ok(own) };
        let normal = surface.patch.normal;
        if surface.down != DVec3::ZERO && rise != 0.0 {
            let along_dip = surface.down / surface.down[self.up] - DVec3::AXES[self.up];
            own += rise * surface.share_at(point, self.height * along_dip.length()) * along_dip;
        }
        match surface.share_at(point, self.roughness) {
            share if share > 0.0 && self.roughness > 0.0 => {
                Ok(own + share * surface.move_beside(point + own)? * normal)
            }
            _ => Ok(own),
        }
    }

    fn ground_at(&self, point: DVec3) -> Result<f64> {
        let on_top = point + (self.top - point[self.up]) * DVec3::AXES[self.up];
        self.ground.as_ref().map_or(Ok(self.top), |own| own.at_point(on_top, 0.0))
    }

    /// How far a point must rise; `None` if that has no one answer.
    fn rise_of(&mut self, point: DVec3) -> Result<Option<f64>> {
        let depth = self.top - point[self.up];
        if depth >= self.depth {
            return Ok(Some(0.0));
        }
        let mut top = point;
        top[self.up] = self.top;
        let (key, share) = (top.to_array().map(f64::to_bits), 1.0 - depth / self.depth);
        if let Some(rise) = self.rises.get(&key) {
            return Ok(Some(share * rise));
        }
        let mut rise = 0.0;
        for _ in 0..200 {
            let moved = top + self.move_of(top, rise)?;
            let miss = self.ground_at(moved)? - moved[self.up];
            rise += miss;
            if miss.abs() <= 1e-10 * self.depth {
                self.rises.insert(key, rise);
                return Ok(Some(share * rise));
            }
        }
        Ok(None)
    }
}

/// Moves the nodes of a block as `[mesh]` asks.
pub(super) fn apply(scenario: &Table, mesh: &mut Mesh) -> Result<()> {
    let table = &scenario.table("mesh");
    let (Some(nest), Some((own, key))) = (&mesh.nest, fault::shaping_key(table)?) else {
        return Ok(());
    };
    let (up, size) = (1 + usize::from(mesh.is_solid()), nest.levels[0].size);
    let ([bottom, top], points) = (mesh.bounds.map(|end| end[up]), || {
        (0..mesh.node_count() as u32).map(|node| mesh.position(node))
    });
    let mut relief = Relief {
        surface: nest.fault.map(|patch| Surface::new(table, mesh, patch, size)).transpose()?,
        ground: table.optional("ground")?,
        up,
        top,
        roughness: 0.0,
        height: 0.0,
        depth: 0.0,
        rises: FxHashMap::default(),
    };
    if let Some(surface) = &mut relief.surface {
        let patch = surface.patch;
        for point in points().filter(|&point| point.distance(patch.nearest(point)) < 1e-3 * size) {
            relief.roughness = relief.roughness.max(surface.move_beside(point)?.abs());
        }
        relief.height =
            relief.roughness * patch.normal[up] * f64::from(surface.down != DVec3::ZERO);
    }
    let mut relief_height = 0.0_f64;
    for point in points().filter(|point| point[up] == top) {
        relief_height = relief_height.max((relief.ground_at(point)? - top).abs());
    }
    relief.height += relief_height;
    if relief.roughness + relief.height == 0.0 {
        return Ok(());
    }
    let in_plane_of_side = |axis: usize| {
        nest.fault.is_some_and(|own| {
            own.normal == DVec3::AXES[axis] && mesh.bounds.iter().any(|end| end[axis] == 0.0)
        })
    };
    if relief.roughness > 0.0 && (0..3).any(in_plane_of_side) {
        return Err(own.error(key, format!("`{key}` needs rock on both sides of the fault")));
    }
    // In 2D a level fault must stay where it is.
    let is_level = up == 1
        && nest.fault.is_none_or(|own| own.normal == DVec3::Y)
        && !scenario.named("interface").is_empty();
    let room = top - if is_level && top > 0.0 { bottom.max(0.0) } else { bottom };
    relief.depth =
        if relief.height > 0.0 { (FADE * relief.height).max(size).min(room) } else { 0.0 };
    let (own, key) = match table.has("ground") && relief_height >= relief.roughness {
        true => (table.clone(), "ground"),
        false if own.has("offset") => (own, "offset"),
        false => (own, key),
    };
    let mut moves = Vec::with_capacity(mesh.node_count());
    for point in points() {
        let Some(rise) = relief.rise_of(point)? else {
            let message = format!(
                "the ground is as steep as the fault near {}, so the two meet more than once",
                mesh.show(point)
            );
            return Err(own
                .error(key, message)
                .with_help("Smooth it there, or use a mesh from Gmsh."));
        };
        moves.push(relief.move_of(point, rise)?);
    }
    for period in mesh.periods.clone() {
        refuse_step_at_seam(&mut relief, mesh, period, size).map_err(|error| {
            error.unwrap_or_else(|| {
                own.error(
                    key,
                    format!(
                        "`{key}` differs on the two `periodic` sides, and would leave a step there"
                    ),
                )
            })
        })?;
    }
    let help =
        "Smooth it there, or give the block more room around the fault and below the ground.";
    mesh.move_nodes(moves)
        .map_err(|cause| refuse(&own, key, &format!("`{key}` "), &cause).with_help(help))
}

/// The error is `None` if a node on a seam would move otherwise than its image.
fn refuse_step_at_seam(
    relief: &mut Relief,
    mesh: &Mesh,
    period: DVec3,
    size: f64,
) -> Result<(), Option<slipfront_core::Error>> {
    let axis = period.max_position();
    let points = (0..mesh.node_count() as u32).map(|node| mesh.position(node));
    for point in points.filter(|point| point[axis] == mesh.bounds[0][axis]) {
        let mut moved = |point: DVec3| {
            let rise = relief.rise_of(point)?.unwrap_or_default();
            relief.move_of(point, rise)
        };
        let is_alike = moved(point)?.distance(moved(point + period)?) < 0.25 * size;
        // A fault that ends within the period has faded unequally.
        if !is_alike
            && relief.surface.as_ref().is_none_or(|own| {
                own.patch.edges.iter().any(|edge| edge[axis].abs() > 0.999 * period[axis])
                    || relief.roughness == 0.0
            })
        {
            return Err(None);
        }
    }
    Ok(())
}

/// Warns if the ground has taken a buried edge of the fault with it.
pub(super) fn warn_of_moved_edge(setup: &mut Setup, mesh: &Mesh, joints: &slipfront_mesh::Joints) {
    let (table, up) = (setup.scenario().table("mesh"), 1 + usize::from(mesh.is_solid()));
    let Some((nest, patch)) =
        mesh.nest.as_ref().and_then(|nest| Some((nest, nest.fault?))).filter(|_| mesh.is_moved())
    else {
        return;
    };
    let (size, top) =
        (nest.levels[nest.fine_level].size, nest.levels[nest.levels.len() - 1].boxes[0][1][up]);
    let edges = [patch.corner[up], patch.corner[up] + patch.edges[1][up]];
    let is_on_buried_edge = |node: &u32| {
        let height = (mesh.position(*node) - mesh.move_of(*node))[up];
        edges.iter().any(|&edge| edge < top && (edge - height).abs() < 1e-3 * size)
    };
    let nodes = joints
        .facets
        .iter()
        .flat_map(|facet| facet.face.nodes.into_iter().take(facet.face.count()));
    let along_dip = |node: u32| mesh.move_of(node).dot(patch.edges[1].normalize_or_zero()).abs();
    let most = nodes.filter(is_on_buried_edge).map(along_dip).fold(0.0, f64::max);
    if most > size {
        setup.warn(format!(
            "{}: the cells follow the ground, and move a buried edge of the fault by up to {most:.0} m along its dip. \
             The table `pairs` has its true extent. A top of the block near the mean ground, and a small mean `offset`, move it least.",
            table.place(if table.has("ground") { "ground" } else { "fault" })
        ));
    }
}
