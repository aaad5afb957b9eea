"""The figures of a result, in matplotlib."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ._errors import InputError
from ._maps import Maps
from ._view import PLACES, colour_bar, labelled, new_axes, plain

CONTOURS = 100
SWEPT = ["mean_slip", "mean_shear_traction", "max_slip_rate", "friction_work", "kinetic", "elastic"]
WAVES = {"cr": "$c_R$", "cs": "$c_s$", "cp": "$c_p$"}
Panel = Callable[..., Axes]


def _named(name: object, style: dict[str, Any]) -> dict[str, Any]:
    """A style with a user's name as its label, which is neither mathematics nor hidden."""
    return {"label": " " + plain(name), **style}


def _legend(ax: Axes) -> None:
    """More than twenty names would hide the lines."""
    if 0 < (count := len(ax.get_legend_handles_labels()[1])) <= 20:
        ax.legend(fontsize="small" if count < 7 else "xx-small", ncols=1 + count // 7)


class Plots(Maps):
    """The figures of a result. Each method draws on `ax`, or on a new figure, and returns the axes.

    Further keywords go to matplotlib. A figure along the fault shows the first interface, unless
    `interface` names another. `event` is a number in the table `events`: the figure then shows
    that event alone, with time, slip, displacement and energy counted from its start.

    The data are in SI units, or in years for a long run, whatever the unit of the ticks.
    """

    def __call__(self, event: int | None = None) -> Figure:
        """Draws the figures that suit the run, or one of its events, on one page."""
        view = self._at(event)
        panels = view._of_sweep() if "sweep" in view._tables else view._of_run()
        rows = (len(panels) + 1) // 2
        figure = plt.figure(figsize=(11, 3.4 * rows), layout="constrained")
        for index, panel in enumerate(panels):
            panel(ax=figure.add_subplot(rows, 2, index + 1))
        return figure

    def _is_sampled(self, table: str, least: int = 2) -> bool:
        return self._has(table) and len(self._times(table)) >= least

    def _of_run(self) -> list[Panel]:
        self._times("series", 2 if self._event else 1)
        columns, panels = self._arrow("series").column_names, self._of_fault()
        if "pressure_front" in columns and self._has("wells") and not self._event:
            panels += [self.fronts, self.moment]
        if self._has("wells"):
            panels.append(partial(self.history, "pressure", table="wells"))
        elif "dilated_volume" in columns and self._has("probes"):
            panels.append(partial(self.history, "pore_pressure"))
        if self._is_slow:
            panels += [partial(self.history, "max_slip_rate")] * ("max_slip_rate" in columns)
            panels += [self.events] * self._has("events")
            panels += [self.magnitudes] * (self._has("cells") and self._has("events", 2))
        elif self._has("rupture"):
            has_friction = self._is_slider and self._has("probes")
            panels.append(partial(self.history, "friction" if has_friction else "slip_rate"))
            rows = self._arrow("probes" if self._has("probes") else "series").to_pandas()
            rates = rows.filter(regex="^(mean_)?(dip_)?slip_rate$").abs().max()
            has_dip = len(rates) > 1 and rates.filter(like="dip").max() > 1e-9 * rates.max()
            panels += [partial(self.history, "dip_slip_rate")] * bool(has_dip)
        panels += [self.energy] + [self.friction] * self._has("probes")
        if self._has("stations") and not self._is_slow:
            rows = self._arrow("stations").to_pandas().filter(regex="^v[xyz]$")
            panels.append(partial(self.history, rows.abs().max().idxmax()))
        if self._has("ground", 3) and not self._event:
            panels.append(self.ground)
        return panels + [self.velocity] * (self._has("overview") and not self._is_slow)

    def _of_fault(self) -> list[Panel]:
        if not self._has("rupture", 3):
            return []
        rupture = self._arrow("rupture")
        if self._has("cells") and self._is_slow:
            return [self.network]
        if "z" in rupture.column_names:
            columns = ["total_slip" if "total_slip" in rupture.column_names else "slip"]
            columns += [] if self._is_slow else ["arrival_time", "peak_slip_rate", "stress_drop"]
            has_broken = rupture.num_rows - rupture["arrival_time"].null_count > 2
            return [partial(self.fault, column) for column in columns] if has_broken else []
        if self._is_slow:
            return [self.slip_contours]
        waves: list[Panel] = [self.space_time, self.profiles]
        has_front = rupture["front_speed"].null_count < rupture.num_rows
        return waves * self._is_sampled("interface") + [self.front_speed] * has_front

    def _of_sweep(self) -> list[Panel]:
        rows = self._arrow("sweep").to_pandas()
        shown = [name for name in SWEPT if name in rows and rows[name].notna().any()]
        if not shown:
            raise InputError("no run of this sweep has ended, so there is nothing to draw")
        return [partial(self.sweep, column) for column in shown[:4]]

    def sweep(self, column: str = "mean_slip", ax: Axes | None = None, **style: Any) -> Axes:
        """A last value of the series against the first key of a sweep, with a line per other."""
        label, rows = self._label("sweep", column), self._arrow("sweep").to_pandas()
        (first, *others), ax = rows.loc[:, "reason":"step"].columns[1:-1], new_axes(ax)
        for values, own in rows.groupby(others) if others else [((), rows)]:
            name = ", ".join(f"{key} = {value}" for key, value in zip(others, values, strict=True))
            ax.plot(own[first], own[column], **_named(name, {"marker": "o", **style}))
        if others:
            _legend(ax)
        return labelled(ax, self._label("sweep", first), label)

    def events(self, column: str = "moment", ax: Axes | None = None, **style: Any) -> Axes:
        """A column of `events` against the time of each."""
        label, rows, ax = self._label("events", column), self._arrow("events"), new_axes(ax)
        times, unit = self._in_time(rows["start_time"])
        values, faults = np.asarray(rows[column]), np.asarray(rows["interface"])
        dots, names = {"marker": "o", "linestyle": "", **style}, np.unique(faults)
        if 1 < len(names) < 20:
            for name in names:
                ax.plot(times[faults == name], values[faults == name], **_named(name, dots))
            _legend(ax)
        else:
            ax.plot(times, values, **dots)
        if column == "moment" and len(values) and 0 < 10 * values.min() < values.max():
            ax.set_yscale("log")
        elif column == "moment" and len(values) and values.min() > 0:
            ax.set_ylim(0, 1.1 * values.max())
        end = self._in_time(self._arrow("series")["time"])[0][-1]
        return labelled(ax, unit, label, xlim=(-0.02 * end, 1.02 * end))

    def magnitudes(self, ax: Axes | None = None, **style: Any) -> Axes:
        """In 3D, the number of events of each magnitude or more, in all and on each interface."""
        label, rows = self._label("events", "magnitude"), self._arrow("events").to_pandas()
        faults, ax = list(rows.groupby("interface")), new_axes(ax)
        for name, own in [("all faults", rows), *faults * (1 < len(faults) < 20)]:
            sizes = own["magnitude"].dropna().sort_values(ascending=False)
            steps = {"marker": "o", "drawstyle": "steps-post", **style}
            ax.plot(sizes, np.arange(len(sizes)) + 1, **_named(name, steps))
        ax.locator_params("y", integer=True)
        if len(rows) >= 10:
            ax.set_yscale("log")
        _legend(ax)
        return labelled(ax, label, "Events of this magnitude or more")

    def fronts(self, ax: Axes | None = None, **style: Any) -> Axes:
        """How far the pressure and the slip have spread from the nearest well, against time."""
        label, ax = self._label("series", "pressure_front"), new_axes(ax)
        series = self._arrow("series")
        times, unit = self._in_time(series["time"])
        for name in "pressure_front", "slip_front":
            ax.plot(times, series[name], **_named(name.replace("_", " "), style))
        _legend(ax)
        return labelled(ax, unit, label.replace("Pressure front", "Distance from a well"))

    def moment(self, ax: Axes | None = None, **style: Any) -> Axes:
        """The moment of all slip, fast or slow, since the first well began, against the volume."""
        labels = self._label("series", "injected_volume"), self._label("sources", "moment")
        moments = self._arrow("sources").to_pandas().groupby("step")["moment"].sum(min_count=1)
        volumes, ax = np.asarray(self._arrow("series")["injected_volume"]), new_axes(ax)
        first = max(int(np.argmax(volumes != 0)) - 1, 0)
        ax.plot(volumes[first:], moments.iloc[first:] - moments.iloc[first], **style)
        return labelled(ax, *labels)

    def slip_contours(
        self, ax: Axes | None = None, interface: str | None = None, **style: Any
    ) -> Axes:
        """Profiles of slip in a cycle: evenly in time between events, and often within them."""
        label, ax = self._label("interface", "slip"), new_axes(ax)
        rows, place = self._along(self._arrow("interface").to_pandas(), interface)
        slip = rows.pivot_table("slip", "step", "place")
        times, events = rows.groupby("step")["time"].first(), self._arrow("events").to_pandas()
        starts = events["start_time"]
        ends = (starts + events["duration"]).fillna(np.inf)
        is_fast = np.searchsorted(starts, times, "right") > np.searchsorted(ends, times)
        slow = (times[~is_fast] // (times.iloc[-1] / CONTOURS)).drop_duplicates().index
        fast = times.index[is_fast][:: 1 + is_fast.sum() // CONTOURS]
        for steps, colour, name in [(slow, "C0", "between events"), (fast, "C3", "in events")]:
            own = {"color": colour, "linewidth": 0.5, **style}
            for line in ax.plot(slip.columns, slip.loc[steps].T, **own)[:1]:
                line.set_label(name)
        _legend(ax)
        # A fault may creep on far beyond the part that breaks.
        broken = self._along(self._arrow("rupture").to_pandas(), interface)[0]
        broken, ends = broken["place"][broken["arrival_time"].notna()], slip.columns
        if 0 < 5 * (width := broken.max() - broken.min()) < np.ptp(ends):
            ax.set_xlim(np.clip([broken.min() - width, broken.max() + width], ends[0], ends[-1]))
        return labelled(ax, place, label)

    def space_time(
        self,
        column: str = "slip_rate",
        ax: Axes | None = None,
        interface: str | None = None,
        *,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """A column of `interface` in space and time. Slip rate is a magnitude, on a log scale."""
        view, column = self._at(event), self._column("interface", column)
        label, _ = view._label("interface", column), view._times("interface")
        rows, place = view._along(view._arrow("interface").to_pandas(), interface)
        grid, ax = rows.pivot_table(column, "time", "place", dropna=False), new_axes(ax)
        values = abs(grid.to_numpy()) if column == "slip_rate" else grid.to_numpy()
        if (
            column == "slip_rate"
            and values.max() > 10 * values.min()
            and not style.keys() & {"norm", "vmin", "vmax"}
        ):
            least = max(values.min(), 1e-4 * values.max())
            style["norm"] = LogNorm(least, values.max(), clip=True)
            values = np.maximum(values, least)
        times, unit = view._in_time(grid.index)
        mesh = ax.pcolormesh(grid.columns, times, values, **{"rasterized": True, **style})
        colour_bar(ax, mesh, label)
        return labelled(ax, place, unit)

    def profiles(
        self,
        column: str = "slip",
        ax: Axes | None = None,
        interface: str | None = None,
        count: int = 6,
        *,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """A column of `interface` along the fault, at `count` times."""
        view, column = self._at(event), self._column("interface", column)
        label, times, ax = view._label("interface", column), view._times("interface"), new_axes(ax)
        for time in np.unique(times[np.linspace(len(times) - 1, 0, count).round().astype(int)]):
            rows, place = view._along(view._sample("interface", time)[0], interface)
            colour = plt.get_cmap("viridis")(0.9 * time / (times[-1] or 1))
            own = {"color": colour, "label": view._written(time, times[-1])}
            ax.plot(rows["place"], rows[column], **own | style)
        _legend(ax)
        return labelled(ax, place, label)

    def rupture(
        self,
        column: str = "arrival_time",
        ax: Axes | None = None,
        interface: str | None = None,
        *,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """A column of `rupture` along the fault, such as `stress_drop`.

        In slow time, a front's speed and width are by default those of the longest rupture.
        """
        if (
            not event
            and self._is_slow
            and column in ("front_speed", "cohesive_zone")
            and self._has("events")
        ):
            event = 1 + int(np.argmax(self._arrow("events")["extent"]))
        view, ax = self._at(event), new_axes(ax)
        label = view._label("rupture", column)
        rows, place = view._along(view._arrow("rupture").to_pandas(), interface)
        ax.plot(rows["place"], rows[column], **style)
        return labelled(ax, place, label, title=f"Event {event}" if event else ax.get_title())

    def front_speed(
        self,
        ax: Axes | None = None,
        interface: str | None = None,
        *,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """The speed of the front along the fault, beside the wave speeds."""
        ax = self.rupture("front_speed", ax, interface, event=event, **style)
        speeds = {WAVES[key]: speed for key, speed in self._facts.items() if key in WAVES}
        for name, speed in speeds.items():
            ax.axhline(speed, color="grey", linestyle=":")
            side = "top" if name == "$c_R$" else "bottom"
            ax.text(0.99, speed, name, transform=ax.get_yaxis_transform(), ha="right", va=side)
        limits = (0, 1.25 * max(speeds.values()) if speeds else None)
        return labelled(ax, ax.get_xlabel(), self._label("rupture", "front_speed"), ylim=limits)

    def history(
        self,
        column: str = "slip_rate",
        ax: Axes | None = None,
        *,
        table: str | None = None,
        at: str | Sequence[str] | None = None,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """A column against time, with a line for each probe, station, boundary or well.

        Args:
            column: of `probes`, `stations`, `series`, `boundaries`, `sources` or `wells`, in turn.
            table: any table that is sampled in time, in place of those.
            at: the names of the places to draw; by default all.
        """
        view = self._at(event)
        usual = [
            own
            for own in ("probes", "stations", "series", "boundaries", "sources", "wells")
            if self._has(own)
        ]
        for name in [table] if table else usual:
            known = self._arrow(name).column_names
            for own in self._column(name, column), f"mean_{column}":
                if own in known and "time" in known:
                    ax = view._lines(name, "time", own, at, ax, style)
                    if self._is_slow and own == "max_slip_rate" and ax.dataLim.y1 > 0:
                        ax.set(yscale="log", ylabel=self._label(name, own))
                    return ax
        raise InputError(f"there is no history of `{column}` in {table or ', '.join(usual)}")

    def friction(
        self,
        against: str = "slip",
        ax: Axes | None = None,
        *,
        at: str | Sequence[str] | None = None,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """Friction at each probe, against `slip`, `slip_rate` or another of its columns."""
        ax = new_axes(ax)
        if against == "slip_rate":
            ax.set_xscale("log")
        against = self._column("probes", against)
        return self._at(event)._lines("probes", against, "friction", at, ax, style)

    def _lines(
        self,
        table: str,
        x: str,
        y: str,
        at: str | Sequence[str] | None,
        ax: Axes | None,
        style: dict[str, Any],
    ) -> Axes:
        across, up, _ = self._label(table, x), self._label(table, y), self._times(table)
        rows = self._arrow(table).to_pandas()
        key = next((own for own in (*PLACES, "element") if own in rows), None)
        places = dict(iter(rows.groupby(key, sort=False))) if key else {None: rows}
        chosen = list(places) if at is None else list(np.atleast_1d(at))
        if unknown := [name for name in chosen if name not in places]:
            known = ", ".join(map(str, list(places)[:20])) if key else "no places"
            raise InputError(f"`{table}` has no `{unknown[0]}`, but {known}")
        ax = new_axes(ax)
        for name in chosen:
            own = places[name]
            along = own[x].abs() if x == "slip_rate" else own[x]
            if x in ("slip", "slip_rate") and "dip_slip" in own:
                along = np.hypot(along, own[f"dip_{x}"])
                across = across.replace(" along strike", ", magnitude")
            if x == "time":
                along, across = self._in_time(along)
            ax.plot(along, own[y], **(_named(name, style) if key else style))
        if key:
            _legend(ax)
        return labelled(ax, across, up)

    def energy(self, ax: Axes | None = None, *, event: int | None = None, **style: Any) -> Axes:
        """The terms of the energy budget, and its residual."""
        view, ax = self._at(event), new_axes(ax)
        series, _ = view._arrow("series").to_pandas(), view._times("series")
        terms = series.loc[:, "kinetic":"energy_residual"].dropna(axis="columns", how="all")
        times, unit = view._in_time(series["time"])
        for name in terms:
            if terms[name].any():
                ax.plot(times, terms[name], **_named(name.replace("_", " "), style))
        _legend(ax)
        return labelled(ax, unit, self._label("series", "kinetic").replace("Kinetic", "Energy"))
