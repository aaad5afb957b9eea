//! Interfaces on the outer edge: a plane of symmetry, or a rigid base.

use glam::DVec2;
use slipfront_core::{Result, Setup};
use slipfront_interface::place;
use slipfront_mesh::{Edge, Mesh, Split};
use slipfront_scenario::{Key, Keys, Table};

/// How far from straight a plane of symmetry may be, in radians.
const STRAIGHT: f64 = 1e-6;

/// What lies beyond an interface on the outer edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Against {
    Mirror,
    Rigid,
}

pub(super) fn keys(keys: &mut Keys) {
    const AGAINST: Key = Key::choice(
        "against",
        &["mirror", "rigid"],
        "For an interface on the outer edge: the mirror image of the model, or a rigid base.",
    );
    keys.unless_taken(|keys| keys.table("interface.*", "", &[AGAINST.optional()]));
}

/// What each interface is against, if it is on the outer edge. The edge y = 0 of a rectangle then
/// takes the name `fault` too.
pub(super) fn read(scenario: &Table, mesh: &mut Mesh) -> Result<Vec<Option<Against>>> {
    let of = |table: &Table| {
        let word = table.unless_taken::<String>("against")?;
        Ok(word.map(|word| if word == "mirror" { Against::Mirror } else { Against::Rigid }))
    };
    let tables = scenario.named("interface");
    for (edge, corner) in ["bottom", "top"].into_iter().zip(mesh.bounds()) {
        if corner.y == 0.0 && !tables.is_empty() && !scenario.table("mesh").has("file") {
            mesh.alias_curve(edge, "fault");
        }
    }
    tables.iter().map(of).collect()
}

/// Refuses a plane of symmetry that bends or meets a rigid base, and warns of one that leaves a part of
/// its line free. `bare` are the outer edges that have no condition.
pub(super) fn check(
    setup: &mut Setup,
    split: &Split,
    against: &[Option<Against>],
    bare: &[Edge],
) -> Result<()> {
    let tables = setup.scenario().named("interface");
    let is_mirror = |interface: u32| against[interface as usize] == Some(Against::Mirror);
    for segment in &split.segments {
        let direction = (segment.ends[1] - segment.ends[0]).normalize();
        for pair in segment.pairs.iter().flatten().map(|&pair| &split.pairs[pair as usize]) {
            let mirrors = [segment.interface, pair.interface].map(is_mirror);
            let problem = match mirrors {
                [false, false] => continue,
                [true, true] if pair.normal.dot(direction).abs() <= STRAIGHT => continue,
                [true, true] => "bends",
                _ => "meets a rigid base",
            };
            let table =
                &tables[if mirrors[0] { segment.interface } else { pair.interface } as usize];
            let message = format!("this plane of symmetry {problem} at {}", place(pair.position));
            return Err(table
                .error("against", message)
                .with_help("A mirror is one straight edge of the mesh."));
        }
    }
    let ends = split
        .pairs
        .iter()
        .filter(|pair| is_mirror(pair.interface) && pair.arms.contains(&DVec2::ZERO));
    for end in ends {
        let goes_on = |edge: &Edge| {
            edge.nodes.contains(&end.plus)
                && edge.outward().normalize().perp_dot(end.normal).abs() <= STRAIGHT
        };
        if bare.iter().any(goes_on) {
            setup.warn(format!(
                "{}: the plane of symmetry ends at {}, and the edge goes on as a free surface. For a buried fault, \
                 put the whole edge in the interface, and weld the rest with `locked`.",
                tables[end.interface as usize].place("against"),
                place(end.position)
            ));
        }
    }
    Ok(())
}
