"""Unknowns of your own on the pairs, under the error control of a step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Array = NDArray[np.float64]


class Pairs(NamedTuple):
    """The pairs at one time, in the order of `Simulation.pairs`. In 2D the dip parts are zero."""

    slip: Array
    slip_rate: Array
    shear_traction: Array
    normal_traction: Array
    pore_pressure: Array
    dip_slip: Array
    dip_slip_rate: Array
    dip_shear_traction: Array


class Trial(NamedTuple):
    """A stretch of time, in s, over which the pairs change linearly from `before` to `after`."""

    start: float
    duration: float
    before: Pairs
    after: Pairs


class Term:
    """From `Simulation.add_term`. Its attribute `unknowns` has their values at the latest step."""

    def __init__(
        self,
        unknowns: ArrayLike,
        evolve: Callable[[Array, Trial], ArrayLike],
        pore_pressure: Callable[[Array], ArrayLike],
    ) -> None:
        self.unknowns: Array = np.array(unknowns, dtype=float)
        self._evolve, self._pore_pressure = evolve, pore_pressure
        if not (callable(evolve) and callable(pore_pressure)):
            raise InputError("`evolve` and `pore_pressure` of a term must be functions")
        if not np.isfinite(self.unknowns).all():
            raise InputError("the `unknowns` of a term must be finite")

    def _after(self, unknowns: Array, start: float, duration: float, *ends: Array) -> Array:
        if duration == 0:
            return unknowns
        trial = Trial(start, duration, *(Pairs(*end.copy()) for end in ends))
        # The copies let a function work in place, in a trial that is then rejected.
        evolved = self._evolve(unknowns.copy(), trial)
        if evolved is None or np.shape(evolved) != unknowns.shape:
            raise InputError(f"`evolve` must return the unknowns, of the shape {unknowns.shape}")
        return np.array(evolved, dtype=float)

    def _pressure(self, unknowns: Array, pairs: int) -> Array:
        pressure = self._pore_pressure(unknowns.copy())
        if pressure is None or np.shape(pressure) not in ((), (pairs,)):
            raise InputError(f"`pore_pressure` must return one number, or {pairs}: one for each pair")
        return np.full(pairs, pressure, dtype=float)

    def _cross(
        self, start: float, duration: float, pairs: bytearray, is_fixed: bool, stands: bool
    ) -> tuple[Array, float]:
        """The pore pressure after a trial. Its error is the change on taking two half steps."""
        before, after = np.frombuffer(pairs).reshape(2, -1, len(Pairs._fields)).transpose(0, 2, 1)
        count, middle, half = before.shape[1], 0.5 * (before + after), 0.5 * duration
        halfway = self._after(self.unknowns, start, half, before, middle)
        end = self._after(halfway, start + half, half, middle, after)
        pressure, error = self._pressure(end, count), 0.0
        if stands:
            self.unknowns = end
        elif not is_fixed:
            whole = self._after(self.unknowns, start, duration, before, after)
            error = float(np.abs(pressure - self._pressure(whole, count)).max())
        return pressure, error
