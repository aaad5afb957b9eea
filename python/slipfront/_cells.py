"""The elements of a mesh as polygons, and the strain in them."""

from itertools import combinations
from typing import Any

import numpy as np

from ._arrays import Array
from ._errors import InputError

# The corners go round the bottom, and then round the top.
HEXAHEDRON = [(k + up, (k + 1) % 4 + up) for up in (0, 4) for k in range(4)]
HEXAHEDRON += [(k, k + 4) for k in range(4)]


def corners_of(elements: Any) -> tuple[Array, Any]:
    """The position and the node of each corner. Those that a cell lacks are NaN."""
    nodes = elements.filter(regex=r"^node\d$").to_numpy(float)
    axes = [axis for axis in "xyz" if f"{axis}0" in elements]
    return np.stack([elements.filter(regex=rf"^{a}\d$").to_numpy(float) for a in axes], -1), nodes


def section(corners: Array, axis: int, level: float) -> tuple[Any, Array]:
    """Which cells a plane across an axis cuts, and the outline of each cut."""
    least, most = np.nanmin(corners[..., axis]), np.nanmax(corners[..., axis])
    if not least <= level <= most:
        raise InputError(f"{'xyz'[axis]} = {level} is outside the mesh, from {least} to {most}")
    # A plane along the faces of cells shows those on its lower side.
    level = max(level, least + 2e-9 * (most - least)) - 1e-9 * (most - least)
    height = corners[..., axis] - level
    is_cut = (np.nanmin(height, 1) < 0) & (np.nanmax(height, 1) > 0)
    corners, height = corners[is_cut], height[is_cut]
    is_tetrahedron = np.isfinite(height).sum(1) == 4
    edges = np.where(is_tetrahedron[:, None, None], [*combinations(range(4), 2)] * 2, HEXAHEDRON)
    cells = np.arange(len(corners))[:, None]
    (first, last), (below, above) = (
        (own[cells, edges[..., 0]], own[cells, edges[..., 1]]) for own in (corners, height)
    )
    share = below / np.where(below * above < 0, below - above, np.nan)
    points = np.delete(first + share[..., None] * (last - first), axis, 2)
    offsets = points - np.nanmean(points, 1, keepdims=True)
    order = np.argsort(np.arctan2(offsets[..., 1], offsets[..., 0]), axis=1)
    return is_cut, points[cells, order]


def closed(outlines: Array) -> Array:
    """Polygons whose missing corners repeat the first."""
    return np.where(np.isnan(outlines), outlines[:, :1], outlines)


def at_corners(nodes: Array, rows: Any, column: str) -> Array:
    values = rows.set_index("node")[column].reindex(
        np.nan_to_num(nodes, nan=-1).astype(int).ravel()
    )
    return np.asarray(values).reshape(nodes.shape)


def gradient(corners: Array, values: Array) -> Array:
    """Of the plane that fits the values at each cell's corners: exact for a uniform strain."""
    offsets = np.nan_to_num(corners - np.nanmean(corners, 1, keepdims=True))
    changes = np.nan_to_num(values - values[:, :1])[..., None]
    return np.asarray(
        np.linalg.solve(offsets.swapaxes(1, 2) @ offsets, offsets.swapaxes(1, 2) @ changes)
    )[..., 0]
