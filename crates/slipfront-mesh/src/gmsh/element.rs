//! Gmsh's types of element.

use super::cursor::Cursor;
use crate::error::Result;

/// A type of element that can be read. Its corners come first among its nodes.
#[derive(Clone, Copy)]
pub(super) struct ElementType {
    pub dimension: i64,
    pub corners: usize,
    pub nodes: usize,
}

impl ElementType {
    /// Reads Gmsh's number for a type of element, in a mesh of this dimension.
    pub fn read(cursor: &mut Cursor, of_mesh: i64) -> Result<Self> {
        let (dimension, corners, nodes) = match cursor.int()? {
            15 => (0, 1, 1),
            1 => (1, 2, 2),
            8 => (1, 2, 3),
            2 => (2, 3, 3),
            9 => (2, 3, 6),
            3 => (2, 4, 4),
            16 => (2, 4, 8),
            10 => (2, 4, 9),
            number @ (4..=7 | 11..=14 | 17..=19 | 29..=33) if of_mesh == 2 => {
                let message = format!(
                    "the mesh has three-dimensional elements (type {number}), but the scenario is 2D"
                );
                let help = "set `model.dimensions = 3`, or export a plane surface in x and y: `gmsh -2 model.geo`";
                return Err(cursor.error(message).with_help(help));
            }
            4 => (3, 4, 4),
            11 => (3, 4, 10),
            5 => (3, 8, 8),
            17 => (3, 8, 20),
            12 => (3, 8, 27),
            number @ (6 | 7 | 13 | 14 | 18 | 19) => {
                return Err(cursor
                    .error(format!("the mesh has prisms or pyramids (type {number})"))
                    .with_help("mesh with tetrahedra, or with hexahedra alone"));
            }
            number => {
                return Err(cursor
                    .error(format!("elements of type {number} are above second order, or unknown"))
                    .with_help(format!(
                        "export linear elements: `gmsh -{of_mesh} -order 1 model.geo`"
                    )));
            }
        };
        Ok(Self { dimension, corners, nodes })
    }
}
