"""A program as a user of 0.2.0 wrote it. It is never edited: a failure is a broken promise."""

import matplotlib
import numpy as np
import pytest

import slipfront as sf

matplotlib.use("Agg")

# An endless fault between half spaces, which radiate 0.5 MPa for each m/s of slip rate.
FAULT = {
    "model": {"plane": "antiplane", "solver": "spectral"},
    "time": {"end": 1e-3},
    "mesh": {"x": [0, 0.16], "size": 0.02, "periodic": True},
    "material": {"rock": {"density": 1000, "cp": 2000, "cs": 1000}},
    "interface": {
        "fault": {
            "normal_traction": 1e6,
            "shear_traction": 0.7e6,
            "friction": {"law": "coulomb", "f": 0.6},
        }
    },
    "probe": {"middle": {"at": [0.08, 0]}},
}
F = "interface.fault.friction.f"


def test_a_scenario_is_read_changed_and_written():
    scenario = sf.Scenario(source=FAULT, set={F: 0.5})
    assert scenario[F] == 0.5 and "probe.middle" in scenario
    del scenario["probe"]
    assert "probe" not in scenario.to_dict() and "coulomb" in scenario.to_toml()
    assert sf.check(scenario=scenario, set={"mesh.size": 0.01})["pairs"] == 16
    assert {"bp1", "tpv5", "stick-slip"} <= set(sf.examples()) and sf.__version__


def test_a_run_has_tables_for_three_libraries_and_figures():
    result = sf.run(scenario=FAULT, set=None, threads=1, out=None, force=False, progress=False)
    assert isinstance(result, sf.Result) and result.folder is None
    assert result.summary["status"] == "finished" and "series" in result.tables
    assert result.pandas("probes")["slip_rate"].iloc[-1] == pytest.approx(0.2)
    assert result.polars("series").height == result.arrow("series").num_rows
    plot = result.plot
    for draw in [plot.space_time, plot.profiles, plot.rupture, plot.front_speed, plot.energy]:
        assert draw(ax=None).get_xlabel()
    assert plot.history(column="slip").lines and plot.friction(against="slip").lines
    assert plot().axes


def test_a_folder_is_opened_extended_and_swept(tmp_path):
    sf.run(FAULT, out=tmp_path / "one")
    sf.resume(folder=tmp_path / "one", set={"time.end": 2e-3}, threads=1, progress=False)
    series = sf.open(folder=tmp_path / "one").pandas("series")
    assert series["time"].iloc[-1] == pytest.approx(2e-3, rel=0.01)
    swept = sf.sweep(FAULT, vary={F: [0.5, 0.6]}, out=tmp_path / "all", jobs=1, threads=1)
    runs = [sf.open(tmp_path / "all" / run) for run in swept.pandas("sweep")["run"]]
    rates = [run.pandas("probes")["slip_rate"].iloc[-1] for run in runs]
    assert rates == pytest.approx([0.4, 0.2])


def test_a_grid_has_its_axes_in_the_order_x_y_z_t():
    load = sf.Profile(x=[0, 0.16], t=[0, 1e-3], values=[[0, 2e5], [0, 2e5]])
    probes = sf.run(FAULT, {"interface.fault.shear_load": load}).pandas("probes")
    middle = probes.iloc[len(probes) // 2]
    assert middle["slip_rate"] == pytest.approx(0.2 + 400 * middle["time"], rel=1e-3)


def test_a_law_is_made_of_python_functions():
    law = sf.Law(
        friction=lambda path, dc, low=0.4: low + 0.2 * np.exp(-path / dc),
        states={"path": {"rate": lambda speed: speed}},
        parameters={"dc": 1e-5},
    )
    assert law.to_dict()["law"] == "formula"
    result = sf.run(FAULT, {"interface.fault.friction": law, "interface.fault.state": 0})
    assert result.pandas("probes")["slip_rate"].iloc[-1] == pytest.approx(0.6, rel=1e-4)


def test_a_fit_finds_the_friction():
    time = np.linspace(1e-4, 1e-3, 10)
    found = sf.fit(
        scenario=FAULT,
        time=time,
        observed=0.3 + 1e-6 * np.cos(1e5 * time),
        column="slip_rate",
        parameters={F: 0.6},
        bounds={F: (0.1, 0.69)},
        probe="middle",
        set=None,
        threads=1,
    )
    assert isinstance(found, sf.Fit) and isinstance(found.result, sf.Result)
    assert found.values[F] == pytest.approx(0.55, rel=1e-4) and found.errors[F] < 1e-5
    assert found.rms < 1e-5 and found.residual.shape == time.shape


def test_systems_add_a_force_and_a_pore_pressure():
    blocks = {"model.solver": None, "mesh.y": [-2, 2], "station.top.at": [0.08, 2]}
    simulation = sf.Simulation(scenario=FAULT, set=blocks, threads=1)
    weight = 10 * simulation.nodes["mass"]
    potential = simulation.add_energy(name="potential", kind="stored")
    assert isinstance(potential, sf.Energy)

    def pull(simulation):
        simulation.nodes["force"] += weight
        simulation.pairs["pore_pressure"] = 5e5

    def post(simulation):
        if potential.is_due:
            potential.add_level(-weight @ simulation.nodes["displacement"])
        potential.add_power(0)
        potential.add_work(0)

    simulation.add_system(set="ExternalForce", system=pull)
    simulation.add_system("Energy", post)
    assert simulation.step() and simulation.run_until(time=5e-4)
    assert 5e-4 <= simulation.time < 5e-4 + 1.01 * simulation.time_step
    top = simulation.run().pandas("stations").iloc[-1]
    assert top["uz"] == pytest.approx(5 * top["time"] ** 2, rel=1e-3)
    assert simulation.pairs["shear_traction"] == pytest.approx(0.3e6)


def test_errors_and_warnings_have_their_classes():
    assert issubclass(sf.InputError, ValueError) and issubclass(sf.RunError, RuntimeError)
    with pytest.raises(sf.InputError):
        sf.run(FAULT, {"mesh.size": -1})
    with pytest.warns(sf.SlipfrontWarning):
        sf.check("tpv205", {"constants.size": 1000})
