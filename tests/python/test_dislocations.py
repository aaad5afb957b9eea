"""The kernels of the boundary elements, against the triangular dislocations of cutde."""

import numpy as np
import pandas as pd
import pytest
from cutde import fullspace, halfspace

NU, MU = 0.3, 1e10
STRESSES = ["xx", "yy", "zz", "xy", "xz", "yz"]
CELLS = {
    "oblique": [[0, 0, -300], [900, 200, -500], [100, 700, -1200]],
    "level": [[0, 0, -400], [1000, 0, -400], [200, 800, -400]],
    "vertical": [[0, 0, -200], [0, 0, -1200], [800, 300, -1200]],
    "surface-breaking": [[0, 0, 0], [1000, 100, 0], [300, 700, -600]],
    "vertical, surface-breaking": [[0, 0, 0], [1000, 0, 0], [0, 0, -1000]],
    "with a side in the ground": [[0, 0, 0], [1000, 0, 0], [500, -900, -650]],
}
SCENARIO = f"""
model = {{ dimensions = 3, solver = "boundary-element", regime = "quasi-dynamic" }}
time.end = 1e4
mesh.file = "cell.stl"
stations.file = "stations.parquet"
material.rock = {{ density = 2500, young = {2 * MU * (1 + NU)}, poisson = {NU} }}
[interface.cell]
normal_traction = 1e6
normal_load = "-2e7 * min(t, 1)"
shear_traction = 3e6
dip_shear_traction = -5e6
friction = {{ law = "coulomb", f = 0 }}
"""


def places(corners):
    """From a fiftieth of the cell away to 500 cells; every other one is on the ground."""
    random = np.random.default_rng(3)
    ways = random.normal(size=(300, 3))
    points = np.geomspace(20, 5e5, 300)[:, None] * ways / np.linalg.norm(ways, axis=1)[:, None]
    points += corners[random.integers(3, size=300)]
    points[:, 2] = -abs(points[:, 2]) * (np.arange(300) % 2)
    return points


def fields(space, points, corners, jump):
    """cutde takes the jump along its own strike, dip and normal."""
    normal = np.cross(*(corners[1:] - corners[0]))
    normal /= np.linalg.norm(normal)
    strike = np.cross([0, 0, 1], normal) if normal[:2].any() else [0, normal[2], 0]
    strike /= np.linalg.norm(strike)
    slip = np.array([strike, np.cross(normal, strike), normal]) @ jump
    given = points, np.tile(corners, (len(points), 1, 1)), np.tile(slip, (len(points), 1)), NU
    return space.disp(*given), space.strain_to_stress(space.strain(*given), MU, NU)


@pytest.mark.parametrize("space", [halfspace, fullspace], ids=["half space", "whole space"])
@pytest.mark.parametrize("name", CELLS)
def test_a_cell_that_slips_and_opens_has_the_fields_of_cutde(slipfront, tmp_path, name, space):
    vertices = "".join(f"vertex {x} {y} {z}\n" for x, y, z in CELLS[name])
    (tmp_path / "cell.stl").write_text(f"solid\n{vertices}endloop\nendsolid\n")
    (tmp_path / "cell.toml").write_text(SCENARIO)
    points = places(np.array(CELLS[name], float))
    stations = pd.DataFrame(points, columns=[*"xyz"]).assign(name=[f"s{k}" for k in range(300)])
    stations.to_parquet(tmp_path / "stations.parquet")
    keys = [f"model.half_space={str(space is halfspace).lower()}", "output.series=1e4"]
    slipfront(
        "run", tmp_path / "cell.toml", "--out", tmp_path / "out", *(f"--set={k}" for k in keys)
    )

    def table(name):
        return pd.read_parquet(tmp_path / f"out/{name}.parquet")

    corners = table("cells").iloc[0, 2:11].to_numpy(float).reshape(3, 3)
    pair, last = table("pairs").iloc[0], table("interface").iloc[-1]
    normal, strike = (pair.filter(like=own).to_numpy(float) for own in ("normal_", "strike_"))
    axes = np.array([strike, np.cross(strike, normal), normal])
    jump = last[["slip", "dip_slip", "opening"]].to_numpy(float) @ axes
    assert abs(axes @ jump).min() > 1e-3

    found = table("stations").iloc[-300:]
    columns = ["ux", "uy", "uz"], [f"stress_{part}" for part in STRESSES]
    for own, expected in zip(columns, fields(space, points, corners, jump), strict=True):
        error = abs(found[own].to_numpy() - expected).max(axis=1) / abs(expected).max(axis=1)
        # Beyond 250 km of a level cell, cutde changes by up to 3e-5 if its corners are reversed.
        error = error[: 280 if (name, space) == ("level", halfspace) else None]
        print(f"{own[0]}: {error.max():.1e} of the largest term, at station {error.argmax()}")
        assert error.max() < 1e-6

    # The cell is free of traction, so its own stress has taken off the load.
    stress = fields(space, corners.mean(axis=0)[None] + 1e-7 * normal, corners, jump)[1][0]
    traction = axes @ stress[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]] @ normal
    assert traction == pytest.approx([-3e6, 5e6, -1.9e7], abs=1e-6 * 1.9e7)
