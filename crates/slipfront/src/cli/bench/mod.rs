//! `bench`: times variants of the schedule against each other.

mod answer;
mod variant;

use std::time::Instant;
use std::{fs, thread};

use answer::{Answer, Difference};
use slipfront_core::{Column, Control, Engine, Error, Progress, Result, Values};
use slipfront_output::write_table;
pub use variant::Variant;

use super::arguments::Bench;
use super::console::{Console, columns};
use super::files::cannot_write;
use crate::batches::{self, texts};
use crate::run::{Runner, explain};

/// Kernels add in different orders, and a rupture amplifies that rounding. More is another answer.
const TOLERANCE: f64 = 1e-6;

/// The name under which the whole step is listed beside its systems.
const TOTAL: &str = "total";

/// One timed run.
struct Timing {
    /// Seconds in the whole step, and then in each system.
    seconds: Vec<(String, f64)>,
    steps: u64,
    elements: usize,
}

/// A variant on a number of threads.
struct Case<'a> {
    variant: &'a Variant,
    threads: usize,
    timings: Vec<Timing>,
    difference: Difference,
}

pub(super) fn bench(
    runner: &Runner,
    registered: Vec<Variant>,
    arguments: &Bench,
    console: Console,
) -> Result<()> {
    let (scenario, path) = (arguments.source.load()?, arguments.out.join("bench.parquet"));
    if path.exists() && !arguments.force {
        return Err(Error::input(format!("{} exists", path.display()))
            .with_help("choose another --out, or replace it with --force"));
    }
    let variants = {
        let engine = runner.build(&scenario, None)?;
        console.warn(&engine.summary().warnings);
        select(
            Variant::built_in(&engine).into_iter().chain(registered).collect(),
            &arguments.variant,
        )?
    };
    let mut threads = arguments.threads.clone();
    if threads.is_empty() {
        threads = vec![1, thread::available_parallelism().map_or(1, usize::from)];
    }
    threads.sort_unstable();
    threads.dedup();
    let case = |variant, &threads| Case {
        variant,
        threads,
        timings: Vec::new(),
        difference: Difference::default(),
    };
    let mut cases: Vec<_> = variants
        .iter()
        .flat_map(|variant| threads.iter().map(move |count| case(variant, count)))
        .collect();

    // Each round times every case, so that a drift in the machine's speed falls on all alike.
    let mut reference = None;
    for round in 0..=arguments.repeats {
        console.note(if round == 0 {
            "Warming up".to_owned()
        } else {
            format!("Repeat {round} of {}", arguments.repeats)
        });
        for case in &mut cases {
            let mut engine = case.variant.build(runner, &scenario, case.threads)?;
            let (timing, answer) = engine.in_pool(|engine| time(engine, arguments.steps as u64))?;
            case.timings.extend((round > 0).then_some(timing));
            match reference.as_ref().map(|reference: &Answer| reference.difference(&answer)) {
                Some(difference) if difference.share > case.difference.share => {
                    case.difference = difference
                }
                Some(_) => {}
                None => reference = Some(answer),
            }
        }
    }
    fs::create_dir_all(&arguments.out).map_err(|error| cannot_write(&arguments.out, error))?;
    write_table(&path, &table(&cases)?).map_err(explain)?;
    console.print(format_args!(
        "{}\n\nThe time of each system is in {}",
        summary(&cases),
        path.display()
    ))?;
    match cases.iter().find(|case| case.difference.share > TOLERANCE) {
        Some(Case { variant, threads, difference: Difference { share, place }, .. }) => {
            Err(Error::failure(format!(
                "`{}` with --threads {threads} gives another answer than `{}`: {place} differs by {share:.1e} of its size",
                variant.name, cases[0].variant.name
            )))
        }
        None => Ok(()),
    }
}

fn select(mut variants: Vec<Variant>, wanted: &[String]) -> Result<Vec<Variant>> {
    let names: Vec<_> = variants.iter().map(|variant| variant.name.clone()).collect();
    if let Some((_, name)) =
        names.iter().enumerate().find(|&(index, name)| names[..index].contains(name))
    {
        return Err(
            Error::input(format!("two variants are named `{name}`")).with_help("rename yours")
        );
    }
    if let Some(name) = wanted.iter().find(|name| !names.contains(name)) {
        let help = format!("the variants for this scenario are {}", names.join(", "));
        return Err(Error::input(format!("there is no variant `{name}`")).with_help(help));
    }
    variants.retain(|variant| wanted.is_empty() || wanted.contains(&variant.name));
    Ok(variants)
}

fn time(engine: &mut Engine, most_steps: u64) -> Result<(Timing, Answer)> {
    let (mut answer, mut total) = (Answer::default(), 0.0);
    loop {
        let start = Instant::now();
        let progress = engine.step()?;
        total += start.elapsed().as_secs_f64();
        answer.add(engine.take_rows(1 << 16));
        if progress != Progress::Running {
            break;
        }
        if engine.clock().step() + 1 >= most_steps {
            engine.world_mut().resource_mut::<Control>().stop("enough steps have been timed");
        }
    }
    answer.add(engine.take_rows(0));
    let systems = engine.systems().into_iter().map(|system| (system.name, system.seconds));
    let seconds = [(TOTAL.to_owned(), total)].into_iter().chain(systems).collect();
    Ok((
        Timing { seconds, steps: engine.clock().step(), elements: engine.summary().elements },
        answer,
    ))
}

fn summary(cases: &[Case<'_>]) -> String {
    let sorted = |case: &Case<'_>| {
        let mut seconds: Vec<_> = case.timings.iter().map(|timing| timing.seconds[0].1).collect();
        seconds.sort_by(f64::total_cmp);
        seconds
    };
    let median =
        |seconds: &[f64]| 0.5 * (seconds[seconds.len() / 2] + seconds[(seconds.len() - 1) / 2]);
    let per = if cases[0].timings[0].elements > 0 { "ns/element/step" } else { "ns/step" };
    let header =
        ["variant", "threads", "median s", "min s", "max s", "spread", per, "speed", "answer"];
    let mut rows = vec![header.map(String::from).to_vec()];
    for case in cases {
        let (seconds, Timing { steps, elements, .. }) = (sorted(case), &case.timings[0]);
        let (middle, least, most) = (median(&seconds), seconds[0], seconds[seconds.len() - 1]);
        rows.push(vec![
            case.variant.name.clone(),
            case.threads.to_string(),
            format!("{middle:.4}"),
            format!("{least:.4}"),
            format!("{most:.4}"),
            format!("{:.1}%", 100.0 * (most - least) / middle),
            format!("{:.2}", 1e9 * middle / (*steps as f64 * (*elements).max(1) as f64)),
            format!("{:.2}x", median(&sorted(&cases[0])) / middle),
            match case.difference.share {
                0.0 => "identical".to_owned(),
                share @ ..=TOLERANCE => format!("within {share:.0e}"),
                _ => "DIFFERENT".to_owned(),
            },
        ]);
    }
    columns(&rows, 1)
}

fn table(cases: &[Case<'_>]) -> Result<arrow::array::RecordBatch> {
    let mut rows = Vec::new();
    for case in cases {
        for (repeat, timing) in case.timings.iter().enumerate() {
            let counts = [case.threads, repeat, timing.steps as usize, timing.elements];
            rows.extend(
                timing
                    .seconds
                    .iter()
                    .map(|(system, seconds)| (&case.variant.name, system, *seconds, counts)),
            );
        }
    }
    let count = |index: usize| {
        Values::Integer(rows.iter().map(|(.., counts)| counts[index] as i64).collect())
    };
    batches::table([
        (
            Column::text("variant", "The variant of the schedule."),
            texts(rows.iter().map(|row| row.0)),
        ),
        (Column::integer("threads", "The number of threads."), count(0)),
        (Column::integer("repeat", "The repeat, from 0; the warm-up is left out."), count(1)),
        (
            Column::text("system", "The system, or `total` for the whole step."),
            texts(rows.iter().map(|row| row.1)),
        ),
        (
            Column::float("seconds", "s", "Wall time over all steps."),
            Values::Float(rows.iter().map(|row| row.2).collect()),
        ),
        (Column::integer("steps", "The number of steps."), count(2)),
        (Column::integer("elements", "The number of elements."), count(3)),
    ])
}
