//! The named points of a scenario.

use glam::DVec3;
use slipfront_core::Result;
use slipfront_mesh::{Face, Mesh};
use slipfront_scenario::Table;

/// A named point, and the table that gives it as its `at` or in its `file`.
#[derive(Clone)]
#[doc(hidden)]
pub struct Spot {
    pub table: Table,
    pub name: String,
    pub at: DVec3,
}

impl Spot {
    pub fn of_tables(tables: &[Table]) -> Result<Vec<Self>> {
        tables
            .iter()
            .map(|table| {
                Ok(Self {
                    table: table.clone(),
                    name: table.name().to_owned(),
                    at: table.point("at")?,
                })
            })
            .collect()
    }

    pub fn key(&self) -> &'static str {
        if self.table.has("at") { "at" } else { "file" }
    }

    /// What a message calls it.
    pub fn path(&self) -> String {
        if self.table.has("at") { self.table.path() } else { self.name.clone() }
    }

    /// Moves some spots up or down to the top of a mesh. One that lies beyond its sides stays.
    pub fn put_on_ground<'a>(spots: impl Iterator<Item = &'a mut Self>, mesh: &Mesh) {
        let (up, mut spots) = (1 + usize::from(mesh.is_solid()), spots.peekable());
        let flat = |point: DVec3| point * (DVec3::ONE - DVec3::AXES[up]);
        let mut faces = if spots.peek().is_some() { mesh.outer_faces() } else { Vec::new() };
        faces.retain(|face| face.outward().normalize()[up] > 1e-3);
        let shadows: Vec<_> =
            faces.iter().map(|face| Face { corners: face.corners.map(flat), ..*face }).collect();
        let slack = 1e-10 * mesh.bounds[0].distance(mesh.bounds[1]);
        for spot in spots {
            let near = faces
                .iter()
                .zip(&shadows)
                .filter(|(_, shadow)| shadow.may_reach(flat(spot.at), slack));
            let points =
                near.map(|(face, shadow)| face.interpolate(shadow.weights_near(flat(spot.at))));
            let above = points.filter(|&point| flat(point - spot.at).length() <= slack);
            spot.at[up] = above.map(|point| point[up]).reduce(f64::max).unwrap_or(spot.at[up]);
        }
    }
}
