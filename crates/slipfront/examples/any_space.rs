//! A force that is written once for the plane, antiplane shear and 3D: a uniform acceleration.

use slipfront::model::{Model, Regime, SpaceKind};
use slipfront::prelude::*;
use slipfront::space::{Antiplane, InPlane, Solid, Space, Vector};

/// Reads `[body_force]`.
pub struct BodyForce;

#[derive(Resource)]
struct Pull<S: Space> {
    acceleration: S::Vector,
    account: Account,
}

impl Plugin for BodyForce {
    fn name(&self) -> &'static str {
        "body-force"
    }

    fn keys(&self, keys: &mut Keys) {
        let along = Key::choice("along", &["x", "y", "z"], "Its direction.");
        let size = Key::number("acceleration", "m/s²", "The force per unit mass.");
        keys.table("body_force", "A uniform force, from t = 0.", &[along, size]);
    }

    fn supports(&self, model: &Model) -> bool {
        model.solver == Model::FINITE_ELEMENT && model.regime == Regime::Dynamic
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let table = setup.scenario().table("body_force");
        match setup.model().space {
            _ if !table.exists() => Ok(()),
            SpaceKind::InPlane => install::<InPlane>(setup, &table),
            SpaceKind::Antiplane => install::<Antiplane>(setup, &table),
            SpaceKind::Solid => install::<Solid>(setup, &table),
            _ => Err(table.error("", "the body force does not know this space")),
        }
    }
}

fn install<S: Space>(setup: &mut Setup, table: &Table) -> Result<()> {
    let (along, size): (String, f64) = (table.get("along")?, table.get("acceleration")?);
    if !S::AXES.contains(&&*along) {
        return Err(table.error("along", format!("nothing moves along {along} in this model")));
    }
    let acceleration = S::Vector::from_fn(|axis| if S::AXES[axis] == along { size } else { 0.0 });
    let account = setup.account(EnergyTerm::stored("body_potential", "Its potential energy."))?;
    setup.insert_resource(Pull::<S> { acceleration, account });
    setup.add_systems(Step::ExternalForce, pull::<S>);
    Ok(())
}

fn pull<S: Space>(
    pull: Res<Pull<S>>,
    mut ledger: ResMut<Ledger>,
    mut inverse_mass: Query<&InverseMass>,
    mut displacement: Query<&S::Displacement>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let nodes = S::column_mut(&mut force)?.iter_mut().zip(S::column(&mut displacement)?);
    for ((force, &displacement), inverse_mass) in nodes.zip(inverse_mass.column()?) {
        let weight = pull.acceleration / inverse_mass.0;
        *force += weight;
        ledger.add_level(pull.account, -weight.dot(displacement));
    }
    Ok(())
}

fn main() -> std::process::ExitCode {
    Cli::new().plugin(BodyForce).run()
}
