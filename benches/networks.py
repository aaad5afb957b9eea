"""What boundary elements cost: a whole cycle, and a matrix of up to 100,000 cells."""

import json
import math
import subprocess
from collections.abc import Callable, Iterator

from ours import Slipfront

ROUNDS = 3
CELLS = (6_250, 25_000, 100_000)
# A step has six products, and with a fixed rake a smaller seventh.
FEW_STEPS = ("time.step=1e-3", "time.end=1e-2", "output={ series = 1, interface = 1 }")


def cycle(ours: Slipfront, devito: Callable[[], float]) -> Iterator[tuple[str, list[float]]]:
    rounds = [
        (ours.run("two-faults"), devito(), ours.run("two-faults", threads=2)) for _ in range(ROUNDS)
    ]
    yield "two-faults on one thread, s", [one.process_seconds for one, _, _ in rounds]
    yield "  in 1e9 Devito steps (<= 14.5)", [one.process_seconds / ns for one, ns, _ in rounds]
    yield "  assembly, %", [one.percent("::assemble") for one, _, _ in rounds]
    ratios = [one.process_seconds / two.process_seconds for one, _, two in rounds]
    yield "  over two threads (>= 1.7)", ratios


def predicted_bytes(ours: Slipfront, keys: tuple[str, ...]) -> float:
    command = [str(ours.binary), "check", "two-faults", "--json", *(f"--set={key}" for key in keys)]
    done = subprocess.run(command, capture_output=True, check=True)
    return float(json.loads(done.stdout)["memory_bytes"])


def sizes(ours: Slipfront) -> Iterator[tuple[str, list[float]]]:
    """The two faults on finer cells, on two threads."""
    for rake in "fixed", "free":
        before = None
        for cells in CELLS:
            shrink = math.sqrt(2496 / cells)
            keys = (
                f"mesh.size={1000 * shrink}",
                f"mesh.plane.A.dip_size={625 * shrink}",
                f"interface.A.fixed_rake={str(rake == 'fixed').lower()}",
                "station=unset",
                *FEW_STEPS,
            )
            run = ours.run("two-faults", keys, threads=2)
            own = (cells * math.log(cells) ** 2, run.cost("step_slowly"), run.bytes)
            yield f"{cells:,} cells, {rake} rake: a step, ms", [1e-6 * own[1]]
            yield "  assembly, s", [1e-9 * run.steps * run.cost("::assemble")]
            yield "  peak memory, GB", [run.bytes / 1e9]
            yield "  predicted over that", [predicted_bytes(ours, keys) / run.bytes]
            if before:
                bound, step, memory = (now / last for now, last in zip(own, before, strict=True))
                yield f"  growth of a step (<= {bound:.2f})", [step]
                yield f"  growth of the memory (<= {bound:.2f})", [memory]
            before = own
