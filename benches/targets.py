"""The table of targets, under each instruction set, and how near each pass comes to a limit."""

import platform
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import rivals
from ours import MAIN, PLASTIC, SHORT, TEN_TIMES, UNSTRUCTURED, Run, Slipfront, middle

ROUNDS = 5
# Shearing the blocks keeps most elements flowing at every step.
FLOWING = (*PLASTIC, "initial.velocity=['2 * y', 0]", "time.end=3e-4")
# Nearly as many elements as the default run, and all with a sponge.
GRADED = ("mesh.max_size=2.2e-3", "mesh.fine_width=0")
GRADED_TWICE = (*GRADED, "mesh.fine.x=[0.248, 0.252]")
FUSED, FLOW = "elasticity::fused_pass", "plasticity::add_plastic_force"


class Pass(NamedTuple):
    """A loop, with the operations and bytes that its source gives for each element and step."""

    system: str
    flops: float
    traffic: float
    footprint: float


PASSES = {
    "regular": Pass(FUSED, 54, 64, 32),
    "ten times": Pass(FUSED, 50, 64, 32),
    "graded": Pass(FUSED, 78, 96, 48),
    "graded twice": Pass(FUSED, 134, 104, 56),
    "triangles": Pass(FUSED, 45, 120, 104),
    "flowing": Pass(FLOW, 190, 213, 133),
}


def instruction_sets() -> list[str]:
    if platform.machine() != "x86_64":
        return ["portable"]
    return ["avx2", "avx512"] if "avx512f" in Path("/proc/cpuinfo").read_text() else ["avx2"]


def one_round(ours: Slipfront, baseline: Slipfront | None) -> dict[str, Run]:
    """Runs each case once, with those that are compared close together in time."""
    runs = {
        "regular": ours.run(MAIN),
        "two threads": ours.run(MAIN, threads=2),
        "graded": ours.run(MAIN, GRADED),
        "graded twice": ours.run(MAIN, GRADED_TWICE),
        "triangles": ours.run(MAIN, UNSTRUCTURED),
        "tpv205": ours.run("tpv205"),
        "tpv205-graded": ours.run("tpv205-graded"),
        "elastic": ours.run(MAIN, SHORT),
        "flowing": ours.run(MAIN, FLOWING),
    }
    if baseline:
        runs["old flowing"] = baseline.run(MAIN, FLOWING)
        runs["old elastic"] = baseline.run(MAIN, SHORT)
        runs["old tpv205"] = baseline.run("tpv205")
    return runs | {"ten times": ours.run(MAIN, TEN_TIMES)}


def figures(runs: dict[str, Run], rival: dict[str, float]) -> Iterator[tuple[str, str, float]]:
    """The name, the target and the value of each figure of a round."""
    ns = {name: run.nanoseconds for name, run in runs.items()}
    regular, graded = runs["regular"], runs["tpv205-graded"].process_seconds
    yield "rupture-vws, the whole step, ns", "", ns["regular"]
    yield "  Devito over us", ">= 1.2", rival["Devito"] / ns["regular"]
    yield "  Akantu over us", ">= 600", rival["Akantu"] / ns["regular"]
    yield "ten times the elements, ns", "", ns["ten times"]
    yield "  Devito over us", ">= 1.0", rival["Devito, ten times"] / ns["ten times"]
    yield "300,000 unstructured triangles, ns", "", ns["triangles"]
    yield "  Akantu over us", ">= 85", rival["Akantu, triangles"] / ns["triangles"]
    yield "one thread over two", ">= 1.7", ns["regular"] / ns["two threads"]
    yield "an element graded along y over a regular one", "<= 1.5", ns["graded"] / ns["regular"]
    yield "  graded along both axes", "<= 1.5", ns["graded twice"] / ns["regular"]
    yield "tpv205-graded, whole process, s", "", graded
    yield "  over tpv205", "", graded / runs["tpv205"].process_seconds
    if "old tpv205" in runs:
        yield "  over the baseline's tpv205", "<= 0.4", graded / runs["old tpv205"].process_seconds
    added = ns["flowing"] - ns["elastic"]
    yield "plasticity with most elements flowing, added, ns", "", added
    if "old flowing" in runs:
        yield "  over the baseline's", "<= 0.5", added / (ns["old flowing"] - ns["old elastic"])
    yield "peak bytes per element", "<= 320", regular.bytes
    yield "  at ten times the elements", "", runs["ten times"].bytes
    yield "rupture-vws, whole process, s", "", regular.process_seconds
    yield "  set-up and closing, %", "<= 15", regular.overhead_percent


def describe_pass(name: str, runs: list[Run], ours: Slipfront) -> str:
    system, flops, traffic, footprint = PASSES[name]
    time = middle(runs, lambda run: run.systems[system])
    peak, bandwidth = rivals.limits(ours.instructions, footprint * runs[0].elements, ours.scratch)
    return (
        f"{name:<14}{ours.instructions:<9}{time:6.2f} ns, "
        f"{time / middle(runs, lambda run: run.nanoseconds):4.0%} of the step, "
        f"{flops / time / peak:4.0%} of {peak:3.0f} GFLOP/s, "
        f"{traffic / time / bandwidth:4.0%} of {bandwidth:3.0f} GB/s"
    )


def show(ours: Slipfront, baseline: Slipfront | None, akantu: Callable[..., float]) -> None:
    """Prints the median of each figure over the rounds, with its least and its greatest."""
    rival = {"Akantu": akantu(), "Akantu, triangles": akantu(*UNSTRUCTURED)}
    rows: dict[tuple[int, str, str], dict[str, list[float]]] = defaultdict(dict)
    passes = []
    for instructions in instruction_sets():
        ours, rounds = replace(ours, instructions=instructions), []
        small = rivals.Devito((1250, 250), 1500, instructions)
        large = rivals.Devito((3950, 790), 200, instructions)
        for _ in range(ROUNDS):
            rival["Devito"] = small.step()
            rounds.append(one_round(ours, baseline))
            rival["Devito, ten times"] = large.step()
            theirs = [(f"{name}, ns", "", value) for name, value in rival.items()]
            for row, (name, target, value) in enumerate([*figures(rounds[-1], rival), *theirs]):
                rows[row, name, target].setdefault(instructions, []).append(value)
        passes += [describe_pass(name, [runs[name] for runs in rounds], ours) for name in PASSES]

    print(f"{'':<50}{'target':<9}" + "".join(f"{name:<26}" for name in instruction_sets()))
    for (_, name, target), columns in rows.items():
        cells = (
            f"{statistics.median(values):.3g} ({min(values):.3g} to {max(values):.3g})"
            for values in columns.values()
        )
        print(f"{name:<50}{target:<9}" + "".join(f"{cell:<26}" for cell in cells))
    print("", *sorted(passes), "", sep="\n", flush=True)
