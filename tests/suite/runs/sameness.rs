//! Threads and output settings change no result.

use slipfront_tests::{read_table, run_json};

use super::{assert_plugins_were_at_work, assert_same_results, call, workplace};

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn tables_do_not_depend_on_the_number_of_threads() {
    let place = workplace();
    // The meshes are large enough for the work to be shared out.
    let cases = [
        "rupture-vws --set mesh.size=4e-3 --set time.end=1.5e-3 --set output.fields=1",
        "crust.toml --set mesh.size=20 --set mesh.cells=unstructured --set time.end=0.15",
        "rupture-vws --set model.solver=spectral --set time.end=1e-3",
    ];
    for (case, scenario) in cases.iter().enumerate() {
        for threads in [1, 2, 3, 7] {
            call(&place, &format!("run {scenario} --threads {threads} --out {case}-{threads}"))
                .exits(0);
            let folder = place.path().join(format!("{case}-{threads}"));
            assert_eq!(run_json(&folder)["threads"], threads);
            assert_plugins_were_at_work(&folder);
            assert_same_results(&place.path().join(format!("{case}-1")), &folder);
        }
    }
}

#[test]
fn bevys_threaded_executor_does_not_wait_for_ever_on_one_thread() {
    let place = workplace();
    call(&place, "run crust.toml --threads 1 --out single").exits(0);
    call(&place, "run crust.toml --threads 1 --set schedule.executor=multi --out multi").exits(0);
    assert_same_results(&place.path().join("single"), &place.path().join("multi"));
}

#[test]
fn sampling_does_not_change_the_solution() {
    let place = workplace();
    for (scenario, end) in [
        ("blocks.toml", 3e-3),
        ("crust.toml", 2.0),
        (
            "blocks.toml --set model.solver=spectral --set station=unset --set output.fields=unset",
            3e-3,
        ),
    ] {
        let run = |name: &str, interval: f64| {
            let fields = if name == "off" || scenario.contains("spectral") {
                "--set output.fields=1 --set output.fields=unset".into()
            } else {
                format!("--set output.fields={:e}", interval.max(end / 40.0))
            };
            let output = format!(
                "--set output.series={interval:e} --set output.interface={interval:e} {fields}"
            );
            call(&place, &format!("run {scenario} {output} --force --out {name}")).exits(0);
            place.path().join(name)
        };
        let every_step = run("all", 0.0);
        for other in [run("off", 10.0 * end), run("some", end / 7.3)] {
            read_table(&other, "rupture")
                .assert_same(&read_table(&every_step, "rupture"), "rupture");
            let steps = read_table(&other, "series").floats("step");
            assert!(steps.is_sorted_by(|a, b| a < b), "a step is sampled twice: {steps:?}");
            assert_eq!(
                (steps[0], steps.last()),
                (0.0, run_json(&other)["steps"].as_f64().as_ref())
            );
            assert_eq!(read_table(&other, "series").last("time"), end);
            for name in ["series", "interface", "probes", "stations"]
                .into_iter()
                .filter(|name| other.join(format!("{name}.parquet")).exists())
            {
                let expected =
                    read_table(&every_step, name).filter("step", |step| steps.contains(&step));
                read_table(&other, name).assert_same(&expected, name);
            }
        }
    }
}
