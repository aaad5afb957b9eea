//! From the contents of a file to a mesh.

use std::collections::BTreeMap;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::contents::{Contents, first};
use crate::boxes::solid_box;
use crate::error::{Error, Result, show};
use crate::face::NO_NODE;
use crate::group::Group;
use crate::mesh::Mesh;
use crate::plane::MeshData;
use crate::solid::SolidData;

/// The name and the number of a group, and the corners of its faces.
pub(crate) type Surface = (Option<String>, Option<i64>, Vec<[DVec3; 4]>);

impl Contents {
    pub fn into_surfaces(self) -> Vec<Surface> {
        let corners = |nodes: &[u32; 4]| {
            nodes.map(|node| self.positions[if node == NO_NODE { nodes[2] } else { node } as usize])
        };
        let surface = |group: Group<[u32; 4]>| {
            (Some(group.name), group.number, group.members.iter().map(corners).collect())
        };
        match self.faces.is_empty() {
            true => vec![(None, None, self.loose.iter().map(corners).collect())],
            false => name_groups(self.faces, 2, &self.names).into_iter().map(surface).collect(),
        }
    }

    pub fn into_mesh(self, scale: f64, is_periodic: bool) -> Result<Mesh> {
        self.require_cells()?;
        let (why_unnamed, warnings) = (self.why_unnamed(), self.warnings());
        let mut mesh = if self.is_solid {
            self.into_solid(scale, is_periodic)?
        } else {
            self.into_plane(scale, is_periodic)?
        };
        mesh.why_unnamed = why_unnamed;
        mesh.warnings.extend(warnings);
        Ok(mesh)
    }

    fn into_plane(self, scale: f64, is_periodic: bool) -> Result<Mesh> {
        let extent = self.check_plane()?;
        let periodic = if is_periodic { self.translations(1e-7 * extent)? } else { Vec::new() };
        let edges = |curve: &Group<_>| {
            curve.with_members(curve.members.iter().copied().map(first).collect())
        };
        let data = MeshData {
            positions: self.positions.iter().map(|p| p.truncate() * scale).collect(),
            regions: name_groups(self.regions, 2, &self.names),
            curves: name_groups(self.faces, 1, &self.names).iter().map(edges).collect(),
            cells: self.cells.into_iter().map(first).collect(),
            tags: self.tags,
            periodic,
        };
        data.into_mesh()
    }

    fn into_solid(self, scale: f64, is_periodic: bool) -> Result<Mesh> {
        if is_periodic && self.links.iter().any(|link| link.dimension == 2) {
            return Err(Error::new(
                "its surfaces are periodic, and in 3D only a block can be joined",
            )
            .with_help("to leave them apart, set `periodic = false` in [mesh]"));
        }
        let data = SolidData {
            positions: self.positions.iter().map(|&position| position * scale).collect(),
            regions: name_groups(self.regions, 3, &self.names),
            surfaces: name_groups(self.faces, 2, &self.names),
            cells: self.cells,
            tags: self.tags,
        };
        data.into_mesh()
    }

    fn why_unnamed(&self) -> &'static str {
        if !self.names.is_empty() && self.regions.is_empty() && self.faces.is_empty() {
            "The file names physical groups, but no element is in one. Gmsh writes MSH 2.2 that way with \
             `-save_all` or `Mesh.SaveAll = 1`: export it without that, or with `-format msh41`."
        } else if self.is_solid {
            "Only physical groups have names. In Gmsh, add one such as `Physical Surface(\"fault\") = {1};`, \
             and put every volume in a `Physical Volume`."
        } else {
            "Only physical groups have names. In Gmsh, add one such as `Physical Curve(\"fault\") = {1};`, \
             and put every surface in a `Physical Surface`."
        }
    }

    fn warnings(&self) -> Vec<String> {
        const LINEAR: &str = "the mesh has second-order elements, which are read by their corners alone: \
                              they become linear, with straight sides";
        let unsaved = self.unsaved_part().map(|cause| {
            format!("{cause}; unless it is meant to be a hole, {}", self.save_every_part())
        });
        unsaved.into_iter().chain(self.is_second_order.then(|| LINEAR.into())).collect()
    }

    /// Checks that the cells lie in a plane of constant z, and returns their extent.
    fn check_plane(&self) -> Result<f64> {
        let nodes = self.cells.iter().flatten().filter(|&&node| node != NO_NODE);
        let positions = nodes.map(|&node| self.positions[node as usize]);
        let [low, high] = solid_box(positions);
        let extent = (high - low).truncate().length();
        if high.z - low.z > 1e-6 * extent {
            let message = format!("the mesh is not flat: z runs from {} to {}", low.z, high.z);
            return Err(Error::new(message).with_help("draw it in the plane of x and y"));
        }
        Ok(extent)
    }

    /// The pairs of nodes on periodic curves. Nodes that are joined move as one, which is right
    /// under a translation only.
    fn translations(&self, tolerance: f64) -> Result<Vec<[u32; 2]>> {
        let position = |node: u32| self.positions[node as usize].truncate();
        let offset = |&[image, original]: &[u32; 2]| position(image) - position(original);
        // The nodes of a point are among those of its curves, or are needed to close their ends.
        let has_curves = self.links.iter().any(|link| link.dimension > 0);
        let mut pairs = Vec::new();
        for link in self.links.iter().filter(|link| has_curves && !link.nodes.is_empty()) {
            let period = offset(&link.nodes[0]);
            let identity = [(0, 1.0), (1, 0.0), (4, 0.0), (5, 1.0)];
            let is_entry = |(i, value): (usize, f64)| {
                link.affine.get(i).is_none_or(|entry| (entry - value).abs() < 1e-9)
            };
            let is_translation = identity.into_iter().all(is_entry)
                && link.nodes.iter().all(|pair| offset(pair).distance(period) <= tolerance);
            if link.dimension > 1 || !is_translation {
                return Err(Error::new(format!(
                    "the periodic entity {} at {} is not a translated curve, so it cannot be joined",
                    link.entity,
                    show(position(link.nodes[0][0]))
                ))
                .with_help("set `periodic = false` in [mesh], or export it without `Periodic`"));
            }
            pairs.extend(&link.nodes);
        }
        Ok(pairs)
    }
}

/// Names groups by their physical names, or else their numbers. Namesakes become one group.
fn name_groups<T>(
    numbered: BTreeMap<i64, Vec<T>>,
    dimension: i64,
    names: &FxHashMap<(i64, i64), String>,
) -> Vec<Group<T>> {
    let mut groups: Vec<Group<T>> = Vec::new();
    let mut rows = FxHashMap::default();
    for (number, members) in numbered {
        let name = names.get(&(dimension, number)).filter(|name| !name.is_empty());
        let row = name.map_or(groups.len(), |name| *rows.entry(name).or_insert(groups.len()));
        match groups.get_mut(row) {
            Some(namesake) => namesake.members.extend(members),
            None => {
                let name = name.cloned().unwrap_or_else(|| number.to_string());
                groups.push(Group { number: Some(number), ..Group::new(name, members) });
            }
        }
    }
    groups
}
