"""NumPy arrays that follow the components of nodes or pairs.

Each array owns its memory, and is copied to and from the engine whenever control changes hands.
So it can be kept, resized or shared with a thread without harm to the engine.
"""

from collections.abc import Callable, Iterator, Mapping
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError

Array = NDArray[np.float64]

MOTION = ("displacement", "velocity", "force")
STATES = ("state", "state2", "state3", "state4")
NODES = ("node", "position", "mass", *MOTION, "whole_step_velocity")
PAIRS = (
    *("interface", "x", "y", "length", "slip", "slip_rate", "opening"),
    *("shear_traction", "normal_traction", "pore_pressure", *STATES),
)
SOLID_PAIRS = ("z", "dip_slip", "dip_slip_rate", "dip_shear_traction")
CONSTANT = ("node", "position", "mass", "interface", "x", "y", "z", "length")


class Arrays(Mapping[str, Array]):
    """The components of all nodes or of all pairs, by name."""

    def __init__(
        self,
        engine: Callable[[], _native.Simulation],
        of_nodes: bool,
        count: int,
        writable: tuple[str, ...],
    ) -> None:
        self._engine, self._of_nodes = engine, of_nodes
        self._count, self._writable = count, writable
        self._names: tuple[str, ...] = NODES if of_nodes else PAIRS
        if not of_nodes and count and self._read("z").size:
            self._names += SOLID_PAIRS
        # Those that may have changed since the engine last had them, and all that are in use.
        self._open: dict[str, Array] = {}
        self._alive = WeakValueDictionary[str, Array]()
        self._constant: dict[str, Array] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._names if self._count else ())

    def __len__(self) -> int:
        return len(self._names) if self._count else 0

    def __getitem__(self, name: str) -> Array:
        if name not in list(self):
            kind = "nodes" if self._of_nodes else "pairs"
            have = f"they have {', '.join(self)}" if self._count else "this model has none"
            raise KeyError(f"the {kind} have no `{name}`: {have}")
        held = self._constant if name in CONSTANT else self._open
        if name not in held:
            held[name] = self._read(name).copy()
            if held is self._open:
                self._alive[name] = held[name]
        view = held[name].view()
        view.flags.writeable = name in self._writable
        return view

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        view = self[name]
        if name not in self._writable:
            raise InputError(f"`{name}` can only be read; you can set {', '.join(self._writable)}")
        view[...] = values

    def _read(self, name: str) -> Array:
        values = np.frombuffer(self._engine().read(self._of_nodes, name))
        return values if values.size in (0, self._count) else values.reshape(self._count, -1)

    def _has_changed(self, name: str) -> bool:
        return name in self._open and not np.array_equal(self._open[name], self._read(name), True)

    def _hand_over(self, in_step: bool) -> None:
        """Gives the engine the changes. Between steps the force is only a record."""
        for name in self._writable:
            if name in self._open and (in_step or name != "force"):
                self._engine().write(self._of_nodes, name, self._open[name])
        self._open.clear()

    def _catch_up(self) -> None:
        """Brings the arrays that somebody still holds up to date."""
        self._open = dict(self._alive)
        for name, array in self._open.items():
            array[...] = self._read(name)
