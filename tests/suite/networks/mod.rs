//! Boundary elements, the faults that they read, their stations and catalogues, and events that are handed over.

mod cycles;
mod handover;
mod real;
mod runs;
mod statics;
mod stations;
mod surfaces;

use std::fs;
use std::path::Path;

use slipfront::glam::DVec3;
use slipfront_tests::Frame;

/// A thrust that slips by 1 m in a second. After two seconds all is still.
const IMPOSED: &str = "
model = { dimensions = 3, solver = 'boundary-element', regime = 'quasi-dynamic' }
time.end = 2
output = { series = 1, interface = 2 }
mesh = { size = 500, plane.fault = { top = [0, 0, 0], strike = 270, dip = 40, length = 6e3, width = 4e3 } }
material.rock = { density = 2700, young = 7.5e10, poisson = 0.25 }
interface.fault = { rake = 70, imposed_slip_rate = 't < 1', normal_traction = 5e8 }
";

const SHEAR_MODULUS: f64 = 3e10;
const YEAR: f64 = 365.25 * 86_400.0;

/// `two-faults` on a quarter of its cells, with a friction that those resolve.
const COARSE: [&str; 4] = [
    "mesh.size=2000",
    "mesh.plane.A.dip_size=1250",
    "interface.A.friction.dc=0.1",
    "interface.B.friction.dc=0.05",
];

fn points(rows: &Frame, prefix: &str) -> Vec<DVec3> {
    let [x, y, z] = ["x", "y", "z"].map(|axis| rows.floats(&format!("{prefix}{axis}")));
    (0..rows.rows()).map(|row| DVec3::new(x[row], y[row], z[row])).collect()
}

/// The triangles of a surface, from its points at some counts of equal steps from 0 to 1.
fn triangles([columns, rows]: [u32; 2], at: impl Fn(f64, f64) -> DVec3) -> Vec<[DVec3; 3]> {
    let node =
        |i: u32, j: u32| at(f64::from(i) / f64::from(columns), f64::from(j) / f64::from(rows));
    let halves = |cell: u32| {
        let (i, j) = (cell % columns, cell / columns);
        [
            [node(i, j), node(i + 1, j), node(i + 1, j + 1)],
            [node(i, j), node(i + 1, j + 1), node(i, j + 1)],
        ]
    };
    (0..columns * rows).flat_map(halves).collect()
}

fn stl(triangles: &[[DVec3; 3]]) -> String {
    let facet = |corners: &[DVec3; 3]| {
        let vertices = corners.map(|at| format!("  vertex {} {} {}\n", at.x, at.y, at.z)).concat();
        format!("facet normal 0 0 0\n outer loop\n{vertices} endloop\nendfacet\n")
    };
    format!("solid a\n{}endsolid a\n", triangles.iter().map(facet).collect::<String>())
}

/// Writes a file, and gives the key that makes it the mesh.
fn mesh_of(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> String {
    fs::write(folder.join(name), bytes).unwrap();
    format!("mesh={{ file = '{}' }}", folder.join(name).display())
}
