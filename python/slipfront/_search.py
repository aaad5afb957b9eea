"""Least squares over runs.

An adaptive run costs as much as it has samples. So the search takes few: just enough that straight
lines between them follow the model. A run at all the measured times then corrects those lines, and
the search goes on from there until that changes nothing.
"""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from . import _native
from ._arrays import Array
from ._errors import InputError, RunError
from ._fit import NUDGE
from ._record import Record
from ._runs import Experiment, models_of

# How often the search may start again, after a free step or a correction.
ROUNDS = 8
# How closely the straight lines follow the model, as a share of the residual.
CLOSE = 0.03


class Search:
    """Finds the nearest minimum. Its unknowns `x` are the values over their `scale`.

    Args:
        report: is told the values and the misfit of each model.
    """

    def __init__(
        self,
        records: Sequence[Record],
        experiments: list[Experiment],
        scale: dict[str, float],
        limits: Array,
        threads: int,
        report: Callable[[dict[str, float], float], None],
    ) -> None:
        self._records, self._experiments, self._threads = records, experiments, threads
        self._keys, self.scale = list(scale), np.array(list(scale.values()))
        self._limits, self._report = limits / self.scale, report
        self._knots = [own.times[[0, -1]] for own in experiments]
        self._rough = functools.lru_cache(2)(self._models)

    def values(self, x: Array | tuple[float, ...]) -> dict[str, float]:
        return dict(zip(self._keys, np.multiply(x, self.scale).tolist(), strict=True))

    def run(self, start: Array, watch: _native.Watch) -> None:
        """Leaves the best `x`, its `runs`, `models` and `slopes`, and SciPy's `outcome`."""
        from scipy.optimize import least_squares

        self._watch, self.x = watch, start
        self.runs, self.models = self._exact(start)
        cost = self._cost(self.models)
        # It ends when a step gains under a tenth of the variance of one sample.
        gain = 0.1 / sum(len(record._time) for record in self._records)
        with ThreadPoolExecutor(self._threads) as self._pool:
            for _ in range(ROUNDS):
                self._add_knots(self.models)
                self._renew_corrections()
                # The solver's test of the gradient is absolute, so the residual is of order one.
                self._size = np.sqrt(cost) or 1.0
                found = self.outcome = least_squares(
                    self._residual, self.x, self._jacobian, self._limits,
                    x_scale="jac", ftol=gain, gtol=1e-12,
                )  # fmt: skip
                # Its first steps are no longer than the guess, so from a tiny one they gain little.
                leap = np.clip(self.wanted(), *self._limits)
                is_early = np.sum(self._residual(leap) ** 2) < (2 - 20 * gain) * found.cost
                x = leap if is_early else found.x
                runs, models = self._exact(x)
                before, after = cost, self._cost(models)
                cost = min(before, after)
                if after > before * (1 + gain):
                    self._add_knots(models)
                    continue
                self.x, self.runs, self.models = x, runs, models
                miss = self._misses(models)
                left = found.jac @ np.linalg.lstsq(found.jac, miss, NUDGE)[0]
                is_level = left @ left <= 4 * gain * cost and self._follows(models)
                if not is_early and (is_level or cost >= before * (1 - 4 * gain)):
                    return
        self.outcome.update(success=False, message="it still moves after many searches")

    def wanted(self) -> Array:
        """Where a step without bounds would lead from the end of the search."""
        found = self.outcome
        return np.asarray(found.x - np.linalg.lstsq(found.jac, found.fun, NUDGE)[0])

    def _exact(self, x: Array) -> tuple[list[_native.Simulation], list[Array]]:
        values = self.values(x)
        runs = [own.run(own.exact, values, self._threads, self._watch) for own in self._experiments]
        return runs, models_of(self._records, self._experiments, runs)

    def _misses(self, models: list[Array], trends: Sequence[float | None] = ()) -> Array:
        rows = zip(self._records, models, trends or [None] * len(models), strict=True)
        return np.concatenate([record._miss(model, slope) for record, model, slope in rows])

    def _cost(self, models: list[Array]) -> float:
        return float(np.sum(self._misses(models) ** 2))

    def _lines(self, index: int, knots: Array, model: Array) -> Array:
        time = self._records[index]._time
        order = np.argsort(time, kind="stable")
        rows = (np.interp(knots, time[order], row[order]) for row in model)
        return np.array([np.interp(time, knots, row) for row in rows])

    def _excess(self, index: int, knots: Array, model: Array) -> Array:
        """How far the lines are from a model, over how far they may be."""
        record = self._records[index]
        allowed = CLOSE * np.sqrt(np.mean(record._miss(model) ** 2)) * record._sigma
        return np.asarray(abs(self._lines(index, knots, model)[0] - model[0]) / (allowed + 1e-300))

    def _follows(self, models: list[Array]) -> bool:
        """Whether the lines are near enough to these models for their slopes to give the errors."""
        return all(
            not own.is_listed or np.mean(self._excess(index, knots, models[index]) ** 2) < 100
            for own, knots in zip(self._experiments, self._knots, strict=True)
            for index in own.members
        )

    def _add_knots(self, models: list[Array]) -> None:
        """Adds knots until the lines follow these models."""
        for number, own in enumerate(self._experiments):
            knots = self._knots[number]
            for index in own.members if own.is_listed else []:
                time = self._records[index]._time
                knots = np.union1d(knots, [*np.sort(time)[:: 1 + len(time) // 32], time.max()])
                while (is_far := self._excess(index, knots, models[index]) > 1).any():
                    # Halve each span that misses.
                    places = np.searchsorted(own.times, knots)
                    spans = np.unique(np.searchsorted(knots, time[is_far]).clip(1, len(knots) - 1))
                    halves = own.times[(places[spans - 1] + places[spans]) // 2]
                    count, knots = len(knots), np.union1d(knots, halves)
                    if len(knots) == count:
                        break
            self._knots[number] = knots

    def _renew_corrections(self) -> None:
        """Samples the runs at the knots, and notes what their lines miss of the best models."""
        pairs = zip(self._experiments, self._knots, strict=True)
        self._bases = [own.sampled_at(knots) for own, knots in pairs]
        self._rough.cache_clear()
        rough = self._rough(tuple(self.x))
        self._corrections = [exact - own for exact, own in zip(self.models, rough, strict=True)]

    def _models(self, x: tuple[float, ...], share: int = 1) -> list[Array]:
        values, threads = self.values(x), max(1, self._threads // share)
        pairs = zip(self._experiments, self._bases, strict=True)
        runs = [own.run(base, values, threads, self._watch) for own, base in pairs]
        return models_of(self._records, self._experiments, runs)

    def _corrected(self, models: list[Array]) -> list[Array]:
        return [own + more for own, more in zip(models, self._corrections, strict=True)]

    def _residual(self, x: Array) -> Array:
        try:
            miss = self._misses(self._corrected(self._rough(tuple(x))))
        except (InputError, RunError):
            # The search then takes a shorter step.
            return np.full(sum(len(record._time) for record in self._records), np.inf)
        self._report(self.values(x), float(miss @ miss) / 2)
        return np.asarray(miss / self._size)

    def _jacobian(self, x: Array) -> Array:
        """Keeps the `slopes` at a fixed trend, and returns those at the best trend."""
        models = self._corrected(self._rough(tuple(x)))
        trends = [own._slope(model) for own, model in zip(self._records, models, strict=True)]
        here = self._misses(models, trends)

        def slope(step: Array) -> Any:
            there = self._corrected(self._models(tuple(x + step), len(x)))
            return (self._misses(there, trends) - here) / step.sum()

        def either_way(step: Array) -> Any:
            try:
                return slope(step)
            except (InputError, RunError):
                return slope(-step)

        nudges = NUDGE * np.maximum(abs(x), 0.01)
        nudges[x + nudges > self._limits[1]] *= -1
        self.slopes = np.array(list(self._pool.map(either_way, np.diag(nudges)))).T
        along = trend_columns(self._records, models)
        free = self.slopes - along @ np.linalg.lstsq(along, self.slopes, None)[0]
        return np.asarray(free / self._size)


def trend_columns(records: Sequence[Record], models: list[Array]) -> Array:
    """For each record with a trend, the change in all the residuals for a slope of one."""
    from scipy.linalg import block_diag

    columns = block_diag(
        *(-r._weighed(m[1])[:, None] for r, m in zip(records, models, strict=True))
    )
    return np.asarray(columns[:, [record._trend is not None for record in records]])
