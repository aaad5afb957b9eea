"""A figure for each sample, as a movie."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import FFMpegWriter, PillowWriter
from matplotlib.figure import Figure

from ._errors import InputError, warn
from ._plot import Plots
from ._view import labelled

# More samples than this are thinned evenly.
FRAMES = 300
DPI = 100


def film(
    plots: Plots,
    path: Path,
    column: str | None,
    interface: str | None,
    fps: float,
    style: dict[str, Any],
) -> Path:
    writer = _writer(path, fps)
    table, draw = _subject(plots, column, interface, style)
    times = _frames(plots._times(table, 2))
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    with writer.saving(figure, path, DPI):
        for time in times:
            figure.clear()
            draw(ax=figure.add_subplot(), time=time)
            writer.grab_frame()
    return path


def _frames(times: Any) -> Any:
    """The samples that are nearest to an even clock, unless that would lose most of them."""
    count = round(np.ptp(times) / np.diff(times).max()) + 1
    if count < len(times) / 5:
        warn(["the samples are not evenly spaced, so the movie's clock runs unevenly"], {""})
        places = np.linspace(0, len(times) - 1, min(len(times), FRAMES))
    elif count >= len(times) - 2 and len(times) <= FRAMES:
        return times
    else:
        clock = np.linspace(times[0], times[-1], min(count, FRAMES))
        places = np.interp(clock, times, np.arange(len(times)))
    return times[np.unique(places.round().astype(int))]


def _writer(path: Path, fps: float) -> Any:
    kind = path.suffix.lower()
    if kind not in (".gif", ".mp4"):
        raise InputError(f"{path}: a movie ends in .gif or .mp4")
    if not path.parent.is_dir() or not 0 < fps <= 100:
        raise InputError(f"{path}: a movie needs a folder that exists, and `fps` up to 100")
    if kind != ".gif" and not FFMpegWriter.isAvailable():
        raise InputError(f"{path}: this format needs `ffmpeg`\nhelp: install it, or write a .gif")
    rate: Any = fps
    return PillowWriter(rate) if kind == ".gif" else FFMpegWriter(rate)


def _limits(values: Any, style: dict[str, Any], is_signed: bool | None = None) -> dict[str, Any]:
    """One range of colours for all the frames. It leaves out the few greatest values."""
    if "norm" in style:
        return style
    least, most = np.nanquantile(values, [0.001, 0.999])
    if least < -0.05 * most and most > -0.05 * least if is_signed is None else is_signed:
        most = style.get("vmax", max(most, -least))
        return {"vmin": -most, "vmax": most, "cmap": "RdBu_r", **style}
    return {"vmin": least, "vmax": most, "cmap": "viridis", **style}


def _subject(
    plots: Plots, column: str | None, interface: str | None, style: dict[str, Any]
) -> tuple[str, Callable[..., object]]:
    """The table that is filmed, and what draws a frame."""

    def names(table: str) -> list[str]:
        return list(plots._arrow(table).column_names) if plots._has(table) else []

    if column is None:
        is_bulk = plots._has("overview") and "z" not in names("interface") and interface is None
        column = ("vx" if "vx" in names("overview") else "vz") if is_bulk else "slip_rate"
    if "interface" in plots._tables and not plots._is_slider:
        column = plots._column("interface", column)
        if column in plots._arrow("interface").column_names:
            plots._times("interface", 2)
            values = plots._of_interface(plots._arrow("interface").to_pandas(), interface)[column]
            if "z" in names("interface"):
                own = _limits(values, style)
                return "interface", partial(plots.fault, column, interface=interface, **own)
            return "interface", partial(_profile, plots, column, interface, values, style)
    if plots._is_slider:
        raise InputError("a slider is one point, so there is nothing to film")
    if column in ("vx", "vy", "vz") and not plots._has("fields"):
        plots._times("overview", 2)
        plots._label("overview", column)
        own = _limits(plots._arrow("overview")[column].to_numpy(), style, True)
        return "overview", partial(plots.velocity, column, **own)
    at = plots._field(column, style.get("change"), style.get("plane"))[2]
    times = plots._times("fields", 2)
    values = [at(time)[0] for time in times[:: -1 - len(times) // 20]]
    return "fields", partial(plots.field, column, **_limits(values, style))


def _profile(
    plots: Plots, column: str, name: str | None, values: Any, style: Any, ax: Any, time: float
) -> None:
    rows, title = plots._sample("interface", time)
    (rows, place), own = plots._along(rows, name), dict(style)
    margin = 0.05 * (values.max() - values.min() or 1)
    limits = own.pop("vmin", values.min() - margin), own.pop("vmax", values.max() + margin)
    ax.plot(rows["place"], rows[column], **own)
    labelled(ax, place, plots._label("interface", column), title=title, ylim=limits)
