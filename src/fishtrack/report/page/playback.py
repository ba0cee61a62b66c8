"""What the page's script is told: the tracks, packed small, and the moments to review."""

import base64
import json
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.corrections import fingerprint_tracks
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_bytes
from fishtrack.io.stored import corrections
from fishtrack.plots.colours import get_hex_colour
from fishtrack.report.trust import list_meetings
from fishtrack.results import names
from fishtrack.results.reading import Results
from fishtrack.results.stages import make_cache_key

_MOST_ROWS, _MOST_DOUBTS = 1_200_000, 300
_LEVELS = 2**16 - 1
_MARGIN_S = 5.0  # of a part: it is played on while the next one loads


def save_playback(results: Results, original: Tracks) -> dict[str, Any]:
    """Returns what the page holds. Of long tracks, the parts after the first go beside it.

    The page applies the corrections itself, so that it can also undo the earlier ones.
    """
    record, fps = results.record, results.record["fps"] or original.fps or 1
    tracks = original.amend(fps=fps).between(results.setup.start_s, results.setup.end_s)
    low, size = _choose_view(results, tracks)
    fingerprint, doubts = fingerprint_tracks(original), results.get_table("doubts")
    # What tells the page that a file is not left from another run.
    key = make_cache_key(fingerprint, fps, results.setup.start_s, results.setup.end_s, low, size)
    parts: list[dict[str, Any]] = []
    meetings, end_s = [], 0.0
    for number, part in enumerate(tracks.iter_parts(_MARGIN_S)):
        packed, times = _pack_rows(part.tracks, low, size), part.table["time_s"]
        start_s, end_s = (times[0], times[-1]) if len(times) else (0, 0)
        if number:
            name = names.PLAYBACK_PART.format(number)
            call = f"receivePart({json.dumps([key, number, packed])});\n"
            write_bytes(results.folder / name, call.encode())
        parts.append({"start": start_s} | ({"file": name} if number else {"rows": packed}))
        if not doubts.width and len(times):
            found = list_meetings(part.tracks, record["body_length"])
            meetings.append(found.filter(part.owns()).head(_MOST_DOUBTS))
    written = {results.folder / each["file"] for each in parts[1:]}
    for stale in set(results.folder.glob(names.PLAYBACK_PART.format("*"))) - written:
        stale.unlink()
    if meetings:
        doubts = pl.concat(meetings).sort("apart", maintain_order=True)
    return {
        "name": results.name,
        "file": {
            "format": f"fishtrack {corrections.KIND}",
            "format_version": corrections.FORMAT_VERSION,
            "tracks": fingerprint,
            "corrections": record["corrections"],
        },
        "view": {"low": low.tolist(), "size": size.tolist(), "yUp": tracks.is_y_up},
        "bodyLength": record["body_length"],
        "fps": fps,
        "videoStart": record.get("video_start_s") or 0,
        "fish": [{"id": each, "colour": get_hex_colour(each)} for each in tracks.survey.fish["id"]],
        "key": key,
        "parts": parts,
        "end": end_s,
        "lastFrame": tracks.survey.frames.stop - 1,
        "doubts": doubts.head(_MOST_DOUBTS)
        .select(pl.col("^(frame|time_s|kind|id|other_id|doubt|x|y|at_stake_s|end_frame)$"))
        .to_dicts(),
    }


def _pack_rows(tracks: Tracks, low: np.ndarray, size: np.ndarray) -> dict[str, Any]:
    moments = tracks.table.select("frame", "time_s").unique("frame", keep="first").sort("frame")
    moments = moments.gather_every(1 + len(tracks) // _MOST_ROWS).with_row_index("step")
    rows = tracks.table.select("frame", "id", "x", "y").join(moments.drop("time_s"), on="frame")
    rows = rows.sort("id", "step")
    points = rows.select("x", "y").to_numpy()
    return {
        "fish": rows.group_by("id", maintain_order=True).len().rows(),
        "frames": _pack(moments["frame"].to_numpy(), "<i4"),
        "times": _pack(moments["time_s"].to_numpy(), "<f8"),
        "steps": _pack(rows["step"].to_numpy(), "<u4"),
        "points": _pack(((points - low) / size * _LEVELS).clip(0, _LEVELS).round(), "<u2"),
    }


def _choose_view(results: Results, tracks: Tracks) -> tuple[np.ndarray, np.ndarray]:
    """The (2,) least corner and (2,) size of what is shown, in the tracks' units."""
    if size := results.record["video_size"] or (tracks.units == "px" and tracks.frame_size):
        return np.zeros(2), np.array(size, float)
    if not len(tracks):
        return np.zeros(2), np.array([4.0, 3.0])
    low, high = tracks.sketch.points.min(axis=0), tracks.sketch.points.max(axis=0)
    longest = (high - low).max() or 1.0
    extent = np.maximum(high - low, longest / 2) + longest / 10
    return (low + high - extent) / 2, extent


def _pack(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()
