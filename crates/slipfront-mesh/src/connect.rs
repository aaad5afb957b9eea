//! Finds which faces the cells of a listed mesh share, which are outer, and which make up its surfaces.

use glam::DVec3;

use crate::cell::{self, Facing, Side, sorted};
use crate::error::{Error, Result};
use crate::face::{Face, NO_NODE};
use crate::group::Group;
use crate::mesh::Mesh;

/// A face of a cell, after its three lowest nodes.
type Keyed = ([u32; 3], Side);

fn key(nodes: [u32; 4]) -> [u32; 3] {
    let [a, b, c, _] = sorted(nodes);
    [a, b, c]
}

/// Whether two faces with the same key are at one place, or at images of one. In a periodic strip one or two
/// cells wide, different edges have the same nodes.
fn coincide(one: &Face, other: &Face) -> bool {
    let [first, second] = [one, other].map(|face| face.corners[1] - face.corners[0]);
    let is_alike = |from: u32, vector: DVec3| {
        from == one.nodes[0] && first.distance_squared(vector) <= 1e-8 * first.length_squared()
    };
    one.count() > 2 || is_alike(other.nodes[0], second) || is_alike(other.nodes[1], -second)
}

impl Mesh {
    /// The `surfaces` name their nodes as the file did. `given` has the row in this mesh of each of those, and its
    /// position in the file.
    pub(crate) fn connect(
        &mut self,
        surfaces: &[Group<[u32; 4]>],
        given: impl Fn(u32) -> (u32, DVec3),
    ) -> Result<()> {
        let mut all: Vec<Keyed> = Vec::new();
        for cell in 0..self.cell_count() {
            let (nodes, faces) =
                (self.padded_nodes(cell), self.corners_of_faces(cell).iter().enumerate());
            all.extend(
                faces
                    .map(|(face, own)| (key(cell::face_nodes(&nodes, own)), Side::new(cell, face))),
            );
        }
        all.sort_unstable();
        let mut faces = Vec::new();
        for alike in all.chunk_by(|a, b| a.0 == b.0) {
            faces.clear();
            faces.extend(alike.iter().map(|&(_, side)| self.face(side)));
            for (index, &(_, side)) in alike.iter().enumerate() {
                if !self.has_twin(&faces, index)? {
                    self.outer.push(side);
                }
            }
        }
        self.surfaces =
            surfaces.iter().map(|surface| self.find_surface(&all, surface, &given)).collect();
        self.warnings.extend(self.warn_of_cracks());
        Ok(())
    }

    /// Whether one of some faces with the same key has another on its far side.
    fn has_twin(&self, faces: &[Face], index: usize) -> Result<bool> {
        let own = &faces[index];
        let mut twins =
            faces.iter().enumerate().filter(|&(other, face)| other != index && coincide(own, face));
        let Some((_, twin)) = twins.next() else { return Ok(false) };
        let cause = match () {
            () if twins.next().is_some() || own.outward().dot(twin.outward()) > 0.0 => "overlaps",
            () if sorted(own.nodes) != sorted(twin.nodes) => "shares only a part of a face with",
            () => return Ok(true),
        };
        let [one, other] = [own, twin].map(|face| self.describe_cell(face.cell as usize));
        Err(Error::new(format!("{one} {cause} {other}"))
            .with_help("neighbouring cells must share whole faces"))
    }

    fn find_surface(
        &self,
        all: &[Keyed],
        surface: &Group<[u32; 4]>,
        given: impl Fn(u32) -> (u32, DVec3),
    ) -> Group<Facing> {
        let mut found = surface.with_members(Vec::new());
        for nodes in &surface.members {
            let mut wanted = Face { nodes: *nodes, corners: [DVec3::ZERO; 4], cell: u32::MAX };
            for (corner, &node) in nodes[..cell::count(nodes)].iter().enumerate() {
                (wanted.nodes[corner], wanted.corners[corner]) = given(node);
            }
            // Without a node that no cell has, a quadrilateral would pass for a triangle.
            let is_whole = !wanted.nodes[..cell::count(nodes)].contains(&NO_NODE);
            match is_whole.then(|| self.find_face(all, &wanted)).flatten() {
                Some(facing) => found.members.push(facing),
                None => {
                    _ = found
                        .flaw
                        .get_or_insert_with(|| self.loose(&Face { nodes: *nodes, ..wanted }))
                }
            }
        }
        found.members.sort_unstable();
        found.members.dedup();
        found
    }

    fn find_face(&self, all: &[Keyed], wanted: &Face) -> Option<Facing> {
        let alike = all[all.partition_point(|face| face.0 < key(wanted.nodes))..].iter();
        let mut sides = alike
            .take_while(|face| face.0 == key(wanted.nodes))
            .map(|face| face.1)
            .filter(|&side| {
                let face = self.face(side);
                sorted(face.nodes) == sorted(wanted.nodes) && coincide(&face, wanted)
            });
        let (side, twin) = (sides.next()?, sides.next());
        // On a periodic seam, the surface is where it was drawn.
        let is_there =
            |side: Side| self.face(side).centre().distance(wanted.centre()) <= 1e-4 * wanted.size();
        Some(match twin.filter(|&twin| is_there(twin) && !is_there(side)) {
            Some(twin) => Facing { side: twin, twin: Some(side) },
            None => Facing { side, twin },
        })
    }

    fn loose(&self, face: &Face) -> Error {
        let [faces, command] = match self.is_solid() {
            true => ["faces", "Surface{...} In Volume{...};"],
            false => ["edges", "Curve{...} In Surface{...};"],
        };
        Error::new(format!("does not follow the {faces} of the cells {}", self.describe_face(face)))
            .with_help(format!("in Gmsh, embed it with `{command}` or use `BooleanFragments`"))
    }

    /// Bodies that touch without sharing nodes pass through each other, which is rarely meant.
    fn warn_of_cracks(&self) -> Option<String> {
        let sampled = if self.is_solid() { 1 << 12 } else { 1 << 16 };
        let mut faces =
            self.outer.iter().step_by(1 + self.outer.len() / sampled).map(|&side| self.face(side));
        let covered = faces.find(|face| self.locate(face.beyond(1e-3)).is_some())?;
        Some(format!(
            "cells touch without sharing nodes {}, so the mesh has a free crack there. In Gmsh, join them with \
             `BooleanFragments` or `Coherence`",
            self.describe_face(&covered)
        ))
    }
}
