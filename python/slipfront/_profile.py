"""Arrays as the values of keys."""

import copy
import datetime
import functools
import hashlib
import os
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, warn

AXES = "xyzt"


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """A folder that lasts as long as the process."""
    return tempfile.TemporaryDirectory(prefix="slipfront-")


def store(data: bytes) -> str:
    """The path of a file with these contents."""
    path = Path(_scratch().name, f"profile-{hashlib.sha256(data).hexdigest()[:16]}.csv")
    if not path.exists():
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(data)
        os.replace(draft.name, path)
    return path.as_posix()


def stored_in(text: str) -> dict[str, bytes]:
    """The contents of each stored file that a scenario's text names."""
    paths = re.findall(re.escape(Path(_scratch().name).as_posix()) + r"/profile-\w+\.csv", text)
    return {path: Path(path).read_bytes() for path in paths}


class Profile:
    """Arrays as a field or a load, interpolated linearly along any of `x`, `y`, `z` and `t`.

    With several of them it is a grid. `values` then has an axis for each, in that order, whatever
    the order of the keywords: `values[i, j]` is at `x[i]` and `t[j]`. All arrays may instead be
    flat, with an entry per point.

    Values whose axes are labelled with those names need nothing else: an xarray `DataArray`, or a
    pandas `Series` or `DataFrame`. Durations, such as `timedelta64`, count in seconds.
    A result folder keeps a profile as a CSV file among its inputs.
    """

    def __init__(self, *, values: ArrayLike, **along: ArrayLike | None) -> None:
        if unknown := along.keys() - set(AXES):
            raise TypeError(f"a profile is along `x`, `y`, `z` or `t`, not `{unknown.pop()}`")
        given = {name: axis for name, axis in along.items() if axis is not None}
        labels = _labels(values)
        if labels and given.keys() in (set(), labels.keys()):
            given = labels | given
            order = np.argsort([AXES.index(name) for name in labels])
            values = np.transpose(np.asarray(values), order)
        elif not given:
            raise InputError("a profile needs at least one of `x`, `y`, `z` and `t`")
        else:
            _warn_of_order(given, np.shape(values))
        axes = {name: given[name] for name in AXES if name in given}
        self._along, self._shape = list(axes), np.shape(values)
        if len(axes) > 1 and np.ndim(values) > 1:
            if all(np.ndim(axis) == 1 for axis in axes.values()):
                axes = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
            if shapes := {np.shape(axis) for axis in axes.values()} - {np.shape(values)}:
                raise InputError(
                    f"`values` has the shape {np.shape(values)}, but a grid along "
                    f"{' and '.join(axes)} has {shapes.pop()}"
                )
            axes, values = (
                {name: np.ma.ravel(axis) for name, axis in axes.items()},
                np.ma.ravel(values),
            )
        *self._axes, self._values = series(**axes, values=values)

    def _with(self, values: NDArray[np.float64]) -> "Profile":
        """Other values, flat, at the same points."""
        other = copy.copy(self)
        other._values = values
        return other

    def _table(self) -> dict[str, str | list[str]]:
        rows = np.column_stack([*self._axes, self._values]).tolist()
        lines = [[*self._along, "value"], *(map(repr, row) for row in rows)]
        text = "".join(",".join(line) + "\n" for line in lines)
        along = self._along if len(self._along) > 1 else self._along[0]
        return {"file": store(text.encode()), "column": "value", "along": along}


def _labels(values: Any) -> dict[str, ArrayLike]:
    """The coordinates of a labelled array in the order of its axes, if all have our names."""
    if hasattr(values, "dims"):
        found = [(name, values.coords.get(name)) for name in values.dims]
    else:
        found = [(axis.name, axis) for axis in getattr(values, "axes", [])]
    named = {"t" if name == "time" else name: axis for name, axis in found if axis is not None}
    return named if len(named) == len(found) and named.keys() <= set(AXES) else {}


def _warn_of_order(given: dict[str, ArrayLike], shape: tuple[int, ...]) -> None:
    """The shape of a square array cannot show that it was meant the other way round."""
    order = [name for name in AXES if name in given]
    lengths = [tuple(np.size(given[name]) for name in names) for names in (given, order)]
    if list(given) != order and lengths[0] == lengths[1] == shape:
        message = (
            f"the axes of `values` are read as ({', '.join(order)}), although the keywords come as "
            f"({', '.join(given)}). Transpose it if need be, and write the keywords in that order."
        )
        warn([message], {""})


def in_seconds(name: str, array: ArrayLike) -> Any:
    """An array with any durations in seconds, whatever their ticks."""
    values: Any = np.ma.asarray(array)
    first = values.data.flat[0] if values.size else None
    if isinstance(first, np.datetime64 | datetime.date):
        raise InputError(f"`{name}` holds dates\nhelp: subtract the date at which the run starts")
    if isinstance(first, np.timedelta64 | datetime.timedelta):
        second: Any = (
            datetime.timedelta(seconds=1) if values.dtype == object else np.timedelta64(1, "s")
        )
        return np.ma.array(values.data / second, mask=values.mask, dtype=np.float64)
    return values


def series(**arrays: ArrayLike) -> list[NDArray[np.float64]]:
    """Arrays that must be flat, finite and of one length."""
    flat = [in_seconds(*named).astype(np.float64).filled(np.nan) for named in arrays.items()]
    for name, array in zip(arrays, flat, strict=True):
        if array.ndim != 1 or array.shape != flat[0].shape or array.size < 2:
            shapes = " and ".join(f"`{n}` {a.shape}" for n, a in zip(arrays, flat, strict=True))
            raise InputError(f"these must be flat, and of one length above 1: {shapes}")
        if not np.isfinite(array).all():
            index = np.flatnonzero(~np.isfinite(array))[0]
            raise InputError(f"`{name}` must be finite, but is {array[index]} at index {index}")
    return flat
