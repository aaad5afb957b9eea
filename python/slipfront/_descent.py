"""A search along gradients, for many unknowns."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._arrays import Array
from ._errors import InputError, RunError
from ._unknowns import Unknowns, grid_of

# The first step changes the values by this share of their size.
FIRST_STEP = 0.01


def roughness(unknowns: Unknowns, smoothing: Mapping[str, float]) -> Callable[[Array], Any]:
    """Half the sum of the squares of the weighed differences of neighbours, and its gradient."""
    if not isinstance(smoothing, Mapping):
        raise InputError("`smoothing` is a dict, with a weight for the key of a profile")
    neighbours = []
    for key, weight in smoothing.items():
        if key not in unknowns.profiles or not 0 <= weight < np.inf:
            raise InputError(f"`smoothing` takes weights from 0 on, for profiles: not `{key}`")
        numbers = grid_of(unknowns.profiles[key])[1] + unknowns.places[key].start
        along = (np.moveaxis(numbers, axis, 0) for axis in range(numbers.ndim))
        neighbours += [(own[:-1].ravel(), own[1:].ravel(), weight) for own in along]

    def penalty(x: Array) -> tuple[float, Array]:
        total, slopes = 0.0, np.zeros(len(x))
        for first, second, weight in neighbours:
            steps = weight * (x[second] - x[first])
            total += steps @ steps / 2
            slopes[second] += weight * steps
            slopes[first] -= weight * steps
        return total, slopes

    return penalty


def descend(
    cost: Callable[[Array], tuple[float, Array]],
    start: Array,
    sizes: Array,
    limits: Array,
    gradients: int,
) -> tuple[Array, bool]:
    """The best point that so many gradients find by L-BFGS-B, and whether it has settled."""
    from scipy.optimize import minimize

    scale, tried = FIRST_STEP * np.sqrt(len(start)) * sizes, [(*cost(start), start)]
    unit = tried[0][0] or 1.0

    def scaled(y: Array) -> tuple[float, Array]:
        x = np.clip(start + y * scale, *limits)
        if y.any():
            if len(tried) >= gradients:
                raise StopIteration
            try:
                tried.append((*cost(x), x))
            except (InputError, RunError):
                # The search then takes a shorter step.
                tried.append((2 * unit, 0 * x, x))
        value, slopes, _ = tried[-1 if y.any() else 0]
        return value / unit, slopes * scale / unit

    options = {"maxcor": 50, "ftol": 1e-12, "gtol": 1e-10, "maxiter": gradients}
    bounds = ((limits - start) / scale).T
    try:
        minimize(scaled, 0 * start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    except StopIteration:
        costs = [own[0] for own in tried]
        has_settled = len(costs) > 10 and bool(min(costs) > 0.99 * min(costs[:-10]))
    else:
        has_settled = True
    return min(tried, key=lambda own: own[0])[2], has_settled
