"""Results, in memory or in a folder."""

import html
import json
import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import InputError

if TYPE_CHECKING:
    import obspy
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    from ._plot import Plots

# The version of result folders and tables that this release reads.
FORMAT = 1


class Tables(ABC):
    """Tables by name, for any of three libraries."""

    @property
    @abstractmethod
    def tables(self) -> list[str]:
        """The names of the tables."""

    @abstractmethod
    def _table(self, name: str) -> "pa.Table": ...

    def arrow(self, name: str) -> "pa.Table":
        """A table in Arrow. Each column has its `unit` and `description` in its metadata."""
        if name not in self.tables:
            raise InputError(
                f"there is no table `{name}`\nhelp: there are {', '.join(self.tables)}"
            )
        return self._table(name)

    def pandas(self, name: str) -> "pd.DataFrame":
        """A table in pandas."""
        return self.arrow(name).to_pandas()

    def polars(self, name: str) -> "pl.DataFrame":
        """A table in polars, which is installed apart."""
        import polars as pl

        return pl.DataFrame(self.arrow(name))


class Result(Tables):
    """The tables of a run or a sweep. It comes from `run`, `open`, `resume` or `sweep`.

    Attributes:
        summary: what `run.json` holds, such as `status`, `steps` and `warnings`.
        folder: where it is stored, or `None` if it is in memory.
    """

    def __init__(self, source: "Path | dict[str, pa.Table]", summary: dict[str, Any]) -> None:
        self._source, self.summary = source, summary
        self.folder = source if isinstance(source, Path) else None

    @property
    def tables(self) -> list[str]:
        """The names of the tables."""
        if isinstance(self._source, dict):
            return sorted(self._source)
        return sorted(path.stem for path in self._source.glob("*.parquet"))

    def _table(self, name: str) -> "pa.Table":
        if isinstance(self._source, dict):
            return self._source[name]
        import pyarrow as pa
        import pyarrow.parquet as pq

        path = self._source / f"{name}.parquet"
        try:
            table = pq.read_table(path, partitioning=None)
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{path}: {error}") from None
        _require_known(path, int((table.schema.metadata or {}).get(b"slipfront.format", 1)))
        return table

    @property
    def plot(self) -> "Plots":
        """Figures in matplotlib: call it for an overview, or one of its methods for one figure."""
        from ._plot import Plots

        return Plots(self.arrow, self.tables, self.summary)

    def animate(
        self,
        path: str | os.PathLike[str],
        column: str | None = None,
        *,
        event: int | None = None,
        interface: str | None = None,
        fps: float = 15,
        **style: Any,
    ) -> Path:
        """Writes a movie, with a frame for each sample, and returns its path.

        Args:
            path: ends in `.gif`, or in `.mp4` if FFmpeg is installed.
            column: what `plot.field`, `plot.velocity` or a profile of `interface` can draw. By
                default the velocity in the bulk, or in 3D the slip rate on the fault.
            event: films this event alone.
            fps: frames per second.
            style: further keywords for that figure, such as `vmax`.
        """
        from ._movie import film

        return film(self.plot._at(event), Path(path), column, interface, fps, style)

    def obspy(self) -> "obspy.Stream":
        """The velocity at the stations in m/s, evenly sampled, for ObsPy, which is installed apart.

        The channels are BXE, BXN and BXZ if the scenario has a `[geography]`, and else BXX, BXY and
        BXZ. Each trace has its place in `stats.coordinates`, and t = 0 is the start of 1970.
        """
        from ._seismograms import stream

        if self.summary.get("regime", "") not in ("", "dynamic"):
            raise InputError("even samples need a dynamic run")
        return stream(self.pandas("stations"))

    def _rows(self) -> list[tuple[str, str]]:
        keys = ("title", "solver", "status", "reason", "runs", "elements", "pairs", "steps", "time")
        rows = [(key, str(self.summary[key])) for key in keys if self.summary.get(key)]
        rows += [("tables", ", ".join(self.tables)), ("folder", str(self.folder or "in memory"))]
        return rows + [("warning", warning) for warning in self.summary.get("warnings", [])]

    def __repr__(self) -> str:
        return "\n".join(f"{key:9} {text}" for key, text in self._rows())

    def _repr_html_(self) -> str:
        row = '<tr><th>{}</th><td style="text-align: left">{}</td></tr>'
        rows = "".join(row.format(key, html.escape(text)) for key, text in self._rows())
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'


def _require_known(path: Path, version: int) -> None:
    if version > FORMAT:
        raise InputError(
            f"{path} is of format {version}, but this release reads format {FORMAT}"
            "\nhelp: install a newer release of Slipfront"
        )


def open(folder: str | os.PathLike[str]) -> Result:
    """Opens the folder of a run or a sweep. Tables are read when you ask for them."""
    path = Path(folder).absolute()
    record = path / "run.json"
    if not record.is_file() and (path / "sweep.parquet").is_file():
        return Result(path, {"runs": Result(path, {}).arrow("sweep").num_rows})
    try:
        summary = dict(json.loads(record.read_text(encoding="utf-8-sig")))
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"{folder} is not a result folder: {error}") from None
    _require_known(record, summary.get("format", 1))
    return Result(path, summary)
