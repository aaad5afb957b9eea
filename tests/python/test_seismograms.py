"""Stations and the ground, as ObsPy and SciPy see them."""

import numpy as np
import obspy
import pytest
import slipfront as sf
from obspy.geodetics import gps2dist_azimuth
from scipy.signal import butter, sosfilt

EXPLOSION = """
model.dimensions = 3
time.end = 3
geography = { origin = [-118.5, 64.3], azimuth = 200 }
mesh = { x = [-8e3, 8e3], y = [-8e3, 8e3], z = [-6e3, 0], size = 500 }
material.rock = { density = 2670, cp = 6000, cs = 3464 }
output = { series = 0, ground_frequency = 0.6 }
station = { NODE.at = [2e3, 2e3, 0], "a/b" = { at = [-1300, 700], on_ground = true } }

[source.blast]
at = [0, 0, -2e3]
moment = { xx = 1e15, yy = 1e15, zz = 1e15 }
rate = "(t < 1) * 2 * sin(pi * t)^2"
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blast")
    (folder / "blast.toml").write_text(EXPLOSION)
    return sf.run(folder / "blast.toml", out=folder / "out")


def test_obspy_reads_the_sac_files_and_they_equal_the_stream(slipfront, result):
    slipfront("export", result.folder, "--format", "sac")
    files, stream = obspy.read(str(result.folder / "sac" / "*.sac")), result.obspy()
    assert len(files) == len(stream) == 6
    for trace in stream:
        [read] = files.select(id=trace.id)
        assert read.stats.delta == pytest.approx(trace.stats.delta, rel=1e-4)
        assert read.stats.starttime == trace.stats.starttime
        assert read.data == pytest.approx(trace.data, abs=1e-6 * abs(trace.data).max())
        place = trace.stats.coordinates
        assert [read.stats.sac.stlo, read.stats.sac.stla] == pytest.approx(
            [place["longitude"], place["latitude"]]
        )


def test_an_explosion_pushes_away_from_its_place_on_the_earth(result):
    stream = result.obspy().select(station="NODE")
    place = stream[0].stats.coordinates
    distance, azimuth, back = gps2dist_azimuth(64.3, -118.5, place["latitude"], place["longitude"])
    assert [distance, azimuth] == pytest.approx([2e3 * 2**0.5, 155])
    stream.rotate("NE->RT", back_azimuth=back)
    radial, transverse = (stream.select(component=own)[0].data for own in "RT")
    assert abs(transverse).max() < 1e-5 * abs(radial).max()
    assert np.cumsum(radial)[len(radial) // 3] > 0


def test_the_peaks_in_the_band_are_those_of_scipys_filter(result):
    rows, step = result.pandas("stations").query("station == 'NODE'"), result.summary["time_step"]
    slow = sosfilt(butter(4, 0.6, fs=1 / step, output="sos"), rows[["vx", "vy", "vz"]], axis=0)
    peaks = [np.linalg.norm(own, axis=1).max() for own in (slow, np.diff(slow, axis=0) / step)]
    node = result.pandas("ground").query("x == 2e3 and y == 2e3").iloc[0]
    assert [node.band_peak_velocity, node.band_peak_acceleration] == pytest.approx(peaks)
    assert "Below 0.6 Hz" in result.plot.ground("band_peak_acceleration").get_title()
