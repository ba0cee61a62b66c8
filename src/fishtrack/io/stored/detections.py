"""Detections, stored as they come, so that neither a killed run nor new settings redo them."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.detections import Detections
from fishtrack.io.stored.parts import Parts

_COLUMNS = ["frame", "left", "top", "right", "bottom", "score"]
_SAVING_INTERVAL_S, _MOST_FRAMES_HELD = 10.0, 5000


class DetectionStore:
    """The detections of the frames from `first` up to `end`.

    Attributes:
        maker: the detector that made them; None while there are none.
        is_complete: whether `end` is that of the recording.
        scene: rows of plain values, each beginning with a frame, that are stored along with them.
    """

    def __init__(self, parts: Parts, first: int = 0) -> None:
        notes = list(parts.iter_notes())
        self._parts, self._edges = parts, [first, *(each["end"] for each in notes)]
        self.maker: str | None = notes[-1]["maker"] if notes else None
        self.is_complete: bool = bool(notes) and notes[-1]["is_complete"]
        self.scene: list[list[Any]] = [row for each in notes for row in each.get("scene", ())]
        self._held: list[Detections] = []
        self._saved_at = time.monotonic()

    @property
    def end(self) -> int:
        return self._edges[-1]

    def read(self, start: int) -> Iterator[Detections]:
        """Those of each stored frame from `start` on."""
        for number, (first, end) in enumerate(
            list(zip(self._edges, self._edges[1:], strict=False))
        ):
            if end > start:
                rows = self._parts.load(number).to_numpy(order="c")
                edges = np.searchsorted(rows[:, 0], np.arange(max(first, start), end))
                yield from (
                    Detections(each[:, 1:5], each[:, 5]) for each in np.split(rows, edges)[1:]
                )

    def add(self, found: Detections, maker: str) -> None:
        """Take those of the next frame."""
        self._held.append(found)
        self.maker = maker
        if (
            time.monotonic() - self._saved_at > _SAVING_INTERVAL_S
            or len(self._held) >= _MOST_FRAMES_HELD
        ):
            self.save()

    def save_held(self) -> None:
        if self._held:
            self.save()

    def save(self, *, is_complete: bool = False) -> None:
        rows = [
            np.c_[np.full(len(d), frame), d.boxes, d.scores]
            for frame, d in enumerate(self._held, self.end)
        ]
        table = pl.DataFrame(np.vstack([np.empty((0, 6)), *rows]), _COLUMNS, orient="row").cast(
            {"frame": pl.Int64}
        )
        end = self.end + len(self._held)
        scene = [row for row in self.scene if self.end <= row[0] < end]
        notes = {"end": end, "maker": self.maker, "is_complete": is_complete, "scene": scene}
        self._parts.save(len(self._edges) - 1, table, **notes)
        self._edges.append(end)
        self._held, self._saved_at, self.is_complete = [], time.monotonic(), is_complete
