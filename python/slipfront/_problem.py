"""Records, and the keys that are varied to explain them."""

import dataclasses
import functools
import numbers
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _noise
from ._arrays import Array
from ._descent import descend, roughness
from ._errors import InputError, RunError, warn
from ._fit import Fit, Spread
from ._gradient import Gradient, Seeds
from ._guesses import Values, candidates, name_of
from ._profile import Profile
from ._record import Record
from ._result import Result
from ._runs import by_record, experiments, models_of
from ._scenario import Changes, Source
from ._search import Search, trend_columns
from ._simulation import summary_of, table_of
from ._unknowns import Unknowns
from ._watch import is_shown, progress_bar, thread_count, watched

Bounds = Mapping[str, tuple[float, float]] | None
# From this many unknowns on, a search first follows the adjoint, if they all have one.
MANY = 12


class Problem:
    """Records, and the keys of their scenarios that are varied to explain them.

    It can be pickled, and `predict` and `misfit` can be called from several threads at once.

    Args:
        parameters: the keys, each with a first guess of about the right size. For `None`, a record
            of `friction` gives one for `f0`, `a`, `b`, `dc`, `b2`, `dc2` and `slider.stiffness`.
            Any other key starts from its value in the scenario. If the guess is a `Profile`, its
            values are the unknowns, and the key's value is an array of their shape.
        bounds: the least and the greatest value of any of those keys.
        threads: shared among the runs; by default one per core.
        memory: the most bytes that a gradient records in memory for a run. The rest goes to a
            temporary file.

    Attributes:
        guesses: the first guess of each key.
        best: the best values that the latest `fit` has found, also if it was interrupted.
    """

    def __init__(
        self,
        records: Record | Sequence[Record],
        parameters: Mapping[str, float | Profile | None],
        bounds: Bounds = None,
        *,
        threads: int | None = None,
        memory: float = 2e9,
    ) -> None:
        self._records = [records] if isinstance(records, Record) else list(records)
        if not self._records or not all(isinstance(own, Record) for own in self._records):
            raise InputError("a problem needs a `Record`, or a list of them")
        unknowns = len(parameters) + sum(own._trend is not None for own in self._records)
        if not parameters or unknowns >= sum(len(own._time) for own in self._records):
            raise InputError("a fit needs parameters, and more measurements than it has of those")
        for key, guess in parameters.items():
            is_number = isinstance(guess, numbers.Real) and np.isfinite(guess)
            if not (is_number or isinstance(guess, Profile | None)):
                raise InputError(f"the guess of `{key}` must be a number, but is {guess!r}")
        if not memory >= 0:
            raise InputError(f"`memory` is a number of bytes, but is {memory}")
        self._unknowns, self._memory = Unknowns(parameters), int(min(memory, 2**62))
        self._limits = _limits(parameters, bounds or {})
        self._threads = thread_count(threads)
        self._experiments = experiments(self._records, list(parameters))
        self._keys, self._shown = list(parameters), {""}
        tried = [
            self._unknowns.by_key(np.clip(self._unknowns.flat(own), *self._limits))
            for own in candidates(self._records, parameters, self._run_of)
        ]
        self.guesses: dict[str, Any] = min(tried, key=self.misfit) if tried[1:] else tried[0]
        self.best: dict[str, Any] = dict(self.guesses)
        for own in self._experiments:
            built = own.build(own.base, self._settings(self.guesses), self._threads)
            own.obstacle = _native.obstacle(built)

    def _settings(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return self._unknowns.settings(self._unknowns.flat(values))

    def _run_of(self, values: Mapping[str, Any], index: int) -> _native.Simulation:
        own = by_record(self._experiments, self._experiments)[index]
        return watched(functools.partial(own.run, own.exact, values, self._threads), False, None)

    def _runs(self, values: Mapping[str, Any]) -> list[_native.Simulation]:
        def work(watch: _native.Watch) -> list[_native.Simulation]:
            runs = []
            for own in self._experiments:
                runs.append(own.run(own.exact, settings, self._threads, watch))
                messages.extend(watch.seen()[2])
            return runs

        settings, messages = self._settings(values), list[str]()
        runs = watched(work, False, None)
        self._warn_once(messages)
        return runs

    def _warn_once(self, messages: list[str]) -> None:
        """A sampler would get the same warning from every run, with other numbers in it."""
        for kind, message in {re.sub(r"[-\d.e]", "", own): own for own in messages}.items():
            warn([message] * (kind not in self._shown), {""})
            self._shown.add(kind)

    def _predicted(self, models: list[Array]) -> list[Array]:
        pairs = zip(self._records, models, strict=True)
        return [own._filtered(model[0] + own._slope(model) * model[1]) for own, model in pairs]

    def _cost(self, models: list[Array]) -> float:
        pairs = zip(self._records, models, strict=True)
        return sum(float(np.sum(own._miss(model) ** 2)) for own, model in pairs) / 2

    def predict(self, values: Mapping[str, Any]) -> list[Array]:
        """The model of each record at its times: with the trend that fits best, and in its band."""
        return self._predicted(models_of(self._records, self._experiments, self._runs(values)))

    def misfit(self, values: Mapping[str, Any]) -> float:
        """Half the sum of the squares of residual over `sigma`.

        It is infinite beyond the bounds, and for values that the scenario refuses or cannot run.
        """
        x, (low, high) = self._unknowns.flat(values), self._limits
        try:
            if not ((low <= x) & (x <= high)).all():
                return np.inf
            runs = self._runs(values)
        except (InputError, RunError):
            return np.inf
        try:
            return self._cost(models_of(self._records, self._experiments, runs))
        except RunError:
            return np.inf

    def gradient(
        self,
        values: Mapping[str, Any],
        slopes: Callable[[list[Array]], Sequence[ArrayLike]] | None = None,
    ) -> dict[str, Any]:
        """The derivative of `misfit` by each key, in the shape of its value.

        For the fields of an interface in a dynamic run on finite elements, it takes one run
        forwards and one backwards. Anything else takes two runs for each unknown, in parallel.

        Args:
            slopes: for a misfit of your own. It takes what `predict` gives, and returns the
                derivative of your misfit by each of those samples.
        """

        def seeds(models: list[Array]) -> list[Array]:
            found = (
                [np.array(own, float) for own in slopes(self._predicted(models))] if slopes else []
            )
            if [own.shape for own in found] != [own._time.shape for own in self._records]:
                raise InputError("`slopes` must return an array for each record, of its length")
            pairs = zip(self._records, found, strict=True)
            return [np.outer([1, 0], record._filtered(own)) for record, own in pairs]

        if slopes and any(own._trend for own in self._records):
            raise InputError("a `trend` is fitted by least squares, so it cannot go with `slopes`")
        found = self._gradient(self._unknowns.flat(values), seeds if slopes else self._weights)
        return self._unknowns.by_key(found[1])

    def _weights(self, models: list[Array]) -> list[Array]:
        return [own._weights(model) for own, model in zip(self._records, models, strict=True)]

    def _runs_of_gradient(self) -> Gradient:
        return Gradient(
            self._records, self._experiments, self._unknowns, self._limits, self._threads,
            self._memory, [],
        )  # fmt: skip

    def _gradient(self, x: Array, seeds: Seeds) -> tuple[list[Array], Array]:
        runs = self._runs_of_gradient()
        found = watched(functools.partial(runs.at, x, seeds), False, None)
        self._warn_once(runs.messages)
        return found

    def fit(
        self,
        *,
        correlated: bool = True,
        progress: bool | None = None,
        smoothing: Mapping[str, float] | None = None,
        gradients: int = 100,
    ) -> Fit:
        """Finds the minimum of the misfit that is nearest to the guesses.

        With a profile it follows the `gradient`, and gives no errors. After Ctrl-C, `best` holds
        the best values so far.

        Args:
            correlated: whether the errors allow for noise that is correlated in time.
            progress: counts the runs. By default it does in a terminal and in a notebook.
            smoothing: a weight for any of the profiles. A difference of `1 / weight` between two
                neighbouring values then costs as much as a sample that is one `sigma` off.
            gradients: the most that it takes.
        """
        if not correlated and any(own._gain is not None for own in self._records):
            raise InputError("a `band` correlates the noise, so the errors must allow for that")
        if gradients < 1:
            raise InputError(f"`gradients` must be at least 1, but is {gradients}")
        unknowns, penalty = self._unknowns, roughness(self._unknowns, smoothing or {})
        x = unknowns.flat(self.guesses)
        scale = unknowns.sizes(x, self._limits)
        covered = self._runs_of_gradient().covered
        descends = bool(unknowns.profiles) or (
            len(x) >= MANY and all(covered(own, x) == own.keys for own in self._experiments)
        )
        least, self.best = np.inf, dict(self.guesses)
        form = "{n} models in {elapsed}{postfix}"
        with progress_bar(bar_format=form, delay=0.5, disable=not is_shown(progress)) as bar:

            def report(values: Values, misfit: float) -> None:
                nonlocal least
                if misfit < least:
                    least, self.best = misfit, values
                bar.set_postfix_str(f"least misfit {least:.6g}", refresh=False)
                bar.update()

            def cost(x: Array) -> tuple[float, Array]:
                (models, slopes), (extra, more) = self._gradient(x, self._weights), penalty(x)
                report(unknowns.by_key(x), self._cost(models) + extra)
                return self._cost(models) + extra, slopes + more

            try:
                if descends:
                    x, has_settled = descend(cost, x, scale, self._limits, gradients)
                if unknowns.profiles:
                    found = self._without_errors(unknowns.by_key(x))
                    doubts = [f"the misfit still falls after {gradients} gradients"][has_settled:]
                else:
                    sizes = dict(zip(self._keys, scale, strict=True))
                    threads = self._threads or os.cpu_count() or 1
                    search = Search(
                        self._records, self._experiments, sizes, self._limits, threads, report
                    )
                    watched(functools.partial(search.run, x / scale), False, None)
                    found = self._outcome(search, correlated)
                    doubts = list(self._doubts(search, found))
            except KeyboardInterrupt as interrupt:
                interrupt.add_note(f"The best values so far are `problem.best`: {self.best}")
                raise
        self.best = dict(found.values)
        of_runs = [message for own in found.results for message in own.summary["warnings"]]
        warn([*doubts, *self._poor_fits(found), *of_runs], {""})
        return found

    def _without_errors(self, values: dict[str, Any]) -> Fit:
        runs = self._runs(values)
        return self._fit_of(values, runs, models_of(self._records, self._experiments, runs))

    def _fit_of(
        self, values: dict[str, Any], runs: list[_native.Simulation], models: list[Array]
    ) -> Fit:
        """The outcome at some values, with NaN for each error."""
        pairs = list(zip(self._records, models, strict=True))
        residuals = [own._miss(model) * own._sigma for own, model in pairs]
        trends = {
            n: (own._slope(model), np.nan) for n, (own, model) in enumerate(pairs) if own._trend
        }
        residual = np.concatenate(residuals)
        results = [
            Result({name: table_of(run, name) for name in run.table_names()}, summary_of(run))
            for run in runs
        ]
        results, rms = by_record(self._experiments, results), float(np.sqrt(np.mean(residual**2)))
        errors = {key: np.nan * own for key, own in values.items()}
        return Fit(values, errors, rms, residual, results[0], residuals, results, trends)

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
        found = self._fit_of(search.values(search.x), search.runs, models)
        trends = {n: (slope, next(errors)) for n, (slope, _) in found.trends.items()}
        return dataclasses.replace(found, errors=of_keys, trends=trends, _spread=spread)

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

    def _poor_fits(self, found: Fit) -> Iterator[str]:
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


def _limits(guesses: Mapping[str, Any], bounds: Mapping[str, tuple[float, float]]) -> Array:
    entries = {k: own._values if isinstance(own, Profile) else [own] for k, own in guesses.items()}
    for key, (low, high) in bounds.items():
        inside = (own is None or low <= own <= high for own in entries.get(key, [np.nan]))
        if not low < high or not all(inside):
            raise InputError(f"`{key}` has bounds, so it needs a first guess between them")
    rows = [bounds.get(key, (-np.inf, np.inf)) for key, own in entries.items() for _ in own]
    return np.array(rows, dtype=np.float64).T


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
