"""Systems in Python, and the arrays that they work on."""

import gc
import traceback

import numpy as np
import pytest
import slipfront as sf

pytestmark = pytest.mark.filterwarnings("ignore::slipfront.SlipfrontWarning")

SMALL = {"mesh.size": 0.0125, "constants.height": 0.1, "time.end": 1e-3}
SETS = ["Predict", "InternalForce", "ExternalForce", "Contact"]
SETS += ["Friction", "Correct", "Energy", "Record"]


def test_systems_run_in_the_order_of_their_sets_and_looking_changes_no_bit():
    simulation, calls = sf.Simulation("rupture-vws", SMALL), []
    for name in reversed(SETS):
        simulation.add_system(
            name, lambda s, n=name: calls.append((n, dict(s.nodes), dict(s.pairs))[0])
        )
    result = simulation.run()
    assert calls == SETS * (result.summary["steps"] + 1)
    assert result.arrow("interface").equals(sf.run("rupture-vws", SMALL).arrow("interface"))
    np.testing.assert_array_equal(simulation.pairs["slip"], result.pandas("rupture")["slip"])
    with pytest.raises(sf.InputError, match="before the first step"):
        simulation.add_system("Record", print)


@pytest.mark.parametrize("plane", ["strain", "antiplane"])
def test_drag_slows_a_block_at_its_rate_and_closes_the_budget(plane):
    block = {
        "model": {"plane": plane},
        "time": {"end": 0.01, "step": 1e-5},
        "mesh": {"x": [0, 1], "y": [0, 1], "size": 0.25},
        "material": {"rock": {"density": 2000, "cp": 2000, "cs": 1000}},
    }
    simulation = sf.Simulation(block)
    velocity, drag = simulation.nodes["velocity"], 100 * simulation.nodes["mass"]
    velocity[:] = 1
    loss = simulation.add_energy("drag_work", "dissipated")

    def slow(simulation):
        simulation.nodes["force"] -= (drag * velocity.T).T

    def post(simulation):
        loss.add_power(np.sum(drag * simulation.nodes["whole_step_velocity"].T ** 2))

    simulation.add_system("ExternalForce", slow)
    simulation.add_system("Energy", post)
    series = simulation.run().pandas("series")
    np.testing.assert_allclose(velocity, np.exp(-1), rtol=3e-3)
    assert series["energy_residual"].abs().max() < 2e-3 * series["drag_work"].max()


def test_a_pore_pressure_adds_to_that_of_pressurisation():
    zone = {"half_width": 1e-3, "thermal_diffusivity": 1e-6, "hydraulic_diffusivity": 0}
    zone |= {"heat_capacity": 2e6, "coefficient": 1e5}
    changes = {"interface.fault.friction": {"law": "coulomb", "f": 0.5}}
    simulation = sf.Simulation("velocity-steps", changes | {"interface.fault.pressurisation": zone})
    simulation.add_system("Contact", lambda s: s.pairs["pore_pressure"].fill(2e5))
    end = simulation.run().pandas("probes").iloc[-1]
    assert 2e5 + 1 < end.pore_pressure < 2.1e5
    assert end.shear_traction == pytest.approx(0.5 * (1e6 - end.pore_pressure), rel=1e-12)


def test_an_exception_comes_back_with_its_traceback_and_ends_the_run():
    def faulty(simulation):
        return 1 / (simulation.time < 1e-4)

    simulation = sf.Simulation("rupture-vws", SMALL)
    simulation.add_system("Friction", faulty)
    with pytest.raises(ZeroDivisionError) as caught:
        simulation.run()
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "faulty"
    with pytest.raises(sf.RunError, match="ZeroDivisionError"):
        simulation.step()


def test_no_use_of_an_array_or_of_the_simulation_harms_the_interpreter():
    simulation, kept = sf.Simulation("rupture-vws", SMALL), []

    def meddle(simulation):
        kept.append(simulation.nodes["force"].view(np.uint8).reshape(-1))
        for reenter in (simulation.step, simulation.run, lambda: simulation.pandas("series")):
            with pytest.raises(sf.InputError, match="middle of a step"):
                reenter()
        with pytest.raises(ValueError, match="read-only"):
            simulation.pairs["slip"][0] = 1

    simulation.add_system("ExternalForce", meddle)
    assert simulation.step() and simulation.step()
    del simulation
    gc.collect()
    kept[0][:] = 7
    assert (kept[1] == 7).all()


def test_a_force_that_was_never_stored_is_not_a_number():
    for sweeps in ("fused", "staged"):
        simulation = sf.Simulation("rupture-vws", SMALL | {"schedule.sweeps": sweeps})
        simulation.run_until(4.1e-4)
        assert np.isnan(simulation.nodes["force"]).any() == (sweeps == "fused")
        assert simulation.step()
