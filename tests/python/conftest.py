"""Fixtures that run the binary named by SLIPFRONT_BIN."""

import functools
import os
import subprocess
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from pages import REPOSITORY, Reader
from snippets import follow


@dataclass(frozen=True)
class Slipfront:
    """The command line. Call it with arguments; any exit status but `status` fails the test."""

    path: Path

    def __call__(
        self, *arguments: object, cwd: Path | None = None, status: int = 0
    ) -> subprocess.CompletedProcess[str]:
        command = [str(self.path), *map(str, arguments)]
        done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == status, f"{command} exited with {done.returncode}:\n{done.stderr}"
        return done


@pytest.fixture(scope="session")
def slipfront() -> Slipfront:
    path = os.environ.get("SLIPFRONT_BIN", "")
    if not Path(path).is_file():
        pytest.fail("set SLIPFRONT_BIN to the binary, such as target/debug/slipfront")
    return Slipfront(Path(path).resolve())


@pytest.fixture(scope="session")
def repository() -> Path:
    return REPOSITORY


@pytest.fixture(scope="session")
def followed(
    slipfront: Slipfront, tmp_path_factory: pytest.TempPathFactory
) -> Callable[[str], Reader]:
    """Gives what a page of the manual leaves its reader with. Each page is run only once."""

    @functools.cache
    def once(name: str) -> Reader:
        with warnings.catch_warnings():
            # The tutorials use coarse meshes to be quick, and say so.
            warnings.filterwarnings("ignore", "the mesh is too coarse")
            reader = follow(name, tmp_path_factory.mktemp(Path(name).stem), slipfront.path)
        plt.close("all")
        return reader

    return once
