"""The stations of a run, for ObsPy."""

import numpy as np
import obspy
import pandas as pd

from ._errors import InputError, warn

_PLACE = ["x", "y", "z", "longitude", "latitude"]
_MOST_STEPS = 8
"""Samples that are more steps apart leave out much of what the mesh carries."""


def stream(stations: pd.DataFrame) -> obspy.Stream:
    """A trace for each component of the velocity at each station."""
    if stations["time"].nunique() < 2:
        raise InputError("this run has no seismograms\nhelp: add a [station.NAME] table")
    if stations["step"].diff().max() > _MOST_STEPS:
        text = "these samples are sparse, and may alias short waves. Run with output.series = 0"
        warn([text], {""})
    level = {"v_east": "E", "v_north": "N"} if "v_east" in stations else {"vx": "X", "vy": "Y"}
    channels = {name: letter for name, letter in (level | {"vz": "Z"}).items() if name in stations}
    traces = []
    for name, rows in stations.groupby("station", sort=False):
        times, interval = np.linspace(0, rows["time"].iloc[-1], len(rows), retstep=True)
        place = rows.filter(_PLACE).iloc[0].to_dict()
        place |= {"elevation": place["z"]} if "z" in place else {}
        for column, letter in channels.items():
            header = dict(station=name, channel=f"BX{letter}", delta=interval, coordinates=place)
            traces.append(obspy.Trace(np.interp(times, rows["time"], rows[column]), header))
    return obspy.Stream(traces)
