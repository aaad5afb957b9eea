//! The command line, with these plugins in it.

use std::fs;
use std::process::ExitCode;

use super::*;

#[test]
fn every_command_runs_with_its_flags() {
    let place = std::env::temp_dir().join(format!("written-for-0-1-{}", std::process::id()));
    fs::create_dir_all(&place).unwrap();
    fs::write(place.join("mine.toml"), BLOCKS).unwrap();
    let staged = Variant::new("mine").set("schedule.sweeps=staged").plugins(|plugins| plugins);
    let law = FrictionPlugin::<law::Wearing>::new();
    let cli = Cli::new().plugin(law).plugin(output::Sources).variant(staged);
    let lines = [
        "check @mine.toml --json --draw @mesh.svg --set time.end=1e-3",
        "run @mine.toml --out @run --threads 1 --force --set time.end=1e-3 --set time.step=4e-6",
        "resume @run --set time.end=1.5e-3 --threads 2",
        "report @run --out @report.html",
        "export @run --out @scec --author Somebody --dip-slip --force",
        "sweep @mine.toml --vary interface.fault.friction.f=0.6,0.7 --out @sweep --jobs 1 --force",
        "sweep @mine.toml --vary interface.fault.friction.f=0.6,0.7 --out @sweep --only 1",
        "bench @mine.toml --out @bench --variant default,mine --threads 1 --repeats 1 --steps 20",
        "schedule @mine.toml --dot",
        "example velocity-steps",
    ];
    for line in lines {
        let words = line.split(' ').map(|word| match word.strip_prefix('@') {
            Some(name) => place.join(name).into_os_string(),
            None => word.into(),
        });
        assert_eq!(cli.clone().run_with(words), ExitCode::SUCCESS, "{line}");
    }
    assert_eq!(cli.run_with(["check", "no-such-scenario"]), ExitCode::from(2));
    for file in ["run/sources.parquet", "run/events.parquet", "sweep/sweep.parquet", "mesh.svg"] {
        assert!(place.join(file).is_file(), "{file}");
    }

    let station = fs::read_to_string(place.join("scec/middle.txt")).unwrap();
    let row = station.lines().last().unwrap().split_whitespace();
    let row: Vec<f64> = row.map(|number| number.parse().unwrap()).collect();
    assert_eq!(row.len(), 8);
    for (column, expected) in [(0, 1.5e-3), (5, 2e5 / IMPEDANCE), (6, 0.6), (7, -1.0)] {
        assert_close(row[column], expected, 1e-2);
    }
    fs::remove_dir_all(place).unwrap();
}

#[test]
fn the_built_in_scenarios_keep_their_names() {
    let released = "bimaterial lamb reflections-vw reflections-vws rupture-vw rupture-vws \
        steady-sliding tpv101 tpv103 tpv105 tpv12 tpv13 tpv14 tpv205 velocity-steps";
    for name in released.split_whitespace() {
        assert!(slipfront::example_names().any(|known| known == name), "{name}");
        slipfront::example(name).unwrap().read(&default_plugins().keys()).unwrap();
    }
}
