"""The tracks table: one row for each fish in each frame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.boxes import to_centre_size, to_corners

SCHEMA = pl.Schema(
    {
        "frame": pl.Int64(),
        "time_s": pl.Float64(),
        "id": pl.Int64(),
        "x": pl.Float64(),
        "y": pl.Float64(),
        "width": pl.Float64(),
        "height": pl.Float64(),
        "score": pl.Float64(),
        "interpolated": pl.Boolean(),
    }
)
REQUIRED_COLUMNS = ("frame", "id", "x", "y")


@dataclass(frozen=True, eq=False)
class Tracks:
    """A table of positions, and what is known about the recording behind it.

    `table` needs `frame` (from 0), `id`, `x` and `y` (the centre, in `units`). It is completed to
    `SCHEMA` and sorted by frame and id. Unknown times, sizes and scores are null; further columns
    are kept. Where a file names its animals, the text is in a `name` column.
    """

    table: pl.DataFrame
    fps: float | None = None
    body_length: float | None = None
    units: str = "px"
    frame_size: tuple[int, int] | None = None
    frame_count: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "table", _complete(self.table, self.fps))

    @classmethod
    def from_boxes(
        cls,
        frames: Ints,
        ids: Ints,
        boxes: Floats,
        *,
        fps: float | None = None,
        **columns: Floats | Ints | Bools,
    ) -> "Tracks":
        """Build from parallel arrays: (n,) frames and ids, (n, 4) corners, more (n,) columns."""
        x, y, width, height = to_centre_size(np.reshape(boxes, (-1, 4))).T
        table = {"frame": frames, "id": ids, "x": x, "y": y, "width": width, "height": height}
        return cls(pl.DataFrame(table | columns), fps=fps)

    def __len__(self) -> int:
        return self.table.height

    @property
    def frames(self) -> Ints:
        """(rows,) frame numbers, ascending."""
        return self.table["frame"].to_numpy()

    @property
    def ids(self) -> Ints:
        """(rows,) identities."""
        return self.table["id"].to_numpy()

    @property
    def points(self) -> Floats:
        """(rows, 2) centres."""
        return self.table.select("x", "y").to_numpy(order="c")

    @property
    def has_boxes(self) -> bool:
        """Whether every row has a size; true of an empty table."""
        return not (self.table["width"].has_nulls() or self.table["height"].has_nulls())

    @property
    def boxes(self) -> Floats:
        """(rows, 4) corners; NaN where a row has no size."""
        return to_corners(self.table.select("x", "y", "width", "height").to_numpy(order="c"))

    def iter_frames(self) -> Iterator[tuple[int, slice]]:
        """Each frame that has rows, with the slice of them."""
        frames, starts, counts = np.unique(self.frames, return_index=True, return_counts=True)
        for frame, start, count in zip(frames, starts, counts, strict=True):
            yield int(frame), slice(int(start), int(start + count))


def _complete(table: pl.DataFrame, fps: float | None) -> pl.DataFrame:
    if missing := [name for name in REQUIRED_COLUMNS if name not in table.columns]:
        raise ValueError(f"a tracks table needs the columns {', '.join(missing)}")
    absent = {name: pl.lit(None) for name in SCHEMA if name not in table.columns}
    table = table.with_columns(**absent).cast(SCHEMA)
    table = table.with_columns(pl.col("interpolated").fill_null(False))
    if fps:
        table = table.with_columns(pl.col("time_s").fill_null(pl.col("frame") / fps))
    return table.select(*SCHEMA, pl.exclude(*SCHEMA)).sort("frame", "id")
