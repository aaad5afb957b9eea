"""Runs the commands of the plugin tutorial, and checks what it says they give."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import pandas as pd
import pytest

PREFIX = "cargo run --release --example "


@pytest.fixture
def tutorial(slipfront, repository, tmp_path):
    """Runs the tutorial's command for an example in `tmp_path`, and returns what it prints."""
    page = (repository / "docs/plugins.md").read_text(encoding="utf-8").replace("\\\n", "")
    commands = [shlex.split(line) for line in re.findall(f"^{PREFIX}(.*)", page, re.MULTILINE)]
    examples = {path.stem for path in (repository / "crates/slipfront/examples").glob("*.rs")}
    assert {name for name, *_ in commands} == examples
    (tmp_path / "crates").symlink_to(repository / "crates")

    def run(example: str) -> str:
        [arguments] = [words[2:] for words in commands if words[0] == example]
        program = slipfront.path.parent / "examples" / example
        assert program.is_file(), "build the examples, as `cargo test --workspace` does"
        done = subprocess.run(
            [program, *arguments], cwd=tmp_path, capture_output=True, encoding="utf-8", check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def table(place: Path, name: str) -> pd.DataFrame:
    return pd.read_parquet(place / "results" / f"{name}.parquet")


def test_the_two_state_law(tutorial, tmp_path):
    tutorial("two_state_law")
    probes = table(tmp_path, "two_state_step/probes")
    assert list(probes.friction.iloc[[0, -1]]) == pytest.approx([0.6, 0.565], abs=5e-4)
    assert list(probes.iloc[0][["state", "state2"]]) == pytest.approx([5, 50])


def test_gravity(tutorial, tmp_path):
    tutorial("gravity")
    top = table(tmp_path, "column/stations").query("station == 'top'")
    assert top.uy.iloc[-1] == pytest.approx(-2.45e-6, abs=5e-9)
    assert table(tmp_path, "column/series").potential.iloc[-1] < 0


def test_the_spring_boundary(tutorial, tmp_path):
    tutorial("spring_boundary")
    base = table(tmp_path, "springs/stations").query("station == 'base'")
    assert base.uy.iloc[-1] == pytest.approx(-7.3e-5, abs=5e-7)


def test_custom_output(tutorial, tmp_path):
    tutorial("custom_output")
    series = table(tmp_path, "source/series")
    assert list(series.potency) == pytest.approx(list(0.5 * series.mean_slip), rel=1e-9)
    assert list(table(tmp_path, "source/fastest").slip_rate) == list(series.max_slip_rate)


def test_the_stop_condition(tutorial, tmp_path):
    tutorial("stop_condition")
    record = json.loads((tmp_path / "results/limit/run.json").read_text(encoding="utf-8"))
    assert (record["status"], record["reason"]) == ("stopped", "the slip has reached 1e-5 m")


def test_a_simulation_from_code(tutorial):
    measured = re.findall(r"b = (\S+): a - b = (\S+),", tutorial("from_code"))
    assert [float(b) + float(rest) for b, rest in measured] == pytest.approx([0.005] * 3)
