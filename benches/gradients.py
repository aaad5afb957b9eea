"""The cost of a gradient, in runs of the same model."""

import resource
import sys
import time

import numpy as np
import slipfront as sf

CASES = [("tpv205", 100, 2), ("tpv205", 100, 2000), ("tpv101", 100, 2000), ("tpv5", 100, 2000)]
"""A scenario, the size of its elements and the number of unknowns."""


def compare(name: str, size: int, count: int) -> list[float]:
    """The processor time of a gradient over that of a misfit, on one thread."""
    key, is_solid = "interface.fault.shear_traction", name == "tpv5"
    scenario = sf.Scenario(name, {"constants.size": size})
    scenario[key] = f"({scenario[key]}) * factor"
    scenario["station.s.at"] = [6e3, 3e3, 0][: 2 + is_solid]
    times = np.linspace(0, scenario["time.end"], 200)
    guess = sf.Profile(x=np.linspace(-45e3, 45e3, count), values=np.ones(count))
    record = sf.Record(scenario, times, 0 * times, "vx", probe="s")
    problem, ratios = sf.Problem(record, {"field.factor": guess}, threads=1), []
    for _ in range(1 if is_solid else 3):
        began = time.process_time()
        problem.misfit(problem.guesses)
        between = time.process_time()
        problem.gradient(problem.guesses)
        ratios.append((time.process_time() - between) / (between - began))
    return ratios


def peak_bytes() -> int:
    """Of this process. Linux counts in KiB."""
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
