//! What plugins can learn of elements and boundaries during set-up.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{InverseMass, NodeIndex, NodeRows, Result, Setup};
use slipfront_kernels::{Form, GaussPoint, Lame, MeanPoint, NO_NODE, Shape};
use slipfront_medium::{Corners, InPlane, Material, Space};
use slipfront_scenario::Table;

use crate::geometry::{Domain, Geometry, NodePlace};
use crate::materials::{ElementClasses, Materials, ShapeOf};

/// An element, as set-up sees it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Cell {
    /// Its number in the whole mesh.
    pub number: usize,
    /// Its entity, to add components to.
    pub entity: Entity,
    /// Its nodes.
    pub corners: Corners,
    /// The mean of its corners' positions, in m.
    pub centre: DVec2,
    /// Its material.
    pub material: Material,
    /// Whether this rank counts it in sums. An element on a border is held by several ranks.
    pub is_owned: bool,
    shape: Shape,
}

impl Cell {
    /// Its area, with the means over it of the shape functions' gradients.
    pub fn mean_point(&self) -> GaussPoint {
        self.shape.mean_point()
    }

    /// The quadrature of its stiffness.
    pub fn gauss_points(&self) -> impl Iterator<Item = GaussPoint> + use<> {
        self.shape.gauss_points()
    }
}

/// This rank's elements in the regions of a table's `on`, or all of them if it has none.
pub fn cells_in(setup: &Setup, table: &Table) -> Result<Vec<Cell>> {
    setup.resource::<Geometry>()?;
    let mut cells = Vec::new();
    for_each_cell::<InPlane>(
        setup,
        table,
        |SpaceCell { number, entity, corners, centre, material, is_owned, shape, .. }| {
            cells.push(Cell {
                number,
                entity,
                corners,
                centre: centre.truncate(),
                material,
                is_owned,
                shape,
            });
            Ok(())
        },
    )?;
    Ok(cells)
}

/// A [`Cell`] in any space.
#[derive(Clone)]
#[expect(missing_docs)]
pub struct SpaceCell<S: Space> {
    pub number: usize,
    pub entity: Entity,
    pub corners: S::Corners,
    pub centre: DVec3,
    pub material: Material,
    pub is_owned: bool,
    pub relaxing: Option<usize>,
    shape: ShapeOf<S>,
    moduli: [Lame; 2],
}

impl<S: Space> SpaceCell<S> {
    /// The cell of the mesh with a number, if this rank holds it.
    #[doc(hidden)]
    pub fn new(setup: &Setup, number: usize) -> Result<Option<Self>> {
        let (domain, materials, classes) = (
            setup.resource::<Domain>()?,
            setup.resource::<Materials>()?,
            setup.resource::<ElementClasses<ShapeOf<S>>>()?,
        );
        let Some(index) = domain.index_of_cell(number) else { return Ok(None) };
        let class = materials.class_of_cell[index] as usize;
        Ok(Some(Self {
            number,
            entity: materials.entities[index],
            corners: bytemuck::cast(domain.cell_rows::<ShapeOf<S>>(number)),
            centre: domain.centre(number),
            material: materials.by_class[class],
            is_owned: domain.row(domain.padded_nodes(number)[0]).is_some(),
            relaxing: materials.relaxing_body(number),
            shape: classes.all[class].0.clone(),
            moduli: classes.moduli(class),
        }))
    }

    /// The rows of its nodes.
    pub fn rows(&self) -> &[u32] {
        rows_of::<S>(&self.corners)
    }

    /// Its volume, with the means over it of the shape functions' gradients.
    pub fn mean_point(&self) -> MeanPoint {
        self.shape.mean()
    }

    /// Its mean stress on top of `initial`, and its mean strain.
    #[doc(hidden)]
    pub fn stress_and_strain(
        &self,
        displacement: &[S::Vector],
        relaxed: Option<&Relaxed<S>>,
        initial: S::Stress,
    ) -> [S::Stress; 2] {
        // Under these constants a stress equals its strain.
        let unit = Lame { lambda: 0.0, mu: 0.5 };
        let relaxed = Relaxed::of(relaxed, self.relaxing);
        [(self.moduli, initial, relaxed), ([unit; 2], S::Stress::default(), None)].map(
            |(lame, initial, relaxed)| {
                mean_stress::<S>(&self.shape, lame, &self.corners, (displacement, relaxed), initial)
            },
        )
    }
}

/// For each relaxing body, the weighted sum of the memories at each node, in m.
#[derive(Resource)]
pub struct Relaxed<S: Space>(pub(crate) Vec<Vec<S::Vector>>);

impl<S: Space> Relaxed<S> {
    pub(crate) fn of(all: Option<&Self>, body: Option<usize>) -> Option<&[S::Vector]> {
        Some(&all?.0[body?])
    }
}

fn rows_of<S: Space>(corners: &S::Corners) -> &[u32] {
    let rows: &[u32] = bytemuck::cast_slice(std::slice::from_ref(corners));
    &rows[..rows.partition_point(|&row| row != NO_NODE)]
}

/// `initial` plus the mean stress of an element, from the displacement and any [`Relaxed`] part of it.
pub(crate) fn mean_stress<S: Space>(
    shape: &ShapeOf<S>,
    [lame, relaxing]: [Lame; 2],
    corners: &S::Corners,
    (displacement, relaxed): (&[S::Vector], Option<&[S::Vector]>),
    initial: S::Stress,
) -> S::Stress {
    let rows = rows_of::<S>(corners);
    let (point, row) =
        (shape.mean(), |corner: usize| *rows.get(corner).unwrap_or(&rows[0]) as usize);
    let elastic = S::stress_at(&point, |corner| displacement[row(corner)], lame, initial);
    relaxed.map_or(elastic, |relaxed| {
        S::stress_at(&point, |corner| -relaxed[row(corner)], relaxing, elastic)
    })
}

/// As [`cells_in`], in any space, and without a list of them all.
pub fn for_each_cell<S: Space>(
    setup: &Setup,
    table: &Table,
    mut visit: impl FnMut(SpaceCell<S>) -> Result<()>,
) -> Result<()> {
    let domain = setup.resource::<Domain>()?;
    let regions = domain.regions_of(table)?;
    let holds = |cell: u32, stretches: &[std::ops::Range<u32>]| {
        stretches
            .get(stretches.partition_point(|own| own.end <= cell))
            .is_some_and(|own| own.contains(&cell))
    };
    let mut cells = domain
        .cells()
        .filter(|&cell| regions.as_ref().is_none_or(|stretches| holds(cell as u32, stretches)));
    cells.try_for_each(|cell| SpaceCell::new(setup, cell)?.map_or(Ok(()), &mut visit))
}

/// A node on a boundary.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct BoundaryNode {
    /// Its row.
    pub node: NodeIndex,
    /// Its position, in m.
    pub position: DVec2,
    /// Its lumped mass, in kg per metre of thickness.
    pub mass: f64,
    /// The length of boundary that it stands for, in m.
    pub length: f64,
    /// The outward unit normal, averaged over that length.
    pub normal: DVec2,
    /// Where it reads a field, which matters if it is split.
    pub place: NodePlace,
}

/// This rank's nodes on the curves of a table's `on`, or on the curve that the table is named after.
pub fn boundary_nodes(setup: &Setup, table: &Table) -> Result<Vec<BoundaryNode>> {
    let (geometry, rows) = (setup.resource::<Geometry>()?, setup.resource::<NodeRows>()?);
    let mut nodes = BTreeMap::new();
    for edge in geometry.edges_of(table)? {
        for (number, _) in edge.nodes.into_iter().flat_map(|node| geometry.domain.carriers(node)) {
            let Some(node) = geometry.row(number) else { continue };
            let position = geometry.positions()[number as usize];
            let inverse_mass = setup.world().get::<InverseMass>(rows.entity(node));
            let mass = inverse_mass.map_or(0.0, |inverse| inverse.0.recip());
            let place = geometry.place_of(number);
            let empty =
                BoundaryNode { node, position, mass, length: 0.0, normal: DVec2::ZERO, place };
            let entry = nodes.entry(node).or_insert(empty);
            entry.length += 0.5 * edge.outward().length();
            entry.normal += edge.outward();
        }
    }
    let unit =
        |node: BoundaryNode| BoundaryNode { normal: node.normal.normalize_or_zero(), ..node };
    Ok(nodes.into_values().map(unit).collect())
}
