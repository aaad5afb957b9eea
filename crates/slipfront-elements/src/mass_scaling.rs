//! `time.mass_scaling`: more mass on the few nodes that would shorten the step.

use glam::DVec3;
use rustc_hash::FxHashSet;
use slipfront_core::{InverseMass, NodeIndex, NodeRows, Ranks, Regime, Result, Setup};
use slipfront_scenario::{Key, Keys};

use crate::geometry::Domain;
use crate::masses::Inertia;

/// Waves slow down by about half the share of mass that the mean node gains. Past this share the run warns.
const NOTABLE_GAIN: f64 = 0.02;

/// A node whose mass grows by this factor scatters waves, as a station within this many cells notices.
const HEAVY: f64 = 2.0;
const ECHO_CELLS: f64 = 5.0;

pub(crate) fn keys(keys: &mut Keys) {
    const KEY: Key = Key::number(
        "mass_scaling",
        "1",
        "The largest fraction of the nodes that may get more mass, to lengthen the step. An interface gets none, except in the cells of a fork.",
    );
    keys.table("time", "", &[KEY.between(0.0, 0.5).default("0")]);
}

/// Adds mass to this rank's most urgent rows, and lowers their `urgencies`. All ranks call it.
pub(crate) fn apply(
    setup: &mut Setup,
    domain: &Domain,
    inertia: &[Inertia],
    urgencies: &mut [f64],
) -> Result<()> {
    let (time, ranks) = (setup.scenario().table("time"), setup.resource::<Ranks>()?.clone());
    let fraction: f64 = time.get("mass_scaling")?;
    let refusal = match () {
        () if fraction == 0.0 => return Ok(()),
        () if domain.nest.is_some() => Some("a nested block has no slivers"),
        () if setup.model().regime == Regime::QuasiDynamic => {
            Some("a quasi-dynamic run has no inertia")
        }
        () => None,
    };
    if let Some(why) = refusal {
        return Err(time.error("mass_scaling", format!("`mass_scaling` has no use here: {why}")));
    }
    let highest = ranks.greatest(urgencies.iter().copied().fold(0.0, f64::max));
    let place = time.place("mass_scaling");
    if time.optional::<f64>("step")?.is_some_and(|step| step * highest.sqrt() <= 2.0) {
        setup.warn(format!(
            "{place}: `mass_scaling` has no effect, since `step` is stable as it is."
        ));
        return Ok(());
    }
    let spared = spared(domain).into_iter().filter_map(|node| domain.row(node));
    let floor = ranks.greatest(spared.map(|node| urgencies[node.row()]).fold(0.0, f64::max));
    let most = level(&ranks, urgencies, [floor, highest], fraction * domain.node_count() as f64);

    // The nodes that gain, the sum of the shares that they gain, the mass that they gain, and that of all nodes.
    let mut sums = [0.0, 0.0, 0.0, inertia[..urgencies.len()].iter().map(|row| row.mass).sum()];
    let mut heavy = Vec::new();
    let rows = urgencies.iter_mut().zip(domain.nodes().0).enumerate();
    for (row, (urgency, node)) in rows.filter(|(_, (own, _))| **own > most) {
        let (old, new) = (inertia[row].mass, inertia[row].mass_for(most));
        let entity = setup.resource::<NodeRows>()?.entity(NodeIndex(row as u32));
        setup.world_mut().entity_mut(entity).insert(InverseMass(new.recip()));
        *urgency = most;
        heavy.extend((new > HEAVY * old).then(|| domain.position(node)));
        sums.iter_mut().zip([1.0, new / old - 1.0, new - old]).for_each(|(sum, part)| *sum += part);
    }
    ranks.sum(&mut sums);
    warn_of_stations_near(setup, domain, &heavy)?;
    let [count, shares, added, total] = sums;
    let cause = if most == floor { "a node on an interface" } else { "the fraction" };
    if highest < 1.002 * most {
        setup
            .warn(format!("{place}: `mass_scaling` has no effect, since {cause} limits the step."));
        return Ok(());
    }
    setup.summary_mut().facts.insert("added_mass".into(), added / total);
    setup.note(
        "mass scaling",
        format!(
            "{count} nodes gain {:.1}% on average, which is {:.1e} of all mass. The step is {:.2} times as long, as far as {cause} allows",
            100.0 * shares / count,
            added / total,
            (highest / most).sqrt()
        ),
    );
    let gain = shares / domain.node_count() as f64;
    if gain > NOTABLE_GAIN {
        setup.warn(format!(
            "{place}: the mean node gains {:.1}% of its mass, which slows the waves. Lower `mass_scaling`, and compare.",
            100.0 * gain
        ));
    }
    Ok(())
}

/// Warns of each station that will record the echo of one of some nodes.
fn warn_of_stations_near(setup: &mut Setup, domain: &Domain, heavy: &[DVec3]) -> Result<()> {
    for station in setup.scenario().named("station").iter().filter(|_| !heavy.is_empty()) {
        // The stations report a bad point.
        let Ok(at) = station.point("at") else { continue };
        let faces = domain.locate(at).into_iter().flat_map(|cell| domain.cell_faces(cell as usize));
        let reach = ECHO_CELLS * faces.map(|face| face.size()).fold(0.0, f64::max);
        if heavy.iter().any(|node| node.distance(at) < reach) {
            setup.warn(format!(
                "{}: mass scaling has more than doubled the mass of a node near `{}`. Its echo can change the peaks there by 20%.",
                station.place("at"),
                station.path()
            ));
        }
    }
    Ok(())
}

/// The nodes that must keep their mass, as far as this rank owns them: those of the interfaces, whose impedance it sets.
///
/// The exception is a cell with all its corners on interfaces, as in the wedge of a fork. No other mass could slow it.
fn spared(domain: &Domain) -> FxHashSet<u32> {
    let split: FxHashSet<u32> = domain.pairs().iter().flat_map(|pair| pair.nodes).collect();
    let cells = domain.cells().map(|cell| domain.cell_nodes(cell));
    let wedged = cells.filter(|nodes| nodes.clone().all(|node| split.contains(&node))).flatten();
    &split - &wedged.collect()
}

/// The least value within some bounds that no more than a `count` of the ranks' values exceed.
fn level(ranks: &Ranks, values: &[f64], bounds: [f64; 2], count: f64) -> f64 {
    // Positive numbers are in the order of their bits.
    let [mut low, mut high] = bounds.map(f64::to_bits);
    while low < high {
        let middle = low.midpoint(high);
        let mut above = [values.iter().filter(|value| value.to_bits() > middle).count() as f64];
        ranks.sum(&mut above);
        (low, high) = if above[0] > count { (middle + 1, high) } else { (low, middle) };
    }
    f64::from_bits(low)
}
