//! One small scenario: a model, a law, a form of load and some options.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use parquet::arrow::ArrowWriter;

use slipfront::glam::{DAffine3, DVec3};
use slipfront::{Error, Scenario};

use super::options::Choice;

const COMMON: &str = "
time.end = 'T'
output = { series = 'T / 10', interface = 'T / 2' }
[interface.fault]
normal_traction = 1e6
shear_traction = 'S * 0.5e6'
friction = { law = 'slip-weakening', static = 0.6, dynamic = 0.5, dc = 2e-3 }
";

const LOAD: &str = "F.shear_load=S * 0.4e6 * exp(-(ALONG / 3)^2) * min(2 * t / T, 1)^2";

/// The length of a run in which waves matter, and of one in which they do not, in s.
pub const FAST: f64 = 0.02;
pub const SLOW: f64 = 2e6;

const PLANES: &[&str] = &["strain", "stress", "antiplane"];

/// The heading of each kind of model, its solver, its regime and its spaces.
pub const MODELS: [(&str, &str, &str, &[&str]); 12] = [
    ("elements, 2D", "finite-element", "dynamic", PLANES),
    ("elements, 3D", "finite-element", "dynamic", &["solid"]),
    ("elements, 2D, quasi-dynamic", "finite-element", "quasi-dynamic", PLANES),
    ("elements, 2D, switching", "finite-element", "switching", PLANES),
    ("spectral, 2D", "spectral", "dynamic", PLANES),
    ("spectral, 3D", "spectral", "dynamic", &["solid"]),
    ("spectral, 2D, quasi-dynamic", "spectral", "quasi-dynamic", PLANES),
    ("spectral, 3D, quasi-dynamic", "spectral", "quasi-dynamic", &["solid"]),
    ("spectral, 2D, switching", "spectral", "switching", PLANES),
    ("spectral, 3D, switching", "spectral", "switching", &["solid"]),
    ("boundary elements", "boundary-element", "quasi-dynamic", &["solid"]),
    ("slider", "slider", "dynamic", &["strain"]),
];

/// The block as a mesh file, in any place and attitude.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placed {
    pub frame: DAffine3,
    /// How far the fault departs from its plane, in m.
    pub relief: f64,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub solver: &'static str,
    pub regime: &'static str,
    pub space: &'static str,
    pub duration: f64,
    /// Applied in order, after those of the model.
    pub keys: Vec<String>,
    /// Whether x runs the other way.
    pub is_mirrored: bool,
    pub placed: Option<Placed>,
}

impl Case {
    pub fn new(solver: &'static str, regime: &'static str, space: &'static str) -> Self {
        let keys = vec![LOAD.to_owned()];
        Self { solver, regime, space, duration: FAST, keys, is_mirrored: false, placed: None }
    }

    pub fn with(&self, keys: &[&str]) -> Self {
        let mut case = self.clone();
        case.keys.extend(keys.iter().map(|&key| key.to_owned()));
        case
    }

    pub fn choosing(&self, choice: &Choice) -> Self {
        self.with(choice.given).with(choice.keys)
    }

    pub fn mentions(&self, text: &str) -> bool {
        self.keys.iter().any(|key| key.contains(text))
    }

    /// Whether its nodes have left their regular grid.
    pub fn is_shaped(&self) -> bool {
        ["fault.dip", "fault.offset", "mesh.ground"].iter().any(|key| self.mentions(key))
    }

    pub fn is_solid(&self) -> bool {
        self.space == "solid"
    }

    pub fn has_elements(&self) -> bool {
        self.solver == "finite-element"
    }

    pub fn has_fixed_steps(&self) -> bool {
        self.regime == "dynamic" && self.solver != "slider"
    }

    fn model_keys(&self) -> Vec<String> {
        let bulk = [
            "mesh={ x = [-8, 8], y = [-4, 4], size = 1, periodic = true }",
            "material.rock={ density = 1000, young = 2.5e9, poisson = 0.25 }",
            "boundary.far={ kind = 'absorbing', on = ['TOP', 'BOTTOM'] }",
        ];
        let plane = format!("model.plane={}", self.space);
        let mut keys = match (self.solver, self.space) {
            ("slider", _) => {
                vec!["slider={ load_rate = [[0, 'S * 2e-4 / T']], stiffness = 1e8, damping = 5e5 }"]
            }
            ("boundary-element", "solid") => {
                let solid = [
                    "model.dimensions=3",
                    "model.half_space=false",
                    "mesh.z=[-2, 2]",
                    "mesh.periodic=false",
                ];
                [&bulk[..], &solid].concat()
            }
            (_, "solid") => {
                let solid = ["model.dimensions=3", "mesh.z=[-2, 2]", "mesh.periodic=['x', 'z']"];
                [&bulk[..], &solid].concat()
            }
            _ => [&bulk[..], &[&plane]].concat(),
        };
        keys.extend(self.placed.map(|_| "mesh={ file = 'FILE' }"));
        // A mirror along x turns right-lateral slip into left-lateral, and leaves slip along z as it is.
        let sense = if self.is_mirrored && self.space != "antiplane" { -1 } else { 1 };
        let constants = format!("constants={{ T = {:e}, S = {sense} }}", self.duration);
        let model = format!("model={{ solver = '{}', regime = '{}' }}", self.solver, self.regime);
        [constants, model].into_iter().chain(keys.into_iter().map(str::to_owned)).collect()
    }

    /// The scenario, with any mesh file in `folder`.
    pub fn scenario(&self, folder: &Path) -> Result<Scenario, Error> {
        let file = folder.join("block.msh");
        if self.placed.is_some() || self.mentions("FILE") {
            fs::write(&file, self.placed.unwrap_or_default().mesh(self.is_solid())).unwrap();
        }
        let (is_solid, flip) = (self.is_solid(), if self.is_mirrored { -1.0 } else { 1.0 });
        let frame = self.placed.unwrap_or_default().frame;
        let onsets = folder.join("onsets.parquet");
        if self.mentions("ONSETS") {
            self.write_onsets(&onsets, frame, flip);
        }
        let inverse = frame.inverse();
        // A coordinate of the block, in those of the mesh.
        let coordinate = |axis: usize, sign: f64| {
            let [x, y, z] = (sign * inverse.matrix3.row(axis)).to_array();
            let height = if is_solid { format!(" + {z} * z") } else { String::new() };
            format!("({x} * x + {y} * y{height} + {})", sign * inverse.translation[axis])
        };
        let point = |across: f64| {
            let own = frame.transform_point3(DVec3::new(flip, across, 0.0)).to_array();
            format!("{:?}", &own[..2 + usize::from(is_solid)])
        };
        let [top, bottom] = if is_solid { ["ymax", "ymin"] } else { ["top", "bottom"] };
        let [axis, fixed] = match self.space {
            "antiplane" => ["z", "z = 0"],
            "solid" => ["x", "x = 0, y = 0, z = 0"],
            _ => ["x", "x = 0, y = 0"],
        };
        // Half the length of a pulse, as a share of the run. A fixed step must resolve it.
        let brief = if self.duration == SLOW { "2e-4" } else { "0.05" };
        let names = [
            ("F.", "interface.fault."),
            ("ALONG", &coordinate(0, flip)),
            ("ACROSS", &coordinate(1, 1.0)),
            ("POINT", &point(2.0)),
            ("ON_FAULT", &point(0.0)),
            (
                "OBLIQUE",
                &format!("{:?}", frame.transform_vector3(DVec3::new(1.0, 0.0, flip)).to_array()),
            ),
            ("TOP", top),
            ("BOTTOM", bottom),
            ("UP", if is_solid { "z" } else { "y" }),
            ("SHEAR_AXIS", if axis == "z" { "yz" } else { "xy" }),
            ("AXIS", axis),
            ("FIXED", fixed),
            ("BRIEF", brief),
            ("FILE", file.to_str().unwrap()),
            ("ONSETS", onsets.to_str().unwrap()),
        ];
        let mut scenario = Scenario::from_text("case.toml", COMMON)?;
        for key in self.model_keys().iter().chain(&self.keys) {
            scenario
                .set(names.iter().fold(key.clone(), |key, (from, to)| key.replace(from, to)))?;
        }
        Ok(scenario)
    }
}

impl Case {
    /// The state of an earlier run, on other points. Its shear traction has a bump on one side, short of the periodic seam.
    fn write_onsets(&self, path: &Path, frame: DAffine3, flip: f64) {
        let heights = if self.is_solid() { -2..=2 } else { 0..=0 };
        let places: Vec<_> = heights
            .flat_map(|k| {
                (-6..=6).map(move |i| DVec3::new(1.3 * f64::from(i), 0.0, 0.9 * f64::from(k)))
            })
            .collect();
        let along = if self.space == "antiplane" { DVec3::Z } else { flip * DVec3::X };
        let numbers = |value: &dyn Fn(DVec3) -> f64| {
            Arc::new(Float64Array::from_iter_values(places.iter().map(|&at| value(at)))) as ArrayRef
        };
        let scalars = [
            ("event", 1.0),
            ("time", 0.0),
            ("spacing", 1.3),
            ("effective_traction", 0.95e6),
            ("speed", 1e-9),
        ];
        let mut columns: Vec<_> =
            scalars.map(|(name, value)| (name.to_owned(), numbers(&|_| value))).into();
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let shear = |at: DVec3| {
                (0.48e6 + 4e4 * (1.0 - (flip * at.x - 1.0).powi(2) / 25.0).max(0.0).powi(2))
                    * frame.transform_vector3(along)[axis]
            };
            columns.push((name.to_owned(), numbers(&|at| frame.transform_point3(at)[axis])));
            columns.push((
                format!("normal_{name}"),
                numbers(&|_| frame.transform_vector3(DVec3::Y)[axis]),
            ));
            columns.push((format!("shear_{name}"), numbers(&shear)));
        }
        columns.extend(["interface", "law"].map(|name| {
            (name.to_owned(), Arc::new(StringArray::from(vec!["other"; places.len()])) as ArrayRef)
        }));
        let rows = RecordBatch::try_from_iter(columns).unwrap();
        let mut writer =
            ArrowWriter::try_new(fs::File::create(path).unwrap(), rows.schema(), None).unwrap();
        writer.write(&rows).unwrap();
        writer.close().unwrap();
    }
}

impl Placed {
    /// The text of a Gmsh file, with the groups that a block has.
    fn mesh(&self, is_solid: bool) -> String {
        let (layers, dimensions) = if is_solid { (4, 3) } else { (0, 2) };
        let node = |[i, j, k]: [usize; 3]| 1 + i + 17 * (j + 9 * k);
        let grid = |counts: [usize; 3]| {
            let [x, y, z] = counts;
            (0..x * y * z).map(move |index| [index % x, index / x % y, index / (x * y)])
        };
        let [top, bottom] = if is_solid { ["ymax", "ymin"] } else { ["top", "bottom"] };
        let mut text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n5\n".to_owned();
        for (tag, name) in (1..).zip([bottom, "fault", top, "lower", "upper"]) {
            writeln!(text, "{} {tag} \"{name}\"", dimensions - usize::from(tag < 4)).unwrap();
        }
        writeln!(text, "$EndPhysicalNames\n$Nodes\n{}", node([16, 8, layers])).unwrap();
        for at in grid([17, 9, layers + 1]) {
            let [i, j, k] = at.map(|index| index as f64);
            let bump = self.relief * (1.3 * i + 0.4).sin() * (1.1 * k + 0.7).cos();
            let point = DVec3::new(i - 8.0, j - 4.0 + bump, k - 0.5 * layers as f64);
            let [x, y, z] = self.frame.transform_point3(point).to_array();
            writeln!(text, "{} {x} {y} {z}", node(at)).unwrap();
        }
        // Each element is its kind, its group and its nodes.
        let mut elements: Vec<(u8, usize, Vec<usize>)> = Vec::new();
        for [i, j, k] in grid([16, 9, layers.max(1)]) {
            let ring = |k| [[i, j, k], [i + 1, j, k], [i + 1, j + 1, k], [i, j + 1, k]].map(node);
            let side = [[i, j, k], [i + 1, j, k], [i + 1, j, k + 1], [i, j, k + 1]].map(node);
            let (face, cell) = match is_solid {
                true => ((3, side.to_vec()), (5, [ring(k), ring(k + 1)].concat())),
                false => ((1, side[..2].to_vec()), (3, ring(k).to_vec())),
            };
            elements.extend((j % 4 == 0).then_some((face.0, 1 + j / 4, face.1)));
            elements.extend((j < 8).then_some((cell.0, 4 + j / 4, cell.1)));
        }
        writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
        for (number, (kind, group, nodes)) in (1..).zip(elements) {
            let nodes: String = nodes.iter().map(|node| format!(" {node}")).collect();
            writeln!(text, "{number} {kind} 2 {group} {group}{nodes}").unwrap();
        }
        text + "$EndElements\n"
    }
}
