//! Makes the mesh, splits it along the interfaces, and finds this rank's share of it.

mod grading;
mod memory;
mod meshing;
mod outer;
mod partition;
mod seams;
mod share;
mod view;
mod walls;
mod whole;

pub use meshing::{estimate_nodes_and_cells, read_mesh};
pub(crate) use outer::Against;
pub(crate) use share::Neighbour;
use share::Share;
use slipfront_core::{Error, Pair, Ranks, Result, Setup, SpaceKind, Stage};
use slipfront_medium::Space;
use slipfront_mesh::{Mesh, Split};
use slipfront_scenario::{Keys, Table};
pub use walls::NodePlace;
pub use whole::Geometry;
use whole::{curves_of, explain};

use crate::part::Part;

pub(crate) struct GeometryPlugin;

impl Part for GeometryPlugin {
    const NAME: &'static str = "geometry";
    const STAGE: Stage = Stage::Geometry;

    fn keys(keys: &mut Keys) {
        meshing::keys(keys);
        outer::keys(keys);
        keys.settings("mesh");
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        let ranks = setup.resource::<Ranks>()?.clone();
        refuse_what_cannot_fit(&scenario, &ranks)?;
        let mut mesh = meshing::read_mesh(&scenario)?;
        let against = outer::read(&scenario, &mut mesh)?;
        let mut split = split(&mut mesh, &scenario, &against)?;
        // Only slip out of the plane changes its sign with the choice of the plus side.
        if setup.model().space == SpaceKind::Antiplane {
            split.face_right();
        }
        mesh.warnings().iter().for_each(|warning| setup.warn(warning));

        let share = (ranks.size() > 1).then(|| {
            let owners = partition::owners(&mesh, &split, ranks.size())?;
            Ok(Share::new(&mesh, &owners, ranks.rank() as u32))
        });
        let share =
            share.transpose().map_err(|cause: String| scenario.table("mesh").error("", cause))?;
        let summary = setup.summary_mut();
        (summary.nodes, summary.elements) = (mesh.positions().len(), mesh.cell_count());
        summary.area = mesh.area();
        summary.memory_bytes += memory::estimate(summary.nodes, summary.elements, ranks.size());
        let depths = walls::depths(&split);
        let geometry = Geometry::new(mesh, split, against.clone(), depths, share);
        setup.insert_resource(geometry.clone());
        if against.contains(&Some(Against::Mirror)) {
            outer::check(setup, geometry.split(), &against, &geometry.bare_edges(&scenario))?;
        }
        seams::check(setup)?;
        setup.defer(Stage::Start, require_pairs);
        setup.defer(Stage::Assemble, |setup| {
            setup.world_mut().remove_resource::<Geometry>();
            Ok(())
        });
        Ok(())
    }
}

/// A split that no plugin has joined again would run, as an open crack.
fn require_pairs(setup: &mut Setup) -> Result<()> {
    let world = setup.world_mut();
    let has_pairs = world.query::<&Pair>().iter(world).next().is_some();
    if setup.resource::<Ranks>()?.any(has_pairs) || setup.resource::<Geometry>()?.pairs().is_empty()
    {
        return Ok(());
    }
    Err(Error::input("the mesh is split along interfaces, but no plugin joins their two sides")
        .with_help(
            "Enable the plugin `split-nodes`, or replace it with one that spawns the pairs.",
        ))
}

fn refuse_what_cannot_fit(scenario: &Table, ranks: &Ranks) -> Result<()> {
    let available = memory::available(ranks);
    let (nodes, cells) = meshing::estimate_nodes_and_cells(scenario)?;
    let needed = memory::estimate(nodes, cells, ranks.size());
    let Some(available) = available.filter(|&available| needed > available) else {
        return Ok(());
    };
    let (needed, available) = (needed as f64 / 1e9, available as f64 / 1e9);
    let each = if ranks.size() > 1 { " on each rank" } else { "" };
    let message = format!(
        "a mesh of {cells} elements needs about {needed:.1} GB of memory{each}, and there is {available:.1} GB"
    );
    let table = scenario.table("mesh");
    Err(table.error(if table.has("file") { "file" } else { "size" }, message))
}

fn split(mesh: &mut Mesh, scenario: &Table, against: &[Option<Against>]) -> Result<Split> {
    let tables = scenario.named("interface");
    let curves: Vec<_> =
        tables.iter().map(|table| curves_of(mesh, table)).collect::<Result<_>>()?;
    mesh.split_with_outer(&curves, |interface| against[interface].is_some()).map_err(|cause| {
        let table = cause.interface().map_or(scenario.table("mesh"), |index| tables[index].clone());
        explain(&table, &cause)
    })
}
