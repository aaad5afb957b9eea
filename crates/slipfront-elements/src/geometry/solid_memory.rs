//! The most memory that a run in 3D takes, from the size of its mesh and its scenario. The figures are
//! fitted to the peak resident size of runs; `tests/python/test_solid.py` checks them.

use rustc_hash::FxHashMap;
use slipfront_core::Plane;
use slipfront_medium::MaterialTable;
use slipfront_scenario::Table;

use super::grading;
use super::memory::Size;
use slipfront_mesh::Mesh;

/// The code, and the buffers of the output.
const BASE: f64 = 46e6;
const NODE: f64 = 255.0;
const SPONGE_NODE: f64 = 35.0;
/// The ties, and the stencils of the many kinds of node between levels.
const NESTED_NODE: f64 = 75.0;
/// The columns of a body that relaxes, and those of each mechanism, with their copies in a checkpoint.
const RELAXING_NODE: f64 = 70.0;
const MEMORY: f64 = 48.0;
/// With its facet, and its rows on their way to the files.
const PAIR: f64 = 4400.0;

// Bytes for each hexahedron, and for each tetrahedron.
const CELL: [f64; 2] = [170.0, 276.0];
/// For a shape or a material that no other cell has.
const CLASS: [f64; 2] = [520.0, 140.0];
const PLASTIC: [f64; 2] = [390.0, 590.0];
/// Every rank reads the whole file.
const FILE: [f64; 2] = [400.0, 220.0];
/// The first rank gathers a whole snapshot.
const FIELDS: [f64; 2] = [1340.0, 1085.0];

/// The bytes on the rank that needs most. `classes` is the number of different shapes or materials.
pub(super) fn estimate(
    scenario: &Table,
    size: Size,
    pairs: usize,
    classes: f64,
    ranks: usize,
) -> u64 {
    let (nodes, cells, mesh) = (size.nodes as f64, size.cells as f64, scenario.table("mesh"));
    let form = usize::from(cells > 2.0 * nodes);
    let only_if = |holds: bool, bytes: f64| if holds { bytes } else { 0.0 };
    let is_distorted = mesh.optional("distortion").is_ok_and(|share| share > Some(0.0));
    let is_graded =
        mesh.has("max_size") || grading::block_key(&mesh).is_ok_and(|key| key.is_some());
    let nested = only_if(grading::is_nested(&mesh), NESTED_NODE);
    let mechanisms = |table: &Table| {
        Some(MaterialTable::read(table, Plane::of(scenario).ok()?).ok()?.relaxation().len() as f64)
    };
    // Attenuation takes about two mechanisms for each decade of its band.
    let band = scenario.table("attenuation").optional::<[f64; 2]>("band").ok().flatten();
    let of_band = band.filter(|_| scenario.named("material").iter().any(|own| own.has("qs")));
    let memories = scenario.named("material").iter().filter_map(mechanisms).sum::<f64>()
        + of_band.map_or(0.0, |[low, high]| (1.75 * (high / low).log10()).ceil().clamp(1.0, 8.0));
    let relaxing = only_if(memories > 0.0, RELAXING_NODE + MEMORY * memories);
    let shared = nodes * (NODE + only_if(is_graded, SPONGE_NODE) + nested + relaxing)
        + cells * (CELL[form] + only_if(scenario.has("plasticity"), PLASTIC[form]))
        + CLASS[form] * if is_distorted || mesh.has("file") { cells } else { classes };
    let whole = pairs as f64 * PAIR
        + cells * only_if(mesh.has("file"), FILE[form])
        + cells * only_if(scenario.table("output").has("fields"), FIELDS[form]);
    (BASE + shared / ranks as f64 + whole) as u64
}

/// Those of a finite fault, before its block is built; zero for any other mesh.
pub(super) fn least_pairs(scenario: &Table) -> usize {
    let mesh = scenario.table("mesh");
    let cells = |axis: &str| {
        let [from, to]: [f64; 2] = super::fault::table(&mesh)?.optional(axis).ok()??;
        let [low, high]: [f64; 2] = mesh.optional(axis).ok()??;
        Some((to.min(high) - from.max(low)).max(0.0) / mesh.optional::<f64>("size").ok()??)
    };
    cells("x").zip(cells("z")).map_or(0, |(along, down)| (along * down) as usize)
}

/// Roughly how many different shapes or materials the cells have.
pub(super) fn count_classes(scenario: &Table, mesh: &Mesh) -> f64 {
    const STRIDE: usize = 37;
    let is_bent = |&cell: &usize| {
        let first = mesh.move_of(mesh.padded_nodes(cell)[0]);
        mesh.cell_nodes(cell).any(|node| mesh.move_of(node) != first)
    };
    let bent =
        (0..mesh.cell_count()).step_by(STRIDE).take_while(|_| mesh.is_moved()).filter(is_bent);
    count_materials(scenario, mesh).max((STRIDE * bent.count()) as f64)
}

/// That of the materials, from how often two of a sample are the same. Bad input is left for the bodies to report.
fn count_materials(scenario: &Table, mesh: &Mesh) -> f64 {
    const SAMPLES: u64 = 20_000;
    let count = |table: &Table| {
        let source = MaterialTable::read(table, Plane::of(scenario).ok()?).ok()?;
        let (mut seen, mut matches) = (FxHashMap::<_, f64>::default(), 1.0);
        for sample in (0..SAMPLES).take_while(|_| !source.is_uniform()) {
            // Cubes, since an even stride would never meet a cell twice.
            let cell = (sample + 2000).pow(3) % 4_294_967_291 % mesh.cell_count() as u64;
            let Ok(own) = source.at_point(mesh.centre(cell as usize)) else { continue };
            let key = [own.density, own.lambda(), own.shear_modulus()].map(f64::to_bits);
            let earlier = seen.entry(key).or_default();
            matches += *earlier;
            *earlier += 1.0;
        }
        Some(seen.values().sum::<f64>().powi(2) / (2.0 * matches))
    };
    scenario
        .named("material")
        .iter()
        .filter_map(count)
        .fold(0.0, f64::max)
        .min(mesh.cell_count() as f64)
}
