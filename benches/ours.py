"""Runs the Slipfront binary and reads its timing and memory."""

import json
import os
import subprocess
import time
import timeit
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray


@cache
def clock_reading() -> float:
    """An upper bound on the seconds that reading the clock takes: Python's call is included."""
    return timeit.timeit(time.perf_counter, number=100_000) / 100_000


@dataclass(frozen=True)
class Run:
    """The figures of one run."""

    elements: int
    nanoseconds: float
    """Stepping time per element and step, output included."""
    process_seconds: float
    overhead_percent: float
    """The share of the process's life that is not stepping."""
    bytes: float
    """Peak resident memory of the largest process, per element of the whole mesh."""
    timed_share: float
    timing_percent: float
    """What the clock readings around the systems cost, as a share of the stepping."""


@dataclass(frozen=True)
class Slipfront:
    """A binary, and a folder for its results."""

    binary: Path
    scratch: Path

    def run(
        self, scenario: str, settings: tuple[str, ...] = (), threads: int = 1, ranks: int = 0
    ) -> Run:
        """Runs a scenario, under mpirun if `ranks` is given."""
        out, memory = self.scratch / "run", self.scratch / "memory"
        subprocess.run(["rm", "-rf", out, memory], check=True)
        # A child of this interpreter would inherit its high-water mark, so GNU time measures.
        command = ["time", "--append", "--output", str(memory), "--format", "%M"]
        command += [str(self.binary.resolve()), "run", scenario, "--out", str(out)]
        command += [f"--threads={threads}", *(f"--set={setting}" for setting in settings)]
        if ranks:
            as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
            command = ["mpirun", *as_root, "-n", str(ranks), *command]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")

        record = json.loads((out / "run.json").read_text())
        elements, stepping = max(record["elements"], 1), record["stepping_seconds"]
        timings = pl.read_parquet(out / "timings.parquet")
        return Run(
            elements=elements,
            nanoseconds=1e9 * stepping / (elements * record["steps"]),
            process_seconds=seconds,
            overhead_percent=100 * (1 - stepping / seconds),
            bytes=1024 * max(map(int, memory.read_text().split())) / elements,
            timed_share=float(timings["seconds"].sum()) / stepping,
            timing_percent=100 * 2 * clock_reading() * float(timings["calls"].sum()) / stepping,
        )

    def mesh(self, scenario: str, settings: tuple[str, ...]) -> NDArray[np.float64]:
        """The corners of every element, by element, corner and axis."""
        self.run(scenario, (*settings, "time.end=1e-7", "output.fields=1"))
        table = pl.read_parquet(self.scratch / "run" / "elements.parquet")
        corners = 3 if table["node3"].null_count() else 4
        columns = [f"{axis}{corner}" for corner in range(corners) for axis in "xy"]
        return table.select(columns).to_numpy().reshape(-1, corners, 2)
