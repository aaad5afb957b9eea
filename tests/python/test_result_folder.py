"""pandas, polars and VTK read what a run writes: while it runs, after a kill and at its end."""

import json
import random
import subprocess
import time
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

TABLES = {"series", "interface", "probes", "stations", "rupture", "fields", "nodes", "timings"}


@pytest.fixture(scope="module")
def blocks(repository):
    return repository / "tests/suite/runs/blocks.toml"


def read_whole(read, path):
    """Readers open a file twice, so they may fail if a checkpoint replaces it in between."""
    while True:
        before = path.stat()
        try:
            return read(path)
        except Exception:
            if path.is_dir() or path.stat().st_mtime_ns == before.st_mtime_ns:
                raise


def read_all(folder):
    """Every table by both libraries, with no options. Tables only grow, so polars has no less."""
    tables = {}
    for path in folder.glob("*.parquet"):
        by_pandas, by_polars = (read_whole(library.read_parquet, path) for library in (pd, pl))
        assert list(by_pandas.columns) == by_polars.columns
        assert len(by_pandas) <= len(by_polars)
        tables[path.stem] = by_polars
    assert set(tables) >= TABLES
    return tables


def record(folder):
    path = folder / "run.json"
    return json.loads(path.read_text()) if path.exists() else {"checkpoints": 0}


def test_a_finished_run_is_read_with_its_units(slipfront, blocks, tmp_path):
    slipfront(
        "run", blocks, "--set", "time.end=0.02", "--set", "output.fields=1", "--out", tmp_path
    )
    tables = read_all(tmp_path)
    assert tables["interface"].schema["interface"] == pl.String
    assert tables["interface"].schema["pair"] == pl.Int64
    file = pq.ParquetFile(tmp_path / "interface.parquet")
    assert file.schema_arrow.field("slip_rate").metadata[b"unit"] == b"m/s"
    assert file.schema_arrow.metadata[b"slipfront.format"] == b"1"

    column = file.schema_arrow.names.index("time")
    groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
    times = [group.column(column).statistics for group in groups]
    assert sum(held.min <= 0.011 and held.max >= 0.010 for held in times) <= len(groups) / 3


def test_tables_are_read_during_a_run_and_after_a_kill(slipfront, blocks, tmp_path):
    chance = random.Random(3)
    settings = ["time.end=100", "output.checkpoint=0.05", "output.interface=1e-3"]
    settings += ["output.fields=0.1", "output.overview=1"]
    command = ["run", blocks, "--out", tmp_path, *(f"--set={setting}" for setting in settings)]
    reached = 0
    for _ in range(4):
        checkpoints = record(tmp_path)["checkpoints"]
        with subprocess.Popen(
            [slipfront.path, *command, "--threads=1"], stderr=subprocess.DEVNULL
        ) as run:
            try:
                while record(tmp_path)["checkpoints"] <= checkpoints:
                    assert run.poll() is None
                    time.sleep(0.005)
                read_all(tmp_path)
                time.sleep(chance.uniform(0, 0.05))
            finally:
                run.kill()
        steps = read_all(tmp_path)["series"]["step"]
        assert record(tmp_path)["steps"] > reached
        reached = record(tmp_path)["steps"]
        # The series has a row every three or four steps.
        assert steps[-1] > reached - 4
        assert steps.diff().drop_nulls().is_between(1, 4).all()
        command = ["resume", tmp_path]


@pytest.mark.parametrize(("cells", "kind"), [("quad", 9), ("unstructured", 5)])
def test_vtk_reads_the_snapshots_as_a_time_series(slipfront, blocks, tmp_path, cells, kind):
    slipfront("run", blocks, "--set", f"mesh.cells={cells}", "--out", tmp_path)
    slipfront("resume", tmp_path, "--set", "time.end=4e-3")
    tables = {
        name: pd.read_parquet(tmp_path / f"{name}.parquet")
        for name in ["fields", "nodes", "element_fields"]
    }
    series = ElementTree.parse(tmp_path / "fields.pvd").findall("Collection/DataSet")
    assert [float(entry.get("timestep")) for entry in series] == list(
        tables["fields"].time.unique()
    )
    assert len(series) == len(list((tmp_path / "vtk").iterdir())) == 7

    for entry in series:
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(tmp_path / entry.get("file")))
        sizes = vtkCellSizeFilter()
        sizes.SetInputConnection(reader.GetOutputPort())
        sizes.Update()
        grid, now = sizes.GetOutput(), float(entry.get("timestep"))
        at_nodes = tables["fields"][tables["fields"].time == now]
        at_cells = tables["element_fields"][tables["element_fields"].time == now]
        # ParaView warps by the active vector.
        assert grid.GetPointData().GetVectors().GetName() == "displacement"
        assert grid.GetFieldData().GetArray("TimeValue").GetValue(0) == now
        assert {grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())} == {kind}
        # A cell that wrapped around the periodic seam would add to the area.
        assert vtk_to_numpy(grid.GetCellData().GetArray("Area")).sum() == pytest.approx(0.1)
        points = vtk_to_numpy(grid.GetPoints().GetData())
        np.testing.assert_array_equal(points[: len(at_nodes), :2], tables["nodes"][["x", "y"]])
        for name, columns in [("displacement", ["ux", "uy"]), ("velocity", ["vx", "vy"])]:
            values = vtk_to_numpy(grid.GetPointData().GetArray(name))
            np.testing.assert_array_equal(values[: len(at_nodes), :2], at_nodes[columns])
            left, right = (sorted(values[points[:, 0] == x, 0]) for x in (0.0, 0.5))
            assert left == right
        stress = vtk_to_numpy(grid.GetCellData().GetArray("stress_xy"))
        np.testing.assert_array_equal(stress, at_cells.stress_xy)
