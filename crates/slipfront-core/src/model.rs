//! The `[model]` table: what kind of problem a run is.

use slipfront_scenario::{Key, Keys, Table};

use crate::Result;

/// The kind of problem that a run is. [`Plugin::supports`](crate::Plugin::supports) is asked about it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Model {
    /// The directions in which the bodies move.
    pub space: SpaceKind,
    /// How time is treated.
    pub regime: Regime,
    /// The scenario's `model.solver`.
    pub solver: String,
}

/// The directions in which the bodies move.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpaceKind {
    /// Along x and y: plane strain or plane stress.
    InPlane,
    /// Along z alone: antiplane shear, or mode III.
    Antiplane,
    /// Along x, y and z, in three dimensions.
    Solid,
}

/// How time is treated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regime {
    /// With full inertia.
    Dynamic,
    /// Without inertia, but with radiation damping, in steps that follow the slip.
    QuasiDynamic,
    /// Quasi-dynamic while slip is slow, and with full inertia in each event.
    Switching,
}

impl Regime {
    /// The value of `model.regime`.
    #[doc(hidden)]
    pub fn word(self) -> &'static str {
        match self {
            Regime::Dynamic => "dynamic",
            Regime::QuasiDynamic => "quasi-dynamic",
            Regime::Switching => "switching",
        }
    }
}

impl Model {
    /// The name of the finite-element solver.
    pub const FINITE_ELEMENT: &'static str = "finite-element";

    /// Whether it has three dimensions.
    pub fn is_solid(&self) -> bool {
        self.space == SpaceKind::Solid
    }

    /// The number of axes of its mesh.
    pub fn dimensions(&self) -> usize {
        2 + usize::from(self.is_solid())
    }

    /// The unit of a total, such as an energy, which in 2D is per metre of thickness.
    #[doc(hidden)]
    pub fn unit_of_total(&self, unit: &str) -> String {
        if self.is_solid() { unit.to_owned() } else { format!("{unit}/m") }
    }

    /// The slider is a unit of area.
    pub(crate) fn unit_of_energy(&self) -> String {
        if self.solver == "slider" { "J/m²".to_owned() } else { self.unit_of_total("J") }
    }

    #[doc(hidden)]
    pub fn read(scenario: &Table) -> Result<Self> {
        let table = scenario.table("model");
        table.optional::<usize>("dimensions")?;
        if scenario.is_solid() && table.has("plane") {
            return Err(table
                .error("plane", "a model in 3D has no `plane`")
                .with_help("Leave out `plane` or `dimensions`."));
        }
        let solver = table.word("solver").unwrap_or(Self::FINITE_ELEMENT).to_owned();
        // A plugin that has declared that word itself means something of its own by it.
        let is_antiplane = table.word("plane") == Some("antiplane") && table.is_ours("plane");
        let space = match () {
            () if scenario.is_solid() => SpaceKind::Solid,
            () if is_antiplane => SpaceKind::Antiplane,
            () => SpaceKind::InPlane,
        };
        let regime = match table.word("regime").filter(|_| table.is_ours("regime")) {
            Some("quasi-dynamic") => Regime::QuasiDynamic,
            Some("switching") => Regime::Switching,
            _ => Regime::Dynamic,
        };
        Ok(Model { space, regime, solver })
    }
}

impl std::fmt::Display for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let space = match self.space {
            SpaceKind::InPlane => "motion in the plane",
            SpaceKind::Antiplane => "antiplane shear",
            SpaceKind::Solid => "motion in 3D",
        };
        write!(out, "{} {space}, under the solver `{}`", self.regime.word(), self.solver)
    }
}

pub(crate) fn keys(keys: &mut Keys, solvers: &[&'static str]) {
    const BUILT_IN: &[&str] = &[Model::FINITE_ELEMENT, "spectral", "boundary-element", "slider"];
    const MODEL: [Key; 4] = [
        Key::choice(
            "plane",
            &["stress", "strain", "antiplane"],
            "A thin plate, a slice of a long body, or such a slice that moves along z alone.",
        ),
        Key::choice("solver", BUILT_IN, "What models the bulk.").default("\"finite-element\""),
        Key::choice(
            "regime",
            &["dynamic", "quasi-dynamic", "switching"],
            "Full inertia, radiation damping in its place, or inertia in events alone.",
        )
        .default("\"dynamic\""),
        Key::integer("dimensions", "2, or 3 for a solid, which has no `plane`.")
            .between(2.0, 3.0)
            .default("2"),
    ];
    keys.table("model", "The kind of problem.", &MODEL);
    keys.count_dimensions_by("model", "dimensions");
    for solver in solvers.iter().filter(|solver| !BUILT_IN.contains(solver)) {
        keys.offer("model", "solver", solver);
    }
}

/// What models the bodies on the two sides of the interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Finite elements on a mesh.
    FiniteElement,
    /// Two half spaces, by a spectral boundary integral.
    Spectral,
    /// One block on a spring.
    Slider,
    /// The boundary elements, or one that a plugin has added. [`Model::solver`] has its name.
    Other,
}

impl Solver {
    /// The scenario's `model.solver`.
    pub fn of(scenario: &Table) -> Result<Solver> {
        Ok(match &*scenario.table("model").get::<String>("solver")? {
            "spectral" => Solver::Spectral,
            "slider" => Solver::Slider,
            Model::FINITE_ELEMENT => Solver::FiniteElement,
            _ => Solver::Other,
        })
    }
}

/// The scenario's `model.plane`: what vanishes out of the plane, or in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plane {
    /// The stress, as in a thin plate.
    Stress,
    /// The strain, as in a long body.
    Strain,
    /// The motion in the plane.
    Antiplane,
}

impl Plane {
    /// The scenario's `model.plane`. In 3D it is `Strain`, whose elastic constants are those of a solid.
    pub fn of(scenario: &Table) -> Result<Plane> {
        if scenario.is_solid() {
            return Ok(Plane::Strain);
        }
        let table = scenario.table("model");
        match &*table.get::<String>("plane")? {
            "stress" => Ok(Plane::Stress),
            "strain" => Ok(Plane::Strain),
            "antiplane" => Ok(Plane::Antiplane),
            other => {
                Err(table
                    .error("plane", format!("no built-in material knows `plane = \"{other}\"`")))
            }
        }
    }
}
