"""Runs the Python of each tutorial, and saves the figure that its reader should get."""

import contextlib
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

HERE = Path(__file__).resolve().parent


def main() -> None:
    plt.switch_backend("agg")
    for name in ("rupture", "block", "law", "fit", "cycles"):
        page = (HERE.parent / f"tutorial-{name}.md").read_text(encoding="utf-8")
        code = re.findall(r"^```python\n(.*?)^```", page, flags=re.MULTILINE | re.DOTALL)
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            exec("".join(code), {})
        path = HERE / f"tutorial-{name}.png"
        plt.savefig(path, dpi=90)
        plt.close("all")
        with Image.open(path) as image:
            small = image.convert("RGB")
        small.save(path, optimize=True)


if __name__ == "__main__":
    main()
