//! The `[boundary.NAME]` tables: tractions, velocities and absorbing edges.

mod conditions;
mod reflections;
mod restraints;

use std::collections::BTreeMap;

use conditions::Conditions;
use glam::DVec2;
pub(super) use restraints::restrain;
pub use restraints::{Restraint, RestraintId, Restraints};
use slipfront_core::{Result, Setup, Stage};
use slipfront_kernels::Matrix;
use slipfront_medium::Space;
use slipfront_mesh::Edge;
use slipfront_scenario::{Key, Keys, Table};

use crate::body::Materials;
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
        });
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let geometry = setup.resource::<Geometry>()?.clone();
        let (mut loads, mut conditions) =
            (Loads::<S, Self>::new(setup)?, Conditions::<S>::default());
        let (mut taken, mut absorbing) = (BTreeMap::new(), Vec::new());
        for table in setup.scenario().named("boundary") {
            let (kind, edges): (String, _) = (table.get("kind")?, geometry.edges_of(&table)?);
            claim(&mut taken, &table, &edges)?;
            if kind == "absorbing" {
                add_dashpots(&mut conditions, &edges, &geometry, setup.resource()?);
                absorbing.extend(edges);
                continue;
            }
            if kind != "velocity" && kind != "traction" {
                // Another plugin has declared this kind.
                continue;
            }
            let places: Vec<_> = edges.iter().flat_map(|edge| edge.ends).collect();
            let values = VectorField::read(setup, &table, &places)?;
            if kind == "velocity" && !values.is_given() {
                return Err(table.error(
                    "kind",
                    format!("a velocity boundary needs {}", VectorField::<S>::keys()),
                ));
            }
            if kind == "velocity" {
                let nodes = edges.iter().flat_map(|edge| edge.nodes);
                conditions.hold(setup, &geometry, &table, &values, nodes)?;
            } else {
                loads.add(values, edges.iter().flat_map(|edge| gauss_samples(edge, &geometry)))?;
            }
        }
        // The loads and the conditions both post to the ledger. A turn each orders their systems.
        setup.defer(Stage::Physics, |setup| {
            loads.install(setup);
            Ok(())
        });
        reflections::describe(setup, &geometry, &absorbing)?;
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

/// The two Gauss points of an edge, with the length that each gives to each of our nodes.
fn gauss_samples(
    edge: &Edge,
    geometry: &Geometry,
) -> [(DVec2, Vec<(slipfront_core::NodeIndex, f64)>); 2] {
    let half = 0.5 * edge.outward().length();
    [-1.0, 1.0].map(|side: f64| {
        let along = 0.5 + side / 12.0_f64.sqrt();
        let weights = edge.nodes.into_iter().zip([half * (1.0 - along), half * along]);
        let ours = weights.filter_map(|(node, weight)| Some((geometry.row(node)?, weight)));
        (edge.ends[0].lerp(edge.ends[1], along), ours.collect())
    })
}

/// Lysmer and Kuhlemeyer's dashpots, which match the impedance of waves at normal incidence.
fn add_dashpots<S: Space>(
    conditions: &mut Conditions<S>,
    edges: &[Edge],
    geometry: &Geometry,
    materials: &Materials,
) {
    for edge in edges {
        let Some(material) = materials.of_cell(edge.cell as usize) else { continue };
        let (normal, length) = edge.outward().normalize_and_length();
        let across = S::Matrix::outer(S::across(normal), S::across(normal));
        let speeds =
            across * material.fastest_wave() + (S::Matrix::IDENTITY - across) * material.cs();
        for node in edge.nodes.into_iter().filter_map(|node| geometry.row(node)) {
            conditions.damp(node, speeds * (0.5 * length * material.density));
        }
    }
    conditions.absorbs = true;
}
