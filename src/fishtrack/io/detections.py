"""Stored detections, stamped with what made them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.detections import Detections
from fishtrack.io.atomic import write_atomically

FORMAT_VERSION = 1
_COLUMNS = ["frame", "left", "top", "right", "bottom", "score"]


def save_detections(by_frame: Mapping[int, Detections], path: Path, stamp: str, maker: str) -> None:
    """Write Parquet. `stamp` stands for the input and settings; `maker` names the detector."""
    rows = [np.c_[np.full(len(d), frame), d.boxes, d.scores] for frame, d in by_frame.items()]
    table = pl.DataFrame(np.vstack([np.empty((0, 6)), *rows]), _COLUMNS, orient="row")
    notes = {"version": str(FORMAT_VERSION), "stamp": stamp, "maker": maker}
    with write_atomically(path) as scratch, scratch.open("wb") as file:
        table.cast({"frame": pl.Int64}).write_parquet(file, metadata=notes)


def load_detections(path: Path, stamp: str) -> tuple[dict[int, Detections], str] | None:
    """Detections by frame and their maker; None unless the file is whole and has this stamp."""
    try:
        content = path.read_bytes()
        notes = pl.read_parquet_metadata(content)
        if (notes.get("version"), notes.get("stamp")) != (str(FORMAT_VERSION), stamp):
            return None
        rows = pl.read_parquet(content).to_numpy(order="c")
    except (OSError, pl.exceptions.PolarsError):
        return None
    frames, starts = np.unique(rows[:, 0], return_index=True)
    parts = zip(frames, np.split(rows, starts)[1:], strict=True)
    return {int(at): Detections(part[:, 1:5], part[:, 5]) for at, part in parts}, notes["maker"]
