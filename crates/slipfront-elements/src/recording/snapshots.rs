//! Snapshots of every node's motion and every element's stress.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use slipfront_core::{
    Cadence, Clock, Column, Columns, Displacement, Element, Node, NodeIndex, NodeRows, Ranks,
    Result, Saved, Setup, Stage, Step, StepResult, TableId, TableSpec, Tables, WatchedOnly,
};
use slipfront_kernels::{Lame, NO_NODE};
use slipfront_medium::{InitialStress, Stress};
use slipfront_scenario::{Key, Keys};

use super::{displacement_columns, position_columns, velocity_columns};
use crate::body::{Corners, ElementClass, ElementClasses};
use crate::geometry::Geometry;
use crate::loads::WholeStepVelocities;
use crate::part::Part;

/// The stress that inelastic strain has relieved in an element. Snapshots subtract it from the
/// elastic stress. The plugin that keeps it applies its force.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq)]
pub struct InelasticStress(pub Stress);

impl Saved for InelasticStress {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.0.visit(each);
    }
}

type Getter = Box<dyn Fn(EntityRef) -> f64 + Send + Sync>;

#[derive(Resource, Default)]
struct ElementColumns {
    columns: Vec<(Column, Getter)>,
    is_closed: bool,
}

/// Adds a column to the snapshots of the elements, before `Stage::Output`. It is zero for an element
/// without the component.
pub fn add_element_column<C: Component>(setup: &mut Setup, column: Column, value: fn(&C) -> f64) {
    let getter: Getter = Box::new(move |element| element.get().map_or(0.0, value));
    let mut extra = setup.world_mut().get_resource_or_init::<ElementColumns>();
    if extra.is_closed {
        let what = format!("has a column `{}` that is added too late", column.name);
        return setup.refuse(&what, "Add it before `Stage::Output`.");
    }
    extra.columns.push((column, getter));
}

pub(crate) struct SnapshotsPlugin;

#[derive(Resource)]
struct Snapshots {
    nodes: TableId,
    elements: TableId,
    /// The numbers of this rank's elements, with their initial stress.
    initial: Vec<(u32, Stress)>,
    extra: Vec<Getter>,
}

impl Part for SnapshotsPlugin {
    const NAME: &'static str = "snapshots";
    const STAGE: Stage = Stage::Output;

    fn keys(keys: &mut Keys) {
        const OUTPUT: &[Key] = &[Key::number(
            "fields",
            "s",
            "Time between snapshots of the whole mesh. By default, none.",
        )
        .positive()
        .optional()];
        keys.table("output", "", OUTPUT);
    }

    fn build(setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        let closed = ElementColumns { is_closed: true, ..Default::default() };
        let extra = std::mem::replace(&mut *setup.world_mut().get_resource_or_init(), closed);
        let Some(interval) = scenario.table("output").optional("fields")? else { return Ok(()) };
        let (geometry, cadence) = (setup.resource::<Geometry>()?.clone(), Cadence::every(interval));
        write_mesh(setup, &geometry)?;

        let columns =
            [node_column()].into_iter().chain(displacement_columns()).chain(velocity_columns());
        let nodes = setup.add_table(TableSpec::sampled(
            "fields",
            cadence,
            geometry.mesh().positions().len(),
            columns,
        ))?;

        let (extra_columns, extra): (Vec<_>, _) = extra.columns.into_iter().unzip();
        let description = "Mean stress, positive in tension, prestress included.";
        let stress = ["stress_xx", "stress_yy", "stress_xy"]
            .map(|name| Column::float(name, "Pa", description));
        let columns = [element_column()].into_iter().chain(stress).chain(extra_columns);
        let elements = setup.add_table(TableSpec::sampled(
            "element_fields",
            cadence,
            geometry.mesh().cell_count(),
            columns,
        ))?;

        let prestress = InitialStress::read(&scenario)?;
        let initial =
            geometry.cells().map(|cell| Ok((cell as u32, prestress.at(geometry.centre(cell))?)));
        setup.insert_resource(Snapshots {
            nodes,
            elements,
            initial: initial.collect::<Result<_>>()?,
            extra,
        });
        setup.watch_all_at(cadence);
        let is_due = move |clock: Res<Clock>| clock.is_due(cadence);
        setup.add_systems(
            Step::Record,
            (record_nodes, record_elements).chain().distributive_run_if(is_due).in_set(WatchedOnly),
        );
        Ok(())
    }
}

fn node_column() -> Column {
    Column::integer("node", "Number of the node.")
}

fn element_column() -> Column {
    Column::integer("element", "Number of the element.")
}

fn write_mesh(setup: &mut Setup, geometry: &Geometry) -> Result<()> {
    let mesh = geometry.mesh();
    let columns = [node_column()].into_iter().chain(position_columns());
    let nodes = setup.add_table(TableSpec::at_start("nodes", mesh.positions().len(), columns))?;
    let corner_nodes =
        (0..4).map(|k| Column::integer(&format!("node{k}"), "Node at a corner, anticlockwise."));
    let places = (0..4).flat_map(|k| ["x", "y"].map(|axis| format!("{axis}{k}")));
    let places =
        places.map(|name| Column::float(&name, "m", "Position of a corner, never wrapped."));
    let columns =
        [element_column()].into_iter().chain(corner_nodes.chain(places).map(Column::nullable));
    let elements = setup.add_table(TableSpec::at_start("elements", mesh.cell_count(), columns))?;
    if !setup.resource::<Ranks>()?.is_root() {
        return Ok(());
    }
    let mut tables = setup.resource_mut::<Tables>()?;
    for (node, position) in mesh.positions().iter().enumerate() {
        tables.row(nodes).integer(node as i64).floats(position.to_array());
    }
    for (cell, corners) in mesh.cells().iter().enumerate() {
        let number = |&node: &u32| if node == NO_NODE { -1 } else { i64::from(node) };
        let places = corners.iter().zip(mesh.cell_corners(cell));
        let places = places
            .flat_map(|(&node, at)| if node == NO_NODE { [f64::NAN; 2] } else { at.to_array() });
        let row = tables.row(elements).integer(cell as i64);
        corners.iter().map(number).fold(row, |row, node| row.integer(node)).floats(places);
    }
    Ok(())
}

fn record_nodes(
    (clock, ranks, rows, snapshots): (Res<Clock>, Res<Ranks>, Res<NodeRows>, Res<Snapshots>),
    mut tables: ResMut<Tables>,
    nodes: Query<(&Node, &Displacement)>,
    mut velocities: WholeStepVelocities,
) -> StepResult {
    let velocity = velocities.by_node()?;
    let mut values = Vec::with_capacity(5 * rows.owned());
    for (row, (node, Displacement(u))) in nodes.iter().enumerate().take(rows.owned()) {
        let v = velocity(NodeIndex(row as u32));
        values.extend([f64::from(node.0), u.x, u.y, v.x, v.y]);
    }
    write_rows(&mut tables, snapshots.nodes, &clock, &ranks, 5, values);
    Ok(())
}

type ElementData<'a> = (EntityRef<'a>, &'a Element, &'a Corners, &'a ElementClass);

fn record_elements(
    (clock, ranks, kinds, snapshots): (Res<Clock>, Res<Ranks>, Res<ElementClasses>, Res<Snapshots>),
    mut tables: ResMut<Tables>,
    elements: Query<ElementData, Without<bevy_ecs::resource::IsResource>>,
    mut displacement: Query<&Displacement>,
) -> StepResult {
    let displacement = cast_slice(displacement.column()?);
    let mut values = Vec::new();
    for (entity, element, corners, kind) in &elements {
        let (shape, Lame { lambda, mu }) = kinds.0[kind.0 as usize];
        let [xx, yy, xy] = shape.mean_point().strain(&corners.gather(displacement));
        let index = snapshots.initial.partition_point(|&(number, _)| number < element.0);
        let initial = snapshots.initial[index].1;
        let InelasticStress(relieved) = entity.get().copied().unwrap_or_default();
        values.extend([
            f64::from(element.0),
            initial.xx + lambda * (xx + yy) + 2.0 * mu * xx - relieved.xx,
            initial.yy + lambda * (xx + yy) + 2.0 * mu * yy - relieved.yy,
            initial.xy + 2.0 * mu * xy - relieved.xy,
        ]);
        values.extend(snapshots.extra.iter().map(|getter| getter(entity)));
    }
    write_rows(&mut tables, snapshots.elements, &clock, &ranks, 4 + snapshots.extra.len(), values);
    Ok(())
}

/// Writes rows that start with the number of a node or element, in the order of those numbers.
fn write_rows(
    tables: &mut Tables,
    table: TableId,
    clock: &Clock,
    ranks: &Ranks,
    width: usize,
    mut values: Vec<f64>,
) {
    ranks.gather_rows(width, &mut values);
    for row in values.chunks_exact(width) {
        tables.sample(table, clock).integer(row[0] as i64).floats(row[1..].iter().copied());
    }
}
