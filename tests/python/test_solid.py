"""Three dimensions: Gmsh volumes, the files for other programs, memory, and the package."""

import json
import os
import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import gmsh
import numpy as np
import pandas as pd
import pytest
import slipfront as sf
from snippets import FULL
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

EVERYTHING = Path(__file__).parents[1] / "suite/runs/solid.toml"

# A fault that dips at 60° towards +y, reaches the ground and ends inside the body.
THRUST = """
SetFactory("OpenCASCADE");
Box(1) = {-4, -4, -4, 8, 8, 4};
Point(101) = {-2, 0, 0}; Point(102) = {2, 0, 0}; Line(101) = {101, 102};
fault[] = Extrude {0, 1, -Sqrt(3)} { Curve{101}; };
BooleanFragments{ Volume{1}; Delete; }{ Surface{fault[1]}; Delete; }
Physical Volume("rock") = {Volume{:}};
Physical Surface("fault") = {Surface In BoundingBox{-2.1, -0.1, -2, 2.1, 1.1, 0.1}};
Mesh.MeshSizeMax = 0.5;
"""

SQUEEZED = """
model.dimensions = 3
time.end = 1
mesh = { file = "mesh.msh", scale = 1000 }
material.rock = { density = 2670, cp = 6000, cs = 3464 }
initial.stress = { xx = -50e6, yy = -80e6, zz = -20e6 }
interface.fault.friction = { law = "coulomb", f = 0.35 }
station = { hanging.at = [0, 300, 0], foot.at = [0, -300, 0] }
output = { interface = 1, fields = 1 }
"""


def mesh(folder, geo, arguments=(), dimensions=3, change=None):
    (folder / "model.geo").write_text(geo, encoding="utf-8")
    gmsh.initialize(["gmsh", "-v", "0", *arguments], readConfigFiles=False)
    try:
        gmsh.open(str(folder / "model.geo"))
        gmsh.model.mesh.generate(dimensions)
        if change:
            change()
        gmsh.write(str(folder / "mesh.msh"))
    finally:
        gmsh.finalize()


def grid(path):
    reader, sizes = vtkXMLUnstructuredGridReader(), vtkCellSizeFilter()
    reader.SetFileName(str(path))
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    return sizes.GetOutput()


def thrust(slipfront, folder, **options):
    mesh(folder, THRUST, **options)
    (folder / "model.toml").write_text(SQUEEZED, encoding="utf-8")
    slipfront("run", "model.toml", "--out=out", "--force", cwd=folder)
    pairs = pd.read_parquet(folder / "out/rupture.parquet")
    return pairs.iloc[np.lexsort(pairs[["x", "z"]].round(3).to_numpy().T)]


def test_a_thrust_has_the_tractions_of_its_stress_and_lifts_its_hanging_wall(slipfront, tmp_path):
    pairs = thrust(slipfront, tmp_path)
    start = pd.read_parquet(tmp_path / "out/interface.parquet").query("step == 0")
    # Mohr's circle gives 65 MPa and 26 MPa, which friction cuts to its strength at once.
    np.testing.assert_allclose(start.normal_traction, 65e6, rtol=1e-9)
    np.testing.assert_allclose(start.dip_shear_traction, 0.35 * 65e6, rtol=1e-9)
    assert (pairs.dip_slip > 0).all() and pairs.slip.abs().max() < 0.2 * pairs.dip_slip.max()
    # The buried edges stay whole, and the trace is split.
    assert pairs.x.abs().max() < 1999 and pairs.z.min() > -1730 and pairs.z.max() > -1e-6
    ground = pd.read_parquet(tmp_path / "out/stations.parquet").groupby("station").last()
    assert ground.uz["hanging"] > 0 > ground.uz["foot"]


@pytest.mark.parametrize(
    "options",
    [
        {"arguments": ["-format", "msh22"]},
        {"arguments": ["-format", "msh22", "-bin"]},
        {"arguments": ["-bin"]},
        {"change": lambda: gmsh.model.mesh.reverse()},
        {"change": lambda: gmsh.model.mesh.setOrder(2)},
    ],
)
def test_the_export_settings_do_not_change_the_result(slipfront, tmp_path, options):
    expected, found = (thrust(slipfront, tmp_path, **each) for each in ({}, options))
    columns = ["slip", "dip_slip"]
    np.testing.assert_allclose(found[columns], expected[columns], atol=1e-8)


def test_a_mesh_of_the_other_dimension_is_refused(slipfront, tmp_path):
    flat = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};\n'
    mesh(tmp_path, flat, dimensions=2)
    (tmp_path / "model.toml").write_text(SQUEEZED, encoding="utf-8")
    said = slipfront("check", "model.toml", cwd=tmp_path, status=2).stderr
    assert "mesh.msh" in said and "2D" in said
    mesh(tmp_path, THRUST)
    plane = ("check", "lamb", "--set=mesh={ file = 'mesh.msh' }")
    assert "model.dimensions = 3" in slipfront(*plane, cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize("cells", ["hexahedron", "tetrahedron"])
def test_vtk_reads_the_volume_and_the_fault(slipfront, tmp_path, cells):
    slipfront("run", EVERYTHING, "--out", tmp_path, f"--set=mesh.cells={cells}")
    last = list(ET.parse(tmp_path / "fields.pvd").iter("DataSet"))[-1]
    volume = grid(tmp_path / last.get("file"))
    sizes = vtk_to_numpy(volume.GetCellData().GetArray("Volume"))
    assert sizes.min() > 0 and sizes.sum() == pytest.approx(8e3 * 4e3 * 4e3)
    fields = pd.read_parquet(tmp_path / "fields.parquet").query("step == step.max()")
    found = vtk_to_numpy(volume.GetPointData().GetArray("displacement"))
    np.testing.assert_allclose(found, fields[["ux", "uy", "uz"]], rtol=1e-6, atol=1e-12)

    fault, pairs = grid(tmp_path / "rupture.vtu"), pd.read_parquet(tmp_path / "rupture.parquet")
    assert vtk_to_numpy(fault.GetCellData().GetArray("Area")).sum() == pytest.approx(8e3 * 4e3)
    x, _, z = vtk_to_numpy(fault.GetPoints().GetData()).T
    expected = pairs.set_index(["x", "z"]).dip_slip[list(zip(x, z, strict=True))]
    np.testing.assert_allclose(vtk_to_numpy(fault.GetPointData().GetArray("dip_slip")), expected)


def test_the_scec_export_has_both_components_and_the_contours(slipfront, tmp_path):
    slipfront("run", EVERYTHING, "--out", tmp_path)
    slipfront("export", tmp_path)
    station, contour = (
        pd.read_csv(tmp_path / "scec" / name, comment="#", sep=r"\s+")
        for name in ("east.txt", "cplot.txt")
    )
    probe = pd.read_parquet(tmp_path / "probes.parquet").iloc[-1]
    assert probe.dip_slip > 0.01
    ends = station[["h-slip", "v-slip"]].iloc[-1]
    np.testing.assert_allclose(ends, [probe.slip, -probe.dip_slip], rtol=1e-5)
    pairs = pd.read_parquet(tmp_path / "rupture.parquet").query("abs(x) <= 3500")
    expected = np.column_stack([pairs.x, -pairs.z, pairs.arrival_time.fillna(1e9)])
    np.testing.assert_allclose(contour[["j", "k", "t"]], expected, rtol=1e-5, atol=1e-9)


@pytest.mark.filterwarnings("ignore:the mesh is too coarse")
def test_python_runs_draws_and_grids_a_solid():
    simulation = sf.Simulation(EVERYTHING)
    assert simulation.nodes["position"].shape == simulation.nodes["velocity"].shape
    assert simulation.nodes["position"].shape[1] == 3
    result = simulation.run()
    pairs = result.pandas("rupture")
    np.testing.assert_array_equal(simulation.pairs["dip_slip"], pairs.dip_slip)
    assert result.plot.fault("slip").get_ylabel() == "z (km)"

    x, y, z = np.linspace(-4e3, 4e3, 3), np.linspace(-2e3, 2e3, 2), np.linspace(-4e3, 0, 4)
    speeds = np.broadcast_to(3000 + 0.05 * z, (3, 2, 4))
    gridded = sf.run(EVERYTHING, {"material.slow.cs": sf.Profile(values=speeds, x=x, y=y, z=z)})
    np.testing.assert_allclose(gridded.pandas("rupture").slip, pairs.slip, atol=1e-9)


CUBE = "mesh={ x = [-3e3, 3e3], y = [-3e3, 3e3], z = [-6e3, 0], size = 100 }"
STRETCHED = (
    "mesh={ x = [-44e3, 44e3], y = [-36e3, 36e3], z = [-48e3, 0], size = 'size', "
    "fine = { x = [-15.5e3, 15.5e3], y = [-500, 500], z = [-15.5e3, 0] } }"
)
PLASTIC = ["initial.stress={ xx = -1e8, yy = -1e8, zz = -1e8 }", "plasticity.rock.cohesion=5e6"]
MEMORY = {
    "nested": ["constants.size=150"],
    "stretched": ["constants.size=300", STRETCHED],
    "plastic": [CUBE, *PLASTIC, "plasticity.rock.friction=0.7"],
    "gridded": [CUBE, "material.rock.cs=3400 + 50 * sin(x / 901 + y^2 / 7e6 + z^3 / 9e10)"],
    "snapshots": [CUBE, "output.fields=0.03"],
    "distorted": [CUBE, "mesh.distortion=0.1"],
    "tetrahedra": [CUBE, "mesh.cells=tetrahedron"],
}
MEMORY = {name: ["tpv5", "probe=unset", "time.end=0.06", *keys] for name, keys in MEMORY.items()}
STATICS = Path(__file__).parents[1] / "cases/pair-limit-refused-late.toml"
MEMORY["dipping"] = ["tpv36", "constants.size=250", "time.end=0.06"]
MEMORY["rough"] = ["rough-fault", "constants.size=150", "time.end=0.06"]
MEMORY["attenuation"] = ["loh3", "constants.size=125", "time.end=0.06"]
MEMORY["plane"] = ["rupture-vws", "time.end=1e-4"]
MEMORY["statics"] = [STATICS, "mesh.size=10", "time.end=1"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux gives it")
@pytest.mark.parametrize("name", MEMORY)
def test_check_predicts_the_memory(slipfront, tmp_path, name):
    source, *keys = MEMORY[name]
    settings = [f"--set={key}" for key in keys]
    predicted = json.loads(slipfront("check", source, "--json", *settings).stdout)["memory_bytes"]
    # A child inherits the high-water mark of its parent, so a new interpreter starts the run.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", measure, slipfront.path, "run", source, "--out", tmp_path]
    peak = 1024 * int(subprocess.check_output([*command, *settings]).split()[-1])
    assert predicted == pytest.approx(peak, rel=0.15)


@pytest.fixture(scope="module")
def tpv24(followed):
    """The result of the tutorial, on a coarser mesh unless the full size is asked for."""
    return followed("tutorials/3d.md").folder / "tpv24"


def test_the_rupture_of_the_tutorial_goes_both_ways(tpv24):
    pairs = pd.read_parquet(tpv24 / "rupture.parquet").query("x > 4e3 and z < -5e3")
    broken = pairs.arrival_time.notna().groupby(pairs.interface).mean()
    assert broken["branch"] > 0.9 and broken["main"] > 0.9
    series = pd.read_parquet(tpv24 / "series.parquet")
    assert series.energy_residual.abs().max() < 1e-3 * series.friction_work.max()
    assert (tpv24 / "report.html").is_file()


@pytest.mark.skipif("SLIPFRONT_REFERENCE_DATA" not in os.environ, reason="needs reference data")
@pytest.mark.parametrize(("x", "depth"), [(-8, 0), (-8, 5), (-8, 10), (-2, 10)])
def test_tpv24_follows_eqdyna(tpv24, x, depth):
    name = f"scec/tpv24/eqdyna_x{x:+05.1f}_d{depth:04.1f}.csv"
    theirs = pd.read_csv(Path(os.environ["SLIPFRONT_REFERENCE_DATA"], name))
    ours = pd.read_parquet(tpv24 / "probes.parquet").query(f"probe == 'x{x}_d{depth}'")
    arrival = ours.time[np.hypot(ours.slip_rate, ours.dip_slip_rate) > 1e-3].min()
    expected = theirs.t_s[np.hypot(theirs.h_slip_rate_m_s, theirs.v_slip_rate_m_s) > 1e-3].min()
    coarseness = 1 if FULL else 2
    assert arrival == pytest.approx(expected, abs=0.15 * coarseness)
    assert ours.slip.iloc[-1] == pytest.approx(theirs.h_slip_m.iloc[-1], rel=0.05 * coarseness)
