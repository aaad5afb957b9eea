//! The plugin that makes a friction law available.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use slipfront_core::{Model, Plugin, Result, Setup, Stage, Step};
use slipfront_friction::{AnyLaw, Coulomb, Erased, FrictionLaw, Parameters, SamplePoint};
use slipfront_scenario::{Key, Keys, Table};

use crate::laws::batch::{Law, LawBatch, PairByPair, laws_of};
use crate::step::solve;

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
    /// It names the law's system in timings.
    type_name: &'static str,
}

impl Offer {
    pub fn new<L: FrictionLaw>(state_unit: &'static str, build: Arc<BuildLaws>) -> Self {
        let type_name = std::any::type_name::<L>();
        Self { name: L::NAME, state_unit, keys: L::KEYS, build, type_name }
    }

    /// For an interface whose slip is imposed, and that has no friction table.
    pub fn frictionless() -> Self {
        let batch: Arc<dyn LawBatch> =
            Arc::new(PairByPair(vec![Erased::new(Coulomb::FRICTIONLESS)]));
        let build = move |_: &Table, points: &[SamplePoint]| Ok(laws_of(&batch, 1, points.len()));
        Self { keys: &[], ..Self::new::<Coulomb>(Coulomb::STATE_UNIT, Arc::new(build)) }
    }

    /// Lets pairs have this law, and adds the system that solves them.
    pub fn install(self, setup: &mut Setup) {
        let (law, name) = (self.name, format!("solve_pairs<{}>", self.type_name));
        setup.world_mut().get_resource_or_init::<Offers>().0.push(self);
        setup.defer(Stage::Law, move |setup| {
            setup.add_systems(Step::Friction, solve::system(name, move |own| own == law));
            Ok(())
        });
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
        if is_used(setup, L::NAME) {
            let batch = self.0;
            let build =
                move |table: &Table, points: &[SamplePoint]| build_laws(table, points, batch);
            Offer::new::<L>(L::STATE_UNIT, Arc::new(build)).install(setup);
        }
        Ok(())
    }
}

pub(crate) fn is_used(setup: &Setup, law: &str) -> bool {
    let interfaces = setup.scenario().named("interface");
    let mut frictions = interfaces.iter().map(|table| table.table("friction"));
    frictions.any(|friction| friction.word("law") == Some(law) && friction.is_ours("law"))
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
