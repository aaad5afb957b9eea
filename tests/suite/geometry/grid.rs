//! A square of triangles as a Gmsh file, with faults along its grid lines and diagonals.

use std::fmt::Write;

use tempfile::TempDir;

use super::ROCK;

/// Grid points run from minus this to plus this, 100 m apart.
pub const HALF: i32 = 16;

/// A name, and the grid points at which the curve turns.
pub type Curve<'a> = (&'a str, &'a [[i32; 2]]);

#[derive(Clone, Copy, Default)]
pub struct Grid<'a> {
    pub curves: &'a [Curve<'a>],
    /// How far the model and its stress are turned anticlockwise.
    pub degrees: f64,
    pub is_backwards: bool,
    pub is_shuffled: bool,
    /// The sign of the shear, if that is out of the plane.
    pub antiplane: Option<f64>,
}

impl Grid<'_> {
    /// Turns a vector of the model into the frame of the file.
    pub fn turn(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        [cos * x - sin * y, sin * x + cos * y]
    }

    fn file(&self) -> String {
        let width = 2 * HALF + 1;
        let tag = |[i, j]: [i32; 2]| (j + HALF) * width + i + HALF + 1;
        let (mut nodes, mut elements) = (String::new(), Vec::new());
        for (i, j) in (-HALF..=HALF).flat_map(|j| (-HALF..=HALF).map(move |i| (i, j))) {
            let [x, y] = self.turn([100.0 * f64::from(i), 100.0 * f64::from(j)]);
            writeln!(nodes, "{} {x} {y} 0", tag([i, j])).unwrap();
            // Diagonals meet at the points where i + j is even.
            let [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(tag);
            let halves =
                if (i + j) % 2 == 0 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] };
            if i < HALF && j < HALF {
                elements.extend(halves.map(|[a, b, c]| format!("2 2 1 1 {a} {b} {c}")));
            }
        }
        let mut names = String::new();
        for (group, (name, points)) in (1..).zip(self.curves) {
            writeln!(names, "1 {group} \"{name}\"").unwrap();
            for &[mut point, end] in points.array_windows() {
                while point != end {
                    let next = [0, 1].map(|axis| point[axis] + (end[axis] - point[axis]).signum());
                    let is_reversed =
                        self.is_backwards || self.is_shuffled && elements.len() % 3 == 0;
                    let [a, b] = if is_reversed { [next, point] } else { [point, next] }.map(tag);
                    elements.push(format!("1 2 {group} {group} {a} {b}"));
                    point = next;
                }
            }
        }
        let mut lines: Vec<(usize, String)> = (1..).zip(elements).collect();
        if self.is_shuffled {
            lines.sort_by_key(|(tag, _)| tag * 1237 % 2503);
        }
        let elements: Vec<String> =
            lines.iter().map(|(tag, line)| format!("{tag} {line}")).collect();
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}\n{names}$EndPhysicalNames\n\
             $Nodes\n{}\n{nodes}$EndNodes\n$Elements\n{}\n{}\n$EndElements\n",
            self.curves.len(),
            width * width,
            elements.len(),
            elements.join("\n")
        )
    }

    /// A scenario in which each curve is an interface, and a rupture starts at the origin. `extra`
    /// is added to each interface. The mesh lasts as long as the folder.
    pub fn scenario(&self, extra: &str) -> (String, TempDir) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("grid.msh");
        std::fs::write(&path, self.file()).unwrap();
        // A pressure of 120 MPa and a shear of 75 MPa on the model's x axis.
        let (sin, cos) = (2.0 * self.degrees).to_radians().sin_cos();
        let (xx, yy, xy) = (-120e6 - 75e6 * sin, -120e6 + 75e6 * sin, 75e6 * cos);
        let mut text = format!(
            "{ROCK}time = {{ end = 0.9, step = 0.006 }}\nmesh.file = '{}'\n\
             initial.stress = {{ xx = {xx}, yy = {yy}, xy = {xy} }}\n",
            path.display()
        );
        if let Some(sign) = self.antiplane {
            let [xz, yz] = self.turn([0.0, sign * 75e6]);
            let plane = format!("xx = {xx}, yy = {yy}, xy = {xy}");
            let antiplane = format!("xx = -120e6, yy = -120e6, xz = {xz}, yz = {yz}");
            text = text.replace("'strain'", "'antiplane'").replace(&plane, &antiplane);
        }
        for (name, _) in self.curves {
            writeln!(
                text,
                "[interface.{name}]\n{extra}\n\
                 shear_load = '15e6 * min(1, t / 0.1) * exp(-(x^2 + y^2) / 400^2)'\n\
                 friction = {{ law = 'slip-weakening', static = 0.677, dynamic = 0.525, dc = 0.1 }}"
            )
            .unwrap();
        }
        (text, folder)
    }
}
