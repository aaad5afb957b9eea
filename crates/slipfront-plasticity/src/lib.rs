//! Drucker-Prager viscoplasticity for Slipfront, in plane strain, antiplane shear and 3D.
//!
//! The elastic kernel goes on giving the force of the whole strain. This plugin keeps a plastic
//! strain in each element of its regions, and adds the force of the stress that it has relieved.

mod batch;
mod element;
mod flow;
mod regions;
mod rock;
mod spaces;
mod tensor;

use element::PlasticStrain;
use flow::Flow;
use slipfront::model::{Model, Regime, SpaceKind};
use slipfront::prelude::*;
use slipfront::space::{Antiplane, InPlane, Solid};
use spaces::Yielding;
use tensor::Tensor;

const PLASTIC_WORK: EnergyTerm =
    EnergyTerm::dissipated("plastic_work", "Energy dissipated by plastic flow.");

/// Reads `[plasticity.NAME]` and `initial.stress.zz`.
#[derive(Debug, Clone, Copy, Default)]
pub struct PlasticityPlugin;

impl Plugin for PlasticityPlugin {
    fn name(&self) -> &'static str {
        "plasticity"
    }

    fn solver(&self) -> Option<&'static str> {
        Some(Model::FINITE_ELEMENT)
    }

    fn keys(&self, keys: &mut Keys) {
        regions::keys(keys);
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn supports(&self, model: &Model) -> bool {
        model.regime == Regime::Dynamic
            && matches!(model.space, SpaceKind::InPlane | SpaceKind::Antiplane | SpaceKind::Solid)
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let tables = setup.scenario().named("plasticity");
        if tables.is_empty() {
            return Ok(());
        }
        match setup.model().space {
            SpaceKind::Antiplane => install::<Antiplane, 6>(setup, &tables),
            SpaceKind::Solid => install::<Solid, 6>(setup, &tables),
            _ => install::<InPlane, 4>(setup, &tables),
        }
    }
}

fn install<S: Yielding<P>, const P: usize>(setup: &mut Setup, tables: &[Table]) -> Result<()> {
    let (points, classes) = regions::read::<S, P>(setup, tables)?;

    let unstrained = (
        PlasticStrain::<P> { tensor: Tensor::ZERO, accumulated: 0.0 },
        S::InelasticStress::default(),
        element::Watched(false),
    );
    let components = points.into_iter().map(|(entity, point)| (entity, (point, unstrained)));
    setup.world_mut().insert_batch(components);
    setup.save_component::<PlasticStrain<P>>("plasticity.strain")?;
    setup.save_component::<S::InelasticStress>("plasticity.relieved")?;
    add_columns::<P>(setup);

    let (elastic, plastic) = (setup.account(EnergyTerm::ELASTIC)?, setup.account(PLASTIC_WORK)?);
    setup.insert_resource(Flow::new(classes, elastic, plastic));
    setup.defer(Stage::Output, flow::watch_unforeseeable::<S, P>);
    setup.add_systems(Step::Prepare, flow::watch_yielding::<S, P>.in_set(WatchedOnly));
    setup.add_systems(Step::ExternalForce, flow::add_plastic_force::<S, P>.in_set(WatchedOnly));
    setup.add_systems(Step::Energy, flow::post_energy::<S, P>);
    Ok(())
}

fn add_columns<const P: usize>(setup: &mut Setup) {
    let mut add = |name: &str, description: &str, value: fn(&PlasticStrain<P>) -> f64| {
        add_element_column(setup, Column::float(name, "1", description), value);
    };
    add("plastic_strain", "Accumulated plastic shear strain.", |strain| strain.accumulated);
    let component = "A component of the plastic strain tensor, positive in extension.";
    add("plastic_strain_xx", component, |strain| strain.tensor.components()[0]);
    add("plastic_strain_yy", component, |strain| strain.tensor.components()[1]);
    add("plastic_strain_zz", component, |strain| strain.tensor.components()[2]);
    add("plastic_strain_xy", component, |strain| strain.tensor.components()[3]);
    if P > 4 {
        add("plastic_strain_xz", component, |strain| strain.tensor.components()[4]);
        add("plastic_strain_yz", component, |strain| strain.tensor.components()[5]);
    }
}
