//! Plots to which several runs add their curves.

use crate::draw::{Axis, Figure, Plot};

/// Plots that runs add their lines to, found by title.
#[derive(Default)]
pub(super) struct Overlay(pub Vec<Plot>);

impl Overlay {
    pub(super) fn plot(&mut self, title: &str, x: Axis, y: Axis) -> &mut Plot {
        let index = self.0.iter().position(|plot| plot.title == title).unwrap_or_else(|| {
            self.0.push(Plot::new(title, x.clone(), y));
            self.0.len() - 1
        });
        let plot = &mut self.0[index];
        // Only interfaces differ in their abscissa: a flat one has x, a bent one its length.
        if plot.x.name != x.name {
            plot.x.name = "x, or distance along the interface".to_owned();
        }
        plot
    }

    pub(super) fn figures(self) -> Vec<Figure> {
        self.0.into_iter().filter_map(Plot::figure).collect()
    }
}
