//! Turns a bulk's surface into pairs.

use bevy_ecs::bundle::NoBundleEffect;
use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{Error, Pair, Periods, Position, Regime, Result, Setup, SolidPosition};
use slipfront_scenario::{Field, Table};

use crate::laws::plugin::Offers;
use crate::output::breakdown::{Breakdown, Weakening};
use crate::output::catalogue::InEvent;
use crate::output::columns::Extras;
use crate::output::rupture::Rupture;
use crate::pair::components::{FrictionState, Hold, Site, Temperature, Traction};
use crate::pair::history::RateHistory;
use crate::pair::sliding::Dip;
use crate::setup::gaps::check_gaps;
use crate::setup::handover::Handover;
use crate::setup::interfaces::Interfaces;
use crate::setup::prestress::Prestress;
use crate::setup::reader::Reader;
use crate::setup::start::Start;
use crate::setup::surface::{Surface, bounds};
use crate::setup::temperature::initial_temperature;
use crate::step::dip_checkpoint::UpDip;
use crate::step::energy::Previous;
use crate::step::problem::Problem;
use crate::step::scheme::{SchemeChoice, Timing};
use crate::step::stepping::Stepping;
use crate::{Opening, PorePressure, Slip, SlipRate};

/// The friction systems have been set up without pairs, so any that came now would never slide.
#[derive(Resource)]
pub(crate) struct TooLate;

/// Reads the `[interface.NAME]` tables and spawns a pair at each site, returning them in order.
///
/// A bulk calls this once, after [`Geometry`](slipfront_core::Stage::Geometry) and before
/// [`Law`](slipfront_core::Stage::Law).
pub fn spawn_pairs(setup: &mut Setup, surface: &Surface) -> Result<Vec<Entity>> {
    Ok(spawn_own_pairs(setup, surface, |_| true)?.iter().filter_map(|pair| pair.entity).collect())
}

/// How a pair starts, on whichever rank it is.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SpawnedPair {
    /// `None` if another rank has it.
    pub entity: Option<Entity>,
    /// Along strike and up dip, in m/s.
    pub slip_rate: DVec2,
    /// Whether it is welded.
    pub locked: bool,
    /// Whether tension parts its walls.
    pub opens: bool,
    /// Its opening before any load, in m.
    pub gap: f64,
    /// The slip rate that the scenario imposes at t = 0, in m/s. It may be a step from `slip_rate`.
    pub imposed_rate: Option<DVec2>,
}

impl SpawnedPair {
    fn elsewhere(start: &Start) -> Self {
        Self {
            entity: None,
            slip_rate: start.slip_rate,
            locked: start.resistance.locked,
            opens: start.resistance.can_open(),
            gap: start.loads.gap,
            imposed_rate: start.loads.imposed_rate(),
        }
    }
}

/// As [`spawn_pairs`], for a bulk that shares its pairs among MPI ranks. Every rank gives the whole
/// surface, and spawns the pairs for whose numbers `is_own` holds.
pub fn spawn_own_pairs(
    setup: &mut Setup,
    surface: &Surface,
    is_own: impl Fn(usize) -> bool,
) -> Result<Vec<SpawnedPair>> {
    spawn_own(setup, surface.clone(), &is_own)
}

/// It is not generic, since spawning so many components is long to compile.
fn spawn_own(
    setup: &mut Setup,
    mut surface: Surface,
    is_own: &dyn Fn(usize) -> bool,
) -> Result<Vec<SpawnedPair>> {
    if let Some(period) = surface.period {
        surface.periods = Periods::new(&[DVec3::X * period]);
    }
    if surface.is_solid() != setup.model().is_solid() && !surface.sites.is_empty() {
        return Err(Error::input("a solver's pairs do not have the dimensions of the model")
            .with_help("In 3D, make them with `PairSite::in_solid`."));
    }
    surface.link();
    if setup.model().regime == Regime::QuasiDynamic {
        // Slow time does these for any bulk.
        (surface.takes_normal_load, surface.takes_imposed_slip, surface.takes_tension) =
            (true, true, true);
    }
    surface.starts_at_rest |= setup.model().regime != Regime::Dynamic;
    if surface.integrates_state {
        surface.timing = Timing::Integrated;
    }
    if setup.world().contains_resource::<TooLate>() {
        return Err(Error::input("a plugin spawns its pairs too late")
            .with_help("Call `spawn_pairs` in `Stage::Interface`."));
    }
    let scenario = setup.scenario().seen_by(true);
    let end = scenario.table("time").get("end")?;
    let offers = setup.world_mut().remove_resource::<Offers>().unwrap_or_default().0;
    let readers_of = |setup: &Setup, scenario: &Table| {
        let read = |table| {
            let temperature = initial_temperature(setup, &table);
            Reader::new(table, &offers, temperature, end)
        };
        scenario.named("interface").into_iter().map(read).collect::<Result<Vec<_>>>()
    };
    let mut readers = readers_of(setup, &scenario)?;
    let (handover, regime) = (Handover::read(setup, surface.starts_at_rest)?, setup.model().regime);
    for (index, reader) in readers.iter_mut().enumerate() {
        // The plates do not move in one earthquake.
        let is_brief = regime == Regime::Dynamic && handover.is_some();
        if is_brief {
            reader.plate_rate.fill(Field::from(0.0));
        }
        check(reader, index, &surface, regime, is_brief)?;
    }

    let stress = Prestress::read(setup)?;
    stress.check_shear(setup, &surface)?;
    let starts = read_starts(&mut readers, &surface, (&stress, handover.as_ref()))?;
    handover.iter().try_for_each(|own| own.check(setup, &surface.sites, &starts))?;
    crate::adjoint::vary(setup, |setup, scenario| {
        read_starts(&mut readers_of(setup, scenario)?, &surface, (&stress, handover.as_ref()))
    })?;
    check_gaps(setup, &readers, &surface, &starts)?;
    let variables = starts.iter().map(|start| start.state.len()).max().unwrap_or(0);
    let has_fixed_steps =
        setup.model().regime == Regime::Dynamic && surface.timing != Timing::Integrated;
    let interfaces = Interfaces { readers, surface, starts, variables, has_fixed_steps };

    let own: Vec<_> = (0..interfaces.starts.len()).filter(|&pair| is_own(pair)).collect();
    let mut spawned: Vec<_> = interfaces.starts.iter().map(SpawnedPair::elsewhere).collect();
    let world = setup.world_mut();
    for (&pair, entity) in own.iter().zip(spawn_entities(world, &interfaces, &own)) {
        spawned[pair].entity = Some(entity);
        let start = &interfaces.starts[pair];
        if start.law.uses_conditions {
            world.entity_mut(entity).insert(Temperature(start.temperature));
        }
    }
    setup.insert_resource(interfaces);
    Ok(spawned)
}

fn spawn_entities(world: &mut World, interfaces: &Interfaces, pairs: &[usize]) -> Vec<Entity> {
    let Interfaces { surface, starts, .. } = interfaces;
    if !surface.is_solid() {
        let in_plane =
            |&pair: &usize| (Position(surface.sites[pair].position), components(interfaces, pair));
        return world.spawn_batch(pairs.iter().map(in_plane)).collect();
    }
    let in_solid = |&pair: &usize| {
        let position = SolidPosition(surface.sites[pair].point());
        let Start { slip_rate, traction, .. } = starts[pair];
        let dip = Dip {
            slip: 0.0,
            slip_rate: slip_rate.y,
            shear_traction: traction.dip_shear,
            initial_traction: traction.dip_shear,
        };
        (position, dip, UpDip::default(), components(interfaces, pair))
    };
    world.spawn_batch(pairs.iter().map(in_solid)).collect()
}

/// Those that a pair has in any number of dimensions.
fn components(interfaces: &Interfaces, pair: usize) -> impl Bundle<Effect: NoBundleEffect> + use<> {
    let Interfaces { readers, surface, starts, variables, has_fixed_steps } = interfaces;
    let (site, start) = (&surface.sites[pair], &starts[pair]);
    let traction = match start.loads.gap > 0.0 {
        true => Traction::default(),
        false => Traction { shear: start.traction.shear, normal: start.traction.normal },
    };
    let (choice, is_rate_dependent) =
        (readers[site.interface as usize].scheme, start.law.is_rate_dependent());
    let imposed_rate = start.loads.imposed_rate();
    let stepping = Stepping {
        scheme: match imposed_rate {
            Some(_) => surface.timing.scheme(SchemeChoice::Implicit, false),
            None => surface.timing.scheme(choice, is_rate_dependent),
        },
        timing: surface.timing,
        can_stick: !is_rate_dependent && imposed_rate.is_none(),
        is_solid: site.solid.is_some(),
        front: start.front.filter(|_| *has_fixed_steps).map(Box::new),
        regularisation: start.regularisation.filter(|_| *has_fixed_steps).map(Box::new),
    };
    let constant = (
        Pair(pair as u32),
        Site {
            interface: site.interface,
            normal: site.normal,
            normal_z: site.unit_normal().z,
            length: site.length,
            working_length: site.working_length(),
        },
        start.traction,
        start.resistance,
        start.law.clone(),
        stepping,
    );
    let public = (
        Slip(0.0),
        SlipRate(start.slip_rate.x),
        Opening(start.loads.gap.max(0.0)),
        traction,
        FrictionState::new(&start.state, *variables),
        PorePressure(0.0),
        start.load.clone(),
        start.loads.clone(),
        Hold::of_vector(start.traction.shear_vector(), traction.normal, 0.0),
    );
    let private = (
        RateHistory::new(imposed_rate.unwrap_or(start.slip_rate), start.normal_before()),
        Problem::default(),
        Previous::default(),
        Rupture::default(),
        Breakdown::UNKNOWN,
        Extras::default(),
        InEvent::default(),
        Weakening::default(),
    );
    (constant, public, private)
}

fn read_starts(
    readers: &mut [Reader],
    surface: &Surface,
    given: (&Prestress, Option<&Handover>),
) -> Result<Vec<Start>> {
    let points = surface.sample_points();
    let mut starts = vec![None; points.len()];
    for (index, reader) in readers.iter_mut().enumerate() {
        let pairs: Vec<_> = (0..points.len())
            .filter(|&pair| surface.sites[pair].interface as usize == index)
            .collect();
        let laws =
            reader.laws(&pairs.iter().map(|&pair| points[pair].clone()).collect::<Vec<_>>())?;
        let mut imposed = Vec::new();
        for (pair, law) in pairs.into_iter().zip(laws) {
            let start = reader.start(law, &surface.sites[pair], &points[pair], given, surface)?;
            imposed.extend(start.loads.slip_rate.as_ref().map(|_| surface.sites[pair].point()));
            starts[pair] = Some(start);
        }
        reader.check_imposed(imposed.into_iter())?;
    }
    let stray =
        || Error::input("a solver has put a pair on an interface that the scenario does not have");
    starts.into_iter().map(|start| start.ok_or_else(stray)).collect()
}

/// Refuses the keys that this solver or regime cannot model.
fn check(
    reader: &Reader,
    index: usize,
    surface: &Surface,
    regime: Regime,
    is_brief: bool,
) -> Result<()> {
    let table = &reader.table;
    let own = surface.sites.iter().filter(|site| site.interface as usize == index);
    if let Some(bounds) = bounds(own.map(|site| site.point())) {
        reader.check_covers(bounds)?;
    }
    for (key, is_taken) in [
        ("normal_load", surface.takes_normal_load),
        ("imposed_slip_rate", surface.takes_imposed_slip),
        ("imposed_dip_slip_rate", surface.takes_imposed_slip),
        ("gap", surface.takes_gap),
    ] {
        if !is_taken && table.optional::<Field>(key)?.is_some() {
            let help = "Leave it out, or choose another `model.solver`.";
            let whose = if key == "gap" { "solver or space" } else { "solver" };
            return Err(table
                .error(key, format!("this {whose} cannot model `{key}`"))
                .with_help(help));
        }
    }
    if !surface.takes_tension && table.optional("opens")? == Some(false) {
        return Err(table.error("opens", "this solver cannot model `opens = false`"));
    }
    for key in ["plate_rate", "dip_plate_rate"] {
        if regime == Regime::Dynamic && !is_brief && table.optional::<Field>(key)?.is_some() {
            return Err(table
                .error(key, format!("`{key}` loads a fault in slow time"))
                .with_help("Set `model.regime`, or leave it out."));
        }
    }
    let is_integrated = surface.timing == Timing::Integrated;
    let (key, cause) = match () {
        () if reader.scheme != SchemeChoice::Implicit
            && (is_integrated || regime != Regime::Dynamic) =>
        {
            ("scheme", "is for fixed steps, and these adapt to their error")
        }
        () if is_integrated && table.has("front") => {
            ("front", "needs an interface to run along, and this solver has one point")
        }
        () if is_integrated && !surface.takes_terms && table.has("regularisation") => {
            ("regularisation", "is beyond this solver, which integrates friction itself")
        }
        () => return Ok(()),
    };
    Err(table
        .error(key, format!("`{key}` {cause}"))
        .with_help("Leave it out, or choose another `model.solver` or `model.regime`."))
}
