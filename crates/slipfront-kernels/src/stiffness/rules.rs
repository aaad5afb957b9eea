//! The force on a node in a [grid](super::grid) of rectangles, in two parts: what each column of three
//! nodes reduces to, and how a node combines three columns.
//!
//! Every term is a difference of equal expressions, so a rigid translation gives exactly no force.
#![expect(unsafe_op_in_unsafe_fn)]

use super::found::{FLUSH, Found, coefficient};
use super::grid::{EvenRow, GridColumn, UnevenRow};
use crate::lanes::{Lanes, WIDTH};

/// Four columns of three nodes, from north to south.
pub(super) type Columns<L> = [L; 3];

/// What columns give their own node and their neighbours.
#[derive(Clone, Copy)]
pub(super) struct Reduced<L> {
    pub mean: L,
    /// North less south.
    pub slope: L,
    /// The terms of the differences along y, in the stiffness and in the sponge.
    pub across: L,
    pub sponge: L,
}

pub(super) trait Rule<L: Lanes>: Copy {
    /// Whether all its nodes have one mass.
    const IS_EVEN: bool;

    fn reduce(&self, columns: Columns<L>) -> Reduced<L>;

    /// Takes the western, own and eastern columns, and their middle nodes. The group starts `offset` nodes
    /// into its segment, and the rule must have coefficients for it.
    unsafe fn force(&self, columns: [Reduced<L>; 3], middles: [L; 3], offset: usize) -> Found<L>;
}

/// An [`EvenRow`] in lanes. Without `GRADED`, north and south are alike and there is no sponge.
#[derive(Clone, Copy)]
pub(super) struct Even<L, const GRADED: bool> {
    mean: [L; 2],
    along: L,
    across: [L; 2],
    sponge: [L; 2],
    cross: L,
}

impl<L: Lanes, const GRADED: bool> Even<L, GRADED> {
    #[inline(always)]
    pub fn new(row: &EvenRow) -> Self {
        Even {
            mean: [coefficient(row.mean[0]), coefficient(row.mean[1])],
            along: coefficient(row.along),
            across: [coefficient(row.across[0]), coefficient(row.across[1])],
            sponge: [coefficient(row.sponge[0]), coefficient(row.sponge[1])],
            cross: L::splat(row.cross),
        }
    }
}

impl<L: Lanes, const GRADED: bool> Rule<L> for Even<L, GRADED> {
    const IS_EVEN: bool = true;

    #[inline(always)]
    fn reduce(&self, [north, centre, south]: Columns<L>) -> Reduced<L> {
        let ends = if GRADED { self.mean[1].mul_add(south, north) } else { north + south };
        let (mean, differences) =
            (self.mean[0].mul_add(centre, ends), [north - centre, south - centre]);
        let across = match GRADED {
            true => weigh(self.across, differences, mean),
            false => self.across[0].mul_add(centre.mul_add(L::splat(-2.0), ends), mean),
        };
        Reduced {
            mean,
            slope: north - south,
            across,
            sponge: weigh(self.sponge, differences, L::splat(FLUSH)),
        }
    }

    #[inline(always)]
    unsafe fn force(
        &self,
        [west, own, east]: [Reduced<L>; 3],
        middles: [L; 3],
        _: usize,
    ) -> Found<L> {
        let curvature = own.across.mul_add(L::splat(-2.0), west.mean + east.mean);
        let force =
            self.along.mul_add(curvature, add_cross(self.cross, west, east, L::splat(FLUSH)));
        Found {
            displacement: middles[1],
            force: force - L::splat(FLUSH),
            sponge: GRADED.then_some(own.sponge),
        }
    }
}

/// Cells whose width changes along x.
#[derive(Clone, Copy)]
pub(super) struct Uneven<L: Lanes> {
    mass: [L; 3],
    across: [L; 2],
    sponge: [L; 2],
    height: L,
    cross: L,
    columns: *const L::Node,
}

impl<L: Lanes> Uneven<L> {
    /// `columns` has the [coefficients](GridColumn::coefficients) of each group of the segment in turn.
    #[inline(always)]
    pub fn new(row: &UnevenRow, columns: *const L::Node) -> Self {
        Uneven {
            mass: [coefficient(row.mass[0]), coefficient(row.mass[1]), coefficient(row.mass[2])],
            across: [coefficient(row.across[0]), coefficient(row.across[1])],
            sponge: [coefficient(row.sponge[0]), coefficient(row.sponge[1])],
            height: L::splat(row.height),
            cross: L::splat(row.cross),
            columns,
        }
    }

    #[inline(always)]
    unsafe fn pair(&self, offset: usize, index: usize) -> [L; 2] {
        let first = self.columns.add(offset * GridColumn::COEFFICIENTS + 2 * index * WIDTH);
        [L::load(first, WIDTH), L::load(first.add(WIDTH), WIDTH)]
    }
}

impl<L: Lanes> Rule<L> for Uneven<L> {
    const IS_EVEN: bool = false;

    #[inline(always)]
    fn reduce(&self, [north, centre, south]: Columns<L>) -> Reduced<L> {
        let differences = [north - centre, south - centre];
        Reduced {
            mean: weigh([self.mass[0], self.mass[2]], [north, south], self.mass[1] * centre),
            slope: north - south,
            across: weigh(self.across, differences, L::splat(0.0)),
            sponge: weigh(self.sponge, differences, L::splat(0.0)),
        }
    }

    #[inline(always)]
    unsafe fn force(
        &self,
        [west, own, east]: [Reduced<L>; 3],
        middles: [L; 3],
        offset: usize,
    ) -> Found<L> {
        let (flush, two, masses) = (L::splat(FLUSH), L::splat(2.0), self.pair(offset, 1));
        let force = add_cross(self.cross, west, east, flush);
        let force =
            weigh(self.pair(offset, 0), [west.mean - own.mean, east.mean - own.mean], force);
        let force = weigh(
            masses,
            [own.across.mul_add(two, west.across), own.across.mul_add(two, east.across)],
            force,
        );
        let along_x = weigh(
            self.pair(offset, 2),
            [middles[0] - middles[1], middles[2] - middles[1]],
            L::splat(0.0),
        );
        let sponge = weigh([self.height, masses[0] + masses[1]], [along_x, own.sponge], flush);
        Found { displacement: middles[1], force: force - flush, sponge: Some(sponge) }
    }
}

#[inline(always)]
fn weigh<L: Lanes>(weights: [L; 2], values: [L; 2], rest: L) -> L {
    weights[0].mul_add(values[0], weights[1].mul_add(values[1], rest))
}

#[inline(always)]
fn add_cross<L: Lanes>(weight: L, west: Reduced<L>, east: Reduced<L>, rest: L) -> L {
    if L::IS_COUPLED { weight.mul_add(east.slope.sub(west.slope).swap(), rest) } else { rest }
}
