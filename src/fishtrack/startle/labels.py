"""Clips with labelled startles, and what counts as finding one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fishtrack.startle.events import Startle

_SLACK_FRAMES = 3


@dataclass(frozen=True)
class LabelledClip:
    """`onsets` and `duration` are in frames. `cells` are the windows that the author chose."""

    path: Path
    onsets: tuple[int, ...]
    duration: int
    cells: tuple[int, ...]

    @property
    def recording(self) -> str:
        return self.path.stem.rpartition("_")[0]

    def is_labelled(self, frame: int) -> bool:
        """Whether a frame is in a labelled startle, give or take the labels' precision."""
        return any(
            -_SLACK_FRAMES <= frame - onset <= self.duration + _SLACK_FRAMES
            for onset in self.onsets
        )

    def is_hit(self, startles: Sequence[Startle]) -> bool:
        """Whether the top-scored event starts in a labelled startle."""
        top = max(startles, key=lambda each: each.score, default=None)
        return top is not None and self.is_labelled(top.onset_frame)


def load_labelled_clips(folder: Path) -> list[LabelledClip]:
    """The clips that the folder's `labels.csv` lists."""
    return [
        LabelledClip(
            folder / row["video"],
            tuple(int(row[name]) for name in ("onset_frame", "extra_onset_frame") if row[name]),
            int(row["duration_frames"]),
            tuple(map(int, row["cells_3x3"].split(","))),
        )
        for row in pl.read_csv(folder / "labels.csv", infer_schema=False).iter_rows(named=True)
    ]
