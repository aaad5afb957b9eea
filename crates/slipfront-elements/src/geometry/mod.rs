//! Makes the mesh, splits it along the interfaces, and finds this rank's share of it.

mod boxes;
mod dipoles;
pub(crate) mod directions;
mod domain;
pub(crate) mod fault;
mod grading;
mod memory;
mod meshing;
mod outer;
mod partition;
pub(crate) mod refinement;
mod relief;
mod seams;
mod share;
mod solid_memory;
mod source;
mod spots;
mod view;
mod walls;

pub(crate) use dipoles::Dipoles;
pub use domain::Domain;
pub(crate) use domain::refuse;
use domain::{Against, explain, surfaces_of};
use memory::Size;
pub use meshing::draw_mesh;
pub(crate) use share::Neighbour;
use slipfront_core::{Error, Pair, Ranks, Regime, Result, Setup, SpaceKind, Stage};
use slipfront_medium::Space;
use slipfront_mesh::{Joints, Mesh};
use slipfront_scenario::{Keys, Table};
pub use spots::Spot;
pub use view::{Edge, Geometry, SplitPair};
pub use walls::{NodePlace, SIDE};
pub(crate) use {
    domain::groups,
    meshing::{file_size, unreadable},
    source::span,
};

use crate::part::Part;

/// `check` builds a solid with more cells than this only in part.
const SURVEYED_CELLS: usize = 500_000;

/// The whole matrix of this many pairs takes 2 GB, before it is compressed.
const MOST_STATIC_PAIRS: usize = 11_000;

pub(crate) struct GeometryPlugin;

impl Part for GeometryPlugin {
    const NAME: &'static str = "geometry";
    const STAGE: Stage = Stage::Geometry;

    fn keys(keys: &mut Keys) {
        source::keys(keys);
        outer::keys(keys);
        directions::keys(keys);
        keys.settings("mesh");
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        let ranks = setup.resource::<Ranks>()?.clone();
        if scenario.is_solid() && setup.model().regime != Regime::Dynamic {
            return Err(scenario
                .table("model")
                .error("regime", "the finite elements have no slow time in 3D")
                .with_help("Use `regime = \"dynamic\"`."));
        }
        limit_statics(setup, meshing::foreseen_pairs(&scenario)?)?;
        let available = ranks.memory();
        memory_within(
            available,
            &scenario,
            meshing::estimate_size(&scenario)?,
            None,
            ranks.size(),
        )?;

        let mut mesh = meshing::read(&scenario)?;
        let extent = fault::trim(&scenario.table("mesh"), &mut mesh)?;
        let against = outer::read(&scenario);
        let mut joints = split(&mut mesh, setup, &against)?;
        if let Some(corners) = extent {
            fault::describe(setup, &mesh, &joints, corners);
        }
        relief::warn_of_moved_edge(setup, &mesh, &joints);
        meshing::warn_of_divided_kinks(setup, &mesh, &joints)?;
        directions::orient(setup, &mut joints)?;
        limit_statics(setup, joints.pairs.len())?;
        let idle = meshing::idle_boxes(&scenario)?;
        mesh.warnings.iter().chain(&idle).for_each(|warning| setup.warn(warning));

        let size = Size { nodes: mesh.node_count(), cells: mesh.cell_count() };
        let summary = setup.summary_mut();
        (summary.nodes, summary.elements, summary.area) = (size.nodes, size.cells, mesh.volume);
        let bytes =
            memory_within(available, &scenario, size, Some((&mesh, &joints)), ranks.size())?;
        summary.memory_bytes += bytes;
        let share = if ranks.size() > 1 {
            let share = partition::share(&mesh, &joints.pairs, ranks.rank(), ranks.size());
            Some(share.map_err(|cause| scenario.table("mesh").error("", cause))?)
        } else if setup.is_survey()
            && scenario.is_solid()
            && size.cells > SURVEYED_CELLS
            && !scenario.table("time").has("mass_scaling")
        {
            setup.note("checked", "the elements on the interfaces and a sample of the rest; others may shorten the step");
            Some(partition::survey(&mesh, &joints.pairs))
        } else {
            None
        };

        let (has_mirror, domain) =
            (against.contains(&Some(Against::Mirror)), Domain::new(mesh, joints, against, share));
        setup.insert_resource(domain.clone());
        if has_mirror {
            outer::check(setup, &domain)?;
        }
        if domain.is_solid() {
            for axis in domain.periods.iter().map(|period| ["x", "y", "z"][period.max_position()]) {
                setup.note("periodic", format!("`{axis}min` is joined to `{axis}max`"));
            }
        } else {
            seams::check(setup, &domain)?;
            setup.insert_resource(Geometry::new(domain));
        }
        setup.defer(Stage::Start, require_pairs);
        setup.defer(Stage::Assemble, move |setup| {
            setup.world_mut().remove_resource::<Geometry>();
            // After the stiffness is assembled.
            setup.defer(Stage::Assemble, move |setup| {
                // A gradient asks later what the gauges read.
                if !setup.world().contains_resource::<slipfront_interface::adjoint::Tape>() {
                    setup.world_mut().remove_resource::<Domain>();
                }
                // In 3D the estimate is of the whole run, and does not depend on what has been built.
                if setup.model().is_solid() {
                    setup.summary_mut().memory_bytes = bytes;
                }
                Ok(())
            });
            Ok(())
        });
        Ok(())
    }
}

/// The table and the key that ask for statics, if any do.
pub(crate) fn asks_for_statics(setup: &Setup) -> Result<Option<(Table, &'static str)>> {
    let (model, initial) = (setup.scenario().table("model"), setup.scenario().table("initial"));
    Ok(match setup.model().regime {
        Regime::Dynamic => {
            (initial.optional("equilibrium")? == Some(true)).then_some((initial, "equilibrium"))
        }
        _ => Some((model, "regime")),
    })
}

fn limit_statics(setup: &Setup, pairs: usize) -> Result<()> {
    let is_large = pairs > MOST_STATIC_PAIRS && !setup.model().is_solid();
    let Some((table, key)) = asks_for_statics(setup)?.filter(|_| is_large) else { return Ok(()) };
    Err(table.error(
        key,
        format!("this model has {pairs} pairs, and statics take up to {MOST_STATIC_PAIRS}"),
    ))
}

/// The two sides of each interface are joined without pairs, as in a backward run.
#[derive(bevy_ecs::prelude::Resource)]
pub(crate) struct JoinedOtherwise;

/// A split that no plugin has joined again would run, as an open crack.
fn require_pairs(setup: &mut Setup) -> Result<()> {
    let world = setup.world_mut();
    let has_pairs = world.query::<&Pair>().iter(world).next().is_some()
        || world.contains_resource::<JoinedOtherwise>();
    if setup.resource::<Ranks>()?.any(has_pairs) || setup.resource::<Domain>()?.pairs().is_empty() {
        return Ok(());
    }
    Err(Error::input("the mesh is split along interfaces, but no plugin joins their two sides")
        .with_help(
            "Enable the plugin `split-nodes`, or replace it with one that spawns the pairs.",
        ))
}

/// The bytes that each rank needs, unless they are more than it has.
fn memory_within(
    available: Option<u64>,
    scenario: &Table,
    size: Size,
    built: Option<(&Mesh, &Joints)>,
    ranks: usize,
) -> Result<u64> {
    let needed = if scenario.is_solid() {
        let (pairs, classes) = built
            .map_or((solid_memory::least_pairs(scenario), 0.0), |(mesh, joints)| {
                (joints.pairs.len(), solid_memory::count_classes(scenario, mesh))
            });
        solid_memory::estimate(scenario, size, pairs, classes, ranks)
    } else {
        memory::estimate(size, ranks)
    };
    let (Some(available), cells) = (available.filter(|&available| needed > available), size.cells)
    else {
        return Ok(needed);
    };
    let (needed, available) = (needed as f64 / 1e9, available as f64 / 1e9);
    let each = if ranks > 1 { " on each rank" } else { "" };
    let message = format!(
        "a mesh of {cells} elements needs about {needed:.1} GB of memory{each}, and there is {available:.1} GB"
    );
    let table = scenario.table("mesh");
    Err(table.error(if table.has("file") { "file" } else { "size" }, message))
}

fn split(mesh: &mut Mesh, setup: &Setup, against: &[Option<Against>]) -> Result<Joints> {
    let scenario = setup.scenario();
    let is_outer = |interface: usize| against[interface].is_some();
    let tables = scenario.named("interface");
    let surfaces: Vec<_> =
        tables.iter().map(|table| surfaces_of(mesh, table)).collect::<Result<_>>()?;
    let explain = |cause: slipfront_mesh::Error| {
        explain(
            &cause.interface().map_or(scenario.table("mesh"), |index| tables[index].clone()),
            &cause,
        )
    };
    let cut = mesh.cut(&surfaces, is_outer).map_err(explain)?;
    relief::apply(&scenario, mesh)?;
    let mut joints = mesh.joints(&cut, &surfaces).map_err(explain)?;
    // Only slip out of the plane changes its sign with the choice of the plus side.
    if setup.model().space == SpaceKind::Antiplane {
        joints.face_right(mesh.nest.as_ref().and_then(|nest| Some(nest.fault?.normal)));
    }
    Ok(joints)
}
