"""Stand-ins for numbers, which write down the arithmetic that is done to them."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NoReturn

from ._errors import InputError

# How tightly each operator binds in a scenario's expressions.
LEVELS = {"||": 1, "&&": 2, "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}
LEVELS |= dict.fromkeys(["<", "<=", ">", ">=", "==", "!="], 3)
ATOM = 8
# A formula of this many letters is past the engine's limit. Loops can reach any length.
LONGEST = 200_000

# The names that expressions have for NumPy's functions.
SAME = "sign floor ceil sqrt cbrt hypot exp expm1 log1p log2 log10 sin cos tan sinh cosh tanh"
FUNCTIONS = {name: name for name in SAME.split()}
FUNCTIONS |= {f"arc{name}": f"a{name}" for name in ["sin", "cos", "tan", "tan2"]}
FUNCTIONS |= {f"arc{name}": f"a{name}" for name in ["sinh", "cosh", "tanh"]}
FUNCTIONS |= {"log": "ln", "absolute": "abs", "fabs": "abs", "remainder": "mod", "where": "if"}
FUNCTIONS |= {"minimum": "min", "maximum": "max"}
# These are in scipy.special.
FUNCTIONS |= {"erf": "erf", "erfc": "erfc", "exp1": "expint"}
OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^"}
OPERATORS |= {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="}
OPERATORS |= {"equal": "==", "not_equal": "!=", "logical_and": "&&", "logical_or": "||"}


def _method(operator: str, reflected: bool = False) -> Callable[["Symbol", object], "Symbol"]:
    return lambda a, b: combine(operator, b, a) if reflected else combine(operator, a, b)


class Symbol:
    """An expression, and how tightly its outermost operator binds."""

    def __init__(self, text: str, level: int = ATOM) -> None:
        if len(text) > LONGEST:
            raise InputError(f"this formula is past the limit of {LONGEST} letters")
        self.text, self.level = text, level

    __add__, __radd__ = _method("+"), _method("+", True)
    __sub__, __rsub__ = _method("-"), _method("-", True)
    __mul__, __rmul__ = _method("*"), _method("*", True)
    __truediv__, __rtruediv__ = _method("/"), _method("/", True)
    __pow__, __rpow__ = _method("^"), _method("^", True)
    __and__, __rand__ = _method("&&"), _method("&&", True)
    __or__, __ror__ = _method("||"), _method("||", True)
    __lt__, __le__, __gt__, __ge__ = _method("<"), _method("<="), _method(">"), _method(">=")
    __eq__, __ne__ = _method("=="), _method("!=")  # type: ignore[assignment]

    def __neg__(self) -> "Symbol":
        return Symbol(f"(-{self.within(LEVELS['^'])})")

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return call("abs", self)

    def __invert__(self) -> "Symbol":
        return combine("==", self, 0)

    def __mod__(self, other: object) -> "Symbol":
        return call("mod", self, other)

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a law is traced once, so it cannot use `if`, `and`, `or`, `min` or `max` on a variable"
            "\nhelp: use np.where, &, |, np.minimum and np.maximum"
        )

    def __float__(self) -> NoReturn:
        raise InputError("a law's variable is no number\nhelp: use np.log, not math.log")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: object, **options: object) -> Any:
        return NotImplemented if method != "__call__" or options else apply(ufunc.__name__, *inputs)

    def __array_function__(self, function: Any, _: object, inputs: Any, options: object) -> Any:
        return NotImplemented if options else apply(function.__name__, *inputs)

    def within(self, level: int) -> str:
        """Its text as an operand that must bind at least this tightly."""
        return self.text if self.level >= level else f"({self.text})"


def symbol(value: object) -> Symbol:
    """A symbol, or a number as one."""
    if isinstance(value, Symbol):
        return value
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(
            f"a law can use finite numbers, but not {value!r}"
            "\nhelp: make what varies along the fault a parameter"
        )
    text = repr(float(value)).removesuffix(".0")
    return Symbol(f"({text})" if text.startswith("-") else text)


def combine(operator: str, left: object, right: object) -> Symbol:
    """Two operands under an operator, grouped as Python has grouped them."""
    level = LEVELS[operator]
    chains = operator in ("+", "-", "*", "/", "&&", "||")
    first, second = symbol(left).within(level + (not chains)), symbol(right).within(level + 1)
    return Symbol(f"{first} {operator} {second}", level)


def call(name: str, *arguments: object) -> Symbol:
    """One of the functions of expressions."""
    return Symbol(f"{name}({', '.join(symbol(argument).text for argument in arguments)})")


def apply(name: str, *inputs: object) -> Symbol:
    """The NumPy function of this name."""
    if name in OPERATORS:
        return combine(OPERATORS[name], *inputs)
    if name in FUNCTIONS:
        return call(FUNCTIONS[name], *inputs)
    match name, inputs:
        case "negative", [value]:
            return -symbol(value)
        case "logical_not", [value]:
            return ~symbol(value)
        case "square", [value]:
            return combine("^", value, 2)
        case "clip", [value, low, high]:
            raised = value if low is None else call("max", value, low)
            return symbol(raised) if high is None else call("min", raised, high)
    raise InputError(f"a law cannot use np.{name}\nhelp: it can use {', '.join(sorted(FUNCTIONS))}")
