"""Runs built-in scenarios and reads their tables."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Run:
    """A result folder."""

    folder: Path

    def table(self, name: str) -> pd.DataFrame:
        return pd.read_parquet(self.folder / f"{name}.parquet")

    def fact(self, name: str) -> float:
        return float(json.loads((self.folder / "run.json").read_text("utf-8"))["facts"][name])

    def profile(self, time: float) -> pd.DataFrame:
        """The sample of the interface that is nearest to a time."""
        table = self.table("interface")
        return table[table.step == table.step[(table.time - time).abs().idxmin()]]

    def steady_curve(self) -> pd.DataFrame:
        table = self.table("steady_friction")
        return table.drop_duplicates("slip_rate").sort_values("slip_rate")

    def last_velocity(self) -> tuple[Array, Array, Array]:
        """x, y and vx of a block mesh in its last snapshot, with both faces of the interface."""
        fields = self.table("fields")
        nodes = fields[fields.step == fields.step.max()].merge(self.table("nodes"), on="node")
        x = np.unique(nodes.x.round(9))
        # A block mesh is numbered row by row, the lower block first.
        grid = nodes.sort_values("node")[["y", "vx"]].to_numpy().reshape(-1, len(x), 2)
        if not (np.ptp(grid[:, :, 0], axis=1).max() < 1e-9 and grid[0, 0, 0] < grid[-1, 0, 0]):
            raise ValueError(f"the nodes in {self.folder} are not in rows")
        return x, grid[:, 0, 0], grid[:, :, 1]


class Runner:
    """Makes each run once, in a folder named after its scenario and settings."""

    def __init__(self, binary: str, results: Path, reuse: bool) -> None:
        self.binary, self.results, self.reuse = binary, results, reuse
        self.done: set[Path] = set()

    def __call__(self, scenario: str, *settings: str, may_fail: bool = False) -> Run:
        folder = self.results / "_".join([scenario, *settings])
        if folder not in self.done and not (self.reuse and (folder / "run.json").exists()):
            options = [word for setting in settings for word in ("--set", setting)]
            print("slipfront run", scenario, *options, flush=True)
            command = [self.binary, "run", scenario, *options, "--out", str(folder), "--force"]
            ended = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
            if ended.returncode != 0 and not (may_fail and ended.returncode == 1):
                raise SystemExit(ended.stderr)
            self.done.add(folder)
        return Run(folder)

    def snapshot(self, scenario: str, time: float, *settings: str) -> Run:
        """A run that ends at a time, with a snapshot of its fields there."""
        return self(scenario, *settings, f"time.end={time:g}", f"output.fields={time:g}")
