//! Tells the user when waves come back from the edges, and warns of a mesh that is far too small.

use std::collections::HashSet;

use slipfront_core::{Regime, Result, Setup};
use slipfront_mesh::Face;

use crate::geometry::Domain;
use crate::materials::Materials;

/// A run in which waves cross the model this often suggests lengths in km or mm. The longest
/// built-in scenario has about a tenth as many crossings.
const MANY_CROSSINGS: f64 = 250.0;

pub(super) fn describe(setup: &mut Setup, domain: &Domain, absorbing: &[Face]) -> Result<()> {
    if setup.model().regime != Regime::Dynamic {
        return Ok(());
    }
    let facts = &setup.summary_mut().facts;
    let Some(&cs) = facts.get("cs") else { return Ok(()) };
    // Antiplane shear has no P waves.
    let cp = facts.get("cp").copied().unwrap_or(cs);
    let (end, [low, high]) = (setup.scenario().table("time").get::<f64>("end")?, domain.bounds);
    // Whoever gives a `scale` has thought of the unit.
    let is_scaled = setup.scenario().table("mesh").has("scale");
    if !is_scaled && cp * end > MANY_CROSSINGS * low.distance(high) {
        setup.warn(format!(
            "{}: the mesh spans {}, but waves travel {:.3e} m in this run. Lengths are in metres; \
             a mesh file in km needs `scale = 1000`.",
            setup.scenario().table("mesh").place(""),
            domain.extent(),
            cp * end
        ));
    }

    let pairs = domain.pairs();
    if pairs.is_empty() {
        return Ok(());
    }
    let periods = domain.periods();
    let sources: Vec<_> = pairs.iter().step_by(1 + pairs.len() / 64).chain(pairs.last()).collect();
    let nearest = |faces: &[&Face]| {
        let mut least = f64::INFINITY;
        for (face, pair) in
            faces.iter().flat_map(|face| sources.iter().map(move |pair| (face, pair)))
        {
            let point = periods.image_near(pair.position, face.corners[0]);
            if face.may_reach(point, least) {
                least = least.min(face.interpolate(face.weights_near(point)).distance(point));
            }
        }
        Some(least).filter(|least| least.is_finite())
    };
    let is_absorbing: HashSet<_> = absorbing.iter().map(Face::key).collect();
    let (mut outer, welded) = (domain.outer_faces(), domain.welded_faces());
    let welded: HashSet<_> = welded.iter().map(Face::key).collect();
    outer.retain(|face| !welded.contains(&face.key()));
    let (soft, hard): (Vec<_>, Vec<_>) =
        outer.iter().partition(|face| is_absorbing.contains(&face.key()));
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
