"""The outcome of a fit, and its errors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array
from ._errors import InputError
from ._result import Result

if TYPE_CHECKING:
    import pandas as pd

# The change in a parameter for its derivative, as a share of its size.
NUDGE = 1e-5


class Spread:
    """The covariance of a linear fit, some of whose unknowns may stand in for others.

    Args:
        noise: gives the covariance of the noise along some orthonormal columns.
    """

    def __init__(self, design: Array, noise: Callable[[Array], Array]) -> None:
        self._norms = np.linalg.norm(design, axis=0)
        self._norms[self._norms == 0] = 1
        basis, singular, directions = np.linalg.svd(design / self._norms, full_matrices=False)
        # The derivatives are differences, and no more exact than the nudge.
        is_seen, self._unseen = singular > NUDGE, directions[singular <= NUDGE]
        inverse = directions[is_seen].T / singular[is_seen] / self._norms[:, None]
        self.covariance: Array = inverse @ noise(basis[:, is_seen]) @ inverse.T

    def error(self, gradient: Array) -> float:
        """Of a function of the first unknowns. It is infinite if the data leave that free."""
        gradient = np.pad(gradient, (0, len(self._norms) - len(gradient)))
        scaled = gradient / self._norms
        if (abs(self._unseen @ scaled) > 0.01 * np.linalg.norm(scaled)).any():
            return np.inf
        return float(np.sqrt(abs(gradient @ self.covariance @ gradient)))


@dataclass(frozen=True)
class Fit:
    """The outcome of `Problem.fit` or `fit`.

    Attributes:
        values: the best value of each key.
        errors: their standard errors. That of a key which the data do not determine is infinite.
            If a profile is fitted, all are NaN.
        rms: the root mean square of the residual.
        residual: the observed values less the model's, one record after another.
        result: the run with the best values, for the first record.
        residuals: the residual of each record.
        results: the run of each record.
        trends: the slope and its standard error, by the number of each record that has a trend.
    """

    values: dict[str, Any]
    errors: dict[str, Any]
    rms: float
    residual: Array = field(repr=False)
    result: Result = field(repr=False)
    residuals: list[Array] = field(default_factory=list, repr=False)
    results: list[Result] = field(default_factory=list, repr=False)
    trends: dict[int, tuple[float, float]] = field(default_factory=dict)
    _spread: Spread | None = field(default=None, repr=False, compare=False)

    def _known_spread(self) -> Spread:
        if self._spread is None:
            raise InputError(
                "this `Fit` has no covariance: it is of a profile, or not from a search"
            )
        return self._spread

    @property
    def covariance(self) -> "pd.DataFrame":
        """By key. A key that the data do not determine has infinite variance, and no covariance."""
        import pandas as pd

        keys, is_free = list(self.values), np.isinf(list(self.errors.values()))
        matrix = self._known_spread().covariance[: len(keys), : len(keys)].copy()
        matrix[is_free] = matrix[:, is_free] = np.nan
        matrix[is_free, is_free] = np.inf
        return pd.DataFrame(matrix, keys, keys)

    def error_of(self, function: Callable[[Mapping[str, float]], float]) -> float:
        """The standard error of a function of the values, such as `lambda v: v[a] - v[b]`."""

        def slope(key: str, value: float) -> float:
            nudge = NUDGE * (max(abs(value), np.nan_to_num(self.errors[key], posinf=0)) or 1)
            high, low = (function(self.values | {key: value + own}) for own in (nudge, -nudge))
            return (high - low) / (2 * nudge)

        return self._known_spread().error(np.array([slope(*own) for own in self.values.items()]))
