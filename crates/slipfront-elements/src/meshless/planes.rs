//! Rectangular faults, cut into cells.

use glam::{DVec2, DVec3};
use slipfront_core::Result;
use slipfront_mesh::{Directions, MAX_SHEET_CELLS, Sheet};
use slipfront_scenario::{Field, Table};

/// An offset moves a steeper plane sideways, so that its trace stays on the ground. This is the sine of 10°.
const STEEP: f64 = 0.17;

pub(super) struct Rectangle {
    /// The centre of its top edge, and its sides along strike and down dip, in m.
    pub top: DVec3,
    pub sides: [DVec3; 2],
    /// Those of a cell, in m.
    pub sizes: [f64; 2],
    pub offset: Option<Field>,
}

impl Rectangle {
    /// From a `[mesh.plane.NAME]`.
    pub fn read(table: &Table, mesh: &Table) -> Result<Self> {
        let top =
            table.get::<DVec2>("top").map(|at| at.extend(0.0)).or_else(|_| table.point("top"))?;
        let azimuth_of_x = table.geography().map_or(90.0, |own| own.locate(top.truncate()).1);
        // A right angle leaves rounding in the other part.
        let unit = |degrees: f64| {
            DVec2::from_angle(degrees.to_radians())
                .map(|own| if own.abs() < 1e-15 { 0.0 } else { own })
        };
        let (along, dip) =
            (unit(azimuth_of_x - table.get::<f64>("strike")?), unit(table.get("dip")?));
        let down = (-dip.x * along.perp()).extend(-dip.y);
        let size = match table.optional("size")? {
            Some(size) => size,
            None => mesh
                .optional("size")?
                .ok_or_else(|| table.error("", "a plane needs its own `size`, or `mesh.size`"))?,
        };
        Ok(Self {
            top,
            sides: [
                table.get::<f64>("length")? * along.extend(0.0),
                table.get::<f64>("width")? * down,
            ],
            sizes: [size, table.optional("dip_size")?.unwrap_or(size)],
            offset: table.optional("offset")?,
        })
    }

    /// The hanging wall is on the right of the strike, on a vertical or a level plane too.
    pub fn directions(&self) -> Directions {
        let [along, down] = self.sides.map(DVec3::normalize);
        let is_level = down.z.abs() < STEEP;
        Directions { hanging_wall: Some(down.cross(along)), strike: is_level.then_some(-along) }
    }

    /// The cells run against the strike first, and then down dip. An error points at `table`.
    pub fn cut(&self, name: &str, table: &Table, has_triangles: bool) -> Result<Sheet> {
        let counts =
            [0, 1].map(|side| (self.sides[side].length() / self.sizes[side]).round().max(1.0));
        let count = counts[0] * counts[1] * if has_triangles { 2.0 } else { 1.0 };
        if count > MAX_SHEET_CELLS as f64 {
            let message =
                format!("`{name}` would have {count:.2e} cells; the limit is {MAX_SHEET_CELLS}");
            return Err(table
                .error("size", message)
                .with_help("Lengths are in metres. Use a larger size."));
        }
        let normal = self.sides[1].cross(self.sides[0]).normalize();
        let level = normal.with_z(0.0);
        let way = if level.length() > STEEP { level / level.length_squared() } else { normal };
        let node = |i: usize, j: usize| {
            let [along, down] = self.sides;
            let at =
                self.top + 0.5 * along - along * i as f64 / counts[0] + down * j as f64 / counts[1];
            Result::Ok(
                at + way * self.offset.as_ref().map_or(Ok(0.0), |own| own.at_point(at, 0.0))?,
            )
        };
        let mut cells = Vec::new();
        for (i, j) in
            (0..counts[1] as usize).flat_map(|j| (0..counts[0] as usize).map(move |i| (i, j)))
        {
            let [a, b, c, d] = [node(i, j)?, node(i + 1, j)?, node(i + 1, j + 1)?, node(i, j + 1)?];
            match has_triangles {
                true => cells.extend([[a, b, c, c], [a, c, d, d]]),
                false => cells.push([a, b, c, d]),
            }
        }
        Ok(Sheet { name: name.to_owned(), number: None, cells, rounding: 0.0 })
    }
}
