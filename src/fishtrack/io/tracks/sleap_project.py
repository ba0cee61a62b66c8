"""SLEAP's own `.slp` file: HDF5 tables of frames, instances and points, and JSON for the rest."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_ANIMALS, check_limit, check_unpacked_size
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.binary import (
    decode_names,
    list_hdf5,
    open_hdf5,
    parse_positive,
    read_dataset,
)
from fishtrack.io.files.documents import parse_json
from fishtrack.io.tables.table import Table
from fishtrack.io.tracks.parsing.columns import parse_frames
from fishtrack.io.tracks.parsing.instances import reduce_instances

_PREDICTED = 1
_FIRST_WITH_CENTRED_PIXELS = 1.1  # of its format's versions

_Records = dict[str, np.ndarray]


def is_sleap_project(path: Path) -> bool:
    return {"frames", "instances", "metadata"} <= list_hdf5(path)


def load_sleap_project(path: Path) -> Tracks:
    """The instances of its one video."""
    with open_hdf5(path) as file:
        frames, instances = (_read_records(path, file[name]) for name in ("frames", "instances"))
        if not len(instances["track"]):
            raise InputError(path, "holds no animals; track the video and save it again")
        counts = (frames["instance_id_end"] - frames["instance_id_start"]).astype(int)
        if counts.min() < 0 or counts.sum() != len(instances["track"]):
            raise ValueError("the frames do not account for the instances")
        order = np.argsort(frames["instance_id_start"], kind="stable")
        in_frame = np.repeat(order, counts[order])
        video = _find_only(path, frames["video"][in_frame], "videos")
        parts = _name_parts(path, file, _find_only(path, instances["skeleton"], "skeletons"))
        points, scores = _gather_points(path, file, instances, len(parts))
        names = dict(enumerate(str(each[1]) for each in _read_json(path, file, "tracks_json")))
        check_limit(path, len(names), MOST_ANIMALS, "animals")
        if len(set(names.values())) < len(names):  # tracking twice names two tracks alike
            names = {number: f"{name} ({number})" for number, name in names.items()}
        numbers = Table(path, pl.DataFrame({"frame": frames["frame_idx"][in_frame].astype(float)}))
        keys = pl.DataFrame(
            {
                "frame": parse_frames(numbers, "frame"),
                "name": pl.Series(
                    [names.get(n) for n in instances["track"].tolist()], dtype=pl.String
                ),
                "is_predicted": instances["instance_type"] == _PREDICTED,
            }
        )
        # A prediction that a person corrected gives way, even if its track was changed too.
        kept = ~np.isin(instances["instance_id"], instances["from_predicted"])
        videos = _read_json(path, file, "videos_json")
        fps = parse_positive(videos[video].get("backend", {}).get("fps")) if videos else None
    tracks = reduce_instances(path, keys.filter(kept), parts, points[kept], scores[kept])
    return replace(tracks, fps=fps)


def _read_records(path: Path, dataset: h5py.Dataset) -> _Records:
    """SLEAP in the browser writes a plain array, and the names of its columns beside it."""
    values = read_dataset(path, dataset)
    if values.dtype.names:
        return {name: values[name] for name in values.dtype.names}
    names = parse_json(path, decode_names(dataset.attrs["field_names"])[0])
    return dict(zip(names, values.reshape(-1, len(names)).T, strict=True))


def _read_json(path: Path, file: h5py.File, name: str) -> list[Any]:
    texts = decode_names(read_dataset(path, file[name])) if name in file else []
    return [parse_json(path, text) for text in texts]


def _find_only(path: Path, numbers: np.ndarray, what: str) -> int:
    if len(used := np.unique(numbers)) > 1:
        cause = f"has animals of {len(used)} {what}; export each video as Analysis HDF5"
        raise InputError(path, cause)
    return int(used[0])


def _name_parts(path: Path, file: h5py.File, number: int) -> list[str]:
    metadata = parse_json(path, decode_names(file["metadata"].attrs["json"])[0])
    skeleton = metadata["skeletons"][number]
    nodes = skeleton.get("nx_graph", skeleton)["nodes"]
    return [str(metadata["nodes"][node["id"]]["name"]) for node in nodes]


def _gather_points(
    path: Path, file: h5py.File, instances: _Records, part_count: int
) -> tuple[Floats, Floats]:
    """(instances, parts, 2) points and (instances, parts) scores, NaN where not visible."""
    starts = instances["point_id_start"].astype(int)
    if not part_count or (instances["point_id_end"].astype(int) - starts != part_count).any():
        raise ValueError("an instance does not fit its skeleton")
    check_unpacked_size(path, 24 * len(starts) * part_count)
    values = np.full((len(starts), part_count, 3), np.nan)
    is_predicted = instances["instance_type"] == _PREDICTED
    for name, own in (("points", ~is_predicted), ("pred_points", is_predicted)):
        if own.any():
            stored, at = _read_records(path, file[name]), starts[own, None] + np.arange(part_count)
            score = stored["score"][at] if "score" in stored else np.ones(at.shape)
            found = np.stack([stored["x"][at], stored["y"][at], score], axis=2)
            values[own] = np.where(stored["visible"][at, None], found, np.nan)
    if float(file["metadata"].attrs["format_id"]) < _FIRST_WITH_CENTRED_PIXELS:
        values[..., :2] -= 0.5
    return values[..., :2], values[..., 2]
