"""Runs docs/guides/analysis.md once with each library, and checks what it computes."""

import contextlib

import numpy as np
import pandas as pd
import pyarrow.dataset as ds
import pytest
from pages import blocks
from snippets import PAGES


@pytest.fixture(scope="module")
def folder(followed):
    return followed("guides/analysis.md").folder


@pytest.fixture(scope="module", params=["pandas", "polars"])
def found(request, followed, folder):
    """The variables after the shared blocks and those of one library."""
    if request.param == "pandas":
        return followed("guides/analysis.md").variables
    variables = {}
    with contextlib.chdir(folder):
        for block in blocks(PAGES["guides/analysis.md"]):
            if block.language == "python" and not block.code.startswith("# pandas"):
                exec(block.code, variables)
    return variables


def test_units_come_from_the_metadata(found):
    assert [found["units"][name] for name in ["time", "kinetic"]] == ["s", "J/m"]


def test_the_budget_closes(found):
    assert 0 < found["residual_fraction"] < 1e-4


def test_the_map_shows_the_rupture_starting_where_the_state_is_lowest(found):
    slip_rate, times, positions = found["slip_rate"], found["times"], found["positions"]
    assert slip_rate.shape == (len(times), 250)
    row = np.argmax(slip_rate.max(axis=1) > 0.01)
    assert times[row] == pytest.approx(0.8786e-3, abs=1.2e-5)
    assert positions[slip_rate[row].argmax()] == pytest.approx(0.375, abs=2e-3)


def test_the_front_speed_is_that_of_the_reference_solution(found):
    assert found["speed"] == pytest.approx(357, rel=3e-3)


def test_the_join_gives_each_run_its_own_keys(found, folder):
    rows = found["onsets"].to_numpy()
    assert rows[:, :2].tolist() == [[5e-7, 4e-3], [5e-7, 8e-3], [7e-7, 4e-3], [7e-7, 8e-3]]
    assert rows[:2, 2] == pytest.approx([0.8790e-3, 0.8802e-3], rel=3e-3)
    firsts = [pd.read_parquet(path).arrival_time.min() for path in sorted(folder.glob("dc/*/rup*"))]
    assert rows[:, 2].tolist() == firsts and len(set(firsts)) == 4


def test_lazy_reads_equal_eager_ones(found, folder):
    table = pd.read_parquet(folder / "vws/interface.parquet")
    window = table.query("1.0e-3 <= time < 1.2e-3")[["time", "x", "slip_rate"]]
    assert len(window) > 0
    np.testing.assert_array_equal(found["window"].to_numpy(), window)
    peaks = table.groupby("pair")["slip_rate"].max()
    np.testing.assert_array_equal(found["peaks"].to_numpy(), peaks)


def test_a_filter_on_time_skips_most_row_groups(folder):
    (file,) = ds.dataset(folder / "vws/interface.parquet").get_fragments()
    needed = file.split_by_row_group((ds.field("time") >= 1.0e-3) & (ds.field("time") < 1.2e-3))
    assert 0 < len(needed) <= file.num_row_groups / 4
