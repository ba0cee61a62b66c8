"""Tracks that stay in their file, and are read in consecutive parts of time."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import polars as pl
from scipy.spatial import ConvexHull, QhullError

from fishtrack.core.arenas import ARENA
from fishtrack.core.paths import steady
from fishtrack.core.tracks import Change, Part, Tracks

log = logging.getLogger(__name__)

# More rows than the first are read in parts of the second, and sampled by the third.
MOST_HELD_ROWS, PART_ROWS, SAMPLED_ROWS = 600_000, 200_000, 300_000
STRETCHES = 47  # a prime, so that they do not fall in step with an hourly cycle
_LEAST_STRETCH_S, _LEAST_MARGIN_STEPS = 10, 10

ReadFrames = Callable[[int, int], pl.DataFrame]


class LongTracks(Tracks):
    """Stands wherever `Tracks` do, and is made by `LongTracks.over`.

    `iter_parts`, `amend`, `between`, `thin`, `survey` and `sketch` take bounded memory. All else
    goes through `table`, which reads the whole, so code that knows nothing of parts stays right.
    """

    _read: ReadFrames
    _cuts: Sequence[int]

    def __new__(cls, *arguments: Any, **facts: Any) -> Tracks:  # type: ignore[misc]
        """`dataclasses.replace` comes here with a table, which ordinary tracks can hold."""
        return Tracks(*arguments, **facts)

    @classmethod
    def over(cls, read: ReadFrames, cuts: Sequence[int], **facts: Any) -> "LongTracks":
        """`read` gives the rows from one frame up to another. A part lies between two `cuts`."""
        tracks = object.__new__(cls)
        vars(tracks).update(Tracks.empty(**facts).facts, _read=read, _cuts=cuts)
        return tracks

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, or a pickle, holds the rows."""
        return partial(Tracks, **self.facts), (self.table,)

    def __repr__(self) -> str:
        return f"LongTracks({len(self._cuts) - 1} parts, {self.facts})"

    def __len__(self) -> int:
        return int(self.survey.fish["rows"].sum())

    @property
    def is_long(self) -> bool:
        return True

    @cached_property
    def table(self) -> pl.DataFrame:  # type: ignore[override]
        message = "All %s rows of the tracks are asked for at once, which may take much memory."
        log.warning(message, f"{len(self):,}")
        return self.read(self._cuts[0], self._cuts[-1]).table

    def read(self, first: int, stop: int) -> Tracks:
        return Tracks(self._read(first, stop), **self.facts)

    def iter_parts(self, margin_s: float = 0) -> Iterator[Part]:
        margin = 0
        if margin_s:
            least = _LEAST_MARGIN_STEPS * self.survey.step
            margin = math.ceil(max(margin_s * (self.fps or 1), least))
        for first, stop in pairwise(self._cuts):
            part = Part(self.read(first - margin, stop + margin), range(first, stop))
            if len(part.table):
                yield part

    def amend(self, change: Change | None = None, **facts: Any) -> Tracks:
        if change is None:
            if self.facts | facts == self.facts:
                return self
            same_rows = self.over(self._read, self._cuts, **self.facts | facts)
            vars(same_rows)["survey"] = self.survey
            return same_rows

        def read(first: int, stop: int) -> pl.DataFrame:
            return change(self.read(first, stop).table)

        return self.over(read, self._cuts, **self.facts | facts).narrow()

    def narrow(self) -> Tracks:
        """Without the empty parts at either end; and in memory, if few rows are left."""
        if next(self.iter_parts(), None) is None:
            return self.read(0, 0)
        frames = self.survey.frames
        cuts = [frames.start, *(cut for cut in self._cuts if cut in frames[1:]), frames.stop]
        narrowed = self.over(self._read, cuts, **self.facts)
        vars(narrowed)["survey"] = self.survey
        if len(self) > MOST_HELD_ROWS:
            return narrowed
        return Tracks(pl.concat(part.table for part in narrowed.iter_parts()), **self.facts)

    def thin(self) -> pl.DataFrame:
        is_kept = pl.int_range(pl.len()).over("id") % (1 + len(self) // SAMPLED_ROWS) == 0
        return pl.concat(part.table.filter(is_kept) for part in self.iter_parts())

    @cached_property
    def sketch(self) -> Tracks:
        rows_per_s = self.survey.in_view * (self.fps or 1) / self.survey.step
        stretches = min(max(SAMPLED_ROWS // (_LEAST_STRETCH_S * rows_per_s), 1), STRETCHES)
        period, passed = len(self) / stretches, 0
        sampled, landmarks = [], list[pl.DataFrame]()
        for part in self.iter_parts():
            frames = part.tracks.frames
            rows_before = passed + frames.searchsorted(frames)
            sampled.append(part.table.filter(rows_before % period < SAMPLED_ROWS / stretches))
            landmarks = [_find_landmarks(pl.concat([*landmarks, part.table]))]
            passed += len(frames)
        table = pl.concat([*sampled, *landmarks]).unique(["frame", "id"])
        return replace(self, table=table)


def _find_landmarks(table: pl.DataFrame) -> pl.DataFrame:
    """Each fish's first and last row, and the outermost rows of the picture and of each arena."""
    ids = table["id"]
    is_kept = (ids.is_first_distinct() | ids.is_last_distinct()).to_numpy(writable=True)
    seen, points = (each.select("x", "y").to_numpy(order="c") for each in (table, steady(table)))
    is_kept[[*seen.argmin(axis=0), *seen.argmax(axis=0)]] = True
    homes = table.with_row_index("row").group_by(ARENA if ARENA in table.columns else 0)
    for rows in map(pl.Series.to_numpy, homes.agg("row")["row"]):
        with suppress(QhullError):  # they span no area
            is_kept[rows[ConvexHull(points[rows]).vertices]] = True
    return table.filter(is_kept)
