//! A stop condition: end the run once any point has slipped a given distance.

use slipfront::prelude::*;

/// Reads `[slip_limit]`.
pub struct SlipLimit;

#[derive(Resource)]
struct Limit(f64);

impl Plugin for SlipLimit {
    fn name(&self) -> &'static str {
        "slip-limit"
    }

    fn keys(&self, keys: &mut Keys) {
        let slip = Key::number("slip", "m", "The slip at which the run ends.").positive();
        keys.table("slip_limit", "Ends the run early.", &[slip]);
    }

    // A stop on any one rank ends them all.
    fn works_across_ranks(&self) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let table = setup.scenario().table("slip_limit");
        if table.exists() {
            setup.insert_resource(Limit(table.get("slip")?));
            setup.add_systems(Step::Record, stop_at_limit);
        }
        Ok(())
    }
}

fn stop_at_limit(limit: Res<Limit>, slips: Query<&Slip>, mut control: ResMut<Control>) {
    if slips.iter().any(|slip| slip.0.abs() >= limit.0) {
        control.stop(format!("the slip has reached {:e} m", limit.0));
    }
}

fn main() -> std::process::ExitCode {
    Cli::new().plugin(SlipLimit).run()
}
