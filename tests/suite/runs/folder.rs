//! What a run writes, and what it leaves alone.

use std::fs;

use slipfront_tests::{read_table, run_json, table_names};

use super::{assert_same_results, call, contents, workplace};

#[test]
fn a_finished_run_leaves_single_files_with_units() {
    let place = workplace();
    let ran = call(&place, "run blocks.toml --set mesh.size=0.025");
    assert!(ran.exits(0).stdout.contains("results/blocks"));
    assert!(!ran.stderr.contains(['\r', '\x1b']), "a log has terminal codes: {:?}", ran.stderr);

    let out = place.path().join("results/blocks");
    let record = run_json(&out);
    // Two periodic blocks of 20 by 4 cells.
    for (key, expected) in [("format", 1), ("nodes", 200), ("elements", 160), ("pairs", 20)] {
        assert_eq!(record[key], expected, "{key}");
    }
    let number = |key: &str| record[key].as_f64().unwrap();
    assert_eq!(record["status"], "finished");
    assert!((number("steps") * number("time_step") - 3e-3).abs() < 1e-15);
    assert!(
        0.0 < number("stepping_seconds") && number("stepping_seconds") < number("wall_seconds")
    );
    assert_eq!(
        read_table(&out, "timings").floats("calls").into_iter().fold(0.0, f64::max),
        number("steps") + 1.0
    );

    let listed: Vec<_> =
        record["files"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
    for file in contents(&out).keys().filter(|file| !file.ends_with(".slipfront-lock")) {
        assert!(
            listed.iter().any(|name| file.starts_with(name)),
            "{} is not listed",
            file.display()
        );
    }
    for name in table_names(&out) {
        assert!(out.join(format!("{name}.parquet")).is_file());
        for field in read_table(&out, &name).0.schema().fields() {
            assert!(field.metadata().get("unit").is_some(), "{name}.{} has no unit", field.name());
            assert!(field.metadata().get("description").is_some_and(|text| !text.is_empty()));
        }
    }
}

#[test]
fn the_written_scenario_repeats_the_run_from_its_own_copies() {
    let place = workplace();
    call(&place, "run blocks.toml --set mesh.size=0.025 --out first").exits(0);
    fs::remove_file(place.path().join("a.csv")).unwrap();
    call(&place, "run first").exits(2).says("give first/scenario.toml");
    call(&place, "run first/scenario.toml --out second").exits(0);
    // Its inputs are among the files that this replaces.
    call(&place, "run first/scenario.toml --out first --force").exits(0);
    assert_same_results(&place.path().join("first"), &place.path().join("second"));
}

#[test]
fn results_are_replaced_only_by_force_and_other_files_never() {
    let place = workplace();
    let out = place.path().join("out");
    call(&place, "run blocks.toml --out out").exits(0);
    let own = ["analysis.parquet", "inputs/notes.txt", "vtk/view.pvsm"];
    own.iter().for_each(|name| fs::write(out.join(name), name).unwrap());
    let before = contents(&out);
    call(&place, "run slider.toml --out out").exits(2).says("--force");
    call(&place, "run slider.toml --out out --force --set slider.mass=-1").exits(2);
    assert!(contents(&out) == before);

    call(&place, "run slider.toml --out out --force").exits(0);
    call(&place, "run slider.toml --out fresh").exits(0);
    let mut after = contents(&out);
    own.iter().for_each(|name| {
        assert_eq!(after.remove(std::path::Path::new(name)).unwrap(), name.as_bytes())
    });
    assert!(after.keys().eq(contents(place.path().join("fresh")).keys()));
}

#[test]
fn a_users_file_under_one_of_our_names_stays_even_with_force() {
    for name in ["scenario.toml", "series.parquet", "run.json"] {
        let place = workplace();
        fs::write(place.path().join(name), "{}").unwrap();
        let before = contents(&place);
        call(&place, "run slider.toml --out . --force").exits(2).says(name);
        assert!(contents(&place) == before);
    }
}

#[test]
fn bad_input_writes_nothing() {
    let place = workplace();
    let before = contents(&place);
    let cases = [
        ("blocks.toml --set mesh.sise=1", "size"),
        ("blocks.toml --set material.pmma.poisson=0.7", "poisson"),
        ("blocks.toml --set time.step=1e-3", "unstable"),
        ("blocks.toml --set mesh.size=1e-7", "mesh.size"),
        ("blocks.toml --set probe.left.at=[0.1,0.05]", "probe"),
        ("blocks.toml --threads 0", "--threads"),
        ("rupture-vsw", "rupture-v"),
        ("block.toml", "blocks.toml"),
        ("tpv205.toml", "without `.toml`"),
        ("fault.msh", "`mesh.file`"),
    ];
    for (arguments, message) in cases {
        call(&place, &format!("run {arguments} --out out")).exits(2).says(message);
        assert!(contents(&place) == before && !place.path().join("out").exists(), "{arguments}");
    }
    call(&place, "resume nowhere").exits(2).says("nowhere is not a folder");
    call(&place, "resume .").exits(2).says("holds no run");
    assert!(contents(&place) == before);
}
