"""What a figure sees of a result: its tables, whole or during one event, and their labels."""

import copy
import functools
import re
from collections.abc import Callable, Mapping
from typing import Any, Self

import matplotlib.pyplot as plt
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib.axes import Axes

from ._errors import InputError, warn
from ._units import suit, written

YEAR = 365.25 * 86_400
# A sample this near to the start of an event, as a share of its duration, stands for that start.
NEAR = 0.02
# The columns that tell the rows of one sample apart.
PLACES = ("probe", "station", "boundary", "well", "pair", "node", "interface")


def new_axes(ax: Axes | None) -> Axes:
    return ax or plt.subplots(layout="constrained")[1]


def plain(name: object) -> str:
    """A user's name as text, and not as mathematics."""
    return str(name).replace("$", r"\$")


def labelled(ax: Axes, x: str, y: str, **more: Any) -> Axes:
    ax.set(xlabel=x, ylabel=y, **more)
    suit(ax.xaxis, ax.yaxis)
    return ax


def colour_bar(ax: Axes, colours: Any, label: str, **place: Any) -> None:
    """It ends in a point where the values pass the range of the colours."""
    colours.autoscale_None()
    values, (low, high) = colours.get_array(), colours.get_clim()
    ends = ("neither", "min", "max", "both")[
        bool(values.min() < low) + 2 * bool(values.max() > high)
    ]
    suit(ax.figure.colorbar(colours, ax=ax, label=label, extend=ends, **place).ax.yaxis)


class View:
    def __init__(
        self, arrow: Callable[[str], Any], tables: list[str], summary: Mapping[str, Any]
    ) -> None:
        self._arrow, self._tables = functools.cache(arrow), tables
        self._facts, self._event = summary.get("facts", {}), 0
        self._is_slow = summary.get("regime", "dynamic") != "dynamic"
        self._is_slider = summary.get("solver") == "slider"
        self._time_unit = (YEAR, "years") if summary.get("time", 0) > 3 * YEAR else (1.0, "s")

    def _at(self, event: int | None) -> Self:
        """The view of an event. Time, slip, displacement and energy count from its start."""
        if event is None:
            return self
        events = self._arrow("events").to_pylist() if "events" in self._tables else []
        if isinstance(event, bool) or event not in range(1, len(events) + 1):
            raise InputError(f"there is no event {event!r}: this run has {len(events)}, from 1 on")
        own, view = events[int(event) - 1], copy.copy(self)
        view._event, view._is_slow, view._time_unit = event, False, (1.0, "s")
        view._arrow = functools.cache(functools.partial(self._during, own))
        return view

    def _during(self, event: dict[str, Any], name: str) -> Any:
        table, start = self._arrow(name), event["start_time"]
        if name == "rupture":
            where = [
                own for own in ("interface", "pair", "x", "y", "z") if own in table.schema.names
            ]
            own = self._arrow("event_rupture").to_pandas().query(f"event == {event['event']}")
            rows = table.select(where).to_pandas().merge(own, "left")
            rows["arrival_time"] -= start
            return pa.Table.from_pandas(
                rows, pa.schema(f.with_nullable(True) for f in table.schema)
            )
        if "time" not in table.column_names:
            return table
        end = np.inf if event["duration"] is None else start + event["duration"]
        times = np.unique(table["time"])
        first = times[abs(times - start).argmin()] if len(times) else start
        is_near = abs(first - start) <= NEAR * (min(end, times.max(initial=start)) - start)
        first = first if is_near else start
        rows = table.filter((pc.field("time") >= first) & (pc.field("time") <= end)).to_pandas()
        rows["time"] -= start
        keys = [key for key in PLACES if key in rows]
        counted = [own for own in rows if re.fullmatch(r"(mean_)?(dip_)?slip|u[xyz]", own)]
        counted += list(rows.loc[:, "elastic":"energy_residual"]) if name == "series" else []
        if (counted or name == "element_fields") and len(rows) and not is_near:
            late = written(rows["time"].iloc[0], "s", rows["time"].iloc[0])
            message = f"`{name}` has no sample at the start of the event, so changes count from "
            warn([f"{message}{late} after it. Sample it with [output.in_events]."], {""})
        if counted and len(rows):
            rows[counted] -= rows.groupby(keys or np.zeros(len(rows)))[counted].transform("first")
        return pa.Table.from_pandas(rows, table.schema)

    def _has(self, table: str, least: int = 1) -> bool:
        return table in self._tables and self._arrow(table).num_rows >= least

    def _times(self, table: str, least: int = 1) -> Any:
        """The times at which a table is sampled."""
        found: Any = np.unique(self._arrow(table)["time"]) if table in self._tables else []
        if len(found) < least:
            key = "fields" if table.endswith("fields") else table
            key = key if key in ("fields", "overview", "interface") else "series"
            when = f" in event {self._event}" if self._event else ""
            raise InputError(
                f"`{table}` has {len(found)} samples{when}, which is too few\nhelp: set "
                f"`output{'.in_events' * bool(when)}.{key}`, and run again"
            )
        return found

    def _sample(self, table: str, time: float | None) -> tuple[Any, str]:
        """The rows of the sample nearest to a time, by default half way, and a title for them."""
        times = self._times(table)
        margin = np.diff(times).max(initial=0)
        if (
            time is not None
            and len(times) > 1
            and not times[0] - margin <= time <= times[-1] + margin
        ):
            whose = ", counted from the start of the event" * bool(self._event)
            warn(
                [f"`{table}` has no sample near {time} s: its last is {times[-1]:.4g} s{whose}"],
                {""},
            )
        nearest = times[abs(times - (times[-1] / 2 if time is None else time)).argmin()]
        rows = self._arrow(table).filter(pc.field("time") == nearest).to_pandas()
        # Late in a long run, several steps can have one time.
        rows = rows[rows["step"] == rows["step"].iloc[-1]]
        event = f"Event {self._event}, " if self._event else ""
        return rows, event + self._written(nearest, times[-1])

    def _written(self, time: float, longest: float) -> str:
        scale, unit = self._time_unit
        return written(time / scale, unit, longest / scale)

    def _in_time(self, times: Any) -> tuple[Any, str]:
        """Times in seconds, or in a long run in years, and their label."""
        name = f"Time in event {self._event}" if self._event else "Time"
        return np.asarray(times) / self._time_unit[0], f"{name} ({self._time_unit[1]})"

    def _states(self, table: str) -> dict[str, list[str]]:
        """The laws' own names for each column of a state."""
        return {
            field.name: re.findall(
                "`(.+?)`", (field.metadata or {}).get(b"description", b"").decode()
            )
            for field in self._arrow(table).schema
            if re.fullmatch(r"state\d?", field.name)
        }

    def _column(self, table: str, name: str) -> str:
        """The column of a state that goes by this name, or else the name."""
        found = [column for column, names in self._states(table).items() if name in names]
        return found[0] if found and name not in self._arrow(table).column_names else name

    def _label(self, table: str, column: str) -> str:
        schema = self._arrow(table).schema
        if column not in schema.names:
            raise InputError(f"`{table}` has no `{column}`, but {', '.join(schema.names)}")
        unit = (schema.field(column).metadata or {}).get(b"unit", b"").decode()
        name = " or ".join(self._states(table).get(column, [])) or column
        name = name if len(name) < 3 or "." in name else name.replace("_", " ").capitalize()
        name += " along strike" * (column.replace("s", "dip_s", 1) in set(schema.names) - {column})
        return plain(name if unit in ("", "1") else f"{name} ({unit})")

    def _of_interface(self, rows: Any, interface: str | None) -> Any:
        names = list(rows["interface"].unique())
        if interface is not None and interface not in names:
            raise InputError(f"there is no interface `{interface}`, but {', '.join(names)}")
        return rows[rows["interface"] == (interface or names[0])]

    def _along(self, rows: Any, interface: str | None) -> tuple[Any, str]:
        """The rows of one interface, with each pair's `place` along it, and the label of that."""
        rows = self._of_interface(rows, interface)
        if "z" in rows:
            raise InputError("in 3D an interface is a surface: draw it with `plot.fault`")
        pairs = rows.drop_duplicates("pair").set_index("pair")
        for axis in sorted("xy", key=lambda axis: -np.ptp(pairs[axis])):
            if pairs[axis].is_monotonic_increasing or pairs[axis].is_monotonic_decreasing:
                return rows.assign(place=rows[axis]), f"{axis} (m)"
        distance = np.hypot(pairs["x"].diff(), pairs["y"].diff()).fillna(0).cumsum()
        return rows.assign(place=rows["pair"].map(distance)), "Distance along the interface (m)"
