//! What set-up asks of the shape of an element, in any number of dimensions.

use std::fmt::Debug;

use glam::{DVec2, DVec3};

/// The elastic constants, in Pa. In plane stress `lambda` is the reduced one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lame {
    /// Lamé's first parameter.
    pub lambda: f64,
    /// The shear modulus.
    pub mu: f64,
}

/// What the corners of an element can do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Unknowns {
    /// They move along each axis of the mesh.
    #[default]
    Coupled,
    /// They move along z. Each block of the stiffness is then its one number times the identity.
    Antiplane,
}

/// The sponge in a rectangle or a box.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Viscosity {
    /// For motion along an axis and across it, in Pa s/m.
    pub impedance: [f64; 2],
    /// Along each axis, the viscosity over the impedance, in m.
    pub lengths: DVec3,
}

impl Viscosity {
    /// That of each component of the motion, for a wave along an axis.
    pub(crate) fn impedances(&self, axis: usize) -> DVec3 {
        DVec3::from([0, 1, 2].map(|component| self.impedance[usize::from(component != axis)]))
    }

    /// For each component of the velocity, the stress per unit of its slope along an axis, in Pa s.
    pub fn along(&self, axis: usize) -> DVec3 {
        self.impedances(axis) * self.lengths[axis]
    }

    /// [`Self::along`] for both axes of the plane.
    pub fn in_plane(&self) -> [DVec2; 2] {
        [0, 1].map(|axis| self.along(axis).truncate())
    }
}

/// An element as a whole.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeanPoint {
    /// Its volume, or in the plane its area.
    pub volume: f64,
    /// The mean gradient of each corner's shape function, in 1/m. It is zero past the last corner.
    pub gradients: [DVec3; 8],
}

/// The form of an element, apart from its place.
pub trait Form: Clone + Debug + Send + Sync + 'static {
    /// The number of axes.
    const DIMENSIONS: usize;
    /// The rows of its nodes, and then [`NO_NODE`](crate::NO_NODE).
    type Rows: bytemuck::Pod + Default + Debug + AsRef<[u32]> + AsMut<[u32]> + Send + Sync;

    /// The shape whose corners are at these offsets from the first.
    fn from_offsets(offsets: &[DVec3]) -> Self;
    /// Whether the two can share a stiffness.
    fn is_alike(&self, other: &Self) -> bool;
    /// A hash that shapes which are alike nearly always share.
    fn outline(&self) -> u64;
    /// The sides of a rectangle or a box, in m. For a block's cell that has been bent, they are the mean ones.
    fn sides(&self) -> DVec3;
    /// The integral of each corner's shape function: its share of a lumped mass.
    fn corner_volumes(&self) -> [f64; 8];
    /// Its volume, with the gradients' means over it.
    fn mean(&self) -> MeanPoint;
    /// The shape functions at a point measured from the first corner.
    fn shape_functions(&self, point: DVec3) -> [f64; 8];
    /// An upper bound, within about 1%, on the square of the highest angular frequency of the element alone
    /// with its lumped mass, in 1/s².
    fn highest_frequency_squared(&self, unknowns: Unknowns, lame: Lame, density: f64) -> f64;
}

pub(crate) fn hash(first: u64, numbers: impl Iterator<Item = u64>) -> u64 {
    numbers.fold(first, |hash, number| {
        (hash ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
    })
}

/// Whether a symmetric matrix is, by elimination in place.
pub(crate) fn is_positive_definite(mut rows: &mut [impl AsMut<[f64]>]) -> bool {
    for i in 0.. {
        let Some(pivot) = rows.split_off_first_mut().map(|row| &row.as_mut()[i..]) else { break };
        if pivot[0] <= 0.0 {
            return false;
        }
        for row in rows.iter_mut().map(|row| &mut row.as_mut()[i..]) {
            let factor = row[0] / pivot[0];
            row.iter_mut().zip(pivot).for_each(|(value, above)| *value -= factor * above);
        }
    }
    true
}

/// The least of a rising series of squared frequencies, from just above `lowest`, that is above all of an
/// element's. That is where `bound M - K` turns positive definite.
pub(crate) fn bound_spectrum<const N: usize>(
    lowest: f64,
    masses: [f64; N],
    stiffness: [[f64; N]; N],
) -> f64 {
    let is_above = |bound: f64| {
        let mut matrix = stiffness.map(|row| row.map(|entry| -entry));
        (0..N).for_each(|i| matrix[i][i] += bound * masses[i]);
        is_positive_definite(&mut matrix)
    };
    let (mut bound, mut factor) = (lowest * (1.0 + 1e-9), 1.004);
    while bound.is_finite() && bound > 0.0 && !is_above(bound) {
        bound *= factor;
        factor += 0.001;
    }
    bound
}
