"""SLEAP's files, and its Analysis HDF5. SLEAP has already blanked the points it does not trust."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import h5py
import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.errors import InputError
from fishtrack.core.limits import check_unpacked_size
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.binary import (
    check_extent,
    decode_names,
    list_hdf5,
    open_hdf5,
    read_dataset,
)
from fishtrack.io.files.documents import parse_json
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.doubts import doubt_identities
from fishtrack.io.tracks.parsing.skeletons import Skeletons, reduce_poses
from fishtrack.io.tracks.sleap_csv import is_sleap_csv, load_sleap_csv
from fishtrack.io.tracks.sleap_project import is_sleap_project, load_sleap_project

log = logging.getLogger(__name__)

# For a file that does not state its axes: SLEAP's default, and that without its transposing.
_DEFAULT_AXES = ("track", "xy", "node", "frame")
_UNTRANSPOSED_AXES = _DEFAULT_AXES[::-1]
_WANTED_AXES = ("frame", "node", "xy")


def is_sleap_hdf5(path: Path) -> bool:
    return {"tracks", "node_names"} <= list_hdf5(path)


def load_sleap_hdf5(path: Path) -> Tracks:
    tracks = reduce_poses(path, _read_animals(path))
    # sleap-io makes up tracks for animals that have none, and the file does not say so.
    if doubt := doubt_identities(tracks):
        log.warning("%s may not be tracked, as %s; run SLEAP's tracking first.", path, doubt)
    return tracks


def _read_animals(path: Path) -> Iterator[Skeletons]:
    with open_hdf5(path) as file:
        parts, tracks = decode_names(read_dataset(path, file["node_names"])), file["tracks"]
        names = (
            decode_names(read_dataset(path, file["track_names"])) if "track_names" in file else []
        )
        usual = _DEFAULT_AXES if file.attrs.get("transpose", True) else _UNTRANSPOSED_AXES
        axes = _read_axes(path, tracks, usual)
        sizes = dict(zip(axes, tracks.shape, strict=False))
        expected = {"xy": 2, "node": len(parts)} | ({"track": len(names)} if len(names) else {})
        if tracks.ndim != 4 or set(axes) != set(usual) or not expected.items() <= sizes.items():
            cause = f"has tracks that are not shaped ({', '.join(axes)})"
            raise InputError(path, f"{cause}; export it with SLEAP's default layout")
        check_extent(path, sizes["frame"], sizes["track"])
        for number in range(sizes["track"]):
            points, scores = _read_track(path, tracks, axes, number), None
            if (stored := file.get("point_scores")) is not None:
                own_axes = _read_axes(path, stored, [axis for axis in axes if axis != "xy"])
                scores = _read_track(path, stored, own_axes, number).reshape(points.shape[:2])
            name = names[number] if len(names) == sizes["track"] else None
            yield Skeletons(name, parts, np.arange(len(points)), points, scores)


def _read_axes(path: Path, dataset: h5py.Dataset, usual: Sequence[str]) -> list[str]:
    """What its attribute `dims` names, as JSON or as an array."""
    stated = decode_names(dataset.attrs.get("dims", usual))
    return [str(axis) for axis in parse_json(path, stated[0])] if len(stated) == 1 else stated


def _read_track(path: Path, dataset: h5py.Dataset, axes: Sequence[str], number: int) -> Floats:
    """One animal's (frames, nodes) or (frames, nodes, 2) values."""
    if dataset.dtype.kind not in "fiu":
        raise TypeError("the values are not numbers")
    check_unpacked_size(path, dataset.nbytes // dataset.shape[axes.index("track")])
    values = dataset[tuple(number if axis == "track" else slice(None) for axis in axes)]
    left = [axis for axis in axes if axis != "track"]
    return values.transpose([left.index(a) for a in _WANTED_AXES if a in left]).astype(float)


FORMAT = TracksFormat(
    "sleap",
    [
        Reader(is_sleap_hdf5, load_sleap_hdf5, Clue.SIGNATURE),
        Reader(is_sleap_project, load_sleap_project, Clue.SIGNATURE),
        Reader(is_sleap_csv, load_sleap_csv),
    ],
    [".h5", ".slp", ".csv"],
)
