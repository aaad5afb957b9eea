//! What turns the static kernel of cells into that of slip with no wave shorter than two cells.
//!
//! Cells of uniform slip are too soft to short waves, which would then travel too slowly. The dynamic solver has no such error,
//! and with this correction a switching run has the same kernel.

use glam::DVec2;

use crate::grid::Grid;
use crate::okada::Influence;

pub(crate) struct BandLimit {
    /// The periodic grid on which it was found.
    pub grid: Grid,
    /// Each part of an [`Influence`] at each point of the period, in Pa/m.
    pub parts: [Vec<f64>; 5],
}

impl BandLimit {
    /// At an offset along x and z from the cell that slips, in Pa/m.
    pub fn at(&self, offset: DVec2) -> Influence {
        let [i, j] = [0, 1].map(|index| {
            let axis = self.grid.axes[index];
            let cells = (offset[index] / axis.spacing).round();
            (2.0 * cells.abs() < axis.period as f64)
                .then(|| cells.rem_euclid(axis.period as f64) as usize)
        });
        i.zip(j).map_or([0.0; 5], |(i, j)| {
            self.parts.each_ref().map(|part| part[j * self.grid.axes[0].period + i])
        })
    }
}
