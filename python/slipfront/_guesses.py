"""First guesses, from the scenario or from a record of friction."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arrays import Array
from ._errors import InputError
from ._record import Record

Values = dict[str, float]
READ = ("f0", "a", "b", "dc", "b2", "dc2", "stiffness")


def name_of(key: str) -> str:
    return key.rsplit(".", 1)[-1]


def candidates(
    records: Sequence[Record],
    given: Mapping[str, Any],
    run: Callable[[Values, int], _native.Simulation],
) -> list[Values]:
    """Sets of values to try, which differ in the keys that have no guess.

    Args:
        run: runs the scenario of the record with that number.
    """
    known = {key: value for key, value in given.items() if value is not None}
    index = next((n for n, own in enumerate(records) if own._column == "friction"), None)
    for key in given.keys() - known.keys():
        if index is None or name_of(key) not in READ:
            found = [own._scenario[key] for own in records if key in own._scenario]
            if not found or not isinstance(found[0], int | float):
                raise InputError(
                    f"`{key}` needs a first guess, since the scenario gives it no number\nhelp: a "
                    f"record of `friction` gives guesses for {', '.join(READ)}"
                )
            known[key] = float(found[0])
    if index is None or len(known) == len(given):
        return [{key: known[key] for key in given}]
    record = records[index]
    level, swing = _level_and_swing(record._observed[np.argsort(record._time)])

    def values(length: float, stiffness: float, a: float, share: float) -> Values:
        b = share * a / (2 if any(name_of(key) == "b2" for key in given) else 1)
        read = dict(zip(READ, (level, a, b, length, b, 8 * length, stiffness), strict=True))
        return {key: known[key] if key in known else read[name_of(key)] for key in given}

    # A stiff, strengthening slider follows its load point, which shows how far the sample slides.
    trial = run(values(1e-4, 1e14, swing, 0.5), index)
    slip = float(np.ptp(record._of_interface(trial, "slip"))) or 1e-4
    normal = float(np.mean(record._of_interface(trial, "normal_traction")))
    # In a hold the rate changes by many decades, so a far smaller `a` has that range.
    return [
        values(length, 10 * normal * a / length, a, share)
        for length in slip * np.array([0.003, 0.02, 0.1])
        for a in (swing, swing / 6)
        for share in (0.5, 1.5)
    ]


def _level_and_swing(friction: Array) -> tuple[float, float]:
    """The friction at the start, and the size of `a` that would explain its range."""
    from scipy.ndimage import median_filter

    swing = float(np.ptp(median_filter(friction, min(5, len(friction))))) / 2
    return float(np.median(friction[: 1 + len(friction) // 20])), swing or 1e-3
