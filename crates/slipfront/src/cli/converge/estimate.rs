//! The error of one number, from its values on several meshes, by Richardson's extrapolation.

/// No solver is of a higher order, so a higher one that is observed is luck.
const HIGHEST_ORDER: f64 = 2.0;
/// An observed order above this shows that the meshes are too coarse to have one. The error then assumes the first.
const IMPLAUSIBLE_ORDER: f64 = 2.7;
/// The factor of safety of Roache's grid convergence index, for three meshes.
const SAFETY: f64 = 1.25;
/// Below this order, an extrapolation is a guess.
const LOWEST_ORDER: f64 = 0.5;
/// Differences as shares of a quantity's size. Below the first they are rounding. Below the second they say nothing against
/// convergence. Above the third, the meshes have not had the same event.
const SHARES: [f64; 3] = [1e-9, 0.01, 0.25];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Converging,
    Unclear,
    NotConverging,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        ["converging", "unclear", "not converging"][self as usize]
    }
}

/// NaN stands for what is not known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub extrapolated: f64,
    pub error: f64,
    pub order: f64,
    pub verdict: Verdict,
    /// The greatest difference of the value from those on the finest meshes.
    pub spread: f64,
}

/// The order at which three values converge, on cells of rising sizes.
fn order([fine, middle, coarse]: [f64; 3], values: &[f64]) -> Option<f64> {
    let ratio = |order: f64| {
        (coarse.powf(order) - middle.powf(order)) / (middle.powf(order) - fine.powf(order))
    };
    let (observed, mut ends) = ((values[2] - values[1]) / (values[1] - values[0]), [-10.0, 10.1]);
    for _ in 0..50 {
        let half = 0.5 * (ends[0] + ends[1]);
        ends[usize::from(ratio(half) > observed)] = half;
    }
    (observed > 0.0).then_some(ends[0])
}

impl Estimate {
    /// Of a quantity that has no error.
    pub const UNKNOWN: Self = Self {
        extrapolated: f64::NAN,
        error: f64::NAN,
        order: f64::NAN,
        verdict: Verdict::Unclear,
        spread: f64::NAN,
    };

    /// That of the value at level `own`. The `sizes` of the cells rise, and `scale` is the size of the quantity.
    pub fn new(sizes: &[f64], values: &[f64], own: usize, scale: f64) -> Self {
        let near = values.iter().take(3.max(own + 1));
        let spread = near.fold(0.0, |most: f64, value| most.max((value - values[own]).abs()));
        if values.iter().any(|value| !value.is_finite()) {
            return Self::UNKNOWN;
        }
        let unclear = Self { error: spread, spread, ..Self::UNKNOWN };
        if spread <= SHARES[0] * scale {
            return Self { extrapolated: values[0], verdict: Verdict::Converging, ..unclear };
        }
        let Some(order) = order([sizes[0], sizes[1], sizes[2]], values) else { return unclear };
        let step = values[1] - values[0];
        if order < LOWEST_ORDER || step.abs() > SHARES[2] * scale {
            let diverges = order <= 0.0 && step.abs() > SHARES[1] * scale;
            return Self {
                order,
                verdict: if diverges { Verdict::NotConverging } else { Verdict::Unclear },
                ..unclear
            };
        }
        let assumed = if order > IMPLAUSIBLE_ORDER { 1.0 } else { order.min(HIGHEST_ORDER) };
        let left = |level: usize| {
            (values[level] - values[0]) / ((sizes[level] / sizes[0]).powf(assumed) - 1.0)
        };
        // The two finest may agree by chance, so the third has a say in the error.
        let of_finest = SAFETY * left(1).abs().max(left(2).abs());
        let extrapolated = values[0] - left(1);
        Self {
            extrapolated,
            error: of_finest + (values[own] - values[0]).abs(),
            order,
            verdict: Verdict::Converging,
            spread,
        }
    }

    /// The same, if there is another reason to doubt it.
    pub fn doubted(self, verdict: Verdict) -> Self {
        Self { extrapolated: f64::NAN, error: self.error.max(self.spread), verdict, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_gives_its_order_and_its_limit_from_any_level() {
        let sizes = [1.0, 1.4, 2.5];
        for (power, own) in [(0.7, 0), (1.0, 2), (2.0, 0)] {
            let values = sizes.map(|size: f64| 3.0 - 0.01 * size.powf(power));
            let found = Estimate::new(&sizes, &values, own, 3.0);
            let errors = [
                found.order - power,
                found.extrapolated - 3.0,
                found.error - (3.0 - values[own]) - 0.01 * (SAFETY - 1.0),
            ];
            assert!(
                errors.iter().all(|own| own.abs() < 1e-9) && found.verdict == Verdict::Converging,
                "{found:?}"
            );
        }
    }

    #[test]
    fn what_grows_swings_or_jumps_is_not_called_converging() {
        let verdict = |values: [f64; 3]| Estimate::new(&[1.0, 2.0, 4.0], &values, 0, 1.0).verdict;
        assert_eq!(verdict([1.0, 0.9, 0.85]), Verdict::NotConverging);
        for values in [[1.0, 0.99, 1.05], [1.0, 0.7, 0.0], [1.0, 0.99, f64::NAN]] {
            assert_eq!(verdict(values), Verdict::Unclear);
        }
    }
}
