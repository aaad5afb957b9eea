mod gravity;
mod two_state_law;

use slipfront::prelude::*;

fn main() -> std::process::ExitCode {
    let law = FrictionPlugin::<two_state_law::TwoState>::new();
    let lean = Variant::new("no-overview").plugins(|plugins| plugins.without("overview"));
    Cli::new().plugin(law).plugin(gravity::Gravity).variant(lean).run()
}
