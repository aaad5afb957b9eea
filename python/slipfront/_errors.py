"""Errors and warnings."""

import inspect
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The scenario, a file or an argument is wrong. The message says where and why."""


class RunError(RuntimeError):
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
            warnings.warn(message, SlipfrontWarning, stacklevel=level)
