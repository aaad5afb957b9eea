"""The gradient of a misfit: by the adjoint where there is one, and else by differences."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._arrays import Array
from ._errors import InputError, RunError
from ._record import Record
from ._runs import Experiment, models_of
from ._scenario import Scenario, path_of
from ._unknowns import Unknowns, by_values

# The keys of an interface that the adjoint covers.
COVERED = r"((dip_)?shear|normal)_traction|cohesion|state\d?|friction|\w+_load|pore_pressure"
# How often a nudge may be tried.
TRIES = 6
# That of a difference of runs, as a share of the key. A longer one crosses kinks of the misfit.
NUDGE = 1e-6
# That of an adaptive run, which must stand out from the error of its steps.
SLOW_NUDGE = 1e-3
# That between two readings of an interface. It is short, since a state can rest on a kink.
FINE_NUDGE = 1e-7

Path = tuple[str, ...]
# Takes the two rows of each record's model, and gives the derivative of a misfit by each.
Seeds = Callable[[list[Array]], list[Array]]


def _leaves(table: Any, path: Path = ()) -> Iterator[tuple[Path, str]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*path, name))
        else:
            yield (*path, name), str(value)


def reach(scenario: Scenario, key: str) -> set[Path]:
    """The keys that a key acts on, through any constants and fields."""
    found, leaves = [path_of(key)], list(_leaves(scenario.to_dict()))
    for path in found:
        if path[0] in ("constants", "field"):
            users = (own for own, text in leaves if path[1] in re.findall(r"\w+", text))
            found += [own for own in users if own not in found]
    return {own for own in found if own[0] not in ("constants", "field", "title", "description")}


@dataclass
class Gradient:
    """The runs behind a gradient.

    Attributes:
        memory: the most bytes of a run's record that stay in memory.
        messages: takes what the user should be warned of.
    """

    records: Sequence[Record]
    experiments: list[Experiment]
    unknowns: Unknowns
    limits: Array
    threads: int
    memory: int
    messages: list[str]

    def covered(self, own: Experiment, x: Array) -> list[str]:
        """The keys that may have an adjoint in an experiment."""
        scenario = own.scenario(own.exact, self.unknowns.settings(x))

        def is_covered(key: str) -> bool:
            profile = self.unknowns.profiles.get(key)
            return not (profile and "t" in profile._along) and all(
                len(path) > 2 and path[0] == "interface" and re.fullmatch(COVERED, path[2])
                for path in reach(scenario, key)
            )

        return [] if own.obstacle is not None else list(filter(is_covered, own.keys))

    def at(self, x: Array, seeds: Seeds, watch: _native.Watch) -> tuple[list[Array], Array]:
        """The models of the records, and the gradient."""
        forward = [self._forward(own, x, watch) for own in self.experiments]
        models = models_of(self.records, self.experiments, [run for run, _ in forward])
        weights, total = seeds(models), np.zeros(len(x))
        for own, (run, spans) in zip(self.experiments, forward, strict=True):
            found = self._backward(own, x, run, spans, weights, watch) if spans else {}
            places = self.unknowns.places
            for key, slopes in found.items():
                total[places[key]] += slopes
            rest = [n for key in own.keys if key not in found for n in range(len(x))[places[key]]]
            total[rest] += self._differences(own, x, rest, weights, watch)
            if cause := own.obstacle:
                self.messages.append(f"{cause} has no adjoint, so the gradient takes differences")
            elif len(rest) > 4 and own.obstacle is None:
                keys = ", ".join(f"`{key}`" for key in own.keys if key not in found)
                self.messages.append(
                    f"the gradient by {keys} takes {2 * len(rest)} runs. The adjoint covers the "
                    "fields of an interface, and motion, traction and state at stations and probes."
                )
        return models, total

    def _forward(
        self, own: Experiment, x: Array, watch: _native.Watch
    ) -> tuple[_native.Simulation, dict[str, float]]:
        """A run that is recorded, and the span between the two variants of each key in it."""
        sizes, places = self.unknowns.sizes(x, self.limits), self.unknowns.places
        nudges = {key: FINE_NUDGE * sizes[places[key]][0] for key in self.covered(own, x)}
        scenario, spans = own.scenario(own.exact, self.unknowns.settings(x)), dict[str, float]()
        for tries_left in reversed(range(TRIES if nudges else 0)):
            variants, spans = [], {}
            for key, nudge in nudges.items():
                # Many keys may be zero, but not negative.
                down = 0.0 if 0 <= x[places[key]].min() <= nudge else nudge
                low, high = (
                    Scenario(scenario, {key: self.unknowns.settings(x + by)[key]})._native
                    for by in (-down, nudge)
                )
                names = {path[2] for path in reach(scenario, key)}
                is_load = any(name.endswith(("_load", "pressure")) for name in names)
                variants.append((low, high, "friction" in names, is_load))
                spans[key] = down + nudge
            run, size, changes = _native.recorded(
                scenario._native, variants, self.memory, self.threads
            )
            # A change that is NaN moves the bulk too.
            better = {
                key: nudge * _correction(change, FINE_NUDGE, tries_left)
                for (key, nudge), change in zip(nudges.items(), changes, strict=True)
                if not np.isnan(change)
            }
            if better == nudges:
                self._foresee(size)
                break
            nudges, spans = better, {}
            if not nudges:
                break
        if not spans:
            run = own.build(own.exact, self.unknowns.settings(x), self.threads)
        if run.advance(np.inf, watch, None):
            raise KeyboardInterrupt
        self.messages += json.loads(run.record())["warnings"]
        return run, spans

    def _foresee(self, size: float) -> None:
        if size > self.memory:
            folder = tempfile.gettempdir()
            self.messages.append(
                f"if all pairs slide throughout, a gradient records {size / 1e9:.2g} GB. What "
                f"exceeds `memory` goes to {folder}, which has "
                f"{shutil.disk_usage(folder).free / 1e9:.2g} GB free."
            )

    def _backward(
        self,
        own: Experiment,
        x: Array,
        run: _native.Simulation,
        spans: dict[str, float],
        weights: list[Array],
        watch: _native.Watch,
    ) -> dict[str, Array]:
        seeds = [seed for n in own.members for seed in self.records[n]._seeds(run, weights[n])]
        scenario = own.scenario(own.exact, self.unknowns.settings(x))._native
        found = _native.pull_back(run, scenario, seeds, self.threads, watch)
        if found is None:
            return {}
        points = np.frombuffer(found[0]).reshape(-1, 3)
        slopes = np.frombuffer(found[1]).reshape(-1, len(spans)) / list(spans.values())
        profiles = self.unknowns.profiles
        return {
            key: by_values(profiles[key], points, of_pairs) if key in profiles else of_pairs.sum()
            for key, of_pairs in zip(spans, slopes.T, strict=True)
        }

    def _differences(
        self,
        own: Experiment,
        x: Array,
        entries: list[int],
        weights: list[Array],
        watch: _native.Watch,
    ) -> list[float]:
        share = SLOW_NUDGE if own.is_listed else NUDGE
        nudges = share * self.unknowns.sizes(x, self.limits)
        cores = self.threads or os.cpu_count() or 1

        def models(entry: int, by: float) -> tuple[float, list[Array]]:
            """The step that could be taken, and the models there."""
            there = self.unknowns.settings(x + by * (np.arange(len(x)) == entry))
            try:
                run = own.run(own.exact, there, max(1, cores // len(entries)), watch)
                return by, [self.records[n]._model(run) for n in own.members]
            except (InputError, RunError):
                if by == 0:
                    raise
                return models(entry, 0.0)

        def slope(entry: int) -> float:
            nudge = nudges[entry]
            for tries_left in reversed(range(TRIES)):
                (down, low), (up, high) = models(entry, -nudge), models(entry, nudge)
                changes = [after - before for before, after in zip(low, high, strict=True)]
                pairs = zip(changes, high, strict=True)
                change = max(abs(by[0]).max() / (abs(of[0]).max() or np.inf) for by, of in pairs)
                # A step that is refused on both sides is too long.
                factor = _correction(change if up > down else 1, share, tries_left)
                if factor == 1 or change == 0 and tries_left < TRIES - 3:
                    break
                nudge *= factor
            if up == down:
                raise RunError("the scenario runs with these values, but not with any beside them")
            weighed = zip(own.members, changes, strict=True)
            return float(sum(np.sum(weights[n] * by) for n, by in weighed) / (up - down))

        with ThreadPoolExecutor(cores) as pool:
            return list(pool.map(slope, entries))


def _correction(change: float, aim: float, tries_left: int) -> float:
    """The factor on a nudge whose change is lost in rounding, or is too large to be linear.

    A key's own size can say nothing of its effect, as that of `q` does in `70e6 + q`.
    """
    if not tries_left or 1e-3 * aim <= change <= 300 * aim:
        return 1
    return float(np.clip(aim / change, 1e-6, 1e5)) if change else 1e4
