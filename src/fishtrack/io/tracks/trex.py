"""TRex: one `.npz` or CSV file for each animal, in which `inf` means missing."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.binary import list_zip, parse_positive, read_npz, refuse_damage
from fishtrack.io.files.listing import list_files
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import parse_frames

log = logging.getLogger(__name__)

# The bare X and Y are the head, so they come last.
_SOURCES = ("wcentroid", "centroid", "pcentroid", "")
_OWN_NAMES = {"midlinelength", "numpixels", "blobid"} | {
    f"x{source}{unit}" for source in ("wcentroid", "pcentroid") for unit in ("", "cm")
}
_KNOWN_NAMES = {"frame", "time", "x", "y", "xcm", "ycm", *_OWN_NAMES}
_FILE_NAME = re.compile(r"(.*)_(?:fish|id)(\d{1,9})", re.IGNORECASE)
# How far the head is from the centroid, in midline lengths: about, and at the least and most.
_HEAD_REACH, _HEAD_REACHES = 0.4, (0.2, 0.7)
# Unless it is told otherwise, TRex 1 takes the picture to be this wide.
_DEFAULT_WIDTH_CM = 30


def is_trex(path: Path) -> bool:
    if members := list_zip(path):
        return "frame.npy" in members
    layout = peek_layout(path, _KNOWN_NAMES)
    header = set(layout.header if layout else ())
    return "frame" in header and "id" not in header and not _OWN_NAMES.isdisjoint(header)


def list_trex_files(folder: Path) -> list[Path]:
    """One file for each animal of the recording in a folder; none if TRex wrote nothing there."""
    places = [place for place in (folder, folder / "data") if place.is_dir()]
    files = [file for kind in (".csv", ".npz") for at in places for file in list_files(at, [kind])]
    matches = {file: match for file in files if (match := _FILE_NAME.fullmatch(file.stem))}
    # An animal's `.npz` comes later, and so replaces its less exact CSV.
    animals = {(match[1], int(match[2])): file for file, match in matches.items() if is_trex(file)}
    if len(videos := sorted({video for video, _ in animals})) > 1:
        cause = f"holds TRex files of both {videos[0]} and {videos[1]}; give each video a folder"
        raise InputError(folder, cause)
    return [animals[key] for key in sorted(animals)]


def load_trex(path: Path) -> Tracks:
    """Read one animal. Its id is the number in a name such as `video_fish3.npz`."""
    return load_trex_files([path])


def _read_animal(path: Path) -> tuple[Tracks, Mapping[str, float | None]]:
    table, facts = _read_npz(path) if list_zip(path) else (read_table(path, _KNOWN_NAMES), {})
    frame = table.find_columns({"frame": ["frame"]}, ["frame"])["frame"]
    frames = parse_frames(table, frame)
    table.refuse_cells(frame, ~frames.is_first_distinct(), "which already has a row")
    places = [place for source in _SOURCES if (place := _parse_place(table, source)) is not None]
    if not places:
        axis = "Y" if any(_find_axis(table, "x", source) for source in _SOURCES) else "X"
        cause = f"has no {axis} column; export it again with both X and Y in TRex's output fields"
        raise InputError(path, cause)

    numbered = _FILE_NAME.fullmatch(path.stem)
    rows = places[0].with_columns(frame=frames, id=int(numbered[2]) if numbered else 0)
    fps = facts.get("frame_rate")
    if time := table.find_column("time", "time (s)"):
        rows = rows.with_columns(time_s=table.parse_numbers(time).round(6))
        fps = fps or _measure_fps(rows)
    if angle := table.find_column("angle"):
        rows = rows.with_columns(heading=np.degrees(table.parse_numbers(angle)) % 360)
    if missing := table.find_column("missing"):
        rows = rows.filter(table.parse_numbers(missing).fill_null(0) == 0)
    units, body_length = _measure_body(table, places[0], facts.get("cm_per_pixel"))
    return Tracks(rows.drop_nulls(["x", "y"]), fps, body_length, units, y_up=False), facts


def load_trex_files(paths: Sequence[Path]) -> Tracks:
    """Read the animals of one recording."""
    animals, facts = zip(*map(_read_animal, paths), strict=True)
    if len(paths) > 1:
        log.info("%s is read as the %d animals that TRex saved there.", paths[0].parent, len(paths))
    fullest = max(animals, key=len)
    lengths = [
        each.body_length for each in animals if each.body_length and each.units == fullest.units
    ]
    table = pl.concat([each.table for each in animals], how="diagonal")
    length = float(np.median(lengths)) if lengths else None
    return _undo_default_scale(
        paths[0], replace(fullest, table=table, body_length=length), facts[0]
    )


def _undo_default_scale(path: Path, tracks: Tracks, facts: Mapping[str, float | None]) -> Tracks:
    """Back to pixels if the centimetres are TRex's default; a warning if they may be."""
    scale, width = facts.get("cm_per_pixel"), facts.get("video_width")
    if tracks.units != "cm":
        return tracks
    if scale and _is_default_scale(scale, width):
        message = "%s has TRex's default scale, a picture %d cm wide, so it is read in pixels."
        log.warning(message, path, _DEFAULT_WIDTH_CM)
        table = tracks.table.with_columns(pl.col("x", "y") / scale)
        length = tracks.body_length and tracks.body_length / scale
        return replace(tracks, table=table, body_length=length, units="px")
    if not scale and tracks.points[:, 0].max(initial=0) <= _DEFAULT_WIDTH_CM:
        log.warning(
            "%s does not state its scale. Its centimetres are real only if TRex was given one; "
            "by default it takes any picture to be %d cm wide.",
            path,
            _DEFAULT_WIDTH_CM,
        )
    return tracks


def _is_default_scale(cm_per_pixel: float, width: float | None) -> bool:
    pixels = _DEFAULT_WIDTH_CM / cm_per_pixel
    if width:
        return math.isclose(pixels, width, rel_tol=1e-4)
    # A typed scale such as 0.05 gives a whole number of pixels too.
    is_typed = math.isclose(cm_per_pixel, float(f"{cm_per_pixel:.2g}"), rel_tol=1e-6)
    return not is_typed and abs(pixels - np.round(pixels)) < 1e-6 * pixels


def _read_npz(path: Path) -> tuple[Table, dict[str, float | None]]:
    """The arrays that have a value for each frame, and the facts about the video."""
    with refuse_damage(path, "TRex"):
        arrays = read_npz(path)
        shape = (len(arrays["frame"]),)
        columns = {
            name: array.astype(float)
            for name, array in arrays.items()
            if array.shape == shape and array.dtype.kind in "fiub"
        }
    facts = {name: parse_positive(arrays.get(name)) for name in ("frame_rate", "cm_per_pixel")}
    facts["video_width"] = parse_positive(np.ravel(arrays.get("video_size", ()))[:1])
    return Table(path, pl.DataFrame(columns), tuple(map(normalise_name, columns))), facts


def _find_axis(table: Table, axis: str, source: str) -> str | None:
    return table.find_column(f"{axis}{source}", f"{axis}{source}cm")


def _parse_place(table: Table, source: str) -> pl.DataFrame | None:
    x, y = (_find_axis(table, axis, source) for axis in "xy")
    if x is None or y is None:
        return None
    return pl.DataFrame({"x": table.parse_numbers(x), "y": table.parse_numbers(y)})


def _measure_fps(rows: pl.DataFrame) -> float | None:
    timed = rows.select("frame", "time_s").drop_nulls().to_numpy()
    frames, seconds = np.ptp(timed, axis=0) if len(timed) else (0, 0)
    # Times are saved in single precision, which is good for no more digits.
    return float(f"{frames / seconds:.5g}") if seconds else None


def _measure_body(
    table: Table, centres: pl.DataFrame, cm_per_pixel: float | None
) -> tuple[str, float | None]:
    """The units, and the body length in them.

    TRex calls positions cm even when it has no scale, and gives the midline in pixels. Where the
    file omits the scale, the distance from centroid to head shows whether there was one.
    """
    column = table.find_column("midline_length")
    midline = parse_positive(table.parse_numbers(column).median()) if column else None
    if cm_per_pixel:
        return "px" if cm_per_pixel == 1 else "cm", midline and midline * cm_per_pixel
    heads = _parse_place(table, "")
    if heads is None:
        return "cm", None
    offsets = heads - centres
    reach = parse_positive((offsets["x"] ** 2 + offsets["y"] ** 2).sqrt().median())
    if reach and midline and _HEAD_REACHES[0] < reach / midline < _HEAD_REACHES[1]:
        return "px", midline
    return "cm", reach and reach / _HEAD_REACH


FORMAT = TracksFormat(
    "trex",
    [
        Reader(
            list_trex_files, lambda folder: load_trex_files(list_trex_files(folder)), Clue.FOLDER
        ),
        Reader(lambda path: bool(list_zip(path)) and is_trex(path), load_trex, Clue.SIGNATURE),
        Reader(is_trex, load_trex),
    ],
    [".npz", ".csv"],
)
