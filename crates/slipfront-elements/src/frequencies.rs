//! The frequencies that a mesh carries to a place.

use std::f64::consts::TAU;

use slipfront_core::{Ranks, Result, Setup};
use slipfront_scenario::Table;

use crate::geometry::Domain;
use crate::materials::Materials;
use crate::sponge::Sponge;

/// A wave is taken to reach a place if it has this many cells to its length there, and if the sponge has
/// left it this fraction of its amplitude.
const CELLS_PER_WAVE: f64 = 10.0;
const FRACTION_LEFT: f64 = 0.9;

impl Domain {
    /// For `check`: the highest frequency of the S waves that reach the `at` of each table. All ranks call it.
    pub fn describe_frequencies(&self, setup: &Setup, tables: &[Table]) -> Result<Vec<String>> {
        let (sponge, materials) =
            (Sponge::of(&setup.scenario(), self)?, setup.resource::<Materials>()?);
        let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
        for table in tables {
            let point = table.point("at")?;
            let Some(cell) = self.locate(point).map(|cell| cell as usize) else { continue };
            let own = materials.of_cell(cell).map_or(0.0, |material| material.cs());
            let speed = setup.resource::<Ranks>()?.greatest(own);
            let mut size = 0.0_f64;
            self.for_each_face(cell, |face| size = size.max(face.size()));
            let resolved = speed / (CELLS_PER_WAVE * size);
            let loss = sponge.as_ref().map_or(0.0, |sponge| sponge.loss_up_to(point));
            let undamped = speed / TAU * (-FRACTION_LEFT.ln() / loss).sqrt();
            let cause = if undamped < resolved { "the sponge" } else { "the cells" };
            let text = format!("up to {:.2e} Hz, set by {cause}", resolved.min(undamped));
            match groups.iter_mut().find(|group| group.0 == text) {
                Some((_, names)) => names.push(table.name()),
                None => groups.push((text, vec![table.name()])),
            }
        }
        Ok(groups
            .into_iter()
            .map(|(text, names)| format!("{}: {text}", names.join(", ")))
            .collect())
    }
}
