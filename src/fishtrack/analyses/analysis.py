"""What an analysis is: one object that names its needs, its tables and its pictures."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import polars as pl
from matplotlib.figure import Figure

from fishtrack.analyses.recording import Recording
from fishtrack.core.arenas import add_arenas
from fishtrack.core.arrays import Image
from fishtrack.core.errors import NotApplicableError
from fishtrack.core.long_table import LongTable
from fishtrack.core.scales import assume_scales
from fishtrack.core.setup import Setup
from fishtrack.core.tracks import Tracks
from fishtrack.io.video import Video

Tables = Mapping[str, pl.DataFrame]
Drawing = Callable[[], Figure | Image]


@dataclass(frozen=True)
class Needs:
    """What an analysis cannot do without. `analyze` skips it, and says why, if that is lacking.

    Attributes:
        fish: the least number.
        video: whether it needs the pixels.
        setup: the fields of the `Setup` that it reads, so that a change of another does not run
            it again. None stands for all.
        decodes: whether it reads the video where there is one, though it can do without.
    """

    fish: int = 1
    video: bool = False
    setup: Sequence[str] | None = None
    decodes: bool = False

    def check(self, recording: Recording) -> None:
        if self.video and recording.video is None:
            raise NotApplicableError("there is no video")
        if (fish := len(recording.tracks.survey.fish)) < self.fish:
            reasons = {0: "no fish were found", 1: "there is only one fish"}
            raise NotApplicableError(reasons.get(fish, f"there are only {fish} fish"))


@dataclass(frozen=True, eq=False)
class Findings:
    """What an analysis gives. Nothing is drawn or written until it is asked for.

    Attributes:
        tables: by name; `findings["fish"]` is short for `findings.tables["fish"]`.
        pictures: by file name, a function that draws a Matplotlib figure or BGR pixels.
        files: by file name, a function that writes a model or the like to a path.
        summary: a few words for the terminal.
        facts: plain values for the record of the run.
        long_tables: by name, tables in pieces. Those of one piece are moved to `tables`.
    """

    tables: Tables = field(default_factory=dict)
    pictures: Mapping[str, Drawing] = field(default_factory=dict)
    files: Mapping[str, Callable[[Path], None]] = field(default_factory=dict)
    summary: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)
    long_tables: Mapping[str, LongTable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if short := {k: each.collect() for k, each in self.long_tables.items() if len(each) == 1}:
            long = {name: each for name, each in self.long_tables.items() if name not in short}
            object.__setattr__(self, "tables", {**self.tables, **short})
            object.__setattr__(self, "long_tables", long)

    def __getitem__(self, table: str) -> pl.DataFrame:
        return (
            self.long_tables[table].collect() if table in self.long_tables else self.tables[table]
        )

    def draw(self, picture: str) -> Figure | Image:
        """The picture with this file name, such as `speed.png`."""
        return self.pictures[picture]()


class Analysis(ABC):
    """Takes tracks and gives tables. Subclasses write `analyse`, and name all that it may give.

    Attributes:
        title: of its section in the report.
        tables: the name of each table, without `.csv`, and what a row of it is.
        pictures: the file name of each picture, which may hold a `*`, and what it shows.
        files: the names of any other files.
    """

    title: ClassVar[str]
    needs: ClassVar[Needs] = Needs()
    tables: ClassVar[Mapping[str, str]] = {}
    pictures: ClassVar[Mapping[str, str]] = {}
    files: ClassVar[Sequence[str]] = ()

    def __call__(
        self, tracks: Tracks, video: Video | None = None, setup: Setup | None = None
    ) -> Findings:
        """Analyse tracks, with no file read or written.

        Returns:
            The tables and pictures, under the names in `tables` and `pictures`.

        Raises:
            NotApplicableError: if the analysis lacks what it needs.
        """
        tracks = assume_scales(tracks) if len(tracks) else tracks
        recording = Recording(tracks, video, setup or Setup()).apply_setup()
        self.needs.check(recording)
        return self.run(recording)

    def is_wanted(self, recording: Recording) -> bool:
        """Whether `analyze` runs it at all. One that is not wanted has no section in the report."""
        return True

    def run(self, recording: Recording) -> Findings:
        """`analyse`, and where there are arenas, each table of fish or pairs gains `arena`."""
        findings = self.analyse(recording)
        place = partial(add_arenas, tracks=recording.tracks)
        return replace(
            findings,
            tables={name: place(each) for name, each in findings.tables.items()},
            long_tables={name: each.map(place) for name, each in findings.long_tables.items()},
        )

    @abstractmethod
    def analyse(self, recording: Recording) -> Findings:
        """Do the work."""

    @staticmethod
    def summarise_fish(tables: Tables, ids: pl.Series) -> pl.DataFrame | None:
        """From its tables: `id` and the columns that it adds to `summary.csv`, for these `ids`."""
        return None


def total_by_fish(ids: pl.Series, rows: pl.DataFrame, name: str, total: pl.Expr) -> pl.DataFrame:
    """`id`, and under `name` the `total` of each fish's `rows`, which is 0 if it has none."""
    totals = rows.cast({"id": pl.Int64}).group_by("id").agg(total.alias(name))
    return ids.to_frame("id").join(totals, on="id", how="left", maintain_order="left").fill_null(0)
