"""Errors and warnings."""

import inspect
import re
import warnings
from collections.abc import Iterable

# The engine speaks of the command line. The mark of an excerpt keeps its width, for the carets.
TERMS = [
    (r"--> the command line(\n.*\n *\| )--set ", r"--> a changed key\1      "),
    (r"--set '([^=']+)=(.*)'", r"\1 = \2"),
    (r"--set ([\w.-]+)=unset", r'set={"\1": None}'),
    (r"the argument --set (is larger.*)", r"a changed key \1\nhelp: give long arrays as a Profile"),
    (r"--set ", "the change "),
    (r"--force", "`force=True`"),
    (r"--out", "`out`"),
    (r"`slipfront (resume|sweep|check)`", r"`slipfront.\1()`"),
]


def in_python(message: str) -> str:
    """A message of the engine, in the terms of this package."""
    for pattern, replacement in TERMS:
        message = re.sub(pattern, replacement, message)
    return message


class _Reworded(Exception):
    def __init__(self, *args: object) -> None:
        super().__init__(*(in_python(own) if isinstance(own, str) else own for own in args))


class InputError(_Reworded, ValueError):
    """The scenario, a file or an argument is wrong. The message says where and why."""


class RunError(_Reworded, RuntimeError):
    """A run started and could not finish."""


class SlipfrontWarning(UserWarning):
    """A doubt about the model, such as a mesh that is too coarse."""


def warn(messages: Iterable[str], shown: set[str] | None) -> None:
    """Issues the messages that are not among `shown`, at the caller's line. `None` mutes."""
    for message in messages:
        if shown is not None and message not in shown:
            shown.add(message)
            frame, level = inspect.currentframe(), 1
            while frame is not None and frame.f_globals.get("__package__") == __package__:
                frame, level = frame.f_back, level + 1
            warnings.warn(in_python(message), SlipfrontWarning, stacklevel=level)
