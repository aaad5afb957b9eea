//! What a user should know about the interfaces before a long run.

use slipfront_core::{Clock, Ranks, Regime, Result, Setup, SpaceKind};

use crate::output::resolution::{ChecksZones, LEAST_ELEMENTS};
use crate::pair::vectors::magnitude;
use crate::setup::interfaces::Interfaces;
use crate::setup::lengths::{Pairs, cohesive_zone, nucleation_length, too_coarse, unchecked_zone};
use crate::setup::reader::Reader;
use crate::setup::site::PairSite;
use crate::setup::start::Start;
use crate::setup::surface::Surface;
use crate::step::scheme::{Scheme, Timing};

/// Traction over shear modulus, outside which a unit has probably been mistaken.
const PLAUSIBLE_STRAIN: [f64; 2] = [1e-7, 0.1];

pub(crate) fn report(setup: &mut Setup) -> Result<()> {
    let ranks = setup.resource::<Ranks>()?.clone();
    let space = setup.model().space;
    let is_dynamic = setup.model().regime == Regime::Dynamic;
    let has_waves = setup.model().regime != Regime::QuasiDynamic;
    let interfaces = setup.resource::<Interfaces>()?;
    let time_step = setup.resource::<Clock>()?.time_step();
    let end = setup.resource::<Clock>()?.end();
    let Surface { timing, can_ring, .. } = interfaces.surface;
    let (mut warnings, mut notes, mut tightest) = (Vec::new(), Vec::new(), [f64::INFINITY; 2]);
    let (mut lengths, mut is_ill_posed) = (Vec::new(), false);
    for (index, reader) in interfaces.readers.iter().enumerate() {
        let all = interfaces.surface.sites.iter().zip(&interfaces.starts);
        let pairs: Vec<_> = all
            .filter(|(site, start)| site.interface as usize == index && !start.resistance.locked)
            .collect();
        let name = reader.table.name();

        // Each rank knows the materials of its own pairs, so the one with the worst pair speaks.
        let own = cohesive_zone(space, &pairs);
        let [elements, zone] =
            own.map_or([f64::INFINITY; 2], |(zone, site)| [zone / site.spacing(), zone]);
        let worst = ranks.all(elements).into_iter().zip(ranks.all(zone)).enumerate();
        if let Some((rank, (elements, zone))) = worst
            .filter(|(_, (elements, _))| elements.is_finite())
            .min_by(|a, b| a.1.0.total_cmp(&b.1.0))
        {
            notes.push(format!(
                "{zone:.3e} m on `{name}`, {elements:.1} elements; the nucleation length is longer"
            ));
            if elements < tightest[0] {
                tightest = [elements, zone];
            }
            let site = own
                .map(|(_, site)| site)
                .filter(|_| rank == ranks.rank() && elements < LEAST_ELEMENTS);
            warnings.extend(site.map(|site| too_coarse(name, zone, site)));
        }
        lengths.extend(
            nucleation_length(space, &pairs)
                .filter(|_| !is_dynamic)
                .map(|length| format!("about {length:.3e} m on `{name}`, at the least")),
        );
        warnings.extend(unchecked_zone(space, reader, &pairs, &ranks));
        warnings.extend(unused_friction(reader).filter(|_| pairs.is_empty()));
        warnings.extend(out_of_balance(reader, &pairs));
        let ill_posed =
            unregularised(reader, &pairs).filter(|_| space != SpaceKind::Antiplane && has_waves);
        is_ill_posed |= ill_posed.is_some();
        warnings.extend(ill_posed);
        warnings.extend(lag_without_end(reader, &pairs, is_dynamic));
        warnings.extend(slowed(reader, &pairs).filter(|_| interfaces.surface.starts_at_rest));
        warnings.extend(implausible(reader, &pairs));
        warnings.extend(in_tension(reader, &pairs));
        warnings.extend(idle_front(reader, &pairs, end));
        warnings.extend(singular_front(reader, &pairs).filter(|_| can_ring));
        warnings.extend(unstable_scheme(reader, &pairs, timing, time_step));
    }
    warnings.into_iter().for_each(|warning| setup.warn(warning));
    notes.into_iter().for_each(|note| setup.note("cohesive zone", note));
    lengths.into_iter().for_each(|note| setup.note("nucleation length", note));
    if ranks.any(is_ill_posed) {
        setup.summary_mut().facts.insert("ill_posed".into(), 1.0);
    }
    if is_dynamic && tightest[0] >= LEAST_ELEMENTS {
        setup.insert_resource(ChecksZones);
    }
    if tightest[0].is_finite() {
        let names = ["elements_per_cohesive_zone", "cohesive_zone"].map(str::to_owned);
        setup.summary_mut().facts.extend(names.into_iter().zip(tightest));
    }
    Ok(())
}

/// For an interface on which no pair is free to slip.
fn unused_friction(reader: &Reader) -> Option<String> {
    (reader.imposes_slip() && reader.table.has("friction")).then(|| {
        format!(
            "{}: friction has no effect, since `imposed_slip_rate` prescribes all the slip. `imposed` can \
             confine that to a part of the interface.",
            reader.table.place("friction")
        )
    })
}

/// A law with no state cannot be made to carry the traction at a given rate.
fn out_of_balance(reader: &Reader, pairs: &Pairs) -> Option<String> {
    let mut stateless =
        pairs.iter().filter(|(_, start)| start.law.is_rate_dependent() && start.state.is_empty());
    stateless.find_map(|(site, start)| {
        let (speed, shear, normal) = (start.speed(), magnitude(start.shear()), start.traction.normal);
        let strength = start.resistance.cohesion + normal * start.law.friction(speed, &[]);
        (speed > 0.0 && (strength - shear).abs() > 1e-4 * normal).then(|| {
            format!(
                "{}: at this slip rate friction carries {strength:.4e} Pa at {}, but the shear traction is {shear:.4e} \
                 Pa, so the rate will change at once. `slip_rate = \"steady\"` starts in balance.",
                reader.table.place("slip_rate"),
                site.place()
            )
        })
    })
}

/// In a bulk at rest, a fast initial slip rate radiates. A traction that only balances friction cannot keep it up.
fn slowed(reader: &Reader, pairs: &Pairs) -> Option<String> {
    let lack = |&(site, start): &(&PairSite, &Start)| {
        let (speed, normal) = (start.speed(), start.traction.normal);
        let strength = start.resistance.cohesion + normal * start.law.friction(speed, &start.state);
        let (radiated, surplus) =
            (site.radiation_damping() * speed, start.shear().length() - strength);
        let direct = normal * start.law.direct_effect(speed, &start.state).max(0.005);
        (radiated > 0.1 * direct && surplus.abs() < 0.1 * radiated && start.handed.is_none())
            .then_some(radiated)
    };
    pairs.iter().filter_map(lack).reduce(f64::max).map(|lack| {
        format!(
            "{}: the bodies start at rest, so this slip rate radiates up to {lack:.3e} Pa, and slip starts more slowly than it says. \
             To keep it up, give `state`, and add `density * cs / 2` times the slip rate to the shear traction.",
            reader.table.place("slip_rate")
        )
    })
}

fn unregularised(reader: &Reader, pairs: &Pairs) -> Option<String> {
    let differ = |a: f64, b: f64| (a - b).abs() > 0.01 * a;
    let is_bimaterial = |site: &PairSite| {
        !site.is_graded
            && site.materials.is_some_and(|[a, b]| {
                differ(a.shear_modulus, b.shear_modulus) || differ(a.cs, b.cs) || differ(a.cp, b.cp)
            })
    };
    pairs.iter().any(|(site, start)| start.regularisation.is_none() && is_bimaterial(site)).then(|| {
        let name = reader.table.name();
        format!(
            "the materials differ across the interface `{name}`. Slip then changes the normal traction, and without \
             regularisation the problem is ill-posed: it will not converge as the mesh is refined. Add \
             [interface.{name}.regularisation] with a `length` or a `time`."
        )
    })
}

/// With a `length` alone, the normal traction that friction feels changes only with slip.
fn lag_without_end(reader: &Reader, pairs: &Pairs, is_dynamic: bool) -> Option<String> {
    let is_loaded =
        !is_dynamic || ["normal_load", "pore_pressure"].iter().any(|key| reader.table.has(key));
    let needs_slip = |start: &Start| start.regularisation.is_some_and(|own| own.per_time == 0.0);
    (is_loaded && pairs.iter().any(|(_, start)| needs_slip(start))).then(|| {
        format!(
            "{}: without a `time`, friction follows the normal traction only as the pair slips. \
             So pore pressure or unclamping cannot trigger a pair at rest. Add a `time`.",
            reader.table.place("regularisation")
        )
    })
}

fn implausible(reader: &Reader, pairs: &Pairs) -> Vec<String> {
    let moduli = pairs.iter().filter_map(|(site, _)| Some(site.materials?[0].shear_modulus));
    let Some(modulus) = moduli.reduce(f64::min) else { return Vec::new() };
    let [least, most] = PLAUSIBLE_STRAIN.map(|strain| strain * modulus);
    let range = |value: fn(&Start) -> f64| {
        pairs
            .iter()
            .map(|(_, start)| value(start).abs())
            .fold([f64::INFINITY, 0.0], |[low, high], value| [low.min(value), high.max(value)])
    };
    let (shear, normal) =
        (range(|start| magnitude(start.shear())), range(|start| start.traction.normal));
    // Projecting a stress on a turned interface leaves rounding where a traction should be zero.
    let rounding = 1e-9 * shear[1].max(normal[1]);
    let is_odd =
        |(_, [_, high]): &(&str, [f64; 2])| *high > rounding && !(least..=most).contains(high);
    let warning = |(kind, [low, high]): (&str, [f64; 2])| {
        format!(
            "the initial {kind} traction on the interface `{}` is {low:.3e} to {high:.3e} Pa, but {least:.1e} to \
             {most:.1e} Pa is plausible for a shear modulus of {modulus:.2e} Pa. Stresses and moduli are in Pa: \
             120 MPa is 120e6.",
            reader.table.name()
        )
    };
    [("normal", normal), ("shear", shear)].into_iter().filter(is_odd).map(warning).collect()
}

fn in_tension(reader: &Reader, pairs: &Pairs) -> Option<String> {
    let is_pulled = |start: &Start| {
        start.resistance.opens && start.traction.normal < -1e-9 * magnitude(start.shear())
    };
    let (site, start) = pairs.iter().find(|(_, start)| is_pulled(start))?;
    Some(format!(
        "the interface `{}` starts in tension, {:.3e} Pa at {}, and has no strength there. Compression is positive in \
         `normal_traction` and negative in `initial.stress`.",
        reader.table.name(),
        start.traction.normal,
        site.place()
    ))
}

fn idle_front(reader: &Reader, pairs: &Pairs, end: f64) -> Option<String> {
    let is_idle = reader.table.has("front")
        && pairs.iter().all(|(_, start)| start.front.is_none_or(|front| front.arrival >= end));
    is_idle.then(|| {
        format!(
            "{}: the forced front reaches no pair that can slip within any `radius` and before `time.end`.",
            reader.table.place("front")
        )
    })
}

/// Under a constant coefficient the front's tips have no cohesive zone.
fn singular_front(reader: &Reader, pairs: &Pairs) -> Option<String> {
    let is_singular = |start: &Start| {
        start.front.is_some() && start.state.is_empty() && !start.law.is_rate_dependent()
    };
    pairs.iter().any(|(_, start)| is_singular(start)).then(|| {
        format!(
            "{}: a forced front on constant friction has singular tips, which ring on any mesh and can add 10% \
             or more to the slip. Add [damping] with `kelvin_voigt = 0.2` and `layers = 2`.",
            reader.table.place("front")
        )
    })
}

/// An explicit scheme turns the direct effect into a dashpot of `normal traction * a / V`, which is
/// stable only below a multiple of the impedance.
fn unstable_scheme(
    reader: &Reader,
    pairs: &Pairs,
    timing: Timing,
    time_step: f64,
) -> Option<String> {
    let (scheme, multiple) = timing.scheme(reader.scheme, true).explicit_limit()?;
    // At half steps the impedance is that of the nodes' mass, and so depends on the step.
    let time_step = (timing == Timing::HalfSteps).then_some(time_step);
    let excesses = pairs.iter().filter_map(|&(site, start)| {
        let impedance = match time_step {
            Some(step) => site.inertia? / step,
            None => site.materials.map(|_| site.radiation_damping())?,
        };
        // A state out of balance slows the pair within a few steps.
        let load = start.resistance.load(magnitude(start.shear()), 0.0, start.traction.normal);
        let balanced = start.law.slip_rate(&load, &start.state, start.speed()).abs();
        let speed = balanced.min(start.speed()).max(slipfront_friction::STEADY_RATES[0]);
        let dashpot = load.normal_traction * start.law.direct_effect(speed, &start.state) / speed;
        Some((dashpot / (multiple * impedance), speed, site))
    });
    let (excess, speed, site) = excesses.max_by(|a, b| a.0.total_cmp(&b.0))?;
    if excess <= 1.0 {
        return (excess > 0.0 && pairs.iter().any(|(_, start)| is_disturbed(start))).then(|| {
            format!(
                "{}: the scheme `{scheme}` turns unstable wherever the slip rate falls below about {:.1e} m/s, \
                 as it may ahead of a rupture. Compare the result with that of `implicit`.",
                reader.table.place("scheme"),
                speed * excess
            )
        });
    }
    let limit = match time_step {
        Some(step) => format!(
            "is stable only for steps below {:.3e} s, and the step is {step:.3e} s",
            step / excess
        ),
        None => "is unstable at any step".to_owned(),
    };
    Some(format!(
        "{}: at the slip rate of {speed:.3e} m/s at {}, the scheme `{scheme}` {limit}. The default, `implicit`, has no such limit.",
        reader.table.place("scheme"),
        site.place()
    ))
}

/// Whether a pair is sure to leave its initial slip rate.
fn is_disturbed(start: &Start) -> bool {
    let speed = start.speed();
    let mut steady = start.state.clone();
    start.law.steady_state(speed, &mut steady);
    let carried = start.carried_friction();
    let is_off = |state: &[f64]| (start.law.friction(speed, state) - carried).abs() > 1e-9;
    start.is_loaded() || start.front.is_some() || is_off(&start.state) || is_off(&steady)
}
