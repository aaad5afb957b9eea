//! A rectangle of near-equilateral triangles, with faults embedded in it.
//!
//! The faults and edges are divided into nodes (`outline`). Rows of nodes advance from the faults
//! (`packing`), as far apart as the distance from them allows (`sizing`). They are joined by a
//! constrained Delaunay triangulation and relaxed (`relax`).

mod outline;
mod packing;
mod plan;
mod relax;
mod sizing;

use glam::DVec2;
use plan::MAX_POINTS;
pub use plan::Unstructured;

use self::outline::Outline;
use self::relax::Triangulation;
use self::sizing::Sizing;
use crate::error::{Error, Result, show};
use crate::face::NO_NODE;
use crate::group::Group;
use crate::limits::check_cell_count;
use crate::mesh::Mesh;
use crate::plane::assemble::MeshData;
use crate::plane::block::{check_box, check_distortion};

impl Unstructured {
    /// A uniform mesh that is not periodic, with a distortion of 0.08.
    pub fn new(x: [f64; 2], y: [f64; 2], size: f64) -> Self {
        Self {
            x,
            y,
            size,
            periodic: false,
            polylines: Vec::new(),
            max_size: size,
            fine_width: 10.0 * size,
            growth: 0.1,
            distortion: 0.08,
            seed: 0,
        }
    }

    /// An estimate of the numbers of nodes and cells, which errs on the high side.
    ///
    /// # Errors
    /// If the rectangle is empty, a polyline leaves it, or a value is past its limit.
    pub fn nodes_and_cells(&self) -> Result<(usize, usize)> {
        self.check()?;
        let faults = self.faults();
        let sizing = Sizing::new(self, &faults);
        let extent = self.high() - self.low();
        let rim = 2.0 * extent.element_sum() / sizing.largest();
        let cells = sizing.triangles(extent.element_product()) + rim + 4.0;
        check_cell_count(cells)?;
        Ok((((cells + rim) / 2.0) as usize + 2, cells as usize))
    }

    /// Builds the mesh. The same values always give the same mesh.
    ///
    /// # Errors
    /// As [`Unstructured::nodes_and_cells`], or if a polyline runs along an edge of the rectangle.
    pub fn mesh(&self) -> Result<Mesh> {
        self.nodes_and_cells()?;
        let faults = self.faults();
        let sizing = Sizing::new(self, &faults);
        let outline = Outline::new(self, &faults, &sizing)?;
        let mut triangulation =
            Triangulation::new(packing::fill(self, &outline, &sizing), &outline)?;
        triangulation.relax();
        let warning = triangulation.smallest().filter(|&(size, _)| size < 0.25 * self.size);

        let (positions, triangles) = triangulation.into_parts();
        let mut regions = Vec::new();
        if self.polylines.is_empty() {
            let height = |&cell: &u32| -> f64 {
                triangles[cell as usize].iter().map(|&node| positions[node as usize].y).sum()
            };
            let (upper, lower) = (0..triangles.len() as u32).partition(|cell| height(cell) > 0.0);
            regions = vec![Group::new("upper", upper), Group::new("lower", lower)];
            regions.retain(|region| !region.members.is_empty());
        }
        let mut mesh = MeshData {
            positions,
            cells: triangles.into_iter().map(|[a, b, c]| [a, b, c, NO_NODE]).collect(),
            tags: Vec::new(),
            regions,
            curves: outline.edges.into_iter().chain(outline.faults).collect(),
            periodic: outline.periodic,
        }
        .into_mesh()?;
        mesh.warnings.extend(warning.map(|(size, place)| {
            format!(
                "the triangle at {} needs the time step of one of size {size:.3e} m, not {:.3e} m: \
                 curves or their points are close together there, or meet at a sharp angle",
                show(place),
                self.size
            )
        }));
        Ok(mesh)
    }

    fn low(&self) -> DVec2 {
        DVec2::new(self.x[0], self.y[0])
    }

    fn high(&self) -> DVec2 {
        DVec2::new(self.x[1], self.y[1])
    }

    fn faults(&self) -> Vec<Group<DVec2>> {
        if self.polylines.is_empty() && self.y[0] < 0.0 && 0.0 < self.y[1] {
            return vec![Group::new("fault", self.x.map(|x| DVec2::new(x, 0.0)).to_vec())];
        }
        self.polylines.clone()
    }

    fn check(&self) -> Result<()> {
        check_box(&[self.x, self.y], self.size)?;
        check_distortion(self.distortion)?;
        let refuse = |message: String| Err(Error::new(message));
        if !((0.001..=0.5).contains(&self.growth) && self.fine_width >= 0.0) {
            return refuse(
                "the growth must be from 0.001 to 0.5, and the fine width not negative".into(),
            );
        }
        if self.max_size > self.size && self.faults().is_empty() {
            return refuse("the mesh is graded away from its faults, but has none".into());
        }
        if self.polylines.iter().map(|line| line.members.len()).sum::<usize>() > MAX_POINTS {
            return refuse(format!("the curves have more points than the limit of {MAX_POINTS}"));
        }
        let slack = outline::SNAP * self.size;
        let is_inside = |point: &&DVec2| {
            point.cmpge(self.low() - slack).all() && point.cmple(self.high() + slack).all()
        };
        for Group { name, members, .. } in &self.polylines {
            if outline::EDGES.contains(&name.as_str()) {
                return refuse(format!("the curve `{name}` has the name of an edge of the mesh"));
            }
            if let Some(&point) = members.iter().find(|point| !is_inside(point)) {
                let [point, low, high] = [point, self.low(), self.high()].map(show);
                return refuse(format!(
                    "the curve `{name}` has the point {point}, outside the mesh from {low} to {high}"
                ));
            }
            if members.iter().all(|point| point.distance(members[0]) <= slack) {
                return refuse(format!(
                    "the curve `{name}` needs two points that are a cell apart"
                ));
            }
        }
        Ok(())
    }
}
