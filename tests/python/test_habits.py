"""The package as people use it: labelled arrays, workers, figures of any run, and mistakes."""

import multiprocessing
import pickle
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import slipfront as sf
from pages import REPOSITORY

pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")

SURFACE = {
    "model": {"dimensions": 3, "solver": "spectral"},
    "time": {"end": 1e-4},
    "mesh": {"x": [0, 2], "z": [0, 2], "size": 1, "periodic": ["x", "z"]},
    "material": {"rock": {"density": 1000, "cp": 2000, "cs": 1000}},
    "interface": {"fault": {"normal_traction": 1e6, "friction": {"law": "coulomb", "f": 0.6}}},
}
AXIS = np.array([0.0, 1, 2])


def traction_at_x1_z0(profile):
    rows = sf.run(SURFACE, {"interface.fault.shear_traction": profile}).pandas("interface")
    return rows.query("step == 0 and x == 1 and z == 0")["shear_traction"].item()


def test_a_square_grid_is_not_transposed_in_silence():
    by_z_and_x = np.array([[1e3, 2e3, 1e3], [3e3, 4e3, 3e3], [1e3, 2e3, 1e3]])
    with pytest.warns(sf.SlipfrontWarning, match=r"read as \(x, z\)"):
        assert traction_at_x1_z0(sf.Profile(z=AXIS, x=AXIS, values=by_z_and_x)) == 3e3
    frame = pd.DataFrame(by_z_and_x, pd.Index(AXIS, name="z"), pd.Index(AXIS, name="x"))
    assert traction_at_x1_z0(sf.Profile(values=frame)) == 2e3
    assert traction_at_x1_z0(sf.Profile(values=frame.loc[0])) == 2e3


def test_a_table_whose_index_is_its_x_gets_a_hint(tmp_path):
    pd.DataFrame({"a": [1.0, 2, 1]}, pd.RangeIndex(3, name="x")).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(sf.InputError, match="reset_index"):
        traction_at_x1_z0({"file": tmp_path / "a.parquet", "column": "a", "along": "x"})


@pytest.mark.parametrize(
    "changes",
    [{"mesh.size": -1}, {"interface.fault.friction.law": "slip-weakening"}, {"damping.lay": 2}],
)
def test_errors_speak_in_the_terms_of_python(changes):
    with pytest.raises(sf.InputError) as caught:
        sf.run(SURFACE, changes)
    assert "--set" not in str(caught.value) and "command line" not in str(caught.value)


COLUMN = {
    "model": {"plane": "strain"},
    "time": {"end": 1e-4},
    "mesh": {"x": [0, 0.1], "y": [-0.5, 0.5], "size": 0.025, "periodic": True},
    "material": {"rock": {"density": 2500, "cp": 2000, "cs": 1000}},
    "initial": {"stress": {"yy": -1e6}},
    "interface": {"fault": {"friction": {"law": "coulomb", "f": 0.6}}},
    "boundary": {"bottom": {"kind": "velocity", "x": 0, "y": 0}},
}


def pull(simulation):
    simulation.nodes["force"][:, 1] -= 9.81 * simulation.nodes["mass"]


@pytest.mark.parametrize(
    "changes",
    [
        {"model.regime": "quasi-dynamic"},
        {"model.regime": "switching"},
        {"initial.equilibrium": True},
    ],
)
def test_a_python_force_is_not_ignored_in_slow_time(changes):
    simulation = sf.Simulation(COLUMN, changes)
    simulation.add_system("ExternalForce", pull)
    with pytest.raises(sf.InputError, match="no effect in slow time"):
        simulation.run()


def test_a_force_in_a_set_that_ignores_it_gets_a_warning():
    simulation = sf.Simulation(COLUMN)
    simulation.add_system("Energy", pull)
    with pytest.warns(sf.SlipfrontWarning, match="no effect in the set `Energy`"):
        simulation.run()


def test_a_scenario_pickles_with_its_profiles_for_another_process(tmp_path):
    maker = (
        "import pickle, sys, slipfront as sf; load = sf.Profile(x=[0, 2], values=[5e3, 5e3]);"
        f"scenario = sf.Scenario({SURFACE}, {{'interface.fault.shear_traction': load}});"
        "sys.stdout.buffer.write(pickle.dumps(scenario))"
    )
    made = subprocess.run([sys.executable, "-c", maker], capture_output=True, check=True)
    series = sf.run(pickle.loads(made.stdout)).pandas("series")
    assert series["mean_shear_traction"].iloc[0] == 5e3


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_gets_an_error_and_not_a_hang():
    multi = {"schedule.executor": "multi"}
    simulation = sf.Simulation(COLUMN, threads=2)
    sf.run(COLUMN, multi)

    def child():
        for work in [simulation.step, lambda: sf.run(COLUMN, multi)]:
            with pytest.raises(sf.InputError, match="fork"):
                work()
        sf.run(COLUMN)

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0


def labels(figure):
    found = [(ax.get_xlabel(), ax.get_ylabel()) for ax in figure.axes if ax.has_data()]
    plt.close(figure)
    return found


def test_a_cycle_is_drawn_as_one():
    cycles = sf.run(
        REPOSITORY / "tests/cases/resume-after-stop-keeps-extra-row.toml", {"stop.events": 3}
    )
    assert labels(cycles.plot())[:3] == [
        ("x (km)", "Slip (m)"),
        ("Time (years)", "Max slip rate (m/s)"),
        ("Time (years)", "Moment (N m/m)"),
    ]
    assert cycles.plot.front_speed().get_title().startswith("Event ")


def test_a_run_in_3d_and_a_sweep_have_their_main_figures(tmp_path):
    solid = sf.run("tpv5", {"constants.size": 1000, "time.end": 3})
    assert labels(solid.plot()).count(("x (km)", "z (km)")) == 4
    vary = {"interface.fault.shear_traction": [7e5, 8e5], "interface.fault.cohesion": [0, 1e4]}
    figure = sf.sweep(SURFACE, vary, tmp_path).plot()
    assert len(figure.axes[0].lines) == 2
    assert labels(figure)[0] == (
        "interface.fault.shear_traction (kPa)",
        "Mean slip along strike (µm)",
    )


def test_a_scenario_keeps_its_folder_when_the_program_leaves_it(tmp_path, monkeypatch):
    profile = {"file": "a.csv", "column": "a", "along": "x"}
    text = sf.Scenario(SURFACE, {"interface.fault.shear_traction": profile}).to_toml()
    for folder, value in [(tmp_path / "own", 1e5), (tmp_path, 2e5)]:
        folder.mkdir(exist_ok=True)
        (folder / "a.csv").write_text(f"x,a\n-1,{value}\n3,{value}\n")
        (folder / "s.toml").write_text(text)
    monkeypatch.chdir(tmp_path / "own")
    scenario = sf.Scenario("s.toml")
    monkeypatch.chdir(tmp_path)
    assert sf.run(scenario).pandas("interface")["shear_traction"].iloc[0] == 1e5


def test_a_column_of_pandas_lists_the_times_of_a_slider_whose_energy_is_per_area():
    times = pd.Series(pd.to_timedelta([1, 2.5], "s"))
    series = sf.run("velocity-steps", {"time.end": 3, "output": {"times": times}}).arrow("series")
    assert series["time"].to_pylist() == [0, 1, 2.5, 3]
    assert series.schema.field("friction_work").metadata[b"unit"].decode() == "J/m²"
