"""Records, and the keys that are varied to explain them."""

import functools
import numbers
import os
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _noise
from ._arrays import Array
from ._errors import InputError, RunError, warn
from ._fit import Fit, Spread
from ._guesses import Values, candidates, name_of
from ._record import Record
from ._result import Result
from ._runs import by_record, experiments, models_of
from ._scenario import Changes, Source
from ._search import Search, trend_columns
from ._simulation import summary_of, table_of
from ._watch import is_shown, progress_bar, thread_count, watched

Bounds = Mapping[str, tuple[float, float]] | None


class Problem:
    """Records, and the keys of their scenarios that are varied to explain them.

    It can be pickled, and `predict` and `misfit` can be called from several threads at once.

    Args:
        parameters: the keys, each with a first guess of about the right size. For `None`, a record
            of `friction` gives one for `f0`, `a`, `b`, `dc`, `b2`, `dc2` and `slider.stiffness`.
            Any other key starts from its value in the scenario.
        bounds: the least and the greatest value of any of those keys.
        threads: shared among the runs; by default one per core.

    Attributes:
        guesses: the first guess of each key.
        best: the best values that the latest `fit` has found, also if it was interrupted.
    """

    def __init__(
        self,
        records: Record | Sequence[Record],
        parameters: Mapping[str, float | None],
        bounds: Bounds = None,
        *,
        threads: int | None = None,
    ) -> None:
        self._records = [records] if isinstance(records, Record) else list(records)
        if not self._records or not all(isinstance(own, Record) for own in self._records):
            raise InputError("a problem needs a `Record`, or a list of them")
        unknowns = len(parameters) + sum(own._trend is not None for own in self._records)
        if not parameters or unknowns >= sum(len(own._time) for own in self._records):
            raise InputError("a fit needs parameters, and more measurements than it has of those")
        for key, guess in parameters.items():
            if guess is not None and not (isinstance(guess, numbers.Real) and np.isfinite(guess)):
                raise InputError(f"the guess of `{key}` must be a number, but is {guess!r}")
        self._limits, self._threads = _limits(parameters, bounds or {}), thread_count(threads)
        self._experiments = experiments(self._records, list(parameters))
        self._keys, self._shown = list(parameters), {""}
        tried = [
            dict(zip(own, np.clip(list(own.values()), *self._limits).tolist(), strict=True))
            for own in candidates(self._records, parameters, self._run_of)
        ]
        self.guesses: dict[str, float] = min(tried, key=self.misfit) if tried[1:] else tried[0]
        self.best: dict[str, float] = dict(self.guesses)
        for own in self._experiments:
            own.build(own.base, self.guesses, self._threads)

    def _run_of(self, values: Values, index: int) -> _native.Simulation:
        own = by_record(self._experiments, self._experiments)[index]
        return watched(functools.partial(own.run, own.exact, values, self._threads), False, None)

    def _runs(self, values: Mapping[str, float]) -> list[_native.Simulation]:
        def work(watch: _native.Watch) -> list[_native.Simulation]:
            runs = []
            for own in self._experiments:
                runs.append(own.run(own.exact, values, self._threads, watch))
                messages.extend(watch.seen()[2])
            return runs

        messages: list[str] = []
        runs = watched(work, False, None)
        # A sampler would get the same warning from every run, with other numbers in it.
        for kind, message in {re.sub(r"[-\d.e]", "", own): own for own in messages}.items():
            warn([message] * (kind not in self._shown), {""})
            self._shown.add(kind)
        return runs

    def _checked(self, values: Mapping[str, float]) -> Array:
        if not hasattr(values, "keys") or set(values.keys()) != set(self._keys):
            raise InputError(f"the values must be a dict with the keys {', '.join(self._keys)}")
        return np.array([values[key] for key in self._keys], dtype=np.float64)

    def predict(self, values: Mapping[str, float]) -> list[Array]:
        """The model of each record at its times: with the trend that fits best, and in its band."""
        self._checked(values)
        models = models_of(self._records, self._experiments, self._runs(values))
        pairs = zip(self._records, models, strict=True)
        return [own._filtered(model[0] + own._slope(model) * model[1]) for own, model in pairs]

    def misfit(self, values: Mapping[str, float]) -> float:
        """Half the sum of the squares of residual over `sigma`.

        It is infinite beyond the bounds, and for values that the scenario refuses or cannot run.
        """
        x, (low, high) = self._checked(values), self._limits
        try:
            if not ((low <= x) & (x <= high)).all():
                return np.inf
            runs = self._runs(values)
        except (InputError, RunError):
            return np.inf
        try:
            pairs = zip(
                self._records, models_of(self._records, self._experiments, runs), strict=True
            )
        except RunError:
            return np.inf
        return sum(float(np.sum(own._miss(model) ** 2)) for own, model in pairs) / 2

    def fit(self, *, correlated: bool = True, progress: bool | None = None) -> Fit:
        """Finds the minimum of the misfit that is nearest to the guesses.

        After Ctrl-C, `best` holds the best values so far.

        Args:
            correlated: whether the errors allow for noise that is correlated in time.
            progress: counts the runs. By default it does in a terminal and in a notebook.
        """
        if not correlated and any(own._gain is not None for own in self._records):
            raise InputError("a `band` correlates the noise, so the errors must allow for that")
        guess, (low, high) = self._checked(self.guesses), self._limits
        # A guess of zero takes its size from its bounds.
        scale = np.where(guess != 0, abs(guess), np.where(np.isfinite(high - low), high - low, 1))
        least, self.best = np.inf, dict(self.guesses)
        form = "{n} models in {elapsed}{postfix}"
        with progress_bar(bar_format=form, delay=0.5, disable=not is_shown(progress)) as bar:

            def report(values: Values, misfit: float) -> None:
                nonlocal least
                if misfit < least:
                    least, self.best = misfit, values
                bar.set_postfix_str(f"least misfit {least:.6g}", refresh=False)
                bar.update()

            sizes = dict(zip(self._keys, scale, strict=True))
            threads = self._threads or os.cpu_count() or 1
            search = Search(self._records, self._experiments, sizes, self._limits, threads, report)
            try:
                watched(functools.partial(search.run, guess / scale), False, None)
            except KeyboardInterrupt as interrupt:
                interrupt.add_note(f"The best values so far are `problem.best`: {self.best}")
                raise
        found = self._outcome(search, correlated)
        self.best = dict(found.values)
        of_runs = [message for own in found.results for message in own.summary["warnings"]]
        warn([*self._doubts(search, found), *of_runs], {""})
        return found

    def _outcome(self, search: Search, correlated: bool) -> Fit:
        records, models = self._records, search.models
        misses = [own._miss(model) for own, model in zip(records, models, strict=True)]
        miss, along = np.concatenate(misses), trend_columns(records, models)
        starts = np.cumsum([0, *map(len, misses)])
        parts = [
            (start + rows, own._gain)
            for own, start in zip(records, starts, strict=False)
            for rows in _noise.stretches(own._time)
        ]

        def noise(basis: Array) -> Array:
            if correlated and basis.size:
                return _noise.covariance(basis, miss, parts)
            return np.asarray(np.eye(basis.shape[1]) * (miss @ miss) / (len(miss) - basis.shape[1]))

        spread = Spread(np.hstack([search.slopes / search.scale, along]), noise)
        errors = iter([spread.error(row) for row in np.eye(len(spread.covariance))])
        of_keys = {key: next(errors) for key in self._keys}
        trends = {
            n: (own._slope(models[n]), next(errors)) for n, own in enumerate(records) if own._trend
        }
        residuals = [each * own._sigma for each, own in zip(misses, records, strict=True)]
        residual = np.concatenate(residuals)
        results = [
            Result({name: table_of(run, name) for name in run.table_names()}, summary_of(run))
            for run in search.runs
        ]
        results, rms = by_record(self._experiments, results), float(np.sqrt(np.mean(residual**2)))
        values = search.values(search.x)
        return Fit(values, of_keys, rms, residual, results[0], residuals, results, trends, spread)

    def _doubts(self, search: Search, found: Fit) -> Iterator[str]:
        if not search.outcome.success:
            yield f"the fit has not converged: {search.outcome.message}"
        # The search stops short of a bound. A free step from there shows if it wanted to go on.
        wanted, (low, high) = search.wanted() * search.scale, self._limits
        at_bound = (search.outcome.active_mask != 0) | (wanted < low) | (wanted > high)
        for (key, value), is_at_bound in zip(found.values.items(), at_bound, strict=True):
            error, guess = found.errors[key], abs(self.guesses[key])
            is_positive = name_of(key) in ("a", "dc", "dc2", "stiffness")
            has_moved = guess > 0 and not 0.03 * guess < abs(value) < 30 * guess
            if is_at_bound:
                yield f"`{key}` is at a bound, so its error means little"
            if np.isinf(error) or (guess > 0 and error > 10 * max(guess, abs(value))):
                yield f"the data do not determine `{key}`"
            elif error > 0.5 * abs(value) and (is_positive or has_moved) and not is_at_bound:
                yield (
                    f"`{key}` has collapsed or run away, to {value:.3g} ± {error:.2g}, so its "
                    "error means little. Fix it, or try other guesses or a simpler law."
                )
        for index, (own, residual) in enumerate(zip(self._records, found.residuals, strict=True)):
            size = np.sqrt(np.mean((residual / own._sigma) ** 2))
            noise = _noise.scatter((residual / own._sigma)[np.argsort(own._time)])
            is_visible = np.std(residual) > 1e-3 * np.std(own._observed) and own._gain is None
            if own._has_sigma and size > 3:
                yield (
                    f"the residual of record {index} is {size:.2g} times its `sigma`. The model "
                    "misses part of the record, or the search has found a poor minimum."
                )
            elif not own._has_sigma and is_visible and size > 5 * noise:
                yield (
                    f"the residual of record {index} is far above its scatter from sample to "
                    "sample. The model may miss part of the record, or the search may have found a "
                    "poor minimum. If the noise is that smooth, give its size as `sigma`."
                )
        if len({own._column for own in self._records if not own._has_sigma}) > 1 or (
            len({own._has_sigma for own in self._records}) > 1
        ):
            yield "a record without `sigma` weighs as if its noise were 1, in its column's SI unit"


def _limits(
    guesses: Mapping[str, float | None], bounds: Mapping[str, tuple[float, float]]
) -> Array:
    for key, (low, high) in bounds.items():
        guess = guesses.get(key, np.nan)
        if not low < high or not low <= (low if guess is None else guess) <= high:
            raise InputError(f"`{key}` has bounds, so it needs a first guess between them")
    return np.array([bounds.get(key, (-np.inf, np.inf)) for key in guesses], dtype=np.float64).T


def fit(
    scenario: Source,
    time: ArrayLike,
    observed: ArrayLike,
    column: str,
    parameters: Mapping[str, float | None],
    *,
    bounds: Bounds = None,
    probe: str | None = None,
    set: Changes = None,
    threads: int | None = None,
) -> Fit:
    """Varies keys of a scenario until a column matches a measured series.

    It is short for `Problem.fit` with one `Record`, which describe the arguments.
    """
    record = Record(scenario, time, observed, column, probe=probe, set=set)
    return Problem(record, parameters, bounds, threads=threads).fit()
