//! The grammar of the command line.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};
use slipfront_core::{Error, Result};
use slipfront_output::SCENARIO_FILE;
use slipfront_scenario::Scenario;

use super::export;
use crate::defaults::{example, example_hint, example_names};
use crate::run::as_argument;

/// Dynamic frictional rupture between elastic bodies.
#[derive(Debug, Parser)]
#[command(name = "slipfront", version)]
#[command(after_help = "Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted.")]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Run a scenario and write its results to a folder
    Run {
        #[command(flatten)]
        source: Source,
        /// The result folder [default: results/NAME]
        #[arg(long, short, value_name = "DIR")]
        out: Option<PathBuf>,
        #[command(flatten)]
        threads: Threads,
        /// Replace the results of an earlier run; other files in the folder stay
        #[arg(long)]
        force: bool,
    },
    /// Check a scenario, and say what running it would take
    Check {
        #[command(flatten)]
        source: Source,
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Draw the mesh with its groups, as SVG
        #[arg(long, value_name = "FILE")]
        draw: Option<PathBuf>,
    },
    /// List the built-in scenarios, or print one to edit
    Example {
        /// The scenario to print
        name: Option<String>,
    },
    /// Draw results as one HTML page that works offline
    Report {
        /// Folders of runs, which are overlaid, or of a sweep or a benchmark
        #[arg(required = true, value_name = "DIR")]
        folders: Vec<PathBuf>,
        /// The page [default: DIR/report.html]
        #[arg(long, short, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Run every combination of some values, in parallel, into one table
    Sweep(Sweep),
    /// Repeat a scenario on coarser meshes, and estimate the error of each result
    Converge(Converge),
    /// Continue or extend a run from its checkpoint
    Resume {
        /// The result folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Change time.end, output.checkpoint, output.final_checkpoint, or a key of [schedule] or [stop]
        #[arg(long, value_name = "KEY=VALUE")]
        set: Vec<String>,
        #[command(flatten)]
        threads: Threads,
    },
    /// Print the systems of a step in their order, with what each reads and writes
    Schedule {
        #[command(flatten)]
        source: Source,
        /// Print a Graphviz graph
        #[arg(long, alias = "graphviz")]
        dot: bool,
    },
    /// Time variants of the schedule against each other
    Bench(Bench),
    /// Write the probes of a run in the SCEC station format, its rupture as SRF, or its stations as SAC
    Export {
        /// The result folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The folder for the files [default: DIR/scec, DIR/srf or DIR/sac]
        #[arg(long, short, value_name = "DIR")]
        out: Option<PathBuf>,
        /// The name for the files' `author` line
        #[arg(long, value_name = "NAME")]
        author: Option<String>,
        /// The format, or the benchmark whose columns to write [default: the one in the run's title, or else tpv14]
        #[arg(long, value_name = "NAME", ignore_case = true, value_parser = export::formats())]
        format: Option<String>,
        /// Fill the vertical columns, as for a dip-slip fault, in place of the horizontal ones
        #[arg(long)]
        dip_slip: bool,
        /// Replace files that exist
        #[arg(long)]
        force: bool,
    },
    /// Print the JSON Schema of a scenario, for completion in editors
    Schema {
        /// Print the reference of all keys as Markdown instead
        #[arg(long)]
        markdown: bool,
    },
}

#[derive(Debug, Clone, Args)]
pub(super) struct Source {
    /// A scenario file, or the name of a built-in one
    #[arg(default_value = "rupture-vws")]
    pub scenario: PathBuf,
    /// Override a key; VALUE is TOML, or else a bare string
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Debug, Args)]
pub(super) struct Threads {
    /// The number of threads, which does not change the results [default: one per core]
    #[arg(long, value_name = "N", value_parser = count)]
    pub threads: Option<usize>,
}

#[derive(Debug, Args)]
pub(super) struct Sweep {
    #[command(flatten)]
    pub source: Source,
    /// A key and its values; the last key varies fastest
    #[arg(long, required = true, value_name = "KEY=A,B,C")]
    pub vary: Vec<String>,
    /// The folder for sweep.parquet and the runs
    #[arg(long, short, value_name = "DIR")]
    pub out: PathBuf,
    /// Do only run K, counted from 0, as one job of an array
    #[arg(long, value_name = "K")]
    pub only: Option<usize>,
    /// The number of runs at a time [default: one per core]
    #[arg(long, value_name = "N", value_parser = count)]
    pub jobs: Option<usize>,
    /// The number of threads of each run [default: the cores, shared between the jobs]
    #[arg(long, value_name = "N", value_parser = count)]
    pub threads: Option<usize>,
    /// Repeat the runs that the folder already holds
    #[arg(long)]
    pub force: bool,
}

#[derive(Debug, Args)]
pub(super) struct Converge {
    #[command(flatten)]
    pub source: Source,
    /// The folder for convergence.parquet, its report and the runs
    #[arg(long, short, value_name = "DIR")]
    pub out: PathBuf,
    /// The number of meshes, with the scenario's own
    #[arg(long, value_name = "N", default_value = "3", value_parser = clap::value_parser!(u8).range(3..=8))]
    pub levels: u8,
    /// Refine the mesh, in place of coarsening it
    #[arg(long)]
    pub finer: bool,
    /// The size of a mesh's cells over that of the next [default: 2; for finite elements with --finer, 1.5; for the tolerance of the slider, 10]
    #[arg(long, value_name = "R")]
    pub ratio: Option<f64>,
    /// Another mesh file of the same model, coarser or finer; give two or more
    #[arg(long, value_name = "FILE", conflicts_with_all = ["levels", "finer", "ratio"])]
    pub mesh: Vec<PathBuf>,
    #[command(flatten)]
    pub threads: Threads,
    /// Repeat the runs that the folder already holds
    #[arg(long)]
    pub force: bool,
}

#[derive(Debug, Args)]
pub(super) struct Bench {
    #[command(flatten)]
    pub source: Source,
    /// The folder for bench.parquet
    #[arg(long, short, value_name = "DIR")]
    pub out: PathBuf,
    /// Time only these variants
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub variant: Vec<String>,
    /// The numbers of threads [default: 1, and one per core]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = count)]
    pub threads: Vec<usize>,
    /// Timed runs of each variant, after one to warm up
    #[arg(long, value_name = "N", default_value = "3", value_parser = count)]
    pub repeats: usize,
    /// End each run after this many steps, if it has not ended by then
    #[arg(long, value_name = "N", default_value = "2000", value_parser = count)]
    pub steps: usize,
    /// Replace bench.parquet
    #[arg(long)]
    pub force: bool,
}

fn count(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("expected a whole number above 0")
}

impl Source {
    /// The scenario, with its overrides.
    pub(super) fn load(&self) -> Result<Scenario> {
        let mut scenario = load(&self.scenario)?;
        self.set.iter().try_for_each(|assignment| scenario.set(assignment))?;
        Ok(scenario)
    }

    pub(super) fn default_folder(&self) -> PathBuf {
        Path::new("results").join(self.scenario.file_stem().unwrap_or("run".as_ref()))
    }
}

/// A file, or else the built-in scenario of that name.
pub fn load(path: &Path) -> Result<Scenario> {
    let name = path.to_string_lossy();
    let is_file = path.exists() && !path.is_dir();
    Ok(if !is_file && example_names().any(|known| known == name) {
        example(&name)?
    } else if !path.exists() && path.extension().is_none() && path.parent() == Some(Path::new("")) {
        let error = Error::input(format!("`{name}` is neither a file nor a built-in scenario"));
        return Err(error.with_help(example_hint(&name)));
    } else {
        Scenario::from_file(path).map_err(|error| match mistaken_for_scenario(path) {
            Some(help) => error.with_help(help),
            None => error,
        })?
    })
}

/// What to give in place of a `path` that was not read as a scenario.
fn mistaken_for_scenario(path: &Path) -> Option<String> {
    if path.join(SCENARIO_FILE).is_file() {
        let [folder, file] = [path, &path.join(SCENARIO_FILE)].map(as_argument);
        return Some(format!("give {file}, or continue its run with `slipfront resume {folder}`"));
    }
    let stem = path.file_stem()?.to_str()?;
    match path.extension()?.to_str()? {
        "msh" | "geo" => Some("give a scenario that names the Gmsh mesh in `mesh.file`".into()),
        "toml" if !path.exists() && example_names().any(|name| name == stem) => {
            Some(format!("the built-in scenario is `{stem}`, without `.toml`"))
        }
        _ => None,
    }
}
