//! The histories in a checkpoint of version 0.1.0, which lists the past rates of the modes 1 and up.

use num_complex::Complex64;

use crate::half_spaces::Histories;
use crate::transform::Transform;

/// Plays the saved rates of one motion to half spaces at rest. Gives the values that follow them, or `None` if
/// they do not fit.
///
/// First comes each mode's sum of all its rates. Then come the latest steps, oldest first and with all the modes
/// in each. Last, each mode has the steps before those, newest first, as far back as it remembered.
pub(crate) fn restore<'a>(
    transform: &mut Transform<Histories>,
    values: &'a [f64],
) -> Option<&'a [f64]> {
    let mut bands: Vec<_> = transform.operators().map(|band| &mut band.histories[0]).collect();
    let modes = bands.iter().map(|band| band.totals.len()).sum::<usize>() - 1;
    let (totals, rest) = values.split_at_checked(2 * modes)?;
    let (latest, mut rest) = counted(rest, modes)?;
    let mut earlier = Vec::new();
    for _ in 0..modes {
        let own;
        (own, rest) = counted(rest, 1)?;
        earlier.push(own);
    }
    let (steps, mut row) = (earlier.iter().map(|own| own.len()).max()?, Vec::new());
    let mut push = |rate: &dyn Fn(usize) -> Complex64| {
        row.clear();
        row.extend([Complex64::ZERO].into_iter().chain((0..modes).map(rate)));
        bands.iter_mut().fold(&mut row[..], |rest, band| {
            let (own, rest) = rest.split_at_mut(band.totals.len());
            band.push(own);
            rest
        });
    };
    (0..steps)
        .rev()
        .for_each(|age| push(&|mode| earlier[mode].get(age).copied().unwrap_or_default()));
    latest.chunks(modes).for_each(|step| push(&|mode| step[mode]));
    let own = bands.iter_mut().flat_map(|band| &mut band.totals).skip(1);
    own.zip(bytemuck::cast_slice(totals)).for_each(|(own, saved)| *own = *saved);
    Some(rest)
}

/// Splits off a count, and that many rows of `width` complex numbers.
fn counted(values: &[f64], width: usize) -> Option<(&[Complex64], &[f64])> {
    let (&count, values) = values.split_first()?;
    let rows = Some(count as usize).filter(|&rows| rows as f64 == count)?;
    let (taken, rest) = values.split_at_checked(rows.checked_mul(2 * width)?)?;
    Some((bytemuck::cast_slice(taken), rest))
}
