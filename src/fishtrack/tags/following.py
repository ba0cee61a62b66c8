"""Tags through a recording: where to look, whose an unread one is, and which pose is true."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.boxes import compute_centres, compute_lengths, to_centre_size
from fishtrack.core.frames import Frame
from fishtrack.core.tracks import Tracks
from fishtrack.tags.reader import Sighting, TagReader, Window

POSE_COLUMNS = ("x_mm", "y_mm", "z_mm", "alpha", "beta", "gamma", "heading", "mm_per_px")
_CELL_PX = 8
_FULL_SEARCH_S, _PATIENCE_S = 0.5, 0.5
_PIXELS_PER_SAMPLE = 6.0  # blur and compression make neighbouring errors alike
_USUAL_TURN_DEGREES, _MOST_TURN_NATS = 6.0, 5.0


@dataclass(frozen=True, eq=False)
class _Row:
    frame: int
    time_s: float
    sighting: Sighting


class TagTracker:
    """Follows tags from frame to frame.

    `unknown` counts the sightings of unread tags that could not be given to any fish.
    """

    def __init__(self, reader: TagReader) -> None:
        self._reader, self.unknown = reader, 0

    def track(self, frames: Iterable[Frame]) -> Tracks:
        """The id is the tag's number. A row that is not `read` has no pose."""
        background = cv2.createBackgroundSubtractorMOG2(
            history=200, varThreshold=25, detectShadows=True
        )
        rows: dict[int, list[_Row]] = defaultdict(list)
        self.unknown, searched_s = 0, -np.inf
        for frame in frames:
            grey = frame.require_picture().grey
            recent = {
                k: v[-1].sighting.box
                for k, v in rows.items()
                if frame.time_s - v[-1].time_s <= _PATIENCE_S
            }
            windows: list[Window] | None = _choose_windows(grey, background, list(recent.values()))
            if frame.time_s - searched_s >= _FULL_SEARCH_S:  # for a fish that rests
                windows, searched_s = None, frame.time_s
            for number, sighting in self._name(self._reader.read(grey, windows), recent).items():
                rows[number].append(_Row(frame.index, frame.time_s, sighting))
        table = [line for number, own in rows.items() for line in self._tabulate(number, own)]
        columns = ["frame", "time_s", "id", "x", "y", "width", "height", "score", *POSE_COLUMNS]
        whole = pl.DataFrame(np.reshape(table, (-1, len(columns))), columns, orient="row").fill_nan(
            None
        )
        return Tracks(whole.with_columns(read=pl.col("z_mm").is_not_null()))

    def _name(self, sightings: list[Sighting], recent: dict[int, Floats]) -> dict[int, Sighting]:
        read = sorted((each for each in sightings if each.number), key=lambda each: -each.misfit)
        named = {each.number or 0: each for each in read}
        unread = [each for each in sightings if not each.number]
        missing = [number for number in recent if number not in named]
        if unread and missing:
            last, now = (
                np.array([recent[k] for k in missing]),
                np.array([each.box for each in unread]),
            )
            apart = np.linalg.norm(compute_centres(last)[:, None] - compute_centres(now), axis=2)
            is_near = apart < 0.7 * compute_lengths(last)[:, None]
            # Only where there is no choice to make.
            is_sure = (
                is_near & (is_near.sum(axis=0) == 1) & (is_near.sum(axis=1, keepdims=True) == 1)
            )
            named |= {missing[row]: unread[column] for row, column in np.argwhere(is_sure)}
        self.unknown += sum(each not in named.values() for each in unread)
        return named

    def _tabulate(self, number: int, rows: list[_Row]) -> list[list[float]]:
        camera, read = self._reader.camera, [row for row in rows if row.sighting.fits]
        choices, lines = dict(zip(read, _choose_poses(read), strict=True)), []
        for row in rows:
            x, y, width, height = to_centre_size(row.sighting.box)
            rest = [0.5, *[np.nan] * len(POSE_COLUMNS)]
            if row in choices:
                pose = row.sighting.fits[choices[row]].pose
                (x, y), beside = camera.project(pose.centre + np.array([(0, 0, 0), (1, 0, 0)]))
                rest = [
                    1 - row.sighting.misfit,
                    *pose.centre,
                    *pose.angles,
                    pose.heading,
                    1 / (beside[0] - x),
                ]
            lines.append([row.frame, row.time_s, number, x + 0.5, y + 0.5, width, height, *rest])
        return lines


def _choose_windows(
    grey: Image, background: cv2.BackgroundSubtractor, boxes: list[Floats]
) -> list[Window]:
    """Round what moves, by a background mixture on a coarse grid, and round the tags just seen."""
    size = [max(1, side // _CELL_PX) for side in grey.shape[::-1]]
    cells: Image = background.apply(cv2.resize(grey, size, interpolation=cv2.INTER_AREA))
    for box in boxes:
        (left, top), (right, bottom) = (box.reshape(2, 2) / _CELL_PX).clip(0).astype(int)
        cells[top : bottom + 1, left : right + 1] = 255
    cells = cv2.dilate(cells, np.ones((7, 7), np.uint8))
    # Rectangles that overlap are merged, so that no tag is found twice.
    for _ in range(3):
        outlines, _ = cv2.findContours(cells, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        rectangles = [cv2.boundingRect(outline) for outline in outlines]
        for rectangle in rectangles:
            cv2.rectangle(cells, rectangle, (255,), cv2.FILLED)
    return [
        (_CELL_PX * x, _CELL_PX * y, _CELL_PX * (w + 1), _CELL_PX * (h + 1))
        for x, y, w, h in rectangles
    ]


def _choose_poses(rows: list[_Row]) -> list[int]:
    """0 or 1 for each row, by Viterbi: the better reprojection, unless it means a sudden flip."""

    def rate(row: _Row) -> Floats:
        best, other = row.sighting.fits
        return np.array(
            [0, best.pixels / _PIXELS_PER_SAMPLE / 2 * np.log((other.error + 1) / (best.error + 1))]
        )

    costs, ways = rate(rows[0]), []
    for before, row in pairwise(rows):
        old, new = (
            np.array([fit.pose.normal for fit in each.sighting.fits]) for each in (before, row)
        )
        turns = np.degrees(np.arccos((old @ new.T).clip(-1, 1))) / _USUAL_TURN_DEGREES
        is_next = row.time_s - before.time_s <= _PATIENCE_S
        totals = costs[:, None] + is_next * np.minimum(turns**2 / 2, _MOST_TURN_NATS)
        costs = totals.min(axis=0) + rate(row)
        ways.append(totals.argmin(axis=0))
    choices = [int(costs.argmin())]
    for way in reversed(ways):
        choices.append(int(way[choices[-1]]))
    return choices[::-1]
