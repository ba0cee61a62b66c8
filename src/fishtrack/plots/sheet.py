"""A few frames with their tracked boxes, to see at a glance whether those are the fish."""

from collections.abc import Mapping

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.detection.evidence.spot_check import SpotCheck
from fishtrack.detection.evidence.verdict import find_tracked

_TRACKED, _MISSED = (60, 220, 40), (255, 60, 255)
_COLUMNS, _GAP_PX = 3, 4


def draw_sheet(
    tracked: Mapping[int, Floats], spot_check: SpotCheck, frame_size: tuple[int, int], fps: float
) -> Image:
    """The (n, 4) `tracked` boxes are green, and likely fish without one are ringed in magenta."""
    tiles = []
    for frame, encoded in spot_check.pictures.items():
        tile = cv2.imdecode(np.frombuffer(encoded, np.uint8), cv2.IMREAD_COLOR)
        assert tile is not None
        scale = tile.shape[1] / frame_size[0]
        boxes, candidates = tracked.get(frame, np.empty((0, 4))), spot_check.chances[frame]
        is_missed = (candidates.scores > 0.5) & ~find_tracked(
            candidates.boxes, candidates.scores, boxes
        )
        for left, top, right, bottom in (
            (candidates.boxes[is_missed] * scale).round().astype(int).tolist()
        ):
            centre = (left + right) // 2, (top + bottom) // 2
            axes = (right - left) // 2 + 5, (bottom - top) // 2 + 5
            cv2.ellipse(tile, centre, axes, 0, 0, 360, _MISSED, 2, cv2.LINE_AA)
        for left, top, right, bottom in (boxes * scale).round().astype(int).tolist():
            cv2.rectangle(tile, (left - 2, top - 2), (right + 2, bottom + 2), _TRACKED, 2)
        time, font = f"{frame / fps:.1f} s", cv2.FONT_HERSHEY_SIMPLEX
        tile[-28:, : cv2.getTextSize(time, font, 0.7, 1)[0][0] + 12] = 0
        cv2.putText(tile, time, (6, len(tile) - 7), font, 0.7, (255, 255, 255), 1, cv2.LINE_AA)
        tiles.append(np.pad(tile, ((0, _GAP_PX), (0, _GAP_PX), (0, 0)), constant_values=255))
    columns = len(tiles) if frame_size[1] > 1.3 * frame_size[0] else min(_COLUMNS, len(tiles))
    tiles += [np.full_like(tiles[0], 255)] * (-len(tiles) % columns)
    return np.vstack([np.hstack(tiles[at : at + columns]) for at in range(0, len(tiles), columns)])
