"""Writes the synthetic record of the tutorial on fitting. SciPy integrates it."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

F0, A, B, DC, STIFFNESS, TREND = 0.6, 0.009, 0.011, 8e-6, 1.4e11, 25.0
NORMAL, AREA, SLOW, FAST, STEP = 20e6, 25e-4, 3e-6, 10e-6, 12.0


def change(time: float, values: Any) -> list[float]:
    friction, state, _ = values
    speed, load = SLOW * np.exp((friction - F0 - B * state) / A), SLOW if time < STEP else FAST
    return [STIFFNESS / NORMAL * (load - speed), (SLOW * np.exp(-state) - speed) / DC, speed]


time, random = np.arange(701) / 25, np.random.default_rng(3)
close = {"rtol": 1e-10, "atol": 1e-13, "max_step": 0.04}
friction, _, slip = solve_ivp(change, (0, 28), [F0, 0, 0], t_eval=time, **close).y
drift = lfilter([1], [1, -0.85], random.normal(0, 1e-4, len(time)))
friction += TREND * slip + drift + random.normal(0, 1.5e-4, len(time))
load_point = SLOW * time + (FAST - SLOW) * np.maximum(time - STEP, 0)
rows = [5208 + time, 8400 + 1e6 * load_point, friction * NORMAL * AREA / 1e3, 50 + 0 * time]
header = [
    "Synthetic record of a velocity step. Contact area 25 cm2",
    "Time\tLoad point\tShear\tNormal",
    "s\tmicron\tkN\tkN",
]
path, formats = (
    Path(__file__).parents[1] / "tutorials/velocity-step.txt",
    ["%.2f", "%.2f", "%.4f", "%.2f"],
)
np.savetxt(path, np.transpose(rows), formats, "\t", header="\n".join(header), comments="")
