"""The runs behind a fit: one for each distinct scenario, sampled for all of its records."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from . import _native
from ._arrays import Array
from ._errors import InputError
from ._profile import Profile
from ._record import Record
from ._scenario import Scenario

T = TypeVar("T")


class Experiment:
    """A scenario, with the numbers of the records that measure it."""

    def __init__(self, records: Sequence[Record], members: list[int], keys: list[str]) -> None:
        self.members, self.base = members, Scenario(records[members[0]]._scenario)
        self.times = np.unique(np.concatenate([records[index]._time for index in members]))
        self.base["time.end"] = self.times[-1]
        tables = self.base.to_dict()
        solver, regime = (
            str(tables.get("model", {}).get(k, "")).lower() for k in ("solver", "regime")
        )
        self.is_slider = solver == "slider"
        self.is_listed = self.is_slider or regime not in ("", "dynamic")
        is_inertial = regime == "switching" or not self.is_listed
        if is_inertial or "output.series" in self.base:
            self.base["output.series"] = 0 if is_inertial else None
        # A constant is fitted in the scenarios that use it, so a record can have its own.
        words = set(re.findall(r"\w+", repr(tables)))
        self.keys = [
            key
            for key in keys
            if not key.startswith("constants.") or key.removeprefix("constants.") in words
        ]
        # What keeps it from having an adjoint. That is empty for a solver or a regime without one.
        self.obstacle: str | None = ""
        self.exact = self.sampled_at(self.times)

    def sampled_at(self, times: Array) -> Scenario:
        listed = {"output.times": Profile(t=times, values=0 * times)} if self.is_listed else {}
        return Scenario(self.base, listed)

    def scenario(self, base: Scenario, values: Mapping[str, object]) -> Scenario:
        return Scenario(base, {key: values[key] for key in self.keys})

    def build(
        self, base: Scenario, values: Mapping[str, object], threads: int
    ) -> _native.Simulation:
        scenario = self.scenario(base, values)
        return _native.Simulation(None, scenario._native, 1 if self.is_slider else threads, None)

    def run(
        self, base: Scenario, values: Mapping[str, object], threads: int, watch: _native.Watch
    ) -> _native.Simulation:
        simulation = self.build(base, values, threads)
        if simulation.advance(np.inf, watch, None):
            raise KeyboardInterrupt
        return simulation


def experiments(records: Sequence[Record], keys: list[str]) -> list[Experiment]:
    members: dict[object, list[int]] = {}
    for index, record in enumerate(records):
        scenario = record._scenario
        members.setdefault((scenario.to_toml(), scenario._native.origin()[1]), []).append(index)
    found = [Experiment(records, own, keys) for own in members.values()]
    for key in keys:
        if not any(key in own.keys for own in found):
            raise InputError(f"no scenario uses `{key}`, so it cannot be fitted")
        if len({repr(record._set.get(key)) for record in records}) > 1:
            raise InputError(
                f"`{key}` is fitted with one value for all the records, but they `set` it "
                "differently\nhelp: set it to the name of a constant in each, and fit the constants"
            )
    return found


def by_record(experiments: list[Experiment], items: Sequence[T]) -> list[T]:
    """One item for each record, from one for each experiment."""
    found = {n: item for own, item in zip(experiments, items, strict=True) for n in own.members}
    return [found[index] for index in sorted(found)]


def models_of(
    records: Sequence[Record], experiments: list[Experiment], runs: list[_native.Simulation]
) -> list[Array]:
    pairs = zip(records, by_record(experiments, runs), strict=True)
    return [record._model(run) for record, run in pairs]
