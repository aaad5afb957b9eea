//! The dynamic stiffness of half spaces (Geubelle and Rice, 1995).
//!
//! A displacement `D(t) exp(ikx)` of the face of a half space is resisted by the traction `mu |k| M(s) D`, in
//! Laplace's variable `s` for the time `T = |k| cs t`. With `eta = cp / cs`, `ad = sqrt(1 + s² / eta²)`,
//! `as = sqrt(1 + s²)` and `w = s² / (ad as - 1)`,
//!
//! ```text
//! M(s) = as       across the wave vector
//! M(s) = ad w     along it
//! M(s) = as w     normal to the face
//! M(s) = 2 - w    between those two
//! ```
//!
//! Where two like half spaces meet, slip leaves the normal traction as it is, and opening the shear traction.
//! Each face then takes half of the jump, and is free in the other direction.

use num_complex::Complex64;

/// The direction of a motion, for one wave vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Motion {
    /// Along it: mode II.
    Slip,
    /// Across it: mode III.
    Antiplane,
    Opening,
}

impl Motion {
    /// Slip is a quarter of a wavelength out of phase with the opening that it is coupled to.
    pub fn phase(self) -> Complex64 {
        if self == Self::Slip { Complex64::I } else { Complex64::ONE }
    }
}

/// One of the functions `M`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stiffness {
    /// Of a face that is free in the other direction, and of one that is held there.
    Free(Motion),
    Held(Motion),
    Coupling,
}

impl Stiffness {
    pub fn at(self, eta: f64, s: Complex64) -> Complex64 {
        let root = |s: Complex64| (s + Complex64::I).sqrt() * (s - Complex64::I).sqrt();
        let (pressure, shear) = (root(s / eta), root(s));
        // This form of `w` has no cancellation near `s = 0`, and the other none near the roots of its denominator.
        let w = match s.norm() < 1.0 {
            true => eta * eta * (pressure * shear + 1.0) / (s * s + 1.0 + eta * eta),
            false => s * s / (pressure * shear - 1.0),
        };
        let (along, normal, coupling) = (pressure * w, shear * w, 2.0 - w);
        match self {
            Self::Free(Motion::Antiplane) | Self::Held(Motion::Antiplane) => shear,
            Self::Free(Motion::Slip) => along - coupling * coupling / normal,
            Self::Free(Motion::Opening) => normal - coupling * coupling / along,
            Self::Held(Motion::Slip) => along,
            Self::Held(Motion::Opening) => normal,
            Self::Coupling => coupling,
        }
    }

    /// The factor of `s` in the radiation term, and `K(0)`.
    pub fn start(self, eta: f64) -> [f64; 2] {
        match self {
            Self::Free(Motion::Opening) | Self::Held(Motion::Opening) => [eta, 0.0],
            Self::Coupling => [0.0, 2.0 - eta],
            _ => [1.0, 0.0],
        }
    }
}
