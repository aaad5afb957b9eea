//! The traction at the centre of each cell from a unit of motion on each other.

use std::sync::Arc;

use slipfront::engine::Ranks;
use slipfront::glam::{DVec2, DVec3};
use slipfront::solver::{Elastic, PairSite};
use slipfront_statics::{Dislocation, Hierarchical, Item, Partition, Rock};

/// The matrices, each of which is built only if it is needed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    /// The tractions that friction feels, from slip: one or two of shear, and then any normal one.
    OfSlip,
    /// The shear traction across a fixed rake, from slip.
    AcrossRake,
    /// Both shear tractions and the normal one, from opening.
    OfOpening,
}

struct Cell {
    corners: [DVec3; 4],
    centre: DVec3,
    /// Along its rake, across that, and towards the hanging wall.
    axes: [DVec3; 3],
}

pub(crate) struct Influence {
    rock: Rock,
    cells: Vec<Cell>,
    /// That of each cell, along strike and up dip. Where slip is free it is the strike.
    pub rakes: Vec<DVec2>,
    pub has_fixed_rake: bool,
    /// Whether slip leaves every normal traction as it is.
    is_symmetric: bool,
    tolerance: f64,
    /// This process's rank, and the number of them.
    share: [usize; 2],
    pub partition: Arc<Partition>,
}

impl Influence {
    pub fn new(
        corners: Vec<[DVec3; 4]>,
        sites: &[PairSite],
        rakes: Option<Vec<DVec2>>,
        (rock, has_ground): (Elastic, bool),
        tolerance: f64,
        ranks: &Ranks,
    ) -> Self {
        let items: Vec<_> = corners
            .iter()
            .zip(sites)
            .map(|(own, site)| Item::around(own, site.interface))
            .collect();
        let (has_fixed_rake, rakes) =
            (rakes.is_some(), rakes.unwrap_or_else(|| vec![DVec2::X; sites.len()]));
        let (normal, first) = (sites[0].unit_normal(), sites[0].point());
        let is_in_plane =
            |&corner: &DVec3| normal.dot(corner - first).abs() <= 1e-9 * corner.distance(first);
        let is_symmetric = corners.as_flattened().iter().all(is_in_plane)
            && (!has_ground || normal.z.abs() < 1e-9);
        let cell = |((corners, site), rake): (([DVec3; 4], &PairSite), &DVec2)| {
            let (strike, normal) = (site.strike(), site.unit_normal());
            let [along, across] =
                [*rake, rake.perp()].map(|own| own.x * strike + own.y * strike.cross(normal));
            Cell { corners, centre: site.point(), axes: [along, across, normal] }
        };
        Self {
            rock: Rock::new(rock.shear_modulus, [rock.cs, rock.cp], has_ground),
            cells: corners.into_iter().zip(sites).zip(&rakes).map(cell).collect(),
            rakes,
            has_fixed_rake,
            is_symmetric,
            tolerance,
            share: [ranks.rank(), ranks.size()],
            partition: Partition::new(&items, &items).shared(ranks.rank(), ranks.size()).into(),
        }
    }

    pub fn count(&self) -> usize {
        self.cells.len()
    }

    pub fn has_ground(&self) -> bool {
        self.rock.has_ground
    }

    /// The tractions on each row of a matrix, and the motions of each column.
    pub fn components(&self, effect: Effect) -> [usize; 2] {
        let slips = 2 - usize::from(self.has_fixed_rake);
        match effect {
            Effect::OfSlip => [slips + usize::from(!self.is_symmetric), slips],
            Effect::AcrossRake => [1, 1],
            Effect::OfOpening => [3, 1],
        }
    }

    /// Along each of the axes of `row`, in Pa/m. The normal traction is positive in compression.
    fn traction(&self, rock: &Rock, row: usize, column: usize, axis: usize) -> DVec3 {
        let (Cell { centre, axes, .. }, source) = (&self.cells[row], &self.cells[column]);
        let traction = rock
            .stress(Dislocation { corners: &source.corners, slip: source.axes[axis] }, *centre)
            * axes[2];
        DVec3::new(traction.dot(axes[0]), traction.dot(axes[1]), -traction.dot(axes[2]))
    }

    /// The stiffness of a cell against its own slip and its own opening, in a whole space, in Pa/m.
    pub fn stiffnesses(&self, cell: usize) -> [f64; 2] {
        let own = |axis: usize| {
            self.traction(&Rock { has_ground: false, ..self.rock }, cell, cell, axis)[axis].abs()
        };
        [if self.has_fixed_rake { own(0) } else { own(0).max(own(1)) }, own(2)]
    }

    /// Whether a cell's own opening pulls it further open, as one of a shallow dip does at the ground.
    pub fn gives_way(&self, cell: usize) -> bool {
        self.traction(&self.rock, cell, cell, 2).z <= 0.0
    }

    fn entry(&self, effect: Effect) -> impl Fn(usize, usize, usize) -> [f64; 6] + Sync {
        move |row, column, part| {
            let axis = if effect == Effect::OfOpening { 2 } else { part };
            let [along, across, normal] = self.traction(&self.rock, row, column, axis).into();
            match effect {
                Effect::OfSlip if self.has_fixed_rake => [along, normal, across, 0.0, 0.0, 0.0],
                Effect::AcrossRake => [across, along, normal, 0.0, 0.0, 0.0],
                _ => [along, across, normal, 0.0, 0.0, 0.0],
            }
        }
    }

    pub fn assemble(&self, effect: Effect) -> Hierarchical {
        Hierarchical::new(
            self.partition.clone(),
            self.components(effect),
            self.tolerance,
            &self.entry(effect),
        )
    }

    /// The matrices that every run needs.
    pub fn effects(&self) -> impl Iterator<Item = Effect> + use<> {
        [Effect::OfSlip, Effect::AcrossRake].into_iter().take(1 + usize::from(self.has_fixed_rake))
    }

    pub fn predict_bytes(&self) -> f64 {
        let of = |effect| {
            Hierarchical::predict_bytes(
                &self.partition,
                self.components(effect),
                self.tolerance,
                &self.entry(effect),
            )
        };
        self.effects().map(of).sum()
    }

    /// All that a matrix depends on.
    pub fn key(&self, effect: Effect) -> Vec<u8> {
        let Rock { shear_modulus, alpha, has_ground } = self.rock;
        let counts = [self.share, self.components(effect), [effect as usize, has_ground.into()]];
        let mut numbers = vec![shear_modulus, alpha, self.tolerance];
        numbers.extend(counts.as_flattened().iter().map(|&count| count as f64));
        let points = self.cells.iter().flat_map(|cell| cell.corners.into_iter().chain(cell.axes));
        numbers.extend(points.flat_map(<[f64; 3]>::from));
        let mut key = format!("slipfront {} matrix 1\n", env!("CARGO_PKG_VERSION")).into_bytes();
        key.extend(bytemuck::cast_slice(&numbers));
        key.extend(bytemuck::cast_slice(self.partition.order()));
        key
    }
}
