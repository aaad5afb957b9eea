//! The `[force.NAME]` tables.

use slipfront_core::{Result, Setup};
use slipfront_medium::Space;
use slipfront_scenario::{Key, Keys};

use crate::geometry::{Domain, SIDE, Spot};
use crate::loads::Loads;
use crate::part::Part;
use crate::vector_field::VectorField;

pub(crate) struct PointForcesPlugin;

impl Part for PointForcesPlugin {
    const NAME: &'static str = "point-forces";

    fn keys(keys: &mut Keys) {
        const FORCE: &[Key] = &[
            Key::point("at", "m", "Where it acts. It is shared among the nodes around."),
            Key::load("x", "N/m", "The force along x, per metre of thickness. In 3D it is in N.")
                .optional(),
            Key::load("y", "N/m", "The force along y.").optional(),
            Key::load("z", "N/m", "The force along z, in antiplane shear and 3D.").optional(),
            SIDE,
        ];
        keys.table("force.*", "A force at a point.", FORCE);
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let tables = setup.scenario().named("force");
        if tables.is_empty() {
            return Ok(());
        }
        let domain = setup.resource::<Domain>()?.clone();
        let mut loads = Loads::<S, Self>::new(setup)?;
        let placed = domain.place_all(&tables)?;
        domain
            .describe_walls(&Spot::of_tables(&tables)?, &placed)
            .into_iter()
            .for_each(|walls| setup.note("walls of forces", walls));
        for (index, (table, weights)) in tables.iter().zip(placed).enumerate() {
            let at = table.point("at")?;
            let values = VectorField::require(setup, table, &[at], "a force")?;
            let ours =
                weights.into_iter().filter_map(|(node, weight)| Some((domain.row(node)?, weight)));
            loads.add(index, values, [(at, ours.collect())])?;
        }
        loads.install(setup)
    }
}
