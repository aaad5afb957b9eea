//! Finds a [`BandLimit`]. It dies away within a few cells, so a periodic grid serves.

use std::f64::consts::TAU;

use crate::band_limit::BandLimit;
use crate::grid::{Ends, Grid};
use crate::medium::Medium;
use crate::spectra::Spectra;
use crate::statics::Stiffness;
use crate::transform::Transform;

/// The period of the grid, over the length of the fault with any image.
const PERIOD: usize = 4;

/// Waves that fit in that period fewer times than about this are left as they are. Cells have them right, and the period has not.
const LONG_WAVES: f64 = 4.0;

impl BandLimit {
    /// For a finite fault.
    pub fn new(medium: &Medium, can_open: bool, fault: &Grid, ends: Ends) -> Self {
        let mut grid = fault.with_image(ends);
        for axis in grid.axes.iter_mut().filter(|axis| !axis.is_periodic) {
            // An odd period has no wave whose sign is unknown.
            axis.period = PERIOD * axis.points + 1;
            axis.points = axis.period;
        }
        let (spectra, [x, z]) = (Spectra::new(medium, can_open, &grid, None), grid.axes);
        let [exact, of_cells] =
            [Ends::Periodic(0.0), Ends::Buried].map(|ends| spectra.of_modes(ends));
        let long = LONG_WAVES * TAU / x.length().min(z.length());
        let shares: Vec<_> = grid
            .modes_of(0..x.period / 2 + 1)
            .map(|mode| -(-(mode.wavenumber / long).powi(4)).exp_m1())
            .collect();
        let parts = std::array::from_fn(|part| {
            let mut transform = Transform::new(&grid, 1, |columns| {
                let modes = columns.start * z.period..columns.end * z.period;
                Stiffness::Scalar(
                    modes.map(|k| shares[k] * (exact[k][part] - of_cells[k][part])).collect(),
                    Vec::new(),
                )
            });
            let mut values: Vec<_> = (0..grid.pairs()).map(|point| f64::from(point == 0)).collect();
            transform.apply(&mut values);
            values
        });
        Self { grid, parts }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use glam::DVec2;
    use slipfront::solver::Elastic;

    use super::*;
    use crate::grid::Axis;

    #[test]
    fn on_a_line_it_gives_the_integral_of_the_wavenumber_up_to_that_of_the_grid() {
        let grid = Grid::line(Axis {
            first: 0.0,
            spacing: 1.0,
            points: 200,
            period: 400,
            is_periodic: false,
        });
        let limit = BandLimit::new(
            &Medium { sides: [Elastic::new(2.0, 1.0, 1.0); 2] },
            false,
            &grid,
            Ends::Buried,
        );
        for cells in [0, 1, 2, -7, 30, 199].map(f64::from) {
            let exact = if cells == 0.0 {
                -0.5 * PI
            } else {
                2.0 * (cells % 2.0).abs() / (PI * cells * cells)
            };
            let found = 1.0 / (PI * (cells * cells - 0.25)) + limit.at(DVec2::X * cells)[4];
            assert!((found - exact).abs() < 3e-6, "{found} for {exact} at {cells}");
        }
    }
}
