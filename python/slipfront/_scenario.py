"""Scenarios, and Python's values as TOML."""

import functools
import hashlib
import json
import numbers
import os
import re
import tempfile
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._errors import InputError
from ._law import Law

Source = Union[str, os.PathLike[str], Mapping[str, Any], "Scenario"]
Changes = Mapping[str, object] | None


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """A folder that lasts as long as the process."""
    return tempfile.TemporaryDirectory(prefix="slipfront-")


class Profile:
    """Arrays as a field or a load, interpolated linearly along any of `x`, `y`, `z` and `t`.

    With several of them it is a grid. `values` then has an axis for each, in that order:
    `values[i, j]` is at `x[i]` and `t[j]`. All arrays may instead be flat, with an entry per point.
    A result folder keeps it as a CSV file among its inputs.
    """

    def __init__(
        self,
        *,
        values: ArrayLike,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        t: ArrayLike | None = None,
    ) -> None:
        given = zip("xyzt", (x, y, z, t), strict=True)
        axes = {name: axis for name, axis in given if axis is not None}
        if not axes:
            raise InputError("a profile needs at least one of `x`, `y`, `z` and `t`")
        self._along = list(axes)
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
        rows = np.column_stack(series(**axes, values=values)).tolist()
        lines = [[*axes, "value"], *(map(repr, row) for row in rows)]
        self._text = "".join(",".join(line) + "\n" for line in lines)

    def _table(self) -> dict[str, str | list[str]]:
        data = self._text.encode()
        path = Path(_scratch().name, f"profile-{hashlib.sha256(data).hexdigest()[:16]}.csv")
        if not path.exists():
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
                draft.write(data)
            os.replace(draft.name, path)
        along = self._along if len(self._along) > 1 else self._along[0]
        return {"file": path.as_posix(), "column": "value", "along": along}


def series(**arrays: ArrayLike) -> list[np.typing.NDArray[np.float64]]:
    """Arrays that must be flat, finite and of one length."""
    flat = [np.ma.asarray(array, dtype=np.float64).filled(np.nan) for array in arrays.values()]
    for name, array in zip(arrays, flat, strict=True):
        if array.ndim != 1 or array.shape != flat[0].shape or array.size < 2:
            shapes = " and ".join(f"`{n}` {a.shape}" for n, a in zip(arrays, flat, strict=True))
            raise InputError(f"these must be flat, and of one length above 1: {shapes}")
        if not np.isfinite(array).all():
            index = np.flatnonzero(~np.isfinite(array))[0]
            raise InputError(f"`{name}` must be finite, but is {array[index]} at index {index}")
    return flat


def _key(name: object) -> str:
    return (
        name if isinstance(name, str) and re.fullmatch(r"[\w-]+", name, re.A) else toml(str(name))
    )


def toml(value: object) -> str:
    """A value on one line of TOML."""
    match value:
        case bool() | np.bool_():
            return str(bool(value)).lower()
        case numbers.Integral() if abs(int(value)) < 2**63:
            return str(int(value))
        case numbers.Real():
            return repr(float(value))
        case str():
            # A sweep's list of values is split at commas outside quotes, and knows no escapes.
            text = json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
            return re.sub(r"\\(.)", lambda m: r"\u0022" if m[1] == '"' else m[0], text)
        case os.PathLike():
            return toml(Path(value).absolute().as_posix())
        case Profile():
            return toml(value._table())
        case Law():
            return toml(value.to_dict())
        case Mapping():
            return f"{{ {', '.join(_entries(value))} }}"
        case np.ndarray():
            return toml(value.tolist())
        case list() | tuple():
            return f"[{', '.join(map(toml, value))}]"
    hint = "\nhelp: write an expression in a string, a Profile or a Law" if callable(value) else ""
    raise InputError(f"a scenario cannot hold {value!r}{hint}")


def _entries(table: Mapping[Any, object]) -> list[str]:
    return [f"{_key(key)} = {toml(value)}" for key, value in table.items() if value is not None]


def written(value: object) -> str:
    """A value as `--set` takes it."""
    return "unset" if value is None else toml(value)


class Scenario:
    """A model to run. Read, set and delete its keys by their dotted paths.

    Args:
        source: the name of a built-in scenario, the path of a file, a dict, or a scenario to copy.
        set: keys to change, as with `--set`. `None` removes a key.
    """

    def __init__(self, source: Source, set: Changes = None) -> None:
        self._native: _native.Scenario
        if isinstance(source, Scenario):
            self._native = source._native
        elif isinstance(source, Mapping):
            tables = {key: value for key, value in source.items() if isinstance(value, Mapping)}
            lines = _entries({key: source[key] for key in source if key not in tables})
            for name, table in tables.items():
                lines += ["", f"[{_key(name)}]", *_entries(table)]
            self._native = _native.Scenario.parse("the dict", "\n".join(lines).lstrip() + "\n")
        else:
            self._native = _native.Scenario.load(Path(source))
        for key, value in (set or {}).items():
            self[key] = value

    def __setitem__(self, key: str, value: object) -> None:
        self._native = self._native.changed(f"{key}={written(value)}")

    def __delitem__(self, key: str) -> None:
        self[key] = None

    def __getitem__(self, key: str) -> Any:
        """A copy of the value as it is written: an expression stays a string."""
        value: Any = self.to_dict()
        try:
            path = tomllib.loads(f"{key} = 0")
            while isinstance(path, dict):
                [(name, path)] = path.items()
                value = value[name]
        except (KeyError, TypeError, ValueError):
            raise KeyError(key) from None
        return value

    def __contains__(self, key: str) -> bool:
        try:
            self[key]
        except KeyError:
            return False
        return True

    def __deepcopy__(self, _: object) -> "Scenario":
        return Scenario(self)

    def to_toml(self) -> str:
        """The text of the scenario, with its changes and its comments."""
        return self._native.text()

    def to_dict(self) -> dict[str, Any]:
        """A copy of all its tables."""
        try:
            return tomllib.loads(self.to_toml())
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this Python cannot read the scenario's TOML: {error}") from None

    def __repr__(self) -> str:
        return self.to_toml()
