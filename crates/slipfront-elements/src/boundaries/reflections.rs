//! Tells the user when waves come back from the edges, and doubts a mesh that is far too small.

use std::collections::BTreeSet;

use glam::DVec2;
use slipfront_core::{Regime, Result, Setup};
use slipfront_mesh::Edge;

use crate::body::Materials;
use crate::geometry::Geometry;

/// A run in which waves cross the model this often suggests lengths in km or mm. The longest
/// built-in scenario has about a tenth as many crossings.
const MANY_CROSSINGS: f64 = 250.0;

pub(super) fn describe(setup: &mut Setup, geometry: &Geometry, absorbing: &[Edge]) -> Result<()> {
    if setup.model().regime != Regime::Dynamic {
        return Ok(());
    }
    let facts = &setup.summary_mut().facts;
    let Some(&cs) = facts.get("cs") else { return Ok(()) };
    // Antiplane shear has no P waves.
    let cp = facts.get("cp").copied().unwrap_or(cs);
    let (end, [low, high]) = (setup.scenario().table("time").get::<f64>("end")?, geometry.bounds());
    // Whoever gives a `scale` has thought of the unit.
    let is_scaled = setup.scenario().table("mesh").has("scale");
    if !is_scaled && cp * end > MANY_CROSSINGS * low.distance(high) {
        setup.warn(format!(
            "{}: the mesh spans {}, but waves travel {:.3e} m in this run. Lengths are in metres; \
             a mesh file in km needs `scale = 1000`.",
            setup.scenario().table("mesh").place(""),
            geometry.extent(),
            cp * end
        ));
    }

    let pairs = geometry.pairs();
    if pairs.is_empty() {
        return Ok(());
    }
    let periods = geometry.periods();
    let sources: Vec<_> = pairs.iter().step_by(1 + pairs.len() / 64).chain(pairs.last()).collect();
    let nearest = |edges: &[&Edge]| {
        let to_edge = |edge: &&Edge| {
            sources
                .iter()
                .map(|pair| distance(periods.image_near(pair.position, edge.ends[0]), edge))
                .fold(f64::INFINITY, f64::min)
        };
        edges.iter().map(to_edge).min_by(f64::total_cmp)
    };
    let is_absorbing: BTreeSet<_> = absorbing.iter().map(|edge| (edge.cell, edge.nodes)).collect();
    let outer = geometry.outer_edges();
    let (soft, hard): (Vec<_>, Vec<_>) =
        outer.iter().partition(|edge| is_absorbing.contains(&(edge.cell, edge.nodes)));
    let fastest = setup.resource::<Materials>()?.fastest_wave().max(cp);
    for (label, edges) in [("first reflection", hard), ("first echo from an absorbing edge", soft)]
    {
        let Some(distance) = nearest(&edges) else { continue };
        let (p, s) = (2.0 * distance / fastest, 2.0 * distance / cs);
        let text = match p {
            _ if distance <= 1e-9 * low.distance(high) => {
                "at once: an interface reaches the edge".into()
            }
            p if p > end => format!("after the run ends, at {p:.3e} s"),
            p if cp == cs => format!("S waves return to an interface after {p:.3e} s"),
            p => format!("P waves return to an interface after {p:.3e} s, S waves after {s:.3e} s"),
        };
        setup.note(label, text);
    }
    Ok(())
}

fn distance(point: DVec2, edge: &Edge) -> f64 {
    let ([from, to], along) = (edge.ends, edge.ends[1] - edge.ends[0]);
    point.distance(
        from.lerp(to, ((point - from).dot(along) / along.length_squared()).clamp(0.0, 1.0)),
    )
}
