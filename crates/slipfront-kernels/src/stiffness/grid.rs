//! A node amid four rectangles of one material, and the coefficients of its stencil.
//!
//! Its row of the stiffness is a sum of products of one-dimensional matrices. With the second difference
//! `D`, the consistent mass `M` and the central difference `G` along each axis, the force is
//!
//! ```text
//! P Dx My u  +  Q Mx Dy u  +  (lambda + mu) Gx Gy swap(u)
//! ```
//!
//! where `P` and `Q` hold each component's modulus for a slope along x and along y.

use glam::DVec2;

use super::input::Cells;
use crate::form::{Lame, Unknowns};

/// What a node shares with its neighbours along x. Pairs are of north and south.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct GridRow {
    /// From the node's row to those of the western, its own and the eastern column, each from north to south.
    pub offsets: [[i32; 3]; 3],
    pub heights: [f64; 2],
    /// `P` and `Q`.
    pub moduli: [DVec2; 2],
    /// The weight of each corner in the cross term.
    pub cross: f64,
    /// The sponge's, for a slope along y.
    pub viscosity: [DVec2; 2],
    /// If the cells to the east and the west are alike and have no sponge along x: their width, and the
    /// node's inverse mass.
    pub even: Option<(f64, f64)>,
}

/// What a node shares with its neighbours along y. Pairs are of west and east.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct GridColumn {
    pub widths: [f64; 2],
    /// The sponge's, for a slope along x.
    pub viscosity: [DVec2; 2],
}

/// The row and the column of the node at these corners, each given as `4 * cell + corner`.
pub(super) fn around(
    unknowns: Unknowns,
    cells: &Cells,
    corners: &[u32],
    node: u32,
    inverse_mass: f64,
) -> Option<(GridRow, GridColumn)> {
    let mut offsets = [[0; 3]; 3];
    // By west and east, and by north and south.
    let mut quarters = [[None::<(DVec2, Lame, [DVec2; 2])>; 2]; 2];
    for &id in <&[u32; 4]>::try_from(corners).ok()? {
        let (cell, own) = (id as usize / 4, id as usize % 4);
        let class = cells.class[cell] as usize;
        let (shape, lame) = cells.classes[class];
        let places = Some(shape.corners()).filter(|_| shape.corner_count() == 4)?;
        let diagonal = places[(own + 2) % 4] - places[own];
        let (east, south) = (usize::from(diagonal.x > 0.0), usize::from(diagonal.y < 0.0));
        // Corners run anticlockwise, so the next lies along x in the north-east and the south-west.
        let [along_x, along_y] =
            if east == south { [3, 1] } else { [1, 3] }.map(|step| (own + step) % 4);
        let is_square = |corner: usize, axis: DVec2| {
            (places[corner] - places[own] - diagonal * axis)
                .abs()
                .cmple(1e-10 * diagonal.abs())
                .all()
        };
        if !is_square(along_x, DVec2::X) || !is_square(along_y, DVec2::Y) {
            return None;
        }
        for (corner, column, row) in
            [(along_x, 2 * east, 1), (along_y, 1, 2 * south), ((own + 2) % 4, 2 * east, 2 * south)]
        {
            offsets[column][row] = cells.nodes[cell][corner].wrapping_sub(node) as i32;
        }
        quarters[east][south] = Some((
            diagonal.abs(),
            lame,
            cells.sponge.get(class).copied().unwrap_or_default().in_plane(),
        ));
    }
    let [[Some(north_west), Some(south_west)], [Some(north_east), Some(south_east)]] = quarters
    else {
        return None;
    };
    let Lame { lambda, mu } = north_east.1;
    // In antiplane shear `lambda` may be NaN.
    let is_alike =
        |other: Lame| other.mu == mu && (other.lambda == lambda || unknowns == Unknowns::Antiplane);
    // The two faces of a crack meet at its tip.
    let rows_of = |id: u32| cells.nodes[id as usize / 4].map(|row| row.wrapping_sub(node) as i32);
    let is_closed = corners
        .iter()
        .flat_map(|&id| rows_of(id))
        .all(|offset| offsets.as_flattened().contains(&offset));
    // The sponge must be that of the rows and the columns, as it is not at a step in a level's edge.
    let is_separable =
        [[north_west, south_west], [north_east, south_east]].iter().all(|[a, b]| a.2[0] == b.2[0])
            && [[north_west, north_east], [south_west, south_east]]
                .iter()
                .all(|[a, b]| a.2[1] == b.2[1]);
    if !is_closed
        || !is_separable
        || ![north_west.1, south_west.1, south_east.1].into_iter().all(is_alike)
    {
        return None;
    }
    let along = DVec2::new(if unknowns == Unknowns::Coupled { lambda + 2.0 * mu } else { mu }, mu);
    let column = GridColumn {
        widths: [north_west.0.x, north_east.0.x],
        viscosity: [north_west.2[0], north_east.2[0]],
    };
    let is_even = column.widths[0] == column.widths[1] && column.viscosity == [DVec2::ZERO; 2];
    let row = GridRow {
        offsets,
        heights: [north_east.0.y, south_east.0.y],
        moduli: [along, DVec2::new(along.y, along.x)],
        cross: if unknowns == Unknowns::Coupled { 0.25 * (lambda + mu) } else { 0.0 },
        viscosity: [north_east.2[1], south_east.2[1]],
        even: is_even.then_some((column.widths[0], inverse_mass)),
    };
    Some((row, column))
}

/// The coefficients of a row of cells of one width.
///
/// There `Mx` is `width (1 + Dx width / 6)`, so the force is the second difference along x of one mean of
/// each column, plus `Q width Dy u`, plus the cross term.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct EvenRow {
    /// A column's mean is its northern node plus these times its own and its southern one.
    pub mean: [DVec2; 2],
    /// The weight of the second difference of the means.
    pub along: DVec2,
    pub cross: f64,
    /// The weights of the differences to the north and the south. Those of the stiffness are in units of
    /// `-2 along`, so that they add to the node's own mean.
    pub across: [DVec2; 2],
    pub sponge: [DVec2; 2],
}

/// The coefficients of a row of cells of any widths.
#[derive(Debug, Clone, Copy)]
pub(super) struct UnevenRow {
    /// The weights of `P My` from north to south.
    pub mass: [DVec2; 3],
    /// The weights of the differences to the north and the south: in `Q Dy`, and in the sponge per unit of
    /// the node's weights in `Mx`.
    pub across: [DVec2; 2],
    pub sponge: [DVec2; 2],
    pub height: f64,
    pub cross: f64,
}

impl GridRow {
    /// Whether it is neither graded nor damped.
    pub fn is_regular(&self) -> bool {
        self.even.is_some()
            && self.heights[0] == self.heights[1]
            && self.viscosity == [DVec2::ZERO; 2]
    }

    pub fn uneven(&self) -> UnevenRow {
        let [north, south] = self.heights;
        UnevenRow {
            mass: [north, 2.0 * (north + south), south]
                .map(|length| self.moduli[0] * (length / 6.0)),
            across: self.heights.map(|height| self.moduli[1] / height),
            // A node is three times as wide as the sum of its weights to the west and the east.
            sponge: [0, 1].map(|side| 3.0 * self.viscosity[side] / self.heights[side]),
            height: 0.5 * (north + south),
            cross: self.cross,
        }
    }

    pub fn coefficients(&self, width: f64) -> EvenRow {
        let UnevenRow { mass, across, sponge, .. } = self.uneven();
        let across = across.map(|weight| weight * width);
        let [north, centre, south] =
            [across[0], -(across[0] + across[1]), across[1]].map(|weight| weight / 6.0);
        let along = mass[0] / width + north;
        EvenRow {
            mean: [(mass[1] / width + centre) / along, (mass[2] / width + south) / along],
            along,
            cross: self.cross,
            across: across.map(|weight| -0.5 * weight / along),
            sponge: sponge.map(|weight| weight * (width / 3.0)),
        }
    }

    /// Equal for equal rows.
    pub fn key(&self) -> Vec<u64> {
        let (width, inverse_mass) = self.even.unwrap_or_default();
        let vectors =
            self.moduli.into_iter().chain(self.viscosity).flat_map(|vector| vector.to_array());
        let numbers =
            vectors.chain(self.heights).chain([self.cross, width, inverse_mass]).map(f64::to_bits);
        numbers.chain(self.offsets.as_flattened().iter().map(|&offset| offset as u64)).collect()
    }

    /// Whether a node with `next` in the following row is the eastern neighbour of one with this.
    #[inline(always)]
    pub fn is_beside(&self, next: &GridRow) -> bool {
        let ([_, own, east], [west, theirs, _]) = (self.offsets, next.offsets);
        (0..3).all(|k| own[k] == theirs[k] && east[k] == own[k] + 1 && west[k] == own[k] - 1)
    }

    /// Whether it [is beside](Self::is_beside) `next`, and alike.
    pub fn leads_to(&self, next: &GridRow) -> bool {
        self.is_beside(next) && *self == GridRow { offsets: self.offsets, ..*next }
    }
}

impl GridColumn {
    /// The number of vectors in [`coefficients`](Self::coefficients).
    pub const COEFFICIENTS: usize = 6;

    /// To the west and the east: the weights of `Dx`, those of `Mx`, and those of the sponge.
    pub fn coefficients(&self) -> [DVec2; Self::COEFFICIENTS] {
        let ([west, east], viscosity) = (self.widths.map(DVec2::splat), self.viscosity);
        [
            west.recip(),
            east.recip(),
            west / 6.0,
            east / 6.0,
            viscosity[0] / west,
            viscosity[1] / east,
        ]
    }
}
