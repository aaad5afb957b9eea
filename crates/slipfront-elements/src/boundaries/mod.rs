//! The `[boundary.NAME]` tables: tractions, velocities, absorbing edges and loading machines.

mod conditions;
mod faces;
mod incoming;
mod record;
mod reflections;
mod restraints;
mod springs;

use std::collections::HashMap;

use conditions::Conditions;
pub(crate) use conditions::Restrained;
use incoming::Incoming;
use record::{Boundary, Tractions};
pub(super) use restraints::restrain;
pub use restraints::{Restraint, RestraintId, Restraints};
use slipfront_core::{Regime, Result, Setup, Stage};
use slipfront_medium::Space;
use slipfront_mesh::Face;
use slipfront_scenario::{Key, Keys, Table};
pub(crate) use springs::Machines;

use crate::geometry::Domain;
use crate::loads::Loads;
use crate::part::Part;
use crate::vector_field::VectorField;

pub(super) struct BoundariesPlugin;

impl Part for BoundariesPlugin {
    const NAME: &'static str = "boundaries";

    fn keys(keys: &mut Keys) {
        const BOUNDARY: &[Key] = &[Key::names(
            "on",
            "The curves, or in 3D the surfaces, that it acts on. By default, the one of its name.",
        )
        .optional()];
        const TRACTION: &[Key] = &[
            Key::load("x", "Pa", "The change in traction along x.").optional(),
            Key::load("y", "Pa", "The change in traction along y.").optional(),
            Key::load("z", "Pa", "The change in traction along z, in antiplane shear and 3D.")
                .optional(),
        ];
        const VELOCITY: &[Key] = &[
            Key::load("x", "m/s", "The velocity along x; free if omitted.").optional(),
            Key::load("y", "m/s", "The velocity along y; free if omitted.").optional(),
            Key::load("z", "m/s", "The velocity along z, in antiplane shear and 3D.").optional(),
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
        const SPRING: &[Key] = &[
            Key::field("stiffness", "Pa/m", "The traction per metre by which the spring is stretched. It may be zero on a part of the edge.").non_negative(),
            Key::load("x", "m/s", "The load point's velocity along x; no spring acts along x if omitted.").optional(),
            Key::load("y", "m/s", "The same along y.").optional(),
            Key::load("z", "m/s", "The same along z, in antiplane shear and 3D.").optional(),
        ];
        let doc = "A loading machine: a load point drives the edge through a spring.";
        keys.variant("boundary.*", "kind", "driven-spring", doc, SPRING);
        const INCOMING: &[Key] = &[
            Key::load("x", "m/s", "The wave's own velocity along x, at the edge.").optional(),
            Key::load("y", "m/s", "The same along y.").optional(),
            Key::load("z", "m/s", "The same along z, in antiplane shear and 3D.").optional(),
        ];
        keys.table(
            "boundary.*.incoming",
            "A wave that enters through an absorbing edge, at right angles to it.",
            INCOMING,
        );
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let (domain, scenario) = (setup.resource::<Domain>()?.clone(), setup.scenario());
        let (mut loads, mut conditions) =
            (Loads::<S, Tractions>::new(setup)?, Conditions::<S>::default());
        let (mut incoming, mut machines) = (Incoming::<S>::default(), Machines::<S>::default());
        let (mut taken, mut absorbing, mut boundaries) = (HashMap::new(), Vec::new(), Vec::new());
        let interfaces = scenario.named("interface");
        for (interface, face) in domain.outer_interfaces() {
            claim(&mut taken, &domain, &interfaces[*interface as usize], &[*face])?;
        }
        let welded = weld::<S>(setup, &domain, &mut conditions, &mut taken)?;
        for (index, table) in scenario.named("boundary").iter().enumerate() {
            let (kind, faces): (String, _) = (table.get("kind")?, domain.faces_of(table)?);
            claim(&mut taken, &domain, table, &faces)?;
            let nodes = faces::lump(index, &faces, &domain);
            let places: Vec<_> = faces.iter().flat_map(Face::points).copied().collect();
            let is_foreign = !table.is_ours("kind");
            let wave =
                Some(table.table("incoming")).filter(|wave| wave.exists() && wave.is_ours("x"));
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
                    let samples = faces.iter().flat_map(|face| faces::gauss_samples(face, &domain));
                    loads.add(index, VectorField::read(setup, table, &places)?, samples)?;
                }
                "velocity" => {
                    let velocity =
                        VectorField::require(setup, table, &places, "a velocity boundary")?;
                    conditions.hold(setup, &domain, table, &velocity, &nodes)?;
                }
                "driven-spring" => {
                    let velocity = VectorField::require(setup, table, &places, "a driven spring")?;
                    machines.add(setup, table, velocity, &nodes)?;
                }
                _ => {
                    let dashpots = faces::dashpots::<S>(&faces, &domain, setup.resource()?);
                    conditions.damp(index, &domain, &dashpots);
                    if let Some(wave) = wave {
                        incoming.add(
                            VectorField::require(setup, &wave, &places, "an incoming wave")?,
                            &nodes,
                            &dashpots,
                        );
                    }
                    absorbing.extend(faces);
                }
            }
            boundaries.push(Boundary { name: table.name().to_owned(), nodes, is_foreign });
        }
        boundaries.extend(welded);
        // Each of these adds force or posts to the ledger. A turn each orders their systems.
        setup.defer(Stage::Physics, |setup| loads.install(setup));
        setup.defer(Stage::Physics, |setup| incoming.install(setup));
        setup.defer(Stage::Physics, |setup| machines.install(setup));
        reflections::describe(setup, &domain, &absorbing)?;
        record::install::<S>(setup, boundaries)?;
        conditions.install(setup)
    }
}

/// Where a finite fault lies on the outside of the mesh, holds the rest of its plane as a locked interface would.
fn weld<S: Space>(
    setup: &mut Setup,
    domain: &Domain,
    conditions: &mut Conditions<S>,
    taken: &mut HashMap<(u32, [u32; 4]), Table>,
) -> Result<Option<Boundary>> {
    let (scenario, faces) = (setup.scenario(), domain.welded_faces());
    let in_plane = domain.outer_interfaces().iter().find(|(_, face)| face.centre().y == 0.0);
    let Some(&(interface, _)) = in_plane.filter(|_| !faces.is_empty()) else { return Ok(None) };
    let table = scenario.table("mesh.fault");
    claim(taken, domain, &table, &faces)?;
    let is_held = |axis: &str| axis != "y" || !domain.is_mirror(interface);
    let rest =
        VectorField::new(S::AXES.iter().map(|axis| is_held(axis).then(|| 0.0.into())).collect());
    let nodes = faces::lump(scenario.named("boundary").len(), &faces, domain);
    conditions.hold(setup, domain, &table, &rest, &nodes)?;
    Ok(Some(Boundary { name: table.path(), nodes, is_foreign: false }))
}

fn claim(
    taken: &mut HashMap<(u32, [u32; 4]), Table>,
    domain: &Domain,
    table: &Table,
    faces: &[Face],
) -> Result<()> {
    for face in faces {
        if let Some(other) = taken.insert(face.key(), table.clone()) {
            let (what, at) =
                (if table.is_solid() { "face" } else { "edge" }, domain.show(face.centre()));
            let message = format!(
                "`{}` and `{}` ({}) both act on the {what} at {at}",
                table.path(),
                other.path(),
                other.place("")
            );
            return Err(table
                .error("on", message)
                .with_help("Each part of the boundary takes one condition."));
        }
    }
    Ok(())
}
