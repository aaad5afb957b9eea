//! The lengths that a mesh must resolve: the cohesive zone and the nucleation length.

use slipfront_core::{Ranks, SpaceKind};

use crate::output::resolution::LEAST_ELEMENTS;
use crate::pair::loads::PairLoads;
use crate::setup::reader::Reader;
use crate::setup::site::PairSite;
use crate::setup::start::Start;

/// The slip rate behind a dynamic front, at which a law's weakening is measured, in m/s.
const SEISMIC_RATE: f64 = 1.0;
/// A friction coefficient above this is a barrier that is not meant to break.
const BARRIER: f64 = 5.0;

/// The pairs of one interface that can slip.
pub(super) type Pairs<'a> = [(&'a PairSite, &'a Start)];

/// A pair's cohesive zone times its normal traction, `modulus / weakening per slip`, in Pa m.
fn zone_times_traction(space: SpaceKind, site: &PairSite, start: &Start) -> Option<f64> {
    let [plus, minus] = site.materials?.map(|side| side.crack_modulus(space));
    let weakening = start.law.weakening(SEISMIC_RATE, &start.state);
    let can_break = weakening > 0.0 && start.law.friction(SEISMIC_RATE, &start.state) < BARRIER;
    can_break.then(|| 2.0 * plus * minus / (plus + minus) / weakening)
}

/// The worst resolved cohesive zone, and its pair.
pub(super) fn cohesive_zone<'a>(
    space: SpaceKind,
    pairs: &Pairs<'a>,
) -> Option<(f64, &'a PairSite)> {
    let zones = pairs.iter().filter_map(|&(site, start)| {
        let normal = Some(greatest_normal_traction(start)).filter(|&normal| normal > 0.0)?;
        Some((zone_times_traction(space, site, start)? / normal, site))
    });
    zones.min_by(|a, b| (a.0 / a.1.spacing()).total_cmp(&(b.0 / b.1.spacing())))
}

/// The least whole length of a patch that can turn unstable, in m. For rate and state it is that of Rubin and
/// Ampuero (2005), and for a law without a direct effect that of Uenishi and Rice (2003). In 3D it is the diameter of
/// a round patch, which is longer by π²/4 (Chen and Lapusta, 2009).
pub(super) fn nucleation_length(space: SpaceKind, pairs: &Pairs) -> Option<f64> {
    const SLOW: f64 = 1e-6;
    let lengths = pairs.iter().filter_map(|&(site, start)| {
        let zone = zone_times_traction(space, site, start)?
            / Some(greatest_normal_traction(start)).filter(|&normal| normal > 0.0)?;
        if !start.law.is_rate_dependent() {
            return Some(1.158 * zone);
        }
        let mut state = start.state.clone();
        let mut steady = |speed: f64| {
            start.law.steady_state(speed, &mut state);
            start.law.friction(speed, &state)
        };
        let b_less_a = (steady(SLOW) - steady(SLOW * 1.01)) / 1.01_f64.ln();
        let b_over_b_less_a = 1.0 + start.law.direct_effect(SLOW, &state) / b_less_a;
        (b_less_a > 0.0)
            .then(|| 2.0 * zone * (b_over_b_less_a.powi(2) / std::f64::consts::PI).max(1.3774))
    });
    let roundness =
        if space == SpaceKind::Solid { std::f64::consts::PI.powi(2) / 4.0 } else { 1.0 };
    lengths.reduce(f64::min).map(|length| roundness * length)
}

/// The most effective normal traction that the loads on a pair give it during the run, in Pa.
fn greatest_normal_traction(start: &Start) -> f64 {
    let PairLoads { normal, pore_pressure, .. } = &start.loads;
    let added = [0.0]
        .into_iter()
        .chain(normal.trial_times())
        .chain(pore_pressure.trial_times())
        .filter_map(|time| Some(normal.at(time).ok()? - pore_pressure.at(time).ok()?));
    let first = start
        .settled
        .map_or(start.traction.normal, |settled| settled.sliding.normal_traction - normal.value());
    first + added.fold(f64::MIN, f64::max)
}

/// An interface that is pressed together only during the run has no cohesive zone to check.
pub(super) fn unchecked_zone(
    space: SpaceKind,
    reader: &Reader,
    pairs: &Pairs,
    ranks: &Ranks,
) -> Option<String> {
    if pairs.iter().any(|(_, start)| greatest_normal_traction(start) > 0.0) {
        return None;
    }
    let resolved = pairs.iter().filter_map(|(site, start)| {
        Some(zone_times_traction(space, site, start)? / (LEAST_ELEMENTS * site.spacing()))
    });
    let most =
        ranks.all(resolved.fold(f64::INFINITY, f64::min)).into_iter().fold(f64::INFINITY, f64::min);
    most.is_finite().then(|| {
        format!(
            "the interface `{}` starts with no normal traction, so its cohesive zone cannot be checked. This mesh \
             resolves it up to a normal traction of {most:.2e} Pa; above that, use a smaller size.",
            reader.table.name()
        )
    })
}

pub(super) fn too_coarse(name: &str, zone: f64, site: &PairSite) -> String {
    format!(
        "the mesh is too coarse for the interface `{name}`: at {} its elements are {:.3e} m long, and the cohesive \
         zone, which also sets the nucleation length, is {zone:.3e} m. Use a size of {:.2e} m or less.",
        site.place(),
        site.spacing(),
        zone / LEAST_ELEMENTS
    )
}
