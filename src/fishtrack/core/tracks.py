"""The tracks table: one row for each fish in each frame."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from fishtrack.core import conversions
from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.boxes import to_centre_size, to_corners
from fishtrack.core.survey import Survey, take_survey

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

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
_TICK_S = 1e-6  # times are rounded
REQUIRED_COLUMNS = ("frame", "id", "x", "y")
_ALL_FRAMES = range(-(2**61), 2**61)

Change = Callable[[pl.DataFrame], pl.DataFrame]


@dataclass(frozen=True, eq=False)
class Tracks:
    """A table of positions, and what is known about the recording behind it.

    `table` needs `frame` (from 0), `id`, `x` and `y` (the centre, in `units`). It is completed to
    `SCHEMA` and sorted by frame and id. Unknown times, sizes and scores are null; further columns
    are kept. Where a file names its animals, the text is in a `name` column.

    Attributes:
        fps: frames per second, from which missing times are filled in.
        body_length: of the usual fish, in `units`. If it is not given, the boxes' median diagonal.
        frame_size: the picture's width and height.
        frame_count, first_frame: frames were looked at from `first_frame` up to `frame_count`.
        y_up: whether y grows up the picture. If it is not given, it does so unless in pixels.

    Examples:
        >>> tracks = Tracks.from_boxes([0, 1], [7, 7], [[0, 0, 30, 40], [5, 0, 35, 40]], fps=25)
        >>> tracks.body_length
        50.0
        >>> tracks.to_array().shape
        (2, 1, 2)
    """

    table: pl.DataFrame
    fps: float | None = None
    body_length: float | None = None
    units: str = "px"
    frame_size: tuple[int, int] | None = None
    frame_count: int | None = None
    first_frame: int = 0
    y_up: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "table", _complete(self.table, self.fps))
        if self.body_length is None:
            diagonals = np.hypot(*self.table.select("width", "height").drop_nulls().to_numpy().T)
            if len(diagonals := diagonals[diagonals > 0]):
                object.__setattr__(self, "body_length", float(np.median(diagonals)))

    @classmethod
    def empty(cls, **facts: Any) -> "Tracks":
        """With no rows. `facts` are `fps`, `body_length` and so on."""
        return cls(pl.DataFrame(schema=SCHEMA), **facts)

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

    @classmethod
    def from_pandas(cls, table: "pd.DataFrame", **facts: Any) -> "Tracks":
        """From a pandas table with the same columns. `facts` are `fps`, `body_length` and so on."""
        return cls(conversions.read_pandas(table), **_collect_facts(table.attrs) | facts)

    def to_pandas(self) -> "pd.DataFrame":
        """The table, with the frame rate and the other facts in its `attrs`. Needs pandas."""
        return conversions.make_pandas(self.table, _collect_facts(vars(self)))

    @classmethod
    def from_array(cls, positions: Floats, ids: Ints | None = None, **facts: Any) -> "Tracks":
        """From (frames, fish, 2 or 3) positions, NaN where unseen. `ids` default to 1, 2, ..."""
        facts.setdefault("frame_count", len(positions))
        return cls(conversions.read_array(positions, ids), **facts)

    def to_array(self, columns: Sequence[str] = ("x", "y")) -> Floats:
        """(frames from 0, fish in order of id, columns), NaN where a fish is not seen."""
        return conversions.make_array(self.table, columns, self.frame_count)

    @classmethod
    def from_xarray(cls, dataset: "xr.Dataset", **facts: Any) -> "Tracks":
        """From a dataset of the `movement` package. A fish is at the mean of its keypoints."""
        facts = _collect_facts(dataset.attrs) | facts
        return cls(conversions.read_xarray(dataset, facts.get("fps")), **facts)

    def to_xarray(self) -> "xr.Dataset":
        """In the layout of `movement`: boxes, or else poses of one keypoint. Needs xarray."""
        facts = _collect_facts(vars(self))
        return conversions.make_xarray(self.table, facts, has_boxes=self.has_boxes)

    def __len__(self) -> int:
        return self.table.height

    @property
    def facts(self) -> dict[str, Any]:
        """All but the table: `fps`, `body_length` and so on."""
        return {each.name: getattr(self, each.name) for each in fields(Tracks)[1:]}

    @property
    def is_y_up(self) -> bool:
        """Whether to draw y upwards, so that left is left as the camera saw it."""
        return self.units != "px" if self.y_up is None else self.y_up

    @property
    def is_long(self) -> bool:
        """Whether the rows stay on disk, as those of a long recording do within `analyze`."""
        return False

    def iter_parts(self, margin_s: float = 0) -> Iterator["Part"]:
        """Consecutive parts of time that fit in memory; just one unless the tracks are long."""
        yield Part(self, _ALL_FRAMES)

    def read(self, first: int, stop: int) -> "Tracks":
        """The rows from one frame up to another, in memory."""
        return replace(self, table=Part(self, range(first, stop)).table)

    @cached_property
    def survey(self) -> Survey:
        """Counts over all rows, which long tracks give without being held."""
        return take_survey(part.table for part in self.iter_parts())

    @property
    def sketch(self) -> "Tracks":
        """These tracks, or if they are long, evenly spread stretches of them.

        It has each fish's first and last row too, and the outermost ones. So its ids, its times
        and its outline are those of the whole.
        """
        return self

    def thin(self) -> pl.DataFrame:
        """The table, or if the tracks are long, each fish's rows at even steps through it."""
        return self.table

    def amend(self, change: Change | None = None, **facts: Any) -> "Tracks":
        """With other facts, or with a `change` of the table that takes each frame by itself."""
        return replace(self, table=change(self.table) if change else self.table, **facts)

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

    def measure_fps(self) -> float | None:
        """The mean frame rate between the first and last row that has a time."""
        timed = self.sketch.table.select("frame", "time_s").drop_nulls()
        if timed.is_empty():
            return None
        (first_frame, first_time), (last_frame, last_time) = timed.row(0), timed.row(-1)
        if last_frame == first_frame or last_time <= first_time:
            return None
        return float(f"{(last_frame - first_frame) / (last_time - first_time):.9g}")

    def between(self, start_s: float | None, end_s: float | None) -> "Tracks":
        """The rows from the start up to the end, under their own frames and times."""
        if start_s is None and end_s is None:
            return self
        start, end = (start_s or 0) - _TICK_S, np.inf if end_s is None else end_s - _TICK_S
        is_within = pl.col("time_s").is_between(start, end, closed="left")
        cut = self.amend(lambda table: table.filter(is_within))
        first, last = (np.ceil(each * (self.fps or 1)) for each in (start, end))
        count = self.frame_count or self.survey.frames.stop
        first = min(max(self.first_frame, first), count, *cut.survey.frames[:1])
        return cut.amend(first_frame=int(first), frame_count=int(min(count, last)))

    def iter_frames(self) -> Iterator[tuple[int, slice]]:
        """Each frame that has rows, with the slice of them."""
        frames, starts, counts = np.unique(self.frames, return_index=True, return_counts=True)
        for frame, start, count in zip(frames, starts, counts, strict=True):
            yield int(frame), slice(int(start), int(start + count))


@dataclass(frozen=True, eq=False)
class Part:
    """One of `Tracks.iter_parts`. Its own `frames` are no other part's.

    Attributes:
        tracks: the rows of those frames, and of the margin on both sides.
    """

    tracks: Tracks
    frames: range

    @property
    def table(self) -> pl.DataFrame:
        """Its own rows."""
        first, stop = self.tracks.frames.searchsorted([self.frames.start, self.frames.stop])
        return self.tracks.table[int(first) : int(stop)]

    def owns(self, column: str = "frame") -> pl.Expr:
        """Whether the frame in this column is one of its own."""
        return pl.col(column).is_between(self.frames.start, self.frames.stop, closed="left")


def is_in_order(frames: pl.Series, ids: pl.Series) -> bool:
    """Whether the rows are sorted by frame and id, with none twice."""
    if frames.has_nulls() or ids.has_nulls():
        return False
    is_later, is_same = frames[1:] > frames[:-1], frames[1:] == frames[:-1]
    return (is_later | (is_same & (ids[1:] > ids[:-1]))).all()


def _collect_facts(values: Mapping[Any, Any]) -> dict[str, Any]:
    names = [each.name for each in fields(Tracks) if each.name != "table"]
    return {name: values[name] for name in names if values.get(name) is not None}


def _complete(table: pl.DataFrame, fps: float | None) -> pl.DataFrame:
    if missing := [name for name in REQUIRED_COLUMNS if name not in table.columns]:
        raise ValueError(f"a tracks table needs the columns {', '.join(missing)}")
    absent = {name: pl.lit(None) for name in SCHEMA if name not in table.columns}
    table = table.with_columns(**absent).cast(SCHEMA)
    table = table.with_columns(pl.col("interpolated").fill_null(False))
    if fps:
        table = table.with_columns(pl.col("time_s").fill_null(pl.col("frame") / fps))
    table = table.select(*SCHEMA, pl.exclude(*SCHEMA))
    return table if is_in_order(table["frame"], table["id"]) else table.sort("frame", "id")
