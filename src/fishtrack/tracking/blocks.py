"""A recording of any length, tracked block by block in bounded memory.

Each block begins with the end of the one before. There both see the same fish, which carries the
ids over, and the middle of that overlap is the seam. The `Seam` is all that one block leaves to the
next, so a run that starts again from one gives the same tracks.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import linear_sum_assignment

from fishtrack.core.arenas import ArenaMap
from fishtrack.core.boxes import compute_centres, compute_lengths
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.tracking.assignment import match_best
from fishtrack.tracking.tracker import Setting, Stream, Tracker, Tracking

_OVERLAP_SHARE, _MOST_DETECTIONS = 0.05, 150_000
_SAME_FISH_LENGTHS = 0.25


@dataclass(frozen=True)
class Seam:
    """Plain values, which survive JSON.

    Attributes:
        start, cut: the frames from which the next block is tracked, and from which its rows count.
        overlap: rows of frame, id, x and y from `start` on.
        absent: in a closed tank, the id and last x and y of each fish.
    """

    start: int = 0
    cut: int = 0
    next_id: int = 1
    overlap: list[list[float]] = field(default_factory=list)
    absent: list[list[float]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Block:
    """`end` counts the frames so far. The last block has no `seam`."""

    tracking: Tracking
    end: int
    seam: Seam | None


class BlockTracker:
    """Raising `block_s` lets a tracker see more at once; it costs memory, and work after a kill."""

    def __init__(self, tracker: Tracker, block_s: float) -> None:
        self._tracker, self._block_s = tracker, block_s

    def track(
        self, open_stream: Callable[[int], Stream], setting: Setting, seam: Seam | None = None
    ) -> Iterator[Block]:
        """`open_stream(start)` gives the frames from that one on, with their detections."""
        seam = seam or Seam()
        while seam is not None:
            reading = _Reading(open_stream(seam.start), self._block_s, seam.start)
            block = _close(self._tracker.track(reading, setting), reading, seam, setting)
            yield block
            seam = block.seam

    def track_arenas(
        self,
        open_stream: Callable[[int], Stream],
        settings: Sequence[Setting],
        seams: Sequence[Seam],
        places: ArenaMap,
    ) -> Iterator[list[Block]]:
        """Like `track`, with a setting, a seam and a block for each arena, in one reading."""
        while seams:
            reading = _Reading(open_stream(seams[0].start), self._block_s, seams[0].start)
            feeds = [self._tracker.begin(setting) for setting in settings]
            for frame, found in reading:
                homes = places.locate(compute_centres(found.boxes))
                order = np.argsort(homes, kind="stable")
                found, edges = (
                    found[order],
                    np.searchsorted(homes[order], range(len(feeds) + 1)).tolist(),
                )
                for feed, first, end in zip(feeds, edges, edges[1:], strict=False):
                    feed.add(frame, found[first:end])
            blocks = [
                _close(feed.finish(), reading, seam, setting)
                for feed, seam, setting in zip(feeds, seams, settings, strict=True)
            ]
            yield blocks
            seams = [block.seam for block in blocks if block.seam]


def _close(tracking: Tracking, reading: "_Reading", seam: Seam, setting: Setting) -> Block:
    """The block that began at `seam`, with the recording's ids and the seam to the next."""
    renamed, absent, next_id = _carry_ids(tracking, seam, setting)
    if not reading.overlap:
        return Block(_keep(renamed, seam.cut, reading.end), reading.end, None)
    start, cut = reading.overlap[0], reading.overlap[len(reading.overlap) // 2]
    rows = renamed.tracks.table.filter(pl.col("frame") >= start).select("frame", "id", "x", "y")
    onward = Seam(start, cut, next_id, rows.to_numpy().tolist(), absent)
    return Block(_keep(renamed, seam.cut, cut), reading.end, onward)


class _Reading:
    """One block of a stream. Afterwards `overlap` has its last frames, unless the stream ended."""

    def __init__(self, stream: Stream, block_s: float, start: int) -> None:
        self._stream, self._block_s, self.end = stream, block_s, start
        self.overlap: list[int] = []

    def __iter__(self) -> Iterator[tuple[Frame, Detections]]:
        first, first_s, detections = self.end, None, 0
        for frame, found in self._stream:
            first_s = frame.time_s if first_s is None else first_s
            is_full = frame.time_s - first_s >= self._block_s or detections >= _MOST_DETECTIONS
            if is_full and (count := self.end - first) >= 4:
                self.overlap = list(
                    range(self.end - max(round(_OVERLAP_SHARE * count), 2), self.end)
                )
                return
            detections, self.end = detections + len(found), frame.index + 1
            yield frame, found


def _carry_ids(
    tracking: Tracking, seam: Seam, setting: Setting
) -> tuple[Tracking, list[list[float]], int]:
    """The block with the recording's ids, the last place of each counted fish, and the next id."""
    table = tracking.tracks.table
    names = _match_in_overlap(tracking, seam)
    firsts = table.filter(pl.col("frame") >= seam.cut).unique("id", keep="first").sort("id")
    unnamed = firsts.filter(~pl.col("id").is_in(list(names)))
    is_closed = table["id"].n_unique() <= (setting.fish or tracking.findings.get("fish") or -1)
    if (
        is_closed
        and len(unnamed)
        and (absent := [each for each in seam.absent if each[0] not in names.values()])
    ):
        apart = np.linalg.norm(
            unnamed.select("x", "y").to_numpy()[:, None] - np.array(absent)[:, 1:], axis=2
        )
        names |= {
            unnamed["id"][int(row)]: int(absent[column][0])
            for row, column in zip(*linear_sum_assignment(apart), strict=True)
        }
    fresh = [each for each in firsts["id"] if each not in names]
    names |= dict(
        zip(
            fresh,
            range(seam.next_id, seam.next_id + len(fresh)) if seam.start else fresh,
            strict=True,
        )
    )

    def rename(rows: pl.DataFrame) -> pl.DataFrame:
        ids = (
            pl.col(name).replace_strict(names, default=None, return_dtype=pl.Int64)
            for name in ("id", "other_id")
            if name in rows.columns
        )
        return rows.with_columns(ids).drop_nulls("id")

    tracks = replace(tracking.tracks, table=rename(table))
    lasts = (
        tracks.table.unique("id", keep="last").sort("id").select("id", "x", "y").to_numpy().tolist()
    )
    places = {each[0]: each for each in [*seam.absent, *lasts]} if is_closed else {}
    doubts = None if tracking.doubts is None else rename(tracking.doubts)
    return (
        replace(tracking, tracks=tracks, doubts=doubts),
        list(places.values()),
        max(seam.next_id, 1 + max(names.values(), default=0)),
    )


def _match_in_overlap(tracking: Tracking, seam: Seam) -> dict[int, int]:
    """Each new id's old one. Frames near the seam count most, so that no path jumps there."""
    tracks = tracking.tracks
    if not (seam.overlap and len(tracks)):
        return {}
    schema: dict[str, Any] = {
        "frame": pl.Int64,
        "old": pl.Int64,
        "old_x": pl.Float64,
        "old_y": pl.Float64,
    }
    old = pl.DataFrame(np.array(seam.overlap), list(schema), orient="row").cast(schema)  # type: ignore[arg-type]
    reach = _SAME_FISH_LENGTHS * float(np.median(compute_lengths(tracks.boxes)))
    apart = ((pl.col("x") - pl.col("old_x")) ** 2 + (pl.col("y") - pl.col("old_y")) ** 2).sqrt()
    vote = (1 - apart / reach) / (1 + (pl.col("frame") - seam.cut + 0.5) ** 2)
    close = (
        tracks.table.join(old, on="frame")
        .filter(apart < reach)
        .select("id", "old", "frame", vote=vote)
        .sort("frame")
    )
    (new_ids, rows), (old_ids, columns) = (
        np.unique(close[name].to_numpy(), return_inverse=True) for name in ("id", "old")
    )
    votes = np.zeros((len(new_ids), len(old_ids)))
    np.add.at(votes, (rows, columns), close["vote"].to_numpy())
    new, old_ones = match_best(votes)
    return dict(zip(new_ids[new].tolist(), old_ids[old_ones].tolist(), strict=True))


def _keep(tracking: Tracking, first: int, end: int) -> Tracking:
    is_kept = pl.col("frame").is_between(first, end, closed="left")
    tracks = replace(tracking.tracks, table=tracking.tracks.table.filter(is_kept))
    return replace(
        tracking,
        tracks=tracks,
        doubts=None if tracking.doubts is None else tracking.doubts.filter(is_kept),
    )
