//! Turns a bulk's surface into pairs.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{Error, Pair, Periods, Position, Result, Setup};

use super::columns::Extras;
use super::energy::Previous;
use super::initial::{Reader, Start};
use super::laws::Offers;
use super::rupture::Rupture;
use super::solve::{History, Problem, Scheme, Stepping};
use super::{FrictionState, Hold, Opening, PorePressure, Site, Slip, SlipRate, Surface, Traction};
use crate::bulk::InitialStress;

/// How the interfaces were set up, for all the pairs of all ranks.
#[derive(Resource)]
pub(super) struct Interfaces {
    pub readers: Vec<Reader>,
    pub surface: Surface,
    pub starts: Vec<Start>,
    /// The bulk keeps velocities at half steps, and its [`Hold`] is for the next half step.
    pub staggered: bool,
    /// The most state variables of any law.
    pub variables: usize,
}

/// The friction systems have been set up without pairs, so any that came now would never slide.
#[derive(Resource)]
pub(super) struct TooLate;

impl Interfaces {
    /// The name of the interface that a pair is on.
    pub fn name(&self, pair: usize) -> &str {
        self.readers[self.surface.sites[pair].interface as usize].table.name()
    }
}

/// Reads the `[interface.NAME]` tables and spawns a pair at each site, returning them in order.
///
/// A bulk calls this once, after [`Geometry`](slipfront_core::Stage::Geometry) and before
/// [`Law`](slipfront_core::Stage::Law).
pub fn spawn_pairs(setup: &mut Setup, surface: &Surface) -> Result<Vec<Entity>> {
    let mut surface = surface.clone();
    if let Some(period) = surface.period {
        surface.periods = Periods::new(&[DVec2::X * period]);
    }
    spawn_share(setup, surface, false, |_| true)
}

/// Spawns those of the pairs that this rank owns.
pub(super) fn spawn_share(
    setup: &mut Setup,
    surface: Surface,
    staggered: bool,
    is_own: impl Fn(usize) -> bool,
) -> Result<Vec<Entity>> {
    if setup.world().contains_resource::<TooLate>() {
        return Err(Error::input("a plugin spawns its pairs too late")
            .with_help("Call `spawn_pairs` in `Stage::Interface`."));
    }
    let scenario = setup.scenario();
    let end = scenario.table("time").get("end")?;
    let offers = setup.world_mut().remove_resource::<Offers>().unwrap_or_default().0;
    let tables = scenario.named("interface").into_iter();
    let mut readers =
        tables.map(|table| Reader::new(table, &offers, end)).collect::<Result<Vec<_>>>()?;
    for (index, reader) in readers.iter().enumerate() {
        check(reader, index, &surface)?;
    }

    let stress = InitialStress::read(&scenario)?;
    let starts = (surface.sites.iter().zip(surface.sample_points()))
        .map(|(site, sample)| {
            readers[site.interface as usize].start(site, sample, &stress, &surface)
        })
        .collect::<Result<Vec<_>>>()?;
    let variables = starts.iter().map(|start| start.state.len()).max().unwrap_or(0);

    let own = surface.sites.iter().zip(&starts).enumerate().filter(|&(index, _)| is_own(index));
    let pairs = own.map(|(index, (site, start))| {
        let traction = Traction { shear: start.traction.shear, normal: start.traction.normal };
        let stepping = Stepping::new(
            start,
            readers[site.interface as usize].scheme,
            staggered,
            surface.integrates_state,
        );
        let constant = (
            Pair(index as u32),
            Position(site.position),
            Site { interface: site.interface, normal: site.normal, length: site.length },
            start.traction,
            start.resistance,
            start.law.clone(),
            stepping,
        );
        let public = (
            Slip(0.0),
            SlipRate(start.slip_rate),
            Opening(0.0),
            traction,
            FrictionState::new(&start.state, variables),
            PorePressure(0.0),
            start.load.clone(),
            Hold::new(traction.shear, traction.normal, 0.0),
        );
        let private = (
            History::new(start),
            Problem::default(),
            Previous::default(),
            Rupture::default(),
            Extras::default(),
        );
        (constant, public, private)
    });
    let entities = setup.world_mut().spawn_batch(pairs).collect();
    setup.insert_resource(Interfaces { readers, surface, starts, staggered, variables });
    Ok(entities)
}

fn check(reader: &Reader, index: usize, surface: &Surface) -> Result<()> {
    let table = &reader.table;
    let own = surface.sites.iter().filter(|site| site.interface as usize == index);
    let widen = |(min, max): (DVec2, DVec2), point: DVec2| (min.min(point), max.max(point));
    let (min, max) =
        own.map(|site| site.position).fold((DVec2::INFINITY, DVec2::NEG_INFINITY), widen);
    if min.is_finite() {
        reader.check_covers(min, max)?;
    }
    let stepped = [
        ("scheme", reader.scheme != Scheme::Implicit),
        ("front", table.has("front")),
        ("regularisation", table.has("regularisation")),
    ];
    match stepped.into_iter().find(|&(_, is_used)| is_used && surface.integrates_state) {
        Some((key, _)) => Err(table
            .error(key, format!("this solver integrates friction itself, and cannot use `{key}`"))
            .with_help("Leave it out, or choose another `model.solver`.")),
        None => Ok(()),
    }
}
