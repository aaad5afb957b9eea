"""Maps in colour: of a fault, of the ground and of the bulk."""

import re
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import CenteredNorm
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

from . import _cells
from ._errors import InputError, warn
from ._units import suit, written
from ._view import View, colour_bar, labelled, new_axes


def _chart(points: Any) -> dict[str, Any]:
    """The two directions of a map of some points on a surface, by name."""
    normal = np.linalg.eigh(np.cov(points.T))[1][:, 0]
    if abs(normal).max() > 0.995:
        axes = zip("xyz", np.eye(3), strict=True)
        return {name: axis for name, axis in axes if abs(axis @ normal) < 0.5}
    strike = np.cross(normal, [0, 0, 1]) / np.hypot(*normal[:2])
    # A few bumps turn the mean plane of a fault that runs along an axis.
    strike = strike.round() if abs(strike).max() > 0.98 else strike
    up = np.cross(strike, normal)
    return {"Along strike": strike * (np.sign(strike[0]) or 1), "Up dip": up / np.linalg.norm(up)}


def _colours(is_signed: bool, style: dict[str, Any]) -> dict[str, Any]:
    """A style that is white at zero for values of either sign, unless the user's says otherwise."""
    own: dict[str, Any] = {"rasterized": True} | ({"cmap": "RdBu_r"} if is_signed else {})
    own |= {"norm": CenteredNorm()} if is_signed and not style.keys() & {"vmin", "vmax"} else {}
    return own | style


class Maps(View):
    def fault(
        self,
        column: str = "arrival_time",
        ax: Axes | None = None,
        interface: str | None = None,
        *,
        time: float | None = None,
        contours: bool | None = None,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """In 3D, a column of `rupture` on the mean plane: slip everywhere, and else where it broke.

        With a `time`, it is a column of `interface` at the nearest sample. `contours` adds those of
        the arrival time, as a map of that has by default.
        """
        view, table = self._at(event), "rupture" if time is None else "interface"
        column = view._column(table, column)
        label, rupture = view._label(table, column), view._arrow("rupture").to_pandas()
        if "z" not in rupture:
            raise InputError("`plot.fault` draws a surface, and this run is in 2D")
        if time is None:
            needed = [column] if column.endswith("slip") else ["arrival_time", column]
            rows, title = rupture.dropna(subset=needed), ""
        else:
            rows, title = view._sample(table, time)
            rows = rows.assign(
                arrival_time=rows["pair"].map(rupture.set_index("pair")["arrival_time"])
            )
        known = rupture if interface or rows.empty else rows
        interface = view._of_interface(known, interface)["interface"].iloc[0]
        rows = rows[rows["interface"] == interface]
        # The facets keep holes and bays empty.
        facets = view._arrow("facets").to_pandas().filter(like="pair")
        corners = pd.Index(rows["pair"]).get_indexer(facets.to_numpy().ravel()).reshape(-1, 4)
        halves = np.vstack([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]])
        triangles = halves[((halves >= 0) & (halves != np.roll(halves, 1, axis=1))).all(axis=1)]
        if not len(triangles):
            raise InputError("the interface has not broken, so there is nothing to draw")
        points, ax = rows[["x", "y", "z"]].to_numpy(), new_axes(ax)
        axes = _chart(points)
        x, y = np.inner([*axes.values()], points)
        own: dict[str, Any] = {"shading": "gouraud", "rasterized": True}
        if column in ("front_speed", "cohesive_zone") and "norm" not in style:
            # Both are unbounded where many pairs start together.
            own["vmax"] = min(rows[column].max(), 3 * rows[column].median())
        colours = ax.tripcolor(Triangulation(x, y, triangles), rows[column], **own | style)
        colour_bar(ax, colours, label)
        if column == "arrival_time" if contours is None else contours:
            view._arrivals(ax, x, y, triangles, rows["arrival_time"].to_numpy())
        across, up = (f"{name} (m)" for name in axes)
        return labelled(ax, across, up, aspect="equal", title=title or ax.get_title())

    def network(
        self,
        column: str = "total_slip",
        ax: Axes | None = None,
        *,
        time: float | None = None,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """The cells of a boundary-element run in 3D, coloured by a column of `rupture`.

        With a `time`, it is a column of `interface` at the nearest sample. Cells without a value
        are grey. A flat `ax` is replaced by one in 3D, which is returned.
        """
        if not self._has("cells"):
            raise InputError("`plot.network` draws boundary elements: here, use `plot.fault`")
        view, table = self._at(event), "rupture" if time is None else "interface"
        column = view._column(table, column)
        label, title = view._label(table, column), f"Event {event}" if event else ""
        rows = view._arrow("rupture").to_pandas()
        if time is not None:
            rows, title = view._sample(table, time)
        cells = self._arrow("cells").to_pandas()
        corners = cells.filter(regex=r"^[xyz]\d$").to_numpy(float).reshape(-1, 4, 3)
        corners = np.where(np.isnan(corners), corners[:, 2:3], corners)
        scene: Any = new_axes(ax)
        if scene.name != "3d":
            figure, place = scene.figure, scene.get_subplotspec()
            scene.remove()
            scene = figure.add_subplot(place, projection="3d")
        own = {"cmap": plt.get_cmap().with_extremes(bad="0.8"), "rasterized": True} | style
        colours = Poly3DCollection(corners, **{"antialiased": False} | own)
        colours.set_array(cells["pair"].map(rows.set_index("pair")[column]).to_numpy(float))
        scene.add_collection3d(colours)
        low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        sides = np.maximum(high - low, 0.1 * max(high - low))
        for axis, middle, side in zip("xyz", (low + high) / 2, sides, strict=True):
            limits = (middle - side / 2, middle + side / 2)
            scene.set(**{f"{axis}lim": limits, f"{axis}label": f"{axis} (m)"})
            scene.locator_params(axis, nbins=max(2, round(5 * side / max(sides))))
        scene.set_box_aspect(sides)
        suit(scene.xaxis, scene.yaxis, scene.zaxis)
        colour_bar(scene, colours, label, shrink=0.7, pad=0.12)
        scene.set_title(title)
        drawn: Axes = scene
        return drawn

    def _arrivals(self, ax: Axes, x: Any, y: Any, triangles: Any, times: Any) -> None:
        triangles = triangles[np.isfinite(times[triangles]).all(axis=1)]
        if len(triangles) and np.nanmax(times) > np.nanmin(times):
            mesh, last = Triangulation(x, y, triangles), np.nanmax(times)
            levels = MaxNLocator(10).tick_values(np.nanmin(times), last)[1:]
            lines = ax.tricontour(
                mesh, np.nan_to_num(times), levels, colors="white", linewidths=0.6
            )
            ax.clabel(lines, levels[1::2], fmt=lambda t: self._written(t, last), fontsize="x-small")

    def ground(self, column: str = "peak_velocity", ax: Axes | None = None, **style: Any) -> Axes:
        """In 3D, a column of `ground`, seen from above."""
        label, rows, ax = (
            self._label("ground", column),
            self._arrow("ground").to_pandas(),
            new_axes(ax),
        )
        # The two walls of a trace are drawn apart, each with its own value.
        apart = 1e-6 * np.ptp(rows["x"])
        x, y = (
            rows[axis] + apart * rows.get(f"side_{axis}", rows[axis] * 0).fillna(0) for axis in "xy"
        )
        own = _colours(column in ("ux", "uy", "uz"), {"shading": "gouraud", **style})
        colour_bar(ax, ax.tripcolor(x, y, rows[column], **own), label)
        if column.startswith("peak") and "reliable_frequency" in rows:
            low, high = rows["reliable_frequency"].agg(["min", "max"])
            ax.set_title(f"Waves up to {low:.2g} to {high:.2g} Hz, by place", fontsize="small")
        elif column.startswith("band_peak"):
            limit = self._facts["ground_frequency"]
            doubtful = (rows["reliable_frequency"] < limit).astype(float)
            if doubtful.any():
                ax.tricontourf(x, y, doubtful, [0.5, 1.5], colors="none", hatches=["///"])
            note = "; hatched where the mesh carries less" if doubtful.any() else ""
            ax.set_title(f"Below {limit:g} Hz{note}", fontsize="small")
        return labelled(ax, "x (m)", "y (m)", aspect="equal")

    def velocity(
        self,
        column: str | None = None,
        ax: Axes | None = None,
        time: float | None = None,
        *,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """A velocity in the bulk, at the sample nearest to `time`; by default half way."""
        rows, title = self._at(event)._sample("overview", time)
        column, ax = column or ("vx" if "vx" in rows else "vz"), new_axes(ax)
        label = self._label("overview", column)
        grid = rows.pivot_table(column, "y", "x", dropna=False)
        own = _colours(True, style)
        if "norm" in own and "norm" not in style:
            # The tips of a front would leave no colour for its waves.
            speeds = abs(rows[column])
            own["norm"].halfrange = max(speeds.quantile(0.998), 0.1 * speeds.max()) or 1.0
        mesh = ax.pcolormesh(grid.columns, grid.index, grid.to_numpy(), **own)
        colour_bar(ax, mesh, label)
        return labelled(ax, "x (m)", "y (m)", title=title, aspect="equal")

    def field(
        self,
        column: str | None = None,
        ax: Axes | None = None,
        time: float | None = None,
        *,
        change: bool | None = None,
        plane: tuple[str, float] | None = None,
        event: int | None = None,
        **style: Any,
    ) -> Axes:
        """A stress, strain, displacement or velocity in each element. It needs `output.fields`.

        Args:
            column: of `element_fields` or `fields`, or a strain such as `strain_xy`. By default,
                the shear stress.
            time: the nearest snapshot is drawn; by default the one half way.
            change: subtracts the first snapshot. In an event it does so by default.
            plane: in 3D, the section to draw, such as `("z", -5e3)`. By default it is horizontal,
                half way up the interfaces. Between cells it shows the lower side.
        """
        view = self._at(event)
        outlines, axes, values, label = view._field(column, change, plane)
        shown, title = values(time)
        is_signed = bool(np.nanmin(shown) < 0 < np.nanmax(shown)) or "change" in label
        own, ax = _colours(is_signed, {"antialiased": False, "linewidth": 0, **style}), new_axes(ax)
        limits = [own.pop(key, None) for key in ("vmin", "vmax")]
        cells = PolyCollection(list(outlines), array=shown, **own)
        cells.set_clim(*limits)
        ax.add_collection(cells)
        ax.margins(0)
        colour_bar(ax, cells, label)
        return labelled(ax, *(f"{axis} (m)" for axis in axes), title=title, aspect="equal")

    def _field(
        self, column: str | None, change: bool | None, plane: tuple[str, float] | None
    ) -> tuple[Any, list[str], Any, str]:
        """The outlines, their axes, a function of time for their values and title, and a label."""
        first, elements = self._times("fields")[0], self._arrow("elements").to_pandas()
        (corners, nodes), numbers = _cells.corners_of(elements), elements["element"].to_numpy()
        axes, outlines, place = list("xyz"[: corners.shape[2]]), corners, ""
        if len(axes) == 3:
            heights = self._arrow("pairs")["z"] if self._has("pairs") else corners[:, 0, 2]
            axis, level = plane or ("z", float(np.median(heights)))
            if axis not in axes:
                raise InputError(f'a `plane` is like ("z", -5e3), but is {plane}')
            is_cut, outlines = _cells.section(corners, axes.index(axis), level)
            corners, nodes, numbers = corners[is_cut], nodes[is_cut], numbers[is_cut]
            axes.remove(axis)
            place = f", at {axis} = {written(level, 'm', abs(level))}"
        elif plane:
            raise InputError("`plane` chooses a section in 3D, and this run is in 2D")
        of_cells, of_nodes = (self._arrow(own).column_names for own in ("element_fields", "fields"))
        name = column or ("stress_xy" if "stress_xy" in of_cells else "stress_yz")
        strain = re.fullmatch("strain_([xyz])([xyz])", name)
        is_strain = strain is not None and name.replace("strain", "stress") in of_cells
        if strain and strain[1] == strain[2] == "z" and corners.shape[2] == 2:
            is_strain = False
        table = "fields" if is_strain or name in of_nodes else "element_fields"
        label = name.replace("_", " ").capitalize() if is_strain else self._label(table, name)

        def absolute(time: float | None) -> tuple[Any, str]:
            rows, title = self._sample(table, time)
            if table == "element_fields":
                return rows.set_index("element")[name].reindex(numbers).to_numpy(), title
            if not (strain and is_strain):
                return np.nanmean(_cells.at_corners(nodes, rows, name), 1), title
            slopes = [
                _cells.gradient(corners, _cells.at_corners(nodes, rows, f"u{i}"))[:, "xyz".index(j)]
                for i, j in (strain.groups(), strain.groups()[::-1])
                if f"u{i}" in rows and "xyz".index(j) < corners.shape[2]
            ]
            return sum(slopes) / 2, title

        is_change = bool(self._event) and name[0] != "v" if change is None else change
        if is_change and len(self._times("fields")) == 1:
            warn(["there is only one snapshot, so nothing changes. Give `change=False`."], {""})
        start = absolute(first)[0] if is_change else 0

        def values(time: float | None) -> tuple[Any, str]:
            found, title = absolute(time)
            return found - start, title + place

        label = re.sub(r"( \(.*\))?$", r", change\1", label, count=1) if is_change else label
        return _cells.closed(outlines), axes, values, label
