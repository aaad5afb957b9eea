//! A block's `fault` that ends in continuous rock.

use glam::DVec3;

use crate::boxes::solid_box;
use crate::cell::Facing;
use crate::error::{Error, Result};
use crate::face::Face;
use crate::mesh::Mesh;
use crate::nested::Patch;
use crate::storage::Storage;

impl Mesh {
    /// Keeps the faces of the surface `fault` whose centres are in a box, and welds the rest. Gives the box around
    /// those that are kept.
    ///
    /// # Errors
    /// If there is no such surface, or none of it is kept.
    pub fn trim_fault(&mut self, [low, high]: [DVec3; 2]) -> Result<[DVec3; 2]> {
        // The two triangles of a square go together.
        let is_inside = |facing: &Facing| {
            let [from, to] = solid_box(self.face(facing.side).corners);
            from.midpoint(to).clamp(low, high) == from.midpoint(to)
        };
        let (kept, welded): (Vec<_>, Vec<_>) =
            self.surface("fault")?.iter().copied().partition(is_inside);
        if kept.is_empty() {
            return Err(Error::new("the fault is smaller than a cell"));
        }
        let extent = solid_box(kept.iter().flat_map(|facing| self.face(facing.side).corners));
        // A lattice splits the whole plane or none of it.
        if let Storage::Lattice(lattice) = &self.storage
            && welded.iter().any(|facing| facing.twin.is_some())
        {
            self.storage = Storage::Solid(lattice.listed()?);
        }
        self.welded = welded;
        if let Some(nest) = &mut self.nest {
            let [low, high] = extent;
            let edges = [DVec3::X * (high.x - low.x), DVec3::Z * (low.z - high.z)];
            nest.fault = Some(Patch { corner: low.with_z(high.z), edges, normal: DVec3::Y });
        }
        let fault = self.surfaces.iter_mut().find(|surface| surface.name == "fault");
        fault.into_iter().for_each(|fault| fault.members.clone_from(&kept));
        Ok(extent)
    }

    /// Where a finite `fault` lies on the outside of the mesh, the other faces in its plane.
    pub fn welded_faces(&self) -> Vec<Face> {
        let outer = self.welded.iter().filter(|facing| facing.twin.is_none());
        outer.map(|facing| self.face(facing.side)).collect()
    }
}
