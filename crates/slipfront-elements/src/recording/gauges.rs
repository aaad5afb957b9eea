//! Stress and strain at points, whichever ranks hold the elements around them.

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{Column, NodeIndex, Ranks, Result, Saved, Setup};
use slipfront_kernels::Vector;
use slipfront_medium::{InitialStress, Space};

use super::recovery::cell_weights;
use crate::cells::{Relaxed, SpaceCell};
use crate::geometry::Domain;
use crate::materials::Materials;

/// Rank 0 receives the values of the elements and sums them itself, so that the result does not depend
/// on the partition.
pub(super) struct Gauges<S: Space> {
    /// For each gauge, the weights of its terms, and its stresses and strains at t = 0.
    all: Vec<(Vec<f64>, Vec<f64>)>,
    /// The terms whose element this rank counts, each with its place among those of all ranks.
    ours: Vec<(usize, SpaceCell<S>)>,
    rows: Vec<f64>,
    readings: Vec<f64>,
}

pub(super) fn columns<S: Space>() -> impl Iterator<Item = Column> {
    let each = |what: &'static str, unit, description| {
        S::STRESSES
            .iter()
            .map(move |name| Column::float(&format!("{what}_{name}"), unit, description))
    };
    each("stress", "Pa", "Stress, positive in tension, prestress included.").chain(each(
        "strain",
        "1",
        "A component of the strain tensor since t = 0, positive in extension.",
    ))
}

/// Appends the components of some stresses.
fn components(mut stress: impl Saved, values: &mut Vec<f64>) {
    stress.visit(&mut |part| values.push(*part));
}

impl<S: Space> Gauges<S> {
    /// Takes the points, and the nodes of each one's cell with their weights.
    pub fn new(setup: &Setup, points: &[DVec3], placed: &[Vec<(u32, f64)>]) -> Result<Self> {
        let (domain, materials) = (setup.resource::<Domain>()?, setup.resource::<Materials>()?);
        let prestress = InitialStress::<S>::read(&setup.scenario())?;
        let (mut all, mut ours, mut count) = (Vec::new(), Vec::new(), 0);
        for ((&at, nodes), cells) in
            points.iter().zip(placed).zip(cell_weights(domain, materials, placed))
        {
            for (place, &(cell, _)) in (count..).zip(&cells) {
                ours.extend(
                    SpaceCell::new(setup, cell)?
                        .filter(|cell| cell.is_owned)
                        .map(|cell| (place, cell)),
                );
            }
            count += cells.len();
            let component = |index: usize, point| {
                let mut values = Vec::new();
                components(prestress.at_point(point)?, &mut values);
                Ok(values.get(index).copied().unwrap_or(0.0))
            };
            let place = domain.place_at(at, nodes);
            let initial =
                (0..2 * S::STRESSES.len()).map(|index| place.read(|point| component(index, point)));
            all.push((
                cells.iter().map(|&(_, weight)| weight).collect(),
                initial.collect::<Result<_>>()?,
            ));
        }
        Ok(Self { all, ours, rows: Vec::new(), readings: Vec::new() })
    }

    /// The numbers of this rank's cells that it reads.
    pub fn cells(&self) -> impl Iterator<Item = usize> {
        self.ours.iter().map(|(_, cell)| cell.number)
    }

    /// In a run of one rank, the weight of the displacement of each node in one of the [`columns`] at a point.
    pub fn weights(&self, domain: &Domain, point: usize, column: usize) -> Vec<(NodeIndex, DVec3)> {
        let first: usize = self.all[..point].iter().map(|own| own.0.len()).sum();
        let (mut displacement, mut found) = (bytemuck::zeroed_vec(domain.node_count()), Vec::new());
        for (weight, (_, cell)) in self.all[point].0.iter().zip(&self.ours[first..]) {
            for node in domain.cell_nodes(cell.number).filter_map(|node| domain.row(node)) {
                let mut along = |axis: usize| {
                    displacement[node.row()] = S::Vector::from_fn(|other| f64::from(other == axis));
                    let mut values = Vec::new();
                    components(
                        cell.stress_and_strain(&displacement, None, S::Stress::default()),
                        &mut values,
                    );
                    displacement[node.row()] = S::Vector::default();
                    weight * values[column]
                };
                found.push((node, DVec3::new(along(0), along(1), along(2))));
            }
        }
        found
    }

    /// On rank 0, the values of the [`columns`] at each point.
    pub fn sample(
        &mut self,
        ranks: &Ranks,
        displacement: &[S::Vector],
        relaxed: Option<&Relaxed<S>>,
        relieved: &Query<&S::InelasticStress>,
    ) -> impl Iterator<Item = &[f64]> {
        let Self { all, ours, rows, readings } = self;
        rows.clear();
        for (place, cell) in ours {
            let mut relief: S::Stress =
                relieved.get(cell.entity).copied().unwrap_or_default().into();
            relief.visit(&mut |part| *part = -*part);
            rows.push(*place as f64);
            components(cell.stress_and_strain(displacement, relaxed, relief), rows);
        }
        let width = 2 * S::STRESSES.len();
        ranks.gather_rows(1 + width, rows);
        let mut rows = rows.chunks_exact(1 + width);
        readings.clear();
        for (weights, initial) in all.iter().filter(|_| ranks.is_root()) {
            let start = readings.len();
            readings.extend(initial);
            for (weight, row) in weights.iter().zip(&mut rows) {
                readings[start..]
                    .iter_mut()
                    .zip(&row[1..])
                    .for_each(|(sum, value)| *sum += weight * value);
            }
        }
        readings.chunks_exact(width)
    }
}
