"""The files of a tracked recording, written from its blocks without holding them all."""

import logging
from dataclasses import replace
from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.stored.parts import Parts
from fishtrack.io.tables.csv_table import load_result, save_csv
from fishtrack.io.tracks import load_tracks, save_tracks
from fishtrack.io.tracks.mot import format_mot
from fishtrack.io.tracks.parquet import save_parquet
from fishtrack.io.video import Video
from fishtrack.plots.overlay import save_overlay
from fishtrack.plots.paths import save_paths_picture
from fishtrack.results import names
from fishtrack.results.corrections import refresh_corrected
from fishtrack.results.folder import find_tracked_video, load_run

log = logging.getLogger(__name__)

_MOST_ROWS_DRAWN = 200_000


def save_in_parts(facts: Tracks, parts: Parts, rows: list[int], folder: Path) -> Tracks:
    """Write `tracks.*` from parts with these counts of rows. Returns a thinned copy to draw."""
    stride, drawn = 1 + sum(rows) // _MOST_ROWS_DRAWN, []
    # Nested, so that a disk that fills up leaves all three files as they were.
    with (
        write_atomically((folder / names.TRACKS).with_suffix(".csv")) as csv_path,
        write_atomically((folder / names.TRACKS).with_suffix(".txt")) as mot_path,
    ):
        with csv_path.open("wb") as csv_file, mot_path.open("wb") as mot_file:
            for number in range(len(rows)):
                part = Tracks(parts.load(number))
                csv_file.write(part.table.write_csv(include_header=not number).encode())
                mot_file.write(format_mot(part))
                drawn.append(
                    part.table.filter(pl.col("frame") % stride == 0).with_columns(
                        pl.col("frame") // stride
                    )
                )
        save_parquet(
            facts, folder / names.TRACKS, [parts.get_path(number) for number in range(len(rows))]
        )
    return replace(facts, table=pl.concat(drawn))


def save_in_each_format(tracks: Tracks, path: Path) -> None:
    for suffix in names.TRACKS_SUFFIXES:
        save_tracks(tracks, path.with_suffix(suffix))


def save_beside_tracks(
    video: Video, drawn: Tracks, doubts: pl.DataFrame | None, folder: Path
) -> None:
    """The doubts, the picture of the paths, and the corrected tracks if they still hold."""
    refresh_corrected(folder)
    if doubts is None:
        (folder / names.DOUBTS).unlink(missing_ok=True)  # it would speak of other ids
    else:
        save_csv(doubts, folder / names.DOUBTS)
    backdrop = video.read(video.first).require_picture().bgr if video.has_pixels else None
    save_paths_picture(drawn, folder / names.PATHS, backdrop)


def list_track_outputs() -> list[str]:
    """The files that must be as tracking left them, for its results to be used again."""
    tracks = [Path(names.TRACKS).with_suffix(each).name for each in names.TRACKS_SUFFIXES]
    return [*tracks, names.PATHS, names.GALLERY, names.RUN]


def copy_tracks(tracks: Tracks, source: Path, folder: Path) -> None:
    """Give a folder its own copy of the tracks from `source`, unless that is what they are."""
    if source.resolve() in (folder.resolve(), (folder / names.TRACKS).resolve()):
        return
    if load_run(folder):
        raise InputError(folder, "holds a video's tracks, which stay; choose another --out")
    save_tracks(tracks, folder / names.TRACKS)
    doubts = (source if source.is_dir() else source.parent) / names.DOUBTS
    if find_tracked_video(source) and doubts.is_file():
        save_csv(load_result(doubts), folder / names.DOUBTS)


def update_overlay(video: Video, folder: Path, *, is_wanted: bool) -> None:
    overlay, tracks = folder / names.OVERLAY, folder / names.TRACKS
    if overlay.exists() and overlay.stat().st_mtime_ns >= tracks.stat().st_mtime_ns:
        return
    if is_wanted:
        save_overlay(video, load_tracks(tracks), overlay)
    elif overlay.exists():
        log.warning("%s shows an earlier run; give --overlay to draw it again.", overlay)
