"""The published JSON Schema accepts the built-in scenarios, and refuses what `check` refuses."""

import json
import tomllib

import pytest
from jsonschema import Draft7Validator


@pytest.fixture(scope="module")
def validator(repository):
    schema = json.loads((repository / "docs/scenario.schema.json").read_text(encoding="utf-8"))
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_every_built_in_scenario_is_valid(validator, slipfront, repository):
    names = [path.stem for path in (repository / "scenarios").glob("*.toml")]
    assert "rupture-vws" in names
    for name in names:
        scenario = tomllib.loads(slipfront("example", name).stdout)
        assert [error.message for error in validator.iter_errors(scenario)] == [], name


def test_a_field_may_be_a_profile(validator):
    profile = {"file": "a.csv", "column": "a", "along": "x"}
    validator.validate({"material": {"rock": {"density": profile}}})
    assert not validator.is_valid({"material": {"rock": {"density": profile | {"along": "t"}}}})


@pytest.mark.parametrize(
    "text",
    [
        "format = 2",
        "mesh.sise = 1",
        "mesh.size = -1",
        "mesh.x = [0, 1, 2]",
        "mesh.cells = 'hexagon'",
        "material.density = 1",
        "material.rock.density = 0",
        "interface.fault.friction = { f = 0.6 }",
        "interface.fault.friction = { law = 'coulomb', dc = 1 }",
    ],
)
def test_the_schema_and_the_program_refuse_the_same(validator, slipfront, tmp_path, text):
    assert not validator.is_valid(tomllib.loads(text))
    (tmp_path / "a.toml").write_text(text)
    assert "a.toml:1:" in slipfront("check", tmp_path / "a.toml", status=2).stderr
