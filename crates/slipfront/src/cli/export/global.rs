//! The file `global.dat` of the SEAS benchmarks: the largest slip rate, and the moment rate.

use std::path::Path;

use slipfront_core::{Error, Result};

use super::header::Header;
use super::layout::{Layout, log_of_rate};
use super::rows::floats_of;
use super::times::{Resampler, Times};

pub(super) fn text(
    folder: &Path,
    layout: Layout,
    header: &Header,
    element_size: Option<f64>,
) -> Result<String> {
    let [samples, fastest] = floats_of(&folder.join("series.parquet"), ["time", "max_slip_rate"])?;
    let [moment_rates] = floats_of(&folder.join("sources.parquet"), ["moment_rate"])?;
    let times = Times::new(samples.clone(), layout, folder)?;
    let columns = [
        ("t", "Time (s)"),
        ("max_slip_rate", "log10 of the largest slip rate (log-m/s)"),
        ("moment_rate", "moment rate (N m/s)"),
    ];
    let lines = vec![
        format!("num_time_steps={}", times.all.len()),
        "location=frictional domain".to_owned(),
    ];
    let mut text = header
        .text(element_size, lines, columns.map(|(a, b)| (a.into(), b.into())).into())
        .into_bytes();
    let (mut rows, of_interfaces) =
        (Resampler::default(), moment_rates.chunks((moment_rates.len() / samples.len()).max(1)));
    for ((&time, fastest), moment_rates) in samples.iter().zip(fastest).zip(of_interfaces) {
        rows.push(vec![time, log_of_rate(fastest), moment_rates.iter().sum()], &times, &mut text)
            .map_err(Error::failure)?;
    }
    String::from_utf8(text).map_err(Error::failure)
}
