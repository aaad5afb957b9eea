"""What diffusion costs, beside the same pressure prescribed and on ten times the pairs."""

import math
from collections.abc import Iterator

import polars as pl
from ours import Run, Slipfront

ROUNDS = 3
DRY = ("well=unset", "interface.fault.fluid=unset")
EVOLVING = ("interface.fault.fluid.permeability=5e-14 * (1 + slip / 0.01)",)
DILATING = ("interface.fault.fluid.dilatancy=1e-4",)
# The same steps on every mesh.
STEPS = ("time.step=100", "time.end=2e4", "output.interface=2e4", "output.series=2e3")
# The pressure of a constant rate into a line, after a time T.
LINE = (
    "1250 * (sqrt(T / 0.1 / pi) * exp(-x^2 / (0.4 * T))"
    " - 5 * abs(x) * erfc(abs(x) / sqrt(0.4 * T)))"
)
BP6 = " - ".join(LINE.replace("T", f"max(t - {days} * day, 1e-9)") for days in (0, 100))


def as_grid(ours: Slipfront, scenario: str, axes: list[str]) -> str:
    """The key that prescribes the pressure of a scenario, from its own profiles."""
    ours.run(scenario)
    rows, file = pl.read_parquet(ours.scratch / "run/interface.parquet"), ours.scratch / "p.parquet"
    rows.select(*axes, "time", "pore_pressure").write_parquet(file)
    grid = f"{{ file = '{file}', column = 'pore_pressure', along = {[*axes, 't']} }}"
    return f"interface.fault.pore_pressure={grid}"


def seconds(run: Run) -> float:
    return 1e-9 * run.nanoseconds * run.steps


def figures(ours: Slipfront) -> Iterator[tuple[str, list[float]]]:
    for scenario, axes in ("bp6", ["x"]), ("bp8", ["x", "z"]):
        forms = {"a grid": as_grid(ours, scenario, axes)}
        if scenario == "bp6":
            forms["the closed form"] = f"interface.fault.pore_pressure={BP6}"
        wet = [seconds(ours.run(scenario)) for _ in range(ROUNDS)]
        yield f"{scenario}, stepping, s", wet
        for name, key in forms.items():
            given = seconds(ours.run(scenario, (*DRY, key)))
            yield f"  over the pressure as {name} (<= 1.5)", [own / given for own in wet]
    cases = [
        ("bp6", "", (), 4001, 1.0),
        ("bp8", " with no fluid", DRY, 6400, 800 / 252),
        ("bp8", "", (), 6400, 800 / 252),
        ("bp8", " with dilatancy", DILATING, 6400, 800 / 252),
        ("bp8", " with permeability by slip", EVOLVING, 6400, 800 / 252),
    ]
    for scenario, name, keys, pairs, size in cases:
        rounds = [
            [ours.run(scenario, (*keys, *STEPS, f"constants.size={own}")) for own in (10, size)]
            for _ in range(ROUNDS)
        ]
        bound = 10 * math.log(10 * pairs) / math.log(pairs)
        yield f"{scenario}{name}, a step, ms", [1e-6 * small.nanoseconds for small, _ in rounds]
        ratios = [large.nanoseconds / small.nanoseconds for small, large in rounds]
        yield f"  at ten times the pairs (<= {bound:.1f})", ratios
