"""Times Slipfront beside Akantu and Devito, in one run, and prints the ratios.

    pip install -r benches/requirements.txt
    cargo build --release
    python benches/compare.py [--mpi PATH] [SECTION...]

docs/performance.md explains the method. Nothing else should be running.
"""

import argparse
import statistics
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import rivals
from ours import Run, Slipfront

REPEATS = 11
MAIN = "rupture-vws"
SHORT = ("time.end=6e-4",)
TEN_TIMES = ("mesh.size=6.3246e-4", "time.end=3e-4")
DISTORTED = ("mesh.distortion=0.15", *SHORT)
UNSTRUCTURED = ("mesh.cells=unstructured", "mesh.size=3e-3", *SHORT)
PLASTIC = (
    "model.plane=strain",
    "initial.stress.xx=-1e6",
    "plasticity.all.cohesion=0",
    "plasticity.all.friction=0.39",
    *SHORT,
)
# Shearing the blocks keeps most elements flowing at every step.
FLOWING = (*PLASTIC, "initial.velocity=['2 * y', 0]", "time.end=3e-4")


def show(label: str, value: float, unit: str, goal: str = "") -> None:
    print(f"{label:<58} {value:>9.4g} {unit:<7} {goal}", flush=True)


def middle(runs: list[Run], figure: Callable[[Run], float]) -> float:
    return statistics.median(figure(run) for run in runs)


def cost(runs: list[Run]) -> float:
    return middle(runs, lambda run: run.nanoseconds)


class Comparison:
    """Each public method is a section."""

    def __init__(self, binary: Path, mpi: Path | None, scratch: Path) -> None:
        self.ours = Slipfront(binary, scratch)
        self.cluster = Slipfront(mpi, scratch) if mpi else None
        self.akantu = cache(self._akantu)

    def _akantu(self, *settings: str) -> float:
        return rivals.akantu_step(self.ours.mesh(MAIN, settings), self.ours.scratch)

    def _repeat(self, *settings: str, scenario: str = MAIN, count: int = REPEATS) -> list[Run]:
        return [self.ours.run(scenario, settings) for _ in range(count)]

    def main(self) -> None:
        """The default run against Akantu and Devito, and on two threads."""
        devito = rivals.Devito(columns=250, rows=1250, steps=1500)
        one, two, generated = [], [], []
        for _ in range(REPEATS):
            one.append(self.ours.run(MAIN))
            two.append(self.ours.run(MAIN, threads=2))
            generated.append(devito.step())
        show("Akantu, Q4", self.akantu(), "ns")
        show("Devito", statistics.median(generated), "ns")
        show("Slipfront, one thread", cost(one), "ns")
        for name, pick in (("fastest", min), ("slowest", max)):
            show(f"  {name} of {REPEATS}", pick(run.nanoseconds for run in one), "ns")
        show("Slipfront, two threads", cost(two), "ns")
        show("Akantu / Slipfront", self.akantu() / cost(one), "", "at least 400")
        show("Devito / Slipfront", statistics.median(generated) / cost(one), "", "at least 1")
        show("one thread / two", cost(one) / cost(two), "", "at least 1.7")
        show("whole process, one thread", middle(one, lambda run: run.process_seconds), "s")
        show("whole process, two threads", middle(two, lambda run: run.process_seconds), "s")
        show("set-up and closing", middle(one, lambda run: run.overhead_percent), "%", "under 20")
        show("peak memory per element", middle(one, lambda run: run.bytes), "B", "at most 400")
        show("systems' times / stepping time", middle(one, lambda run: run.timed_share), "")
        show("timing them", middle(one, lambda run: run.timing_percent), "%", "under 1")
        show("traffic of the step", 64 / cost(one), "GB/s")
        show("bandwidth, same footprint", rivals.bandwidth(312_500), "GB/s")

    def irregular(self) -> None:
        """The general path against Akantu on the same meshes."""
        meshes = {
            "unstructured T3": UNSTRUCTURED,
            "unstructured T3, a quarter as many": (
                *UNSTRUCTURED,
                "mesh.size=6e-3",
                "time.end=3e-3",
            ),
            "distorted Q4": DISTORTED,
        }
        for name, settings in meshes.items():
            ours, theirs = cost(self._repeat(*settings, count=5)), self.akantu(*settings)
            show(f"Akantu, {name}", theirs, "ns")
            show(f"Slipfront, {name}", ours, "ns")
            show("  ratio", theirs / ours, "", "at least 60")

    def size(self) -> None:
        """Ten times the elements, and twenty million."""
        pairs = [(self.ours.run(MAIN), self.ours.run(MAIN, TEN_TIMES)) for _ in range(3)]
        small, large = (list(runs) for runs in zip(*pairs, strict=True))
        show("ten times the elements", cost(large), "ns")
        show("  over the default run", cost(large) / cost(small), "", "at most 1.5")
        show("  peak memory per element", large[0].bytes, "B", f"at most {small[0].bytes:.0f}")
        two = [self.ours.run(MAIN, TEN_TIMES, threads=2) for _ in range(3)]
        show("  one thread / two", cost(large) / cost(two), "")
        show("  traffic of the step", 64 / cost(large), "GB/s")
        show("  bandwidth, same footprint", rivals.bandwidth(large[0].elements), "GB/s")
        huge = self.ours.run(MAIN, ("mesh.size=2.5e-4", "time.end=2e-5"))
        show(f"{huge.elements:,} elements", huge.nanoseconds, "ns")
        show("  peak memory", huge.bytes * huge.elements / 1e9, "GB", "at most 8")

    def antiplane(self) -> None:
        """A step with one unknown a node, against the same step in the plane."""
        short = ("time.step=9e-7", "time.end=6e-4")
        turned = ("model.plane=antiplane", "initial.stress.xy=unset", "initial.stress.yz=0.36e6")
        for cells, size in (("quad", 2e-3), ("triangle", 2e-3), ("unstructured", 3e-3)):
            plane = (*short, f"mesh.cells={cells}", f"mesh.size={size}")
            pairs = [[self.ours.run(MAIN, s) for s in (plane, plane + turned)] for _ in range(5)]
            both, one = (list(runs) for runs in zip(*pairs, strict=True))
            show(f"antiplane / plane, {cells}", cost(one) / cost(both), "", "at most 0.6")

    def formulas(self) -> None:
        """The paper's law as a formula, against the built-in one."""
        typed = (
            "interface.fault.friction={ law = 'formula', "
            "friction = '0.285 + 0.005 * ln(1 + speed / 1e-7) + 0.021375 * ln(1 + age / 3.3e-4)', "
            "states.age = { rate = '1 - speed * age / 5e-7', steady = '5e-7 / speed' } }"
        )
        for solver, goal in (("finite-element", "at most 1.25"), ("spectral", "")):
            plain = (f"model.solver={solver}",)
            pairs = [[self.ours.run(MAIN, s) for s in (plain, (*plain, typed))] for _ in range(7)]
            built_in, formula = (
                middle(list(runs), lambda run: run.process_seconds)
                for runs in zip(*pairs, strict=True)
            )
            show(f"formula / built-in, {solver}", formula / built_in, "", goal)

    def physics(self) -> None:
        """TPV205, plasticity and the spectral solver."""
        seconds = middle(self._repeat(scenario="tpv205", count=3), lambda run: run.process_seconds)
        show("tpv205, whole process", seconds, "s")
        show("  in Akantu's steps", seconds / (self.akantu() * 312_500e-9), "", "at most 12")
        elastic = cost(self._repeat(*SHORT, count=3))
        for name, settings in (("below yield", PLASTIC), ("flowing", FLOWING)):
            extra = cost(self._repeat(*settings, count=3)) - elastic
            show(f"plasticity, added cost, {name}", extra, "ns")
            show("  where Akantu takes 1,150 ns", 1150 * extra / self.akantu(), "ns", "at most 40")
        spectral = self._repeat("model.solver=spectral", count=3)
        show("spectral solver, whole process", middle(spectral, lambda r: r.process_seconds), "s")

    def ranks(self) -> None:
        """Two MPI ranks against one."""
        if self.cluster is None:
            print("ranks: give --mpi, the path of a binary built with `--features mpi`")
            return
        for name, settings in (("default run", ()), ("ten times the elements", TEN_TIMES)):
            pairs = [[self.cluster.run(MAIN, settings, ranks=n) for n in (1, 2)] for _ in range(3)]
            one, two = (list(runs) for runs in zip(*pairs, strict=True))
            show(f"one rank / two, {name}", cost(one) / cost(two), "", "at least 1.6")
            show(
                "  memory of the larger rank", 100 * two[0].bytes / one[0].bytes, "%", "at most 65"
            )


def main() -> None:
    sections = [name for name in vars(Comparison) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; default all")
    parser.add_argument("--binary", type=Path, default=Path("target/release/slipfront"))
    parser.add_argument("--mpi", type=Path, help="a binary built with `--features mpi`")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"no section named {unknown.pop()}")
    print("Costs in ns are per element and step.")
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(arguments.binary, arguments.mpi, Path(scratch))
        for section in arguments.sections or sections:
            getattr(comparison, section)()


if __name__ == "__main__":
    main()
