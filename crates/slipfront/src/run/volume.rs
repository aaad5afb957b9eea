//! How much a run will write.

use std::collections::BTreeMap;
use std::path::Path;

use slipfront_core::{Engine, Error, Result, TableSpec};

use super::checkpoints;

/// The most output that a run may ask for, before compression.
const LIMIT: f64 = 1e14;

/// Adaptive steps cannot be counted in advance; a table sampled at each is taken to have this many.
const ADAPTIVE_STEPS: f64 = 1e6;

/// An estimate of a run's output, before compression, which about halves most tables.
#[derive(Clone, Debug)]
pub(crate) struct Volume {
    /// Tables, VTK files and the checkpoint.
    pub bytes: f64,
    /// The table that takes most, and its bytes.
    largest: (String, f64),
}

impl Volume {
    /// Refuses a run that is past the limit.
    pub(crate) fn of(engine: &Engine) -> Result<Self> {
        let clock = engine.clock();
        let size = |spec: &TableSpec| {
            let samples = spec.cadence.map_or(1.0, |cadence| {
                let wanted = (clock.end() / cadence.interval()).ceil();
                let steps = if wanted.is_finite() { wanted } else { ADAPTIVE_STEPS };
                wanted.min(clock.last_step().map_or(steps, |steps| steps as f64)) + 1.0
            });
            samples * (spec.rows * spec.columns.len() * size_of::<f64>()) as f64
        };
        let sizes: Vec<_> =
            engine.tables().iter().map(|spec| (spec.name.clone(), size(spec))).collect();
        // A VTK file repeats the snapshot and adds the mesh.
        let copies = |name: &str| {
            if matches!(name, "fields" | "element_fields") {
                2.25
            } else if name == "rupture" && engine.scenario().is_solid() {
                2.0
            } else {
                1.0
            }
        };
        let tables: f64 = sizes.iter().map(|(name, bytes)| copies(name) * bytes).sum();
        let checkpoint =
            if checkpoints::keeps_final(engine) { checkpoints::bytes(engine) } else { 0.0 };
        let largest = sizes.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let volume = Self { bytes: tables + checkpoint, largest };
        if volume.bytes > LIMIT {
            let message = format!(
                "the output would take {}, past the limit of {}",
                in_units(volume.bytes),
                in_units(LIMIT)
            );
            let error = engine.scenario().table("output").error(volume.key(), message);
            return Err(error.with_help(volume.advice()));
        }
        Ok(volume)
    }

    /// A warning if the `share` of the output that is still to come may not fit under `out`.
    pub(crate) fn warning(&self, out: &Path, share: f64) -> Option<String> {
        // A table is on the disk twice while its parts are merged.
        let needed = share * self.bytes + self.largest.1;
        let free = slipfront_output::available_space(out)? as f64;
        (needed > free).then(|| {
            let (needed, free, advice) = (in_units(needed), in_units(free), self.advice());
            format!("the output may not fit on the disk: it needs up to {needed}, and {free} are free; {advice}")
        })
    }

    fn key(&self) -> &str {
        match self.largest.0.as_str() {
            "fields" | "element_fields" => "fields",
            "series" | "probes" | "stations" | "sources" | "boundaries" => "series",
            "interface" => "interface",
            _ => "",
        }
    }

    fn advice(&self) -> String {
        match self.key() {
            "" => format!("most of it is the table `{}`", self.largest.0),
            key => format!("most of it is the table `{}`, so raise `output.{key}`", self.largest.0),
        }
    }
}

/// Watches how fast adaptive steps, which cannot be counted in advance, fill the disk.
#[derive(Default)]
pub(super) struct Filling {
    /// The bytes written, the time of the run and the free bytes, at the last look.
    mark: Option<[f64; 3]>,
}

impl Filling {
    /// Looks each time that a tenth of the free space has gone. Gives the bytes that the rest of the run needs at
    /// that pace, if they are far more than was free.
    fn foresee(&mut self, written: f64, now: f64, end: f64, free: impl Fn() -> f64) -> Option<f64> {
        let [before, time, room] = *self.mark.get_or_insert_with(|| [written, now, free()]);
        if written - before < 0.1 * room {
            return None;
        }
        self.mark = None;
        Some((written - before) * (end - now) / (now - time)).filter(|&needed| needed >= 2.0 * room)
    }

    /// Fails a run whose rest would not fit.
    pub(super) fn check(
        &mut self,
        engine: &Engine,
        out: &Path,
        rows: &BTreeMap<String, u64>,
    ) -> Result<()> {
        /// The bytes of a value once it is compressed.
        const BYTES: f64 = 4.0;
        let clock = engine.clock();
        if clock.last_step().is_some() || engine.scenario().has("stop") {
            return Ok(());
        }
        let size = |spec: &TableSpec| {
            Some(BYTES * (rows.get(&spec.name)? * spec.columns.len() as u64) as f64)
        };
        let written: f64 = engine.tables().iter().filter_map(|spec| size(spec)).sum();
        let free =
            || slipfront_output::available_space(out).map_or(f64::INFINITY, |free| free as f64);
        let Some(needed) = self.foresee(written, clock.time(), clock.end(), free) else {
            return Ok(());
        };
        let message = format!(
            "at this pace the rest of the output would take {}, and {} are free",
            in_units(needed),
            in_units(free())
        );
        Err(Error::failure(message).with_help(
            "Give `output.slip_step`, which takes the place of the samples every few steps.",
        ))
    }
}

/// Bytes in the largest decimal unit that leaves at least one.
pub(crate) fn in_units(bytes: f64) -> String {
    let units = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];
    let power = ((bytes.max(1.0).log10() / 3.0) as usize).min(units.len() - 1);
    let amount = bytes / 1e3_f64.powi(power as i32);
    format!("{amount:.*} {}", usize::from(amount < 10.0 && power > 0), units[power])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_would_fill_its_disk_stops_early() {
        // A run of 100 s on a disk of 1,000 bytes.
        let stop = |pace: f64| {
            let mut filling = Filling::default();
            (0..100).map(f64::from).find_map(|time| {
                Some((time, filling.foresee(pace * time, time, 100.0, || 1e3 - pace * time)?))
            })
        };
        assert_eq!(stop(50.0), Some((2.0, 4900.0)));
        assert_eq!(stop(8.0), None);
    }
}
