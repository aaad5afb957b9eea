"""The `slipfront` command."""

import os
import signal
import sys
from threading import Thread

from . import _native


def main() -> None:
    """Runs the command line, which has its own answer to Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(sys.argv[1:]))


def serve() -> None:
    """The same, until its input is closed. No signal can reach it from a notebook on Windows."""

    def wait() -> None:
        os.read(0, 1)
        signal.raise_signal(signal.SIGINT)

    Thread(target=wait, daemon=True).start()
    main()


if __name__ == "__main__":
    main()
