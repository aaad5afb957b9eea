"""Meshes as Gmsh itself writes them, and the tutorial that starts from a .geo file."""

import json
import re
import xml.etree.ElementTree as ET
from contextlib import contextmanager

import gmsh
import numpy as np
import pandas as pd
import pytest

# Quadrilaterals under triangles, periodic in x, with a fault between them.
GEO = """
Point(1) = {0, -1, 0, 0.1}; Point(2) = {2, -1, 0, 0.1}; Point(3) = {2, 0, 0, 0.1};
Point(4) = {2, 1, 0, 0.1};  Point(5) = {0, 1, 0, 0.1};  Point(6) = {0, 0, 0, 0.1};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {5, 4};
Line(5) = {6, 5}; Line(6) = {1, 6}; Line(7) = {3, 6};
Curve Loop(1) = {1, 2, 7, -6}; Plane Surface(1) = {1};
Curve Loop(2) = {-7, 3, -4, -5}; Plane Surface(2) = {2};
Recombine Surface{1};
Periodic Curve{2} = {6} Translate{2, 0, 0};
Periodic Curve{3} = {5} Translate{2, 0, 0};
Physical Surface("all") = {1, 2}; Physical Surface("grès fin") = {2};
Physical Curve("fault") = {7}; Physical Curve(12) = {1, 4};
"""

SCENARIO = """
model.plane = "strain"
time = { end = 0.5, step = 0.004 }
mesh = { file = "mesh.msh", scale = 1000 }
material.rock = { density = 2670, cp = 6000, cs = 3464 }
material.sandstone = { on = "grès fin", density = 2600, cp = 5900, cs = 3400 }
boundary.far = { on = 12, kind = "absorbing" }
[interface.fault]
normal_traction = 120e6
shear_traction = "76e6 + 8e6 * exp(-((x - 700) / 400)^2)"
friction = { law = "slip-weakening", static = 0.677, dynamic = 0.525, dc = 0.1 }
"""


@contextmanager
def meshed(folder, geo):
    (folder / "model.geo").write_text(geo, encoding="utf-8")
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(folder / "model.geo"))
        gmsh.model.mesh.generate(2)
        yield
    finally:
        gmsh.finalize()


def export(folder, version=4.1, binary=0, change=None, geo=GEO):
    with meshed(folder, geo):
        if change:
            change()
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(str(folder / "mesh.msh"))
    (folder / "model.toml").write_text(SCENARIO, encoding="utf-8")


def rupture(slipfront, folder, periodic):
    setting = f"--set=mesh.periodic={json.dumps(periodic)}"
    slipfront("run", "model.toml", setting, "--out", "out", "--force", "--threads", 1, cwd=folder)
    table = pd.read_parquet(folder / "out/rupture.parquet")
    return table[["x", "arrival_time", "slip", "stress_drop"]].to_numpy()


@pytest.fixture(scope="module")
def expected(slipfront, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    export(folder)
    values = {periodic: rupture(slipfront, folder, periodic) for periodic in (True, False)}
    assert (len(values[True]), len(values[False])) == (20, 21)
    assert all((table[:, 2] > 0.1).all() for table in values.values())
    return values


def clockwise():
    gmsh.model.mesh.reverse()


def gaps_in_tags():
    gmsh.option.setNumber("Mesh.PreserveNumberingMsh2", 1)
    tags = gmsh.model.mesh.getNodes()[0]
    gmsh.model.mesh.renumberNodes(tags, 100_000 - 7 * tags)


def parametric():
    gmsh.option.setNumber("Mesh.SaveParametric", 1)


def second_order():
    gmsh.model.mesh.setOrder(2)


@pytest.mark.parametrize("change", [None, clockwise, gaps_in_tags, parametric, second_order])
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_the_export_settings_do_not_change_the_result(
    slipfront, tmp_path, expected, version, binary, change
):
    export(tmp_path, version, binary, change)
    # Gmsh 4.15 leaves the periodic curves out of MSH 2.2.
    periodic = version == 4.1
    found = rupture(slipfront, tmp_path, periodic)
    np.testing.assert_allclose(found, expected[periodic], rtol=1e-8, atol=1e-8)
    warnings = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))["warnings"]
    assert any("second-order" in warning for warning in warnings) == (change is second_order)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_mesh_saved_on_windows_gives_the_same_result(slipfront, tmp_path, expected, encoding):
    export(tmp_path)
    mesh = tmp_path / "mesh.msh"
    mesh.write_text(mesh.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    np.testing.assert_array_equal(rupture(slipfront, tmp_path, True), expected[True])


def test_a_mesh_that_has_lost_its_periodic_curves_is_refused(slipfront, tmp_path):
    export(tmp_path, 2.2, geo=re.sub("Periodic.*", "", GEO))
    done = slipfront("check", "model.toml", "--set=mesh.periodic=true", cwd=tmp_path, status=2)
    assert "no periodic curves" in done.stderr
    assert "-format msh41" in done.stderr


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"version": 1.0}, "-format msh41"),
        ({"version": 4.0}, "-format msh41"),
        ({"change": lambda: gmsh.model.mesh.setOrder(3)}, "-order 1"),
        ({"change": lambda: gmsh.model.mesh.partition(2)}, "without `-part`"),
        ({"geo": re.sub("Physical Surface.*", "", GEO)}, "Physical Surface"),
    ],
)
def test_other_exports_are_refused_with_a_remedy(slipfront, tmp_path, settings, remedy):
    export(tmp_path, **settings)
    message = slipfront("check", "model.toml", cwd=tmp_path, status=2).stderr
    assert "mesh.msh" in message
    assert remedy in message


def test_the_thrust_of_the_tutorial_lifts_its_hanging_wall(followed):
    folder = followed("tutorials/gmsh.md").folder
    labels = {element.text for element in ET.parse(folder / "thrust.svg").iter()}
    assert {"rock", "basin", "fault", "far"} <= labels
    assert (folder / "thrust/report.html").is_file()
    pairs = pd.read_parquet(folder / "thrust/rupture.parquet")
    assert (pairs.slip < 0).all()
    stations = pd.read_parquet(folder / "thrust/stations.parquet").groupby("station").last()
    assert stations.uy["hanging_wall"] > 0


def case(slipfront, repository, folder, geo, version, *settings, status, change=None):
    """What `check` says of tests/cases/half-periodic.toml with another mesh."""
    cases = repository / "tests/cases"
    text = geo if "Point" in geo else (cases / geo).read_text(encoding="utf-8")
    export(folder, version, change=change, geo=text)
    settings = [f"--set={each}" for each in (f"mesh.file='{folder / 'mesh.msh'}'", *settings)]
    done = slipfront("check", cases / "half-periodic.toml", *settings, status=status)
    return done.stdout + done.stderr


def test_a_seam_that_is_half_joined_is_not_left_free(slipfront, repository, tmp_path):
    said = case(slipfront, repository, tmp_path, "half-periodic.geo", 2.2, status=2)
    assert "from (0, 0) to (0, 1000) m is not joined to the edge from (2000, 0)" in said
    assert "-format msh41" in said
    said = case(slipfront, repository, tmp_path, "half-periodic.geo", 4.1, status=0)
    assert "from (0, -1000) to (0, 1000) m is joined to the edge from (2000, -1000)" in said

    meant = re.sub(r"Periodic Curve\{3\}.*", "Physical Curve(13) = {3, 5};", GEO)
    case(slipfront, repository, tmp_path, meant, 4.1, status=2)
    free = "boundary.free={ on = 13, kind = 'traction' }"
    case(slipfront, repository, tmp_path, meant, 4.1, free, status=0)


def test_a_surface_in_no_physical_group_is_not_called_damage(slipfront, repository, tmp_path):
    for version in (2.2, 4.1):
        plain = "mesh.periodic=unset"
        said = case(
            slipfront, repository, tmp_path, "unnamed-surface.geo", version, plain, status=2
        )
        assert "Physical Surface" in said and "damaged" not in said
    assert "no cells for surface 1" in said


def test_a_mesh_that_names_no_curve_gets_the_cause(slipfront, repository, tmp_path):
    def save_all():
        gmsh.option.setNumber("Mesh.SaveAll", 1)

    said = case(slipfront, repository, tmp_path, GEO, 2.2, change=save_all, status=2)
    assert "Mesh.SaveAll" in said and "-format msh41" in said
    nameless = re.sub("Physical Curve.*", "", GEO)
    assert "Physical Curve(" in case(slipfront, repository, tmp_path, nameless, 4.1, status=2)
