//! A checkpoint keeps all parts up dip of a pair together, apart from its other components.

use bevy_ecs::prelude::*;
use slipfront_core::{Result, Saved, Setup};

use super::energy::Previous;
use crate::pair::history::RateHistory;
use crate::pair::loads::ShearLoad;
use crate::pair::sliding::Dip;

/// Those parts, on their way to or from a checkpoint.
#[derive(Component, Default)]
pub(crate) struct UpDip([f64; 9]);

impl Saved for UpDip {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.0.visit(each);
    }
}

fn copy<const IS_SAVING: bool>(world: &mut World) {
    let mut pairs =
        world.query::<(&mut UpDip, &mut Dip, &mut ShearLoad, &mut RateHistory, &mut Previous)>();
    for (mut kept, dip, mut load, mut history, previous) in pairs.iter_mut(world) {
        let Dip { slip, slip_rate, shear_traction, .. } = dip.into_inner();
        let [latest, before] = &mut history.rates;
        let Previous { slip: slid, shear, load: loaded, .. } = previous.into_inner();
        let parts =
            [slip, slip_rate, shear_traction, &mut load.0[1].value, &mut latest.y, &mut before.y];
        for (kept, part) in kept.0.iter_mut().zip(parts.into_iter().chain([
            &mut slid.y,
            &mut shear.y,
            &mut loaded.y,
        ])) {
            if IS_SAVING { *kept = *part } else { *part = *kept }
        }
    }
}

pub(crate) fn install(setup: &mut Setup) -> Result<()> {
    setup.save_through::<UpDip>("interface.dip", copy::<true>, copy::<false>)
}
