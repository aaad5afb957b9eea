"""Unknowns of your own on the pairs, under the error control of a step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from ._errors import InputError

# Where a trial is cut in two. No period of a source divides both parts, as one could two halves.
CUT = (3 - 5**0.5) / 2
# The pore pressure may bend this many times more within a step than the step may err.
BEND = 10.0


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
            raise InputError(
                f"`pore_pressure` must return one number, or {pairs}: one for each pair"
            )
        return np.full(pairs, pressure, dtype=float)

    def _cross(
        self, start: float, duration: float, pairs: bytearray, is_fixed: bool, stands: bool
    ) -> tuple[Array, float]:
        """The pore pressure after a trial, and its error: the change on crossing it in two parts.

        An exact `evolve` shows no such change, however many of its periods a trial spans. The
        bend in the pressure then keeps the step short enough for the pairs to feel each.
        """
        before, after = np.frombuffer(pairs).reshape(2, -1, len(Pairs._fields)).transpose(0, 2, 1)
        count, between, first = before.shape[1], before + CUT * (after - before), CUT * duration
        on_the_way = self._after(self.unknowns, start, first, before, between)
        end = self._after(on_the_way, start + first, duration - first, between, after)
        pressure = self._pressure(end, count)
        if stands:
            self.unknowns = end
        if stands or is_fixed:
            return pressure, 0.0
        whole = self._pressure(self._after(self.unknowns, start, duration, before, after), count)
        straight = CUT * pressure + (1 - CUT) * self._pressure(self.unknowns, count)
        bend = self._pressure(on_the_way, count) - straight
        return pressure, float(np.abs([pressure - whole, bend / BEND]).max())
