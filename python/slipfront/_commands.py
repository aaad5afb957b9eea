"""The commands, as functions."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _native
from ._errors import InputError, RunError, warn
from ._result import Result, open
from ._scenario import Changes, Scenario, Source, written
from ._simulation import Simulation
from ._watch import is_shown, thread_count, watched

Folder = str | os.PathLike[str]

# The run that Ctrl-C stopped last, if no other has started since.
_interrupted: list[Path | Simulation] = []


def _resumably(run: Path | Simulation, work: Callable[[], Result]) -> Result:
    _interrupted.clear()
    try:
        return work()
    except KeyboardInterrupt as interrupt:
        _interrupted.append(run)
        interrupt.add_note("Continue the run with `slipfront.resume()`.")
        raise


def _in_folder(path: Path, work: Callable[[_native.Watch], None], progress: bool | None) -> Result:
    def finish() -> Result:
        watched(work, progress, {""})
        return open(path)

    return _resumably(path, finish)


def examples() -> list[str]:
    """The names of the built-in scenarios."""
    return _native.examples()


def run(
    scenario: Source,
    set: Changes = None,
    *,
    threads: int | None = None,
    out: Folder | None = None,
    force: bool = False,
    progress: bool | None = None,
) -> Result:
    """Runs a scenario to its end. After Ctrl-C, `resume()` goes on with it.

    Args:
        scenario: the name of a built-in scenario, a path, a dict or a `Scenario`.
        set: keys to change, such as `{"mesh.size": 4e-3}`. `None` removes a key.
        threads: by default one per core. The results do not depend on it.
        out: a result folder to write. Without it the tables stay in memory.
        force: replaces the results in `out`.
        progress: shows a bar. By default it does in a terminal and in a notebook.
    """
    if out is None:
        simulation = Simulation(scenario, set, threads)
        return _resumably(simulation, lambda: simulation.run(progress))
    native, count = Scenario(scenario, set)._native, thread_count(threads)
    path = Path(out).absolute()
    return _in_folder(path, lambda watch: watch.run(native, path, force, count), progress)


def resume(
    folder: Folder | None = None,
    set: Changes = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Continues the run in a folder, or extends it with `set={"time.end": ...}`.

    Without a folder it continues the run that Ctrl-C has just stopped, even one in memory.
    """
    if folder is None and not _interrupted:
        raise InputError("no run has just been interrupted, so `resume` needs a folder")
    target = _interrupted[0] if folder is None else Path(folder).absolute()
    if isinstance(target, Simulation):
        if set or threads:
            raise InputError("a run in memory goes on as it was, without `set` or `threads`")
        return _resumably(target, lambda: target.run(progress))
    changes = [f"{key}={written(value)}" for key, value in (set or {}).items()]
    count = thread_count(threads)
    return _in_folder(target, lambda watch: watch.resume(target, changes, count), progress)


def check(scenario: Source, set: Changes = None) -> dict[str, Any]:
    """Checks a scenario, and returns what `slipfront check --json` prints."""
    summary: dict[str, Any] = json.loads(Scenario(scenario, set)._native.check())
    warn(summary["warnings"], {""})
    return summary


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[object]],
    out: Folder,
    set: Changes = None,
    *,
    jobs: int | None = None,
    threads: int | None = None,
    force: bool = False,
    progress: bool | None = None,
) -> Result:
    """Runs every combination of some values, in parallel, as `slipfront sweep` does.

    The result has the table `sweep`, whose column `run` names a folder under `out` to `open`.
    After Ctrl-C, the same call goes on from where it was.

    Args:
        vary: the values of each key.
        jobs: the number of runs at a time.
        threads: the number of threads of each run.
    """
    command = ["sweep"]
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"`vary` needs a list of values for `{key}`, not {values!r}")
        command.append(f"--vary={key}={','.join(map(written, values))}")
    options = {"jobs": jobs, "threads": threads, "force": force}
    return _study(command, options, Scenario(scenario, set), out, progress)


def converge(
    scenario: Source,
    out: Folder,
    set: Changes = None,
    *,
    levels: int | None = None,
    finer: bool = False,
    ratio: float | None = None,
    meshes: Iterable[Folder] = (),
    threads: int | None = None,
    force: bool = False,
    progress: bool | None = None,
) -> Result:
    """Repeats a scenario on other meshes, as `slipfront converge` does.

    The result has the table `convergence`, with the error of each result. After Ctrl-C, the same
    call goes on from where it was.

    Args:
        levels: the number of meshes, with the scenario's own; by default 3.
        finer: refines the mesh, in place of coarsening it.
        ratio: the size of a mesh's cells over that of the next.
        meshes: two or more other files, for a scenario with a `mesh.file`.
    """
    command = ["converge", *(f"--mesh={os.fspath(path)}" for path in meshes)]
    options = {"levels": levels, "finer": finer, "ratio": ratio, "threads": threads, "force": force}
    return _study(command, options, Scenario(scenario, set), out, progress)


def _study(
    words: list[str],
    options: Mapping[str, object],
    scenario: Scenario,
    out: Folder,
    progress: bool | None,
) -> Result:
    """Runs a command that fills a folder with runs, in a process of its own."""
    program = "from slipfront.__main__ import serve; serve()"
    command = [sys.executable, "-P", "-c", program, *words, f"--out={Path(out).absolute()}"]
    for name, value in options.items():
        if value is not None and value is not False:
            command.append(f"--{name}" if value is True else f"--{name}={value}")
    with tempfile.TemporaryDirectory() as scratch:
        scenario._native.save(Path(scratch))
        status, lines = _relay([*command, f"{scratch}/scenario.toml"], is_shown(progress))
    warn([line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")], {""})
    if status != 0:
        said = "\n".join(line for line in lines if not line.startswith("warning: "))
        raise (InputError if status == 2 else RunError)(said.removeprefix("error: "))
    return open(out)


def _relay(command: list[str], shows: bool) -> tuple[int, list[str]]:
    """Runs a command, and returns its exit status and all that it said."""
    lines = []
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    ) as process:
        try:
            for line in process.stdout or ():
                lines.append(line.rstrip())
                if shows and line.startswith("["):
                    print(line, end="", file=sys.stderr)
            process.wait()
        except KeyboardInterrupt:
            # This closes its input, which asks it to stop.
            process.communicate()
            raise
    return process.returncode, lines
