"""The blocks of a recording on disk, so that memory is bounded and a killed run carries on."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.boxes import compute_lengths
from fishtrack.core.tracks import Tracks
from fishtrack.io.stored.parts import Parts
from fishtrack.tracking.blocks import Block, Seam
from fishtrack.tracking.tracker import Tracking
from fishtrack.tracking.whole_video import WholeVideoTracker
from fishtrack.tracking.whole_video.doubts import SCHEMA as DOUBTS
from fishtrack.tracking.whole_video.draft import Draft
from fishtrack.tracking.whole_video.revision import DraftedBlock, Revision

# Raised when the blocks on disk change their layout, so that no run carries on from older ones.
BLOCKS_REVISION = 2


class BlockStore:
    """The blocks in `folder` that were made with this `cache_key`, or the first `most` of them.

    Attributes:
        notes: all of each block but its rows, as plain values.
        parts: the rows of each block, in their latest state.
    """

    def __init__(self, folder: Path, cache_key: str, most: int | None = None) -> None:
        self._first = self.parts = Parts(folder, cache_key)
        self._drafts = Parts(folder / "drafts", cache_key)
        drafted = sum(1 for _ in self._drafts.iter_notes())
        self.notes: list[dict[str, Any]] = []
        for notes in self._first.iter_notes():
            if len(self.notes) in (drafted, most):
                break
            self._add(notes)

    @property
    def is_complete(self) -> bool:
        return bool(self.notes) and not self.notes[-1]["seam"]

    @property
    def ids(self) -> list[int]:
        return sorted({each for notes in self.notes for each in notes["ids"]})

    @property
    def seam(self) -> Seam | None:
        """Where to carry on."""
        return Seam(**self.notes[-1]["seam"]) if self.notes else None

    @property
    def doubts(self) -> pl.DataFrame | None:
        """Those of the first pass, the worst first."""
        if self.notes[0]["doubts"] is None:
            return None
        rows = list(chain(*(each["doubts"] for each in self.notes)))
        doubts = pl.DataFrame(rows, DOUBTS, orient="row")
        return doubts.sort("doubt", descending=True, maintain_order=True)

    def list_doubts(self, number: int) -> pl.DataFrame | None:
        """Those of one block's first pass; None from a tracker that has none."""
        rows = self.notes[number]["doubts"]
        return None if rows is None else pl.DataFrame(rows, DOUBTS, orient="row")

    def save(self, block: Block, maker: str) -> None:
        """`maker` is the detector's kind."""
        tracking, number = block.tracking, len(self.notes)
        table, facts = tracking.draft.pack() if tracking.draft else (pl.DataFrame({"row": []}), {})
        self._drafts.save(number, table, draft=facts)
        notes = _describe(tracking.tracks) | {
            "end": block.end,
            "stop": block.seam.cut if block.seam else block.end,
            "doubts": None if tracking.doubts is None else tracking.doubts.rows(),
            "findings": tracking.findings,
            "seam": block.seam and asdict(block.seam),
            "maker": maker,
        }
        self._first.save(number, tracking.tracks.table, **notes)
        self._add(notes)

    def _add(self, notes: dict[str, Any]) -> None:
        if self.notes:
            self.notes[-1]["seam"] = None  # only the latest is of use, and it is large
        self.notes.append(notes)

    def revise(self, tracker: WholeVideoTracker) -> Revision:
        """Run the second pass. It leaves the first one's files as they are."""
        starts = [0, *(each["stop"] for each in self.notes)]
        blocks = [
            DraftedBlock(
                range(starts[number], each["stop"]),
                each["findings"].get("fish"),
                partial(self._load_tracking, number),
                partial(self._load_draft, number),
            )
            for number, each in enumerate(self.notes)
        ]
        self.parts = Parts(self._first.folder / "revised", self._first.cache_key)
        numbers = iter(range(len(blocks)))
        return tracker.revise(blocks, lambda tracks: self._rewrite(next(numbers), tracks))

    def rename(self, names: dict[int, int]) -> None:
        """Give the revised rows other ids."""
        ids = pl.col("id").replace_strict(names, return_dtype=pl.Int64)
        self.amend("renamed", lambda rows: rows.with_columns(ids))

    def amend(self, name: str, change: Callable[[pl.DataFrame], pl.DataFrame]) -> None:
        """Make a new state of every block's rows, under this name."""
        before, self.parts = self.parts, Parts(self._first.folder / name, self._first.cache_key)
        for number in range(len(self.notes)):
            self._rewrite(number, Tracks(change(before.load(number))))

    def _rewrite(self, number: int, tracks: Tracks) -> None:
        self.parts.save(number, tracks.table)
        self.notes[number] |= _describe(tracks)

    def _load_tracking(self, number: int) -> Tracking:
        return Tracking(Tracks(self._first.load(number)), self.list_doubts(number))

    def _load_draft(self, number: int) -> Draft | None:
        facts = self._drafts.load_notes(number)["draft"]
        return Draft.unpack(self._drafts.load(number), facts) if facts else None


def _describe(tracks: Tracks) -> dict[str, Any]:
    return {
        "rows": len(tracks),
        "ids": np.unique(tracks.ids).tolist(),
        "body_length": float(np.median(compute_lengths(tracks.boxes))) if len(tracks) else None,
    }
