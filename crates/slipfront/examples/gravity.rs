//! A body force with its energy term: gravity, switched on at t = 0.

use slipfront::prelude::*;

/// Reads `[gravity]`.
pub struct Gravity;

#[derive(Resource)]
struct Weight {
    acceleration: DVec2,
    account: Account,
}

impl Plugin for Gravity {
    fn name(&self) -> &'static str {
        "gravity"
    }

    fn keys(&self, keys: &mut Keys) {
        let g = Key::number("g", "m/s²", "The acceleration, downwards.");
        keys.table("gravity", "Weight beyond what the initial stress carries.", &[g]);
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let table = setup.scenario().table("gravity");
        if !table.exists() {
            return Ok(());
        }
        if Solver::of(&setup.scenario())? != Solver::FiniteElement {
            return Err(table.error("", "gravity needs the finite-element solver"));
        }
        let acceleration = DVec2::NEG_Y * table.get::<f64>("g")?;
        let account = setup.account(EnergyTerm::stored("potential", "Gravitational energy."))?;
        setup.insert_resource(Weight { acceleration, account });
        setup.add_systems(Step::ExternalForce, add_weight);
        setup.add_systems(Step::Energy, post_potential);
        Ok(())
    }
}

fn add_weight(weight: Res<Weight>, mut nodes: Query<(&mut Force, &InverseMass)>) {
    for (mut force, inverse_mass) in &mut nodes {
        force.0 += weight.acceleration / inverse_mass.0;
    }
}

fn post_potential(
    weight: Res<Weight>,
    mut ledger: ResMut<Ledger>,
    nodes: Query<(&Displacement, &InverseMass)>,
) {
    if ledger.is_due() {
        let moment: DVec2 = nodes.iter().map(|(u, inverse_mass)| u.0 / inverse_mass.0).sum();
        ledger.add_level(weight.account, -weight.acceleration.dot(moment));
    }
}

fn main() -> std::process::ExitCode {
    Cli::new().plugin(Gravity).run()
}
