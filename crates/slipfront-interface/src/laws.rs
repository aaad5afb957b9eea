//! The plugin that makes a friction law available.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use slipfront_core::{Model, Plugin, Regime, Result, Setup, Stage, Step};
use slipfront_friction::{Erased, FrictionLaw, Parameters, SamplePoint};
use slipfront_scenario::{Key, Keys, Table};

use crate::batch::{Law, LawBatch, PairByPair};
use crate::solve::solve_pairs;

/// Offers the law `L` to scenarios, under every solver. The plugin has the law's name.
pub struct FrictionPlugin<L>(fn(PairByPair<L>) -> Arc<dyn LawBatch>);

impl<L: FrictionLaw> FrictionPlugin<L> {
    /// The plugin.
    pub fn new() -> Self {
        Self(|general| Arc::new(general))
    }

    /// The plugin of a law that has a faster batch than the general one.
    pub(crate) fn with_batch(batch: fn(PairByPair<L>) -> Arc<dyn LawBatch>) -> Self {
        Self(batch)
    }
}

impl<L: FrictionLaw> Default for FrictionPlugin<L> {
    fn default() -> Self {
        Self::new()
    }
}

/// A law that a scenario can name.
#[derive(Clone)]
pub(crate) struct Offer {
    pub name: &'static str,
    pub state_unit: &'static str,
    pub keys: &'static [Key],
    pub build: Arc<BuildLaws>,
}

/// Reads a friction table at some points, and gives the law at each.
type BuildLaws = dyn Fn(&Table, &[SamplePoint]) -> Result<Vec<Law>> + Send + Sync;

#[derive(Resource, Default)]
pub(crate) struct Offers(pub Vec<Offer>);

impl<L: FrictionLaw> Plugin for FrictionPlugin<L> {
    fn name(&self) -> &'static str {
        L::NAME
    }

    fn keys(&self, keys: &mut Keys) {
        keys.variant("interface.*.friction", "law", L::NAME, L::DESCRIPTION, L::KEYS);
    }

    fn stage(&self) -> Stage {
        Stage::Geometry
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn supports(&self, model: &Model) -> bool {
        model.regime == Regime::Dynamic
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let interfaces = setup.scenario().named("interface");
        if !interfaces.iter().any(|table| table.table("friction").word("law") == Some(L::NAME)) {
            return Ok(());
        }
        let batch = self.0;
        setup.world_mut().get_resource_or_init::<Offers>().0.push(Offer {
            name: L::NAME,
            state_unit: L::STATE_UNIT,
            keys: L::KEYS,
            build: Arc::new(move |table, points| build_laws(table, points, batch)),
        });
        setup.defer(Stage::Law, |setup| {
            setup.add_systems(Step::Friction, solve_pairs::<L>);
            Ok(())
        });
        Ok(())
    }
}

fn build_laws<L: FrictionLaw>(
    table: &Table,
    points: &[SamplePoint],
    batch: fn(PairByPair<L>) -> Arc<dyn LawBatch>,
) -> Result<Vec<Law>> {
    let mut members = Vec::new();
    for &point in points {
        let parameters = Parameters::new(table, point);
        members.push(Erased(L::new(&parameters)?));
        // A law that is the same from here on needs no further member.
        if !parameters.varies() {
            break;
        }
    }
    let (last, batch) = (members.len().saturating_sub(1), batch(PairByPair(members)));
    Ok((0..points.len())
        .map(|point| Law { batch: batch.clone(), member: point.min(last) })
        .collect())
}
