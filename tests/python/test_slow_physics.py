"""Static loads and terms from Python, in slow time."""

import gc
import weakref

import numpy as np
import pytest
import slipfront as sf

pytestmark = pytest.mark.filterwarnings("ignore::slipfront.SlipfrontWarning")

FAULT = {"normal_traction": 1e6, "shear_traction": 5e5, "friction": {"law": "coulomb", "f": 0.5}}
# To uniform slip, the two blocks are a spring of 1e10 Pa/m.
BLOCKS = {
    "model": {"plane": "strain", "regime": "quasi-dynamic"},
    "time": {"end": 100},
    "mesh": {"x": [0, 0.1], "y": [-0.05, 0.05], "size": 0.025, "periodic": True},
    "material": {"solid": {"density": 1000, "cs": 1000, "cp": 2000}},
    "boundary": {
        "top": {"kind": "velocity", "x": 1e-6, "y": 0},
        "bottom": {"kind": "velocity", "x": 0, "y": 0},
    },
    "interface": {"fault": FAULT},
}
SLIDER = {
    "model": {"solver": "slider"},
    "time": {"end": 100},
    "slider": {"stiffness": 1e10, "damping": 0.5e6, "load_rate": [[0, 1e-6]]},
    "interface": {"fault": FAULT},
}


def weigh(simulation, amplitude):
    forces = np.zeros_like(simulation.nodes["force"])
    forces[:, 1] = -simulation.nodes["mass"] * (simulation.nodes["position"][:, 1] > 0.01)
    simulation.add_static_load(forces, amplitude)
    return -forces.sum() / 0.1


def test_a_static_load_presses_the_fault_with_its_whole_weight():
    simulation = sf.Simulation(BLOCKS, {"boundary.top": {"kind": "velocity", "x": 0}})
    per_area = weigh(simulation, lambda time: 1e3 * np.sin(time / 30))
    simulation.run()
    pressed = 1e6 + per_area * 1e3 * np.sin(100 / 30)
    np.testing.assert_allclose(simulation.pairs["normal_traction"], pressed, rtol=1e-9)


def dilate(suction, trial):
    """By Euler's method: slip sucks 2e9 Pa/m, which drains away in 20 s."""
    suction += 2e9 * (trial.after.slip - trial.before.slip) - trial.duration * suction / 20
    return suction


@pytest.mark.parametrize("scenario", [BLOCKS, SLIDER], ids=["elements", "slider"])
def test_a_term_that_slip_drives_follows_its_closed_form(scenario):
    simulation = sf.Simulation(scenario)
    term = simulation.add_term(0 * simulation.pairs["slip"], dilate, pore_pressure=np.negative)
    result = simulation.run()
    # The spring takes up the change in strength, which slows the approach by a tenth.
    exact = 2e9 * 1e-6 * 20 * (1 - np.exp(-100 / (20 * 1.1)))
    np.testing.assert_allclose(term.unknowns, exact, rtol=1e-3)
    np.testing.assert_allclose(simulation.pairs["shear_traction"], 0.5 * (1e6 + exact), rtol=1e-4)
    assert result.pandas("interface")["pore_pressure"].iloc[-1] == pytest.approx(-exact, rel=1e-3)


def test_steps_end_at_the_times_of_a_brief_source():
    def inject(pressure, trial):
        is_on = 50 < trial.start + trial.duration / 2 < 50.0001
        return pressure + 1e9 * trial.duration * is_on

    simulation = sf.Simulation(BLOCKS)
    term = simulation.add_term(0, inject, pore_pressure=float, times=[50.0001, 50])
    simulation.run()
    assert term.unknowns == pytest.approx(1e5, rel=1e-6)


def test_a_tide_whose_period_divides_the_step_is_felt():
    law = {"law": "rate-state", "form": "asinh", "f0": 0.5, "a": 0.01, "b": 0, "dc": 1e-5}
    law["v_ref"] = 1e-6
    keys = {"interface.fault.friction": law, "interface.fault.state": 10, "time.end": 1000}
    keys["output.times"] = [20]
    tide = {"interface.fault.pore_pressure": "2e4 * sin(4 * pi * t)"}
    typed, ours = sf.Simulation(BLOCKS, keys | tide), sf.Simulation(BLOCKS, keys)

    def evolve(_, trial):
        return 2e4 * np.sin(4 * np.pi * (trial.start + trial.duration))

    ours.add_term(0, evolve, pore_pressure=float)
    for simulation in (typed, ours):
        simulation.run_until(20)
    np.testing.assert_allclose(ours.pairs["slip"], typed.pairs["slip"], rtol=2e-3)


@pytest.mark.parametrize("regime", ["dynamic", "quasi-dynamic"])
@pytest.mark.parametrize("cause", ["load", "term"])
def test_the_initial_equilibrium_carries_a_load_and_a_term(regime, cause):
    keys = {"model.regime": regime, "initial.equilibrium": True, "time.end": 1e-3}
    simulation = sf.Simulation(BLOCKS, keys | {"boundary.top": {"kind": "velocity", "x": 0}})
    slip, _ = simulation.pairs["slip"], simulation.nodes["displacement"]
    if cause == "load":
        lifted = 1e3 * weigh(simulation, lambda _: -1e3)
    else:
        lifted = simulation.add_term(1e5, lambda own, _: own, pore_pressure=float).unknowns
    simulation.step()
    np.testing.assert_allclose(slip, 0.5 * lifted / 1e10, rtol=1e-6)
    assert simulation.run().pandas("series")["max_slip_rate"].max() < 1e-7


def test_no_function_is_asked_about_a_time_outside_the_run():
    simulation, times = sf.Simulation(BLOCKS), []
    weigh(simulation, lambda time: times.append(time) or 0)
    simulation.add_term(
        0, lambda _, trial: times.append(trial.start + trial.duration) or 0, pore_pressure=float
    )
    simulation.run()
    assert min(times) >= 0 and max(times) == pytest.approx(100, rel=1e-14)


def test_mistakes_come_back_as_exceptions():
    def run(add):
        simulation = sf.Simulation(BLOCKS)
        add(simulation)
        simulation.run()

    with pytest.raises(ZeroDivisionError):
        run(lambda s: weigh(s, lambda time: 1 / (time < 50)))
    with pytest.raises(sf.InputError, match="amplitude of a static load is nan"):
        run(lambda s: weigh(s, lambda time: np.nan))
    with pytest.raises(sf.InputError, match="must return the unknowns"):
        run(lambda s: s.add_term(0, lambda *_: None, pore_pressure=float))
    with pytest.raises(sf.InputError, match="one for each pair"):
        run(lambda s: s.add_term([0, 0], lambda own, _: own, pore_pressure=np.negative))
    with pytest.raises(sf.InputError, match="needs nodes"):
        sf.Simulation(SLIDER).add_static_load([], float)


def test_a_simulation_that_its_functions_refer_to_is_collected():
    simulation = sf.Simulation(BLOCKS)
    weigh(simulation, lambda time, held=simulation: 0.0)
    simulation.step()
    alive = weakref.ref(simulation)
    del simulation
    gc.collect()
    assert alive() is None
