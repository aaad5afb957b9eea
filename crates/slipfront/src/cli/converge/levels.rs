//! The runs of a study of convergence. The first is the scenario as it is.

use slipfront_core::{Error, Model, Regime, Result};
use slipfront_scenario::Scenario;
use toml_edit::{DocumentMut, Value};

use crate::cli::arguments::Converge;
use crate::cli::sweep::Plan;
use crate::run::Runner;

/// The slider has no mesh. Its tolerances are this far apart.
const OF_TOLERANCES: f64 = 10.0;
/// Meshes that are nearer than this to each other show little but noise.
pub(super) const LEAST_RATIO: f64 = 1.1;

pub(super) struct Levels {
    /// For each level, the size of its cells over that of the scenario's. It is NaN for a mesh file.
    pub sizes: Vec<f64>,
    /// The dimensions of the cells.
    pub dimensions: f64,
    /// The level that one more run repeats, with a tenth of the tolerance of a slow step.
    pub repeated: Option<usize>,
    pub is_dynamic: bool,
}

impl Levels {
    pub fn plan(runner: &Runner, arguments: &Converge) -> Result<(Plan, Self)> {
        let scenario = arguments.source.load()?;
        let table = scenario.read(&runner.plugins.keys())?;
        let (model, mesh, time) = (Model::read(&table)?, table.table("mesh"), table.table("time"));
        let (is_dynamic, has_bulk) =
            (model.regime == Regime::Dynamic, model.solver == Model::FINITE_ELEMENT);
        let has_mesh = mesh.exists();
        let ratio = arguments.ratio.unwrap_or(match has_mesh {
            true if has_bulk && model.regime != Regime::QuasiDynamic => 1.5,
            true => 2.0,
            false => OF_TOLERANCES,
        });
        if !(LEAST_RATIO..=100.0).contains(&ratio) {
            return Err(Error::input(format!(
                "--ratio {ratio}: it must be between {LEAST_RATIO} and 100"
            )));
        }
        let step = if arguments.finer { ratio.recip() } else { ratio };
        let mut sizes: Vec<_> =
            (0..arguments.levels).map(|level| step.powi(level.into())).collect();
        let mut keys: Vec<(String, Vec<String>)> = Vec::new();
        if mesh.has("file") || !arguments.mesh.is_empty() {
            keys.push(("mesh.file".into(), files(&scenario, arguments)?));
            sizes = vec![f64::NAN; 1 + arguments.mesh.len()];
        } else {
            let mut scaled = runner
                .plugins
                .solver(&model.solver)
                .map(|own| own.resolution(&table))
                .unwrap_or_default();
            scaled.extend(is_dynamic.then(|| (time.clone(), "step", f64::INFINITY)));
            for (table, key, most) in scaled {
                let Some(value) = table.optional::<f64>(key)? else { continue };
                let values: Vec<_> =
                    sizes.iter().map(|size| format!("{:e}", most.min(value * size))).collect();
                let path = format!("{}.{key}", table.path());
                // Whatever else follows the constant then follows the mesh, as its author meant.
                let constant = written(&scenario, &path)
                    .and_then(|own| own.as_str().map(|name| format!("constants.{}", name.trim())));
                let key = constant.filter(|own| written(&scenario, own).is_some()).unwrap_or(path);
                if keys.iter().all(|known| known.0 != key) {
                    keys.push((key, values));
                }
            }
        }
        if keys.is_empty() {
            return Err(Error::input(format!(
                "the solver `{}` has no way to coarsen this scenario",
                model.solver
            )));
        }
        let repeated =
            (has_mesh && !is_dynamic).then_some(if arguments.finer { 0 } else { sizes.len() - 1 });
        if let Some(level) = repeated {
            keys.iter_mut().for_each(|(_, values)| values.push(values[level].clone()));
            let tolerance: f64 = time.get("tolerance")?;
            let all = sizes.iter().map(|_| tolerance).chain([(0.1 * tolerance).max(1e-10)]);
            keys.push(("time.tolerance".into(), all.map(|own| format!("{own:e}")).collect()));
        }
        let dimensions = (model.dimensions() - usize::from(!has_bulk)) as f64;
        let plan = Plan { runs: keys[0].1.len(), keys, is_listed: true };
        Ok((plan, Self { sizes, dimensions, repeated, is_dynamic }))
    }
}

/// The value of a key as it is written.
fn written(scenario: &Scenario, path: &str) -> Option<Value> {
    let document: DocumentMut = scenario.to_toml().parse().ok()?;
    let names = toml_edit::Key::parse(path).ok()?;
    names
        .iter()
        .try_fold(document.as_item(), |item, name| item.get(name.get()))?
        .as_value()
        .cloned()
}

/// The values of `mesh.file`.
fn files(scenario: &Scenario, arguments: &Converge) -> Result<Vec<String>> {
    let Some(own) = written(scenario, "mesh.file").filter(|_| arguments.mesh.len() > 1) else {
        return Err(Error::input("a scenario with a `mesh.file`, and no other, needs two or more other meshes")
            .with_help("Mesh the model again, as with `gmsh -clscale 1.5` and 2.25, and give each file with --mesh."));
    };
    let other = |path| match std::path::absolute(path) {
        Ok(path) => Ok(Value::from(&*path.to_string_lossy()).to_string()),
        Err(error) => Err(Error::input(format!("--mesh: {error}"))),
    };
    [Ok(own.decorated("", "").to_string())]
        .into_iter()
        .chain(arguments.mesh.iter().map(other))
        .collect()
}
