"""Friction laws from Python functions."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ._errors import InputError
from ._symbol import Symbol, symbol

Formula = Callable[..., Any] | str | float


class Law:
    """A friction law from Python functions. Assign it to `interface.NAME.friction`.

    Each function is called once with stand-ins, and becomes a formula of the scenario. So the
    law runs without the interpreter, and is stored with the results. Functions ask for their
    arguments by name: `speed`, `normal_traction`, `temperature`, a state, a parameter or a
    constant of the scenario. They may use arithmetic and NumPy's functions, with `np.where`
    in place of `if`.

    Args:
        friction: gives the friction coefficient.
        states: for each state, its `"rate"` and optionally its `"steady"` value.
        parameters: numbers, expressions in `x` and `y`, or profiles. A default of an
            argument is a parameter too.
    """

    def __init__(
        self,
        friction: Formula,
        states: Mapping[str, Mapping[str, Formula]] | None = None,
        parameters: Mapping[str, object] | None = None,
    ) -> None:
        self._given, self._defaults = dict(parameters or {}), dict[str, object]()
        self._friction = self._trace(friction)
        self._states = {}
        for name, formulas in (states or {}).items():
            if not isinstance(formulas, Mapping):
                raise InputError(f"the state `{name}` must be a dict with `rate` and `steady`")
            self._states[name] = {key: self._trace(each) for key, each in formulas.items()}

    def _trace(self, formula: Formula) -> str:
        if isinstance(formula, str):
            return formula
        if not callable(formula):
            return symbol(formula).text
        arguments = inspect.signature(formula).parameters
        for name, argument in arguments.items():
            if argument.kind not in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
                raise InputError(f"a law's function takes its arguments by name, not `{argument}`")
            is_default = argument.default is not argument.empty and name not in self._given
            if is_default and self._defaults.setdefault(name, argument.default) != argument.default:
                raise InputError(f"the law's functions have different defaults for `{name}`")
        return symbol(formula(**{name: Symbol(name) for name in arguments})).text

    def to_dict(self) -> dict[str, object]:
        """The law as a friction table."""
        table = {"parameters": self._defaults | self._given, "states": self._states}
        given = {key: value for key, value in table.items() if value}
        return {"law": "formula", "friction": self._friction, **given}

    def __repr__(self) -> str:
        return f"Law({self._friction!r}, states={self._states!r})"
