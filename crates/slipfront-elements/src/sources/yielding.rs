//! A source strains its cell as its slip would. If plasticity relieves that strain, the cell adds slip of its own.

use bevy_ecs::prelude::*;
use slipfront_core::{Clock, Control, Result, Saved, Setup, Step};
use slipfront_medium::Space;
use slipfront_scenario::Table;

use super::read::Point;
use crate::SpaceCell;

/// The steps between two looks at the cells.
const INTERVAL: u64 = 4;

/// Each source that has not yet been warned of: its warning, and its cells that can yield.
#[derive(Resource)]
struct Yielding(Vec<(String, Vec<Entity>)>);

pub(super) fn watch_for_yielding<S: Space>(
    setup: &mut Setup,
    sources: &[(Table, Vec<Point>)],
) -> Result<()> {
    let mut all = Vec::new();
    for (table, points) in sources {
        let mut cells = Vec::new();
        for point in points {
            cells.extend(SpaceCell::<S>::new(setup, point.dipoles.cell)?.map(|cell| cell.entity));
        }
        cells.retain(|&cell| setup.world_mut().get::<S::InelasticStress>(cell).is_some());
        let warning = format!(
            "{}: the rock has yielded at `{}`, which adds to its moment, by half or more in weak rock. Give the cells around it a \
             high `cohesion`, or use `imposed_slip_rate` on an interface.",
            table.place(""),
            table.path()
        );
        all.extend((!cells.is_empty()).then_some((warning, cells)));
    }
    if !all.is_empty() {
        setup.insert_resource(Yielding(all));
        setup.add_systems(Step::Record, warn_of_yielding::<S>);
    }
    Ok(())
}

fn warn_of_yielding<S: Space>(
    (clock, mut control): (Res<Clock>, ResMut<Control>),
    mut sources: ResMut<Yielding>,
    relieved: Query<&S::InelasticStress>,
) {
    if !clock.step().is_multiple_of(INTERVAL) {
        return;
    }
    let has_yielded = |source: &mut (String, Vec<Entity>)| {
        let mut is_found = false;
        for mut own in relieved.iter_many(&source.1).flatten().copied() {
            own.visit(&mut |value| is_found |= *value != 0.0);
        }
        is_found
    };
    sources.0.extract_if(.., has_yielded).for_each(|(warning, _)| control.warn(warning));
}
