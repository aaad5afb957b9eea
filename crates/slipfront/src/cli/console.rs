//! Standard output and standard error. A closed pipe is not an error, so no run is lost to one.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use slipfront_core::{Error, Result};

use crate::run::Forecast;

/// The terminal or log of this process. Ranks other than 0 have a silent one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Console {
    pub silent: bool,
}

impl Console {
    /// Writes what a command was asked for, ending with a newline.
    pub(super) fn print(self, text: impl Display) -> Result<()> {
        let written = if self.silent {
            Ok(())
        } else {
            writeln!(io::stdout(), "{}", text.to_string().trim_end())
        };
        match written {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::failure(format!("cannot print: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// Writes a line to standard error.
    pub(super) fn note(self, text: impl Display) {
        if !self.silent {
            let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
        }
    }

    pub(super) fn warn(self, warnings: &[String]) {
        warnings
            .iter()
            .for_each(|warning| self.note(format_args!("warning: {}", printable(warning))));
    }

    pub(super) fn meter(self) -> Meter {
        let bar = (!self.silent && io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{percent:>3}% {wide_bar} {msg}");
            ProgressBar::new(BAR_LENGTH as u64)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        Meter { console: self, bar, logged: None }
    }
}

const BAR_LENGTH: f64 = 1000.0;
/// A log gets a line for each tenth of the run, and at least this often.
const LOG_INTERVAL: Duration = Duration::from_secs(300);

/// The progress of a run: a bar on a terminal, plain lines in a log.
pub(super) struct Meter {
    console: Console,
    bar: Option<ProgressBar>,
    /// The wall time and the share of the run at the last line, or at the first look.
    logged: Option<(Instant, f64)>,
}

impl Meter {
    pub(super) fn show(&mut self, forecast: &Forecast) {
        let (share, text) = (forecast.share(), forecast.to_string());
        let logged = *self.logged.get_or_insert((Instant::now(), share));
        if let Some(bar) = &self.bar {
            bar.set_position((share * BAR_LENGTH) as u64);
            bar.set_message(text);
        } else if (share * 10.0).floor() > (logged.1 * 10.0).floor()
            || logged.0.elapsed() > LOG_INTERVAL
        {
            self.console.note(format_args!("{:>3.0}% {text}", (100.0 * share).floor()));
            self.logged = Some((Instant::now(), share));
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// A simulated time, to six digits.
pub(super) fn moment(seconds: f64) -> String {
    let rounded = format!("{seconds:.5e}").parse().unwrap_or(seconds);
    format!("t = {} s", slipfront_scenario::number(rounded))
}

/// A user's text on one line, without the characters that a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Rows with their columns lined up; those from `first_number` on are aligned to the right.
pub(super) fn columns(rows: &[Vec<String>], first_number: usize) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| {
            let width = width(column).unwrap_or(0);
            if column < first_number {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
