//! What `[mesh]`, `[boundary]` and `[damping]` mean to a solver that has no elements.

use crate::geometry::{groups, span};
use slipfront_core::{Error, Periods, Regime, Result, Setup};
use slipfront_scenario::Table;

use crate::geometry::{fault, refinement};

/// A scenario's bodies as two half spaces that meet at `y = 0`, so that one scenario serves several solvers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// The ends of the interface along x, and in 3D along z, in m.
    pub extents: Vec<[f64; 2]>,
    /// For each of those ends, whether `[mesh.fault]` welds the rock beyond it.
    pub is_welded: Vec<[bool; 2]>,
    /// Whether it repeats along x, and along z.
    pub is_periodic: [bool; 2],
    /// The size of a cell, in m.
    pub size: f64,
    /// How far above and below the interface the blocks end in a side that reflects, in m; infinite if they do not.
    pub walls: [f64; 2],
}

impl Outline {
    /// Reads the scenario for the chosen solver.
    ///
    /// Whatever half spaces cannot stand for is refused: a geometry of the user's own, a loaded boundary, or any
    /// interface but one on `fault`. Settings that only a mesh has get a warning.
    pub fn read(setup: &mut Setup) -> Result<Self> {
        let (scenario, solver) = (setup.scenario(), setup.model().solver.clone());
        let reader = Reader { scenario: scenario.clone(), solver: &solver };
        let mesh = scenario.table("mesh");
        reader.check_interface()?;
        let is_periodic = Periods::axes_of(&mesh)?.unwrap_or_default();
        let whole = reader.extents()?;
        let extents = reader.finite_fault(&whole, is_periodic)?;
        let ends = extents.iter().zip(&whole);
        let is_welded = ends.map(|(own, whole)| [0, 1].map(|end| own[end] != whole[end])).collect();
        reader.check_boundaries()?;
        if mesh.optional::<f64>("sponge")?.is_some_and(|sponge| sponge > 0.0) {
            let place = mesh.place("sponge");
            setup.warn(format!("{place}: `sponge` has no effect under the {solver} solver"));
        }
        if let Some(table) = refinement::tables(&mesh).first() {
            let place = table.place("");
            setup.warn(format!("{place}: `refine` has no effect under the {solver} solver"));
        }
        // Layers of damping quieten a mesh, and are no part of the model. Damping of the whole bulk is, and is refused.
        if setup.model().regime != Regime::QuasiDynamic && scenario.table("damping").has("layers") {
            scenario.pass_over("damping");
            let place = scenario.table("damping").place("layers");
            setup.warn(format!(
                "{place}: the {solver} solver has no elements to damp, and leaves [damping] out"
            ));
        }
        scenario.pass_over("mesh");
        scenario.pass_over("boundary");
        Ok(Self {
            extents,
            is_welded,
            is_periodic,
            size: mesh.get("size")?,
            walls: reader.walls()?,
        })
    }
}

struct Reader<'a> {
    scenario: Table,
    solver: &'a str,
}

/// The error for what only the finite elements can model.
pub(super) fn refuse(solver: &str, table: &Table, key: &str, what: &str) -> Error {
    table.error(key, format!("the {solver} solver cannot model {what}")).with_help(
        "Use `model.solver = \"finite-element\"`, or take this out with `--set KEY=unset`.",
    )
}

impl Reader<'_> {
    fn refuse(&self, table: &Table, key: &str, what: &str) -> Error {
        refuse(self.solver, table, key, what)
    }

    fn check_interface(&self) -> Result<()> {
        const WHY: &str = "it has one interface, on the curve `fault`";
        match &self.scenario.named("interface")[..] {
            [] => {
                let message = format!("the {} solver needs an [interface.fault]", self.solver);
                Err(self.scenario.table("model").error("solver", message))
            }
            [one] if one.optional::<String>("against")?.is_some() => {
                let what = "an interface on an edge: it has a half space on each side";
                Err(self.refuse(one, "against", what))
            }
            [one] if groups(one)? == ["fault"] => Ok(()),
            [one] => Err(self.refuse(one, "on", &format!("an interface on another curve: {WHY}"))),
            [_, second, ..] => Err(self.refuse(second, "", &format!("a second interface: {WHY}"))),
        }
    }

    fn extents(&self) -> Result<Vec<[f64; 2]>> {
        let mesh = self.scenario.table("mesh");
        if let Some(key) = ["file", "curve", "plane"].into_iter().find(|key| mesh.has(key)) {
            let what = "a geometry of your own: its interface is flat, at y = 0";
            return Err(self.refuse(&mesh, key, what));
        }
        if let Some((table, key)) = fault::shaping_key(&mesh)? {
            return Err(self.refuse(
                &table,
                key,
                &format!("`{key}`: its interface is flat, at y = 0, and so is any ground"),
            ));
        }
        let names = &["x", "z"][..1 + usize::from(mesh.is_solid())];
        if let Some(key) = names.iter().chain(&["size"]).find(|key| !mesh.has(key)) {
            return Err(
                mesh.error("", format!("the {} solver needs `{key}` in [mesh]", self.solver))
            );
        }
        if !mesh.is_solid() && mesh.has("z") {
            return Err(mesh.error("z", "`z` needs `model.dimensions = 3`"));
        }
        if mesh.optional::<[f64; 2]>("y")?.is_some_and(|[bottom, top]| bottom >= 0.0 || top <= 0.0)
        {
            let what = "a single body: its half spaces lie above and below y = 0";
            return Err(self.refuse(&mesh, "y", what));
        }
        names.iter().map(|name| span(&mesh, name)).collect()
    }

    /// The part of the `whole` plane that any `[mesh.fault]` leaves.
    fn finite_fault(&self, whole: &[[f64; 2]], is_periodic: [bool; 2]) -> Result<Vec<[f64; 2]>> {
        let (mesh, mut spans) = (self.scenario.table("mesh"), whole.to_vec());
        spans.insert(1, [0.0; 2]);
        let mut own = fault::extent(&mesh, &spans)?.unwrap_or(spans);
        own.remove(1);
        if (0..own.len()).any(|axis| is_periodic[axis] && own[axis] != whole[axis]) {
            let what = "a fault that ends within its period; `locked` can weld a part of it";
            return Err(self.refuse(&mesh, "fault", what));
        }
        Ok(own)
    }

    /// A half space is what an absorbing edge stands for.
    fn check_boundaries(&self) -> Result<()> {
        for boundary in self.scenario.named("boundary") {
            let wave = boundary.table("incoming");
            if wave.exists() && wave.owner("x") == Some("boundaries") {
                let what = "an incoming wave: it computes the interface only";
                return Err(self.refuse(&boundary, "incoming", what));
            }
            if boundary.word("kind") != Some("absorbing") {
                let what = "a loaded or driven boundary: half spaces have none";
                return Err(self.refuse(&boundary, "kind", what));
            }
        }
        Ok(())
    }

    fn walls(&self) -> Result<[f64; 2]> {
        let heights = self.scenario.table("mesh").optional::<[f64; 2]>("y")?;
        let [bottom, top] = heights.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        let boundaries = self.scenario.named("boundary");
        let absorbing = boundaries.iter().map(groups).collect::<Result<Vec<_>>>()?.concat();
        let names = if self.scenario.is_solid() { ["ymax", "ymin"] } else { ["top", "bottom"] };
        Ok([(names[0], top), (names[1], -bottom)].map(|(name, height)| {
            if absorbing.iter().any(|group| group == name) { f64::INFINITY } else { height }
        }))
    }
}
