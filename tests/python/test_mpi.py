"""Runs on several MPI ranks. They need SLIPFRONT_MPI=1 and a binary with the `mpi` feature."""

import json
import os
import re
import subprocess
import time
from pathlib import Path

import polars as pl
import pytest
from snippets import MPIRUN

pytestmark = pytest.mark.skipif(not os.environ.get("SLIPFRONT_MPI"), reason="needs SLIPFRONT_MPI=1")

BLOCK = ["rupture-vws", "mesh.size=5e-3", "output.fields=1e-3", "station.near.at=[0.2, 0.013]"]
SOLID = Path(__file__).parents[1] / "suite/runs/solid.toml"
NESTED = ["mesh.grading=nested", "mesh.growth=0.4"]
MODELS = {
    "block": BLOCK,
    "triangles": [*BLOCK, "mesh.cells=unstructured", "mesh.size=1e-2", "damping.kelvin_voigt=0.1"],
    "loads": [Path(__file__).parents[1] / "suite/runs/machine.toml", "mesh.size=50"],
    "solid": [SOLID],
    "graded solid": [SOLID, "mesh.fine={ y = [-750, 750], z = [-3e3, 0] }", "mesh.growth=0.3"],
    "nested solid": [SOLID, *NESTED, "mesh.fine={ x = [-1e3, 2e3], y = [-1, 1], z = [-500, 0] }"],
    "thrust": [SOLID.with_name("thrust.toml")],
    "finite fault": ["tpv5", "constants.size=750", "time.end=3", "station.a.at=[3e3, 5e3, -9e3]"],
    "nested": [*BLOCK, *NESTED, "mesh.fine={ x = [0.2, 0.4], y = [-0.01, 0.01] }"],
    "periodic solid": ["rupture-3d", "mesh.size=1e-2", "mesh.periodic=['x', 'z']"],
    "tetrahedra": [SOLID, "mesh.size=400", "mesh.cells=tetrahedron", "mesh.distortion=0.15"],
    "branch": ["tpv14", "mesh.size=300", "time.end=5"],
    "mass scaling": [*BLOCK, "mesh.distortion=0.24", "time.mass_scaling=0.01"],
    "laboratory": [
        *BLOCK,
        "material.pmma.relaxation=[[1e-3, 0.1]]",
        "interface.fault.gap=1e-6 * (abs(x - 0.25) < 0.02)",
        "output.in_events={ interface = 1e-5, fields = 7e-4 }",
    ],
    "graded": ["tpv205-graded", "constants.size=400", "time.end=5", "output.fields=2"],
    "plasticity": ["tpv13", "mesh.size=300", "time.end=3", "output.fields=1"],
    "pressurisation": ["tpv105", "mesh.size=250", "time.end=3"],
    "formula": [
        *BLOCK,
        "interface.fault.friction={ law = 'formula', "
        "friction = '0.285e6 / normal_traction + 0.005 * log1p(speed / 1e-7) "
        "+ 0.021375 * log1p(age / 3.3e-4)', "
        "states.age = { rate = '1 - speed * age / 5e-7', steady = '5e-7 / speed' } }",
    ],
    "antiplane": [
        "antiplane-crack",
        "constants.size=250",
        "output.fields=2",
        "boundary.top.kind=absorbing",
        "initial.stress.xx=-120e6",
        "plasticity.rock={ cohesion = 3e6, friction = 0.7 }",
    ],
}


def launch(slipfront, ranks, *arguments, options=()):
    command = [*MPIRUN, *options, "-n", ranks, slipfront.path, *arguments]
    return list(map(str, command))


def mpirun(slipfront, ranks, *arguments, status=0):
    command = launch(slipfront, ranks, *arguments)
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == status, done.stderr
    return done


def arguments(model, out):
    return ["run", model[0], "--out", out, *(f"--set={setting}" for setting in model[1:])]


def assert_same_results(expected, found):
    assert {p.name for p in expected.iterdir()} == {p.name for p in found.iterdir()}
    for path in expected.glob("*.parquet"):
        ours, theirs = pl.read_parquet(path), pl.read_parquet(found / path.name)
        if path.stem == "series":
            columns = ours.columns
            energies = columns[columns.index("kinetic") : columns.index("energy_residual") + 1]
            scale = max(ours[name].abs().max() for name in energies)
            for name in energies:
                assert (ours[name] - theirs[name]).abs().max() <= 1e-10 * scale, name
            ours, theirs = ours.drop(energies), theirs.drop(energies)
        assert path.stem == "timings" or ours.equals(theirs), path.name


@pytest.mark.parametrize("name", MODELS)
def test_the_number_of_ranks_changes_no_table(slipfront, tmp_path, name):
    slipfront(*arguments(MODELS[name], tmp_path / "alone"))
    assert pl.read_parquet(tmp_path / "alone/rupture.parquet")["arrival_time"].count() > 10
    for ranks in (1, 2, 3, 7) if name == "block" else (2, 3):
        out = tmp_path / str(ranks)
        mpirun(slipfront, ranks, *arguments(MODELS[name], out))
        assert json.loads((out / "run.json").read_text())["ranks"] == ranks
        assert_same_results(tmp_path / "alone", out)


def test_a_partition_cut_along_the_fault_changes_no_table(slipfront, tmp_path):
    # Two tall, narrow blocks have no cheaper cut than the fault between them.
    model = ["rupture-vws", "mesh.size=0.025", "mesh.y=[-25, 25]"]
    slipfront(*arguments(model, tmp_path / "alone"))
    mpirun(slipfront, 2, *arguments(model, tmp_path / "cut"), "--threads=2")
    assert_same_results(tmp_path / "alone", tmp_path / "cut")


def test_a_loading_machine_resumes_on_another_number_of_ranks(slipfront, tmp_path):
    model = [*MODELS["loads"], "time.step=5e-3"]
    slipfront(*arguments(model, tmp_path / "whole"))
    mpirun(slipfront, 3, *arguments([*model, "time.end=0.9"], tmp_path / "parts"))
    mpirun(slipfront, 2, "resume", tmp_path / "parts", "--set=time.end=2")
    assert_same_results(tmp_path / "whole", tmp_path / "parts")


@pytest.mark.parametrize(("first", "second"), [(2, 3), (1, 2), (3, 1)])
def test_a_checkpoint_resumes_on_another_number_of_ranks(slipfront, tmp_path, first, second):
    model = [*BLOCK, "time.step=4e-6", "output.overview=1e-3", "damping.kelvin_voigt=0.05"]
    slipfront(*arguments(model, tmp_path / "whole"))
    mpirun(slipfront, first, *arguments([*model, "time.end=1.3e-3"], tmp_path / "parts"))
    mpirun(slipfront, second, "resume", tmp_path / "parts", "--set=time.end=3e-3")
    assert_same_results(tmp_path / "whole", tmp_path / "parts")


def test_boundary_elements_share_their_matrix_and_resume_on_other_ranks(slipfront, tmp_path):
    fluid = "{ permeability = 1e-13, viscosity = 1e-3, storage = 1e-9, thickness = 1 }"
    model = ["two-faults", "mesh.size=2000", "mesh.plane.A.dip_size=1250", "time.end=3e9"]
    model += [f"interface.B.fluid={fluid}", "well.one={ at = [22e3, 8e3, -8e3], rate = 1e-3 }"]
    model += ["output.series=1e8", "output.interface=1e9"]
    slipfront(*arguments(model, tmp_path / "whole"))
    assert pl.read_parquet(tmp_path / "whole/events.parquet").height > 0
    mpirun(slipfront, 2, *arguments([*model, "time.end=1e9"], tmp_path / "parts"))
    sizes = [
        sorted(own.stat().st_size for own in (tmp_path / name / "cache").iterdir())
        for name in ("whole", "parts")
    ]
    assert len(sizes[1]) == 4 and sizes[1][-1] < 0.6 * sizes[0][-1]
    mpirun(slipfront, 3, "resume", tmp_path / "parts", "--set=time.end=3e9")
    assert_same_results(tmp_path / "whole", tmp_path / "parts")


def test_bad_input_on_one_rank_ends_all_with_one_message(slipfront, tmp_path):
    model = [*BLOCK, "material.pmma.density=if(y > 1.2, -1, 1200)"]
    done = mpirun(slipfront, 3, *arguments(model, tmp_path / "out"), status=2)
    assert done.stderr.count("error:") == 1 and "density" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_failure_on_one_rank_ends_all_with_one_message(slipfront, tmp_path):
    model = [*BLOCK, "boundary.top.kind=traction", "boundary.top.x=sqrt(1e-4 - t)"]
    done = mpirun(slipfront, 3, *arguments(model, tmp_path / "out"), status=1)
    assert done.stderr.count("error:") == 1 and "boundary.top.x" in done.stderr
    assert json.loads((tmp_path / "out/run.json").read_text())["status"] == "failed"
    assert pl.read_parquet(tmp_path / "out/series.parquet")["time"].max() > 9e-5


def test_a_solver_that_cannot_be_shared_is_refused(slipfront, tmp_path):
    model = ["rupture-vws", "model.solver=spectral"]
    done = mpirun(slipfront, 2, *arguments(model, tmp_path / "out"), status=2)
    assert "runs in one process" in done.stderr


def test_a_fluid_is_refused_by_name(slipfront, tmp_path):
    fluid = "{ permeability = 1e-13, viscosity = 1e-3, storage = 1e-9, thickness = 1 }"
    model = [*BLOCK, f"interface.fault.fluid={fluid}"]
    done = mpirun(slipfront, 2, *arguments(model, tmp_path / "out"), status=2)
    assert "a `fluid` runs in one process" in done.stderr


def test_a_gather_longer_than_mpi_can_count_goes_in_pieces(slipfront, tmp_path, monkeypatch):
    model = [*BLOCK, "time.step=4e-6", "output.overview=1e-3", "time.end=1e-3"]
    slipfront(*arguments(model, tmp_path / "whole"))
    monkeypatch.setenv("SLIPFRONT_MPI_PIECE", "997")
    mpirun(slipfront, 3, *arguments([*model, "time.end=5e-4"], tmp_path / "pieces"))
    mpirun(slipfront, 2, "resume", tmp_path / "pieces", "--set=time.end=1e-3")
    assert_same_results(tmp_path / "whole", tmp_path / "pieces")


def test_ranks_that_are_signalled_leave_a_checkpoint(slipfront, repository, tmp_path):
    page = (repository / "docs/guides/cluster.md").read_text(encoding="utf-8")
    option = re.search(r"--mca odls_base_sigkill_timeout \d+", page).group().split()
    # The test does not wait as long as the page advises.
    option[-1] = "3"
    model = [*BLOCK, "time.step=4e-6", "output.overview=1e-3", "output.fields=unset"]
    out = tmp_path / "out"
    command = launch(slipfront, 2, *arguments([*model, "time.end=10"], out), options=option)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while not (out / "run.json").exists() and process.poll() is None:
            time.sleep(0.01)
        process.terminate()
        process.wait(timeout=120)
    record = json.loads((out / "run.json").read_text())
    assert record["status"] == "interrupted" and record["checkpoints"] == 1

    end = f"time.end={4e-6 * (record['steps'] + 50)}"
    mpirun(slipfront, 3, "resume", out, f"--set={end}")
    slipfront(*arguments([*model, end], tmp_path / "whole"))
    ours, theirs = (pl.read_parquet(each / "rupture.parquet") for each in (out, tmp_path / "whole"))
    assert ours.equals(theirs)


def test_the_variables_of_slurm_do_not_stop_mpirun(slipfront, monkeypatch):
    # mpirun starts one Slurm task on each node, and the ranks inherit its variables.
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "1")
    mpirun(slipfront, 2, "check", "rupture-vws", "--set=mesh.size=0.02")
