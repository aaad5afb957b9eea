//! The `slipfront` command line, as a library.

mod arguments;
mod bench;
mod check;
mod console;
mod converge;
mod export;
mod files;
mod run;
mod schedule;
mod sweep;

use std::ffi::OsString;
use std::process::ExitCode;

pub use arguments::load;
use arguments::{Arguments, Command};
pub use bench::Variant;
pub(crate) use check::as_json;
use clap::Parser;
use console::Console;
use slipfront_core::{Error, Plugin, Plugins, Result};

use crate::cluster::Cluster;
use crate::defaults::{default_plugins, example, example_names, example_text};
use crate::run::{Interrupt, Runner};

/// The whole command line, with your plugins in every command.
///
/// ```no_run
/// use slipfront::prelude::*;
/// # struct Gravity;
/// # impl Plugin for Gravity {
/// #     fn name(&self) -> &'static str { "gravity" }
/// #     fn build(&self, _: &mut Setup) -> slipfront::Result<()> { Ok(()) }
/// # }
///
/// fn main() -> std::process::ExitCode {
///     Cli::new().plugin(Gravity).run()
/// }
/// ```
#[derive(Clone)]
#[must_use]
pub struct Cli {
    plugins: Plugins,
    variants: Vec<Variant>,
}

impl Default for Cli {
    fn default() -> Self {
        Self::new()
    }
}

impl Cli {
    /// The command line of the `slipfront` binary.
    pub fn new() -> Self {
        Self { plugins: default_plugins(), variants: Vec::new() }
    }

    /// Adds a plugin.
    pub fn plugin(self, plugin: impl Plugin) -> Self {
        Self { plugins: self.plugins.with(plugin), ..self }
    }

    /// Uses these plugins in place of [`default_plugins`] and any added so far.
    pub fn plugins(self, plugins: Plugins) -> Self {
        Self { plugins, ..self }
    }

    /// Adds a variant for `bench` to time beside the built-in ones.
    pub fn variant(mut self, variant: Variant) -> Self {
        self.variants.push(variant);
        self
    }

    /// Runs the command that the process was given, and returns its exit status.
    ///
    /// `run`, `resume`, `sweep` and `converge` install handlers for SIGINT and SIGTERM.
    pub fn run(self) -> ExitCode {
        self.run_with(std::env::args_os().skip(1))
    }

    /// As [`run`](Self::run), with these arguments, such as `["run", "--out", "results"]`.
    pub fn run_with(self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
        let program = std::env::args_os().next().unwrap_or_else(|| "slipfront".into());
        ExitCode::from(self.run_as(program, arguments))
    }

    /// Returns the exit status.
    pub(crate) fn run_as(
        self,
        program: OsString,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> u8 {
        let command = match Arguments::try_parse_from(
            [program].into_iter().chain(arguments.into_iter().map(Into::into)),
        ) {
            Ok(arguments) => arguments.command,
            Err(error) => {
                let _ = error.print();
                return if error.use_stderr() { 2 } else { 0 };
            }
        };
        // The jobs of an array each have a run of their own.
        let is_own_job = matches!(command, Command::Sweep(arguments::Sweep { only: Some(_), .. }));
        let check = |cluster: Cluster| {
            if is_own_job { Ok(cluster) } else { cluster.require_all_tasks().map(|()| cluster) }
        };
        let cluster = match Cluster::join().and_then(check) {
            Ok(cluster) => cluster,
            Err(error) => return refuse(&error, Console { silent: false }),
        };
        let ranks = cluster.ranks.clone();
        let console = Console { silent: !ranks.is_root() };
        let runner = Runner {
            sweep: None,
            plugins: self.plugins.clone(),
            threads: 0,
            ranks,
            interrupt: Interrupt::default(),
        };
        let status = self.execute(command, &runner, console);
        runner.interrupt.release();
        status.unwrap_or_else(|error| refuse(&error, console))
    }

    /// Returns the exit status.
    fn execute(self, command: Command, runner: &Runner, console: Console) -> Result<u8> {
        if runner.ranks.size() > 1
            && !matches!(
                command,
                Command::Run { .. } | Command::Resume { .. } | Command::Check { .. }
            )
        {
            return Err(Error::input(
                "only `run`, `resume` and `check` can be shared between MPI ranks",
            )
            .with_help("start this command without mpirun"));
        }
        let on = |threads: arguments::Threads| Runner {
            threads: threads.threads.unwrap_or(0),
            ..runner.clone()
        };
        let done = match command {
            Command::Run { source, out, threads, force } => {
                let out = out.unwrap_or_else(|| source.default_folder());
                return run::run(&on(threads), &source, &out, force, console);
            }
            Command::Resume { folder, set, threads } => {
                return run::resume(&on(threads), &folder, &set, console);
            }
            Command::Sweep(arguments) => return sweep::sweep(runner, &arguments, console),
            Command::Converge(arguments) => return converge::converge(runner, &arguments, console),
            Command::Check { source, json, draw } => {
                check::check(runner, &source, json, draw.as_deref(), console)
            }
            Command::Example { name: Some(name) } => console.print(example_text(&name)?),
            Command::Example { name: None } => console.print(list_examples(&runner.plugins)),
            Command::Report { folders, out } => files::report(&folders, out, console),
            Command::Schedule { source, dot } => {
                schedule::schedule(&runner.build(&source.load()?, None)?, dot, console)
            }
            Command::Bench(arguments) => bench::bench(runner, self.variants, &arguments, console),
            Command::Export { folder, out, author, format, dip_slip, force } => export::export(
                &folder,
                out,
                &export::ExportOptions { author, format, dip_slip, force },
                console,
            ),
            Command::Schema { markdown } => {
                let keys = runner.plugins.keys();
                keys.check()?;
                console.print(if markdown { keys.markdown() } else { keys.json_schema() })
            }
        };
        done.map(|()| 0)
    }
}

/// Prints an error, and returns the exit status for it.
fn refuse(error: &Error, console: Console) -> u8 {
    console.note(format_args!("error: {error}"));
    if error.is_input() { 2 } else { 1 }
}

fn list_examples(plugins: &Plugins) -> String {
    let keys = plugins.keys();
    let title = |name| {
        example(name).and_then(|scenario| scenario.read(&keys)?.get("title")).unwrap_or_default()
    };
    console::columns(
        &example_names().map(|name| vec![name.to_owned(), title(name)]).collect::<Vec<_>>(),
        2,
    )
}
