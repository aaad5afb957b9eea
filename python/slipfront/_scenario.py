"""Scenarios, and Python's values as TOML."""

import datetime
import json
import numbers
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

import numpy as np

from . import _native
from ._errors import InputError
from ._law import Law
from ._profile import Profile, in_seconds, store, stored_in

Source = Union[str, os.PathLike[str], Mapping[str, Any], "Scenario"]
Changes = Mapping[str, object] | None


def _key(name: object) -> str:
    return (
        name if isinstance(name, str) and re.fullmatch(r"[\w-]+", name, re.A) else toml(str(name))
    )


def toml(value: object) -> str:
    """A value on one line of TOML."""
    match value:
        case bool() | np.bool_():
            return str(bool(value)).lower()
        case np.timedelta64() | datetime.timedelta():
            return toml(float(in_seconds("a duration", np.array([value]))[0]))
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
        case _ if hasattr(value, "__array__") and not isinstance(value, np.generic):
            array = value if isinstance(value, np.ndarray) else np.asarray(value)
            return toml(in_seconds("an array", array).tolist())
        case list() | tuple():
            return f"[{', '.join(map(toml, value))}]"
    hint = "\nhelp: write an expression in a string, a Profile or a Law" if callable(value) else ""
    raise InputError(f"a scenario cannot hold {value!r}{hint}")


def _entries(table: Mapping[Any, object]) -> list[str]:
    return [f"{_key(key)} = {toml(value)}" for key, value in table.items() if value is not None]


def written(value: object) -> str:
    """A value as `--set` takes it."""
    return "unset" if value is None else toml(value)


def path_of(key: str) -> tuple[str, ...]:
    """The names in a dotted key."""
    names, path = [], tomllib.loads(f"{key} = 0")
    while isinstance(path, dict):
        [(name, path)] = path.items()
        names.append(name)
    return tuple(names)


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
            self._native = _native.Scenario.parse("the dict", "\n".join(lines).lstrip() + "\n", "")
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
            for name in path_of(key):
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

    def __getstate__(self) -> tuple[str, str, Path, dict[str, bytes]]:
        (name, folder), text = self._native.origin(), self.to_toml()
        return name, text, Path(folder).absolute(), stored_in(text)

    def __setstate__(self, state: tuple[str, str, Path, dict[str, bytes]]) -> None:
        name, text, folder, profiles = state
        for path, data in profiles.items():
            text = text.replace(path, store(data))
        self._native = _native.Scenario.parse(name, text, folder)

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
