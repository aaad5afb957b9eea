"""Fits to data that SciPy has made."""

import numpy as np
import pandas as pd
import pytest
import slipfront as sf
from scipy.integrate import solve_ivp

KEY = "interface.fault.friction."


def test_a_long_hold_does_not_blur_the_fit():
    f0, a, b, dc, rate, normal, stiffness = 0.6, 0.008, 0.012, 5e-6, 3e-5, 20e6, 1.4e11
    now, start, time, friction, steps = [f0, 0], 0, [], [], []
    for length, load, count in [(2, rate, 200), (3e4, 0, 300), (4, rate, 400)]:

        def change(_, values, load=load):
            speed = rate * np.exp((values[0] - f0 - b * values[1]) / a)
            return [stiffness / normal * (load - speed), (rate * np.exp(-values[1]) - speed) / dc]

        samples = np.linspace(0, length, count + 1)[1:]
        leg = solve_ivp(change, (0, length), now, "LSODA", samples, rtol=1e-11, atol=1e-13)
        time, friction = [*time, *start + leg.t], [*friction, *leg.y[0]]
        steps, now, start = [*steps, [start, load]], leg.y[:, -1], start + length
    truth = {"a": a, "b": b, "dc": dc}
    law = {"law": "rate-state", "form": "log", "f0": f0, "v_ref": rate, **truth}
    scenario = {
        "model": {"solver": "slider"},
        "slider": {"stiffness": stiffness, "load_rate": steps},
        "interface": {"fault": {"normal_traction": normal, "friction": law}},
        "probe": {"slider": {}},
    }
    guess = {KEY + name: 1.05 * value for name, value in truth.items()}
    fit = sf.fit(scenario, time, friction, "friction", guess)
    assert list(fit.values.values()) == pytest.approx([a, b, dc], rel=1e-5)


RIGID = {
    "model": {"solver": "slider"},
    "slider": {"load_rate": [[0, 1e-3]]},
    "interface": {"fault": {"normal_traction": 1e6, "friction": {"law": "coulomb", "f": 0.6}}},
}
TIME = np.linspace(1, 120, 40)
NOISE = 10 * np.cos(TIME**2)


def test_an_optimum_beyond_a_bound_gets_a_warning():
    with pytest.warns(sf.SlipfrontWarning, match="at a bound"):
        guess, bounds = {KEY + "f": 0.3}, {KEY + "f": (0.1, 0.5)}
        fit = sf.fit(RIGID, TIME, 6e5 + 3e3 * NOISE, "mean_shear_traction", guess, bounds=bounds)
    assert fit.values[KEY + "f"] == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("high", [1e6, np.inf])
def test_a_guess_of_zero_on_a_bound_of_zero_leaves_it(high):
    key = "interface.fault.cohesion"
    observed = 6.5e5 + NOISE
    fit = sf.fit(RIGID, TIME, observed, "mean_shear_traction", {key: 0}, bounds={key: (0, high)})
    assert fit.values[key] == pytest.approx(5e4, rel=1e-3)


@pytest.mark.parametrize("kind", ["timedelta64[ms]", "timedelta64[m]", "pandas", "objects"])
def test_durations_count_in_seconds_and_not_in_ticks(kind):
    minutes = np.arange(4).astype("timedelta64[m]")
    index = pd.TimedeltaIndex(minutes.astype("timedelta64[s]"))
    time = {"pandas": index, "objects": list(index.to_pytimedelta())}.get(kind)
    time = minutes.astype(kind) if time is None else time
    load = sf.Profile(t=time, values=[0, 6e4, 12e4, 18e4])
    changes = {"time.end": time[-1], "interface.fault.normal_load": load}
    series = sf.run(RIGID, changes).pandas("series")
    assert series["time"].iloc[-1] == 180
    assert series["mean_normal_traction"].to_numpy() == pytest.approx(1e6 + 1e3 * series["time"])
    fit = sf.fit(
        RIGID,
        time,
        [0, 0.12, 0.24, 0.36],
        "mean_slip",
        {"constants.v": 1e-3},
        set={"constants.v": 1e-3, "slider.load_rate": [[0, "v"]]},
    )
    assert fit.values["constants.v"] == pytest.approx(2e-3)


def test_dates_are_refused():
    with pytest.raises(sf.InputError, match="subtract the date"):
        sf.Profile(t=np.array(["2020-01-01", "2020-01-02"], "datetime64[D]"), values=[0, 1])
