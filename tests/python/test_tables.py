"""pandas and polars read every table of every solver with no options, and agree."""

import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

SMALL = ["--set", "mesh.size=0.02", "--set", "time.end=1e-3"]
EVERYTHING = ["--set", "output.fields=5e-4", "--set", "station.a.at=[0.1, 0.1]"]
INTERFACE = {"series", "interface", "probes", "rupture", "timings", "steady_friction"}
BULK = {"stations", "nodes", "fields", "elements", "element_fields", "overview"}
COMMANDS = {
    "elements": (["run", "rupture-vws", *SMALL, *EVERYTHING], INTERFACE | BULK),
    "triangles": (
        ["run", "rupture-vws", *SMALL, *EVERYTHING, "--set", "mesh.cells=triangle"],
        BULK,
    ),
    "spectral": (["run", "rupture-vws", *SMALL, "--set", "model.solver=spectral"], INTERFACE),
    "slider": (["run", "velocity-steps"], {"series", "interface", "timings"}),
    "sweep": (["sweep", "rupture-vws", *SMALL, "--vary", "mesh.cells=quad,triangle"], {"sweep"}),
    "bench": (["bench", "rupture-vws", *SMALL], {"bench"}),
}


@pytest.mark.parametrize("case", COMMANDS)
def test_both_libraries_read_the_same_described_columns(slipfront, tmp_path, case):
    arguments, expected = COMMANDS[case]
    slipfront(*arguments, "--out", tmp_path / "out")
    paths = sorted((tmp_path / "out").glob("*.parquet"))
    assert expected <= {path.stem for path in paths}
    for path in paths:
        assert path.is_file()
        by_pandas, by_polars = pd.read_parquet(path), pl.read_parquet(path)
        assert len(by_polars) > 0 or path.stem not in expected
        # pandas holds a column of counts with nulls as floats.
        assert_frame_equal(
            pl.from_pandas(by_pandas), by_polars, check_dtypes=False, check_exact=True
        )
        assert set(by_polars.dtypes) <= {pl.Float64, pl.Int64, pl.String}, path.name
        schema = pq.read_schema(path)
        assert schema.metadata[b"slipfront.format"] == b"1"
        for field in schema:
            assert b"unit" in field.metadata and field.metadata[b"description"], field.name
