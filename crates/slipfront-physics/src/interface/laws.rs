//! The plugin that makes a friction law available.

use std::marker::PhantomData;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use slipfront_core::{Plugin, Result, Setup, Stage, Step};
use slipfront_friction::{AnyLaw, FrictionLaw, Parameters};
use slipfront_scenario::{Key, Keys};

use super::Law;
use super::solve::{Solver, solve_pairs};

/// Offers the law `L` to scenarios, under every solver. The plugin has the law's name.
pub struct FrictionPlugin<L>(PhantomData<L>);

impl<L: FrictionLaw> FrictionPlugin<L> {
    /// The plugin.
    pub fn new() -> Self {
        Self(PhantomData)
    }
}

impl<L: FrictionLaw> Default for FrictionPlugin<L> {
    fn default() -> Self {
        Self::new()
    }
}

/// A law that a scenario can name.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub name: &'static str,
    pub state_unit: &'static str,
    pub keys: &'static [Key],
    pub build: fn(&Parameters) -> Result<Law>,
}

#[derive(Resource, Default)]
pub(super) struct Offers(pub Vec<Offer>);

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

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let interfaces = setup.scenario().named("interface");
        if !interfaces.iter().any(|table| table.table("friction").word("law") == Some(L::NAME)) {
            return Ok(());
        }
        setup.world_mut().get_resource_or_init::<Offers>().0.push(Offer {
            name: L::NAME,
            state_unit: L::STATE_UNIT,
            keys: L::KEYS,
            build: |parameters| Ok(Law(Arc::from(<dyn AnyLaw>::boxed(L::new(parameters)?)))),
        });
        setup.defer(Stage::Law, take_pairs::<L>);
        Ok(())
    }
}

/// Gives the law's pairs a copy of it by value, so that their loop is compiled for that law.
fn take_pairs<L: FrictionLaw>(setup: &mut Setup) -> Result<()> {
    let world = setup.world_mut();
    let own =
        |(entity, law): (Entity, &Law)| Some((entity, Solver::new(law.downcast::<L>()?.clone())));
    let mut pairs: Vec<_> = world.query::<(Entity, &Law)>().iter(world).filter_map(own).collect();
    pairs.sort_by_key(|&(entity, _)| world.get::<slipfront_core::Pair>(entity).map(|pair| pair.0));
    world.insert_batch(pairs);
    setup.add_systems(Step::Friction, solve_pairs::<L>);
    Ok(())
}
