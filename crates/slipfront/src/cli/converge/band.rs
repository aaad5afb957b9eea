//! The band in which a station's motion can be relied on.

use std::f64::consts::FRAC_PI_2;

use realfft::RealFftPlanner;

/// The error that any third of an octave in a reliable band may have, as a share of its root mean square.
const TOLERANCE: f64 = 0.1;
/// A third of an octave that is weaker than this share of the whole record shows nothing of its own.
const FAINT: f64 = 1e-3;

/// The highest frequency up to which no part of a spectrum has more error than that, in cycles per sample. Each of the `components`
/// is evenly sampled, with its error.
pub(super) fn reliable(components: &[[Vec<f64>; 2]]) -> f64 {
    let count = components.first().map_or(0, |own| own[0].len());
    let transform = RealFftPlanner::new().plan_fft_forward(2 * count);
    let mut powers = vec![[0.0; 2]; count + 1];
    for (index, samples) in components.iter().flat_map(|own| own.iter().enumerate()) {
        // An abrupt end would fill the spectrum, so the last fifth fades out.
        let fade = |index: usize| {
            (FRAC_PI_2 * (5.0 * (count - index) as f64 / count as f64).min(1.0)).sin().powi(2)
        };
        let mut both: Vec<_> = (0..2 * count)
            .map(|index| samples.get(index).map_or(0.0, |own| own * fade(index)))
            .collect();
        let mut spectrum = transform.make_output_vec();
        if transform.process(&mut both, &mut spectrum).is_err() {
            return f64::NAN;
        }
        powers.iter_mut().zip(spectrum).for_each(|(sum, term)| sum[index] += term.norm_sqr());
    }
    let third = |top: usize, index: usize| {
        powers[4 * top / 5..=top].iter().map(|own| own[index]).sum::<f64>()
    };
    let floor = FAINT.powi(2) * powers.iter().map(|own| own[0]).sum::<f64>();
    let heard = (1..=count).filter(|&top| third(top, 0) > floor);
    heard.take_while(|&top| third(top, 1) <= TOLERANCE.powi(2) * third(top, 0)).last().unwrap_or(0)
        as f64
        / (2 * count) as f64
}
