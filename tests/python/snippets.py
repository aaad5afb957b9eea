"""Runs every block of a page of the manual, and lists the few that are treated otherwise."""

import os
import re
import shlex
import tomllib
from dataclasses import replace
from pathlib import Path

from pages import REPOSITORY, Block, Reader, blocks

MANUAL = REPOSITORY / "docs"
FULL = os.environ.get("SLIPFRONT_FULL") == "1"
PAGES = {page.name: page for page in REPOSITORY.glob("*.md")} | {
    page.relative_to(MANUAL).as_posix(): page for page in MANUAL.glob("*/*.md")
}
PAGES["docs/README.md"] = MANUAL / "README.md"

# Shared memory only: every rank is on this machine.
MPIRUN = ["mpirun", "--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
MPIRUN += ["--allow-run-as-root"] if os.geteuid() == 0 else []

# The blocks and commands that are not run here, by their start, and why.
NOT_RUN = {
    r"\.ci/run|cargo test --workspace": ".ci/run runs these tests",
    r"(sudo apt-get|cargo|pip) install |pip wheel ": "an install",
    r"\[dependencies\]": "an install, by Cargo",
    r"cargo build --release|python benches/": "a benchmark against other codes",
    r"fuzz/run ": "a fuzz run",
    r"#!/bin/bash\n#SBATCH --nodes": "Slurm; tests/suite/runs/launchers.rs runs it without",
    r"# polars": "test_analysis.py runs these, apart from those for pandas",
    r"flowchart ": "a diagram",
}

# What takes the place of a program, so that nothing is compiled and no cluster is needed.
STAND_INS = {
    r"^cargo run --release --example (\w+)( --)?": r'"$(dirname "$SLIPFRONT_BIN")/examples/\1"',
    r"^cargo run --release --": "slipfront",
    r"^mpirun": shlex.join(MPIRUN),
    r"\$SLURM_ARRAY_TASK_ID": "0",
}

# What a page takes its reader to have already.
GIVEN = {
    "guides/meshes.md": "gmsh -2 {repository}/tests/cases/half-periodic.geo -o model.msh",
    "reference/paper.md": "mkdir -p docs/figures && cp {repository}/docs/figures/*.py docs/figures",
    "tutorials/fit.md": "cp {repository}/docs/tutorials/velocity-step.txt .",
    "guides/plugins.md": "ln -s {repository}/crates crates",
}

# Options that follow a part of a command to make a long run short, unless SLIPFRONT_FULL=1.
SHRUNK = {
    "guides/3d.md": {"constants.size=250": "--set constants.size=1000"},
    "reference/commands.md": {"run tpv205": "--set constants.size=500"},
    "guides/cycles.md": {"run bp1": "--set constants.size=200"},
    "guides/fluids.md": {
        "run bp6": "--set constants.size=100",
        "run tpv105": "--set constants.size=250",
    },
    "guides/loads.md": {"run tpv205": "--set constants.size=500"},
    "guides/networks.md": {"run two-faults": "--set time.end=1e9"},
    "reference/paper.md": {
        r"run (rupture|reflections)-vws?": "--set mesh.size=0.02",
        r"paper\.py": "--only friction-laws",
    },
    "guides/materials.md": {"run tpv1[23]": "--set constants.size=500"},
    "guides/scenario.md": {"run rupture-vws": "--set mesh.size=0.01"},
    "guides/schedules.md": {r"(run|bench) rupture-vws": "--set mesh.size=0.01"},
    "guides/solvers.md": {"constants.size=250": "--set constants.size=1000"},
    "tutorials/basin.md": {"(run|check) thrust.toml": "--set constants.size=400"},
    "tutorials/network.md": {"run network.toml": "--set constants.size=1400"},
    "tutorials/3d.md": {"gmsh -3": "-setnumber size 0.4"},
}

# The scenario around a fragment of TOML. The fragment's own keys win.
AROUND = {
    "model.plane": "strain",
    "time.end": "2",
    "mesh": "{ x = [-12e3, 12e3], y = [-2e3, 2e3], size = 100 }",
    "material.rock": "{ density = 2670, cp = 6000, cs = 3464 }",
    "initial.stress": "{ yy = -120e6, xy = 70e6 }",
    "interface.fault.friction": "{ law = 'slip-weakening', static = 0.7, dynamic = 0.6, dc = 0.4 }",
}
SLIDER = {
    "model.plane": "unset",
    "mesh": "unset",
    "material.rock": "unset",
    "initial.stress": "unset",
    "model.solver": "slider",
    "interface.fault.normal_traction": "1e6",
}
STEPS = SLIDER | {"slider.load_rate": "[[0, 1e-6], [1, 1e-5]]"}
HEAT = (
    "{ half_width = 0.01, thermal_diffusivity = 1e-6, hydraulic_diffusivity = 0, "
    "heat_capacity = 2.7e6, coefficient = 0, initial_temperature = 293 }"
)

# What a fragment that has this text needs besides, or instead.
NEEDS = {
    'law = "formula"': STEPS,
    "t_w - temperature": {"interface.fault.pressurisation": HEAT},
    "states.slid": {"interface.fault.state": "0"},
    "load_point": SLIDER,
    "imposed_slip_rate": {"interface.fault.friction": "unset", "initial.stress": "unset"},
    "[interface.fault.front]": {"damping": "{ kelvin_voigt = 0.2, layers = 2 }"},
    "[mesh.curve.main]": {"interface.fault.on": "['main', 'branch']"},
    "fine = {": {"interface.fault.locked": "abs(x) >= 15e3"},
    "relaxation = [[": {"initial.stress": "{ yy = -4e6, xy = 2e6 }"},
    "dimensions = 3": {"model.plane": "unset"},
    "[well.injector]": {
        "model.solver": "spectral",
        "model.regime": "quasi-dynamic",
        "time.end": "1e6",
    },
    "y = [-1.25, 1.25]": {"time.end": "1e-3"},
}


def is_run(block: Block) -> bool:
    return not any(re.match(start, block.code) for start in NOT_RUN)


def follow(name: str, folder: Path, binary: Path) -> Reader:
    """Goes through a page in its order, and fails at any block that it has no way to test."""
    reader, page = Reader(folder, binary), blocks(PAGES[name])
    reader.shell(GIVEN.get(name, "").format(repository=shlex.quote(str(REPOSITORY))))
    for index, block in enumerate(page):
        if not is_run(block):
            continue
        if block.file:
            used = any(block.file in later.code for later in page[index + 1 :] if is_run(later))
            assert used, f"nothing on the page reads {block.file}"
            reader.follow(block)
        elif block.language == "sh":
            reader.follow(replace(block, code=adapted(block.code, name)))
        elif block.language == "toml":
            check_fragment(reader, block.code)
        elif block.language == "text":
            assert block.code in reader.printed, f"no command printed this:\n{block.code}"
        elif block.language == "rust":
            assert is_excerpt(block.code), f"no source file has this:\n{block.code}"
        else:
            reader.follow(block)
    return reader


def adapted(command: str, name: str) -> str:
    for part, options in ({} if FULL else SHRUNK.get(name, {})).items():
        command = re.sub(part, rf"\g<0> {options}", command)
    for program, stand_in in STAND_INS.items():
        command = re.sub(program, stand_in, command)
    return command


def check_fragment(reader: Reader, fragment: str) -> None:
    """The program reads the fragment as a file, and gets the rest of a scenario by `--set`."""
    keys = dict(AROUND)
    for text, needed in NEEDS.items():
        keys |= needed if text in fragment else {}
    options = [
        f"--set={key}={value}"
        for key, value in keys.items()
        if value != "unset" and not defines(fragment, key)
    ]
    reader.follow(Block("toml", fragment, "fragment.toml"))
    warnings = reader.shell(shlex.join(["slipfront", "check", "fragment.toml", *options])).stderr
    assert not warnings, f"{warnings}\nin this fragment:\n{fragment}"


def defines(fragment: str, key: str) -> bool:
    table = tomllib.loads(fragment)
    for part in key.split("."):
        if part not in table:
            return False
        table = table[part]
    return True


def is_excerpt(code: str) -> bool:
    """Whether a Rust file that the workspace compiles has this code, however it is laid out."""
    files = [*REPOSITORY.glob("crates/**/*.rs"), *REPOSITORY.glob("tests/suite/**/*.rs")]
    wanted = "".join(code.split())
    return any(wanted in "".join(file.read_text(encoding="utf-8").split()) for file in files)
