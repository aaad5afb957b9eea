//! Wells, and how they join the finite volumes.

use slipfront::glam::DVec3;
use slipfront::interface::{Location, surface};
use slipfront::prelude::*;
use slipfront::solver::Surface;
use slipfront::term::PairState;

use crate::inlet::{Inlet, equivalent_radius};
use crate::volumes::{Link, Volumes};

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
    /// The way from it to the nodes around it, unless that has no resistance.
    pub inlet: Option<Inlet>,
    /// Whether the first of `nodes` has its pressure.
    pub has_node: bool,
    /// Whether its pressure varies over less than a cell.
    is_point: bool,
}

/// The error for a well that no fluid reaches.
pub fn dry(well: &Table) -> Error {
    well.error("", format!("the well `{}` is not on an interface that has a fluid", well.name()))
        .with_help("Give its interface an `[interface.NAME.fluid]` table.")
}

/// `pairs` are those of t = 0. The transmissivity of each inlet follows those of the parts.
pub fn attach(
    setup: &mut Setup,
    tables: &[Table],
    volumes: &mut Volumes,
    pairs: &[PairState],
) -> Result<Vec<Well>> {
    let (end, mut warnings) = (setup.scenario().table("time").get("end")?, Vec::new());
    let surface = surface(setup)?;
    let mut wells = Vec::new();
    for (table, location) in tables.iter().zip(surface.locate(tables, "well", "Move it there.")?) {
        let mut reader = Reader { table, surface, volumes, warnings: &mut warnings };
        let around = reader.corners(&location)?;
        let well = reader.well(&location, end, wells.len())?;
        if well.is_point && surface.facets().next().is_some() {
            reader.check_cell(&well, &around, &wells, pairs, end)?;
        }
        wells.push(well);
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
    fn well(&mut self, location: &Location, end: f64, number: usize) -> Result<Well> {
        let (table, point) = (self.table, location.point);
        let (key, load) = self.load(point, end)?;
        let (holds_pressure, storage) =
            (key == "pressure", table.optional("storage")?.unwrap_or(0.0));
        let mut nodes = self.corners(location)?;
        let mut spread_out = None;
        if let Some(spread) = table.optional("spread")? {
            if let Some(other) = ["pressure", "radius", "storage"].iter().find(|key| table.has(key))
            {
                return Err(table.error(
                    "spread",
                    format!("a well with `spread` has a `rate`, and no `{other}`"),
                ));
            }
            spread_out = self.gaussian(point, spread, &nodes);
        }
        let (is_point, has_node) = (spread_out.is_none(), holds_pressure || storage > 0.0);
        let inlet = if is_point { self.inlet(&nodes)? } else { None };
        nodes = spread_out.unwrap_or(nodes);
        if has_node {
            let place = self.volumes.parts.len() + number;
            let node =
                inlet.as_ref().map_or(nodes[0].0, |own| own.add_node(self.volumes, point, place));
            let own = &mut self.volumes.nodes[node];
            if own.is_held {
                return Err(self.on_held_node());
            }
            (own.capacity, own.is_held) = (own.capacity + storage, holds_pressure);
            nodes = vec![(node, 1.0)];
        } else if nodes.iter().all(|&(node, _)| self.volumes.nodes[node].is_held) {
            return Err(self.on_held_node());
        }
        Ok(Well {
            name: table.name().to_owned(),
            point,
            load,
            holds_pressure,
            nodes,
            inlet,
            has_node,
            is_point,
        })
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
        corners: &[(usize, f64)],
    ) -> Option<Vec<(usize, f64)>> {
        let (Volumes { nodes, links, .. }, size) = (&*self.volumes, self.cell_size(corners));
        if spread < 0.5 * size || links.is_empty() {
            self.warn(
                "spread",
                "is taken as a point: its `spread` is below half a cell, and has no effect.".into(),
            );
            return None;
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
        Some(
            shares
                .iter()
                .map(|share| share / total)
                .enumerate()
                .filter(|own| own.1 > 0.0)
                .collect(),
        )
    }

    fn cell_size(&self, around: &[(usize, f64)]) -> f64 {
        let area = around.iter().map(|own| self.volumes.nodes[own.0].area).fold(0.0, f64::max);
        if self.table.is_solid() { area.sqrt() } else { area }
    }

    fn inlet(&mut self, around: &[(usize, f64)]) -> Result<Option<Inlet>> {
        let (table, periods) = (self.table, &self.surface.periods);
        let radius = table.optional::<f64>("radius")?;
        if !table.is_solid() {
            let help = "In 2D it is a line across the fault, and `storage` needs no radius.";
            return match radius {
                Some(_) => {
                    Err(table.error("radius", "a well has a `radius` only in 3D").with_help(help))
                }
                None => Ok(Inlet::on_line(self.volumes, periods, around)),
            };
        }
        let equivalent = equivalent_radius(self.volumes, periods, around);
        let share = match radius {
            Some(radius) if radius > 0.99 * equivalent => {
                let message = format!(
                    "the `radius` of a well must be below that of its cell, which is {equivalent:.3e} m here"
                );
                return Err(table
                    .error("radius", message)
                    .with_help("Use larger cells, or a `rate` with `spread`."));
            }
            Some(radius) => radius / equivalent,
            None if table.has("pressure") || table.has("storage") => {
                self.warn("at", format!("has no `radius`, and acts as if that were {equivalent:.3e} m. The result then depends on the mesh."));
                0.99
            }
            None => return Ok(None),
        };
        let nodes = || around.iter().map(|own| &self.volumes.nodes[own.0]);
        if nodes().any(|own| own.overhangs || nodes().any(|other| own.angle > 1.3 * other.angle)) {
            self.warn("at", "is in a cell beside an edge or a junction, so its pressure may be off by tens of per cent. \
                Move it two cells away, or under the finite elements onto the edge itself.".into());
        }
        Ok(Some(Inlet::in_surface(self.volumes, around, share)))
    }

    /// Refuses a well that nothing can leave, and warns of what its cell cannot resolve.
    fn check_cell(
        &mut self,
        well: &Well,
        around: &[(usize, f64)],
        earlier: &[Well],
        pairs: &[PairState],
        end: f64,
    ) -> Result<()> {
        let (volumes, size) = (&*self.volumes, self.cell_size(around));
        // Slip may yet open a way for a well that can wait.
        let inlet = well.inlet.as_ref().filter(|_| !(well.has_node && volumes.evolve()));
        if inlet.map(|own| own.transmissivity(volumes, pairs, 0.0)).transpose()? == Some(0.0) {
            let message = format!(
                "no fluid can leave the well `{}`, since the permeability of its cell is zero",
                well.name
            );
            return Err(self.table.error("at", message));
        }
        let mut length = 0.0_f64;
        for part in volumes.parts.iter().filter(|part| around.iter().any(|own| own.0 == part.node))
        {
            let (node, permeability) = (
                &volumes.nodes[part.node],
                volumes.layer_of(part).permeability_at(part.point, &pairs[part.pair])?,
            );
            length = length.max(
                (permeability * part.per_permeability * node.area
                    / (0.25 * node.capacity / end + node.leak))
                    .sqrt(),
            );
        }
        if length < size && !volumes.evolve() {
            self.warn("at", format!("has cells of {size:.3e} m, but its fluid spreads over only {length:.3e} m. Its pressure is not resolved."));
        }
        let is_near = |other: &&Well| {
            other.is_point && self.surface.periods.distance(other.point, well.point) < 0.7 * size
        };
        if let Some(other) = earlier.iter().find(is_near) {
            self.warn("at", format!("is within a cell of the well `{}`, so each feels too little of the other. Use smaller cells.", other.name));
        }
        Ok(())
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
