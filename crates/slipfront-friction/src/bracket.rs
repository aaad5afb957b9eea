//! Searches between two speeds, on a logarithmic scale.
//!
//! Only set-up searches, so the functions come behind a pointer and nothing is compiled for each law.

/// The root of `function` between two positive values at which its signs differ.
pub(crate) fn bisect(function: &dyn Fn(f64) -> f64, mut near: f64, mut far: f64) -> f64 {
    let sign = function(near);
    for _ in 0..64 {
        let middle = near * (far / near).sqrt();
        *(if function(middle) * sign > 0.0 { &mut near } else { &mut far }) = middle;
    }
    far
}

/// A root of `function`, looked for outwards from `start`, one decade at a time.
pub(crate) fn root_near(function: &dyn Fn(f64) -> f64, start: f64) -> Option<f64> {
    let here = Some(function(start)).filter(|here| here.is_finite())?;
    let mut far =
        (1..=100).flat_map(|decade| [start / 10f64.powi(decade), start * 10f64.powi(decade)]);
    Some(bisect(function, start, far.find(|&far| function(far) * here <= 0.0)?))
}

/// Where `function` peaks or bottoms out between two speeds, and its value there.
pub(crate) fn extremum(
    function: &dyn Fn(f64) -> f64,
    mut low: f64,
    mut high: f64,
    is_peak: bool,
) -> (f64, f64) {
    for _ in 0..40 {
        let third = (high / low).cbrt();
        if (function(low * third) < function(high / third)) == is_peak {
            low *= third;
        } else {
            high /= third;
        }
    }
    (low, function(low))
}
