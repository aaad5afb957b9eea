//! Spawns the nodes and elements, with their materials and masses, and finds the stable step.

use bevy_ecs::prelude::*;
use bytemuck::cast;
use glam::DVec3;
use rustc_hash::FxHashMap;
use slipfront_core::{
    Element, InverseMass, Node, NodeIndex, Plane, Position, Result, Setup, Stage,
};
use slipfront_kernels::{Assemble, Lame, NO_NODE, Shape, Viscosity};
use slipfront_medium::{Material, MaterialTable, Space, check_initial_stress};
use slipfront_scenario::{Keys, Table};

use crate::geometry::Geometry;
use crate::initial::{self, InitialVector};
use crate::part::Part;
use crate::shapes::Shapes;
use crate::sponge::{Sponge, highest_rate};

/// The nodes of an element, anticlockwise.
#[derive(Component, Debug, Clone, Copy, PartialEq, Eq)]
pub struct Corners(pub(crate) [u32; 4]);

impl Corners {
    /// The three or four nodes.
    #[inline]
    pub fn nodes(&self) -> impl Iterator<Item = NodeIndex> + use<> {
        self.0.into_iter().filter(|&row| row != NO_NODE).map(NodeIndex)
    }

    /// The nodes' values in a column. A triangle's fourth is its first again.
    #[inline]
    pub fn gather<T: Copy>(&self, column: &[T]) -> [T; 4] {
        self.0.map(|row| column[if row == NO_NODE { self.0[0] } else { row } as usize])
    }
}

/// An element's index into [`ElementClasses`].
#[derive(Component, Debug, Clone, Copy)]
pub(crate) struct ElementClass(pub u32);

/// The distinct combinations of shape and material.
#[derive(Resource)]
pub(crate) struct ElementClasses {
    pub kinds: Vec<(Shape, Lame)>,
    /// Of each kind; empty if there is no sponge.
    pub sponge: Vec<Viscosity>,
}

/// The material of each cell that this rank holds. It exists during set-up only.
#[derive(Resource)]
pub struct Materials {
    /// By cell of the mesh; `NO_NODE` for a cell of another rank.
    pub(crate) kind_of_cell: Vec<u32>,
    pub(crate) by_kind: Vec<Material>,
    /// By cell of the mesh, on every rank; empty if there is only one table.
    table_of_cell: Vec<u32>,
    /// In the order of `Geometry::cells`.
    pub(crate) entities: Vec<Entity>,
}

impl Materials {
    /// The material of a cell of the mesh, if the cell touches a node that this rank owns.
    pub fn of_cell(&self, cell: usize) -> Option<Material> {
        self.by_kind.get(self.kind_of_cell[cell] as usize).copied()
    }

    /// Whether one `[material]` table fills both of two cells of the mesh.
    #[doc(hidden)]
    pub fn share_a_table(&self, one: usize, other: usize) -> bool {
        self.table_of_cell.get(one) == self.table_of_cell.get(other)
    }

    /// The highest speed of any wave in the cells of this rank, in m/s.
    pub fn fastest_wave(&self) -> f64 {
        self.by_kind.iter().map(Material::fastest_wave).fold(0.0, f64::max)
    }
}

pub(crate) struct BodyPlugin;

impl Part for BodyPlugin {
    const NAME: &'static str = "body";
    const STAGE: Stage = Stage::Bulk;

    fn keys(keys: &mut Keys) {
        MaterialTable::keys(keys);
        initial::keys(keys);
        keys.settings("material");
        keys.settings("initial.stress");
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        check_initial_stress(setup)?;
        let geometry = setup.resource::<Geometry>()?.clone();
        let (mut materials, kinds) = classify::<S>(setup, &geometry)?;
        let masses = lump::<S>(setup, &geometry, &materials, &kinds);
        spawn_nodes::<S>(setup, &geometry, masses)?;
        let element = |cell: usize| {
            let kind = ElementClass(materials.kind_of_cell[cell]);
            (Element(cell as u32), Corners(geometry.cell_rows(cell)), kind)
        };
        materials.entities = setup.world_mut().spawn_batch(geometry.cells().map(element)).collect();

        setup.summary_mut().memory_bytes += size_of_val(&kinds.kinds[..]) as u64;
        setup.insert_resource(kinds);
        setup.insert_resource(materials);
        setup.defer(Stage::Assemble, |setup| {
            setup.world_mut().remove_resource::<Materials>();
            Ok(())
        });
        Ok(())
    }
}

/// For each cell of the mesh, the index of the `[material]` table that fills it.
fn assign(scenario: &Table, tables: &[Table], geometry: &Geometry) -> Result<Vec<u32>> {
    let mut chosen = vec![NO_NODE; geometry.mesh().cell_count()];
    let mut filler: Option<usize> = None;
    for (index, table) in tables.iter().enumerate() {
        let Some(inside) = geometry.regions_of(table)? else {
            if let Some(other) = filler.replace(index) {
                let message =
                    format!("`{}` and `{}` both lack `on`", tables[other].path(), table.path());
                let help =
                    "Only one material can fill the rest. Name regions, as `on = [\"upper\"]`.";
                return Err(table.error("", message).with_help(help));
            }
            continue;
        };
        for cell in (0..inside.len()).filter(|&cell| inside[cell]) {
            if let Some(other) = tables.get(chosen[cell] as usize) {
                let (other, cell) = (other.path(), geometry.mesh().describe_cell(cell));
                return Err(table.error("on", format!("`{other}` already fills {cell}")));
            }
            chosen[cell] = index as u32;
        }
    }
    for (cell, choice) in chosen.iter_mut().enumerate().filter(|(_, choice)| **choice == NO_NODE) {
        *choice = filler.ok_or_else(|| {
            let message = format!("no material fills {}", geometry.mesh().describe_cell(cell));
            let help = "Add a `[material.NAME]` without `on`, which fills all that is left.";
            tables.last().unwrap_or(scenario).error("on", message).with_help(help)
        })? as u32;
    }
    Ok(chosen)
}

fn classify<S: Space>(
    setup: &mut Setup,
    geometry: &Geometry,
) -> Result<(Materials, ElementClasses)> {
    let scenario = setup.scenario();
    let (plane, tables) = (Plane::of(&scenario)?, scenario.named("material"));
    let sources: Vec<_> =
        tables.iter().map(|t| MaterialTable::read(t, plane)).collect::<Result<_>>()?;
    let mut kind_of_cell = assign(&scenario, &tables, geometry)?;
    let table_of_cell = if tables.len() > 1 { kind_of_cell.clone() } else { Vec::new() };
    for (_, table) in (0..).zip(&tables).filter(|(index, _)| !kind_of_cell.contains(index)) {
        setup.warn(format!(
            "{}: `{}` has no effect, since other materials fill the whole mesh.",
            table.place(""),
            table.path()
        ));
    }

    // The report's wave speeds are those beside the first interface.
    let beside = geometry.split().pairs.first().map_or(0, |pair| pair.cells[0] as usize);
    let typical = sources[kind_of_cell[beside] as usize].at(geometry.centre(beside))?;
    setup.summary_mut().facts.extend(typical.wave_speeds());

    let (mut by_kind, mut kinds) = (Vec::new(), Vec::new());
    let (mut shapes, mut known) = (Shapes::default(), FxHashMap::default());
    let (mut uniform, mut checked) = (vec![None; sources.len()], vec![false; sources.len()]);
    let (mut held, mut previous) = (geometry.cells().peekable(), None);
    for (cell, slot) in kind_of_cell.iter_mut().enumerate() {
        // Every rank classifies every cell, so that all choose the same shape to stand for a class.
        let (shape, source) = (shapes.classify(geometry.shape(cell)), *slot as usize);
        *slot = NO_NODE;
        if held.next_if_eq(&cell).is_none() {
            continue;
        }
        let material = match uniform[source] {
            Some(material) => material,
            None => sources[source].at(geometry.centre(cell))?,
        };
        if !std::mem::replace(&mut checked[source], true) {
            uniform[source] = sources[source].is_uniform().then_some(material);
            sources[source].doubt(&material).into_iter().for_each(|doubt| setup.warn(doubt));
        }
        let key = (
            shape,
            [material.density, material.lambda(), material.shear_modulus()].map(f64::to_bits),
        );
        *slot = match previous {
            Some((same, kind)) if same == key => kind,
            _ => *known.entry(key).or_insert_with(|| {
                by_kind.push(material);
                kinds.push((
                    shapes.all[shape as usize],
                    Lame { lambda: material.lambda(), mu: material.shear_modulus() },
                ));
                kinds.len() as u32 - 1
            }),
        };
        previous = Some((key, *slot));
    }
    let viscosities = |sponge: Sponge| {
        kinds
            .iter()
            .zip(&by_kind)
            .map(|(kind, material)| sponge.viscosity::<S>(&kind.0, material))
            .collect()
    };
    let sponge = Sponge::of(&scenario, geometry)?.map_or(Vec::new(), viscosities);
    Ok((
        Materials { kind_of_cell, by_kind, table_of_cell, entities: Vec::new() },
        ElementClasses { kinds, sponge },
    ))
}

/// The lumped mass of each row. Also limits the time step.
///
/// A step is stable if `(frequency step)² + 2 rate step <= 4`, where `rate` is that of the sponge. For no
/// mode does this exceed the largest, over the nodes, of the mass-weighted mean of their elements' highest.
/// That is a rigorous bound, and kinder to a lone small element than its own frequency would be.
fn lump<S: Space>(
    setup: &mut Setup,
    geometry: &Geometry,
    materials: &Materials,
    kinds: &ElementClasses,
) -> Vec<f64> {
    let inertia = |(kind, (&(shape, lame), material)): (usize, (&(Shape, Lame), &Material))| {
        let masses = shape.corner_areas().map(|area| area * material.density);
        let frequency =
            shape.highest_frequency_squared(S::Vector::UNKNOWNS, lame, material.density);
        let rate = kinds
            .sponge
            .get(kind)
            .map_or(0.0, |&sponge| highest_rate(&shape, sponge, material.density));
        (masses, DVec3::new(1.0, frequency, rate))
    };
    let by_kind: Vec<_> =
        kinds.kinds.iter().zip(&materials.by_kind).enumerate().map(inertia).collect();
    let of_cell = |cell: usize| by_kind[materials.kind_of_cell[cell] as usize];
    let (nodes, owned) = geometry.nodes();
    let mut sums = vec![DVec3::ZERO; nodes.len()];
    for cell in geometry.cells() {
        let (masses, rates) = of_cell(cell);
        for (row, mass) in Corners(geometry.cell_rows(cell)).nodes().zip(masses) {
            sums[row.row()] += mass * rates;
        }
    }

    // The squared frequency that would allow the same step without a sponge.
    let urgency = |sum: DVec3| match (sum.y / sum.x, 0.5 * sum.z / sum.x) {
        (frequency, 0.0) => frequency,
        (frequency, half) => (half + (frequency + half * half).sqrt()).powi(2),
    };
    let frequencies = sums[..owned].iter().map(|&sum| urgency(sum)).enumerate();
    let (row, highest) =
        frequencies.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
    let around = geometry.cells().filter(|&cell| geometry.cell_rows(cell).contains(&(row as u32)));
    let step_of = |cell: usize| 2.0 / urgency(of_cell(cell).1).sqrt();
    if let Some(cell) =
        around.max_by(|&a, &b| urgency(of_cell(a).1).total_cmp(&urgency(of_cell(b).1)))
    {
        let cause = geometry.mesh().describe_cell(cell);
        let mut steps: Vec<f64> = geometry.cells().step_by(1 + owned / 4096).map(step_of).collect();
        steps.sort_by(f64::total_cmp);
        let (stable, short) = (2.0 / highest.sqrt(), steps[steps.len() / 10]);
        // A graded block is meant to have few cells of the finest size.
        if 5.0 * stable < short && geometry.mesh().graded().is_none() {
            setup.warn(format!(
                "{cause} cuts the stable step to {stable:.3e} s, where nine elements in ten allow \
                 {short:.3e} s. Mend the mesh there."
            ));
        }
        setup.limit_time_step(stable, cause);
    }
    sums.iter().map(|sum| sum.x).collect()
}

fn spawn_nodes<S: Space>(setup: &mut Setup, geometry: &Geometry, masses: Vec<f64>) -> Result<()> {
    let scenario = setup.scenario();
    let (nodes, owned) = geometry.nodes();
    let node = |(node, mass): (u32, f64)| {
        let position = Position(geometry.mesh().positions()[node as usize]);
        let motion = (S::Displacement::default(), S::Velocity::default(), S::Force::default());
        (Node(node), (position, motion, InverseMass(1.0 / mass)))
    };
    setup.spawn_nodes(owned, nodes.zip(masses).map(node));
    setup.use_node_components::<S::Displacement, S::Velocity, S::Force>();

    let displacement = InitialVector::<S>::read(&scenario, "displacement")?;
    let velocity = InitialVector::<S>::read(&scenario, "velocity")?;
    if displacement.is_given() || velocity.is_given() {
        let world = setup.world_mut();
        for (node, mut u, mut v) in
            world.query::<(&Node, &mut S::Displacement, &mut S::Velocity)>().iter_mut(world)
        {
            let place = geometry.place_of(node.0);
            (*u, *v) = (cast(displacement.at(place)?), cast(velocity.at(place)?));
        }
    }
    setup.save_component::<S::Displacement>("displacement")?;
    setup.save_component::<S::Velocity>("velocity")
}
