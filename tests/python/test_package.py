"""The installed package: runs, scenarios, laws, fits and its documentation."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pytest
import slipfront as sf

matplotlib.use("Agg")
pytestmark = pytest.mark.filterwarnings("ignore::slipfront.SlipfrontWarning")

SMALL = {"mesh.size": 0.01, "constants.height": 0.1, "output.fields": 1e-3}
LAW = "interface.fault.friction"


def assert_same(one, other):
    assert one.tables == other.tables
    for name in set(one.tables) - {"timings"}:
        assert one.arrow(name).equals(other.arrow(name)), name


def test_a_run_has_the_tables_of_the_binary_in_memory_and_in_a_folder(slipfront, tmp_path):
    changes = [f"--set={key}={value}" for key, value in SMALL.items()]
    slipfront("run", "rupture-vws", "--out", tmp_path / "binary", *changes)
    expected, result = sf.open(tmp_path / "binary"), sf.run("rupture-vws", SMALL, threads=1)
    assert_same(result, expected)
    for key in result.summary.keys() - {"threads", "checkpoints"}:
        assert result.summary[key] == expected.summary[key], key
    assert_same(sf.run("rupture-vws", SMALL, out=tmp_path / "ours"), expected)
    assert result.polars("series")["time"].to_list() == result.pandas("series")["time"].tolist()
    with pytest.raises(sf.InputError, match="force"):
        sf.run("rupture-vws", SMALL, out=tmp_path / "ours")


def test_the_folders_of_each_release_open(repository):
    folders = list(repository.glob("tests/releases/*/results/*"))
    assert len(folders) >= 5
    for folder in folders:
        result = sf.open(folder)
        assert all(result.arrow(name).num_columns for name in result.tables)
        assert result.pandas("series")["time"].max() == result.summary["time"]


def test_the_command_comes_with_the_package():
    command = Path(sys.executable).with_name("slipfront")
    done = subprocess.run([command, "check", "lamb", "--json"], capture_output=True, check=True)
    assert json.loads(done.stdout)["steps"] == sf.check("lamb")["steps"]
    done = subprocess.run([command, "run", "--fast"], capture_output=True, text=True)
    assert done.returncode == 2 and "Usage: slipfront run" in done.stderr


def test_bad_input_a_failure_and_a_doubt_each_have_their_class(tmp_path):
    with pytest.raises(sf.InputError, match="did you mean `size`"):
        sf.run("rupture-vws", {"mesh.sise": 1})
    with pytest.raises(sf.InputError, match="not a result folder"):
        sf.open(tmp_path)
    for out in (None, tmp_path / "failed"):
        with pytest.raises(sf.RunError, match="shear_load"):
            sf.run("rupture-vws", SMALL | {"interface.fault.shear_load": "sqrt(1e-4 - t)"}, out=out)
    with pytest.warns(sf.SlipfrontWarning, match="cohesive zone") as caught:
        sf.run("rupture-vws", SMALL)
    assert caught[0].filename == __file__


def test_a_users_text_stays_text():
    title = 'a "b", \\ <script>é\n'
    result = sf.run("velocity-steps", {"title": title, 'probe."$_x<"': {}})
    assert result.summary["title"] == title and "<script>" not in result._repr_html_()
    result.plot().canvas.draw()


def test_a_scenario_reads_back_what_was_set_and_a_copy_is_its_own():
    scenario = sf.Scenario("tpv205", {"time.end": np.float32(0.5), "mesh.x": np.array([-1, 1])})
    copy = sf.Scenario(scenario)
    del copy["damping"]
    assert (scenario["time.end"], scenario["mesh.x"]) == (0.5, [-1, 1])
    assert "damping.layers" in scenario and "damping" not in copy
    assert sf.Scenario(scenario.to_dict()).to_dict() == scenario.to_dict()


def test_a_profile_is_its_expression_and_is_kept_with_the_results(tmp_path):
    key, x = "interface.fault.shear_load", np.array([0, 0.5])
    changes = SMALL | {"time.step": 8e-6, "time.end": 1e-3}
    sf.run("rupture-vws", changes | {key: sf.Profile(x=x, values=1e3 * x)}, out=tmp_path / "run")
    assert len(list((tmp_path / "run/inputs").iterdir())) == 1
    resumed = sf.resume(tmp_path / "run", {"time.end": 2e-3})
    typed = sf.run("rupture-vws", changes | {key: "1e3 * x", "time.end": 2e-3})
    slips = [result.pandas("rupture")["slip"] for result in (resumed, typed)]
    np.testing.assert_allclose(*slips, rtol=1e-6)
    with pytest.raises(sf.InputError, match="nan at index 1"):
        sf.Profile(x=x, values=[0, np.nan])


@pytest.mark.parametrize("form", ["arrays", "flat", "pandas", "polars", "csv"])
def test_a_grid_from_arrays_pandas_or_polars_equals_its_formula(tmp_path, form):
    key, x, t = "interface.fault.shear_load", np.array([0, 0.2, 0.5]), np.array([0, 1e-3])
    values = 1e7 * np.outer(x, t)
    rows = pd.DataFrame(values, pd.Index(x, name="x"), pd.Index(t, name="time")).stack()
    rows = rows.rename("load").sample(frac=1, random_state=1).to_frame()
    flat = rows.reset_index()
    rows.to_parquet(tmp_path / "pandas")
    rows.to_csv(tmp_path / "csv", sep=";", decimal=",")
    pl.from_pandas(flat).cast(pl.Float32).write_parquet(tmp_path / "polars")
    grid = {
        "arrays": sf.Profile(x=x, t=t, values=values),
        "flat": sf.Profile(x=flat["x"], t=flat["time"], values=flat["load"]),
    }.get(form, {"file": str(tmp_path / form), "column": "load", "along": ["x", "t"]})
    changes = SMALL | {"time.end": 1e-3}
    runs = [sf.run("rupture-vws", changes | {key: load}) for load in (grid, "1e7 * x * t")]
    np.testing.assert_allclose(*(run.pandas("rupture")["slip"] for run in runs), rtol=1e-6)
    with pytest.raises(sf.InputError, match=r"shape \(2, 3\)"):
        sf.Profile(x=x, t=t, values=values.T)


def test_a_sweep_varies_a_traced_law(tmp_path):
    changes, key = {LAW: sf.Law(lambda f=0.1: 2 * f)}, f"{LAW}.parameters.f"
    result = sf.sweep("velocity-steps", {key: np.array([0.2, 0.3])}, tmp_path / "out", changes)
    runs = result.pandas("sweep")
    np.testing.assert_allclose(runs["mean_shear_traction"], [0.4e6, 0.6e6])
    assert sf.open(result.folder / runs["run"][1]).pandas("probes")["friction"].max() == 0.6
    with pytest.raises(sf.InputError, match="sise"):
        sf.sweep("velocity-steps", {"mesh.sise": [1]}, tmp_path / "bad")


@pytest.mark.skipif(sys.platform == "win32", reason="it sends itself SIGINT")
@pytest.mark.parametrize("out", [None, "folder"])
def test_ctrl_c_leaves_a_run_that_resumes_with_the_same_bits(tmp_path, out):
    # The bar is first drawn once the run is under way.
    script = f"""
import os, signal, sys
import slipfront as sf

class Terminal:
    isatty = lambda self: True
    flush = lambda self: None
    def write(self, text):
        if "%|" in text and sys.stderr is self:
            sys.stderr = sys.__stderr__
            os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.stderr = Terminal()
try:
    sf.run("rupture-vws", threads=1, out={out!r})
    sys.exit("it was not interrupted")
except KeyboardInterrupt:
    assert {out!r} is None or sf.open({out!r}).summary["status"] == "interrupted"
resumed, whole = sf.resume(), sf.run("rupture-vws")
assert all(resumed.arrow(name).equals(whole.arrow(name)) for name in ["series", "rupture"])
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=120)


@pytest.mark.parametrize(
    "function",
    [
        lambda speed: 1 - (speed - (0.5 - speed)) / (3 * speed) ** 2 / 1e3,
        lambda speed: -(speed**2) + (-speed) ** 2 + (speed**2) ** 0.3 + 2**-speed,
        lambda speed: np.float64(2) * np.arcsinh(speed) + np.hypot(speed, -2) % 0.7,
        lambda speed: np.where((speed > 0.5) & ~(speed == 2), np.clip(speed, 0, 0.6), abs(-speed)),
    ],
)
def test_a_traced_function_has_the_value_that_python_gives_it(function):
    law = sf.Law(lambda u=0.7: function(u))
    found = sf.run("velocity-steps", {LAW: law, "time.end": 0.01}).pandas("probes")["friction"]
    assert found.iloc[-1] == pytest.approx(float(function(np.float64(0.7))), rel=1e-14)


def test_what_cannot_be_traced_is_refused():
    cases = {"np.where": lambda speed: max(speed, 1), "np.log": lambda speed: math.log(speed)}
    for hint, function in cases.items():
        with pytest.raises(sf.InputError, match=hint):
            sf.Law(function)


def test_the_tutorial_on_the_rupture(followed):
    found = followed("tutorials/rupture.md").variables
    assert found["first"].x == pytest.approx(0.375, abs=2e-3)
    assert found["first"].arrival_time == pytest.approx(0.8786e-3, rel=3e-3)
    assert found["fraction"] > 0.9 and found["residual"] < 1e-5 and abs(found["difference"]) < 3e-3
    assert len(found["result"].plot().axes) == 9


def test_the_tutorial_on_a_block_has_precursors_that_grow(followed):
    reader = followed("tutorials/block.md")
    extents, (gauges, interface) = (
        reader.variables["events"]["extent"],
        np.mean(reader.variables["energies"], 0),
    )
    assert 1 < gauges / interface < 1.4 and (reader.folder / "precursor.gif").is_file()
    assert len(extents) == 3 and (extents.diff()[1:] > 0.02).all() and extents.max() < 0.2


def test_the_tutorial_on_cycles_has_the_published_onsets(followed):
    found = followed("tutorials/cycles.md").variables
    onsets = found["events"]["start_time"] / found["year"]
    assert list(onsets) == pytest.approx([196.36, 271.97, 349.78], rel=2e-3)


def test_the_tutorial_on_a_law(followed):
    found = followed("tutorials/law.md").variables
    assert found["weakest"] == pytest.approx((0.021375 - 0.005) / 2, rel=0.12)
    assert found["peaks"] == sorted(found["peaks"], reverse=True)


def test_the_tutorial_on_a_fit_finds_the_law_of_its_record(followed):
    found = followed("tutorials/fit.md").variables
    fit, level, (a, b, dc) = found["fit"], found["level"], (found[key] for key in ("a", "b", "dc"))
    truth = {a: 0.009, b: 0.011, dc: 8e-6}
    assert all(abs(fit.values[key] - truth[key]) < 3 * fit.errors[key] for key in truth)
    assert abs(found["weakening"] + 0.002) < 3 * found["error"] < 0.002
    assert level.values[a] > level.values[b]

    with pytest.warns(sf.SlipfrontWarning, match="do not determine"):
        known = {key: value for key, value in fit.values.items() if "f0" not in key}
        both = {f"{LAW}.f0": 0.6, f"{LAW}.v_ref": 3e-6}
        fit = sf.fit(
            found["apparatus"], found["time"], found["friction"], "friction", both, set=known
        )
    assert np.isinf(list(fit.errors.values())).all()


@pytest.mark.skipif("SLIPFRONT_REFERENCE_DATA" not in os.environ, reason="needs reference data")
def test_a_fit_to_a_velocity_step_on_basalt():
    path = Path(os.environ["SLIPFRONT_REFERENCE_DATA"], "lab/velstep4_BRAVA_expb819_basalt.txt")
    record = np.loadtxt(path, skiprows=1)
    record = record[(record[:, 0] >= 11642.5) & (record[:, 0] <= 11690.8)]
    changes = {
        LAW: {"law": "rate-state", "form": "log", "v_ref": 3e-6},
        "interface.fault.normal_traction": 20e6,
        "slider.load_rate": [[0, 3e-6], ["t_step", 1e-5]],
    }
    guesses = {f"{LAW}.{k}": v for k, v in {"f0": 0.6, "a": 0.005, "b": 0.005, "dc": 1e-5}.items()}
    guesses |= {"slider.stiffness": 1e11, "constants.t_step": 33.8}
    time, friction = record[:, 0] - 11642.5, record[:, 2]
    fit = sf.fit("velocity-steps", time, friction, "friction", guesses, set=changes)
    print(fit)
    assert fit.rms < 8.5e-4


def test_gravity_in_python_is_the_rust_example(followed, repository, slipfront, tmp_path):
    settled = followed("guides/python.md").variables["settled"]
    program, column = slipfront.path.parent / "examples/gravity", "examples/column.toml"
    arguments = ["run", repository / "crates/slipfront" / column, "--set=gravity.g=9.81"]
    subprocess.run([program, *arguments, "--out", tmp_path / "rust"], check=True)
    for table, name in [("stations", "uy"), ("series", "potential"), ("series", "kinetic")]:
        ours, theirs = (each.pandas(table)[name] for each in (settled, sf.open(tmp_path / "rust")))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12 * theirs.abs().max())
