"""The covariance of a least-squares fit whose noise is correlated from sample to sample.

A cosine transform makes the terms of stationary noise nearly independent. Their variance is
modelled as white noise plus a shelf for each octave, which is level below its corner and falls
above it. The heights come from restricted maximum likelihood (Patterson and Thompson, 1971), which
allows for the noise that the fit itself has absorbed.
"""

from itertools import pairwise

import numpy as np

from ._arrays import Array

# The lowest corner, in half cycles over a stretch. Slower noise cannot be told from the model.
LOWEST = 4
# The fewest samples in a stretch that gets a spectrum of its own.
SHORTEST = 100
ROUNDS = 15


def stretches(time: Array) -> list[np.ndarray]:
    """The samples in the order of time, split where their rate changes by a factor of three."""
    from scipy.ndimage import median_filter

    order = np.argsort(time, kind="stable")
    with np.errstate(divide="ignore"):
        level = median_filter(np.log(np.diff(time[order])).clip(-700), 15, mode="nearest")
    cuts = [0]
    for cut in np.flatnonzero(abs(np.diff(level)) > np.log(3)) + 2:
        cuts += [int(cut)] if cuts[-1] + SHORTEST <= cut <= len(time) - SHORTEST else []
    return [order[first:last] for first, last in pairwise([*cuts, len(time)])]


def covariance(
    basis: Array, residual: Array, parts: list[tuple[np.ndarray, Array | None]]
) -> Array:
    """The covariance of the noise's components along the orthonormal columns of `basis`.

    Args:
        parts: the rows of each stretch, and the gain of any filter that it has been through.
    """
    from scipy.fft import dct

    scale = np.sqrt(np.mean(residual**2))
    if scale == 0:
        return np.zeros((basis.shape[1],) * 2)
    both = np.column_stack([basis, residual / scale])
    terms = [dct(both[rows], axis=0, norm="ortho") for rows, _ in parts]
    gains = [np.ones(len(rows)) if gain is None else gain for rows, gain in parts]
    # Outside its band the model need not hold, so the noise is measured inside alone.
    inside = [gain >= 0.5 * gain.max() for gain in gains]
    shelves = [_shelves(len(gain)) * gain**2 for gain in gains]
    heights = _heights(
        [own[kept] for own, kept in zip(terms, inside, strict=True)],
        [own[:, kept] for own, kept in zip(shelves, inside, strict=True)],
    )
    variance = np.concatenate([h @ own for h, own in zip(heights, shelves, strict=True)])
    design = np.vstack(terms)[:, :-1]
    return np.asarray(scale**2 * (design.T * variance) @ design)


def _shelves(count: int) -> Array:
    corners = LOWEST * 2.0 ** np.arange(max(np.log2(count / LOWEST), 0))
    return np.asarray(1 / (1 + (np.arange(count) / np.append(corners, np.inf)[:, None]) ** 6))


def _heights(terms: list[Array], shelves: list[Array]) -> list[Array]:
    """Scales each shelf by the power that it sees over that which it should, until they agree."""
    design, noise = np.vstack(terms)[:, :-1], np.vstack(terms)[:, -1]
    ends = np.cumsum([len(own) for own in terms])[:-1]
    heights = [
        own @ rows[:, -1] ** 2 / own.sum(axis=1) / len(own)
        for own, rows in zip(shelves, terms, strict=True)
    ]
    for _ in range(ROUNDS):
        weight = 1 / np.concatenate([h @ s for h, s in zip(heights, shelves, strict=True)]).clip(
            1e-12
        )
        weighed = design * weight[:, None]
        solved = weighed @ np.linalg.pinv(design.T @ weighed, hermitian=True)
        seen = np.split((weight * noise - solved @ (weighed.T @ noise)) ** 2, ends)
        due = np.split((weight - np.einsum("ij,ij->i", solved, weighed)).clip(1e-9 * weight), ends)
        heights = [
            own * (shelf @ power) / (shelf @ expected)
            for own, shelf, power, expected in zip(heights, shelves, seen, due, strict=True)
        ]
    # A low shelf is measured on few terms. This widens it as Student's t does an interval of 95%.
    shares = zip(heights, shelves, due, np.split(weight, ends), strict=True)
    return [
        own * (1 + 2.5 / (1 + (shelf > 0.5 * shelf.max()) @ (kept / all)))
        for own, shelf, kept, all in shares
    ]


def scatter(residual: Array) -> float:
    """The part of the noise that changes from sample to sample, as a standard deviation."""
    return float(np.sqrt(np.mean(np.diff(residual) ** 2) / 2))
