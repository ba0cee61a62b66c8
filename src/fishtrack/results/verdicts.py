"""Whether a recording's tracks are on its fish, and what disturbed it."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import to_corners
from fishtrack.detection.changes.scene_log import SceneLog
from fishtrack.detection.evidence.spot_check import SpotCheck
from fishtrack.detection.evidence.verdict import check_tracks
from fishtrack.io.stored.parts import Parts
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.io.video import Video
from fishtrack.io.video.images import save_image
from fishtrack.plots.sheet import draw_sheet
from fishtrack.results import names
from fishtrack.results.blocks import BlockStore

_MOST_NAMED = 5


def pass_verdict(
    video: Video,
    store: BlockStore,
    spot_check: SpotCheck | None,
    scene_log: SceneLog,
    advice: str,
    folder: Path | None,
) -> dict[str, Any] | None:
    """Check the store's rows, which are still steadied, and draw the sheet into `folder`.

    Returns plain values for `announce_verdict`; None if the detections were given.
    """
    if folder:
        for name in names.SHEET, names.DISTURBANCES:
            (folder / name).unlink(missing_ok=True)
    if not spot_check or not video.size:
        return None
    tracked = _gather_boxes(store.parts, len(store.notes), spot_check)
    disturbances = scene_log.list_disturbances(video.size, store.notes[-1]["end"], video.fps)
    if folder:
        save_image(draw_sheet(tracked, spot_check, video.size, video.fps), folder / names.SHEET)
        save_csv(disturbances, folder / names.DISTURBANCES)
    verdict = check_tracks(tracked, spot_check)
    return asdict(verdict) | {
        "advice": advice if verdict.faults else None,
        "disturbances": len(disturbances),
        "first_disturbances": disturbances.head(_MOST_NAMED).select("kind", "start_s").rows(),
    }


def _gather_boxes(parts: Parts, count: int, spot_check: SpotCheck) -> dict[int, Floats]:
    is_witnessed = pl.col("frame").is_in(list(spot_check.chances))
    rows = pl.concat(parts.load(number).filter(is_witnessed) for number in range(count))
    return {
        frame: to_corners(own.select("x", "y", "width", "height").to_numpy())
        for (frame,), own in rows.group_by("frame")
    }
