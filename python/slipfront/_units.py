"""Axes whose ticks are in a unit that suits their range. The data on them stay in SI units."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.axis import Axis
from matplotlib.ticker import ScalarFormatter

PREFIXES = {"n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
# The prefixes that people use with each unit.
USED = {"m": "nµmk", "s": "nµm", "m/s": "nµmk", "Pa": "kMG", "N": "kMG", "N/m": "kMG"}
USED |= dict.fromkeys(["J", "J/m", "J/m²"], "µmkMG")


def suited(size: float, unit: str) -> tuple[float, str]:
    """The multiple of a unit in which a size is from 2 to 2,000, and its name."""
    known = [prefix for prefix in PREFIXES if prefix in USED.get(unit, "")]
    prefix = ([own for own in known if 2 * PREFIXES[own] <= size] or known[:1] or [""])[-1]
    if 0.2 <= size < 2000 or not 0.02 < size / PREFIXES[prefix] < 2e4:
        return 1.0, unit
    return PREFIXES[prefix], prefix + unit


def written(value: float, unit: str, size: float) -> str:
    """A value in the unit that suits `size`."""
    factor, name = suited(size, unit)
    return f"{value / factor:.4g} {name}"


class Scaled(ScalarFormatter):
    """Keeps the unit of a label in step with the ticks.

    Both return to SI units if the user gives the axis another label, scale or ticks, or shares it.
    """

    def __init__(self, axis: Any, name: str, unit: str) -> None:
        super().__init__()
        self._own, self._name, self._unit = axis, name, unit
        self._label, self._factor = axis.get_label_text(), 1.0
        axis.set_major_formatter(self)
        # Matplotlib does not tell a formatter that it is being replaced.
        axis.set_major_formatter = self._give_way
        self.choose()

    def _give_way(self, formatter: Any) -> None:
        self._use(1.0, self._unit)
        del self._own.set_major_formatter
        self._own.set_major_formatter(formatter)

    def _use(self, factor: float, unit: str) -> None:
        is_ours = self._own.get_label_text() == self._label
        self._factor = factor if is_ours else 1.0
        if is_ours:
            self._label = f"{self._name} ({unit})"
            self._own.label.set_text(self._label)

    def choose(self) -> None:
        ax, name = self._own.axes, self._own.axis_name
        # The two axes of a map have one unit.
        ends = ax.viewLim.extents if ax.get_aspect() == 1 else self._own.get_view_interval()
        if ax.name == "3d":
            ends = ax.get_w_lims()
        shared = [] if name == "z" else getattr(ax, f"get_shared_{name}_axes")().get_siblings(ax)
        is_shared = sum(getattr(own, f"{name}axis").get_visible() for own in shared) > 1
        self._use(*suited(1.0 if is_shared else max(map(abs, ends)), self._unit))

    def set_locs(self, locs: Sequence[float]) -> None:
        self.choose()
        super().set_locs(list(locs))

    def __call__(self, x: float, pos: int | None = None) -> str:
        if self._factor == 1:
            return super().__call__(x, pos)
        return self.fix_minus(f"{round(x / self._factor, 9) + 0:.12g}")

    def get_offset(self) -> str:
        return super().get_offset() if self._factor == 1 else ""


def suit(*axes: Axis) -> None:
    """Scales each linear axis whose label ends in a unit."""
    for axis in axes:
        parts = re.fullmatch(r"(.*) \((.*)\)", axis.get_label_text())
        is_plain = type(axis.get_major_formatter()) in (ScalarFormatter, Scaled)
        if parts and parts[2] in USED and is_plain:
            Scaled(axis, parts[1], parts[2])
