//! The iteration by which every friction law finds its slip rate.

/// The iteration is third order, so a last step this long in `ln V` leaves an error near 1e-10.
pub const LAST_STEP: f64 = 6e-4;

/// A longer step in `ln V` than this is not to be taken by [`Iteration::factor`].
pub const LONGEST_STEP: f64 = 0.25;

/// The first pass of a time step only feeds the state's update, so an error near 1e-5 is harmless.
pub const PREDICTOR_LAST_STEP: f64 = 0.03;

/// The equation `g = impedance V + strength(V) - excess = 0` at one speed `V`.
///
/// `g` and its two derivatives in `ln V` fit it by a power of `V`, whose root is at
/// `V (1 + bend newton)^(1 / bend)`. That is exact both where the impedance rules (`bend` = 1) and
/// where the logarithm does (0).
#[derive(Debug, Clone, Copy)]
pub struct Iteration {
    /// `g`, in Pa.
    pub residual: f64,
    /// Newton's step, `-g / g'`.
    pub newton: f64,
    /// `g'' / g'`.
    pub bend: f64,
}

impl Iteration {
    /// From `impedance V`, the excess, and the strength with its first two derivatives, all in Pa.
    #[inline(always)]
    pub fn new(radiated: f64, excess: f64, [strength, slope, curvature]: [f64; 3]) -> Self {
        let inverse = 1.0 / (radiated + slope);
        let residual = (radiated - excess) + strength;
        Self { residual, newton: -residual * inverse, bend: (radiated + curvature) * inverse }
    }

    /// The factor that takes the speed to the root of the fit, to third order.
    #[inline(always)]
    pub fn factor(&self) -> f64 {
        let Self { newton, bend, .. } = *self;
        let second = 0.5 * (1.0 - bend);
        let third = second * (1.0 - 2.0 * bend) * (1.0 / 3.0);
        (1.0 + newton) + newton * newton * (second + newton * third)
    }
}
