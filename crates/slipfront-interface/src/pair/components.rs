//! The components of a pair. Each pair also has a `Pair` and a position.

use std::ops::{Deref, DerefMut};

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{Saved, Summed};
use slipfront_friction::Load;

/// Which interface a pair is on, and how it lies.
#[derive(Component, Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Site {
    /// The number of its `[interface.NAME]` table, in the order of the file.
    pub interface: u32,
    /// The unit normal, from the minus side to the plus side. In 3D this is its part in x and y.
    pub normal: DVec2,
    pub(crate) normal_z: f64,
    /// The length of interface that the pair stands for, in m, or in 3D the area, in m².
    pub length: f64,
    /// The same for the energy budget, which counts half of an interface on a plane of symmetry.
    pub(crate) working_length: f64,
}

impl Site {
    /// The unit normal, in any number of dimensions.
    #[inline]
    pub fn unit_normal(&self) -> DVec3 {
        self.normal.extend(self.normal_z)
    }

    /// The direction in which the plus side moves in right-lateral slip, in the plane.
    #[inline]
    pub fn tangent(&self) -> DVec2 {
        DVec2::new(self.normal.y, -self.normal.x)
    }
}

macro_rules! scalar_component {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Component, Debug, Clone, Copy, Default, PartialEq)]
        pub struct $name(pub f64);

        impl Saved for $name {
            fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
                each(&mut self.0);
            }
        }
    };
}

scalar_component! {
    /// The temperature that a pair's law sees, in K; NaN unless a plugin writes it. Only a pair whose
    /// law depends on its [`Conditions`](slipfront_friction::Conditions) has it.
    Temperature
}
scalar_component! {
    /// A pair's slip since t = 0, positive when right-lateral, in m.
    Slip
}
scalar_component! {
    /// A pair's slip rate at the clock's time, in m/s.
    SlipRate
}
scalar_component! {
    /// The gap between the two points of a pair, in m.
    Opening
}
scalar_component! {
    /// The rise in a pair's pore pressure since t = 0, in Pa. Write it before
    /// [`Friction`](slipfront_core::Step::Friction).
    ///
    /// Friction acts on the normal traction less this, down to zero. It never opens the pair.
    ///
    /// A plugin assigns its own part. If several plugins do, the engine adds their parts, and only a
    /// system that does not write this sees the sum.
    PorePressure
}

impl Summed for PorePressure {
    const NAME: &'static str = "pore_pressure";

    fn value(&mut self) -> &mut f64 {
        &mut self.0
    }
}

/// The traction that a pair carries, in Pa.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Traction {
    /// Positive when right-lateral.
    pub shear: f64,
    /// Positive in compression. The [`PorePressure`] is not taken off.
    pub normal: f64,
}

impl Saved for Traction {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.shear);
        each(&mut self.normal);
    }
}

/// The traction on a pair in the initial equilibrium, in Pa.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct InitialTraction {
    /// Positive when right-lateral.
    pub shear: f64,
    /// Positive in compression.
    pub normal: f64,
    pub(crate) dip_shear: f64,
}

impl InitialTraction {
    /// The shear traction along strike and up dip.
    #[inline]
    pub fn shear_vector(&self) -> DVec2 {
        DVec2::new(self.shear, self.dip_shear)
    }
}

/// What the bulk tells a pair at each step.
///
/// At slip rate `V` the bulk applies the shear traction `shear - impedance * V`.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Hold {
    /// The shear traction that would hold the pair still, in Pa. It includes the initial traction
    /// but not the [`ShearLoad`](crate::ShearLoad).
    pub shear: f64,
    /// The normal traction that would keep it closed, in Pa, with any normal load. If that is negative,
    /// the pair opens.
    pub normal: f64,
    /// In Pa s/m. It may be zero.
    pub impedance: f64,
    /// A slip rate that the bulk imposes whatever the traction, in m/s.
    pub rate: Option<f64>,
    /// The parts up dip of `shear` and of any `rate`.
    dip: [f64; 2],
}

impl Hold {
    /// The bulk yields to the pair's traction.
    #[inline]
    pub fn new(shear: f64, normal: f64, impedance: f64) -> Self {
        Self::of_vector(DVec2::new(shear, 0.0), normal, impedance)
    }

    /// The same, with a shear traction along strike and up dip.
    #[inline]
    pub fn of_vector(shear: DVec2, normal: f64, impedance: f64) -> Self {
        Self { shear: shear.x, normal, impedance, rate: None, dip: [shear.y, 0.0] }
    }

    /// The bulk imposes the slip rate, and friction gives the traction.
    pub fn prescribed(rate: f64, normal: f64) -> Self {
        Self::new(0.0, normal, 0.0).moving_at(DVec2::new(rate, 0.0))
    }

    /// Imposes a slip rate along strike and up dip.
    #[must_use]
    #[doc(hidden)]
    pub fn moving_at(self, rate: DVec2) -> Self {
        Self { rate: Some(rate.x), dip: [self.dip[0], rate.y], ..self }
    }

    #[inline]
    pub(crate) fn shear_vector(&self) -> DVec2 {
        DVec2::new(self.shear, self.dip[0])
    }

    #[inline]
    pub(crate) fn rate_vector(&self) -> Option<DVec2> {
        self.rate.map(|rate| DVec2::new(rate, self.dip[1]))
    }
}

/// What resists slip at a pair, apart from its law.
#[derive(Component, Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Resistance {
    /// The pair is welded: it does not open, and it slips only if the scenario imposes a slip rate.
    pub locked: bool,
    /// The shear strength at no normal traction, in Pa. An open pair has none.
    pub cohesion: f64,
    pub(crate) opens: bool,
    /// With `fixed_rake`, the unit vector along which it slips, along strike and up dip.
    pub fixed_rake: Option<DVec2>,
}

impl Resistance {
    /// Whether tension parts the walls. It does unless the pair is locked, or has `opens = false`.
    #[inline]
    pub fn can_open(&self) -> bool {
        self.opens && !self.locked
    }

    /// The load on the pair while it is closed.
    #[inline]
    pub fn load(&self, traction: f64, impedance: f64, effective_normal: f64) -> Load {
        let normal_traction = if effective_normal < 0.0 { 0.0 } else { effective_normal };
        Load::new(traction, impedance, normal_traction, self.cohesion)
    }
}

/// The state variables of a pair's law, as a slice.
#[derive(Component, Debug, Clone, PartialEq)]
pub struct FrictionState {
    /// Padded to one length on all pairs, as a checkpoint needs.
    values: Box<[f64]>,
    count: usize,
}

impl FrictionState {
    pub(crate) fn new(state: &[f64], width: usize) -> Self {
        let values = (0..width).map(|index| state.get(index).copied().unwrap_or(0.0)).collect();
        Self { values, count: state.len() }
    }
}

impl Deref for FrictionState {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.values[..self.count]
    }
}

impl DerefMut for FrictionState {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[..self.count]
    }
}

impl Saved for FrictionState {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.values.visit(each);
    }
}
