"""Six keys fitted to a measured velocity step: by Slipfront, and as one would write it in SciPy."""

import math
import time as clock
from pathlib import Path
from typing import Any

import numpy as np
import slipfront as sf
from scipy.integrate import odeint
from scipy.optimize import least_squares

NORMAL, SLOW, FAST, WINDOW = 20e6, 3e-6, 1e-5, (11642.5, 11690.8)
LAW = "interface.fault.friction"
GUESSES = {f"{LAW}.{k}": v for k, v in {"f0": 0.6, "a": 0.005, "b": 0.005, "dc": 1e-5}.items()}
GUESSES |= {"slider.stiffness": 1e11, "constants.t_step": 33.8}


def with_slipfront(time: Any, friction: Any) -> float:
    changes = {
        LAW: {"law": "rate-state", "form": "log", "v_ref": SLOW},
        "interface.fault.normal_traction": NORMAL,
        "slider.load_rate": [[0, SLOW], ["t_step", FAST]],
    }
    return sf.fit("velocity-steps", time, friction, "friction", GUESSES, set=changes, threads=1).rms


def with_scipy(time: Any, friction: Any, is_whole: bool) -> float:
    """It integrates the whole history of the load, or knows that nothing changes until the step."""
    scale = np.array(list(GUESSES.values()))

    def residual(scaled: Any) -> Any:
        f0, a, b, dc, stiffness, step = (scaled * scale).tolist()

        def change(values: Any, now: float) -> list[float]:
            speed = SLOW * math.exp((values[0] - f0 - b * values[1]) / a)
            loading = stiffness / NORMAL * ((SLOW if now < step else FAST) - speed)
            return [loading, (SLOW * math.exp(-values[1]) - speed) / dc]

        if is_whole:
            # Without a longest step it leaps far past the change of load.
            return friction - odeint(change, [f0, 0], time, hmax=0.1)[:, 0]
        model = np.full(len(time), f0)
        model[time > step] = odeint(change, [f0, 0], [step, *time[time > step]])[1:, 0]
        return friction - model

    found = least_squares(residual, np.ones(6), x_scale="jac", diff_step=1e-4, ftol=0.1 / len(time))
    return float(np.sqrt(np.mean(found.fun**2)))


def compare(data: Path, rounds: int) -> list[list[float]]:
    """The seconds of each, on one thread, after a round that warms them up."""
    rows = np.loadtxt(data / "lab/velstep4_BRAVA_expb819_basalt.txt", skiprows=1)
    rows = rows[(rows[:, 0] >= WINDOW[0]) & (rows[:, 0] <= WINDOW[1])]

    def timed(fit: Any, *more: bool) -> float:
        start = clock.perf_counter()
        if fit(rows[:, 0] - WINDOW[0], rows[:, 2], *more) > 8.1e-4:
            raise RuntimeError(f"{fit.__name__} has missed the minimum")
        return clock.perf_counter() - start

    cases: list[Any] = [(with_slipfront,), (with_scipy, True), (with_scipy, False)]
    return [[timed(*case) for case in cases] for _ in range(rounds + 1)][1:]
