"""Gradients against central differences, and inversions for a known prestress."""

import itertools
import pickle

import numpy as np
import pytest
import slipfront as sf
from snippets import FULL

pytestmark = pytest.mark.filterwarnings("ignore")

ROCK = {"density": 2670, "cp": 6000, "cs": 3464}
RATE = {"f0": 0.6, "a": 0.008, "b": 0.012, "dc": 0.1, "v_ref": 1e-6}
WEAKENING = {"law": "slip-weakening", "static": 0.677, "dynamic": 0.525, "dc": 0.4}
LAWS = {
    "coulomb": ({"law": "coulomb", "f": 0.62}, ["f"]),
    "slip-weakening": (WEAKENING, ["static", "dynamic", "dc"]),
    "healing": (WEAKENING | {"healing_time": 0.5}, ["dc"]),
    "asinh": (RATE | {"law": "rate-state", "form": "asinh"}, ["a", "b", "dc"]),
    "log1p-slip": (
        RATE
        | {"law": "rate-state", "form": "log1p", "evolution": "slip", "v_ref": 1e-10, "f0": 0.5},
        ["a", "dc"],
    ),
    "log": (RATE | {"law": "rate-state", "form": "log"}, ["a", "b"]),
    "strong": (RATE | {"law": "strong-weakening", "f_w": 0.4, "v_w": 0.3}, ["f_w", "v_w", "dc"]),
    "two": (
        RATE | {"law": "rate-state-2", "form": "asinh", "b2": 0.002, "dc2": 0.3},
        ["b2", "dc2"],
    ),
    "slip-table": ({"law": "slip-table", "table": [[0, 0.677], [0.2, "f"], [1, 0.5]]}, []),
    "rate-table": (
        {"law": "rate-table", "table": [[1e-6, 0.6], [1, "f"]], "a": 0.008, "dc": 0.1},
        ["a", "dc"],
    ),
    "formula": (
        {
            "law": "formula",
            "friction": "0.55 + 0.1 * exp(-s / d) + 0.01 * speed * (normal_traction / 1e8)",
            "parameters": {"d": 0.3},
            "states": {"s": {"rate": "speed"}},
        },
        ["parameters.d"],
    ),
}
SOLID = {
    "model": {"dimensions": 3},
    "mesh": {"x": [-3e3, 3e3], "y": [-2e3, 2e3], "z": [-3e3, 0], "size": 500},
    "boundary": None,
    "station.s.at": [1100, 700, -300],
    "probe.p.at": [330, 0, -1100],
    "interface.fault.dip_shear_traction": 5e6,
}
SETTINGS = {
    "strain": {},
    "stress": {"model.plane": "stress"},
    "antiplane": {"model.plane": "antiplane"},
    "solid": SOLID,
    "tetrahedra": SOLID | {"mesh.cells": "tetrahedron"},
    "nested": SOLID
    | {
        "mesh": {"x": [-8e3, 8e3], "y": [-8e3, 8e3], "z": [-8e3, 0], "size": 500},
        "mesh.grading": "nested",
        "mesh.fine_width": 1000,
        "mesh.growth": 0.5,
        "mesh.fault": {"x": [-2500, 2500], "z": [-2500, 0]},
        "damping": {"kelvin_voigt": 0.05, "layers": 1},
    },
    "damped": {"damping": {"kelvin_voigt": 0.1, "layers": 2}},
    "attenuated": {"material.rock.qs": 20, "material.rock.qp": 40, "attenuation.band": [0.2, 5]},
    "irregular": {"mesh.cells": "unstructured"},
    "graded": {"mesh.max_size": 750, "mesh.fine_width": 500},
    "periodic": {"mesh.periodic": True, "boundary.outside.on": ["top", "bottom"]},
    "dipping": {
        "mesh.fault": {"dip": 60},
        "mesh.grading": "nested",
        "mesh.y": [-3e3, 0],
        "station.s.at": [1100, -300],
        "probe.p.at": [400, -692.82],
        "boundary.outside.on": ["left", "right", "bottom"],
    },
    "opening": {"interface.fault.normal_load": "-200e6 * sin(5 * t) * exp(-(x / 900)^2)"},
    "shut": {
        "interface.fault.normal_load": "-200e6 * sin(5 * t) * exp(-(x / 900)^2)",
        "interface.fault.opens": False,
    },
    "regularised": {
        "material": {"rock": ROCK | {"on": "lower"}, "soft": ROCK | {"on": "upper", "cs": 2800}},
        "interface.fault.regularisation": {"length": 0.2, "time": 0.3},
    },
    "forced": {"interface.fault.front": {"at": [0, 0], "speed": 2500, "friction": 0.5}},
    "mirror": {
        "mesh.y": [0, 2e3],
        "interface.fault.on": "bottom",
        "interface.fault.against": "mirror",
        "boundary.outside.on": ["left", "right", "top"],
    },
}
TIMES = np.linspace(0.01, 1.2, 53)


def model(law, changes=()):
    fault = {"normal_traction": "sigma", "shear_traction": "tau", "friction": law}
    fault["shear_load"] = "push * exp(-(x / 1500)^2) * (1 - exp(-8 * t))"
    fault |= {"slip_rate": 1e-9} if "a" in law else {"cohesion": 1e5}
    fault |= {"state": 0.01} if "states" in law else {}
    tables = {
        "constants": {"sigma": 120e6, "tau": 72e6, "push": 25e6, "f": 0.55},
        "model": {"plane": "strain"},
        "time": {"end": TIMES[-1]},
        "mesh": {"x": [-3e3, 3e3], "y": [-2e3, 2e3], "size": 250},
        "material": {"rock": ROCK},
        "boundary": {"outside": {"on": ["left", "right", "top", "bottom"], "kind": "absorbing"}},
        "interface": {"fault": fault},
        "station": {"s": {"at": [1100, 700]}},
        "probe": {"p": {"at": [330, 0]}},
    }
    return sf.Scenario(tables, dict(changes))


def records(scenario, columns=None, **options):
    motion = "z" if "antiplane" in scenario.to_toml() else "x"
    scales = {f"v{motion}": 1, f"u{motion}": 1, "slip_rate": 1, "slip": 1, "shear_traction": 1e7}
    places = {
        column: "s" if len(column) == 2 or column.startswith("str") else "p"
        for column in columns or scales
    }
    scales |= {"normal_traction": 1e7, "stress_xy": 1e7, "strain_yy": 1e-4}
    noise = np.random.default_rng(1).normal
    return [
        sf.Record(
            scenario, TIMES, scales.get(column, 1) * noise(size=len(TIMES)), column,
            probe=place, sigma=scales.get(column, 1), **options,
        )
        for column, place in places.items()
    ]  # fmt: skip


def assert_matches_differences(problem, monkeypatch=None, tolerance=1e-5):
    if monkeypatch:
        differences = sf._gradient.Gradient._differences

        def none_are_taken(self, own, x, entries, *rest):
            assert not entries, own.obstacle
            return differences(self, own, x, entries, *rest)

        monkeypatch.setattr(sf._gradient.Gradient, "_differences", none_are_taken)
    values = problem.guesses
    for key, slope in problem.gradient(values).items():
        direction = np.random.default_rng(2).uniform(0.5, 1, np.shape(slope))
        # The misfit has kinks, which a longer step may straddle, and a shorter one is rounded.
        errors = []
        for size in (1e-6, 1e-5, 1e-7, 1e-8):
            step = size * values[key] * direction
            low, high = (problem.misfit(values | {key: values[key] + by}) for by in (-step, step))
            errors.append(abs(np.sum(slope * step) / ((high - low) / 2) - 1))
            if errors[-1] < tolerance:
                break
        assert min(errors) < tolerance, (key, errors)


CONSTANTS = dict.fromkeys(["constants.sigma", "constants.tau", "constants.push"])


@pytest.mark.parametrize("space", ["strain", "antiplane", "solid"])
@pytest.mark.parametrize("name", LAWS)
def test_every_law_has_its_gradient(name, space, monkeypatch):
    law, own = LAWS[name]
    keys = [f"interface.fault.friction.{key}" for key in own] + ["constants.f"] * ("table" in law)
    scenario = model(law, SETTINGS[space])
    problem = sf.Problem(records(scenario), CONSTANTS | dict.fromkeys(keys), threads=1)
    assert_matches_differences(problem, monkeypatch)


@pytest.mark.parametrize("law", ["slip-weakening", "asinh"])
@pytest.mark.parametrize("name", SETTINGS)
def test_every_setting_has_its_gradient(name, law, monkeypatch):
    scenario = model(LAWS[law][0], SETTINGS[name])
    keys = CONSTANTS | {"interface.fault.friction.dc": None}
    assert_matches_differences(sf.Problem(records(scenario), keys, threads=1), monkeypatch)


@pytest.mark.parametrize(
    "column",
    ["vy", "uy", "normal_traction", "friction", "state", "opening", "stress_xy", "strain_yy"],
)
def test_other_columns_have_their_gradient(column, monkeypatch):
    scenario = model(
        LAWS["asinh"][0],
        SETTINGS["opening"]
        | {
            "interface.fault.state": 1e6,
            "material": SETTINGS["regularised"]["material"],
            "probe.p.at": [330 if column == "opening" else 1900, 0],
        },
    )
    keys = dict.fromkeys(
        ["constants.sigma", "interface.fault.state", "interface.fault.friction.f0"]
    )
    assert_matches_differences(sf.Problem(records(scenario, [column]), keys), monkeypatch)


@pytest.mark.parametrize("key", ["shear_traction", "cohesion", "friction.dc"])
@pytest.mark.parametrize("space", ["strain", "solid"])
def test_a_profile_has_a_gradient_of_its_shape(key, space, monkeypatch):
    axes = {"x": [-3100, -400, 130, 900, 3000]} | (
        {"z": [-3000, -1300, 0]} if space == "solid" else {}
    )
    size = {"shear_traction": 72e6, "cohesion": 1e5, "friction.dc": 0.4}[key]
    values = size * np.random.default_rng(3).uniform(0.97, 1.03, [*map(len, axes.values())])
    guess = {f"interface.fault.{key}": sf.Profile(**axes, values=values)}
    found = records(model(WEAKENING, SETTINGS[space]), band=(0.5, 5), trend="time")
    assert_matches_differences(pickle.loads(pickle.dumps(sf.Problem(found, guess))), monkeypatch)


def test_a_record_that_spills_gives_the_same_bits_on_any_threads():
    found = records(model(WEAKENING, SOLID))
    kept = sf.Problem(found, CONSTANTS, threads=1)
    with pytest.warns(UserWarning, match="exceeds `memory`"):
        spilled = sf.Problem(found, CONSTANTS, threads=2, memory=1e4).gradient(kept.guesses)
    assert spilled == kept.gradient(kept.guesses)


def test_a_misfit_of_ones_own():
    problem = sf.Problem(records(model(WEAKENING), ["vx"], band=(None, 4)), {"constants.tau": None})
    slope = problem.gradient(problem.guesses, lambda traces: [4 * traces[0] ** 3])["constants.tau"]
    low, high = (np.sum(problem.predict({"constants.tau": 72e6 + by})[0] ** 4) for by in (-9, 9))
    assert slope == pytest.approx((high - low) / 18, rel=1e-5)


def test_a_plugin_without_an_adjoint_is_named_and_differenced():
    scenario = model(WEAKENING, {"plasticity.rock": {"cohesion": 1e6, "friction": 0.2}})
    problem = sf.Problem(records(scenario), {"constants.tau": None})
    with pytest.warns(UserWarning, match="plugin `plasticity` has no adjoint"):
        assert_matches_differences(problem, tolerance=1e-3)


def test_a_constant_that_the_bulk_uses_too_is_differenced():
    scenario = model(WEAKENING, {"material.rock.density": "2670 * tau / 72e6"})
    assert_matches_differences(sf.Problem(records(scenario), CONSTANTS), tolerance=1e-3)


def test_healing_has_its_gradient_where_a_fault_slips_twice(monkeypatch):
    load = {"interface.fault.shear_load": "push * exp(-(x / 1500)^2) * sin(9 * t)"}
    found = records(model(LAWS["healing"][0], load | {"constants.tau": 65e6}))
    problem = sf.Problem(found, {"interface.fault.friction.healing_time": None})
    assert_matches_differences(problem, monkeypatch)


def test_the_slider_takes_differences():
    time = np.linspace(0, 30, 40)
    record = sf.Record("velocity-steps", time, 0.6 + 0 * time, "friction", sigma=1e-3)
    problem = sf.Problem(record, {"interface.fault.friction.f0": None})
    residual = problem.predict(problem.guesses)[0] - 0.6
    # All of the friction rises with `f0`.
    assert problem.gradient(problem.guesses) == {
        "interface.fault.friction.f0": pytest.approx(residual.sum() / 1e-6, rel=1e-3)
    }


def test_smoothing_levels_what_the_data_leave_free():
    key, x = "interface.fault.shear_traction", np.linspace(-3e3, 3e3, 7)
    scenario = model(WEAKENING, {"interface.fault.locked": "x > 900"})
    data = sf.run(scenario, {"output.series": 0}).pandas("stations")[:-1]
    found = [sf.Record(scenario, data.time, data[own], own, sigma=1e-3) for own in ("ux", "uy")]
    problem = sf.Problem(found, {key: sf.Profile(x=x, values=71e6 + 300 * x)})
    assert problem.fit(gradients=15).values[key][-1] == 71.9e6
    smooth = problem.fit(smoothing={key: 1e-5})
    assert smooth.values[key] == pytest.approx(np.full(7, 72e6), rel=1e-4)
    assert np.isnan(smooth.errors[key]).all()


def test_the_tutorial_recovers_200_values_within_two_percent(followed):
    names = followed("tutorials/inversion.md").variables
    assert names["found"] == pytest.approx(names["true"], rel=0.02)
    assert abs(names["start"] / names["true"] - 1).max() > 0.05


@pytest.mark.parametrize(
    ("key", "text", "value", "step"),
    [
        ("interface.fault.shear_traction", "tau + q", 1e-6, 10),
        ("interface.fault.shear_traction", "tau * exp(-q * x^2)", 0, 1e-14),
        ("interface.fault.shear_load", "push * exp(-(x / 1500)^2) + q", 1e-3, 10),
        ("interface.fault.friction.dc", "0.4 + q * x^2", 0, 1e-14),
        ("material.rock.density", "2670 + q", 1e-9, 1e-3),
    ],
)
def test_the_size_of_a_key_need_not_be_that_of_its_effect(key, text, value, step):
    name = "constants.q"
    problem = sf.Problem(records(model(WEAKENING, {name: value, key: text})), {name: value})
    low, high = (problem.misfit({name: value + by}) for by in (-step, step))
    assert problem.gradient({name: value})[name] == pytest.approx((high - low) / 2 / step, rel=1e-5)


@pytest.mark.skipif(not FULL, reason="two minutes: needs SLIPFRONT_FULL=1")
def test_the_two_patches_of_tpv5_are_found_from_a_uniform_start():
    x, z = np.linspace(-16.5e3, 16.5e3, 23), np.linspace(-16.5e3, 0, 12)
    stations = {
        f"s{n}": {"at": at}
        for n, at in enumerate(itertools.product(x[1::2].tolist(), (-2e3, 2e3), (0, -5e3, -10e3)))
    }
    changes = {"constants.size": 500, "time.end": 9, "probe": None, "station": stations}
    scenario = sf.Scenario("tpv5", changes)
    data = sf.run(scenario, {"output.series": 0}).pandas("stations").query("time < 9")
    nucleation = "abs(x) <= 1500 && abs(z + 7500) <= 1500"
    scenario["interface.fault.shear_traction"] = f"if({nucleation}, 81.6e6, tau)"
    found = [
        sf.Record(scenario, rows.time, rows[column], column, probe=name, sigma=0.01)
        for name, rows in data.groupby("station")
        for column in ("ux", "uy")
    ]
    guess = sf.Profile(x=x, z=z, values=np.full((len(x), len(z)), 70e6))
    problem = sf.Problem(found, {"field.tau": guess}, {"field.tau": (50e6, 81e6)})
    excess = problem.fit(gradients=60).values["field.tau"] - 70e6
    for sign in 1, -1:
        column, row = np.unravel_index(np.argmax(sign * excess), excess.shape)
        near = excess[abs(x + sign * 7500) < 5e3][:, abs(z + 7500) < 5e3]
        force = sign * near.sum() * 1500**2 / (8e6 * 3000**2)
        print(f"{excess[column, row]:.2g} at {x[column]}, {z[row]}; {force:.0%} of the force")
        assert abs(x[column] + sign * 7500) <= 1500 and abs(z[row] + 7500) <= 1500
        assert force == pytest.approx(1, abs=0.25)
