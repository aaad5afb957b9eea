//! The scenario's loads on the pairs.

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{Clock, Loop, Result, Saved, Setup, Step, StepResult, Threads};
use slipfront_friction::SamplePoint;
use slipfront_scenario::{Field, Leeway};

use crate::pair::components::PorePressure;
use crate::step::stepping::Stepping;

/// A load of the scenario, at one pair.
#[derive(Debug, Clone, Default)]
pub struct PairLoad {
    pub(crate) value: f64,
    /// Only for a load that changes with time.
    formula: Option<Box<Formula>>,
}

#[derive(Debug, Clone)]
struct Formula {
    field: Field,
    sample: SamplePoint,
    /// The end of the run, in s.
    end: f64,
    /// The share of the field that this load is.
    share: f64,
}

impl PairLoad {
    /// The load at a point, in a run that lasts until `end`.
    pub(crate) fn new(field: &Field, sample: &SamplePoint, end: f64) -> Result<Self> {
        let value = sample.read(field)?;
        if !field.uses_time() {
            return Ok(Self { value, formula: None });
        }
        // Only a pair on the edge of a loaded patch pays for several evaluations at each step.
        let centre = SamplePoint::at(sample.position());
        let sample = if is_on_edge(field, sample, end) { sample.clone() } else { centre };
        Ok(Self {
            value,
            formula: Some(Box::new(Formula { field: field.clone(), sample, end, share: 1.0 })),
        })
    }

    /// Its parts along strike and up dip, if it acts in a direction.
    pub(crate) fn along(&self, direction: DVec2) -> [Self; 2] {
        direction.to_array().map(|share| {
            let formula = self.formula.as_deref().filter(|_| share != 0.0);
            Self {
                value: share * self.value + 0.0,
                formula: formula.map(|own| Box::new(Formula { share, ..own.clone() })),
            }
        })
    }

    /// The load at the latest step.
    #[inline]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The load at any time. A step may reach past the end of the run, where a profile stops; the load
    /// then keeps its last value.
    #[inline]
    pub fn at(&self, time: f64) -> Result<f64> {
        self.formula.as_deref().map_or(Ok(self.value), |formula| Self::evaluate(formula, time))
    }

    fn evaluate(Formula { field, sample, end, share }: &Formula, time: f64) -> Result<f64> {
        Ok(share * sample.mean(|point| field.at_or_last(point, time, *end))?)
    }

    /// See [`Field::reach`].
    pub(crate) fn reach(&self, from: f64, to: f64, leeway: Leeway) -> f64 {
        let Some(Formula { field, sample, .. }) = self.formula.as_deref() else { return to };
        sample.points().fold(to, |to, point| field.reach(point, from, to, leeway))
    }

    /// The times at which set-up looks at it.
    pub(crate) fn trial_times(&self) -> impl Iterator<Item = f64> {
        let formula = self.formula.as_deref().into_iter();
        formula.flat_map(|own| trial_times(&own.field, own.sample.points(), own.end))
    }

    /// Whether it changes with time.
    pub(crate) fn varies(&self) -> bool {
        self.formula.is_some()
    }

    /// Whether it is anything but zero throughout.
    pub(crate) fn acts(&self) -> bool {
        self.varies() || self.value != 0.0
    }

    #[inline]
    pub(crate) fn update(&mut self, time: f64) -> Result<()> {
        if self.varies() {
            self.value = self.at(time)?;
        }
        Ok(())
    }
}

/// Times that show the course of a load over the whole run, and then its first pulses at some points.
fn trial_times(
    field: &Field,
    points: impl Iterator<Item = DVec3>,
    end: f64,
) -> impl Iterator<Item = f64> {
    let even = (1..=16).map(move |part| end * f64::from(part) / 16.0);
    even.chain(points.flat_map(move |point| field.telling_times(point, end, 40)))
}

/// Whether a load ever jumps from one side of a point to another.
fn is_on_edge(field: &Field, sample: &SamplePoint, end: f64) -> bool {
    if !field.uses_space() {
        return false;
    }
    // The search for pulses is costly. Where a patch of them ends, the bounds on its two sides differ.
    let own_bound = field.bound(sample.position(), end);
    let has_other_bound = |point| {
        let bound = field.bound(point, end);
        bound != own_bound && (bound - own_bound).abs() > 1e-4 * bound.min(own_bound)
    };
    let bounds_differ = sample.points().skip(1).any(has_other_bound);
    trial_times(field, sample.points().filter(|_| bounds_differ), end).any(|time| {
        let mean = sample.mean(|point| field.at_point(point, time)).ok();
        match (mean, field.at_point(sample.position(), time).ok()) {
            (Some(mean), Some(own)) => (mean - own).abs() > 1e-9 * (mean.abs() + own.abs()),
            (mean, own) => mean != own,
        }
    })
}

/// The scenario's `shear_load` on a pair, and in 3D its `dip_shear_load`.
#[derive(Component, Debug, Clone)]
pub struct ShearLoad(pub(crate) [PairLoad; 2]);

impl ShearLoad {
    /// The load at the latest step, in Pa.
    #[inline]
    pub fn value(&self) -> f64 {
        self.0[0].value
    }

    /// The same along strike and up dip.
    #[inline]
    pub fn vector(&self) -> DVec2 {
        DVec2::new(self.0[0].value, self.0[1].value)
    }

    /// The load at any time, in Pa.
    pub fn at(&self, time: f64) -> Result<f64> {
        self.0[0].at(time)
    }

    #[inline]
    pub(crate) fn update(&mut self, time: f64) -> Result<()> {
        self.0[0].update(time)?;
        self.0[1].update(time)
    }
}

impl Saved for ShearLoad {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.0[0].value);
    }
}

/// What the scenario adds to the tractions on a pair at one time, in Pa.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Loading {
    /// Along strike and up dip.
    pub shear: DVec2,
    /// Positive in compression.
    pub normal: f64,
    /// It is taken off the normal traction for friction.
    pub pore_pressure: f64,
}

/// The loads on a pair besides its [`ShearLoad`]. They are brought up to date at the end of
/// [`Predict`](Step::Predict).
#[derive(Component, Debug, Clone, Default)]
#[non_exhaustive]
pub struct PairLoads {
    /// `normal_load`, in Pa. The bulk adds it to the normal traction of its [`Hold`](crate::Hold).
    pub normal: PairLoad,
    /// `pore_pressure`, in Pa. It is a part of the pair's [`PorePressure`].
    pub pore_pressure: PairLoad,
    /// `imposed_slip_rate`, in m/s, where it applies.
    pub slip_rate: Option<PairLoad>,
    /// `plate_rate`, in m/s. The bulk feels the slip less this times the time. A dynamic run has none.
    pub plate_rate: f64,
    /// `gap`, in m. The bulk feels the opening less this.
    pub gap: f64,
    /// The parts up dip of `slip_rate` and `plate_rate`.
    pub(crate) dip_slip_rate: PairLoad,
    pub(crate) dip_plate_rate: f64,
}

impl PairLoads {
    /// The loads at any time.
    #[inline]
    pub fn at(&self, shear: &ShearLoad, time: f64) -> Result<Loading> {
        Ok(Loading {
            shear: DVec2::new(shear.0[0].at(time)?, shear.0[1].at(time)?),
            normal: self.normal.at(time)?,
            pore_pressure: self.pore_pressure.at(time)?,
        })
    }

    /// How far a step may go from one time towards another, so that no change in those loads can hide in it.
    pub fn reach(&self, shear: &ShearLoad, from: f64, to: f64, leeway: Leeway) -> f64 {
        self.tractions(shear).into_iter().fold(to, |to, load| load.reach(from, to, leeway))
    }

    /// The back slip along strike and up dip, in m/s.
    #[inline]
    pub fn plate_vector(&self) -> DVec2 {
        DVec2::new(self.plate_rate, self.dip_plate_rate)
    }

    /// The loads that are tractions.
    pub(crate) fn tractions<'a>(&'a self, shear: &'a ShearLoad) -> [&'a PairLoad; 4] {
        [&shear.0[0], &self.normal, &self.pore_pressure, &shear.0[1]]
    }

    /// The two parts of any imposed slip rate.
    #[inline]
    pub(crate) fn imposed(&self) -> Option<[&PairLoad; 2]> {
        self.slip_rate.as_ref().map(|along_strike| [along_strike, &self.dip_slip_rate])
    }

    /// Their values at the latest step, in m/s.
    #[inline]
    pub(crate) fn imposed_rate(&self) -> Option<DVec2> {
        self.imposed().map(|[along, up]| DVec2::new(along.value, up.value))
    }
}

/// Adds the systems that the loads need, given whether any rank has a pore pressure, and whether another of
/// its loads varies.
pub(crate) fn install(setup: &mut Setup, has_pore_pressure: bool, varies: bool) {
    if has_pore_pressure {
        setup.contribute_to::<PorePressure>();
        setup.add_systems(Step::Predict, (update_loads, press_pores).chain());
    } else if varies {
        setup.add_systems(Step::Predict, update_loads);
    }
}

fn update_loads(
    clock: Res<Clock>,
    threads: Res<Threads>,
    mut pairs: Query<(&Stepping, &mut PairLoads)>,
) -> StepResult {
    let time = clock.time();
    Ok(pairs.contiguous_iter_mut()?.try_for_each_in(&threads, |(stepping, loads)| {
        loads.normal.update(time)?;
        loads.pore_pressure.update(time)?;
        let Some(along_strike) = &mut loads.slip_rate else { return Ok(()) };
        along_strike.update(stepping.time_of_rate(&clock))?;
        loads.dip_slip_rate.update(stepping.time_of_rate(&clock))
    })?)
}

fn press_pores(
    threads: Res<Threads>,
    mut pairs: Query<(&PairLoads, &mut PorePressure)>,
) -> StepResult {
    // A negative zero would read as nothing written.
    pairs
        .contiguous_iter_mut()?
        .for_each_in(&threads, |(loads, pressure)| pressure.0 = loads.pore_pressure.value + 0.0);
    Ok(())
}
