"""The main figures of the report, in matplotlib."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from ._errors import InputError

YEAR = 365.25 * 86_400
CONTOURS = 100
SWEPT = ["mean_slip", "mean_shear_traction", "max_slip_rate", "friction_work", "kinetic", "elastic"]
WAVES = {"cr": "$c_R$", "cs": "$c_s$", "cp": "$c_p$"}


def _axes(ax: Axes | None) -> Axes:
    return ax or plt.subplots(layout="constrained")[1]


def _labelled(name: object, style: dict[str, Any]) -> dict[str, Any]:
    """A style with a user's name as its label, which is neither mathematics nor hidden."""
    return {"label": " " + str(name).replace("$", r"\$"), **style}


def _chart(points: Any) -> dict[str, Any]:
    """The two directions of a map of some points on a surface, by name."""
    normal = np.linalg.eigh(np.cov(points.T))[1][:, 0]
    if abs(normal).max() > 0.995:
        axes = zip("xyz", np.eye(3), strict=True)
        return {name: axis for name, axis in axes if abs(axis @ normal) < 0.5}
    strike = np.cross(normal, [0, 0, 1]) / np.hypot(*normal[:2])
    return {"Along strike": strike * (np.sign(strike[0]) or 1), "Up dip": np.cross(strike, normal)}


class Plots:
    """The figures of a result. Each method draws on `ax`, or on a new figure, and returns the axes.

    Further keywords go to matplotlib. A figure along the fault shows the first interface, unless
    `interface` names another.
    """

    def __init__(
        self, arrow: Callable[[str], Any], tables: list[str], summary: Mapping[str, Any]
    ) -> None:
        self._arrow, self._tables, self._facts = arrow, tables, summary.get("facts", {})
        self._is_slow = summary.get("regime", "dynamic") != "dynamic"
        self._time_unit = (YEAR, "years") if summary.get("time", 0) > 3 * YEAR else (1.0, "s")

    def __call__(self) -> Figure:
        """Draws the figures that suit the run on one page."""
        panels = self._of_sweep() if "sweep" in self._tables else self._of_run()
        rows = (len(panels) + 1) // 2
        figure = plt.figure(figsize=(11, 3.4 * rows), layout="constrained")
        for index, panel in enumerate(panels):
            panel(ax=figure.add_subplot(rows, 2, index + 1))
        return figure

    def _has(self, table: str, least: int = 1) -> bool:
        return table in self._tables and self._arrow(table).num_rows >= least

    def _of_run(self) -> list[Callable[..., Axes]]:
        panels: list[Callable[..., Axes]] = []
        if self._has("rupture", 3) and "z" in self._arrow("rupture").column_names:
            rupture = self._arrow("rupture")
            columns = ["total_slip" if "total_slip" in rupture.column_names else "slip"]
            columns += [] if self._is_slow else ["arrival_time", "peak_slip_rate", "stress_drop"]
            if rupture.num_rows - rupture["arrival_time"].null_count > 2:
                panels += [partial(self.fault, column) for column in columns]
        elif self._has("rupture", 3):
            waves: list[Callable[..., Axes]] = [self.space_time, self.profiles, self.front_speed]
            panels += [self.slip_contours] if self._is_slow else waves
        if self._is_slow:
            panels.append(partial(self.history, "max_slip_rate"))
            panels += [self.events] * self._has("events")
        else:
            panels += [self.history] * self._has("rupture")
            if "mean_dip_slip_rate" in self._arrow("series").column_names:
                panels.append(partial(self.history, "dip_slip_rate"))
        panels += [self.energy] + [self.friction] * self._has("probes")
        return panels + [self.velocity] * (self._has("overview") and not self._is_slow)

    def _of_sweep(self) -> list[Callable[..., Axes]]:
        rows = self._arrow("sweep").to_pandas()
        shown = [name for name in SWEPT if name in rows and rows[name].notna().any()]
        if not shown:
            raise InputError("no run of this sweep has ended, so there is nothing to draw")
        return [partial(self.sweep, column) for column in shown[:4]]

    def _in_time(self, times: Any) -> tuple[Any, str]:
        """Times in a unit that suits the run, and their label."""
        return np.asarray(times) / self._time_unit[0], f"Time ({self._time_unit[1]})"

    def sweep(self, column: str = "mean_slip", ax: Axes | None = None, **style: Any) -> Axes:
        """A last value of the series against the first key of a sweep, with a line per other."""
        label, rows, ax = self._label("sweep", column), self._arrow("sweep").to_pandas(), _axes(ax)
        first, *others = rows.loc[:, "reason":"step"].columns[1:-1]
        for values, own in rows.groupby(others) if others else [((), rows)]:
            name = ", ".join(f"{key} = {value}" for key, value in zip(others, values, strict=True))
            ax.plot(own[first], own[column], **_labelled(name, {"marker": "o", **style}))
        ax.set(xlabel=self._label("sweep", first).replace("$", r"\$"), ylabel=label)
        if others:
            ax.legend(fontsize="small")
        return ax

    def events(self, column: str = "moment", ax: Axes | None = None, **style: Any) -> Axes:
        """A column of `events` against the time of each."""
        label, rows, ax = self._label("events", column), self._arrow("events"), _axes(ax)
        times, unit = self._in_time(rows["start_time"])
        ax.plot(times, rows[column], **{"marker": "o", "linestyle": "", **style})
        is_wide = column == "moment" and (np.asarray(rows[column]) > 0).all()
        end = self._in_time(self._arrow("series")["time"])[0][-1]
        ax.set(xlabel=unit, ylabel=label, yscale="log" if is_wide else "linear")
        ax.set_xlim(-0.02 * end, 1.02 * end)
        return ax

    def slip_contours(
        self, ax: Axes | None = None, interface: str | None = None, **style: Any
    ) -> Axes:
        """Profiles of slip in a cycle: evenly in time between events, and often within them."""
        label, ax = self._label("interface", "slip"), _axes(ax)
        rows, place = self._along("interface", interface)
        slip, times = (
            rows.pivot_table("slip", "step", "place"),
            rows.groupby("step")["time"].first(),
        )
        events = self._arrow("events").to_pandas()
        starts, ends = (
            events["start_time"],
            (events["start_time"] + events["duration"]).fillna(np.inf),
        )
        is_fast = np.searchsorted(starts, times, "right") > np.searchsorted(ends, times)
        slow = (times[~is_fast] // (times.iloc[-1] / CONTOURS)).drop_duplicates().index
        fast = times.index[is_fast][:: 1 + is_fast.sum() // CONTOURS]
        for steps, colour, name in [(slow, "C0", "between events"), (fast, "C3", "in events")]:
            own = {"color": colour, "linewidth": 0.5, **style}
            for line in ax.plot(slip.columns, slip.loc[steps].T, **own)[:1]:
                line.set_label(name)
        ax.set(xlabel=place, ylabel=label)
        ax.legend(fontsize="small")
        return ax

    def _label(self, table: str, column: str) -> str:
        schema = self._arrow(table).schema
        if column not in schema.names:
            raise InputError(f"`{table}` has no `{column}`, but {', '.join(schema.names)}")
        unit = (schema.field(column).metadata or {}).get(b"unit", b"").decode()
        name = column if len(column) < 3 or "." in column else column.replace("_", " ").capitalize()
        name += " along strike" * (column.replace("s", "dip_s", 1) in set(schema.names) - {column})
        return name if unit in ("", "1") else f"{name} ({unit})"

    def _of_interface(self, table: str, interface: str | None) -> Any:
        rows = self._arrow(table).to_pandas()
        names = list(rows["interface"].unique())
        if interface is not None and interface not in names:
            raise InputError(f"there is no interface `{interface}`, but {', '.join(names)}")
        return rows[rows["interface"] == (interface or names[0])]

    def _along(self, table: str, interface: str | None) -> tuple[Any, str]:
        """The rows of one interface, with each pair's `place` along it, and the label of that."""
        rows = self._of_interface(table, interface)
        if "z" in rows:
            raise InputError("in 3D an interface is a surface: draw it with `plot.fault`")
        pairs = rows.drop_duplicates("pair").set_index("pair")
        for axis in sorted("xy", key=lambda axis: -np.ptp(pairs[axis])):
            if pairs[axis].is_monotonic_increasing or pairs[axis].is_monotonic_decreasing:
                return rows.assign(place=rows[axis]), f"{axis} (m)"
        distance = np.hypot(pairs["x"].diff(), pairs["y"].diff()).fillna(0).cumsum()
        return rows.assign(place=rows["pair"].map(distance)), "Distance along the interface (m)"

    def fault(
        self,
        column: str = "arrival_time",
        ax: Axes | None = None,
        interface: str | None = None,
        **style: Any,
    ) -> Axes:
        """In 3D, a column of `rupture` where the interface broke, projected on its mean plane."""
        label, rows = self._label("rupture", column), self._of_interface("rupture", interface)
        if "z" not in rows:
            raise InputError("`plot.fault` draws a surface, and this run is in 2D")
        rows, ax = rows.dropna(subset=["arrival_time", column]), _axes(ax)
        if len(rows) < 3:
            raise InputError("the interface has not broken, so there is nothing to draw")
        points = rows[["x", "y", "z"]].to_numpy()
        axes = _chart(points)
        # The facets keep holes and bays empty.
        facets = self._arrow("facets").to_pandas().filter(like="pair")
        corners = pd.Index(rows["pair"]).get_indexer(facets.to_numpy().ravel()).reshape(-1, 4)
        halves = np.vstack([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]])
        triangles = halves[(halves >= 0).all(axis=1)]
        x, y = np.inner([*axes.values()], points)
        mesh = Triangulation(x, y, triangles)
        own: dict[str, Any] = {"shading": "gouraud", "rasterized": True}
        if column in ("front_speed", "cohesive_zone") and "norm" not in style:
            # Both are unbounded where many pairs start together.
            own["vmax"] = min(rows[column].max(), 3 * rows[column].median())
        colours = ax.tripcolor(mesh, rows[column], **own | style)
        is_cut = colours.get_clim()[1] < rows[column].max()
        ax.figure.colorbar(colours, ax=ax, label=label, extend="max" if is_cut else "neither")
        across, up = (f"{name} (m)" for name in axes)
        ax.set(xlabel=across, ylabel=up, aspect="equal")
        return ax

    def space_time(
        self,
        column: str = "slip_rate",
        ax: Axes | None = None,
        interface: str | None = None,
        **style: Any,
    ) -> Axes:
        """A column of `interface` in space and time. Slip rate is a magnitude, on a log scale."""
        label, ax = self._label("interface", column), _axes(ax)
        rows, place = self._along("interface", interface)
        grid = rows.pivot_table(column, "time", "place", dropna=False)
        values = abs(grid.to_numpy()) if column == "slip_rate" else grid.to_numpy()
        if (
            column == "slip_rate"
            and values.max() > 0
            and not style.keys() & {"norm", "vmin", "vmax"}
        ):
            least = max(values.min(), 1e-4 * values.max())
            style["norm"] = LogNorm(least, values.max(), clip=True)
            values = np.maximum(values, least)
        times, unit = self._in_time(grid.index)
        mesh = ax.pcolormesh(grid.columns, times, values, **{"rasterized": True, **style})
        ax.figure.colorbar(mesh, ax=ax, label=label)
        ax.set(xlabel=place, ylabel=unit)
        return ax

    def profiles(
        self,
        column: str = "slip",
        ax: Axes | None = None,
        interface: str | None = None,
        count: int = 6,
        **style: Any,
    ) -> Axes:
        """A column of `interface` along the fault, at `count` times."""
        label, ax = self._label("interface", column), _axes(ax)
        rows, place = self._along("interface", interface)
        times = rows["time"].unique()
        for time in np.unique(times[np.linspace(len(times) - 1, 0, count).round().astype(int)]):
            now = rows[rows["time"] == time]
            colour = plt.get_cmap("viridis")(0.9 * time / (times[-1] or 1))
            own = {
                "color": colour,
                "label": f"{time / self._time_unit[0]:.3g} {self._time_unit[1]}",
            }
            ax.plot(now["place"], now[column], **own | style)
        ax.set(xlabel=place, ylabel=label)
        ax.legend(fontsize="small")
        return ax

    def rupture(
        self,
        column: str = "arrival_time",
        ax: Axes | None = None,
        interface: str | None = None,
        **style: Any,
    ) -> Axes:
        """A column of `rupture` along the fault, such as `stress_drop`.

        In slow time, a front's speed and width are those of the event of the greatest extent.
        """
        label, ax = self._label("rupture", column), _axes(ax)
        rows, place = self._along("rupture", interface)
        if self._is_slow and column in ("front_speed", "cohesive_zone") and self._has("events"):
            event = 1 + int(np.argmax(self._arrow("events")["extent"]))
            own = self._arrow("event_rupture").to_pandas().query(f"event == {event}")
            rows = rows.assign(**{column: rows["pair"].map(own.set_index("pair")[column])})
            ax.set_title(f"Event {event}")
        ax.plot(rows["place"], rows[column], **style)
        ax.set(xlabel=place, ylabel=label)
        return ax

    def front_speed(
        self, ax: Axes | None = None, interface: str | None = None, **style: Any
    ) -> Axes:
        """The speed of the front along the fault, beside the wave speeds."""
        ax = self.rupture("front_speed", ax, interface, **style)
        speeds = {WAVES[key]: speed for key, speed in self._facts.items() if key in WAVES}
        for name, speed in speeds.items():
            ax.axhline(speed, color="grey", linestyle=":")
            side = "top" if name == "$c_R$" else "bottom"
            ax.text(0.99, speed, name, transform=ax.get_yaxis_transform(), ha="right", va=side)
        ax.set_ylim(0, 1.25 * max(speeds.values()) if speeds else None)
        return ax

    def history(self, column: str = "slip_rate", ax: Axes | None = None, **style: Any) -> Axes:
        """A column against time: at each probe or station, or else from the series."""
        ax = _axes(ax)
        for table, key in [("probes", "probe"), ("stations", "station")]:
            if table in self._tables and column in self._arrow(table).column_names:
                return self._lines(table, key, "time", column, ax, style)
        series = self._arrow("series")
        column = f"mean_{column}" if f"mean_{column}" in series.column_names else column
        times, unit = self._in_time(series["time"])
        ax.set(xlabel=unit, ylabel=self._label("series", column))
        ax.plot(times, series[column], **style)
        if self._is_slow and column == "max_slip_rate" and np.any(np.asarray(series[column]) > 0):
            ax.set_yscale("log")
        return ax

    def friction(self, against: str = "slip", ax: Axes | None = None, **style: Any) -> Axes:
        """Friction at each probe, against `slip`, `slip_rate` or another of its columns."""
        ax = self._lines("probes", "probe", against, "friction", _axes(ax), style)
        if against == "slip_rate":
            ax.set_xscale("log")
        return ax

    def _lines(self, table: str, key: str, x: str, y: str, ax: Axes, style: dict[str, Any]) -> Axes:
        ax.set(xlabel=self._label(table, x), ylabel=self._label(table, y))
        for name, rows in self._arrow(table).to_pandas().groupby(key, sort=False):
            along = rows[x].abs() if x == "slip_rate" else rows[x]
            if x in ("slip", "slip_rate") and "dip_slip" in rows:
                along = np.hypot(along, rows[f"dip_{x}"])
                ax.set_xlabel(self._label(table, x).replace(" along strike", ", magnitude"))
            if x == "time":
                along, unit = self._in_time(along)
                ax.set_xlabel(unit)
            ax.plot(along, rows[y], **_labelled(name, style))
        ax.legend(fontsize="small")
        return ax

    def energy(self, ax: Axes | None = None, **style: Any) -> Axes:
        """The terms of the energy budget, and its residual."""
        series, ax = self._arrow("series").to_pandas(), _axes(ax)
        terms = series.loc[:, "kinetic":"energy_residual"].dropna(axis="columns", how="all")
        times, unit = self._in_time(series["time"])
        for name in terms:
            if terms[name].any():
                ax.plot(times, terms[name], **_labelled(name.replace("_", " "), style))
        ax.set(xlabel=unit, ylabel=self._label("series", "kinetic").replace("Kinetic", "Energy"))
        ax.legend(fontsize="small")
        return ax

    def velocity(
        self,
        column: str | None = None,
        ax: Axes | None = None,
        time: float | None = None,
        **style: Any,
    ) -> Axes:
        """A velocity in the bulk, at the sample nearest to `time`; by default half way."""
        rows, ax = self._arrow("overview").to_pandas(), _axes(ax)
        column = column or ("vx" if "vx" in rows else "vz")
        label, times = self._label("overview", column), rows["time"].unique()
        nearest = times[abs(times - (times[-1] / 2 if time is None else time)).argmin()]
        grid = rows[rows["time"] == nearest].pivot_table(column, "y", "x", dropna=False)
        own: dict[str, Any] = {"cmap": "RdBu_r", "rasterized": True}
        own |= {} if style.keys() & {"vmin", "vmax"} else {"norm": CenteredNorm()}
        mesh = ax.pcolormesh(grid.columns, grid.index, grid.to_numpy(), **own | style)
        ax.figure.colorbar(mesh, ax=ax, label=label)
        ax.set(xlabel="x (m)", ylabel="y (m)", title=f"{nearest:.3g} s", aspect="equal")
        return ax
