//! What the plugins of this solver have in common.

use slipfront_core::{Model, Plugin, Result, Setup, SpaceKind, Stage};
use slipfront_medium::{Antiplane, InPlane, Solid, Space};
use slipfront_scenario::{Keys, Table};

/// A part of the finite-element solver. It works in every space, and across MPI ranks.
pub(crate) trait Part: Sized + Send + Sync + 'static {
    const NAME: &'static str;
    const STAGE: Stage = Stage::Physics;

    fn keys(_keys: &mut Keys) {}

    fn build<S: Space>(setup: &mut Setup) -> Result<()>;

    fn plugin(self) -> impl Plugin {
        AsPlugin(self)
    }
}

struct AsPlugin<P>(P);

impl<P: Part> Plugin for AsPlugin<P> {
    fn name(&self) -> &'static str {
        P::NAME
    }

    fn solver(&self) -> Option<&'static str> {
        Some(Model::FINITE_ELEMENT)
    }

    fn resolution(&self, scenario: &Table) -> Vec<(Table, &'static str, f64)> {
        let mesh = scenario.table("mesh");
        let grows =
            ["growth", "max_size", "fine", "fine_width", "grading"].iter().any(|key| mesh.has(key));
        let boxes = mesh
            .named("refine")
            .into_iter()
            .flat_map(|own| [(own.clone(), "size"), (own, "frequency")]);
        let sizes = [(mesh.clone(), "size"), (mesh.clone(), "max_size")].into_iter().chain(boxes);
        sizes
            .map(|(table, key)| (table, key, f64::INFINITY))
            .chain(grows.then_some((mesh, "growth", 0.5)))
            .collect()
    }

    fn keys(&self, keys: &mut Keys) {
        P::keys(keys);
    }

    fn stage(&self) -> Stage {
        P::STAGE
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn supports(&self, model: &Model) -> bool {
        matches!(model.space, SpaceKind::InPlane | SpaceKind::Antiplane | SpaceKind::Solid)
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        match setup.model().space {
            SpaceKind::Antiplane => P::build::<Antiplane>(setup),
            SpaceKind::Solid => P::build::<Solid>(setup),
            _ => P::build::<InPlane>(setup),
        }
    }
}
