"""What every startle detector takes and gives."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Protocol

import polars as pl

from fishtrack.core.frames import Frame

WEAK = "weak"  # the doubt of a candidate that falls a little short
_SCHEMA = pl.Schema(
    dict.fromkeys(("onset_frame", "end_frame"), pl.Int64())
    | dict.fromkeys(("time_s", "score", "x", "y"), pl.Float64())
)


@dataclass(frozen=True)
class Startle:
    """One sudden burst of speed.

    Frames count from 0, `time_s` is the onset's, and `x`, `y` are in the source's pixels.
    """

    onset_frame: int
    end_frame: int
    time_s: float
    score: float
    x: float
    y: float


class StartleFinder(Protocol):
    def reset(self) -> None:
        """Forget the recording so far."""

    def update(self, frame: Frame) -> list[Startle]:
        """Take the next frame, and return the startles that have just become certain."""

    def finish(self) -> list[Startle]:
        """Return the startles that were still waiting for later frames."""


def tabulate(startles: Iterable[Startle]) -> pl.DataFrame:
    """One row for each startle."""
    return pl.DataFrame([astuple(each) for each in startles], _SCHEMA, orient="row")
