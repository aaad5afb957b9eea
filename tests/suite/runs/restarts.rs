//! A run that is broken off and resumed ends as an unbroken one does.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use slipfront_tests::{full_size, read_table, run_json, table_names};

use super::{Running, assert_plugins_were_at_work, assert_same_results, call, contents, workplace};

const SPECTRAL: &str =
    "blocks.toml --set model.solver=spectral --set station=unset --set output.fields=unset";
const HEATED: &str = "--set interface.fault.pressurisation={half_width=1e-4,heat_capacity=2e6,\
    thermal_diffusivity=1e-6,hydraulic_diffusivity=1e-5,coefficient=1e5}";

const WET: &str = "--set interface.fault.fluid={permeability='1e-6*(1+1e5*slip)',viscosity=1e-3,storage=1e-9,\
    thickness=1e-3,dilatancy=1e-5,dilatancy_speed=1e-4,leak_time=1e-2} --set well.one={at=[0.1,0],pressure='1e7*t'}";

const INJECTION: &str =
    "bp8 --set constants.size=50 --set output.series=1e4 --set output.interface=1e5";

/// Runs to half of `end`, moves the folder, and resumes on other threads. Returns the plugins that ran.
fn restart_half_way(place: &Path, scenario: &str, end: f64) -> Vec<String> {
    call(place, &format!("run {scenario} --set time.end={end:e} --threads 1 --force --out whole"))
        .exits(0);
    call(place, &format!("run {scenario} --set time.end={:e} --threads 1 --out half", end / 2.0))
        .exits(0);
    assert_plugins_were_at_work(&place.join("half"));
    let moved = tempfile::tempdir().unwrap();
    fs::rename(place.join("half"), moved.path().join("déplacé")).unwrap();
    call(&moved, &format!("resume déplacé --set time.end={end:e} --threads 3")).exits(0);
    let resumed = moved.path().join("déplacé");
    assert_same_results(&place.join("whole"), &resumed);
    assert_eq!(run_json(&resumed)["steps"], run_json(place.join("whole"))["steps"]);
    assert!(
        read_table(&resumed, "series").last("friction_work") > 0.0,
        "nothing slipped in {scenario}"
    );
    let systems = read_table(&resumed, "timings").texts("system");
    systems.iter().map(|system| system.split("::").next().unwrap().to_owned()).collect()
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_restart_half_way_changes_no_table() {
    let place = workplace();
    let law = |law: &str| format!("--set interface.fault.friction={{law='{law}}}");
    let strong = law("strong-weakening',f0=0.6,a=0.01,b=0.014,dc=0.4,v_ref=1e-6,f_w=0.2,v_w=0.1");
    let cases = [
        ("blocks.toml --set time.step=1e-5".to_owned(), 3e-3),
        ("blocks.toml --set time.step=2e-7 --set interface.fault.scheme=lagged".to_owned(), 6e-5),
        ("crust.toml --set time.step=0.02".to_owned(), 2.0),
        (
            "crust.toml --set time.step=0.01 --set mesh.max_size=1e9 --set mesh.fine_width=500"
                .to_owned(),
            2.0,
        ),
        ("blocks.toml --set model.regime=switching --set boundary.bottom={kind='absorbing'} --set switching.threshold=0.1".to_owned(), 3e-3),
        ("machine.toml --set time.step=0.01".to_owned(), 2.0),
        (
            format!(
                "slider.toml {HEATED} --set time.step=0.1 --set interface.fault.pore_pressure=1e3*t --set interface.fault.normal_load=1e4*sin(t)"
            ),
            40.0,
        ),
        (
            format!(
                "crust.toml --set time.step=0.01 --set mesh.cells=unstructured {}",
                law("coulomb',f=0.6")
            ),
            2.0,
        ),
        (
            format!(
                "crust.toml --set time.step=0.02 --set interface.fault.slip_rate=1e-12 {strong}"
            ),
            2.0,
        ),
        (format!("{SPECTRAL} --set time.step=4e-6 {HEATED}"), 3e-3),
        (
            format!(
                "crust.toml --set time.step=0.02 --set interface.fault.slip_rate=1e-12 {}",
                law("rate-state-2',form='asinh',f0=0.6,a=0.01,b=0.01,dc=0.1,b2=0.004,dc2=0.4,v_ref=1e-6")
            ),
            2.0,
        ),
        (
            format!("crust.toml --set time.step=0.02 {}", law("slip-table',table=[[0,0.6],[0.4,0.5]]")),
            2.0,
        ),
        (format!("slider.toml {}", law("rate-table',a=0.01,dc=1e-5,table=[[1e-7,0.6],[1,0.7]]")), 40.0),
        (
            "blocks.toml --set model.regime=switching --set boundary.bottom={kind='absorbing'} --set switching.threshold=0.1 \
            --set material.pmma.relaxation=[[1e-3,0.1]] --set output.in_events.interface=2e-5".to_owned(),
            3e-3,
        ),
        ("solid.toml".to_owned(), 1.5),
        (format!("blocks.toml --set time.step=1e-5 {WET}"), 3e-3),
        (INJECTION.to_owned(), 8e5),
("two-faults --set mesh.size=3000 --set mesh.plane.A.dip_size=1500 --set output.series=1e8 --set output.interface=1e9".to_owned(), 8e9),
(format!("{INJECTION} --set interface.fault.fluid.dilatancy=1e-5"), 8e5),
        ("thrust.toml".to_owned(), 1.5),
        (format!("slider.toml {HEATED}"), 40.0),
        (format!("slider.toml {HEATED} --set interface.fault.regularisation.time=1"), 40.0),
        ("slider.toml".to_owned(), 40.0),
        (
            format!("slider.toml {HEATED} {}", law("formula',friction='0.6-temperature+speed'")),
            40.0,
        ),
    ];
    let stepped: BTreeSet<_> = cases
        .iter()
        .flat_map(|(scenario, end)| restart_half_way(place.path(), scenario, *end))
        .collect();
    // These only declare keys or build the model. Any other plugin must be in a case above.
    let without_systems = ["checkpoints", "geometry", "body", "halo", "initial-temperature"];
    let mut missed = slipfront::default_plugins().names();
    missed.retain(|name| !stepped.contains(*name) && !without_systems.contains(name));
    assert!(missed.is_empty(), "no case restarts {missed:?}");
}

/// Kills runs at random moments until `kills` have hit, taking each run to its end in between.
fn survive_kills(scenario: &str, kills: usize) {
    let place = workplace();
    let (unbroken, broken) = (place.path().join("unbroken"), place.path().join("broken"));
    let run = format!("run {scenario} --set output.checkpoint=0.004 --threads 1 --out");
    let start = Instant::now();
    call(&place, &format!("{run} unbroken")).exits(0);
    let whole = start.elapsed().min(Duration::from_secs(2));

    let mut random = TestRng::from_seed(RngAlgorithm::XorShift, &[7; 16]);
    let mut hits = 0;
    while hits < kills || broken.exists() {
        let begun = broken.join("run.json").exists();
        let line = if begun {
            format!("resume broken --threads {}", 1 + hits % 3)
        } else {
            format!("{run} broken")
        };
        let ended = if hits < kills {
            let running = Running::start(&place, &line);
            std::thread::sleep(whole.mul_f64(random.random_range(0.0..0.4)));
            running.kill()
        } else {
            call(&place, &line)
        };
        if ended.status.is_some() {
            ended.exits(0);
            assert_same_results(&unbroken, &broken);
            fs::remove_dir_all(&broken).unwrap();
            continue;
        }
        hits += 1;
        if broken.join("run.json").exists() {
            assert_holds_all_to_the_checkpoint(&broken, &unbroken);
        }
    }
}

fn assert_holds_all_to_the_checkpoint(killed: &Path, unbroken: &Path) {
    assert_eq!(table_names(killed), table_names(unbroken));
    let record = run_json(killed);
    let reached = record["steps"].as_f64().unwrap();
    for name in table_names(killed) {
        let (held, whole) = (read_table(killed, &name), read_table(unbroken, &name));
        if held.has("step") {
            held.assert_same(&slipfront_tests::Frame(whole.0.slice(0, held.rows())), &name);
            let promised = whole.filter("step", |step| step <= reached).rows();
            assert!(
                record["checkpoints"] == 0 || held.rows() >= promised,
                "{name} has lost rows before step {reached}"
            );
        }
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_run_survives_twenty_kills_at_random_moments() {
    let kills = if full_size() { 300 } else { 20 };
    survive_kills("blocks.toml --set time.end=0.01", kills);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_other_plugins_and_solvers_survive_kills_too() {
    for scenario in [
        "crust.toml --set mesh.size=100",
        "machine.toml --set mesh.size=50",
        "solid.toml",
        &format!("{SPECTRAL} --set time.end=0.01"),
        "slider.toml --set time.end=200",
        "bp1 --set constants.size=200 --set stop.events=1",
        "bp1 --set constants.size=200 --set stop.events=2 --set model.regime=switching",
        "bp6 --set constants.size=100 --set interface.fault.fluid.permeability=1e-13*(1+10*slip)",
        "stick-slip --set constants.size=4e-3 --set interface.fault.friction.dc=1e-6 --set time.end=60",
    ] {
        survive_kills(scenario, if full_size() { 100 } else { 6 });
    }
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_a_checkpoint_at_the_step_reached() {
    for signal in ["INT", "TERM"] {
        let place = workplace();
        let (out, run) = (place.path().join("out"), format!("run {SPECTRAL} --set time.step=4e-6"));
        let mut running = Running::start(&place, &format!("{run} --set time.end=100 --out out"));
        running.wait_until(|| out.join("run.json").exists());
        let ended = running.signal(signal);
        assert!(ended.exits(130).stdout.contains("slipfront resume out"));
        let record = run_json(&out);
        assert_eq!((&record["status"], &record["checkpoints"]), (&"interrupted".into(), &1.into()));
        assert_eq!(read_table(&out, "interface").last("step"), record["steps"].as_f64().unwrap());

        let end = format!("--set time.end={:e}", record["time"].as_f64().unwrap() + 1e-4);
        call(&place, &format!("resume out {end}")).exits(0);
        call(&place, &format!("{run} {end} --out unbroken")).exits(0);
        assert_same_results(&place.path().join("unbroken"), &out);
    }
}

#[test]
fn an_extension_keeps_the_automatic_step() {
    let place = workplace();
    let out = place.path().join("out");
    call(&place, "run blocks.toml --out out").exits(0);
    let step = run_json(&out)["time_step"].as_f64().unwrap();
    call(&place, "resume out --set time.end=4.321e-3").exits(0);
    let record = run_json(&out);
    assert_eq!((&record["time_step"], &record["status"]), (&step.into(), &"finished".into()));
    assert!((4.321e-3..4.321e-3 + step).contains(&read_table(&out, "series").last("time")));
    assert!(fs::read_to_string(out.join("scenario.toml")).unwrap().contains("4.321e-3"));
}

#[test]
fn resuming_a_complete_run_or_another_model_changes_nothing() {
    let place = workplace();
    let out = place.path().join("out");
    call(&place, "run blocks.toml --out out").exits(0);
    let before = contents(&out);
    assert!(call(&place, "resume out").exits(0).stdout.contains("has finished"));
    call(&place, "resume out --set time.end=1e-3").exits(2).says("not shortened");
    call(&place, "resume out --set material.pmma.density=1201")
        .exits(2)
        .says("`material.pmma.density` differs");
    assert!(contents(&out) == before);

    for (file, old, new, message) in [
        ("scenario.toml", "0.285", "0.286", "friction.f0` differs"),
        ("inputs/a.csv", "501", "502", "a.csv"),
    ] {
        let text = fs::read_to_string(out.join(file)).unwrap();
        fs::write(out.join(file), text.replace(old, new)).unwrap();
        call(&place, "resume out --set time.end=4e-3").exits(2).says(message);
        fs::write(out.join(file), text).unwrap();
    }
    assert!(contents(&out) == before);
}

#[test]
fn a_stopped_run_goes_on_only_when_asked_to() {
    let place = workplace();
    let out = place.path().join("out");
    call(&place, "run blocks.toml --set stop.slip_rate=1 --set stop.after=1e-3 --out out").exits(0);
    let stopped = run_json(&out);
    assert_eq!(stopped["status"], "stopped");
    call(&place, "resume out").exits(0);
    assert_eq!(run_json(&out), stopped);
    call(&place, "resume out --set stop.slip_rate=1e-9").exits(0);
    assert_eq!(run_json(&out)["status"], "finished");
    assert!(read_table(&out, "series").floats("step").is_sorted_by(|a, b| a < b));
}

#[test]
fn a_resumed_run_can_gain_change_and_lose_its_stop() {
    let place = workplace();
    let out = place.path().join("out");
    call(&place, "run blocks.toml --set time.step=1e-5 --set time.end=1e-3 --out out").exits(0);
    for (changes, status, time) in [
        // It is watched from the resumption on, and no pair is ever as fast as this.
        ("time.end=3e-3 --set stop={slip_rate=10,duration=2e-4}", "stopped", 1.2e-3),
        ("stop.after=2e-3", "stopped", 2.2e-3),
        ("stop=unset", "finished", 3e-3),
    ] {
        call(&place, &format!("resume out --set {changes}")).exits(0);
        let record = run_json(&out);
        assert_eq!(record["status"], status);
        assert!((record["time"].as_f64().unwrap() - time).abs() < 2.5e-5, "{changes}: {record}");
    }
}

#[test]
fn a_resume_after_a_stop_keeps_no_extra_row() {
    let place = workplace();
    let case =
        slipfront_tests::repository().join("tests/cases/resume-after-stop-keeps-extra-row.toml");
    std::fs::copy(case, place.path().join("cycles.toml")).unwrap();
    call(&place, "run cycles.toml --out whole --set stop.events=3").exits(0);
    call(&place, "run cycles.toml --out parts").exits(0);
    call(&place, "resume parts").exits(0);
    call(&place, "resume parts --set stop.events=3").exits(0);
    slipfront_tests::assert_same_tables(place.path().join("whole"), place.path().join("parts"));
}
