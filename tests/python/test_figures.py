"""The figures show the numbers of the run, in the units that their axes name."""

import shutil

import matplotlib.pyplot as plt
import numpy as np
import pytest
import slipfront as sf
from PIL import Image

SLIPPING = {
    "model": {"plane": "strain", "regime": "switching"},
    "time": {"end": 30},
    "mesh": {"x": [0, 0.02], "y": [-0.05, 0.05], "size": 0.0025, "periodic": True},
    "material": {"solid": {"density": 1000, "cs": 1000, "cp": 2000}},
    "boundary": {
        "top": {"kind": "velocity", "x": 1e-6, "y": 0},
        "bottom": {"kind": "velocity", "x": 0, "y": 0},
    },
    "damping": {"kelvin_voigt": 0.3},
    "station": {"near": {"at": [0.01, 0.01]}, "far": {"at": [0.01, 0.04]}},
    "output": {"fields": 30, "in_events": {"events": [2], "series": 0, "interface": 1e-5}},
    "interface": {"fault": {"normal_traction": 1e6, "shear_traction": 5e5}},
}
HEALING = {"law": "slip-weakening", "static": 0.6, "dynamic": 0.5, "dc": 1e-6, "healing_time": 0.1}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def slipping():
    return sf.run(SLIPPING, {"interface.fault.friction": HEALING, "output.in_events.fields": 3e-5})


def test_an_event_has_its_own_time_and_slip(slipping):
    event = slipping.pandas("events").iloc[1]
    ax = slipping.plot.history("slip", event=2)
    time, slip = ax.lines[0].get_data()
    assert abs(time[0]) < 3e-6 and time[-1] == pytest.approx(event["duration"], rel=0.03)
    assert slip[0] == 0 and np.asarray(slip)[-1] == pytest.approx(event["mean_slip"], rel=0.01)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time in event 2 (µs)", "Mean slip (µm)")
    assert abs(slipping.plot.rupture(event=2).lines[0].get_ydata()).max() < event["duration"]
    assert len(slipping.plot(event=2).axes) > 4
    with pytest.raises(sf.InputError, match="no event 3"):
        slipping.plot(event=3)
    with pytest.raises(sf.InputError, match="output.in_events.fields"):
        slipping.plot.field(event=1)


def test_the_ticks_are_in_the_unit_of_the_label_even_if_the_user_gives_another(slipping):
    def worth_of_a_tick(ax):
        ax.figure.canvas.draw()
        tick = ax.get_yticklabels()[-1]
        return tick.get_position()[1] / float(tick.get_text())

    ax = slipping.plot.history("fx", at="top")
    assert ax.get_ylabel() == "fx (kN/m)" and worth_of_a_tick(ax) == pytest.approx(1e3)
    ax.set_ylabel("Force (N/m)")
    assert worth_of_a_tick(ax) == pytest.approx(1) and len(ax.lines) == 1
    ax = slipping.plot.history("fx", at="top")
    ax.set_yscale("log")
    assert ax.get_ylabel() == "fx (N/m)"
    ax = slipping.plot.history("fx", plt.subplots(1, 2, sharey=True)[1][0], at="top")
    assert ax.get_ylabel() == "fx (N/m)" and worth_of_a_tick(ax) == pytest.approx(1)


@pytest.mark.parametrize("cells", ["quad", "triangle", "hexahedron", "tetrahedron"])
def test_a_map_of_a_uniform_shear_covers_the_body_with_its_strain(cells):
    is_solid = "hedron" in cells
    block = {
        "model": {"dimensions": 3} if is_solid else {"plane": "strain"},
        "time": {"end": 1e-5},
        "mesh": {"x": [0, 1], "y": [0, 2], "size": 0.25, "cells": cells, "distortion": 0.15},
        "material": {"solid": {"density": 1000, "cs": 1000, "cp": 2000}},
        "initial": {"displacement": ["2e-4 * y", "1e-4 * x", 0][: 2 + is_solid]},
        "output": {"fields": 1e-5},
    }
    result = sf.run(block, {"mesh.z": [0, 1]} if is_solid else {})
    for column, value in [("strain_xy", 1.5e-4), ("stress_xy", 3e5)]:
        drawn = result.plot.field(
            column, time=0, plane=("z", 0.4) if is_solid else None
        ).collections[0]
        np.testing.assert_allclose(drawn.get_array(), value, rtol=1e-9)
    outlines = [path.vertices.T for path in drawn.get_paths()]
    area = sum(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 for x, y in outlines)
    assert area == pytest.approx(2, rel=0.01)


def test_a_state_goes_by_its_own_name():
    states = {"wear": {"rate": "speed"}}
    law = {"law": "formula", "friction": "0.6 + wear", "states": states}
    result = sf.run("velocity-steps", {"interface.fault.friction": law, "interface.fault.state": 0})
    ax = result.plot.history("wear")
    assert ax.get_ylabel().startswith("Wear")
    np.testing.assert_allclose(ax.lines[0].get_ydata(), result.pandas("probes")["slip"], atol=1e-12)


@pytest.mark.parametrize(("column", "interval"), [("stress_xy", 3e-5), ("slip", 1e-5)])
def test_a_movie_has_a_frame_for_each_interval_of_the_event(slipping, tmp_path, column, interval):
    duration = slipping.pandas("events")["duration"][1]
    with Image.open(slipping.animate(tmp_path / "slip.gif", column, event=2)) as movie:
        assert movie.n_frames == pytest.approx(duration / interval, abs=2)


def test_a_movie_as_mp4_is_written_or_asks_for_ffmpeg(slipping, tmp_path):
    if shutil.which("ffmpeg"):
        assert b"ftyp" in slipping.animate(tmp_path / "a.mp4", "vx", event=2).read_bytes()[:16]
    else:
        with pytest.raises(sf.InputError, match="needs `ffmpeg`"):
            slipping.animate(tmp_path / "a.mp4", event=2)


def test_an_event_that_breaks_a_part_of_the_fault_counts_from_its_start():
    keys = {"constants.size": 1000, "time.end": 3, "output.in_events": {"fields": 1}}
    result, plane = sf.run("tpv5", keys), ("z", -7500)
    assert len(result.plot(event=1).axes) > 8
    own, whole = (
        result.plot.field("ux", time=2, plane=plane, **how).collections[0].get_array()
        for how in ({"event": 1}, {"change": True})
    )
    np.testing.assert_allclose(own, whole, atol=0.01 * abs(whole).max())


def test_an_injection_has_its_fronts_and_the_moment_since_it_began():
    late = {"constants.size": 200, "well.injector.rate": "1.25e-6 * (t > 2e7)", "time.end": 4e7}
    result = sf.run("bp6", late)
    series, moments = result.pandas("series"), result.pandas("sources")["moment"]
    pressure, slip = (line.get_ydata() for line in result.plot.fronts().lines)
    assert np.array_equal(pressure, series["pressure_front"]) and 0 < np.asarray(slip)[-1] < 2e4
    volume, moment = map(np.asarray, result.plot.moment().lines[0].get_data())
    before = moments[series["injected_volume"] == 0].iloc[-1]
    assert (volume[0], moment[0]) == (0, 0) and volume[-1] == pytest.approx(25)
    assert moment[-1] == pytest.approx(moments.iloc[-1] - before) and before > 0
    assert any(ax.get_ylabel().startswith("Pressure") for ax in result.plot().axes)


def test_a_network_has_its_cells_in_3d_and_its_frequency_of_magnitudes():
    result = sf.run("two-faults", {"mesh.size": 2000, "mesh.plane.A.dip_size": 1250})
    events, broken = result.pandas("events"), result.pandas("event_rupture").query("event == 1")
    slips = np.ma.masked_invalid(result.plot.network(event=1).collections[0].get_array())
    assert len(slips) == 624 and np.array_equal(slips.compressed(), broken["total_slip"])
    every, *faults = (line.get_xydata() for line in result.plot.magnitudes().lines)
    assert all((events["magnitude"] >= size).sum() == count for size, count in np.asarray(every))
    assert sum(len(np.asarray(own)) for own in faults) == len(events) > 2 and len(faults) == 2
    assert result.plot().axes and result.plot(event=1).axes


def test_a_slider_needs_no_probe_for_its_overview():
    assert sf.run("velocity-steps", {"probe": None}).plot().axes
