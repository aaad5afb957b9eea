//! A box of regular or graded cells.

use glam::DVec3;

use crate::cell::Facing;
use crate::error::Result;
use crate::grading::Spacing;
use crate::group::Group;
use crate::limits::check_cell_count;
use crate::mesh::Mesh;
use crate::plane::{Block, CellType, check_box, check_distortion};
use crate::storage::{Lattice, Storage};

/// A box to mesh with hexahedra, or with six tetrahedra in place of each.
///
/// It has the regions `upper` (y > 0) and `lower`, the surfaces `xmin` to `zmax`, and the surface `fault`
/// where y = 0 is inside it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SolidBlock {
    /// Its section in x and y, with the size and the grading along all axes. Triangles stand for tetrahedra.
    pub section: Block,
    /// The bottom and the top, in m.
    pub z: [f64; 2],
    /// Whether the bottom is joined to the top.
    pub periodic_z: bool,
}

impl SolidBlock {
    /// The numbers of boxes along the axes, without building anything.
    ///
    /// # Errors
    /// If the block is empty or has too many cells.
    pub fn boxes(&self) -> Result<[usize; 3]> {
        check_box(&[self.section.x, self.section.y, self.z], self.section.size)?;
        let [across, down, up] = self.section.spacings().map(|spacing| spacing.cells());
        let boxes = [across, down + up, self.spacing_along_z().cells()];
        check_cell_count(
            boxes.iter().product::<f64>()
                * if self.section.shape == CellType::Quad { 1.0 } else { 6.0 },
        )?;
        Ok(boxes.map(|count| count as usize))
    }

    /// The mesh. Its memory grows only with its surfaces.
    ///
    /// # Errors
    /// As [`boxes`](Self::boxes), or if the distortion is past [`MAX_DISTORTION`](crate::MAX_DISTORTION).
    pub fn mesh(&self) -> Result<Mesh> {
        let (boxes, section) = (self.boxes()?, &self.section);
        check_distortion(section.distortion)?;
        let ([x, y], z) = (section.lines(), self.spacing_along_z().lines());
        let graded = section.grading.as_ref().map(|grading| {
            let mut grid = section.graded_grid(grading);
            (grid.lines[2], grid.size[2]) = (z.clone(), self.spacing_along_z().size());
            grid
        });
        let mut lattice = Lattice::new([x, y, z]);
        (lattice.periodic, lattice.has_tetrahedra) =
            ([section.periodic, false, self.periodic_z], section.shape == CellType::Triangle);
        (lattice.distortion, lattice.seed) = (section.distortion, section.seed);

        let [low, high] = [0, 1].map(|end| DVec3::new(section.x[end], section.y[end], self.z[end]));
        let mut mesh = Mesh::new(
            Storage::Lattice(lattice.clone()),
            [low, high],
            (high - low).element_product(),
        );
        mesh.graded = graded;
        for (name, rows) in [("upper", lattice.lower..boxes[1]), ("lower", 0..lattice.lower)] {
            let layer = |k| {
                lattice.cells_of([0, rows.start, k]).start
                    ..lattice.cells_of([boxes[0] - 1, rows.end - 1, k]).end
            };
            mesh.regions.extend(
                (!rows.is_empty()).then(|| Group::new(name, (0..boxes[2]).map(layer).collect())),
            );
        }
        for (axis, names) in
            [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]].into_iter().enumerate()
        {
            mesh.periods.extend(lattice.periodic[axis].then(|| (high - low) * DVec3::AXES[axis]));
            for (end, name) in names.into_iter().enumerate() {
                let sides = lattice.faces(axis, end * (boxes[axis] - 1), end);
                mesh.add_side(name, &sides, lattice.periodic[axis]);
            }
        }
        if (1..boxes[1]).contains(&lattice.lower) {
            let faces = lattice.faces(1, lattice.lower, 0).into_iter().zip(lattice.faces(
                1,
                lattice.lower - 1,
                1,
            ));
            let faces = faces.map(|(side, twin)| Facing { side, twin: Some(twin) }).collect();
            mesh.surfaces.push(Group::new("fault", faces));
        }
        Ok(mesh)
    }

    fn spacing_along_z(&self) -> Spacing {
        Spacing::new(self.z, self.section.size, 2, self.section.grading.as_ref())
    }
}
