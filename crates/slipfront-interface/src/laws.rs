//! The plugin that makes a friction law available.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use slipfront_core::{Model, Plugin, Result, Setup, Stage, Step, WithInertia};
use slipfront_friction::{AnyLaw, Coulomb, Erased, FrictionLaw, Parameters, SamplePoint};
use slipfront_scenario::{Key, Keys, Table};

use crate::batch::{Law, LawBatch, PairByPair, laws_of};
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

impl Offer {
    /// For an interface whose slip is imposed, and that has no friction table.
    pub fn frictionless() -> Self {
        let batch: Arc<dyn LawBatch> =
            Arc::new(PairByPair(vec![Erased::new(Coulomb::FRICTIONLESS)]));
        let build = move |_: &Table, points: &[SamplePoint]| Ok(laws_of(&batch, 1, points.len()));
        Self {
            name: Coulomb::NAME,
            state_unit: Coulomb::STATE_UNIT,
            keys: &[],
            build: Arc::new(build),
        }
    }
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

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let interfaces = setup.scenario().named("interface");
        if !interfaces.iter().any(|table| table.table("friction").word("law") == Some(L::NAME)) {
            return Ok(());
        }
        let batch = self.0;
        offer::<L>(
            setup,
            L::STATE_UNIT,
            Arc::new(move |table, points| build_laws(table, points, batch)),
        );
        Ok(())
    }
}

/// Lets pairs have the law of `L`'s name, and adds the system that solves them.
pub(crate) fn offer<L: FrictionLaw>(
    setup: &mut Setup,
    state_unit: &'static str,
    build: Arc<BuildLaws>,
) {
    let offer = Offer { name: L::NAME, state_unit, keys: L::KEYS, build };
    setup.world_mut().get_resource_or_init::<Offers>().0.push(offer);
    setup.defer(Stage::Law, |setup| {
        setup.add_systems(Step::Friction, solve_pairs::<L>.in_set(WithInertia));
        Ok(())
    });
}

fn build_laws<L: FrictionLaw>(
    table: &Table,
    points: &[SamplePoint],
    batch: fn(PairByPair<L>) -> Arc<dyn LawBatch>,
) -> Result<Vec<Law>> {
    let mut members = Vec::new();
    for point in points {
        let parameters = Parameters::new(table, point);
        let law = Erased::new(L::new(&parameters)?);
        let varies = parameters.varies() || law.uses_conditions();
        members.push(law);
        // A law that is the same from here on needs no further member.
        if !varies {
            break;
        }
    }
    let count = members.len();
    Ok(laws_of(&batch(PairByPair(members)), count, points.len()))
}
