//! What slow time needs of a bulk.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::Result;
use slipfront_kernels::add_multiples;
use slipfront_scenario::Leeway;

/// The tractions on each pair, in the order of their numbers.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Tractions {
    /// In Pa, positive when right-lateral. In 3D those up dip follow, as they do in a list of slip.
    pub shear: Vec<f64>,
    /// In Pa, positive in compression.
    pub normal: Vec<f64>,
}

impl Tractions {
    /// No traction on this many pairs, with one or two `components` of shear.
    pub fn zero(pairs: usize, components: usize) -> Self {
        Self { shear: vec![0.0; components * pairs], normal: vec![0.0; pairs] }
    }

    /// The shear traction on a pair, along strike and up dip.
    #[inline]
    pub fn shear_on(&self, pair: usize) -> DVec2 {
        DVec2::new(
            self.shear[pair],
            self.shear.get(self.normal.len() + pair).copied().unwrap_or(0.0),
        )
    }

    pub(super) fn add(&mut self, other: &Self, share: f64) {
        add_multiples(&mut self.shear, [(share, &other.shear[..])].into_iter());
        add_multiples(&mut self.normal, [(share, &other.normal[..])].into_iter());
    }
}

/// Under switching, what the slip and the opening would add to the tractions if the bulk were at rest.
///
/// A bulk that does not [post its energy](StaticBulk::posts_energy) keeps this up to date in steps with inertia. Its elastic
/// energy follows from it, and all other work on it counts as radiated.
#[derive(Resource, Debug, Clone)]
pub struct StaticTractions(pub Tractions);

/// How the bulk resists the motion of one pair, while the others stay still.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SelfResponse {
    /// The traction for a unit of slip, in Pa/m. It scales errors and steers the solver, so an estimate will do.
    #[doc(hidden)]
    pub shear_stiffness: f64,
    /// The radiation damping of slip, in Pa s/m. It must be positive.
    pub(crate) shear_damping: f64,
    /// The same for opening. A pair with no `normal_damping` never opens.
    #[doc(hidden)]
    pub normal_stiffness: f64,
    /// In Pa s/m.
    pub(crate) normal_damping: f64,
}

impl SelfResponse {
    /// That of an open pair, from the normal traction that would hold it, in m/s.
    #[doc(hidden)]
    pub fn opening_rate(&self, normal: f64) -> f64 {
        if self.normal_damping > 0.0 { -normal / self.normal_damping } else { 0.0 }
    }

    /// That of a pair which cannot open.
    pub fn new(shear_stiffness: f64, shear_damping: f64) -> Self {
        Self { shear_stiffness, shear_damping, normal_stiffness: 0.0, normal_damping: 0.0 }
    }

    /// Lets it open.
    #[must_use]
    pub fn opening(self, normal_stiffness: f64, normal_damping: f64) -> Self {
        Self { normal_stiffness, normal_damping, ..self }
    }
}

/// The motion that a bulk feels at some time within a step.
#[derive(Debug, Clone, Copy)]
pub struct Moment<'a> {
    /// The start of the step, and the time since then, in s.
    pub start: f64,
    /// See `start`.
    pub elapsed: f64,
    /// The share of its loads that acts.
    pub load_share: f64,
    /// As in [`StaticBulk::respond`].
    pub slip: &'a [f64],
    /// That of every pair, in m.
    pub opening: &'a [f64],
}

/// A bulk whose tractions depend on its past. Within a step it takes the motion to change linearly.
pub trait BulkMemory {
    /// Overwrites `tractions` with those of a moment, loads included. [`StaticBulk::respond`] then gives their change
    /// with the motion.
    fn respond_at(&mut self, moment: Moment, tractions: &mut Tractions) -> Result<()>;

    /// The error of that linear path to the `end` of a step, if the true one passes a `middle`, in Pa.
    fn error(&self, middle: Moment, end: Moment) -> Result<f64>;
}

/// A bulk without inertia: a linear map from the motion of the pairs, and from its own loads, to the change in
/// their tractions. Give it to [`step_slowly`](crate::step_slowly).
pub trait StaticBulk {
    /// Whether it posts its own elastic energy, and supplies each change in that energy as work. The work that the
    /// pairs have done on it is then taken off that supply. Otherwise the pairs post the energy.
    #[doc(hidden)]
    fn posts_energy(&self) -> bool {
        false
    }

    /// Whether the work of one slip against the tractions of another is that of the other against the first. If not, the
    /// energy balance gains a term for the difference.
    fn is_reciprocal(&self) -> bool {
        true
    }

    /// Under switching, the time in which a shear wave crosses it, in s.
    fn crossing_time(&self) -> f64 {
        0.0
    }

    /// Itself, if it has a memory.
    #[doc(hidden)]
    fn memory(&mut self) -> Option<&mut dyn BulkMemory> {
        None
    }

    /// How it resists the motion of a pair.
    fn self_response(&self, pair: usize) -> SelfResponse;

    /// Overwrites all `tractions` with those of some slip, and of any opening, in m. In 3D the slip of every pair
    /// along strike comes first, and then that up dip.
    fn respond(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions);

    /// [`respond`](Self::respond) may leave out the traction across a fixed rake, which no pair feels. This then adds it, once
    /// for each step that stands.
    fn add_across_rake(&mut self, _slip: &[f64], _tractions: &mut Tractions) {}

    /// Adds the tractions of its loads, `elapsed` after the `start` of a step.
    fn add_loads(&mut self, _start: f64, _elapsed: f64, _tractions: &mut Tractions) -> Result<()> {
        Ok(())
    }

    /// Takes its loads to the end of a step that stands.
    fn accept(&mut self, _start: f64, _elapsed: f64) -> Result<()> {
        Ok(())
    }

    /// How far a step may go from one time towards another, so that no change in a load can hide in it.
    fn reach(&self, _from: f64, to: f64, _leeway: Leeway) -> f64 {
        to
    }
}
