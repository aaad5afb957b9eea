"""Runs the paper's experiments and draws the figures of docs/reference/paper.md beside it."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import panels
from matplotlib.collections import PolyCollection, QuadMesh
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from panels import BLUE, FRICTION, GREEN, GREY, PURPLE, RED, SHEAR, SLIP_RATE, TIME, grid
from PIL import Image
from runs import Run, Runner


def friction_laws(run: Runner) -> Figure:
    figure, (curves, steps) = grid(1, 2)
    for name, colour in (("vws", "black"), ("vw", BLUE)):
        steady = run(f"rupture-{name}").steady_curve()
        steady = steady[steady.slip_rate.between(1e-6, 10)]
        curves.semilogx(steady.slip_rate, steady.friction, color=colour, label=name.upper())
        excess, rates = steady.friction.to_numpy() - FRICTION, np.log(steady.slip_rate.to_numpy())
        for i in np.flatnonzero(excess[:-1] * excess[1:] < 0):
            root = rates[i] + (rates[i + 1] - rates[i]) * excess[i] / (excess[i] - excess[i + 1])
            curves.plot(np.exp(root), FRICTION, "o", color=colour, ms=4)
    curves.axhline(FRICTION, color="black", lw=0.6, ls="-.")
    curves.set(xlabel=SLIP_RATE, ylabel="Steady friction")
    curves.legend()
    slider = run("velocity-steps").table("probes")
    steps.plot(1e6 * slider.slip, slider.friction, color=BLUE)
    steps.set(xlabel="Slip (µm)", ylabel="Friction")
    return figure


def sliding(run: Runner, share: float, elements: int = 250, *settings: str) -> Run:
    """Steady sliding under the paper's scheme, at a share of its step for that element size."""
    constants = (f"constants.alpha={share}", f"constants.elements={elements}")
    return run("steady-sliding", *constants, *settings, may_fail=True)


def failure_time(run: Run) -> float:
    """When the slip rate first strays from its initial value by 1%."""
    series = run.table("series")
    strayed = (series.max_slip_rate / series.max_slip_rate.iloc[0] - 1).abs() > 0.01
    return float(series.time[strayed].iloc[0])


def instability(run: Runner) -> Figure:
    figure, (means, profiles, path) = grid(1, 3)
    for share, colour in ((0.07, PURPLE), (0.06, GREEN), (0.05, RED), (0.04, BLUE)):
        series = sliding(run, share).table("series")
        ratio = series.mean_slip_rate / series.mean_slip_rate.iloc[0]
        width = 1.5 if share == 0.04 else 0.4
        means.semilogy(1e6 * series.time, ratio, color=colour, lw=width, label=f"α = {share}")
    means.set(xlabel="Time (µs)", ylabel="Mean / initial slip rate")
    means.legend(ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), columnspacing=1)

    unstable = sliding(run, 0.05)
    rates = unstable.table("interface").pivot(index="time", columns="x", values="slip_rate")
    mesh = profiles.pcolormesh(rates.columns, 1e6 * rates.index, rates / rates.iloc[0, 0])
    figure.colorbar(mesh, label="Slip rate / initial")
    profiles.set(xlabel="x (m)", ylabel="Time (µs)", title="α = 0.05")

    series, steady = unstable.table("series"), unstable.steady_curve()
    steady = steady[steady.slip_rate.between(1e-4, 1e-3)]
    friction = series.mean_shear_traction / series.mean_normal_traction
    path.plot(1e3 * steady.slip_rate, steady.friction, color=GREY, lw=2.5, label="steady state")
    path.plot(1e3 * series.mean_slip_rate, friction, ".", color=RED, ms=2, label="α = 0.05")
    path.set(xlabel="Slip rate (mm/s)", ylabel="Mean friction")
    path.legend()
    return figure


def meshes(run: Runner) -> Figure:
    figure, (cells, times, profiles) = grid(1, 3)
    unstructured = ("mesh.cells=unstructured",)
    elements = sliding(run, 0.2, 50, *unstructured, "output.fields=1").table("elements")
    corners = elements[["x0", "y0", "x1", "y1", "x2", "y2"]].to_numpy().reshape(-1, 3, 2)
    cells.add_collection(PolyCollection(list(corners), fc="none", ec="black", lw=0.3))
    cells.axhline(0, color=RED)
    cells.set(xlabel="x (m)", ylabel="y (m)", xlim=(0, 0.25), ylim=(-0.125, 0.125), aspect="equal")

    counts = np.array([350, 250, 175, 125, 100, 70])
    failures = np.array([failure_time(sliding(run, 0.2, int(count))) for count in counts])
    times.plot([0, 5], [0, 5], color=GREY, label="proportional")
    times.plot(350 / counts, failures / failures[0], "o", color=BLUE, label="quads")
    times.set(xlabel="Element size / 1.43 mm", ylabel="Time to failure / that at 1.43 mm")
    times.legend()

    for settings, label, colour in ((unstructured, "unstructured", RED), ((), "quads", BLUE)):
        failing = sliding(run, 0.2, 100, *settings, "output.interface=0")
        profile = failing.profile(failure_time(failing))
        ratio = profile.slip_rate / failing.table("series").mean_slip_rate.iloc[0]
        profiles.plot(profile.x, ratio, color=colour, lw=0.9, label=label)
    profiles.set(xlabel="x (m)", ylabel="Slip rate / initial, at failure")
    profiles.legend()
    return figure


def phases(run: Run, times: list[list[float]], spectral: Run | None = None) -> Figure:
    """A row each for nucleation, propagation and crossing."""
    figure, axes = grid(3, 3, height=2.1)
    for row, instants in enumerate(times):
        rate, traction, path = axes[3 * row : 3 * row + 3]
        for time, colour in zip(reversed(instants), (BLUE, GREEN, PURPLE), strict=False):
            profile = run.profile(time)
            rate.plot(profile.x, profile.slip_rate, color=colour, label=f"{1e3 * time:g} ms")
            traction.plot(profile.x, profile.shear_traction / SHEAR, color=colour)
        if spectral:
            profile = spectral.profile(instants[-1])
            rate.plot(profile.x, profile.slip_rate, color="black", lw=0.7, label="spectral")
            traction.plot(profile.x, profile.shear_traction / SHEAR, color="black", lw=0.7)
        rate.set(xlabel="x (m)", ylabel=SLIP_RATE)
        traction.set(xlabel="x (m)", ylabel="Shear traction / initial")
        rate.legend()
        panels.friction_paths(path, run, until=instants[-1])
    axes[2].legend()
    return figure


def vws_phases(run: Runner) -> Figure:
    return phases(run("rupture-vws"), [[0.8e-3, 0.9e-3, 1e-3], [1.19e-3], [1.59e-3]])


def vw_phases(run: Runner) -> Figure:
    times = [[0.78e-3, 0.81e-3, 0.84e-3], [1e-3], [1.2e-3]]
    return phases(run("rupture-vw"), times, run("rupture-vw", "model.solver=spectral"))


def history(main: Run, label: str, other: tuple[Run, str] | None = None) -> Figure:
    figure, (path, largest) = grid(1, 2)
    panels.friction_paths(path, main)
    path.legend()
    panels.largest_slip_rate(largest, main, label, BLUE)
    if other:
        panels.largest_slip_rate(largest, *other, RED, "--")
        largest.legend()
    return figure


def vws_history(run: Runner) -> Figure:
    spectral = run("rupture-vws", "model.solver=spectral")
    return history(run("rupture-vws"), "finite elements", (spectral, "spectral"))


def vw_history(run: Runner) -> Figure:
    return history(run("rupture-vw"), "VW", (run("rupture-vws"), "VWS"))


def reflections_history(run: Runner) -> Figure:
    return history(run("reflections-vws", "output.series=0"), "VWS")


def fields(run: Runner, scenario: str, times: list[float], limit: float) -> Figure:
    figure, axes = grid(1, len(times), height=4.2)
    for panel, time in zip(axes, times, strict=True):
        mesh = panels.velocity(panel, run.snapshot(scenario, time), 0.55, limit)
        panel.label_outer()
    figure.colorbar(mesh, ax=axes, label="$v_x$ (m/s)", extend="both")
    return figure


def vws_fields(run: Runner) -> Figure:
    return fields(run, "rupture-vws", [1e-3, 1.19e-3, 1.59e-3, 2e-3], 0.03)


def vw_fields(run: Runner) -> Figure:
    figure = fields(run, "rupture-vw", [1.05e-3, 1.4e-3], 0.4)
    figure.set_figwidth(5.2)
    return figure


def staircase(run: Runner) -> Figure:
    figure, (traction, rate, jumps) = grid(1, 3)
    finite = run("reflections-vws", "output.series=0")
    series = finite.table("series")
    traction.plot(1e3 * series.time, 1e-6 * series.mean_shear_traction, color=BLUE, lw=0.9)
    traction.set(xlabel=TIME, ylabel="Mean shear traction (MPa)")
    rate.plot(1e3 * series.time, series.mean_slip_rate, color=BLUE, lw=0.9)
    rate.set(xlabel=TIME, ylabel="Mean slip rate (m/s)")

    # Each stair lasts one round trip of a shear wave, and is flat shortly before it ends.
    trip = 2 * 0.5 / finite.fact("cs")
    ends = trip * np.arange(2, 16)
    stairs = [series[series.time.between(end - 0.4e-3, end)].mean() for end in ends]
    jump = np.diff([stair.mean_slip_rate for stair in stairs])
    drop = np.array([SHEAR - stair.mean_shear_traction for stair in stairs])
    impedance = 1200 * finite.fact("cs") / 2
    line = np.array([0, jump.max()])
    jumps.plot(line, 1e-3 * impedance * line, color=GREY, label="slope µ / 2$c_s$")
    jumps.plot(jump, 1e-3 * (drop[:-1] + drop[1:]), "o", color=RED, ms=4, label="before + after")
    jumps.plot(jump, 1e-3 * drop[1:], "o", color=BLUE, ms=4, label="after the jump")
    jumps.set(xlabel="Jump of slip rate (m/s)", ylabel="Stress drop (kPa)")
    jumps.legend()
    return figure


def final_state(run: Runner) -> Figure:
    figure, (rate, field, runaway) = grid(1, 3, height=3.0)
    last = run.snapshot("reflections-vws", 30e-3)
    profile = last.profile(30e-3)
    rate.plot(profile.x, profile.slip_rate, color=BLUE, label="30 ms")
    rate.axhline(0.32037, color="black", lw=0.6, ls="-.", label="steady sliding")
    rate.set(xlabel="x (m)", ylabel=SLIP_RATE, ylim=(0, 0.4))
    rate.legend()
    figure.colorbar(panels.velocity(field, last, 0.5, 0.16), label="$v_x$ (m/s)")
    for finite, label, colour in ((run("reflections-vw"), "VW", RED), (last, "VWS", BLUE)):
        series = finite.table("series")
        runaway.semilogy(1e3 * series.time, series.mean_slip_rate, color=colour, label=label)
    runaway.set(xlabel=TIME, ylabel="Mean slip rate (m/s)", ylim=(1e-2, 30))
    runaway.legend()
    return figure


def vws_energy(run: Runner) -> Figure:
    figure, (tall, short, early) = grid(1, 3)
    panels.energies(tall, run("rupture-vws"))
    panels.energies(short, run("reflections-vws", "output.series=0"))
    panels.energies(early, run("reflections-vws", "output.series=0"), until=5e-3)
    for axes, height in ((tall, 1.25), (short, 0.5), (early, 0.5)):
        axes.set_title(f"Blocks {height} m high")
    short.legend()
    return figure


def speeds(run: Runner) -> Figure:
    figure, (slow, fast, energy) = grid(1, 3)
    panels.front_speed(slow, run("rupture-vws"))
    panels.front_speed(fast, run("rupture-vw"))
    panels.energies(energy, run("rupture-vw"))
    for axes, title in ((slow, "VWS"), (fast, "VW"), (energy, "VW")):
        axes.set_title(title)
    energy.legend()
    return figure


def two_ruptures(run: Runner) -> Figure:
    """Both laws side by side: the whole rupture, and its waves at one instant."""
    # Finer than the paper's mesh, and damped, so that the supershear fronts do not ring.
    fine = (
        "mesh.size=1e-3",
        "constants.height=0.6",
        "damping.kelvin_voigt=0.2",
        "damping.layers=4",
    )
    figure, axes = grid(2, 2, height=2.75)
    cases = (
        ("rupture-vws", 1.3e-3, 0.03, "Weakening-strengthening friction: sub-Rayleigh"),
        ("rupture-vw", 1.05e-3, 0.4, "Weakening friction: supershear"),
    )
    for column, (scenario, time, limit, title) in enumerate(cases):
        table = run(scenario, *fine, "time.end=2e-3", "output.interface=3e-6").table("interface")
        rates = table.pivot(index="time", columns="x", values="slip_rate").abs()
        above, below = axes[column], axes[column + 2]
        scale = LogNorm(limit / 100, 6 * limit, clip=True)
        mesh = above.pcolormesh(rates.columns, 1e3 * rates.index, rates, norm=scale, cmap="magma")
        above.axhline(1e3 * time, color="white", lw=0.6, ls=":")
        above.set(ylabel=TIME, ylim=(0.6, 2), title=title, xlim=(0, 0.498))
        figure.colorbar(mesh, label=SLIP_RATE)
        mesh = panels.velocity(below, run.snapshot(scenario, time, *fine), 0.17, limit)
        below.set(title="", aspect="auto", xlim=(0, 0.498))
        below.text(0.02, 0.92, f"{1e3 * time:g} ms", transform=below.transAxes)
        figure.colorbar(mesh, label="$v_x$ (m/s)")
    return figure


FIGURES: list[Callable[[Runner], Figure]] = [
    friction_laws,
    instability,
    meshes,
    vws_phases,
    vws_history,
    vws_fields,
    reflections_history,
    staircase,
    final_state,
    vws_energy,
    vw_phases,
    vw_history,
    speeds,
    vw_fields,
    two_ruptures,
]


def main() -> None:
    by_name = {draw.__name__.replace("_", "-"): draw for draw in FIGURES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(by_name), metavar="FIGURE")
    parser.add_argument("--results", type=Path, default=Path("results/paper"), help="for the runs")
    parser.add_argument("--reuse", action="store_true", help="keep the runs that are already there")
    arguments = parser.parse_args()
    runner = Runner(
        os.environ.get("SLIPFRONT_BIN", "slipfront"), arguments.results, arguments.reuse
    )
    plt.switch_backend("agg")
    plt.rc("font", size=9)
    plt.rc("axes", titlesize=9)
    plt.rc("legend", frameon=False, fontsize=8)
    for name in arguments.only or by_name:
        path = Path(__file__).with_name(f"{name}.png")
        figure = by_name[name](runner)
        figure.savefig(path, dpi=150 if name == "two-ruptures" else 100)
        plt.close(figure)
        # A palette makes the file a third of the size, but would put bands into a colour map.
        with Image.open(path) as image:
            small = image.convert("RGB")
        if not figure.findobj(QuadMesh):
            small = small.quantize(256, Image.Quantize.MAXCOVERAGE)
        small.save(path, optimize=True)


if __name__ == "__main__":
    main()
