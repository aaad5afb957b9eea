"""A measured series, and the part of a run that it measures."""

from collections.abc import Sized
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array
from ._errors import InputError, RunError, warn
from ._profile import series
from ._scenario import Changes, Scenario, Source
from ._simulation import table_of
from ._unknowns import shares

# The tables that a record can be of, each with the column that names its places.
PLACES = {"probes": "probe", "stations": "station", "series": None, "boundaries": "boundary"}
# The columns that stations and boundaries both have.
SHARED = ("ux", "uy", "uz")
# Of a Butterworth filter that runs forwards and backwards.
ORDER = 4


class Sampled(NamedTuple):
    """A column of a run at one place. `names` are those of its table, that place and itself."""

    names: list[str]
    times: Array
    values: Array

    def at(self, times: Array) -> Array:
        return np.asarray(np.interp(times, self.times, self.values))


class Record:
    """A measured series, with the scenario that should explain it.

    Args:
        time: the times of the measurements, in s from the start of the run. They set `time.end`.
        observed: the measured values, in the column's unit.
        column: a column of `probes`, `stations`, `series` or `boundaries`.
        probe: the probe, station or boundary, if the scenario has several.
        sigma: the standard deviation of the noise, for all samples or for each. A sample weighs
            `1 / sigma²`.
        trend: adds a multiple of the time, or of the model's slip, and fits it with the rest.
        band: `(low, high)` in Hz, where either may be `None`. Model and data are filtered alike,
            without a delay. The times must then be evenly spaced.
        set: keys of the scenario to change for this record.
    """

    def __init__(
        self,
        scenario: Source,
        time: ArrayLike,
        observed: ArrayLike,
        column: str,
        *,
        probe: str | None = None,
        sigma: ArrayLike | None = None,
        trend: Literal["time", "slip"] | None = None,
        band: tuple[float | None, float | None] | None = None,
        set: Changes = None,
    ) -> None:
        self._time, self._observed = series(time=time, observed=observed)
        if self._time.min() < 0 or np.ptp(self._time) == 0:
            raise InputError("a fit needs measurements at different times, from 0 on")
        if trend not in (None, "time", "slip"):
            raise InputError(f'`trend` is "time" or "slip", but not {trend!r}')
        self._column, self._probe, self._trend = column, probe, trend
        self._has_sigma, sigma = sigma is not None, 1.0 if sigma is None else sigma
        each = np.full(len(self._time), sigma) if np.ndim(sigma) == 0 else sigma
        self._sigma = series(time=time, sigma=each)[1]
        if self._sigma.min() <= 0:
            raise InputError(f"`sigma` must be positive, but is {self._sigma.min()}")
        self._gain = None if band is None else _gain(self._time, band)
        self._scenario, self._set = Scenario(scenario, set), dict(set or {})
        if column in SHARED:
            self._warn_of_namesake()

    def _warn_of_namesake(self) -> None:
        tables = self._scenario.to_dict()
        stations, boundaries = (tables.get(name, {}) for name in ("station", "boundary"))
        loaded = [name for name, own in boundaries.items() if own.get("kind") != "absorbing"]
        if self._probe in stations and self._probe in boundaries:
            doubt = f"a station and a boundary are both named `{self._probe}`. Rename one"
        elif self._probe is None and stations and loaded:
            doubt = f"the boundary `{loaded[0]}` has that column too. Give `probe`"
        else:
            return
        warn([f"`{self._column}` is read at the station, but {doubt}."], {""})

    def _filtered(self, values: Array) -> Array:
        if self._gain is None:
            return values
        from scipy.fft import dct, idct

        return np.asarray(idct(self._gain * dct(values)))

    def _find(self, run: _native.Simulation, column: str, probe: str | None) -> Sampled:
        for name, label in PLACES.items():
            table = table_of(run, name) if name in run.table_names() else None
            if table is None or column not in table.column_names:
                continue
            known = table[label].unique().to_pylist() if label else [None]
            is_elsewhere = probe and probe not in known and name == "stations" and column in SHARED
            if is_elsewhere or not known:
                continue
            if (probe not in known) if probe else len(known) > 1:
                raise InputError(f"`probe` must choose among those of `{name}`: {known}")
            # Each sample has a row for each of them, in one order.
            rows = slice(known.index(probe or known[0]), None, len(known))
            times, values = (np.asarray(table[each])[rows] for each in ("time", column))
            if times[-1] < self._time.max() * (1 - 1e-9) or not np.isfinite(values).all():
                raise RunError(f"the run does not have `{column}` at all the measured times")
            return Sampled([name, probe or known[0] or "", column], times, values)
        place = f" at `{probe}`" if probe else ""
        raise InputError(f"no probe, station, boundary or series has the column `{column}`{place}")

    def _on_interface(self, run: _native.Simulation, column: str) -> Sampled:
        """A column at the record's probe, or else its mean on the interfaces."""
        if "probes" in run.table_names() and self._column in table_of(run, "probes").column_names:
            return self._find(run, column, self._probe)
        return self._find(run, f"mean_{column}", None)

    def _of_interface(self, run: _native.Simulation, column: str) -> Array:
        return self._on_interface(run, column).at(self._time)

    def _model(self, run: _native.Simulation) -> Array:
        """Two rows: the model, and what its trend is a multiple of."""
        along = self._time * (self._trend == "time")
        along = self._of_interface(run, "slip") if self._trend == "slip" else along
        return np.array([self._find(run, self._column, self._probe).at(self._time), along])

    def _seeds(self, run: _native.Simulation, weights: Array) -> list[tuple[list[str], Array]]:
        """Takes the derivatives of a misfit by the rows of the model back to the run's samples."""
        read = [self._find(run, self._column, self._probe)]
        read += [self._on_interface(run, "slip")] if self._trend == "slip" else []
        return [
            (own.names, shares([own.times], [self._time], row))
            for own, row in zip(read, weights, strict=False)
        ]

    def _weights(self, model: Array) -> Array:
        """The derivatives of its misfit by the rows of a model. The filter is its own transpose."""
        return -np.outer([1, self._slope(model)], self._filtered(self._miss(model) / self._sigma))

    def _slope(self, model: Array) -> float:
        """The trend that fits best beside a model."""
        if self._trend is None:
            return 0.0
        miss, along = self._weighed(self._observed - model[0]), self._weighed(model[1])
        return float(miss @ along / (along @ along or 1))

    def _weighed(self, values: Array) -> Array:
        return self._filtered(values) / self._sigma

    def _miss(self, model: Array, slope: float | None = None) -> Array:
        """The weighed residual of a model with a trend, by default the best one."""
        slope = self._slope(model) if slope is None else slope
        return self._weighed(self._observed - model[0] - slope * model[1])


def _gain(time: Array, band: tuple[float | None, float | None]) -> Array:
    """The gain of the filter for each term of a cosine transform."""
    step = (time[-1] - time[0]) / (len(time) - 1)
    if step <= 0 or abs(np.diff(time) - step).max() > 0.1 * step:
        raise InputError("a `band` needs evenly spaced times, in order")
    frequency = np.arange(len(time)) / (2 * len(time) * step)
    low, high = band if isinstance(band, Sized) and len(band) == 2 else (np.nan, np.nan)
    low, high = low or 0.0, np.inf if high is None else high
    if not 0 <= low < high or np.count_nonzero((frequency >= low) & (frequency <= high)) < 4:
        raise InputError(
            f"`band` is (low, high) in Hz, and this record has frequencies from "
            f"{frequency[1]:.3g} to {frequency[-1]:.3g} Hz: {band} leaves too few of them"
        )
    if frequency[-1] * 1.01 < high < np.inf:
        warn([f"this record has no frequency above {frequency[-1]:.3g} Hz for `band` to cut"], {""})
    passed = 1 / (1 + (frequency / high) ** (2 * ORDER))
    return np.asarray(passed * (1 - 1 / (1 + (frequency / low) ** (2 * ORDER)) if low else 1))
