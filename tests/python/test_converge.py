"""Estimates of the error against the true errors of problems with closed forms."""

import itertools

import numpy as np
import pandas as pd
import pytest
import slipfront as sf
from scipy.special import ellipe

pytestmark = pytest.mark.filterwarnings("ignore")


def table(scenario, out, changes=None, **options):
    return (
        sf.converge(scenario, out, changes, **options).pandas("convergence").set_index("quantity")
    )


def end_of(out):
    return sf.open(out / "run-0000").summary["time"]


def cracks():
    """Kostrov's crack in antiplane shear."""
    spectral = {"model.solver": "spectral", "damping": None, "mesh.y": None, "mesh.periodic": True}
    for share, changes in itertools.product((0.5, 0.8), ({}, {"mesh.cells": "triangle"}, spectral)):

        def exact(time, share=share):
            slip = 2 * 10e6 / (2500 * 3000**2) / ellipe(1 - share**2)
            return {
                f"probes.{name}.slip": slip * np.sqrt((share * 3000 * time) ** 2 - x**2)
                for name, x in (("middle", 0), ("east", 5e3))
            }

        yield "antiplane-crack", changes | {"constants.share": share, "constants.size": 100}, exact


def pulse(plane, axis, cells="quad"):
    """A Gaussian velocity that an edge sends along a periodic strip."""
    return {
        "model": {"plane": plane},
        "time": {"end": 2.2},
        "mesh": {"x": [0, 180], "y": [0, 9000], "size": 20, "periodic": True, "cells": cells},
        "material": {"rock": {"density": 2500, "cp": 3000, "cs": 1500}},
        "boundary": {"base": {"on": "bottom", "kind": "velocity", axis: "exp(-(8 * t - 4)^2)"}},
        "station": {"s": {"at": [90, 4860 if axis == "y" else 2430]}},
        "output": {"series": 0},
    }


def pulses():
    from scipy.special import erfc

    kinds = [("strain", "x"), ("strain", "y"), ("antiplane", "z")]
    for (plane, axis), cells in itertools.product(kinds, ("quad", "triangle")):

        def exact(time, axis=axis):
            phase = 8 * (time - 1.62) - 4
            return {
                f"stations.s.v{axis}": np.exp(-(phase**2)),
                f"stations.s.u{axis}": np.sqrt(np.pi) / 16 * erfc(-phase),
            }

        yield pulse(plane, axis, cells), {}, exact


def static_cracks():
    """A uniform stress drop of 10 MPa on 4 km, in slow time."""
    for plane, factor in (("antiplane", 1), ("strain", 0.75)):
        fault = {"normal_traction": 100e6, "shear_traction": 60e6}
        scenario = {
            "model": {"plane": plane, "solver": "spectral", "regime": "quasi-dynamic"},
            "time": {"end": 100},
            "mesh": {"x": [-2e3, 2e3], "size": 25},
            "material": {"rock": {"density": 2500, "cp": 3000 * 3**0.5, "cs": 3000}},
            "interface": {"fault": fault | {"friction": {"law": "coulomb", "f": 0.5}}},
            "probe": {"p": {"at": [0, 0]}},
        }
        slip = factor * 2 * 10e6 * 2e3 / (2500 * 3000**2)
        exact = {"probes.p.slip": slip, "series.mean_slip": np.pi / 4 * slip}
        yield scenario, {}, lambda _, exact=exact: exact


def test_the_estimates_hold_the_true_errors(tmp_path):
    found = []
    for number, (scenario, changes, exact) in enumerate([*cracks(), *pulses(), *static_cracks()]):
        rows = table(scenario, out := tmp_path / str(number), changes)
        known = pd.Series(exact(end_of(out)))
        found.append(rows.loc[known.index].assign(true=abs(rows.value - known)))
    found = pd.concat(found)
    assert len(found) >= 20
    assert (found.true <= 2 * found.error).mean() >= 0.9
    assert (found.error <= 10 * found.true).mean() > 0.5
    assert (found.verdict == "converging").mean() > 0.5


def test_a_waveform_has_its_error_and_its_band_from_either_side(tmp_path):
    for name, options in {"coarser": {"ratio": 1.5}, "finer": {"finer": True}}.items():
        rows = table(pulse("strain", "x"), tmp_path / name, {"time.end": 3.3}, **options)
        own = sf.open(tmp_path / name / "run-0000").pandas("stations")
        true = np.sqrt(np.mean((own.vx - np.exp(-((8 * (own.time - 1.62) - 4) ** 2))) ** 2))
        assert rows.error["stations.s.vx.rms"] == pytest.approx(true, rel=0.3)
        # The phase lags by (k h)² (1 - C²) / 24 of itself, and C is under 0.5.
        top = rows.value["stations.s.reliable_frequency"]
        assert 0.08 < (2 * np.pi * top) ** 3 * 1.62 * (20 / 1500) ** 2 / 24 < 0.3
    # The coarsest of the default meshes no longer carries the pulse, so the estimate is cautious.
    rows = table(pulse("strain", "x"), tmp_path / "default", {"time.end": 3.3})
    assert true < rows.error["stations.s.vx.rms"] < 2 * true


def test_an_ill_posed_interface_does_not_converge(tmp_path):
    changes = {"constants.size": 100, "interface.fault.regularisation": None}
    assert set(table("bimaterial", tmp_path, changes).verdict) == {"not converging"}


def test_a_study_is_resumed_reported_and_guarded(tmp_path):
    first = table(pulse("antiplane", "z"), tmp_path)
    written = (tmp_path / "run-0000/run.json").stat().st_mtime_ns
    pd.testing.assert_frame_equal(
        table(pulse("antiplane", "z"), tmp_path, levels=4)[["value"]], first[["value"]]
    )
    assert (tmp_path / "run-0000/run.json").stat().st_mtime_ns == written
    assert "stations.s.vz.rms" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(sf.InputError, match="holds a run with another"):
        table(pulse("strain", "x"), tmp_path)


def test_a_run_warns_of_fronts_that_it_did_not_resolve():
    def warns(size):
        found = sf.run("tpv205", {"constants.size": size, "time.end": 6}).summary["warnings"]
        return any("were not resolved" in own for own in found)

    assert warns(200) and not warns(100)


def test_a_cycle_is_compared_only_as_far_as_the_meshes_share_its_events(tmp_path):
    rows = table("bp1", tmp_path, {"constants.size": 100, "stop.events": 3})
    assert sf.open(tmp_path).pandas("sweep")["time.tolerance"].tolist() == [1e-5] * 3 + [
        pytest.approx(1e-6)
    ]
    assert not rows.index.str.endswith(".rms").any()
    assert set(rows.verdict[rows.index.str.match(r"events\.3|series")]) == {"unclear"}


def test_a_constant_that_is_more_than_a_size_is_warned_of(tmp_path):
    changes = {"constants.h": 20, "mesh.size": "h", "station.s.at": [90, "100 * h"]}
    with pytest.warns(sf.SlipfrontWarning, match="`station.s.at` will change with the mesh"):
        table(pulse("antiplane", "z"), tmp_path, changes)


def box(path, dimensions, is_recombined, size=60):
    """The strip of `pulse`. In 2D it is periodic."""
    import gmsh

    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        model, across = gmsh.model, 180 * (dimensions == 3)
        model.occ.addBox(0, 0, 0, 180, 9000, 180) if across else model.occ.addRectangle(
            0, 0, 0, 180, 9000
        )
        model.occ.synchronize()
        base = model.getEntitiesInBoundingBox(-1, -1, -1, 181, 1, 181, dimensions - 1)
        model.addPhysicalGroup(dimensions - 1, [base[0][1]], name="bottom")
        model.addPhysicalGroup(dimensions, [1], name="all")
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        if is_recombined:
            model.mesh.setTransfiniteAutomatic()
        if not across:
            model.mesh.setPeriodic(1, [2], [4], [1, 0, 0, 180, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
        model.mesh.generate(dimensions)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    return path


@pytest.mark.parametrize("is_recombined", [False, True])
def test_a_mesh_file_is_divided_or_compared_with_others(tmp_path, is_recombined):
    files = [box(tmp_path / f"{size}.msh", 2, is_recombined, size) for size in (20, 30, 45)]
    for name, options in {"cut": {"finer": True}, "others": {"meshes": files[1:]}}.items():
        rows = table(pulse("strain", "y"), tmp_path / name, {"mesh": {"file": files[0]}}, **options)
        own = sf.open(tmp_path / name / "run-0000").pandas("stations")
        true = np.sqrt(np.mean((own.vy - np.exp(-((8 * (own.time - 1.62) - 4) ** 2))) ** 2))
        assert 0.5 * true < rows.error["stations.s.vy.rms"] < 10 * true


@pytest.mark.parametrize("is_recombined", [False, True])
def test_divided_solids_fill_their_body_and_join(tmp_path, is_recombined):
    file = box(tmp_path / "box.msh", 3, is_recombined, 180)
    pull = {"on": "bottom", "kind": "traction", "y": 1e3}
    changes = {"model": {"dimensions": 3}, "station": None, "boundary.base": pull, "time.end": 1}
    runs = [
        sf.run(pulse("strain", "y"), changes | {"mesh": {"file": file, "divide": parts}})
        for parts in (1, 3)
    ]
    assert runs[1].summary["elements"] == 27 * runs[0].summary["elements"]
    # A bar takes up a power of traction² area / (density c), with c² = E / density.
    power = 1e6 * 180**2 / (2500 * 1500 * np.sqrt(8 / 3))
    assert runs[1].pandas("series").external_work.iloc[-1] == pytest.approx(power, rel=0.03)


def test_dividing_a_bent_fault_is_warned_of_and_never_converges(followed, tmp_path):
    scenario = followed("tutorials/gmsh.md").folder / "thrust.toml"
    with pytest.warns(sf.SlipfrontWarning, match="`divide` does not round it"):
        rows = table(scenario, tmp_path, {"time.end": 0.02}, finer=True)
    assert set(rows.verdict) == {"unclear"}
