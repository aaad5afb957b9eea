"""The main figures of the report, in matplotlib."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm
from matplotlib.figure import Figure

from ._errors import InputError

WAVES = {"cr": "$c_R$", "cs": "$c_s$", "cp": "$c_p$"}


def _axes(ax: Axes | None) -> Axes:
    return ax or plt.subplots(layout="constrained")[1]


def _labelled(name: object, style: dict[str, Any]) -> dict[str, Any]:
    """A style with a user's name as its label, which is neither mathematics nor hidden."""
    return {"label": " " + str(name).replace("$", r"\$"), **style}


class Plots:
    """The figures of a result. Each method draws on `ax`, or on a new figure, and returns the axes.

    Further keywords go to matplotlib. A figure along the fault shows the first interface, unless
    `interface` names another.
    """

    def __init__(
        self, arrow: Callable[[str], Any], tables: list[str], facts: Mapping[str, float]
    ) -> None:
        self._arrow, self._tables, self._facts = arrow, tables, facts

    def __call__(self) -> Figure:
        """Draws the figures that suit the run on one page."""
        panels: list[Callable[..., Axes]] = [self.history, self.energy]
        if "rupture" in self._tables and self._arrow("rupture").num_rows > 2:
            panels[:0] = [self.space_time, self.profiles, self.front_speed]
        if "probes" in self._tables:
            panels.append(self.friction)
        if "overview" in self._tables:
            panels.append(self.velocity)
        if "rupture" not in self._tables:
            panels.remove(self.history)
        rows = (len(panels) + 1) // 2
        figure = plt.figure(figsize=(11, 3.4 * rows), layout="constrained")
        for index, panel in enumerate(panels):
            panel(ax=figure.add_subplot(rows, 2, index + 1))
        return figure

    def _label(self, table: str, column: str) -> str:
        schema = self._arrow(table).schema
        if column not in schema.names:
            raise InputError(f"`{table}` has no `{column}`, but {', '.join(schema.names)}")
        unit = (schema.field(column).metadata or {}).get(b"unit", b"").decode()
        name = column if len(column) < 3 else column.replace("_", " ").capitalize()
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
        """In 3D, a column of `rupture` where the interface broke, seen along its thinnest axis."""
        label, rows = self._label("rupture", column), self._of_interface("rupture", interface)
        if "z" not in rows:
            raise InputError("`plot.fault` draws a surface, and this run is in 2D")
        rows, ax = rows.dropna(subset=["arrival_time", column]), _axes(ax)
        if len(rows) < 3:
            raise InputError("the interface has not broken, so there is nothing to draw")
        across, up = sorted(sorted("xyz", key=lambda axis: -np.ptp(rows[axis]))[:2])
        own: dict[str, Any] = {"shading": "gouraud", "rasterized": True}
        mesh = ax.tripcolor(rows[across], rows[up], rows[column], **own | style)
        ax.figure.colorbar(mesh, ax=ax, label=label)
        ax.set(xlabel=f"{across} (m)", ylabel=f"{up} (m)", aspect="equal")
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
        mesh = ax.pcolormesh(grid.columns, grid.index, values, **{"rasterized": True, **style})
        ax.figure.colorbar(mesh, ax=ax, label=label)
        ax.set(xlabel=place, ylabel="Time (s)")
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
            own = {"color": colour, "label": f"{time:.3g} s"}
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
        """A column of `rupture` along the fault, such as `stress_drop`."""
        label, ax = self._label("rupture", column), _axes(ax)
        rows, place = self._along("rupture", interface)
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
        ax.set(xlabel="Time (s)", ylabel=self._label("series", column))
        ax.plot(series["time"], series[column], **style)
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
            ax.plot(along, rows[y], **_labelled(name, style))
        ax.legend(fontsize="small")
        return ax

    def energy(self, ax: Axes | None = None, **style: Any) -> Axes:
        """The terms of the energy budget, and its residual."""
        series, ax = self._arrow("series").to_pandas(), _axes(ax)
        terms = series.loc[:, "kinetic":"energy_residual"].dropna(axis="columns", how="all")
        for name in terms:
            if terms[name].any():
                ax.plot(series["time"], terms[name], **_labelled(name.replace("_", " "), style))
        ax.set(
            xlabel="Time (s)", ylabel=self._label("series", "kinetic").replace("Kinetic", "Energy")
        )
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
