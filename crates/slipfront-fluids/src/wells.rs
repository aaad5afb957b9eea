//! Wells, and how they join the finite volumes.

use std::f64::consts::TAU;

use slipfront::glam::DVec3;
use slipfront::interface::{Location, surface};
use slipfront::prelude::*;
use slipfront::solver::Surface;

use crate::volumes::{Link, Node, Through, Volumes};

/// A cell's pressure is that at this many times the root of its area from a well in it (Peaceman, 1978).
const EQUIVALENT_RADIUS: f64 = 0.208;

/// A well with less weight than this on the other corners is on a node.
const ON_NODE: f64 = 1e-4;

pub struct Well {
    pub name: String,
    pub point: DVec3,
    /// Its rate, or the pressure that it holds.
    pub load: Field,
    pub holds_pressure: bool,
    /// The nodes that it holds, or that it feeds, each with its share.
    pub nodes: Vec<(usize, f64)>,
    /// For a well that has no node of its own: the way by whose resistance its pressure exceeds that of its nodes.
    pub inlet: Option<Link>,
}

/// The error for a well that no fluid reaches.
pub fn dry(well: &Table) -> Error {
    well.error("", format!("the well `{}` is not on an interface that has a fluid", well.name()))
        .with_help("Give its interface an `[interface.NAME.fluid]` table.")
}

pub fn attach(setup: &mut Setup, tables: &[Table], volumes: &mut Volumes) -> Result<Vec<Well>> {
    let (end, mut warnings) = (setup.scenario().table("time").get("end")?, Vec::new());
    let surface = surface(setup)?;
    let mut wells = Vec::new();
    for (table, location) in tables.iter().zip(surface.locate(tables, "well", "Move it there.")?) {
        let mut reader = Reader { table, surface, volumes, warnings: &mut warnings };
        wells.push(reader.well(&location, end)?);
    }
    warnings.into_iter().for_each(|warning| setup.warn(warning));
    Ok(wells)
}

struct Reader<'a> {
    table: &'a Table,
    surface: &'a Surface,
    volumes: &'a mut Volumes,
    warnings: &'a mut Vec<String>,
}

impl Reader<'_> {
    fn well(&mut self, location: &Location, end: f64) -> Result<Well> {
        let (table, point) = (self.table, location.point);
        let (key, load) = self.load(point, end)?;
        let (holds_pressure, storage) =
            (key == "pressure", table.optional("storage")?.unwrap_or(0.0));
        let mut nodes = self.corners(location)?;
        let mut inlet = None;
        if let Some(spread) = table.optional("spread")? {
            if let Some(other) = ["pressure", "radius", "storage"].iter().find(|key| table.has(key))
            {
                return Err(table.error(
                    "spread",
                    format!("a well with `spread` has a `rate`, and no `{other}`"),
                ));
            }
            nodes = self.gaussian(point, spread, nodes);
        } else {
            inlet = self.inlet(point, &nodes)?;
        }
        if holds_pressure || storage > 0.0 {
            let node = self.own_node(point, &nodes, inlet.take());
            let own = &mut self.volumes.nodes[node];
            if own.is_held {
                return Err(self.on_held_node());
            }
            (own.capacity, own.is_held) = (own.capacity + storage, holds_pressure);
            nodes = vec![(node, 1.0)];
        } else if nodes.iter().all(|&(node, _)| self.volumes.nodes[node].is_held) {
            return Err(self.on_held_node());
        }
        Ok(Well { name: table.name().to_owned(), point, load, holds_pressure, nodes, inlet })
    }

    fn on_held_node(&self) -> Error {
        let message = format!(
            "the well `{}` is where the pressure is held already, by `drained` or by another well",
            self.table.name()
        );
        self.table.error("at", message)
    }

    fn warn(&mut self, key: &str, text: String) {
        self.warnings.push(format!(
            "{}: the well `{}` {text}",
            self.table.place(key),
            self.table.name()
        ));
    }

    /// Its rate or its pressure, with the key.
    fn load(&mut self, point: DVec3, end: f64) -> Result<(&'static str, Field)> {
        let table = self.table;
        if table.has("rate") == table.has("pressure") {
            let message =
                format!("the well `{}` needs either a `rate` or a `pressure`", table.name());
            return Err(table.error(if table.has("rate") { "pressure" } else { "" }, message));
        }
        let key = if table.has("rate") { "rate" } else { "pressure" };
        let load: Field = table.get(key)?;
        [0.0, end].into_iter().try_for_each(|time| load.at_point(point, time).map(drop))?;
        if let Some([from, to]) = load.record_times().and_then(|times| outage(times, end)) {
            self.warn(key, format!(
                "has a gap in its record, from t = {from:.6e} s to {to:.6e} s. The {key} is taken to change linearly across it."
            ));
        }
        Ok((key, load))
    }

    /// The nodes around it, with weights that interpolate.
    fn corners(&self, location: &Location) -> Result<Vec<(usize, f64)>> {
        let corners = location.corners.iter().filter(|corner| corner.2 > ON_NODE);
        let total: f64 = corners.clone().map(|corner| corner.2).sum();
        let nodes =
            corners.map(|&(_, at, weight)| Some((self.volumes.node_at(at)?, weight / total)));
        nodes.collect::<Option<_>>().ok_or_else(|| dry(self.table))
    }

    /// Shares out a Gaussian among the nodes that are joined to the `corners` around its centre.
    fn gaussian(
        &mut self,
        centre: DVec3,
        spread: f64,
        corners: Vec<(usize, f64)>,
    ) -> Vec<(usize, f64)> {
        let Volumes { nodes, links, .. } = &*self.volumes;
        let area = nodes[corners[0].0].area;
        let size = if self.table.is_solid() { area.sqrt() } else { area };
        if spread < 0.5 * size || links.is_empty() {
            self.warn(
                "spread",
                "is taken as a point: its `spread` is below half a cell, and has no effect.".into(),
            );
            return corners;
        }
        let weight = |node: usize| {
            let distance = self.surface.periods.distance(nodes[node].point, centre) / spread;
            if distance < 8.0 { nodes[node].area * (-0.5 * distance * distance).exp() } else { 0.0 }
        };
        let mut neighbours = vec![Vec::new(); nodes.len()];
        for &Link { nodes: [one, other], .. } in links {
            neighbours[one].push(other);
            neighbours[other].push(one);
        }
        let (mut shares, mut waiting) =
            (vec![0.0; nodes.len()], Vec::from_iter(corners.iter().map(|own| own.0)));
        while let Some(node) = waiting.pop() {
            shares[node] = weight(node);
            waiting.extend(neighbours[node].drain(..).filter(|_| shares[node] > 0.0));
        }
        let total: f64 = shares.iter().sum();
        shares.iter().map(|share| share / total).enumerate().filter(|own| own.1 > 0.0).collect()
    }

    /// The way from a well to the weighted mean of the nodes around it, unless that has no resistance.
    ///
    /// A steady unit flow at unit transmissivity makes the pressure fall by `r / 2` along a line, and by `ln(r) / 2 pi`
    /// in a surface. On a node of a surface this gives Peaceman's formula.
    fn inlet(&mut self, point: DVec3, around: &[(usize, f64)]) -> Result<Option<Link>> {
        let (table, nodes) = (self.table, &self.volumes.nodes);
        let radius = table.optional::<f64>("radius")?;
        if radius.is_some() && !table.is_solid() {
            let error = table.error("radius", "a well has a `radius` only in 3D");
            return Err(error
                .with_help("In 2D it is a line across the fault, and `storage` needs no radius."));
        }
        let distance = |one: usize, other: usize| {
            self.surface.periods.distance(nodes[one].point, nodes[other].point)
        };
        let fall = |one: usize, other: usize| match table.is_solid() {
            false => 0.5 * distance(one, other),
            true if one == other => (EQUIVALENT_RADIUS * nodes[one].area.sqrt()).ln() / TAU,
            true => distance(one, other).ln() / TAU,
        };
        let each_two = around.iter().flat_map(|one| around.iter().map(move |other| (one, other)));
        let mean: f64 = each_two.map(|(one, other)| one.1 * other.1 * fall(one.0, other.0)).sum();
        let parts =
            [0, 1, 2, 3].map(|index| self.nearest_part(around[index % around.len()].0, point));
        let resistance = if table.is_solid() {
            let equivalent = (TAU * mean).exp();
            let radius = match radius {
                Some(radius) if radius > 0.99 * equivalent => {
                    let message = format!(
                        "the `radius` of a well must be below that of its cell, which is {equivalent:.3e} m here"
                    );
                    return Err(table
                        .error("radius", message)
                        .with_help("Use larger cells, or a `rate` with `spread`."));
                }
                Some(radius) => radius,
                None if table.has("pressure") || table.has("storage") => {
                    self.warn("at", format!(
                        "has no `radius`, and acts as if that were {equivalent:.3e} m. The result then depends on the mesh."
                    ));
                    0.99 * equivalent
                }
                None => return Ok(None),
            };
            (equivalent / radius).ln() / TAU
        } else {
            mean
        };
        let through = if table.is_solid() {
            Through::Tightest(parts)
        } else {
            Through::Both([parts[0], parts[1]])
        };
        let link = Link { nodes: [0; 2], factor: resistance.recip(), through, offset: DVec3::ZERO };
        Ok((resistance > 0.0).then_some(link))
    }

    /// The part of a node that lies towards a point.
    fn nearest_part(&self, node: usize, point: DVec3) -> usize {
        let Volumes { nodes, parts, .. } = &*self.volumes;
        let distance = |part: usize| self.surface.periods.distance(parts[part].point, point);
        let own = (0..parts.len()).filter(|&part| parts[part].node == node);
        own.min_by(|&one, &other| distance(one).total_cmp(&distance(other)))
            .unwrap_or(nodes[node].part)
    }

    /// Gives the well a node, which its inlet joins to the weighted mean of those `around` it. With no inlet it is one of them.
    fn own_node(&mut self, point: DVec3, around: &[(usize, f64)], inlet: Option<Link>) -> usize {
        let Some(inlet) = inlet else { return around[0].0 };
        let Volumes { nodes, links, .. } = &mut *self.volumes;
        let own = nodes.len();
        nodes.push(Node { point, ..Node::default() });
        for (index, &(node, weight)) in around.iter().enumerate() {
            let link = |other: usize, share: f64| Link {
                nodes: [node, other],
                factor: inlet.factor * weight * share,
                ..inlet
            };
            links.push(link(own, 1.0));
            links.extend(around[..index].iter().map(|&(other, share)| link(other, -share)));
        }
        own
    }
}

/// The first long pause before `end` in a record that is otherwise evenly sampled.
fn outage(times: &[f64], end: f64) -> Option<[f64; 2]> {
    let mut intervals: Vec<_> = times.array_windows().map(|[from, to]| to - from).collect();
    intervals.sort_by(f64::total_cmp);
    let [short, long] = [1, 9].map(|tenths| intervals.get(intervals.len() * tenths / 10).copied());
    let usual = long.filter(|&long| intervals.len() >= 10 && Some(long / 1.5) < short)?;
    times
        .array_windows()
        .copied()
        .find(|&[from, to]| to - from > 5.0 * usual && from < end && to > 0.0)
}
