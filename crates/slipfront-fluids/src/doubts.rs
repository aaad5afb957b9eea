//! What the fluid leaves out in some scenarios.

use slipfront::engine::describe_point;
use slipfront::glam::DVec3;
use slipfront::interface::surface;
use slipfront::prelude::*;
use slipfront::solver::PairLoads;

use crate::dilatancy::Gouge;
use crate::volumes::Volumes;
use crate::wells::Well;

pub fn check(setup: &mut Setup, volumes: &Volumes, wells: &[Well], gouge: &[Gouge]) -> Result<()> {
    let scenario = setup.scenario().seen_by(true);
    let (initial, tables) = (scenario.table("initial"), scenario.named("well"));
    if initial.has("from") {
        for (well, table) in wells.iter().zip(&tables).filter(|own| own.0.holds_pressure) {
            if well.load.at_point(well.point, 0.0)? != 0.0 {
                let error = table.error(
                    "pressure",
                    "the tractions of `initial.from` already have this well's pressure",
                );
                return Err(
                    error.with_help("Give its change since the onset, such as `pressure = 0`.")
                );
            }
        }
        if !gouge.is_empty() {
            setup.warn(format!(
                "{}: the porosity is not handed over, and starts as if it were steady at `dilatancy_speed`, or else at the speed of the \
                 onset. That can change the moment by 15% or more.",
                initial.place("from")));
        }
    }
    let world = setup.world_mut();
    let has_plates =
        world.query::<&PairLoads>().iter(world).any(|own| own.plate_vector() != DVec2::ZERO);
    if let Some(table) = tables.first().filter(|_| has_plates) {
        setup.warn(format!(
            "{}: `slip_front` and the moment also count the slip that `plate_rate` drives. To find what the well did, compare with a run without it.",
            table.place("")));
    }
    if let Some(warning) = sealed_junction(setup, volumes)? {
        setup.warn(warning);
    }
    Ok(())
}

/// Fluid crosses only through nodes that two interfaces share. This finds a node on the edge of one that lies within a facet of another.
fn sealed_junction(setup: &Setup, volumes: &Volumes) -> Result<Option<String>> {
    let Volumes { layers, nodes, parts, .. } = volumes;
    if !setup.model().is_solid() || layers.iter().flatten().count() < 2 {
        return Ok(None);
    }
    // The one interface of each node that is no pair or well, and is not shared.
    let mut edges: Vec<_> =
        nodes.iter().map(|node| (node.area > 0.0).then(|| parts[node.part].layer)).collect();
    let surface = surface(setup)?;
    surface
        .sites
        .iter()
        .filter_map(|site| volumes.node_at(site.point()))
        .for_each(|node| edges[node] = None);
    parts
        .iter()
        .for_each(|part| edges[part.node] = edges[part.node].filter(|&own| own == part.layer));
    let edges: Vec<_> =
        nodes.iter().zip(edges).filter_map(|(node, own)| Some((node.point, own?))).collect();
    Ok(surface.facets().find_map(|facet| {
        let (corners, layer) = (facet.corners, layers[facet.interface as usize].as_ref()?);
        // The triangles from a point to the sides have their least area if it lies within the facet.
        let fan = |point: DVec3| {
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            sides.map(|(from, to)| (from - point).cross(to - point).length()).sum::<f64>()
        };
        let centre = corners.iter().sum::<DVec3>() / corners.len() as f64;
        let reach = corners.iter().map(|own| own.distance_squared(centre)).fold(0.0, f64::max);
        let &(point, other) = edges.iter().find(|&&(point, own)| {
            own != facet.interface as usize && point.distance_squared(centre) < reach && fan(point) < 1.001 * fan(centre)
        })?;
        Some(format!(
            "{}: `{}` and `{}` meet at {}, but their cells do not share sides there, so too little fluid crosses, or none. Give them \
             the same cells along the junction.",
            layer.table.place(""), layer.interface.name(), layers[other].as_ref()?.interface.name(), describe_point(point, true)))
    }))
}
