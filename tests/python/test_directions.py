"""The hanging wall and the strike on surfaces that curve, bend and roll, meshed by Gmsh."""

import shutil

import gmsh
import numpy as np
import pytest
import slipfront as sf
from pages import REPOSITORY

CASES = REPOSITORY / "tests/cases"
ROCK = {"density": 2670, "cp": 6000, "cs": 3464}


def mesh(geometry, target, move=None):
    """Meshes a file of Gmsh. `move` gives each node another position."""
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(geometry))
        gmsh.model.mesh.generate(3)
        tags, points, _ = gmsh.model.mesh.getNodes()
        for tag, point in zip(tags, points.reshape(-1, 3), strict=True) if move else ():
            gmsh.model.mesh.setNode(tag, move(*point), [])
        gmsh.write(str(target))
    finally:
        gmsh.finalize()
    return target


def case(folder, name, geometry=None):
    geometry = geometry or name
    mesh(CASES / f"{geometry}.geo", folder / f"{geometry}.msh")
    return shutil.copy(CASES / f"{name}.toml", folder)


def last(result, column):
    return result.pandas("stations").groupby("station")[column].last()


def test_the_hanging_wall_does_not_flip_on_a_curved_vertical_fault(tmp_path):
    result = sf.run(case(tmp_path, "hanging-wall-flips"))
    rise = last(result, "uz")
    for end in ["west", "east"]:
        assert rise[f"{end}_upper"] - rise[f"{end}_lower"] == pytest.approx(1, abs=1e-3)
    assert (result.pandas("pairs")["normal_y"] > 0.99).all()


def test_a_probe_does_not_cancel_dip_slip(tmp_path):
    probe = sf.run(case(tmp_path, "probe-cancels-dip-slip", "hanging-wall-flips")).pandas("probes")
    assert probe["dip_slip"].iloc[-1] == pytest.approx(1.45, rel=0.05)
    sliding = probe[probe["dip_slip_rate"] > 0.1]
    assert sliding["dip_shear_traction"].iloc[-1] == pytest.approx(60e6, rel=0.02)


def test_the_flat_of_a_thrust_does_not_slip_backwards(tmp_path):
    moved = last(sf.run(case(tmp_path, "flat-slips-backwards")), "uy")
    assert moved["flat_top"] - moved["flat_bottom"] == pytest.approx(1, abs=1e-3)
    assert moved["ramp_top"] - moved["ramp_bottom"] == pytest.approx(np.cos(np.pi / 6), abs=1e-3)


def buried(folder, shape, move, fault, **tables):
    """A run on a surface of Gmsh in a cube. The unit is a kilometre."""
    (folder / "buried.geo").write_text(
        f"""SetFactory("OpenCASCADE");
        Box(1) = {{-12, -12, -12, 24, 24, 24}};
        {shape}
        BooleanFragments{{ Volume{{1}}; Delete; }}{{ Surface{{7}}; Delete; }}
        fault[] = Surface In BoundingBox{{-6, -6, -6, 6, 6, 6}};
        Physical Volume("rock") = {{Volume{{:}}}};
        Physical Surface("fault") = {{fault[]}};
        far[] = Surface{{:}};
        far[] -= fault[];
        Physical Surface("far") = {{far[]}};
        MeshSize{{ PointsOf{{ Volume{{:}}; }} }} = 5;
        MeshSize{{ PointsOf{{ Surface{{fault[]}}; }} }} = 0.6;
        """
    )
    scenario = {
        "model": {"dimensions": 3},
        "time": {"end": 2},
        "mesh": {"file": mesh(folder / "buried.geo", folder / "buried.msh", move), "scale": 1000},
        "material": {"rock": ROCK},
        "interface": {"fault": fault},
    }
    return sf.run(scenario | tables)


LEVEL = "Rectangle(7) = {-4, -4, 0, 8, 8};"
DRIVEN = {"normal_traction": 100e6, "rake": 60, "shear_traction": 65e6}
DRIVEN |= {"friction": {"law": "coulomb", "f": 0.6}}


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)], ids=["level", "yz", "xz"])
def test_a_rough_fault_keeps_the_earthquake_of_the_flat_one(tmp_path, order):
    def run(relief):
        def move(x, y, z):
            point = [x, y, z + relief * np.sin(2.1 * x + 0.3) * np.cos(1.7 * y + 1)]
            return [point[axis] for axis in order]

        # This is just off the fault, in its hanging wall.
        station = {"a": {"at": [1000 * part for part in move(0.7, 0.4, 0.1)]}}
        result = buried(tmp_path, LEVEL, move, DRIVEN, station=station)
        motion = result.pandas("stations").iloc[-1][["ux", "uy", "uz"]].to_numpy(float)
        return result.pandas("events")["moment"].iloc[0], motion

    (flat, on_flat), (rough, on_rough) = run(0), run(0.02)
    assert rough == pytest.approx(flat, rel=0.1)
    assert np.linalg.norm(on_rough - on_flat) < 0.15 * np.linalg.norm(on_flat)


def test_a_surface_without_smooth_directions_gets_a_warning(tmp_path):
    ball = "Sphere(2) = {0, 0, 0, 3}; Delete{ Volume{2}; }"
    with pytest.warns(sf.SlipfrontWarning) as caught:
        buried(tmp_path, ball, None, {"imposed_slip_rate": 1e-3}, time={"end": 0.01})
    said = " ".join(str(warning.message) for warning in caught)
    assert "no hanging wall" in said and "no smooth strike" in said


def test_unmerged_volumes_get_the_advice_to_merge_them(tmp_path):
    with pytest.raises(sf.InputError, match="BooleanFragments") as caught:
        sf.check(case(tmp_path, "unmerged-volumes-wrong-help"))
    assert "against" not in str(caught.value)


def test_a_mesh_file_whose_cells_grow_names_the_sponge_that_frees_its_waves(tmp_path):
    pulse = {"imposed_slip_rate": "exp(-((t - 0.5) / 0.15)^2)"}
    tables = {"boundary": {"far": {"kind": "absorbing"}}, "time": {"end": 30}}

    def left(result):
        kinetic = result.pandas("series")["kinetic"]
        return kinetic.iloc[-1] / kinetic.max()

    with pytest.warns(sf.SlipfrontWarning, match="mesh.sponge = 1"):
        bare = buried(tmp_path, LEVEL, None, pulse, **tables)
    scenario = {"model": {"dimensions": 3}, "material": {"rock": ROCK}, **tables}
    scenario |= {"mesh": {"file": tmp_path / "buried.msh", "scale": 1000, "sponge": 1}}
    damped = sf.run(scenario | {"interface": {"fault": pulse}})
    assert left(damped) < 0.01 < 0.1 < left(bare)


THRUST = {"imposed_slip_rate": 1, "rake": 90}


def test_a_ring_fault_is_not_taken_for_a_level_one(tmp_path):
    cone = """Cone(2) = {0, 0, -1, 0, 0, 2, 2, 4};
        Delete{ Volume{2}; } Delete{ Surface{8, 9}; }"""
    result = buried(tmp_path, cone, None, THRUST, time={"end": 0.05})
    pairs = result.pandas("pairs")
    assert pairs["strike_z"].abs().max() < 1e-9 and pairs["normal_z"].min() > 0.6
    # The hole in the ring stays empty.
    corners = [path.vertices for path in result.plot.fault("rake").collections[0].get_paths()]
    assert min(np.hypot(*own.mean(axis=0)) for own in corners) > 1500


def test_a_strike_that_would_turn_a_thrust_into_a_normal_fault_is_refused(tmp_path):
    dipping = LEVEL + "Rotate{{1, 0, 0}, {0, 0, 0}, -0.8}{ Surface{7}; }"
    with pytest.raises(sf.InputError, match="up dip downwards"):
        buried(tmp_path, dipping, None, THRUST | {"strike_direction": [-1, 0, 0]})


def test_a_vertical_fault_that_strikes_obliquely_is_not_drawn_edge_on(tmp_path):
    def move(x, y, z):
        return [(x + z) / 2**0.5, (x - z) / 2**0.5, y]

    ax = buried(tmp_path, LEVEL, move, THRUST, time={"end": 0.05}).plot.fault("total_slip")
    assert ax.get_xlabel() == "Along strike (km)" and min(ax.dataLim.size) > 6000
