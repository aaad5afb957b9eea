//! The commands other than `run`, `resume` and `sweep`.

use std::fs;

use slipfront_tests::{assert_close, read_table, repository, run_json};

use super::{call, contents, workplace};

#[test]
fn check_foretells_the_run_and_writes_nothing() {
    let place = workplace();
    let before = contents(&place);
    let check: serde_json::Value =
        serde_json::from_str(&call(&place, "check blocks.toml --json").exits(0).stdout).unwrap();
    assert!(call(&place, "check blocks.toml").exits(0).stdout.contains("640 elements"));
    assert!(contents(&place) == before);
    call(&place, "run blocks.toml --out out").exits(0);
    let record = run_json(place.path().join("out"));
    for key in ["nodes", "elements", "pairs", "time_step", "steps", "warnings"] {
        assert_eq!(check[key], record[key], "{key}");
    }
    assert_close("area", check["area"].as_f64().unwrap(), 0.1, 1e-12);
    let written: usize = contents(place.path().join("out")).values().map(Vec::len).sum();
    let share = written as f64 / check["output_bytes"].as_f64().unwrap();
    assert!((0.3..1.0).contains(&share), "{share} of the estimate was written");
}

#[test]
fn check_draws_the_mesh_even_when_a_group_is_misnamed() {
    let place = workplace();
    call(&place, "check blocks.toml --set boundary.lid.kind=absorbing --draw mesh.svg")
        .exits(2)
        .says("lid");
    assert!(fs::read_to_string(place.path().join("mesh.svg")).unwrap().contains("top"));
    call(&place, "check blocks.toml --draw mesh.svg").exits(0);
    call(&place, "check blocks.toml --draw a.csv").exits(2).says("a.csv exists");
}

#[test]
fn every_scenario_file_is_built_in() {
    let place = workplace();
    let listing = call(&place, "example").exits(0).stdout.clone();
    for (file, bytes) in contents(repository().join("scenarios"))
        .iter()
        .filter(|(file, _)| file.extension().is_some())
    {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let line = listing.lines().find(|line| line.split(' ').next() == Some(name));
        assert!(
            line.is_some_and(|line| line.len() > name.len()),
            "{name} is not listed with a title"
        );
        assert_eq!(call(&place, &format!("example {name}")).exits(0).stdout.as_bytes(), bytes);
    }
    call(&place, "example rupture-vwss").exits(2).says("did you mean `rupture-vws`");
}

#[test]
fn schedule_lists_the_timed_systems_in_their_order() {
    let place = workplace();
    call(&place, "run crust.toml --out out").exits(0);
    let timings = read_table(place.path().join("out"), "timings");
    let text = call(&place, "schedule crust.toml").exits(0).stdout.clone();
    let listed: Vec<_> = text
        .lines()
        .filter_map(|line| line.strip_prefix("  "))
        .filter(|line| !line.starts_with(' '))
        .collect();
    assert_eq!(listed, timings.texts("system"));
    assert!(text.lines().any(|line| line.contains("writes") && line.contains("Force")));
    let graph = call(&place, "schedule crust.toml --dot").exits(0).stdout.clone();
    assert!(graph.starts_with("digraph") && graph.contains("cluster_Friction"));
    assert_eq!(graph.matches(" -> ").count(), listed.len() - 1);
}

#[test]
fn bench_times_every_variant_and_report_draws_it() {
    let place = workplace();
    let bench = "bench blocks.toml --threads 1,2 --repeats 2 --steps 50 --out bench";
    let printed = call(&place, bench).exits(0).stdout.clone();
    assert!(printed.contains("identical") && !printed.contains("DIFFERENT"), "{printed}");
    let totals = read_table(place.path().join("bench"), "bench").named("system", "total");
    for variant in ["default", "general", "staged", "multi-executor"] {
        let rows = totals.named("variant", variant);
        assert_eq!(
            [rows.floats("threads"), rows.floats("repeat")],
            [[1.0, 1.0, 2.0, 2.0], [0.0, 1.0, 0.0, 1.0]]
        );
        assert_eq!([rows.last("steps"), rows.last("elements")], [50.0, 640.0]);
    }
    call(&place, bench).exits(2).says("--force");
    call(&place, "bench blocks.toml --variant stagde --out other").exits(2).says("staged");
    call(&place, "report bench").exits(0);
    assert!(
        fs::read_to_string(place.path().join("bench/report.html"))
            .unwrap()
            .contains("multi-executor")
    );
    call(&place, "report bench --out blocks.toml").exits(2).says("not an HTML page");
}

#[test]
fn bench_does_not_call_rounding_in_a_column_of_zeros_different() {
    let place = workplace();
    // A force along y moves nothing along x on its own axis, and a force along x nothing along y.
    let scenario = "model.plane = 'strain'\ntime.end = 1e-3\n\
        mesh = { x = [-1, 1], y = [-1, 1], size = 0.1 }\n\
        material.solid = { density = 1000, cp = 2000, cs = 1000 }\n\
        force.left = { at = [-0.3, 0], x = 1e3 }\nforce.right = { at = [0.3, 0], x = -1e3 }\n\
        station.middle.at = [0, 0]";
    fs::write(place.path().join("symmetric.toml"), scenario).unwrap();
    let line = "bench symmetric.toml --variant default,general --threads 1 --repeats 1 --out bench";
    let printed = call(&place, line).exits(0).stdout.clone();
    assert!(printed.contains("within") && !printed.contains("DIFFERENT"), "{printed}");
}
