//! A user's own program: a law and a force in a crate that depends on `slipfront` alone.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use slipfront_tests::{Ran, assert_close, full_size, read_table, reference_data, repository};
use slipfront_tests::{run, run_json, slipfront, table};
use tempfile::TempDir;

use super::compiler::OutsideCrate;
use super::{assert_says, largest_gap};

static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    let sources = OutsideCrate::new();
    sources.write("src/main.rs", include_str!("outside_main.rs"));
    for file in ["gravity.rs", "two_state_law.rs"] {
        sources.write(&format!("src/{file}"), &fs::read_to_string(examples().join(file)).unwrap());
    }
    let name = format!("outside{}", env::consts::EXE_SUFFIX);
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let arguments = ["src/main.rs", "-Copt-level=1", "-o", program.to_str().unwrap()];
    sources.compile(&["slipfront"], &arguments).unwrap_or_else(|messages| panic!("{messages}"));
    program
});

fn examples() -> PathBuf {
    repository().join("crates/slipfront/examples")
}

/// A folder that holds the examples' scenarios.
fn workplace() -> TempDir {
    let place = tempfile::tempdir().unwrap();
    for file in ["buried_fault.toml", "column.toml", "two_state_step.toml"] {
        fs::copy(examples().join(file), place.path().join(file)).unwrap();
    }
    place
}

fn call(place: &TempDir, line: &str, overrides: &[&str]) -> Ran {
    let mut command = Command::new(&*PROGRAM);
    command.current_dir(place).args(line.split_whitespace());
    command.args(overrides.iter().flat_map(|assignment| ["--set", assignment]));
    command.output().unwrap().into()
}

#[test]
fn a_users_force_runs_and_resumes_through_their_command_line() {
    let place = workplace();
    let half = ["gravity.g=9.81", "time.step=2e-6", "time.end=4e-4"];
    call(&place, "run column.toml --out out", &half).exits(0);
    call(&place, "resume out", &["time.end=1e-3"]).exits(0);
    let top = read_table(place.path().join("out"), "stations").named("station", "top");
    // Twice the static settlement, g L² / (2 cp²).
    assert_close("settlement", top.last("uy"), -9.81 / 2000.0_f64.powi(2), 1e-3);
}

#[test]
fn a_users_slow_solver_gives_the_earthquakes_of_the_spectral_one() {
    let (place, sources) = (workplace(), OutsideCrate::new());
    sources.write("main.rs", &fs::read_to_string(examples().join("slow_solver.rs")).unwrap());
    let program = place.path().join(format!("solver{}", env::consts::EXE_SUFFIX));
    let arguments = ["main.rs", "-Copt-level=1", "-o", program.to_str().unwrap()];
    sources.compile(&["slipfront"], &arguments).unwrap_or_else(|messages| panic!("{messages}"));
    let [ours, spectral] = ["dislocations", "spectral"].map(|solver| {
        let line = format!("run buried_fault.toml --out {solver} --set model.solver={solver} --set time.tolerance=1e-6");
        let output = Command::new(&program).current_dir(&place).args(line.split(' ')).output();
        Ran::from(output.unwrap()).exits(0);
        read_table(place.path().join(solver), "events")
    });
    assert_eq!(ours.rows(), 3);
    for column in ["start_time", "mean_slip"] {
        println!("{column}: {:?} and {:?}", ours.floats(column), spectral.floats(column));
        assert_close(column, ours.last(column), spectral.last(column), 1e-3);
    }
}

#[test]
fn a_users_keys_are_checked_and_listed_like_ours() {
    let place = workplace();
    call(&place, "check column.toml", &["gravity.gg=1"]).exits(2).says("gg").says("`g`");
    call(&place, "check two_state_step.toml", &["interface.fault.friction.dc2=-1"])
        .exits(2)
        .says("dc2");
    call(&place, "check two_state_step.toml", &["gravity.g=9.81"]).exits(2).says("finite-element");
    assert_says(&call(&place, "schema", &[]).exits(0).stdout, &["\"gravity\"", "two-state", "dc2"]);
    slipfront(&place, &["check", "two_state_step.toml"]).exits(2).says("two-state");
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_two_state_law_matches_rsfmodel_with_ageing_and_slip() {
    let vectors = fs::read(reference_data("lab/rsfmodel_vectors.json")).unwrap();
    let vectors: serde_json::Value = serde_json::from_slice(&vectors).unwrap();
    let place = workplace();
    for (case, evolution) in
        [("TestDeiterichTwoStateVar", "ageing"), ("TestRuinaTwoStateVar", "slip")]
    {
        // Its lengths are in µm, and its stiffness is in friction per µm.
        let value = |name: &str| vectors[case]["params"][name].as_f64().unwrap();
        let [f0, a, b1, b2] = ["mu0", "a", "state1.b", "state2.b"].map(value);
        let [dc1, dc2] = ["state1.Dc", "state2.Dc"].map(|name| 1e-6 * value(name));
        let friction = format!(
            "interface.fault.friction={{ law = 'two-state', evolution = '{evolution}', f0 = {f0}, \
             a = {a}, b1 = {b1}, b2 = {b2}, dc1 = {dc1}, dc2 = {dc2}, v_ref = 1e-6 }}"
        );
        let stiffness = format!("slider.stiffness={}", 1e12 * value("k"));
        let line = format!("run two_state_step.toml --out {evolution}");
        call(&place, &line, &[&friction, &stiffness, "output.series=1"]).exits(0);

        let ours = read_table(place.path().join(evolution), "probes").floats("friction");
        let theirs: Vec<f64> = serde_json::from_value(vectors[case]["friction"].clone()).unwrap();
        let error = largest_gap(&ours, &theirs);
        println!("two states, {evolution}: {error:.1e}");
        assert!(error < 1e-6, "{evolution}: {error:e}");
    }
}

/// The friction of `rupture-vw`, with its `b` shared between two variables.
fn two_states(dc2: f64) -> String {
    format!(
        "interface.fault.friction={{ law = 'two-state', f0 = '0.285 + 0.021375 * ln(5 / 3.3e-4)', \
         a = 0.005, b1 = 0.015, b2 = 0.006375, dc1 = 5e-7, dc2 = {dc2:e}, v_ref = 1e-7 }}"
    )
}

const RIPPLE: &str = "interface.fault.state2=steady_state + 1e-4 * sin(2 * pi * x / length)";

/// No reflection returns within this time, in which the rupture has crossed the interface.
const SHORT: [&str; 2] = ["time.end=2e-3", "constants.height=0.9"];

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn two_equal_states_rupture_as_the_built_in_law_does() {
    let (place, friction) = (workplace(), two_states(5e-7));
    let common = [&SHORT[..], &["mesh.size=4e-3"]].concat();
    let overrides = [&common[..], &[&friction, RIPPLE]].concat();
    call(&place, "run rupture-vw --threads 1 --out out", &overrides).exits(0);
    let ours = read_table(place.path().join("out"), "rupture");
    let built_in = table(&mut run("rupture-vw", &common), "rupture");
    for column in ["arrival_time", "slip"] {
        let gap = largest_gap(&ours.floats(column), &built_in.floats(column));
        let error = gap / built_in.last(column);
        println!("two equal states, {column}: {error:.1e}");
        assert!(error < 1e-6, "{column}: {error:e}");
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn two_unequal_states_converge_to_one_rupture_under_elements_and_the_spectral_solver() {
    let (place, friction) = (workplace(), two_states(1e-6));
    let rupture = |solver: &str, size: f64| {
        let choices = [format!("model.solver={solver}"), format!("mesh.size={size}")];
        let overrides = [&SHORT[..], &[&friction, RIPPLE, &choices[0], &choices[1]]].concat();
        call(&place, "run rupture-vw --threads 1 --force --out out", &overrides).exits(0);
        read_table(place.path().join("out"), "rupture")
    };
    let sizes = if full_size() { [2e-3, 1e-3] } else { [4e-3, 2e-3] };
    let [coarse, fine] = sizes.map(|size| {
        let (spectral, elements) = (rupture("spectral", size), rupture("finite-element", size));
        let errors = ["arrival_time", "slip"].map(|column| {
            largest_gap(&elements.floats(column), &spectral.floats(column)) / spectral.last(column)
        });
        println!(
            "two unequal states at {size} m: arrival {:.1e}, slip {:.1e}",
            errors[0], errors[1]
        );
        errors
    });
    for (coarse, fine) in coarse.into_iter().zip(fine) {
        assert!(fine < 0.5 * coarse && fine < 2e-2, "{coarse:e}, then {fine:e}");
    }
    let series = read_table(place.path().join("out"), "series");
    assert!(series.last("energy_residual").abs() < 1e-3 * series.last("friction_work"));
}

#[test]
fn a_users_systems_show_in_the_schedule_and_the_timings() {
    let (place, friction) = (workplace(), two_states(1e-6));
    let overrides = [&super::SMALL[..], &[&friction, "gravity.g=9.81", "time.end=1e-4"]].concat();
    let text = call(&place, "schedule rupture-vw", &overrides).exits(0).stdout.clone();
    let weight = "ExternalForce\n  gravity::add_weight\n";
    assert_says(&text, &[weight, "two-state::", "staged: `gravity::add_weight` may use any node"]);
    let access: Vec<_> = text.split_once(weight).unwrap().1.lines().take(2).collect();
    assert_says(access[0], &["reads", "Weight", "InverseMass"]);
    assert_eq!(access[1], "    writes Force");
    let sets: Vec<_> =
        text.lines().filter(|line| !line.is_empty() && !line.contains(' ')).collect();
    assert_eq!(
        sets.join(" "),
        "Predict FusedPass InternalForce ExternalForce Contact Friction Correct Energy Record"
    );

    let graph = call(&place, "schedule rupture-vw --dot", &overrides).exits(0).stdout.clone();
    let cluster = graph.split("subgraph ").find(|part| part.starts_with("cluster_ExternalForce"));
    assert_says(cluster.unwrap(), &["label=\"gravity::add_weight\\n", "writes: Force\\l"]);

    call(&place, "run rupture-vw --out out", &overrides).exits(0);
    let out = place.path().join("out");
    let row = read_table(&out, "timings").named("system", "gravity::add_weight");
    assert_eq!(row.texts("set"), ["ExternalForce"]);
    assert_eq!(row.last("calls"), run_json(&out)["steps"].as_f64().unwrap() + 1.0);
}

#[test]
fn bench_times_a_users_systems_and_variant_beside_ours() {
    let place = workplace();
    let line = "bench column.toml --threads 1,2 --repeats 2 --steps 40 --out bench";
    let printed = call(&place, line, &["gravity.g=9.81"]).exits(0).stdout.clone();
    let rows = read_table(place.path().join("bench"), "bench");
    for variant in ["default", "general", "staged", "multi-executor", "no-overview"] {
        let own = rows.named("variant", variant);
        assert_eq!(own.named("system", "gravity::add_weight").rows(), 4, "{variant}");
        let has_overview = own.texts("system").iter().any(|name| name.starts_with("overview::"));
        assert_eq!(has_overview, variant != "no-overview");
        let lines: Vec<_> = printed.lines().filter(|line| line.starts_with(variant)).collect();
        assert_eq!(lines.len(), 2, "{printed}");
        assert!(variant == "general" || lines.iter().all(|line| line.ends_with("identical")));
    }
    call(&place, "report bench", &[]).exits(0);
    let page = fs::read_to_string(place.path().join("bench/report.html")).unwrap();
    assert!(page.contains("no-overview"));
}
