//! Searches between two speeds, on a logarithmic scale.

/// The root of `function` between two positive values at which its signs differ.
pub(crate) fn bisect(function: impl Fn(f64) -> f64, mut near: f64, mut far: f64) -> f64 {
    let sign = function(near);
    for _ in 0..64 {
        let middle = near * (far / near).sqrt();
        *(if function(middle) * sign > 0.0 { &mut near } else { &mut far }) = middle;
    }
    far
}

/// Where `function` peaks or bottoms out between two speeds, and its value there.
pub(crate) fn extremum(
    function: impl Fn(f64) -> f64,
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
