"""Pictures of startles: the score over time, the paper's series, and strips of frames."""

from collections.abc import Sequence

import cv2
import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishtrack.core.arrays import Image
from fishtrack.core.frames import Frame
from fishtrack.core.setup import Event
from fishtrack.core.tracks import Tracks
from fishtrack.plots.drawing import draw_label
from fishtrack.plots.figures import make_figure, make_notice
from fishtrack.startle.paper import STATISTICS, find_peak

_LINE, _MARK = "tab:blue", "tab:red"
_TILE_PX = 240
_CLOSE_UP_SHARE = 0.4
_YELLOW, _BLACK = (0, 220, 255), (0, 0, 0)
_TOO_SHORT = "The recording is too short to score."


def draw_score(
    series: pl.DataFrame,
    startles: pl.DataFrame,
    threshold: float | None,
    candidates: pl.DataFrame | None = None,
) -> Figure:
    """All the tables have `time_s` and `score`."""
    if series.is_empty():
        return make_notice(_TOO_SHORT)
    figure, (axes,) = make_figure(9, 2.8)
    axes.plot(series["time_s"], series["score"], color=_LINE, linewidth=1, label="score")
    if threshold is not None:
        axes.axhline(threshold, color="grey", linestyle="--", linewidth=1, label="threshold")
    if len(startles):
        axes.plot(startles["time_s"], startles["score"], "v", color=_MARK, label="startle onset")
    if candidates is not None and len(candidates):
        axes.plot(*candidates["time_s", "score"], "v", color="grey", mfc="none", label="candidate")
    axes.set(xlabel="Time (s)", ylabel="Startle score", ylim=(0, None))
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    return figure


def draw_darts(fish: pl.DataFrame, tracks: Tracks, events: Sequence[Event]) -> Figure:
    """A mark for each row of `fish`, coloured by its peak speed, and a line for each event."""
    if fish.is_empty():
        return make_notice("No fish's track shows a startle.")
    figure, (axes,) = make_figure(9, 2.8)
    for event in events:
        axes.axvline(event.time_s, color="grey", linewidth=1, zorder=0)
    marks = axes.scatter(fish["time_s"], fish["id"], c=fish["peak_speed"], s=25)
    figure.colorbar(marks, label="Peak speed (lengths/s)")
    axes.set(xlabel="Time (s)" + ("; lines are named events" if events else ""), ylabel="Fish")
    axes.set_xlim(tracks.table["time_s"][0], tracks.table["time_s"][-1])
    axes.set_ylim(tracks.ids.max() + 0.5, tracks.ids.min() - 0.5)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def draw_statistics(series: pl.DataFrame) -> Figure:
    """The paper's five series with their peaks, and the histogram over time."""
    if len(series) < 2:
        return make_notice(_TOO_SHORT)
    figure, panels = make_figure(11, 7, 3, 2, sharex=True)
    frames = series["frame"].to_numpy()
    for axes, name in zip(panels, STATISTICS, strict=False):
        values = series[name].to_numpy()
        peak, _ = find_peak(values)
        axes.plot(frames, values, color=_LINE, linewidth=1)
        axes.plot(frames[peak], values[peak], "o", color=_MARK)
        axes.set_title(f"{name.replace('_', ' ').capitalize()}: peak at frame {frames[peak]}")
    bins = series.select("^bin_.*$").to_numpy().T
    extent = frames[0], frames[-1] + 1, 0, len(bins)
    panels[-1].imshow(bins, aspect="auto", origin="lower", extent=extent, interpolation="nearest")
    panels[-1].set(title="Histogram", ylabel="Direction bin")
    for axes in panels[-2:]:
        axes.set_xlabel("Frame")
    return figure


def draw_strip(frames: Sequence[Frame], x: float, y: float, onset: int, end: int) -> Image:
    """BGR: the frames side by side, each above a close-up of the place (x, y).

    The times of the frames from `onset` to `end` are written on yellow.
    """
    width, height = frames[0].require_picture().size
    side = max(1, round(_CLOSE_UP_SHARE * min(width, height)))
    left, top = np.clip([x - side / 2, y - side / 2], 0, [width - side, height - side]).astype(int)
    scale = _TILE_PX / width
    corners = [(round((left + d) * scale), round((top + d) * scale)) for d in (0, side)]
    tiles = []
    for frame in frames:
        pixels = frame.require_picture().bgr
        whole = _resize(pixels, max(1, round(height * scale)))
        cv2.rectangle(whole, corners[0], corners[1], _YELLOW)
        tile = np.vstack([whole, _resize(pixels[top : top + side, left : left + side], _TILE_PX)])
        colour = _YELLOW if onset <= frame.index <= end else _BLACK
        draw_label(tile, f"{frame.time_s:.2f} s, frame {frame.index}", colour, (0, len(tile)), 0.45)
        tiles.append(np.pad(tile, ((0, 0), (0, 2), (0, 0)), constant_values=255))
    return np.hstack(tiles)


def _resize(pixels: Image, height: int) -> Image:
    while pixels.shape[1] >= 2 * _TILE_PX and len(pixels) > 1:  # OpenCV halves many times faster
        half = pixels.shape[1] // 2, len(pixels) // 2
        pixels = cv2.resize(pixels[: 2 * half[1], : 2 * half[0]], half, None, 0, 0, cv2.INTER_AREA)
    method = cv2.INTER_AREA if pixels.shape[1] > _TILE_PX else cv2.INTER_CUBIC
    return cv2.resize(pixels, (_TILE_PX, height), interpolation=method)
