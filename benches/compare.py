"""Times Slipfront beside Akantu and Devito, in one run, and prints the ratios.

    pip install -r benches/requirements.txt
    cargo build --release
    python benches/compare.py [--baseline PATH] [--mpi PATH] [SECTION...]

docs/reference/performance.md explains the method. Nothing else should be running.
"""

import argparse
import os
import statistics
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import injection
import networks
import rivals
import targets
from ours import MAIN, PLASTIC, SHORT, SOLID, TEN_TIMES, Run, Slipfront

REPEATS = 5
LAW = "interface.fault.friction"
PAIRS = 250
"""Of the paper's rupture."""
HILLS = "0.32 + 0.08 * sin(9 * x + 0.1) * cos(7 * y + 0.2)"
"""So high that every cell moves."""


def show(label: str, values: Iterable[float]) -> None:
    ordered = sorted(values)
    least, most = ordered[0], ordered[-1]
    print(f"{label:<58} {statistics.median(ordered):.3g} ({least:.3g} to {most:.3g})", flush=True)


class Comparison:
    """Each public method is a section."""

    def __init__(self, arguments: argparse.Namespace, scratch: Path) -> None:
        self.ours = Slipfront(arguments.binary, scratch)
        self.baseline = Slipfront(arguments.baseline, scratch) if arguments.baseline else None
        self.cluster = Slipfront(arguments.mpi, scratch) if arguments.mpi else None
        self.akantu = cache(self._akantu)

    def _akantu(self, *settings: str) -> float:
        return rivals.akantu_step(self.ours.mesh(MAIN, settings), self.ours.scratch)

    def _repeat(self, *settings: str, count: int = REPEATS) -> list[Run]:
        return [self.ours.run(MAIN, settings) for _ in range(count)]

    def _alternate(self, plain: tuple[str, ...], *more: str) -> list[tuple[Run, Run]]:
        run = self.ours.run
        return [(run(MAIN, plain), run(MAIN, (*plain, *more))) for _ in range(REPEATS)]

    def main(self) -> None:
        """The table of targets."""
        targets.show(self.ours, self.baseline, self.akantu)

    def irregular(self) -> None:
        """Distorted quads against Akantu on the same mesh."""
        runs, theirs = self._repeat("mesh.distortion=0.15"), self.akantu("mesh.distortion=0.15")
        show("distorted quads, ns", (run.nanoseconds for run in runs))
        show("  Akantu over us", (theirs / run.nanoseconds for run in runs))

    def size(self) -> None:
        """Twenty million elements."""
        runs = self._repeat("mesh.size=2.5e-4", "time.end=2e-5", count=2)
        show(f"{runs[0].elements:,} elements, ns", (run.nanoseconds for run in runs))
        show("  peak memory, GB", (run.bytes * run.elements / 1e9 for run in runs))

    def antiplane(self) -> None:
        """A step with one unknown a node, against the same step in the plane."""
        turned = ("model.plane=antiplane", "initial.stress.xy=unset", "initial.stress.yz=0.36e6")
        for cells, size in (("quad", 2e-3), ("triangle", 2e-3), ("unstructured", 3e-3)):
            plane = ("time.step=9e-7", *SHORT, f"mesh.cells={cells}", f"mesh.size={size}")
            ratios = (b.nanoseconds / a.nanoseconds for a, b in self._alternate(plane, *turned))
            show(f"antiplane over plane, {cells}", ratios)

    def nested(self) -> None:
        """The paper's rupture on a nested block."""
        pairs = self._alternate((), "mesh.grading=nested")
        ratios = (b.process_seconds / a.process_seconds for a, b in pairs)
        show("nested over uniform, whole process", ratios)

    def formulas(self) -> None:
        """The paper's law as a formula, against the built-in one."""
        typed = (
            f"{LAW}={{ law = 'formula', "
            "friction = '0.285 + 0.005 * ln(1 + speed / 1e-7) + 0.021375 * ln(1 + age / 3.3e-4)', "
            "states.age = { rate = '1 - speed * age / 5e-7', steady = '5e-7 / speed' } }"
        )
        for solver in ("finite-element", "spectral"):
            pairs = self._alternate((f"model.solver={solver}",), typed)
            ratios = (b.process_seconds / a.process_seconds for a, b in pairs)
            show(f"formula over built-in law, whole process, {solver}", ratios)
        slip = "'-speed * age / 5e-7 * ln(speed * age / 5e-7)'"
        for name, more in ("ageing", ()), ("slip", (f"{LAW}.states.age.rate={slip}",)):
            runs = self._repeat("model.solver=spectral", typed, *more)
            show(f"  {name} law, ns per pair", (run.cost("solve_pairs") / PAIRS for run in runs))

    def physics(self) -> None:
        """Plasticity below yield, snapshots, the spectral solver, and the timing of systems."""
        pairs = self._alternate(SHORT, *PLASTIC)
        show("plasticity below yield, added, ns", (b.nanoseconds - a.nanoseconds for a, b in pairs))
        runs = self._repeat("output.fields=3e-4", count=3)
        show("with 11 snapshots, whole process, s", (run.process_seconds for run in runs))
        pairs = self._alternate((), "model.solver=spectral")
        show("spectral solver, whole process, s", (b.process_seconds for _, b in pairs))
        show("the systems' times over the stepping time", (a.timed_share for a, _ in pairs))
        show("timing them, at most, %", (a.timing_percent for a, _ in pairs))

    def cycles(self) -> None:
        """Slow time, in whole processes."""
        three = ("stop.events=3",)
        devito, runs = rivals.Devito((1250, 250), 1500, targets.instruction_sets()[-1]), []
        for _ in range(REPEATS):
            runs.append((self.ours.run("bp1", (*three, "constants.size=39.0625")), devito.step()))
        show("bp1, three events on 1,024 cells, s", (run.process_seconds for run, _ in runs))
        show("  in 1e9 of Devito's steps", (run.process_seconds / ns for run, ns in runs))
        waves = "model.regime=switching"
        cases = [
            ("bp1", "three events on 4,096 cells", (*three, "constants.size=9.765625")),
            ("bp1", "3,000 years at 25 m", ()),
            ("bp1", "three events with waves at 50 m", (*three, waves, "constants.size=50")),
            ("bp5", "three events with waves", (*three, waves)),
            ("bp7", "three events with waves", (*three, waves)),
            ("bp1-dynamic", "three events", three),
            ("bp3", "three events", three),
            ("stick-slip", "150 s", ()),
        ]
        for scenario, label, settings in cases:
            run = self.ours.run(scenario, settings)
            seconds, memory = run.process_seconds, run.bytes * run.elements / 1e6
            figures = f"{seconds:.3g} s, {seconds / devito.step():.3g}e9 steps, {memory:.0f} MB"
            print(f"{f'{scenario}, {label}':<59}{figures}", flush=True)
        for scenario, settings in [
            ("bp5", ("constants.size=500", "time.end=20")),
            ("bp1", ("constants.size=2.5", "time.end=3e8", "output.interface=3e8")),
        ]:
            one, two = (self.ours.run(scenario, settings, threads=n) for n in (1, 2))
            label = f"{scenario} on 16,000 pairs, one thread over two"
            show(label, [one.process_seconds / two.process_seconds])

    def fluids(self) -> None:
        """Diffusion against the same pressure prescribed, and at ten times the pairs."""
        for label, values in injection.figures(self.ours):
            show(label, values)

    def network(self) -> None:
        """Cycles on two faults, under boundary elements."""
        devito = rivals.Devito((1250, 250), 1500, targets.instruction_sets()[-1])
        for label, values in networks.cycle(self.ours, devito.step):
            show(label, values)

    def matrices(self) -> None:
        """Boundary elements by their number."""
        for label, values in networks.sizes(self.ours):
            show(label, values)

    def solid(self) -> None:
        """A step in 3D, against Devito's stencil and Akantu's tetrahedra."""
        block = "mesh={{ x = [0, 0.32], y = [-0.16, 0.16], z = [0, 0.32], size = {} }}"
        cubes = (block.format(2e-3), "time.end=1.5e-4", "output.series=1e-5")
        devito = rivals.Devito((160, 160, 160), 100, targets.instruction_sets()[-1])
        rounds = [(self.ours.run(SOLID, cubes), devito.step()) for _ in range(3)]
        show("4.1 million hexahedra, ns", (run.nanoseconds for run, _ in rounds))
        show("  over Devito", (run.nanoseconds / theirs for run, theirs in rounds))
        show("  the pass alone, over Devito", (run.fused / theirs for run, theirs in rounds))
        show("  peak memory per element, bytes", (run.bytes for run, _ in rounds))
        distorted = (block.format(8e-3), "mesh.distortion=0.15", "time.end=6e-4", cubes[2])
        tetrahedra = (*distorted, "mesh.cells=tetrahedron")
        runs = [self.ours.run(SOLID, tetrahedra) for _ in range(3)]
        theirs = rivals.akantu_step(self.ours.mesh(SOLID, tetrahedra), self.ours.scratch)
        show("384,000 distorted tetrahedra, ns", (run.nanoseconds for run in runs))
        show("  Akantu over us", (theirs / run.nanoseconds for run in runs))
        show("  in the elastic force, %", (run.percent("elastic_force") for run in runs))

    def tpv5(self) -> None:
        """The whole process of a benchmark in 3D: on one thread, on two, and at half the size."""
        devito = rivals.Devito((1250, 250), 1500, targets.instruction_sets()[-1])
        ones, twos, steps = [], [], [devito.step()]
        for _ in range(2):
            ones.append(self.ours.run("tpv5"))
            steps.append(devito.step())
            twos.append(self.ours.run("tpv5", threads=2))
        seconds = [run.process_seconds for run in ones]
        show("tpv5 on one thread, s", seconds)
        show("  in 1e9 of Devito's steps", (own / ns for own in seconds for ns in steps))
        ratios = (own / two.process_seconds for own, two in zip(seconds, twos, strict=True))
        show("  over two threads", ratios)
        show("  peak memory, GB", (run.bytes * run.elements / 1e9 for run in ones + twos))
        for name in ones[0].systems:
            if ones[0].percent(name) > 1:
                show(f"  {name}, % of the steps", (run.percent(name) for run in ones))
        fine = self.ours.run("tpv5", ("constants.size=50",))
        show("at 50 m, over 100 m", (fine.process_seconds / own for own in seconds))
        show("  peak memory, GB", [fine.bytes * fine.elements / 1e9])

    def earth(self) -> None:
        """A step on cells with their own shape, material or Q, over one on regular cells."""
        block = "mesh={ x = [0, 0.32], y = [-0.16, 0.16], z = [0, 0.32], size = 4e-3 }"
        plain = (block, "time.end=3e-4", "output.series=1e-5")
        cases = {
            "topography": ("mesh.grading=nested", "mesh.fine_width=1", f"mesh.ground={HILLS}"),
            "a material for each cell": ("material.pmma.young=3e9 * (1 + x + y^2 + z^3)",),
            "distortion": ("mesh.distortion=0.15",),
            "attenuation": ("material.pmma.qs=50", "attenuation.band=[1e3, 1e5]"),
        }
        for name, more in cases.items():
            pairs = [[self.ours.run(SOLID, plain + own) for own in ((), more)] for _ in range(3)]
            show(f"{name}, over regular cells", (b.nanoseconds / a.nanoseconds for a, b in pairs))

    def earthquakes(self) -> None:
        """A dipping fault, a rough one and a layer with attenuation: whole processes."""
        devito = rivals.Devito((1250, 250), 1500, targets.instruction_sets()[-1])
        for name in "tpv36", "rough-fault", "loh3":
            run = self.ours.run(name)
            show(f"{name} on one thread, s", [run.process_seconds])
            show("  in 1e9 Devito steps", (run.process_seconds / devito.step() for _ in range(5)))
            show("  peak memory, GB", [run.bytes * run.elements / 1e9])

    def tpv101(self) -> None:
        """The spectral solver in 3D on uguca's period, and its cycles: whole processes."""
        devito = rivals.Devito((1250, 250), 1500, targets.instruction_sets()[-1])
        period = "mesh={ x = [-36e3, 36e3], z = [-18e3, 18e3], size = 125, periodic = ['x', 'z'] }"
        settings = (period, "time.end=8", "interface.fault.locked=unset")
        one, two = (self.ours.run("tpv101-3d", settings, threads=threads) for threads in (1, 2))
        show("tpv101-3d on one thread, s", [one.process_seconds])
        show("  in 1e9 of Devito's steps", (one.process_seconds / devito.step() for _ in range(5)))
        show("  over two threads", [one.process_seconds / two.process_seconds])
        show("  peak memory, GB", (run.bytes * run.elements / 1e9 for run in (one, two)))
        show("  in the modes, %", [one.percent("spectral::hold_pairs")])
        show("bp5 on two threads, s", [self.ours.run("bp5", threads=2).process_seconds])

    def fit(self) -> None:
        """A fit of the velocity step on basalt, against the same fit with SciPy alone."""
        if "SLIPFRONT_REFERENCE_DATA" not in os.environ:
            print("fit: set SLIPFRONT_REFERENCE_DATA, and install the Python package")
            return
        import fits

        rounds = fits.compare(Path(os.environ["SLIPFRONT_REFERENCE_DATA"]), 3 * REPEATS)
        show("a fit of the basalt record, s", (own[0] for own in rounds))
        show("  over SciPy's odeint", (own[0] / own[1] for own in rounds))
        show("  over odeint from the step on", (own[0] / own[2] for own in rounds))

    def gradients(self) -> None:
        """A gradient by the adjoint against a run. It needs the Python package."""
        import gradients

        for name, size, count in gradients.CASES:
            rounds = gradients.compare(name, size, count)
            show(f"a gradient over a run, {name} at {size} m, {count} unknowns", rounds)
        show("  peak memory, GB", [gradients.peak_bytes() / 1e9])

    def ranks(self) -> None:
        """Two MPI ranks against one."""
        if self.cluster is None:
            print("ranks: give --mpi, the path of a binary built with `--features mpi`")
            return
        for name, settings in (("default run", ()), ("ten times the elements", TEN_TIMES)):
            pairs = [[self.cluster.run(MAIN, settings, ranks=n) for n in (1, 2)] for _ in range(3)]
            show(f"one rank over two, {name}", (a.nanoseconds / b.nanoseconds for a, b in pairs))
            show("  memory of the larger rank, %", (100 * b.bytes / a.bytes for a, b in pairs))


def main() -> None:
    sections = [name for name in vars(Comparison) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; default all")
    parser.add_argument("--binary", type=Path, default=Path("target/release/slipfront"))
    parser.add_argument("--baseline", type=Path, help="an earlier binary to compare with")
    parser.add_argument("--mpi", type=Path, help="a binary built with `--features mpi`")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"no section named {unknown.pop()}")
    print("Costs in ns are per element and step. Each figure is a median, with its range.")
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(arguments, Path(scratch))
        for section in arguments.sections or sections:
            getattr(comparison, section)()


if __name__ == "__main__":
    main()
