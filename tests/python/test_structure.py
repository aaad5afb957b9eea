"""The layers of the source: no circle of imports between files, and none between solvers."""

import re
import tomllib
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

CRATES = Path(__file__).resolve().parents[2] / "crates"


def code_of(file):
    """A file without its unit tests, comments and strings."""
    text = file.read_text(encoding="utf-8").split("#[cfg(test)]\nmod tests {")[0]
    return re.sub(r'//[^\n]*|\'"\'|"(?:[^"\\]|\\.)*"', "", text, flags=re.DOTALL)


def expand(tree):
    """The paths of a `use` tree, such as `a::{b, c::d}`, as lists of names."""
    tokens, stack, path = re.findall(r"\w+|[{},*]", re.sub(r"\bas \w+", "", tree)), [[]], []
    for token in [*tokens, ","]:
        if token == "{":
            stack.append(stack[-1] + path)
        elif token not in ",}":
            path.append(token)
            continue
        elif path:
            yield stack[-1] + path
        if token == "}":
            stack.pop()
        path = []


def imports(crate):
    """For each file of a crate, the files that define what it names."""
    files = {}
    for file in (crate / "src").rglob("*.rs"):
        parts = file.relative_to(crate / "src").with_suffix("").parts
        if parts[-1] not in ("tests", "main"):
            files[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = file
    used, names = defaultdict(list), defaultdict(dict)
    for module, file in files.items():
        code = code_of(file)
        rest = re.sub(r"\buse [^;]*;", "", code)
        for path in (path for tree in re.findall(r"\buse ([^;]*);", code) for path in expand(tree)):
            name = path[-2] if path[-1] == "self" else path[-1]
            names[module].setdefault(name, path)
            # A name that is only passed on is no import.
            if re.search(rf"\b{re.escape(name)}\b", rest) or module and "pub use" not in code:
                used[module].append(path)
        used[module] += [
            path.split("::") for path in re.findall(r"(?<!in )\b(?<!:)\w+(?:::\w+)+", rest)
        ]

    def resolve(module, path):
        for index, name in enumerate(path):
            if name == "crate":
                module = ()
            elif name == "super":
                module = module[:-1]
            elif (*module, name) in files:
                module = (*module, name)
            elif index and names[module].get(name, path) != path:
                return resolve(module, names[module][name])
            elif name != "self":
                return module if index else None
        return module

    found = {module: {resolve(module, path) for path in used[module]} for module in files}
    label = {module: str(file.relative_to(crate / "src")) for module, file in files.items()}
    return {label[own]: {label[m] for m in others - {None, own}} for own, others in found.items()}


@pytest.mark.parametrize("crate", sorted(CRATES.iterdir()), ids=lambda crate: crate.name)
def test_no_files_import_each_other(crate):
    graph = imports(crate)
    assert len(graph) < 3 or any(graph.values())
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" is imported by ".join(error.args[1]))


@pytest.mark.parametrize(
    "name", ["spectral", "boundary", "slider", "plasticity", "pressurisation", "fluids"]
)
def test_the_other_solvers_and_physics_depend_on_the_public_api_alone(name):
    manifest = (CRATES / f"slipfront-{name}" / "Cargo.toml").read_text(encoding="utf-8")
    dependencies = tomllib.loads(manifest)["dependencies"]
    assert dependencies["slipfront"]["package"] == "slipfront-api"
    # These are libraries of arithmetic, which know nothing of the engine.
    libraries = {"slipfront-kernels", "slipfront-statics"}
    assert {name for name in dependencies if name.startswith("slipfront-")} <= libraries
