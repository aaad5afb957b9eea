//! What plugins can learn of elements and boundaries during set-up.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{InverseMass, NodeIndex, NodeRows, Result, Setup};
use slipfront_kernels::{GaussPoint, Lame, Shape};
use slipfront_medium::{Material, Space};
use slipfront_scenario::Table;

use crate::body::{Corners, ElementClasses, Materials};
use crate::geometry::{Geometry, NodePlace};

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

    /// Its mean elastic stress on top of `initial`, and its mean strain.
    #[doc(hidden)]
    pub fn stress_and_strain<S: Space>(
        &self,
        displacement: &[S::Vector],
        initial: S::Stress,
    ) -> [S::Stress; 2] {
        let (point, corners) = (self.mean_point(), self.corners.gather(displacement));
        let own = Lame { lambda: self.material.lambda(), mu: self.material.shear_modulus() };
        // Under these constants a stress equals its strain.
        let unit = Lame { lambda: 0.0, mu: 0.5 };
        [(own, initial), (unit, S::Stress::default())]
            .map(|(lame, initial)| S::stress_at(&point, &corners, lame, initial))
    }

    /// The quadrature of its stiffness.
    pub fn gauss_points(&self) -> impl Iterator<Item = GaussPoint> + use<> {
        self.shape.gauss_points()
    }
}

/// This rank's elements in the regions of a table's `on`, or all of them if it has none.
pub fn cells_in(setup: &Setup, table: &Table) -> Result<Vec<Cell>> {
    let geometry = setup.resource::<Geometry>()?;
    let inside = geometry.regions_of(table)?;
    geometry.describe_cells(
        setup,
        geometry.cells().filter(|&cell| inside.as_ref().is_none_or(|inside| inside[cell])),
    )
}

impl Geometry {
    /// Those of some cells of the mesh that this rank holds.
    #[doc(hidden)]
    pub fn describe_cells(
        &self,
        setup: &Setup,
        cells: impl Iterator<Item = usize>,
    ) -> Result<Vec<Cell>> {
        let (materials, kinds) =
            (setup.resource::<Materials>()?, setup.resource::<ElementClasses>()?);
        let describe = |cell: usize| {
            Some(Cell {
                material: materials.of_cell(cell)?,
                number: cell,
                entity: materials.entities[self.index_of_cell(cell)],
                corners: Corners(self.cell_rows(cell)),
                centre: self.centre(cell),
                is_owned: self.row(self.mesh().cell_nodes(cell)[0]).is_some(),
                shape: kinds.kinds[materials.kind_of_cell[cell] as usize].0,
            })
        };
        Ok(cells.filter_map(describe).collect())
    }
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
        for number in edge.nodes {
            let Some(node) = geometry.row(number) else { continue };
            let position = geometry.mesh().positions()[number as usize];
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
