"""Follows each tutorial word for word, and saves the figure that its reader should get.

It needs the Python package and Gmsh, and runs `slipfront`, or the binary in SLIPFRONT_BIN. Name
some tutorials, such as `rupture gmsh`, to draw only those.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests/python"))
from pages import Reader, blocks

HERE = Path(__file__).resolve().parent


def draw(page: Path, binary: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        reader = Reader(Path(scratch), binary)
        shutil.copy(page.parent / "velocity-step.txt", scratch)
        for block in blocks(page):
            # The reader has installed everything already.
            if not block.code.startswith("pip install"):
                reader.follow(block)
    path = HERE / f"tutorial-{page.stem}.png"
    plt.savefig(path, dpi=90)
    plt.close("all")
    with Image.open(path) as image:
        small = image.convert("RGB")
    small.save(path, optimize=True)


def main() -> None:
    binary = shutil.which(os.environ.get("SLIPFRONT_BIN", "slipfront"))
    if binary is None:
        raise SystemExit("install `slipfront`, or set SLIPFRONT_BIN to the binary")
    named = [HERE.parent / f"tutorials/{name}.md" for name in sys.argv[1:]]
    for page in named or sorted(HERE.parent.glob("tutorials/*.md")):
        draw(page, Path(binary).resolve())


if __name__ == "__main__":
    main()
