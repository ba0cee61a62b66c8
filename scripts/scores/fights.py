"""The labelled zebrafish fights, altered copies of them, and the plain forest to beat."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.ensemble import RandomForestClassifier

from fishtrack import Tracks, load_tracks
from fishtrack.core.arrays import Floats

CLASSES = ["bite", "chase", "display", "normal"]


def load_fights(folder: Path) -> tuple[Tracks, pl.DataFrame]:
    """The tracks, and `action`, `first_frame`, `last_frame` of the four classes in time order."""
    labels = pl.read_csv(folder / "labels.csv", new_columns=["action", "first_frame", "last_frame"])
    labels = labels.filter(pl.col("action").is_in(CLASSES)).sort("first_frame", "action")
    return load_tracks(folder / "tracks.csv", fps=30, body_length=150), labels


def cut(tracks: Tracks, first: int, last: int) -> Tracks:
    """By the frames of the original, which has 30 a second."""
    return tracks.between(first / 30, (last + 0.5) / 30)


def make_forest() -> RandomForestClassifier:
    return RandomForestClassifier(200, random_state=0)


def take_twelve_figures(points: Floats) -> Floats:
    """Of (frames, 2, 2): mean, deviation, least and most of each speed and of the distance."""
    speeds = np.linalg.norm(np.diff(points, axis=0), axis=2).T
    series = [*speeds, np.linalg.norm(points[:, 0] - points[:, 1], axis=1)]
    return np.array([take(each) for each in series for take in (np.mean, np.std, np.min, np.max)])


def _change(tracks: Tracks, **columns: pl.Expr) -> Tracks:
    return replace(tracks, table=tracks.table.with_columns(**columns))


def _resample(tracks: Tracks, fps: float) -> Tracks:
    points = tracks.to_array()[1:]
    frames = np.arange(0, len(points), 30 / fps)
    series = points.reshape(len(points), -1).T
    moved = np.column_stack([np.interp(frames, np.arange(1, len(points) + 1), s) for s in series])
    return Tracks.from_array(moved.reshape(-1, 2, 2), fps=fps, body_length=tracks.body_length)


def _add_jitter(tracks: Tracks) -> Tracks:
    x, y = np.random.default_rng(0).normal(0, 3, (2, len(tracks)))
    return _change(tracks, x=pl.col("x") + x, y=pl.col("y") + y)


def _lose_rows(tracks: Tracks) -> Tracks:
    kept = np.random.default_rng(0).random(len(tracks)) > 0.1
    return replace(tracks, table=tracks.table.filter(kept))


ALTERATIONS: dict[str, Callable[[Tracks], Tracks]] = {
    "as it is": lambda tracks: tracks,
    "mirrored, a third the size, fish exchanged": lambda tracks: replace(
        _change(tracks, x=-pl.col("x") / 3, y=pl.col("y") / 3, id=1 - pl.col("id")), body_length=50
    ),
    "15 frames/s": lambda tracks: _resample(tracks, 15),
    "25 frames/s": lambda tracks: _resample(tracks, 25),
    "60 frames/s": lambda tracks: _resample(tracks, 60),
    "3 px of jitter": _add_jitter,
    "a tenth of the positions lost": _lose_rows,
    "body length given 20% short": lambda tracks: replace(tracks, body_length=120),
    "body length given 25% long": lambda tracks: replace(tracks, body_length=187.5),
}
