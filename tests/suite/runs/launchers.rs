//! Launchers that start several tasks, as far as their variables show.

use std::fs;

use slipfront_tests::{Ran, command, repository};

use super::{contents, workplace};

#[test]
fn tasks_that_are_not_ranks_do_not_destroy_each_other() {
    let place = workplace();
    let launch = |variables: &str, line: &str| -> Ran {
        let variables = variables.split(' ').filter_map(|each| each.split_once('='));
        command(&place, &line.split(' ').collect::<Vec<_>>())
            .envs(variables)
            .output()
            .unwrap()
            .into()
    };
    let (run, srun) = (
        "run slider.toml --out out --force",
        "SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4 SLURM_NTASKS=4",
    );
    for variables in [srun, "SLURM_NTASKS=4 SLURM_PROCID=2", "PMI_SIZE=4"] {
        launch(variables, run).exits(2).says("4 tasks");
        assert!(!place.path().join("out").exists());
    }
    // A batch script, a shell from salloc, one task of a larger job, and tasks that mean to be apart.
    launch("SLURM_NTASKS=4 SLURM_PROCID=0", run).exits(0);
    launch("SLURM_NTASKS=4 SLURM_STEP_ID=4294967290", run).exits(0);
    launch("SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=1 SLURM_NTASKS=4", run).exits(0);
    launch(&format!("{srun} SLIPFRONT_INDEPENDENT=1"), run).exits(0);
    launch(srun, "sweep slider.toml --vary time.end=1,2 --only 1 --out study").exits(0);
}

#[cfg(unix)]
#[test]
fn the_slurm_script_is_safe_to_submit_twice() {
    let page = fs::read_to_string(repository().join("docs/guides/cluster.md")).unwrap();
    let script = page.split("```").find(|block| block.contains("slipfront resume big")).unwrap();
    assert!(script.contains("--mpi=pmix") && !script.contains("--force"));
    let srun = format!(
        r#"srun() {{ while [ "$1" != slipfront ]; do shift; done; shift; "{}" "$@"; }}"#,
        slipfront_tests::binary().display()
    );

    let place = workplace();
    fs::rename(place.path().join("slider.toml"), place.path().join("big.toml")).unwrap();
    let submit = || {
        let mut shell = std::process::Command::new("sh");
        shell
            .current_dir(&place)
            .arg("-c")
            .arg(format!("{srun}{}", script.strip_prefix("sh").unwrap()));
        Ran::from(shell.output().unwrap()).exits(0);
        contents(place.path().join("big"))
    };
    assert!(submit() == submit());
}
