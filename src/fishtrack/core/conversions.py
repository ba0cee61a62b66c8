"""A tracks table to and from pandas, a dense array, and the xarray layout of `movement`."""

import re
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MOST_DENSE_VALUES = 2 * 10**9


def read_pandas(table: "pd.DataFrame") -> pl.DataFrame:
    """Column by column, since Polars' own conversion needs PyArrow."""
    if any(table.index.names):
        table = table.reset_index()
    columns = {}
    for name, cells in table.items():
        values = cells.to_numpy()
        if values.dtype == object:
            values = cells.to_numpy(object, na_value=None).tolist()
        columns[str(name)] = pl.Series(values, nan_to_null=True, strict=False)
    rows = pl.DataFrame(columns)
    return rows.drop_nulls([name for name in ("x", "y") if name in columns])


def make_pandas(table: pl.DataFrame, facts: dict[str, Any]) -> "pd.DataFrame":
    converted = _require("pandas").DataFrame({cells.name: cells.to_numpy() for cells in table})
    converted.attrs = facts
    return converted


def read_array(positions: Floats, ids: Ints | None) -> pl.DataFrame:
    positions = np.asarray(positions, float)
    if positions.ndim != 3 or positions.shape[2] not in (2, 3):
        raise FishtrackError(f"Positions must be (frames, fish, 2 or 3), not {positions.shape}.")
    frames, fish, axes = positions.shape
    ids = np.arange(1, fish + 1) if ids is None else np.asarray(ids)
    if len(ids) != fish or len(set(ids.tolist())) != fish:
        raise FishtrackError(f"Give {fish} different ids, one for each fish of the positions.")
    columns = dict(zip("xyz"[:axes], np.moveaxis(positions, 2, 0), strict=True))
    return _list_rows(np.arange(frames), ids, columns)


def make_array(table: pl.DataFrame, columns: Sequence[str], frame_count: int | None) -> Floats:
    frames = table["frame"].to_numpy()
    ids, places = np.unique(table["id"].to_numpy(), return_inverse=True)
    shape = max(frame_count or 0, int(frames.max(initial=-1)) + 1), len(ids), len(columns)
    if np.prod(shape, dtype=float) > _MOST_DENSE_VALUES:
        raise FishtrackError(f"An array of {shape} is too large; take fewer frames or ids.")
    dense = np.full(shape, np.nan)
    dense[frames, places] = table.select(pl.col(*columns).cast(pl.Float64)).to_numpy()
    return dense


def read_xarray(dataset: "xr.Dataset", fps: float | None) -> pl.DataFrame:
    dataset = dataset.rename({d: f"{d}s" for d in ("keypoint", "individual") if d in dataset.dims})
    if "position" not in dataset or "time" not in dataset.dims:
        raise FishtrackError("The dataset needs a `position` over `time`, as movement makes it.")
    if "individuals" not in dataset.dims:
        dataset = dataset.expand_dims("individuals")
    if "keypoints" in dataset.dims:
        dataset = dataset.mean("keypoints", keep_attrs=True)
    dataset = dataset.transpose(..., "time", "individuals")
    frames = dataset["time"].to_numpy()
    if dataset.attrs.get("time_unit") == "seconds":
        if not (rate := dataset.attrs.get("fps", fps)):
            raise FishtrackError("The dataset's times are in seconds, so give its fps.")
        frames = frames * rate
    columns = dict(zip("xyz", dataset["position"].to_numpy(), strict=False))
    if "shape" in dataset:
        columns |= zip(("width", "height"), dataset["shape"].to_numpy(), strict=True)
    if "confidence" in dataset:
        columns["score"] = dataset["confidence"].to_numpy()
    names = [str(name) for name in dataset["individuals"].to_numpy()]
    numbers = [int(found[1]) for name in names if (found := re.fullmatch(r"id_(\d{1,15})", name))]
    frames = frames.round().astype(int)
    if len(set(numbers)) == len(names):
        return _list_rows(frames, np.array(numbers, int), columns)
    rows = _list_rows(frames, np.arange(1, len(names) + 1), columns)
    return rows.with_columns(name=pl.col("id").replace_strict(dict(enumerate(names, 1))))


def make_xarray(table: pl.DataFrame, facts: dict[str, Any], *, has_boxes: bool) -> "xr.Dataset":
    axes = ["x", "y", *(["z"] if "z" in table.columns and not has_boxes else [])]

    def spread(*columns: str) -> Floats:
        return make_array(table, columns, facts.get("frame_count")).transpose(0, 2, 1)

    layout, fps = ("time", "space", "individuals"), facts.get("fps")
    variables: dict[str, Any] = {
        "position": (layout, positions := spread(*axes)),
        "confidence": (layout[::2], spread("score")[:, 0]),
    }
    if has_boxes:
        variables["shape"] = layout, spread("width", "height")
    frames = np.arange(len(positions))
    names = [f"id_{each}" for each in table["id"].unique().sort()]
    coordinates = {"time": frames / fps if fps else frames, "space": axes, "individuals": names}
    attributes = facts | {
        "source_software": "fishtrack",
        "ds_type": "bboxes" if has_boxes else "poses",
        "time_unit": "seconds" if fps else "frames",
    }
    dataset = _require("xarray").Dataset(variables, coordinates, attributes)
    if has_boxes:
        return dataset
    with_keypoint = dataset.expand_dims(keypoints=["centroid"])
    return with_keypoint.transpose("time", "space", "keypoints", "individuals").copy(deep=True)


def _list_rows(frames: Ints, ids: Ints, columns: dict[str, Floats]) -> pl.DataFrame:
    """A row for each place in the (frames, fish) columns at which `x` and `y` are known."""
    at, fish = np.nonzero(np.isfinite(columns["x"]) & np.isfinite(columns["y"]))
    values = {name: column[at, fish] for name, column in columns.items()}
    return pl.DataFrame({"frame": frames[at], "id": ids[fish]} | values, nan_to_null=True)


def _require(package: str) -> ModuleType:
    try:
        return import_module(package)
    except ImportError:
        raise FishtrackError(f"This needs {package}; install it: pip install {package}") from None
