//! Snapshots of every node's motion and every element's stress.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use slipfront_core::{
    Cadence, Clock, Column, Element, Node, NodeIndex, NodeRows, Ranks, Result, Saved, Setup, Stage,
    Step, StepResult, TableId, TableSpec, Tables, WatchedOnly,
};
use slipfront_medium::{InitialStress, Space};
use slipfront_scenario::{Key, Keys};

use super::columns::{axes, coordinates, displacement_columns, position_columns, velocity_columns};
use crate::cells::{Relaxed, mean_stress};
use crate::geometry::Domain;
use crate::materials::{ElementClass, ElementClasses, Materials, ShapeOf};
use crate::part::Part;
use crate::velocities::WholeStepVelocities;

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
struct Snapshots<S: Space> {
    nodes: TableId,
    elements: TableId,
    /// The numbers of this rank's elements, with any relaxing body and their initial stress.
    initial: Vec<(u32, Option<u32>, S::Stress)>,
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
        const IN_EVENTS: Key =
            Key::number("fields", "s", "Time between snapshots of the whole mesh.");
        keys.table("output.in_events", "", &[IN_EVENTS.positive().optional()]);
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        let closed = ElementColumns { is_closed: true, ..Default::default() };
        let extra = std::mem::replace(&mut *setup.world_mut().get_resource_or_init(), closed);
        let interval: Option<f64> = scenario.table("output").optional("fields")?;
        let in_events = scenario.table("output.in_events").optional("fields")?;
        if interval.or(in_events).is_none() {
            return Ok(());
        }
        let cadence = Cadence::every(interval.unwrap_or(f64::INFINITY)).in_events(in_events);
        let domain = setup.resource::<Domain>()?.clone();
        write_mesh::<S>(setup, &domain)?;

        let columns = [node_column()]
            .into_iter()
            .chain(displacement_columns::<S>())
            .chain(velocity_columns::<S>());
        let nodes =
            setup.add_table(TableSpec::sampled("fields", cadence, domain.node_count(), columns))?;

        let (extra_columns, extra): (Vec<_>, _) = extra.columns.into_iter().unzip();
        let description = "Mean stress, positive in tension, prestress included.";
        let stress = S::STRESSES
            .iter()
            .map(|name| Column::float(&format!("stress_{name}"), "Pa", description));
        let columns = [element_column()].into_iter().chain(stress).chain(extra_columns);
        let elements = setup.add_table(TableSpec::sampled(
            "element_fields",
            cadence,
            domain.cell_count(),
            columns,
        ))?;

        let prestress = InitialStress::<S>::read(&scenario)?;
        let materials = setup.resource::<Materials>()?;
        let initial = domain.cells().map(|cell| {
            let body = materials.relaxing_body(cell).map(|body| body as u32);
            Ok((cell as u32, body, prestress.at_point(domain.centre(cell))?))
        });
        let initial = initial.collect::<Result<_>>()?;
        setup.insert_resource(Snapshots::<S> { nodes, elements, initial, extra });
        setup.watch_all_at(cadence);
        let is_due = move |clock: Res<Clock>| clock.is_due(cadence);
        setup.add_systems(
            Step::Record,
            (record_nodes::<S>, record_elements::<S>)
                .chain()
                .distributive_run_if(is_due)
                .in_set(WatchedOnly),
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

fn write_mesh<S: Space>(setup: &mut Setup, domain: &Domain) -> Result<()> {
    let columns = [node_column()].into_iter().chain(position_columns::<S>());
    let nodes = setup.add_table(TableSpec::at_start("nodes", domain.node_count(), columns))?;
    let (most, order) =
        if setup.model().is_solid() { (8, "in the order of VTK") } else { (4, "anticlockwise") };
    let corner_nodes = (0..most)
        .map(|k| Column::integer(&format!("node{k}"), &format!("Node at a corner, {order}.")));
    let places = (0..most).flat_map(|k| axes::<S>().iter().map(move |axis| format!("{axis}{k}")));
    let places =
        places.map(|name| Column::float(&name, "m", "Position of a corner, never wrapped."));
    let columns =
        [element_column()].into_iter().chain(corner_nodes.chain(places).map(Column::nullable));
    let elements =
        setup.add_table(TableSpec::at_start("elements", domain.cell_count(), columns))?;
    if !setup.resource::<Ranks>()?.is_root() || setup.is_survey() {
        return Ok(());
    }
    let mut tables = setup.resource_mut::<Tables>()?;
    for node in 0..domain.node_count() as u32 {
        tables.row(nodes).integer(node.into()).floats(coordinates::<S>(domain.position(node)));
    }
    for cell in 0..domain.cell_count() {
        let numbers =
            domain.cell_nodes(cell).map(i64::from).chain(std::iter::repeat(-1)).take(most);
        let places =
            domain.cell_corners(cell).chain(std::iter::repeat(glam::DVec3::NAN)).take(most);
        numbers
            .fold(tables.row(elements).integer(cell as i64), |row, node| row.integer(node))
            .floats(places.flat_map(coordinates::<S>));
    }
    Ok(())
}

fn record_nodes<S: Space>(
    (clock, ranks, rows, snapshots): (Res<Clock>, Res<Ranks>, Res<NodeRows>, Res<Snapshots<S>>),
    mut tables: ResMut<Tables>,
    nodes: Query<(&Node, &S::Displacement)>,
    mut velocities: WholeStepVelocities<S>,
) -> StepResult {
    let (velocity, width) = (velocities.by_node()?, 1 + 2 * S::AXES.len());
    let mut values = Vec::with_capacity(width * rows.owned());
    for (row, (node, &u)) in nodes.iter().enumerate().take(rows.owned()) {
        values.push(f64::from(node.0));
        values.extend_from_slice(cast_slice(&[bytemuck::cast(u), velocity(NodeIndex(row as u32))]));
    }
    write_rows(&mut tables, snapshots.nodes, &clock, &ranks, width, values);
    Ok(())
}

type ElementData<'a, S> = (EntityRef<'a>, &'a Element, &'a <S as Space>::Corners, &'a ElementClass);

fn record_elements<S: Space>(
    (clock, ranks, snapshots): (Res<Clock>, Res<Ranks>, Res<Snapshots<S>>),
    classes: Res<ElementClasses<ShapeOf<S>>>,
    relaxed: Option<Res<Relaxed<S>>>,
    mut tables: ResMut<Tables>,
    elements: Query<ElementData<S>, Without<bevy_ecs::resource::IsResource>>,
    mut displacement: Query<&S::Displacement>,
) -> StepResult {
    let displacement = S::column(&mut displacement)?;
    let mut values = Vec::new();
    for (entity, element, corners, class) in &elements {
        let (shape, moduli) = (&classes.all[class.0 as usize].0, classes.moduli(class.0 as usize));
        let (_, body, initial) = snapshots.initial
            [snapshots.initial.partition_point(|&(number, ..)| number < element.0)];
        let relaxed = Relaxed::of(relaxed.as_deref(), body.map(|body| body as usize));
        values.push(f64::from(element.0));
        let mut next = values.len();
        mean_stress::<S>(shape, moduli, corners, (displacement, relaxed), initial)
            .visit(&mut |part| values.push(*part));
        entity.get::<S::InelasticStress>().copied().unwrap_or_default().visit(&mut |relieved| {
            values[next] -= *relieved;
            next += 1;
        });
        values.extend(snapshots.extra.iter().map(|getter| getter(entity)));
    }
    write_rows(
        &mut tables,
        snapshots.elements,
        &clock,
        &ranks,
        1 + S::STRESSES.len() + snapshots.extra.len(),
        values,
    );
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
