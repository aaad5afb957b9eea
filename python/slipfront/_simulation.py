"""A simulation that Python steps, and can add physics to."""

import json
import math
import os
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import MOTION, STATES, Array, Arrays
from ._errors import InputError, warn
from ._profile import in_seconds
from ._result import Result, Tables
from ._scenario import Changes, Scenario, Source
from ._term import Term, Trial
from ._watch import thread_count, watched

SETS = _native.set_names()
FORCE_SETS = SETS[SETS.index("InternalForce") : SETS.index("Correct")]
KINDS = ("stored", "dissipated", "supplied")
System = Callable[["Simulation"], object]


class Energy:
    """A term of the energy budget, from `Simulation.add_energy`. Post to it from a system."""

    def __init__(self, simulation: "Simulation", index: int) -> None:
        self._simulation, self._index = simulation, index

    @property
    def is_due(self) -> bool:
        """Whether the budget is drawn up at this step. If not, `add_level` can be left out."""
        return self._simulation._engine().clock()[3]

    def add_level(self, energy: float) -> None:
        """Posts an energy that follows from the present state, for this step alone.

        It is in J/m, or in 3D in J. The same goes for power and work.
        """
        self._post(energy, 0.0, 0.0)

    def add_power(self, power: float) -> None:
        """Posts a power, in W/m. Post it at every step, and the budget integrates it."""
        self._post(0.0, power, 0.0)

    def add_work(self, work: float) -> None:
        """Posts the work since the step before, in J/m."""
        self._post(0.0, 0.0, work)

    def _post(self, level: float, power: float, work: float) -> None:
        if self._simulation._set not in SETS[1:-1]:
            raise InputError("post energy from a system in the sets `InternalForce` to `Energy`")
        self._simulation._engine().post(self._index, level, power, work)


class Simulation(Tables):
    """A model that you step yourself. It writes no files.

    Args:
        scenario: a name, a path, a dict or a `Scenario`.
        set: keys to change.
        threads: by default one per core. The results do not depend on it.

    Attributes:
        nodes: arrays by name. `displacement`, `velocity` and `force` can be changed.
        pairs: the same for the pairs of the interfaces. `pore_pressure` and the states can
            be changed.
    """

    def __init__(self, scenario: Source, set: Changes = None, threads: int | None = None) -> None:
        self._scenario, self._threads = Scenario(scenario, set), thread_count(threads)
        self._systems: dict[int, list[System]] = {}
        self._energies: list[tuple[str, str]] = []
        self._loads: list[tuple[Array, Callable[[float], float]]] = []
        self._terms: list[tuple[Term, list[float]]] = []
        self._built: _native.Simulation | None = None
        self._set: str | None = None
        self._has_started = self._is_stepping = False
        self._shown = {""}
        self._settles = (
            "initial.equilibrium" in self._scenario and self._scenario["initial.equilibrium"]
        )
        summary = self.summary
        warn([*summary["warnings"], self._scenario._native.warning() or ""], self._shown)
        # The slider integrates the states itself, and would not notice a change.
        writable = ("pore_pressure", *(() if summary["solver"] == "slider" else STATES))
        self.nodes = Arrays(self._engine, True, summary["nodes"], MOTION)
        self.pairs = Arrays(self._engine, False, summary["pairs"], writable)

    def _engine(self) -> _native.Simulation:
        if self._built is None:
            additions: dict[str, object] = {
                "sets": sorted(self._systems),
                "energies": self._energies,
                "loads": [forces for forces, _ in self._loads],
                "term_times": [times for _, times in self._terms],
            }
            self._built = _native.Simulation(self, self._scenario._native, self._threads, additions)
            self._process = os.getpid()
        if self._process != os.getpid():
            raise InputError(
                "a simulation cannot be used after a fork, which leaves its threads behind"
                "\nhelp: pass the scenario to the worker, and make the simulation there"
            )
        return self._built

    def _rebuild(self) -> None:
        if self._has_started:
            raise InputError("add systems, loads and terms before the first step")
        self._built = None

    def _add_and_settle(self, additions: list[Any], addition: object) -> None:
        """The addition moves `initial.equilibrium`, so the arrays that were only read follow it."""
        both = (self.nodes, self.pairs) if self._settles else ()
        read = [(own, name) for own in both for name in own._open if not own._has_changed(name)]
        self._rebuild()
        additions.append(addition)
        for own, name in read:
            own._open[name][...] = own._read(name)

    def add_system(self, set: str, system: System) -> None:
        """Calls `system(simulation)` at each step, after the built-in systems of a set.

        The sets are `Predict`, `InternalForce`, `ExternalForce`, `Contact`, `Friction`,
        `Correct`, `Energy` and `Record`. A force belongs in `ExternalForce`.
        """
        if set not in SETS or not callable(system):
            raise InputError(f"a system is a function, and its set is one of {', '.join(SETS)}")
        self._rebuild()
        self._systems.setdefault(SETS.index(set), []).append(system)

    def add_energy(
        self, name: str, kind: Literal["stored", "dissipated", "supplied"] = "stored"
    ) -> Energy:
        """Adds a term to the energy budget, and a column of that name to the series."""
        if kind not in KINDS:
            raise InputError(f"an energy is {', '.join(KINDS)}, but not {kind!r}")
        self._rebuild()
        self._energies.append((name, kind))
        return Energy(self, len(self._energies) - 1)

    def add_static_load(self, forces: ArrayLike, amplitude: Callable[[float], float]) -> None:
        """Puts `forces`, times `amplitude(time)`, on the nodes, and counts their work.

        Unlike a system, this also acts in slow steps and on `initial.equilibrium`. `forces`
        has the shape of `nodes["force"]`, in N/m, or in N in 3D.
        """
        if not self.nodes._count:
            raise InputError("a static load needs nodes, and so the solver `finite-element`")
        forces, shape = np.array(forces, dtype=float, order="C"), self.nodes["displacement"].shape
        if forces.shape != shape or not np.isfinite(forces).all() or not callable(amplitude):
            raise InputError(
                f"a static load has finite forces of the shape {shape}, and a function of time"
            )
        self._add_and_settle(self._loads, (forces, amplitude))

    def add_term(
        self,
        unknowns: ArrayLike,
        evolve: Callable[[Array, Trial], ArrayLike],
        *,
        pore_pressure: Callable[[Array], ArrayLike],
        times: ArrayLike = (),
    ) -> Term:
        """Adds unknowns that the pairs drive, and that act back on their friction.

        Args:
            unknowns: their values at t = 0, of any shape.
            evolve: takes the unknowns and a `Trial`, and returns the unknowns at its end. It
                must keep no state of its own, since most trials are thrown away.
            pore_pressure: takes the unknowns, and returns what they add on each pair, in Pa.
            times: where a source in `evolve` starts or stops, in s. Adaptive steps end there.
        """
        if not self.pairs._count:
            raise InputError("a term needs an interface")
        term = Term(unknowns, evolve, pore_pressure)
        ends = np.ma.filled(in_seconds("times", np.ravel(times)).astype(float), np.nan)
        if not np.isfinite(ends).all():
            raise InputError("the `times` of a term must be finite")
        self._add_and_settle(self._terms, (term, sorted(map(float, ends))))
        return term

    def _amplitude(self, number: int, time: float) -> float:
        amplitude = float(self._loads[number][1](time))
        if not math.isfinite(amplitude):
            raise InputError(f"the amplitude of a static load is {amplitude} at t = {time:.6e} s")
        return amplitude

    def _cross(self, number: int, *trial: Any) -> tuple[Array, float]:
        return self._terms[number][0]._cross(*trial)

    def step(self) -> bool:
        """Takes a step, and says whether more are left. The first finds the tractions at t = 0."""
        watch = _native.Watch()
        is_running = self._advance(None, watch)
        warn(watch.seen()[2], self._shown)
        return is_running

    def run_until(self, time: float, progress: bool | None = None) -> bool:
        """Steps until it reaches `time`, in s, and says whether more steps are left.

        Ctrl-C ends it after a whole step, and it can then go on.
        """
        time = float(in_seconds("time", [time])[0])
        if math.isnan(time):
            raise InputError("`run_until` needs a time, and was given NaN")
        return watched(lambda watch: self._advance(time, watch), progress, self._shown)

    def run(self, progress: bool | None = None) -> Result:
        """Steps to the end, and returns all the tables."""
        self.run_until(math.inf, progress)
        result = Result({name: self.arrow(name) for name in self.tables}, self.summary)
        warn(result.summary["warnings"], self._shown)
        return result

    def _advance(self, until: float | None, watch: _native.Watch) -> bool:
        if self._is_stepping:
            raise InputError("the simulation is in the middle of a step")
        engine, both = self._engine(), (self.nodes, self.pairs)
        self._has_started = self._is_stepping = True
        try:
            self._refuse_lost_changes()
            for arrays in both:
                arrays._hand_over(in_step=False)
            return engine.advance(until, watch, self)
        finally:
            self._is_stepping = False
            for arrays in both:
                arrays._catch_up()

    def _call_systems(self, index: int) -> None:
        self._set = SETS[index]
        try:
            self.nodes._catch_up()
            self.pairs._catch_up()
            for system in self._systems[index]:
                system(self)
            self._refuse_lost_changes()
            self.nodes._hand_over(in_step=True)
            self.pairs._hand_over(in_step=True)
        finally:
            self._set = None

    def _refuse_lost_changes(self) -> None:
        """Refuses a change to the nodes that the model would ignore."""
        step, _, _, _, is_slow = self._engine().clock()
        is_static = is_slow or self._settles and step == 0 and self._set is not None
        is_late = self._set is not None and self._set not in FORCE_SETS
        for name in MOTION:
            if is_static and self.nodes._has_changed(name):
                raise InputError(
                    f"a change to `{name}` has no effect in slow time or on `initial.equilibrium`, "
                    "where the nodes follow from the loads and the slip"
                    "\nhelp: use `add_static_load`, [force.NAME] or [boundary.NAME]"
                )
        if is_late and self.nodes._has_changed("force"):
            message = f"a change to `force` has no effect in the set `{self._set}`"
            warn([f"{message}. Add the system to `ExternalForce`."], self._shown)

    @property
    def time(self) -> float:
        """The time of the latest step, in s."""
        return self._engine().clock()[1]

    @property
    def time_step(self) -> float:
        """In s."""
        return self._engine().clock()[2]

    @property
    def summary(self) -> dict[str, Any]:
        """The size of the model, its warnings and how far it has run, named as in `run.json`."""
        return summary_of(self._engine())

    @property
    def tables(self) -> list[str]:
        """The names of its tables."""
        return self._engine().table_names()

    def _table(self, name: str) -> Any:
        return table_of(self._engine(), name)


def summary_of(engine: _native.Simulation) -> dict[str, Any]:
    record, on_disk = json.loads(engine.record()), ("format", "files")
    return {k: v for k, v in record.items() if k not in on_disk and not k.endswith("_seconds")}


def table_of(engine: _native.Simulation, name: str) -> Any:
    import pyarrow as pa

    return pa.RecordBatchReader.from_stream(engine.table(name)).read_all()
