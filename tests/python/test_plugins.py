"""What the commands of the plugin tutorial give is what it says they give."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from snippets import PAGES


@pytest.fixture
def folder(followed):
    return followed("guides/plugins.md").folder


def test_the_tutorial_runs_every_example(repository):
    page = PAGES["guides/plugins.md"].read_text(encoding="utf-8")
    examples = {path.stem for path in (repository / "crates/slipfront/examples").glob("*.rs")}
    assert set(re.findall(r"^cargo run --release --example (\w+)", page, re.MULTILINE)) == examples


def table(place: Path, name: str) -> pd.DataFrame:
    return pd.read_parquet(place / "results" / f"{name}.parquet")


def test_the_two_state_law(folder):
    probes = table(folder, "two_state_step/probes")
    assert list(probes.friction.iloc[[0, -1]]) == pytest.approx([0.6, 0.565], abs=5e-4)
    assert list(probes.iloc[0][["state", "state2"]]) == pytest.approx([5, 50])


def test_gravity(folder):
    top = table(folder, "column/stations").query("station == 'top'")
    assert top.uy.iloc[-1] == pytest.approx(-2.45e-6, abs=5e-9)
    assert table(folder, "column/series").potential.iloc[-1] < 0


def test_a_force_for_any_space_is_gravity_in_the_plane(folder):
    pulled, settled = (table(folder, f"{name}/stations").uy for name in ("pulled", "column"))
    assert list(pulled) == pytest.approx(list(settled), rel=1e-12, abs=1e-20)


def test_the_spring_boundary(folder):
    base = table(folder, "springs/stations").query("station == 'base'")
    assert base.uy.iloc[-1] == pytest.approx(-7.3e-5, abs=5e-7)


def test_custom_output(folder):
    series = table(folder, "source/series")
    assert list(series.potency) == pytest.approx(list(0.5 * series.mean_slip), rel=1e-9)
    assert list(table(folder, "source/fastest").slip_rate) == list(series.max_slip_rate)


def test_the_stop_condition(folder):
    record = json.loads((folder / "results/limit/run.json").read_text(encoding="utf-8"))
    assert (record["status"], record["reason"]) == ("stopped", "the slip has reached 1e-5 m")


def test_a_simulation_from_code(followed):
    measured = re.findall(r"b = (\S+): a - b = (\S+),", followed("guides/plugins.md").printed)
    assert [float(b) + float(rest) for b, rest in measured] == pytest.approx([0.005] * 3)
