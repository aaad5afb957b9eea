//! The `[force.NAME]` tables.

use glam::DVec2;
use slipfront_core::{Result, Setup};
use slipfront_scenario::{Key, Keys};

use crate::geometry::Geometry;
use crate::loads::{Loads, VectorLoad};
use crate::part::Part;

pub(crate) struct PointForcesPlugin;

impl Part for PointForcesPlugin {
    const NAME: &'static str = "point-forces";

    fn keys(keys: &mut Keys) {
        const FORCE: &[Key] = &[
            Key::point("at", "m", "Where it acts. It is shared among the nodes around."),
            Key::load("x", "N/m", "The force along x, per metre of thickness.").optional(),
            Key::load("y", "N/m", "The force along y.").optional(),
        ];
        keys.table("force.*", "A force at a point.", FORCE);
        keys.unless_taken(|keys| keys.table("force.*", "", &[Geometry::SIDE]));
    }

    fn build(setup: &mut Setup) -> Result<()> {
        let tables = setup.scenario().named("force");
        if tables.is_empty() {
            return Ok(());
        }
        let geometry = setup.resource::<Geometry>()?.clone();
        let mut loads = Loads::<Self>::new(setup)?;
        let placed = geometry.place_all(&tables)?;
        geometry
            .describe_walls(&tables, &placed)
            .into_iter()
            .for_each(|walls| setup.note("walls of forces", walls));
        for (table, weights) in tables.iter().zip(placed) {
            if !table.has("x") && !table.has("y") {
                return Err(table.error("", "a force needs `x`, `y` or both"));
            }
            let at: DVec2 = table.get("at")?;
            let ours = weights
                .into_iter()
                .filter_map(|(node, weight)| Some((geometry.row(node)?, weight)));
            loads.add(VectorLoad::read(setup, table, [at].into_iter())?, [(at, ours.collect())])?;
        }
        loads.install(setup);
        Ok(())
    }
}
