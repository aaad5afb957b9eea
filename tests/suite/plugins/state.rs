//! A plugin that gains state in a later version still resumes the runs of an earlier one.

use std::process::ExitCode;

use slipfront::prelude::*;
use slipfront_tests::read_table;

use super::plugin;

#[derive(Resource)]
struct Count(f64);

impl Saved for Count {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.0);
    }
}

/// Counts the steps, and keeps the count in the way that `save` says.
fn program(save: fn(&mut Setup) -> Result<()>) -> Cli {
    Cli::new().plugin(plugin("counter", move |setup| {
        let column = setup.add_series_column("count", "1", "Steps counted.");
        setup.insert_resource(Count(0.0));
        setup.add_systems(
            Step::Record,
            move |mut count: ResMut<Count>, mut series: ResMut<Series>| {
                count.0 += 1.0;
                series.set(column, count.0);
            },
        );
        save(setup)
    }))
}

#[test]
fn optional_state_may_be_missing_from_a_checkpoint_and_is_kept_from_then_on() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().to_str().unwrap();
    let small = ["--set=mesh.size=0.125", "--set=time.step=1e-5", "--set=time.end=1e-4"];
    let first = [&["run", "rupture-vws", "--out", out], &small[..]].concat();
    assert_eq!(program(|_| Ok(())).run_with(first), ExitCode::SUCCESS);

    let resume = |cli: Cli, end: &str| cli.run_with(["resume", out, "--set", end]);
    assert_eq!(
        resume(program(|setup| setup.save_resource::<Count>("count")), "time.end=2e-4"),
        ExitCode::from(2)
    );
    let later =
        program(|setup| setup.save_optionally(|setup| setup.save_resource::<Count>("count")));
    for (end, count) in [("time.end=2e-4", 11.0), ("time.end=3e-4", 21.0)] {
        assert_eq!(resume(later.clone(), end), ExitCode::SUCCESS);
        assert_eq!(read_table(out, "series").last("count"), count);
    }
}
