//! The shear zones as a term, for runs whose steps adapt to its error.

use slipfront::prelude::*;
use slipfront::term::{Effect, Term, Terms, Trial, add_term};

use crate::modes::Relaxation;
use crate::zone::{ShearZone, heating};

struct Zones {
    relaxation: Relaxation,
    /// In the order of their pairs.
    all: Vec<(usize, ShearZone)>,
}

impl Term for Zones {
    fn attempt(&mut self, trial: &Trial, effects: &mut [Effect]) -> Result<f64> {
        self.relaxation.set_duration(trial.duration);
        for (pair, zone) in &self.all {
            let (end, kept) = (&trial.after[*pair], zone.kept(&self.relaxation));
            let [mut pressure, temperature] =
                zone.after(&kept, &self.relaxation, heating(&end.sliding));
            if trial.is_fixed {
                let of_others = end.pore_pressure - zone.own_pressure();
                pressure = zone.forecast_pressure(
                    &kept,
                    &self.relaxation,
                    end.sliding.normal_traction - of_others,
                );
            }
            effects[*pair].pore_pressure += pressure;
            effects[*pair].temperature = Some(temperature);
        }
        // Each mode evolves exactly.
        Ok(0.0)
    }

    fn accept(&mut self, step: &Trial) -> Result<()> {
        self.relaxation.set_duration(step.duration);
        for (pair, zone) in &mut self.all {
            zone.cross(&self.relaxation, heating(&step.after[*pair].sliding));
        }
        Ok(())
    }
}

impl Saved for Zones {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.all.iter_mut().for_each(|(_, zone)| zone.visit(each));
    }
}

/// Makes a term of the pairs' zones. Their components then only serve the output.
pub fn install(setup: &mut Setup, relaxation: Relaxation) -> Result<()> {
    let world = setup.world_mut();
    let mut zones = world.query::<(&Pair, &ShearZone)>();
    let mut all: Vec<_> =
        zones.iter(world).map(|(pair, zone)| (pair.0 as usize, zone.clone())).collect();
    all.sort_by_key(|&(pair, _)| pair);
    setup.add_systems(Step::Energy, show_zones);
    add_term(setup, Zones { relaxation, all })
}

fn show_zones(terms: Res<Terms>, mut pairs: Query<(&Pair, &PorePressure, &mut ShearZone)>) {
    let Some(Zones { all, .. }) = terms.get() else { return };
    for (pair, total, mut shown) in &mut pairs {
        shown.show(&all[all.partition_point(|&(own, _)| own < pair.0 as usize)].1);
        shown.take_total(total.0);
    }
}
