"""Fixtures that run the binary named by SLIPFRONT_BIN."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest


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
    return Path(__file__).resolve().parents[2]
