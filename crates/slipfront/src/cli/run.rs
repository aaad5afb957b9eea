//! `run` and `resume`.

use std::path::Path;

use slipfront_core::Result;
use slipfront_output::{RunRecord, Status};
use slipfront_scenario::number;

use super::arguments::Source;
use super::console::{Console, moment, printable};
use crate::run::{self, Interrupt, Outcome, Resumed, Runner, Session, duration};

pub(super) fn run(
    runner: &Runner,
    source: &Source,
    out: &Path,
    force: bool,
    console: Console,
) -> Result<u8> {
    runner.interrupt.listen()?;
    let scenario = runner.ranks.agree(source.load())?;
    watch(runner.start(&scenario, out, force)?, out, console)
}

pub(super) fn resume(
    runner: &Runner,
    folder: &Path,
    overrides: &[String],
    console: Console,
) -> Result<u8> {
    runner.interrupt.listen()?;
    match run::resume(runner, folder, overrides)? {
        Resumed::Session(session) => watch(*session, folder, console),
        Resumed::Complete(record) => {
            let RunRecord { status, time, .. } = *record;
            let (folder, time) = (folder.display(), moment(time));
            let next = match status {
                Status::Stopped => "Go on with --set stop=unset",
                _ => "Extend it with --set time.end=T",
            };
            console.print(format_args!("The run in {folder} has {status} at {time}. {next}."))?;
            Ok(0)
        }
    }
}

fn watch(session: Session, folder: &Path, console: Console) -> Result<u8> {
    console.warn(&session.record().warnings);
    let shown = session.record().warnings.len();
    console.note(opening(&session));
    let mut meter = console.meter();
    let Outcome { record, error } = session.run(&mut |forecast| meter.show(forecast));
    drop(meter);
    console.warn(&record.warnings[shown..]);

    let RunRecord { steps, time, .. } = record;
    let typed = run::as_argument(folder);
    let (folder, wall, stepping) =
        (folder.display(), duration(record.wall_seconds), duration(record.stepping_seconds));
    let reach =
        format!("at {}, after {steps} steps in {wall} ({stepping} of stepping)", moment(time));
    if let Some(error) = error {
        console.note(format_args!("Failed {reach}. What was written is in {folder}"));
        return Err(error);
    }
    let (headline, next) = match record.status {
        Status::Interrupted => (format!("Interrupted {reach}."), "Continue with `slipfront resume"),
        Status::Stopped => (
            format!("Stopped {reach}: {}.", printable(&record.reason)),
            "Draw them with `slipfront report",
        ),
        _ => (format!("Finished {reach}."), "Draw them with `slipfront report"),
    };
    // The results are safe, whatever has become of the terminal.
    let _ = console.print(format_args!("{headline}\nResults are in {folder}. {next} {typed}`."));
    Ok(if record.status == Status::Interrupted { Interrupt::STATUS } else { 0 })
}

fn opening(session: &Session) -> String {
    let (record, clock) = (session.record(), session.clock());
    let counted =
        |count: u64, thing: &str| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
    let mut parts: Vec<String> = Vec::new();
    parts.extend((record.elements > 0).then(|| counted(record.elements, "element")));
    parts.extend((record.pairs > 0).then(|| counted(record.pairs, "pair")));
    parts.push(match clock.last_step() {
        Some(steps) => format!("{} of {:.4e} s", counted(steps, "step"), clock.time_step()),
        None => format!("adaptive steps to {} s", number(clock.end())),
    });
    parts.extend((record.ranks > 1).then(|| counted(record.ranks as u64, "rank")));
    parts.push(counted(record.threads as u64, "thread"));
    parts.extend((clock.step() > 0).then(|| format!("resuming after step {}", clock.step())));
    let title =
        if record.title.is_empty() { "Running".to_owned() } else { printable(&record.title) };
    format!("{title}: {}", parts.join(", "))
}
