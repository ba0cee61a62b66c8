"""TrackMate: its table of spots, its exported tracks (XML), and its whole session (XML)."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import REQUIRED_COLUMNS, Tracks
from fishtrack.io.files.binary import parse_positive
from fishtrack.io.files.documents import parse_xml, peek_xml_root
from fishtrack.io.files.text import read_text
from fishtrack.io.tables.delimited import peek_layout, read_table
from fishtrack.io.tables.table import Table, normalise_name
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat
from fishtrack.io.tracks.parsing.columns import parse_frames, parse_tracks
from fishtrack.io.tracks.plain_table import add_columns

log = logging.getLogger(__name__)

_COLUMNS = {"frame": "FRAME", "id": "TRACK_ID"} | {a: f"POSITION_{a.upper()}" for a in "xyzt"}
_UNITS = {"": "px", "pixel": "px", "micron": "µm", "um": "µm", "\u03bcm": "µm"}
_SECONDS = {"s": 1, "sec": 1, "second": 1, "ms": 1e-3, "msec": 1e-3, "min": 60, "h": 3600}
_MORE_HEADER_ROWS = 3  # long names, short names and units


def is_trackmate_xml(path: Path) -> bool:
    return peek_xml_root(path) in ("TrackMate", "Tracks")


def is_trackmate_csv(path: Path) -> bool:
    layout = peek_layout(path, _COLUMNS.values())
    return layout is not None and {"trackid", "positionx", "positiony"} <= set(layout.header)


def load_trackmate_csv(path: Path) -> Tracks:
    table = read_table(path, _COLUMNS.values())
    spellings = {name: [column] for name, column in _COLUMNS.items()}
    table = table.select(table.find_columns(spellings, REQUIRED_COLUMNS))
    is_near_top = pl.int_range(len(table), eager=True) < _MORE_HEADER_ROWS
    is_header = is_near_top & ~table.cells["x"].str.contains(r"\d").fill_null(False)
    headers = table.cells.filter(is_header).rows(named=True)
    units = next((row for row in headers if (row["x"] or "").startswith("(")), {})
    table, interval = table.filter(~is_header), None
    if "t" in table.header:
        interval = parse_positive(
            (table.parse_numbers("t") / table.parse_numbers("frame")).median()
        )
    return _parse_spots(table, units.get("x"), interval, units.get("t") or "sec")


def load_trackmate_xml(path: Path) -> Tracks:
    root = parse_xml(path, read_text(path))
    if (model := root.find("Model")) is not None:
        rows, space, time = _list_spots(model), model.get("spatialunits"), model.get("timeunits")
        picture = root.find("Settings/ImageData")
        interval = None if picture is None else picture.get("timeinterval")
    else:
        rows = [
            (spot.get("t"), str(number), *map(spot.get, "xyz"))
            for number, particle in enumerate(root.findall("particle"))
            for spot in particle.findall("detection")
        ]
        space, time, interval = map(root.get, ("spaceUnits", "timeUnits", "frameInterval"))
    names = (*REQUIRED_COLUMNS, "z")
    cells = pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")
    return _parse_spots(Table(path, cells, names), space, parse_positive(interval), time)


def _list_spots(model: Element) -> list[tuple[str | None, ...]]:
    """Frame, track, x, y and z. Tracks that the user filtered out count as none."""
    kept = {each.get("TRACK_ID") for each in model.findall("FilteredTracks/TrackID")}
    track_of = {
        edge.get(end): track.get("TRACK_ID")
        for track in model.findall("AllTracks/Track")
        if track.get("TRACK_ID") in kept or model.find("FilteredTracks") is None
        for edge in track.findall("Edge")
        for end in ("SPOT_SOURCE_ID", "SPOT_TARGET_ID")
    }
    return [
        (spot.get("FRAME"), track_of.get(spot.get("ID")), *(spot.get(_COLUMNS[a]) for a in "xyz"))
        for spot in model.findall("AllSpots/SpotsInFrame/Spot")
    ]


def _parse_spots(
    table: Table, space: str | None, interval: float | None, time: str | None
) -> Tracks:
    is_linked = (table.cells["id"].str.to_lowercase() != "none").fill_null(False)
    if not is_linked.any():
        raise InputError(table.path, "has no spot in a track; run TrackMate's tracker first")
    if not is_linked.all():
        log.info("%s: %d spots in no track are left out.", table.path, (~is_linked).sum())
    table = table.filter(is_linked)
    keys = pl.DataFrame({"frame": parse_frames(table, "frame"), "id": table.cells["id"]})
    complaint = "a track with two spots in one frame; track again without splitting or merging"
    table.refuse_cells("id", keys.is_duplicated(), complaint)
    rows = table.select({name: name for name in REQUIRED_COLUMNS})
    if "z" in table.header and (depths := table.parse_numbers("z")).n_unique() > 1:
        rows = add_columns(rows, {"z": depths})
    unit = normalise_name(space or "").removesuffix("s")
    fps = _compute_fps(interval, time)
    return replace(parse_tracks(rows), fps=fps, units=_UNITS.get(unit, unit), y_up=False)


def _compute_fps(interval: float | None, unit: str | None) -> float | None:
    """None for an interval of one second too, which is what ImageJ gives a film without one."""
    name = normalise_name(unit or "")
    seconds = (interval or 0) * _SECONDS.get(name, _SECONDS.get(name.removesuffix("s"), 0))
    if not seconds or math.isclose(seconds, 1):
        return None
    return parse_positive(f"{1 / seconds:.6g}")


FORMAT = TracksFormat(
    "trackmate",
    [
        Reader(is_trackmate_xml, load_trackmate_xml, Clue.SIGNATURE),
        Reader(is_trackmate_csv, load_trackmate_csv),
    ],
    [".csv", ".xml"],
)
