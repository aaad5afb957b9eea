//! The `[boundary.NAME]` tables: tractions, velocities, absorbing edges and loading machines.

mod conditions;
mod edges;
mod incoming;
mod record;
mod reflections;
mod restraints;
mod springs;

use std::collections::BTreeMap;

use conditions::Conditions;
pub(crate) use conditions::Restrained;
use incoming::Incoming;
use record::{Boundary, Tractions};
pub(super) use restraints::restrain;
pub use restraints::{Restraint, RestraintId, Restraints};
use slipfront_core::{Regime, Result, Setup, Stage};
use slipfront_medium::Space;
use slipfront_mesh::Edge;
use slipfront_scenario::{Key, Keys, Table};
pub(crate) use springs::Machines;

use crate::geometry::Geometry;
use crate::loads::Loads;
use crate::part::Part;
use crate::vector_field::VectorField;

pub(super) struct BoundariesPlugin;

impl Part for BoundariesPlugin {
    const NAME: &'static str = "boundaries";

    fn keys(keys: &mut Keys) {
        const BOUNDARY: &[Key] =
            &[Key::names("on", "The curves that it acts on. By default, the one of its name.")
                .optional()];
        const TRACTION: &[Key] = &[
            Key::load("x", "Pa", "The change in traction along x.").optional(),
            Key::load("y", "Pa", "The change in traction along y.").optional(),
        ];
        const VELOCITY: &[Key] = &[
            Key::load("x", "m/s", "The velocity along x; free if omitted.").optional(),
            Key::load("y", "m/s", "The velocity along y; free if omitted.").optional(),
        ];
        let doc =
            "A condition on the outer boundary. An edge with none keeps its initial traction.";
        keys.table("boundary.*", doc, BOUNDARY);
        keys.variant(
            "boundary.*",
            "kind",
            "traction",
            "A change from the initial traction.",
            TRACTION,
        );
        keys.variant(
            "boundary.*",
            "kind",
            "velocity",
            "A given velocity; zero fixes the edge.",
            VELOCITY,
        );
        keys.variant("boundary.*", "kind", "absorbing", "Dashpots that let waves leave.", &[]);
        keys.unless_taken(|keys| {
            let traction =
                Key::load("z", "Pa", "The change in traction along z, in antiplane shear.");
            keys.variant("boundary.*", "kind", "traction", "", &[traction.optional()]);
            let velocity = Key::load("z", "m/s", "The velocity along z, in antiplane shear.");
            keys.variant("boundary.*", "kind", "velocity", "", &[velocity.optional()]);
            const SPRING: &[Key] = &[
                Key::field(
                    "stiffness",
                    "Pa/m",
                    "The traction per metre by which the spring is stretched. It may be zero on a part of the edge.").non_negative(),
                Key::load(
                    "x",
                    "m/s",
                    "The load point's velocity along x; no spring acts along x if omitted.",
                )
                .optional(),
                Key::load("y", "m/s", "The same along y.").optional(),
                Key::load("z", "m/s", "The same along z, in antiplane shear.").optional(),
            ];
            let doc = "A loading machine: a load point drives the edge through a spring.";
            keys.variant("boundary.*", "kind", "driven-spring", doc, SPRING);
            const INCOMING: &[Key] = &[
                Key::load("x", "m/s", "The wave's own velocity along x, at the edge.").optional(),
                Key::load("y", "m/s", "The same along y.").optional(),
                Key::load("z", "m/s", "The same along z, in antiplane shear.").optional(),
            ];
            keys.table(
                "boundary.*.incoming",
                "A wave that enters through an absorbing edge, at right angles to it.",
                INCOMING,
            );
        });
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let (geometry, scenario) = (setup.resource::<Geometry>()?.clone(), setup.scenario());
        let (mut loads, mut conditions) =
            (Loads::<S, Tractions>::new(setup)?, Conditions::<S>::default());
        let (mut incoming, mut machines) = (Incoming::<S>::default(), Machines::<S>::default());
        let (mut taken, mut absorbing, mut boundaries) = (BTreeMap::new(), Vec::new(), Vec::new());
        let interfaces = scenario.named("interface");
        for (interface, edge) in geometry.outer_interfaces() {
            claim(&mut taken, &interfaces[*interface as usize], &[*edge])?;
        }
        for (index, table) in scenario.named("boundary").iter().enumerate() {
            let (kind, edges): (String, _) = (table.get("kind")?, geometry.edges_of(table)?);
            claim(&mut taken, table, &edges)?;
            let nodes = edges::lump(index, &edges, &geometry);
            let places: Vec<_> = edges.iter().flat_map(|edge| edge.ends).collect();
            let is_foreign = table.owner("kind") != Some(Self::NAME);
            let wave = Some(table.table("incoming"))
                .filter(|wave| wave.exists() && wave.owner("x") == Some(Self::NAME));
            if wave.is_some() && kind != "absorbing" {
                return Err(
                    table.error("incoming", "a wave can enter only where `kind = \"absorbing\"`")
                );
            }
            if wave.is_some() && setup.model().regime != Regime::Dynamic {
                return Err(table
                    .error("incoming", "a wave cannot enter in slow time")
                    .with_help("Use `model.regime = \"dynamic\"`."));
            }
            match &*kind {
                _ if is_foreign => {}
                "traction" => {
                    let samples =
                        edges.iter().flat_map(|edge| edges::gauss_samples(edge, &geometry));
                    loads.add(index, VectorField::read(setup, table, &places)?, samples)?;
                }
                "velocity" => {
                    let velocity =
                        VectorField::require(setup, table, &places, "a velocity boundary")?;
                    conditions.hold(setup, &geometry, table, &velocity, &nodes)?;
                }
                "driven-spring" => {
                    let velocity = VectorField::require(setup, table, &places, "a driven spring")?;
                    machines.add(setup, table, velocity, &nodes)?;
                }
                _ => {
                    let dashpots = edges::dashpots::<S>(&edges, &geometry, setup.resource()?);
                    conditions.damp(index, &geometry, &dashpots);
                    if let Some(wave) = wave {
                        incoming.add(
                            VectorField::require(setup, &wave, &places, "an incoming wave")?,
                            &nodes,
                            &dashpots,
                        );
                    }
                    absorbing.extend(edges);
                }
            }
            boundaries.push(Boundary { name: table.name().to_owned(), nodes, is_foreign });
        }
        // Each of these adds force or posts to the ledger. A turn each orders their systems.
        setup.defer(Stage::Physics, |setup| loads.install(setup));
        setup.defer(Stage::Physics, |setup| incoming.install(setup));
        setup.defer(Stage::Physics, |setup| machines.install(setup));
        reflections::describe(setup, &geometry, &absorbing)?;
        record::install::<S>(setup, boundaries)?;
        conditions.install(setup)
    }
}

fn claim(
    taken: &mut BTreeMap<(u32, [u32; 2]), Table>,
    table: &Table,
    edges: &[Edge],
) -> Result<()> {
    for edge in edges {
        if let Some(other) = taken.insert((edge.cell, edge.nodes), table.clone()) {
            let at = edge.ends[0].midpoint(edge.ends[1]);
            let message = format!(
                "`{}` and `{}` ({}) both act on the edge at ({}, {})",
                table.path(),
                other.path(),
                other.place(""),
                at.x,
                at.y
            );
            return Err(table.error("on", message).with_help("An edge takes one condition."));
        }
    }
    Ok(())
}
