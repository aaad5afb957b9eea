"""Reads the fenced blocks of a page of the manual, and follows them as its reader would."""

import contextlib
import os
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib

REPOSITORY = Path(__file__).resolve().parents[2]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", flags=re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Block:
    """A fenced block, or one command of a `sh` block.

    Attributes:
        file: the name in "Save this as `NAME`", if the paragraph before the block says that.
    """

    language: str
    code: str
    file: str | None = None


def blocks(page: Path) -> list[Block]:
    text, found = page.read_text(encoding="utf-8"), []
    for match in FENCED.finditer(text):
        language, code = match[1], textwrap.dedent(match[2])
        paragraph = text[: match.start()].rstrip().rpartition("\n\n")[2]
        if saved := re.search(r"[Ss]ave\s+this\s+as\s+`(.+?)`", paragraph):
            found.append(Block(language, code, saved[1]))
        elif language == "sh" and not code.startswith("#!"):
            commands = code.replace("\\\n", "").splitlines()
            found += [Block(language, command) for command in commands if command]
        else:
            found.append(Block(language, code))
    return found


class Reader:
    """Saves the files of a page, and runs its commands and its Python, in one folder.

    Attributes:
        variables: what the Python has defined.
        printed: the standard output of the commands.
    """

    def __init__(self, folder: Path, binary: Path) -> None:
        self.folder, self.printed = folder, ""
        self.variables: dict[str, Any] = {}
        (folder / ".bin").mkdir()
        (folder / ".bin/slipfront").symlink_to(binary)
        # Python's own folder has the `gmsh` command.
        path = [str(folder / ".bin"), str(Path(sys.executable).parent), os.environ["PATH"]]
        self._environment = os.environ | {
            "PATH": os.pathsep.join(path),
            "SLIPFRONT_BIN": str(binary),
        }

    def follow(self, block: Block) -> None:
        if block.file:
            (self.folder / block.file).write_text(block.code, encoding="utf-8")
        elif block.language == "sh":
            self.printed += self.shell(block.code).stdout
        elif block.language == "python":
            matplotlib.use("Agg")
            with contextlib.chdir(self.folder):
                exec(block.code, self.variables)
        else:
            raise ValueError(f"a reader can neither save nor run this:\n{block.code}")

    def shell(self, command: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env=self._environment,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        if done.returncode != 0:
            raise RuntimeError(f"`{command}` exited with {done.returncode}:\n{done.stderr}")
        return done
