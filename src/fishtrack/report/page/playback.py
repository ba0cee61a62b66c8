"""What the page's script is told: the tracks, packed small, and the moments to review."""

import base64
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.corrections import fingerprint_tracks
from fishtrack.core.tracks import Tracks
from fishtrack.io.stored import corrections
from fishtrack.plots.colours import get_hex_colour
from fishtrack.report.trust import list_meetings
from fishtrack.results.reading import Results

_MOST_ROWS, _MOST_DOUBTS = 1_200_000, 300
_LEVELS = 2**16 - 1


def pack_playback(results: Results, original: Tracks) -> dict[str, Any]:
    """The page applies the corrections itself, so that it can also undo the earlier ones."""
    record, fps = results.record, results.record["fps"] or original.fps or 1
    tracks = replace(original, fps=fps).between(results.setup.start_s, results.setup.end_s)
    moments = tracks.table.select("frame", "time_s").unique("frame", keep="first").sort("frame")
    moments = moments.gather_every(1 + len(tracks) // _MOST_ROWS).with_row_index("step")
    rows = tracks.table.join(moments.drop("time_s"), on="frame").sort("id", "step")
    points = rows.select("x", "y").to_numpy()
    low, size = _choose_view(results, tracks)
    fish = rows.group_by("id", maintain_order=True).len()
    doubts = results.get_table("doubts")
    if not doubts.width and len(tracks):
        doubts = list_meetings(tracks, record["body_length"])
    return {
        "name": results.name,
        "file": {
            "format": f"fishtrack {corrections.KIND}",
            "format_version": corrections.FORMAT_VERSION,
            "tracks": fingerprint_tracks(original),
            "corrections": record["corrections"],
        },
        "view": {"low": low.tolist(), "size": size.tolist(), "yUp": tracks.units != "px"},
        "bodyLength": record["body_length"],
        "fps": fps,
        "videoStart": record.get("video_start_s") or 0,
        "fish": [
            {"id": each, "rows": count, "colour": get_hex_colour(each)}
            for each, count in fish.rows()
        ],
        "frames": _pack(moments["frame"].to_numpy(), "<i4"),
        "times": _pack(moments["time_s"].to_numpy(), "<f8"),
        "steps": _pack(rows["step"].to_numpy(), "<u4"),
        "points": _pack(((points - low) / size * _LEVELS).clip(0, _LEVELS).round(), "<u2"),
        "doubts": doubts.head(_MOST_DOUBTS)
        .select(pl.col("^(frame|time_s|kind|id|other_id|doubt|x|y|at_stake_s|end_frame)$"))
        .to_dicts(),
    }


def _choose_view(results: Results, tracks: Tracks) -> tuple[np.ndarray, np.ndarray]:
    """The (2,) least corner and (2,) size of what is shown, in the tracks' units."""
    if size := results.record["video_size"] or (tracks.units == "px" and tracks.frame_size):
        return np.zeros(2), np.array(size, float)
    if not len(tracks):
        return np.zeros(2), np.array([4.0, 3.0])
    low, high = tracks.points.min(axis=0), tracks.points.max(axis=0)
    longest = (high - low).max() or 1.0
    extent = np.maximum(high - low, longest / 2) + longest / 10
    return (low + high - extent) / 2, extent


def _pack(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()
