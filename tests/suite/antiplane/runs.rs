//! Threads, the schedule and checkpoints change no bit.

use slipfront_tests::{assert_extends, assert_same_tables, read_table, slipfront};

/// The keys of a model with every plugin at work.
const ALL: [&str; 13] = [
    "constants.size=125",
    "time.step=0.01",
    "material.slow={ on = 'lower', density = 2400, cs = 2800 }",
    "initial.stress.xx=-120e6",
    "plasticity.rock={ cohesion = 3e6, friction = 0.7, relaxation_time = 0.05 }",
    "interface.fault.pressurisation={ half_width = 0.02, thermal_diffusivity = 1e-6, \
     hydraulic_diffusivity = 1e-4, heat_capacity = 2.7e6, coefficient = 1e5 }",
    "boundary.sides={ on = ['left', 'right'], kind = 'absorbing' }",
    "boundary.top={ kind = 'traction', z = '1e5 * sin(3 * t)' }",
    "boundary.bottom={ kind = 'velocity', z = '-1e-3 * t' }",
    "force.hammer={ at = [1.1e3, 900], z = '1e8 * exp(-20 * (t - 1)^2)' }",
    "station.hill.at=[-2.2e3, 1.3e3]",
    "output.fields=1",
    "output.overview=1",
];

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_run_with_every_plugin_has_the_same_bits_however_it_is_scheduled_or_split() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path();
    assert_extends(path, "antiplane-crack", &ALL, [1.0, 3.0]);
    let series = read_table(path.join("whole"), "series");
    for term in ["plastic_work", "friction_work", "absorbed_energy"] {
        assert!(series.last(term) > 0.0, "{term}");
    }
    let residual = slipfront_tests::largest(series.floats("energy_residual"));
    assert!(residual < 1e-3 * series.last("friction_work"), "{residual:e}");

    for variant in ["--threads=1", "--threads=3", "--set=schedule.sweeps=staged"] {
        let mut arguments = vec!["run", "antiplane-crack", "--force", "--out=other", variant];
        arguments.extend(ALL.iter().chain(&["time.end=3"]).flat_map(|key| ["--set", key]));
        slipfront(path, &arguments).exits(0);
        assert_same_tables(path.join("whole"), path.join("other"));
    }
}

#[test]
fn a_spectral_run_resumes_with_the_same_bits() {
    let folder = tempfile::tempdir().unwrap();
    let keys = ["model.solver=spectral", "mesh.size=5e-3", "time.step=2e-6"];
    let keys = [&super::PAPER[..], &keys].concat();
    assert_extends(folder.path(), "rupture-vws", &keys, [1e-3, 2e-3]);
}
