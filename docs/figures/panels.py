"""Panels that several figures share. Times are drawn in milliseconds."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from runs import Run

BLUE, RED, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#999999"
TIME = "Time (ms)"
SLIP_RATE = "Slip rate (m/s)"
# The load of every experiment: 0.36 MPa of shear on 1 MPa of pressure.
SHEAR, FRICTION = 0.36e6, 0.36


def grid(rows: int, columns: int, height: float = 2.7) -> tuple[Figure, list[Axes]]:
    figure = plt.figure(figsize=(9.0, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(rows * columns)]


def friction_paths(axes: Axes, run: Run, until: float = np.inf) -> None:
    """Friction against slip rate at the paper's two points, over the steady-state curve."""
    probes = run.table("probes")
    low, high = 5e-5, max(3 * probes.slip_rate.max(), 1.0)
    steady = run.steady_curve()
    steady = steady[steady.slip_rate.between(low, high)]
    axes.semilogx(steady.slip_rate, steady.friction, color=GREY, lw=2.5, label="steady state")
    limits = (steady.friction.min() - 0.005, steady.friction.max() + 0.005)
    axes.axhline(FRICTION, color="black", lw=0.6, ls="-.")
    for x, colour in ((0.125, RED), (0.375, BLUE)):
        path = probes[np.isclose(probes.x, x) & (probes.time <= until)]
        axes.plot(path.slip_rate, path.friction, color=colour, lw=0.9, label=f"x = {x} m")
        axes.plot(path.slip_rate.iloc[-1], path.friction.iloc[-1], "o", color=colour, ms=4)
    axes.set(xlabel=SLIP_RATE, ylabel="Friction", xlim=(low, high), ylim=limits)


def largest_slip_rate(axes: Axes, run: Run, label: str, colour: str, style: str = "-") -> None:
    series = run.table("series")
    excess = series.max_slip_rate - series.mean_slip_rate.iloc[0]
    axes.semilogy(1e3 * series.time, excess.where(excess > 0), style, color=colour, label=label)
    axes.set(xlabel=TIME, ylabel="Largest − initial slip rate (m/s)")


def energies(axes: Axes, run: Run, until: float = np.inf) -> None:
    series = run.table("series")
    series = series[series.time <= until]
    terms = {"kinetic": RED, "elastic": BLUE, "external_work": GREEN, "friction_work": PURPLE}
    for term, colour in terms.items():
        style = "--" if term == "external_work" else "-"
        label, order = term.replace("_", " "), 3 if style == "--" else 2
        axes.plot(1e3 * series.time, series[term], style, color=colour, label=label, zorder=order)
    axes.set(xlabel=TIME, ylabel="Energy (J/m)")


def velocity(axes: Axes, run: Run, height: float, limit: float) -> QuadMesh:
    """vx in the last snapshot, up to `height` from the interface and `limit` in magnitude."""
    x, y, vx = run.last_velocity()
    near = np.abs(y) <= height
    mesh = axes.pcolormesh(x, y[near], vx[near], cmap="RdBu_r", vmin=-limit, vmax=limit)
    end = run.table("series").time.iloc[-1]
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", title=f"{1e3 * end:g} ms")
    return mesh


def front_speed(axes: Axes, run: Run) -> None:
    """The front that runs leftwards, from its nucleation to where it meets the other."""
    rupture = run.table("rupture")
    front = rupture[rupture.x.between(0.125, 0.375)]
    # Over ten elements, since a supershear front crosses one in about one step.
    speed = (front.x.diff(10) / front.arrival_time.diff(10)).abs()
    axes.plot(front.x.rolling(11).mean(), speed, color=BLUE)
    for name, symbol, side in (("cr", "R", "top"), ("cs", "s", "bottom"), ("cp", "p", "bottom")):
        axes.axhline(run.fact(name), color="black", lw=0.6, ls=":")
        axes.text(0.37, run.fact(name), f"$c_{symbol}$", va=side, ha="right")
    axes.set(xlabel="x (m)", ylabel="Front speed (m/s)", xlim=(0.125, 0.375), ylim=(0, 1200))
