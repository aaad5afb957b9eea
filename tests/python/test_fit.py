"""Fits to data that SciPy has made."""

import operator
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import slipfront as sf
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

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


TRUTH = {KEY + "f0": 0.6, KEY + "a": 0.009, KEY + "b": 0.011, KEY + "dc": 8e-6}
SLOW, NORMAL, STIFFNESS = 3e-6, 20e6, 1.4e11
STEP = [[0, SLOW], [8, 1e-5]]


def apparatus(load_rate, **more):
    law = {"law": "rate-state", "form": "log", "v_ref": SLOW}
    return {
        "model": {"solver": "slider"},
        "slider": {"stiffness": STIFFNESS, "load_rate": load_rate},
        "interface": {"fault": {"normal_traction": NORMAL, "friction": law, **more}},
        "probe": {"slider": {}},
    }


def integrated(time, legs, states=((0.011, 8e-6),)):
    """Friction and slip under the ageing law. A leg is a start, a load rate and a pressure."""
    b, dc = np.transpose(states)
    now, found = [0.6 * NORMAL, 0, *0 * b], []
    for (start, load, normal), end in zip(
        legs, [*(leg[0] for leg in legs[1:]), time[-1]], strict=True
    ):

        def change(_, values, load=load, normal=normal):
            speed = SLOW * np.exp((values[0] / normal - 0.6 - b @ values[2:]) / 0.009)
            return [STIFFNESS * (load - speed), speed, *(SLOW * np.exp(-values[2:]) - speed) / dc]

        close = {"rtol": 1e-11, "atol": 1e-14, "first_step": 1e-6, "dense_output": True}
        leg = solve_ivp(change, (0, end - start), now, "LSODA", **close)
        own = leg.sol([0, *time[(time > start) & (time <= end)] - start])[:, 1:]
        now, found = leg.y[:, -1], [*found, [own[0] / normal, own[1]]]
    return np.hstack(found)


STEP_TIME = np.arange(1, 501) / 25
STEP_FRICTION, STEP_SLIP = integrated(STEP_TIME, [(*leg, NORMAL) for leg in STEP])


def step_record(seed=0, observed=STEP_FRICTION, **options):
    noise = np.random.default_rng(seed).normal(0, 1e-4, len(STEP_TIME))
    return sf.Record(apparatus(STEP), STEP_TIME, observed + noise, "friction", **options)


def assert_holds_the_truth(fit, truth=TRUTH):
    for key, value in truth.items():
        assert abs(fit.values[key] - value) < 3.5 * fit.errors[key] < 0.2 * value, key


def test_the_intervals_hold_the_truth_under_correlated_noise_and_a_trend():
    random, hits, (_, a, b, dc) = np.random.default_rng(3), [], TRUTH
    for _ in range(200):
        white, driving = random.normal(0, 1e-4, (2, len(STEP_TIME) + 100))
        noise = (white + lfilter([1], [1, -0.85], driving))[100:]
        observed = STEP_FRICTION + random.uniform(-40, 40) * STEP_SLIP + noise
        record = sf.Record(apparatus(STEP), STEP_TIME, observed, "friction", trend="slip")
        fit = sf.Problem([record], {key: 1.02 * own for key, own in TRUTH.items()}, threads=1).fit()
        functions = [*map(operator.itemgetter, (a, b, dc)), lambda v: v[a] - v[b]]
        hits.append([abs(f(fit.values) - f(TRUTH)) < 1.96 * fit.error_of(f) for f in functions])
    share = np.mean(hits, axis=0)
    print(share)
    assert (share >= 0.9).all() and (share <= 0.99).all()


def test_a_step_a_long_hold_and_a_step_of_normal_stress_fit_together():
    hold = [[0, SLOW], [2, 0], [100_002, SLOW]]
    hold_time = np.r_[2 + np.geomspace(0.01, 1e5, 150), 100_002 + np.arange(1, 301) / 20]
    pressed = apparatus([[0, SLOW]], normal_load="1e6 * (t > 5.01)")
    cases = [
        (apparatus(hold), hold_time, [(*leg, NORMAL) for leg in hold]),
        (pressed, STEP_TIME, [(0, SLOW, NORMAL), (5.01, SLOW, NORMAL + 1e6)]),
    ]
    random, records = np.random.default_rng(1), [step_record(sigma=1e-4)]
    for scenario, time, legs in cases:
        observed = integrated(time, legs)[0] + random.normal(0, 2e-4, len(time))
        records.append(sf.Record(scenario, time, observed, "friction", sigma=2e-4))
    for chosen in [records, records[1:2], records[2:]]:
        problem = sf.Problem(chosen, dict.fromkeys(TRUTH))
        fit = problem.fit()
        assert_holds_the_truth(fit)
        assert 0 < problem.misfit(TRUTH) - problem.misfit(fit.values) < 10


def test_two_states_are_found_from_the_record_and_a_needless_one_gets_a_warning():
    truth = TRUTH | {KEY + "b": 0.005, KEY + "dc": 3e-6, KEY + "b2": 0.006, KEY + "dc2": 3e-5}
    legs = [(*leg, NORMAL) for leg in STEP]
    observed = integrated(STEP_TIME, legs, [(0.005, 3e-6), (0.006, 3e-5)])[0]
    two = {KEY + "law": "rate-state-2"}
    fit = sf.Problem(step_record(1, observed, set=two), dict.fromkeys(truth)).fit()
    assert all(abs(fit.values[key] - truth[key]) < 3.5 * fit.errors[key] for key in truth)
    assert fit.values[KEY + "dc2"] == pytest.approx(3e-5, rel=0.1)
    with pytest.warns(sf.SlipfrontWarning, match="collapsed|do not determine"):
        sf.Problem(step_record(set=two), dict.fromkeys(truth)).fit()


def test_the_covariance_of_a_straight_line_is_the_textbook_one():
    sigma, key = np.linspace(5, 50, len(TIME)), "interface.fault.cohesion"
    observed = 6.5e5 + 3 * TIME + NOISE
    record = sf.Record(RIGID, TIME, observed, "mean_shear_traction", sigma=sigma, trend="time")
    fit = sf.Problem([record], {key: 4e4}).fit(correlated=False)
    (slope, level), covariance = np.polyfit(TIME, observed - 6e5, 1, w=1 / sigma, cov=True)
    assert fit.values[key] == pytest.approx(level, abs=0.01 * fit.errors[key])
    assert fit.covariance.loc[key, key] == pytest.approx(covariance[1, 1], rel=1e-4)
    assert fit.trends[0] == pytest.approx((slope, np.sqrt(covariance[0, 0])), rel=1e-3)
    assert fit.error_of(lambda v: v[key] ** 2) == pytest.approx(2 * level * fit.errors[key], 1e-3)


def test_a_band_leaves_out_the_hum_of_the_machine():
    hum = STEP_FRICTION + 5e-3 * np.sin(2 * np.pi * 9 * STEP_TIME) * np.hanning(len(STEP_TIME))
    problem = sf.Problem(step_record(2, hum, band=(None, 2)), TRUTH)
    fit = problem.fit()
    assert_holds_the_truth(fit)
    assert fit.rms < 1e-4
    with pytest.raises(sf.InputError, match="evenly spaced"):
        sf.Record(RIGID, TIME**2, NOISE, "mean_slip", band=(0, 0.1))


def test_a_model_that_misses_the_record_gets_a_warning():
    bump = STEP_FRICTION + 5e-3 * np.exp(-((STEP_TIME - 3) ** 2))
    for options, says in [({}, "far above its scatter"), ({"sigma": 1e-4}, "times its `sigma`")]:
        with pytest.warns(sf.SlipfrontWarning, match=says):
            sf.Problem(step_record(0, bump, **options), TRUTH).fit()


def test_a_sampler_can_pickle_a_problem_and_call_it_from_threads():
    problem = sf.Problem(step_record(sigma=1e-4), TRUTH, {KEY + "b": (0, 0.02)})
    np.testing.assert_allclose(problem.predict(TRUTH)[0], STEP_FRICTION, rtol=0, atol=1e-7)
    points = [TRUTH | {KEY + "a": a} for a in np.linspace(0.008, 0.01, 16)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(pickle.loads(pickle.dumps(problem)).misfit, points))
    assert found == [problem.misfit(own) for own in points]
    assert problem.misfit(TRUTH | {KEY + "b": 0.03}) == np.inf
    assert problem.misfit(TRUTH | {KEY + "dc": -1.0}) == np.inf
    with pytest.raises(sf.InputError, match="with the keys"):
        problem.misfit({"a": 1})


def test_after_ctrl_c_the_best_values_so_far_are_kept(monkeypatch):
    guesses = {key: own * (1.0 if key.endswith("f0") else 1.3) for key, own in TRUTH.items()}
    problem, record = sf.Problem(step_record(), guesses), sf.Record._model

    def interrupted(*arguments):
        if problem.best != guesses:
            raise KeyboardInterrupt
        return record(*arguments)

    monkeypatch.setattr(sf.Record, "_model", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        problem.fit()
    monkeypatch.undo()
    assert "problem.best" in caught.value.__notes__[0]
    assert problem.misfit(problem.best) < problem.misfit(guesses)


def test_a_record_that_could_be_of_a_station_or_a_boundary_says_which():
    bar = {
        "model": {"plane": "strain"},
        "mesh": {"x": [0, 1], "y": [0, 4], "size": 1},
        "material": {"rock": {"density": 1000, "cp": 2000, "cs": 1000}},
        "boundary": {"top": {"kind": "velocity", "y": "v"}},
        "constants": {"v": 2e-6},
    }
    time = np.linspace(0, 0.01, 9)
    fit = sf.fit(bar, time, 1e-6 * time, "uy", {"constants.v": 2e-6})
    assert fit.values["constants.v"] == pytest.approx(1e-6)
    for probe in None, "top":
        with pytest.warns(sf.SlipfrontWarning, match="is read at the station"):
            sf.Record(bar, time, time, "uy", probe=probe, set={"station.top.at": [0, 1]})
