"""Least squares over runs."""

import functools
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array
from ._errors import InputError, RunError, warn
from ._profile import Profile, series
from ._result import Result
from ._scenario import Changes, Scenario, Source
from ._simulation import Simulation
from ._watch import thread_count, watched

# The change in a parameter for its derivative, as a share of its size.
NUDGE = 1e-5
# How often the search may start again, after a free step.
LEAPS = 4
ROUGH_SAMPLES = 1000


@dataclass(frozen=True)
class Fit:
    """The outcome of `fit`.

    Attributes:
        values: the best value of each key.
        errors: their standard errors, if the noise is independent from sample to sample.
        rms: the root mean square of the residual.
        residual: the observed values less the model's.
        result: the run with the best values.
    """

    values: dict[str, float]
    errors: dict[str, float]
    rms: float
    residual: Array = field(repr=False)
    result: Result = field(repr=False)


def fit(
    scenario: Source,
    time: ArrayLike,
    observed: ArrayLike,
    column: str,
    parameters: Mapping[str, float],
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    probe: str | None = None,
    set: Changes = None,
    threads: int | None = None,
) -> Fit:
    """Varies keys of a scenario until a column matches a measured series.

    It finds the nearest minimum of the squared residual. It chooses `time.end`, and samples the
    run at the measured times, or with a fixed step at every step.

    Args:
        time: the times of the measurements, in s from the start of the run.
        observed: the measured values, in the column's unit.
        column: a column of `probes`, `stations` or `series`.
        parameters: the keys to vary, each with a first guess of about the right size.
        bounds: the least and the greatest value of any of those keys.
        probe: the probe or station, if the scenario has several.
        threads: shared among the runs; by default one per core.
    """
    times, data = series(time=time, observed=observed)
    keys, guess = list(parameters), np.array(list(parameters.values()), dtype=np.float64)
    if times.min() < 0 or not 0 < len(keys) < len(times):
        raise InputError("a fit needs times from 0 on, and more of them than it has parameters")
    low, high = _bounds(parameters, bounds or {})
    base = Scenario(scenario, set)
    base["time.end"] = times.max()
    stages = _samplings(base, times)
    # A guess of zero takes its size from its bounds.
    scale = np.where(guess != 0, abs(guess), np.where(np.isfinite(high - low), high - low, 1))

    count = thread_count(threads) or os.cpu_count() or 1

    def search(start: Array, watch: _native.Watch) -> Any:
        from scipy.optimize import least_squares

        @functools.lru_cache(maxsize=2 * len(keys) + 2)
        def model(scaled: tuple[float, ...], threads: int = count) -> Array:
            changes = dict(zip(keys, scaled * scale, strict=True))
            simulation = _native.Simulation(None, Scenario(base, changes)._native, threads, None)
            if simulation.advance(np.inf, watch, None):
                raise KeyboardInterrupt
            return data - _sample(simulation, column, probe, times)

        def residual(scaled: Array) -> Array:
            try:
                return model(tuple(scaled)) / size
            except (InputError, RunError):
                # The search then takes a shorter step.
                return np.full_like(data, np.inf)

        def jacobian(scaled: Array) -> Array:
            nudges = NUDGE * np.maximum(abs(scaled), 0.01)
            nudges[(scaled + nudges) * scale > high] *= -1
            each = max(1, count // len(keys))
            with ThreadPoolExecutor(count) as pool:
                rows = list(pool.map(lambda row: model(tuple(row), each), scaled + np.diag(nudges)))
            return np.asarray((np.array(rows) - model(tuple(scaled))).T / nudges / size)

        # The solver's test of the gradient is absolute, so the residual is made of order one.
        size = float(np.linalg.norm(model(tuple(start)))) or 1.0
        # It ends when a step gains under a tenth of the variance of one sample.
        ends = {"ftol": 0.1 / len(data), "gtol": 1e-12}
        limits = (low / scale, high / scale)
        for _ in range(LEAPS):
            found = least_squares(residual, start, jacobian, limits, x_scale="jac", **ends)
            # Its first steps are no longer than the guess, so from a tiny one they gain little.
            start = np.clip(found.x - np.linalg.lstsq(found.jac, found.fun, NUDGE)[0], *limits)
            if not np.sum(residual(start) ** 2) < (2 - 20 * ends["ftol"]) * found.cost:
                break
        return found, found.jac * size, model(tuple(found.x))

    start = guess / scale
    for sampling in stages:
        base = Scenario(base, sampling)
        found, slopes, misses = watched(functools.partial(search, start), False, None)
        start = found.x
    best = Simulation(base, dict(zip(keys, found.x * scale, strict=True)), threads)
    errors = _errors(slopes, misses) * scale
    doubts = [] if found.success else [f"the fit has not converged: {found.message}"]
    # The search stops short of a bound. A free step from there shows whether it wanted to go on.
    wanted = (found.x - np.linalg.lstsq(slopes, misses, rcond=NUDGE)[0]) * scale
    at_bound = (found.active_mask != 0) | (wanted < low) | (wanted > high)
    for key, error, side in zip(keys, errors, at_bound, strict=True):
        doubts += [f"`{key}` is at a bound, so its error means little"] if side else []
        doubts += [f"the data do not determine `{key}`"] if np.isinf(error) else []
    warn(doubts, {""})
    values, errors_by_key = (
        dict(zip(keys, each.tolist(), strict=True)) for each in (found.x * scale, errors)
    )
    return Fit(values, errors_by_key, float(np.sqrt(np.mean(misses**2))), misses, best.run())


def _bounds(guesses: Mapping[str, float], bounds: Mapping[str, tuple[float, float]]) -> Array:
    for key, (low, high) in bounds.items():
        if key not in guesses or not low <= guesses[key] <= high or low == high:
            raise InputError(f"`{key}` has bounds, so it needs a first guess between them")
    return np.array([bounds.get(key, (-np.inf, np.inf)) for key in guesses], dtype=np.float64).T


def _samplings(scenario: Scenario, times: Array) -> list[dict[str, object]]:
    """The keys that sample the run, for each search in turn."""
    distinct, model = np.unique(times), scenario.to_dict().get("model", {})
    if len(distinct) < 2:
        raise InputError("a fit needs measurements at different times")
    solver, regime = (str(model.get(key, "")).lower() for key in ("solver", "regime"))
    every_step = {"output.series": 0}
    if solver != "slider" and regime in ("", "dynamic"):
        return [dict(every_step)]
    chosen = [distinct]
    # The slider's cost is in its samples, so a first search takes few of them.
    if solver == "slider" and len(distinct) > 3 * ROUGH_SAMPLES:
        chosen.insert(0, distinct[:: len(distinct) // ROUGH_SAMPLES])
    others = every_step if regime == "switching" else {}
    if not others and "output.series" in scenario:
        del scenario["output.series"]
    return [{"output.times": Profile(t=some, values=0 * some), **others} for some in chosen]


def _sample(simulation: _native.Simulation, column: str, probe: str | None, times: Array) -> Array:
    import pyarrow as pa

    for name, label in [("probes", "probe"), ("stations", "station"), ("series", None)]:
        if name not in simulation.table_names():
            continue
        table = pa.RecordBatchReader.from_stream(simulation.table(name)).read_next_batch()
        if column not in table.column_names:
            continue
        known = table[label].unique().to_pylist() if label else [None]
        if (probe not in known) if probe else len(known) > 1:
            raise InputError(f"`probe` must choose among those of `{name}`: {known}")
        # Each sample has a row for each of them, in one order.
        rows = slice(known.index(probe or known[0]), None, len(known))
        sampled, values = (
            np.array(table[each].to_pylist()[rows], float) for each in ("time", column)
        )
        if sampled[-1] < times.max() * (1 - 1e-9) or not np.isfinite(values).all():
            raise RunError(f"the run does not have `{column}` at all the measured times")
        return np.asarray(np.interp(times, sampled, values))
    raise InputError(f"no probe, station or series has the column `{column}`")


def _errors(jacobian: Array, residual: Array) -> Array:
    """Standard errors. That of a parameter which the others can stand in for is infinite."""
    variance = residual @ residual / (jacobian.shape[0] - jacobian.shape[1])
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1
    _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    # The derivatives are differences, and no more exact than the nudge.
    is_seen = singular > NUDGE
    spread = np.sqrt(variance * ((directions[is_seen].T / singular[is_seen]) ** 2).sum(axis=1))
    return np.where((abs(directions[~is_seen]) > 0.01).any(axis=0), np.inf, spread / norms)
