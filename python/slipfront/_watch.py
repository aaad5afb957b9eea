"""Waits for a run, with a progress bar, its warnings and an answer to Ctrl-C."""

import sys
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import Any, TypeVar

from . import _native
from ._errors import InputError, warn

T = TypeVar("T")
INTERVAL = 0.1


def thread_count(threads: int | None) -> int:
    """The engine's number for `threads`, in which 0 is one per core."""
    if threads is not None and threads < 1:
        raise InputError(f"`threads` must be at least 1, but is {threads}")
    return threads or 0


def is_shown(progress: bool | None) -> bool:
    """By default, progress is for a terminal or a notebook."""
    if progress is not None:
        return progress
    return "ipykernel" in sys.modules or sys.stderr is not None and sys.stderr.isatty()


def watched(work: Callable[[_native.Watch], T], progress: bool | None, shown: set[str] | None) -> T:
    """Runs `work` on another thread, since Python handles a signal on the main one alone."""
    watch, future = _native.Watch(), Future[T]()

    def attempt() -> None:
        try:
            future.set_result(work(watch))
        except BaseException as error:
            future.set_exception(error)

    bar: Any = None
    try:
        Thread(target=attempt, name="slipfront", daemon=True).start()
        while not wait([future], INTERVAL).done:
            share, text, messages = watch.seen()
            warn(messages, shown)
            if bar is None and text and is_shown(progress):
                bar = progress_bar(total=1.0, bar_format="{percentage:3.0f}%|{bar}| {desc}")
            if bar is not None:
                bar.set_description_str(text, refresh=False)
                bar.update(share - bar.n)
    except BaseException:
        watch.stop()
        wait([future])
        raise
    finally:
        if bar is not None:
            bar.close()
    warn(watch.seen()[2], shown)
    return future.result()


def progress_bar(**options: object) -> Any:
    # tqdm's own choice warns in a notebook that has no widgets.
    from importlib.util import find_spec

    if "ipykernel" in sys.modules and find_spec("ipywidgets"):
        from tqdm.notebook import tqdm
    else:
        from tqdm import tqdm
    return tqdm(leave=False, **options)
