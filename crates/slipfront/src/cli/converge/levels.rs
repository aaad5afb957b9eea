//! The runs of a study of convergence. The first is the scenario as it is.

use slipfront_core::{Error, Model, Regime, Result};
use slipfront_scenario::Scenario;
use toml_edit::{DocumentMut, Item, Value};

use crate::cli::arguments::Converge;
use crate::cli::console::Console;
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
    /// Whether it has a mesh, and steps of one length.
    pub is_dynamic: bool,
    pub has_mesh: bool,
}

impl Levels {
    pub fn plan(runner: &Runner, arguments: &Converge, console: Console) -> Result<(Plan, Self)> {
        let scenario = arguments.source.load()?;
        let table = scenario.read(&runner.plugins.keys())?.seen_by(true);
        let (model, mesh, time) = (Model::read(&table)?, table.table("mesh"), table.table("time"));
        let (is_dynamic, has_bulk) =
            (model.regime == Regime::Dynamic, model.solver == Model::FINITE_ELEMENT);
        let has_mesh = mesh.exists();
        let ratio = arguments.ratio.unwrap_or(match has_mesh {
            // Their cost grows fastest with the number of cells.
            true if has_bulk && arguments.finer => 1.5,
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
        if mesh.has("file") && has_bulk && arguments.finer {
            let parts = (1..=usize::from(arguments.levels))
                .map(|level| (level, ratio.powi(level as i32 - 1)));
            let parts: Vec<_> = parts
                .map(|(level, own)| {
                    if arguments.ratio.is_some() { level.max(own.round() as usize) } else { level }
                })
                .collect();
            let own: usize = mesh.get("divide")?;
            keys.push((
                "mesh.divide".into(),
                parts.iter().map(|parts| own.saturating_mul(*parts).to_string()).collect(),
            ));
            sizes = parts.iter().map(|&parts| 1.0 / parts as f64).collect();
        } else if mesh.has("file") || !arguments.mesh.is_empty() {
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
                let power = if key == "frequency" { -1 } else { 1 };
                let values: Vec<_> = sizes
                    .iter()
                    .map(|size| {
                        if *size == 1.0 {
                            format!("{value:e}")
                        } else {
                            format!("{:.9e}", most.min(value * size.powi(power)))
                        }
                    })
                    .collect();
                let path = format!("{}.{key}", table.path());
                // Whatever else follows the constant then follows the mesh, as its author meant.
                let constant = written(&scenario, &path)
                    .and_then(|own| own.as_str().map(|name| format!("constants.{}", name.trim())));
                let key = constant.filter(|own| written(&scenario, own).is_some()).unwrap_or(path);
                if keys.iter().all(|known| known.0 != key) {
                    console.warn(
                        key.strip_prefix("constants.")
                            .and_then(|name| other_users(&scenario, name))
                            .as_slice(),
                    );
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
        Ok((
            plan,
            Self { sizes, dimensions, repeated, is_dynamic: is_dynamic && has_mesh, has_mesh },
        ))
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

/// A warning, if keys that are no sizes of cells use a constant.
fn other_users(scenario: &Scenario, name: &str) -> Option<String> {
    fn users(item: &Item, path: &str, name: &str) -> Vec<String> {
        let Some(table) = item.as_table_like() else {
            let text = item
                .as_value()
                .map(|own| own.clone().decorated("", "").to_string())
                .unwrap_or_default();
            let is_used =
                text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name);
            let is_size = path.starts_with(".mesh.")
                && ["size", "fine_width", "frequency"].iter().any(|end| path.ends_with(end));
            return Vec::from_iter(
                (is_used && !is_size && path != ".title").then(|| format!("`{}`", &path[1..])),
            );
        };
        table.iter().flat_map(|(key, item)| users(item, &format!("{path}.{key}"), name)).collect()
    }
    let found = users(scenario.to_toml().parse::<DocumentMut>().ok()?.as_item(), "", name);
    (!found.is_empty()).then(|| format!(
"`constants.{name}` sets the size of the cells, so {} will change with the mesh too. If that changes the problem, \
the errors are wrong: give the mesh a constant of its own.", found.join(", ")))
}

/// The values of `mesh.file`.
fn files(scenario: &Scenario, arguments: &Converge) -> Result<Vec<String>> {
    let Some(own) = written(scenario, "mesh.file").filter(|_| arguments.mesh.len() > 1) else {
        return Err(Error::input("a scenario with a `mesh.file`, and no other, needs two or more other meshes")
            .with_help("Mesh the model again, as with `gmsh -clscale 1.5` and 2.25, and give each file with --mesh. Under the finite elements, --finer cuts its cells instead."));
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
