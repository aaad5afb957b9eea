"""The parameters of a problem as one flat array, in which a profile has many entries."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Array
from ._errors import InputError
from ._profile import AXES, Profile


class Unknowns:
    """Goes between a dict by key and a flat array.

    Attributes:
        places: the entries of each key.
        profiles: the guess of each key that is a profile.
    """

    def __init__(self, parameters: Mapping[str, object]) -> None:
        self.profiles = {key: own for key, own in parameters.items() if isinstance(own, Profile)}
        sizes = [self.profiles[k]._values.size if k in self.profiles else 1 for k in parameters]
        ends = np.cumsum([0, *sizes]).tolist()
        self.places = {key: slice(*ends[n : n + 2]) for n, key in enumerate(parameters)}

    def flat(self, values: Mapping[str, Any]) -> Array:
        if not hasattr(values, "keys") or set(values.keys()) != set(self.places):
            raise InputError(f"the values must be a dict with the keys {', '.join(self.places)}")
        return np.concatenate([self._entries(key, values[key]) for key in self.places])

    def _entries(self, key: str, value: Any) -> Array:
        guess = self.profiles.get(key)
        if isinstance(value, Profile):
            is_alike = guess and guess._along == value._along
            if not (guess and is_alike and np.array_equal(guess._axes, value._axes)):
                raise InputError(f"the profile of `{key}` must have the points of its guess")
            return value._values
        if np.shape(value) != (shape := guess._shape if guess else ()):
            raise InputError(f"`{key}` must have the shape {shape}, but has {np.shape(value)}")
        return np.ravel(value).astype(np.float64)

    def by_key(self, x: Array) -> dict[str, Any]:
        """A number for each key, or an array of its profile's shape."""
        shapes = {key: own._shape for key, own in self.profiles.items()}
        return {
            key: x[place].reshape(shapes[key]).copy() if key in shapes else float(x[place][0])
            for key, place in self.places.items()
        }

    def settings(self, x: Array) -> dict[str, Any]:
        """The same as the values of a scenario's keys."""
        profiles = {key: own._with(x[self.places[key]]) for key, own in self.profiles.items()}
        return self.by_key(x) | profiles

    def sizes(self, x: Array, limits: Array) -> Array:
        """For each entry, the size of its key. One that is zero takes it from its bounds."""
        sizes = np.where(np.isfinite(limits[1] - limits[0]), limits[1] - limits[0], 1.0)
        for place in self.places.values():
            sizes[place] = abs(x[place]).max() or sizes[place]
        return sizes


def grid_of(profile: Profile) -> tuple[list[Array], Any]:
    """The coordinates along each axis, and the number of the value at each point of that grid."""
    axes, indices = zip(
        *(np.unique(own, return_inverse=True) for own in profile._axes), strict=True
    )
    numbers = np.zeros([len(axis) for axis in axes], int)
    numbers[indices] = np.arange(profile._values.size)
    return list(axes), numbers


def shares(axes: list[Array], points: list[Array], amounts: Array) -> Array:
    """The transpose of linear interpolation: shares an amount at each point out on a grid."""
    places = np.array(
        [np.interp(own, axis, np.arange(len(axis))) for own, axis in zip(points, axes, strict=True)]
    )
    total = np.zeros([len(axis) for axis in axes])
    for corner in itertools.product((0, 1), repeat=len(axes)):
        indices = places.astype(int) + np.array(corner)[:, None]
        weights = np.prod(1 - abs(places - indices), axis=0)
        inside = np.minimum(indices, np.array(total.shape)[:, None] - 1)
        np.add.at(total, tuple(inside), weights * amounts)
    return total


def by_values(profile: Profile, points: Array, slopes: Array) -> Array:
    """The derivatives by a profile's values, from those by its value at some points."""
    (axes, numbers), total = grid_of(profile), np.zeros(profile._values.size)
    total[numbers] = shares(axes, [points[:, AXES.index(name)] for name in profile._along], slopes)
    return total
