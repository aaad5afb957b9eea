//! Threads, the schedule and checkpoints change no bit.

use slipfront_tests::{
    assert_extends, assert_same_tables, largest, read_table, repository, run, slipfront, table,
};

use super::{CELLS, misfit};

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_run_with_every_plugin_has_the_same_bits_however_it_is_scheduled_or_split() {
    let folder = tempfile::tempdir().unwrap();
    let (path, file) = (folder.path(), repository().join("tests/suite/runs/solid.toml"));
    let file = file.to_str().unwrap();
    let graded =
        ["mesh.fine={ x = [-3e3, 3e3], y = [-750, 750], z = [-3e3, 0] }", "mesh.growth=0.3"];
    let coarse = CELLS.map(|cells| [cells, &["mesh.size=400"]].concat());
    for cells in [&graded[..], &coarse[1], &coarse[3]] {
        assert_extends(path, file, cells, [0.5, 1.5]);
        let series = read_table(path.join("whole"), "series");
        for term in ["plastic_work", "friction_work", "absorbed_energy", "damping_work"] {
            assert!(series.last(term) > 0.0, "{term}");
        }
        let residual = largest(series.floats("energy_residual"));
        assert!(residual < 1e-3 * series.last("friction_work"), "{cells:?}: {residual:e}");

        for variant in ["--threads=1", "--threads=3", "--set=schedule.sweeps=staged"] {
            let mut arguments = vec!["run", file, "--force", "--out=other", variant];
            arguments.extend(cells.iter().flat_map(|key| ["--set", key]));
            slipfront(path, &arguments).exits(0);
            assert_same_tables(path.join("whole"), path.join("other"));
        }
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn many_pairs_have_the_same_bits_on_any_threads() {
    let folder = tempfile::tempdir().unwrap();
    for threads in ["1", "2", "3"] {
        let mut arguments = vec!["run", "tpv102", "--threads", threads, "--out", threads];
        let mesh = "mesh={ x = [-9e3, 9e3], y = [-600, 600], z = [-15e3, 0], size = 150 }";
        arguments.extend([mesh, "probe=unset", "time.end=1"].iter().flat_map(|key| ["--set", key]));
        slipfront(folder.path(), &arguments).exits(0);
        assert_same_tables(folder.path().join("1"), folder.path().join(threads));
    }
    assert!(read_table(folder.path().join("1"), "series").last("max_slip_rate") > 0.1);
}

#[test]
fn the_stencil_gives_the_result_of_single_elements() {
    let [stencil, general] = ["stencil", "general"].map(|kernel| {
        let keys = ["constants.size=1000", "time.end=4", "mesh.growth=0.4"];
        let kernel = format!("schedule.kernel={kernel}");
        table(&mut run("tpv5", &[&keys[..], &[&kernel]].concat()), "series")
    });
    for column in ["kinetic", "elastic", "sponge_work", "mean_slip"] {
        assert!(misfit(&stencil.floats(column), &general.floats(column)) < 1e-9, "{column}");
    }
}
