//! Interfaces on the outer edge: a plane of symmetry, or a rigid base.

use slipfront_core::{Result, Setup, SpaceKind, describe_point};
use slipfront_scenario::{Field, Key, Keys, Table};

use super::domain::{Against, Domain};

/// How far from straight a plane of symmetry may be, in radians.
const STRAIGHT: f64 = 1e-6;

pub(super) fn keys(keys: &mut Keys) {
    const AGAINST: Key = Key::choice(
        "against",
        &["mirror", "rigid"],
        "For an interface on the outer edge: the mirror image of the model, or a rigid base.",
    );
    keys.table("interface.*", "", &[AGAINST.optional()]);
}

/// What each interface is against, if it is on the outer edge.
pub(super) fn read(scenario: &Table) -> Vec<Option<Against>> {
    let of = |table: &Table| match table.word("against") {
        Some("mirror") => Some(Against::Mirror),
        Some("rigid") => Some(Against::Rigid),
        _ => None,
    };
    scenario.named("interface").iter().map(of).collect()
}

/// Refuses a plane of symmetry that bends, meets a rigid base or reflects friction, and warns of one that leaves a
/// part of its plane free.
pub(super) fn check(setup: &mut Setup, domain: &Domain) -> Result<()> {
    let (scenario, pairs) = (setup.scenario(), domain.pairs());
    let (tables, place) =
        (scenario.named("interface"), |point| describe_point(point, scenario.is_solid()));
    let is_parallel = |face: &slipfront_mesh::Face, normal| {
        face.outward().normalize().cross(normal).length() <= STRAIGHT
    };
    for facet in domain.facets() {
        for pair in facet.pairs.iter().flatten().map(|&pair| &pairs[pair as usize]) {
            let mirrors =
                [facet.interface, pair.interface].map(|interface| domain.is_mirror(interface));
            let problem = match mirrors {
                [false, false] => continue,
                [true, true] if is_parallel(&facet.face, pair.normal) => continue,
                [true, true] => "bends",
                _ => "meets a rigid base",
            };
            let table = &tables[if mirrors[0] { facet.interface } else { pair.interface } as usize];
            let message = format!("this plane of symmetry {problem} at {}", place(pair.position));
            return Err(table
                .error("against", message)
                .with_help("A mirror is one straight edge of the mesh, or in 3D one flat side."));
        }
    }
    // In the image, each change in normal traction has the other sign.
    for pair in pairs.iter().filter(|_| setup.model().space != SpaceKind::Antiplane) {
        let table = &tables[pair.interface as usize];
        let is_free =
            || Result::Ok(table.get::<Field>("locked")?.at_point(pair.position, 0.0)? == 0.0);
        if !domain.is_mirror(pair.interface) && table.has("friction") && is_free()? {
            let message = format!(
                "a half model cannot have the interface `{}` off its plane of symmetry",
                table.name()
            );
            let help = "Slip that presses it together would unload its image. Model both sides, without `against`.";
            return Err(table.error("friction", message).with_help(help));
        }
    }
    let mirrored: rustc_hash::FxHashMap<u32, _> = pairs
        .iter()
        .filter(|pair| domain.is_mirror(pair.interface))
        .map(|pair| (pair.nodes[0], pair))
        .collect();
    let bare = domain.bare_faces(&scenario);
    let ends = bare.iter().flat_map(|face| {
        face.nodes
            .iter()
            .filter_map(|node| mirrored.get(node))
            .filter(|pair| is_parallel(face, pair.normal))
    });
    // A line has two ends. One place stands for the whole rim of a surface.
    for end in ends.take(if scenario.is_solid() { 1 } else { usize::MAX }) {
        setup.warn(format!(
            "{}: the plane of symmetry ends at {}, and the edge goes on as a free surface. For a buried fault, \
             give a block a `[mesh.fault]`, or put the whole edge in the interface and weld the rest with `locked`.",
            tables[end.interface as usize].place("against"),
            place(end.position)
        ));
    }
    Ok(())
}
