"""Runs the Slipfront binary and reads its timing and memory."""

import json
import os
import statistics
import subprocess
import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

MAIN = "rupture-vws"
SOLID = "rupture-3d"
SHORT = ("time.end=6e-4",)
TEN_TIMES = ("mesh.size=6.3246e-4", "time.end=3e-4")
UNSTRUCTURED = ("mesh.cells=unstructured", "mesh.size=3e-3")
PLASTIC = (
    "model.plane=strain",
    "initial.stress.xx=-1e6",
    "plasticity.all.cohesion=0",
    "plasticity.all.friction=0.39",
    *SHORT,
)


@cache
def clock_reading() -> float:
    """An upper bound on the seconds that reading the clock takes: Python's call is included."""
    return timeit.timeit(time.perf_counter, number=100_000) / 100_000


@dataclass(frozen=True)
class Run:
    """The figures of one run."""

    elements: int
    steps: int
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
    systems: dict[str, float]
    """The time of each system, in ns per element and step."""

    @property
    def fused(self) -> float:
        """The time of the fused pass, in ns per element and step."""
        return self.cost("fused_pass")

    def cost(self, name: str) -> float:
        """The time of the systems with this in their names, in ns per element and step."""
        return sum(cost for system, cost in self.systems.items() if name in system)

    def percent(self, name: str) -> float:
        """The same, as a share of the stepping."""
        return 100 * self.cost(name) / self.nanoseconds


def middle(runs: list[Run], figure: Callable[[Run], float]) -> float:
    return statistics.median(figure(run) for run in runs)


@dataclass(frozen=True)
class Slipfront:
    """A binary, and a folder for its results."""

    binary: Path
    scratch: Path
    instructions: str = ""
    """By default, the widest."""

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
        variables = {**os.environ, "SLIPFRONT_INSTRUCTIONS": self.instructions}
        done = subprocess.run(command, capture_output=True, text=True, check=False, env=variables)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")

        record = json.loads((out / "run.json").read_text())
        elements, stepping = max(record["elements"], 1), record["stepping_seconds"]
        timings = pl.read_parquet(out / "timings.parquet")
        scale = 1e9 / (elements * record["steps"])
        return Run(
            elements=elements,
            steps=record["steps"],
            nanoseconds=scale * stepping,
            process_seconds=seconds,
            overhead_percent=100 * (1 - stepping / seconds),
            bytes=1024 * max(map(int, memory.read_text().split())) / elements,
            timed_share=float(timings["seconds"].sum()) / stepping,
            timing_percent=100 * 2 * clock_reading() * float(timings["calls"].sum()) / stepping,
            systems=dict(zip(timings["system"], scale * timings["seconds"], strict=True)),
        )

    def mesh(self, scenario: str, settings: tuple[str, ...]) -> NDArray[np.float64]:
        """The corners of every element, by element, corner and axis."""
        self.run(scenario, (*settings, "time.end=1e-7", "output.fields=1"))
        table = pl.read_parquet(self.scratch / "run" / "elements.parquet")
        corners = sum(not table[name].null_count() for name in table.columns if name[0] == "x")
        axes = "xyz" if "z0" in table.columns else "xy"
        columns = [f"{axis}{corner}" for corner in range(corners) for axis in axes]
        return table.select(columns).to_numpy().reshape(-1, corners, len(axes))
