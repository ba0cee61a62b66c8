"""The files of a tracked recording, written from its blocks without holding them all."""

import logging
from dataclasses import replace
from pathlib import Path

import polars as pl

from fishtrack.core.tracks import Tracks
from fishtrack.io.atomic import write_atomically
from fishtrack.io.csv_table import save_csv
from fishtrack.io.mot import format_mot
from fishtrack.io.parquet import save_parquet
from fishtrack.io.parts import Parts
from fishtrack.io.tracks import load_tracks
from fishtrack.io.video import Video
from fishtrack.pipeline.corrections import refresh_corrected
from fishtrack.pipeline.runs import TRACKS_FILE
from fishtrack.report.overlay import save_overlay
from fishtrack.report.paths import save_paths_picture

log = logging.getLogger(__name__)

_MOST_ROWS_DRAWN = 200_000


def save_in_parts(facts: Tracks, parts: Parts, rows: list[int], folder: Path) -> Tracks:
    """Write `tracks.*` from parts with these counts of rows. Returns a thinned copy to draw."""
    stride, drawn = 1 + sum(rows) // _MOST_ROWS_DRAWN, []
    # Nested, so that a disk that fills up leaves all three files as they were.
    with (
        write_atomically(folder / "tracks.csv") as csv_path,
        write_atomically(folder / "tracks.txt") as mot_path,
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
            facts, folder / TRACKS_FILE, [parts.get_path(number) for number in range(len(rows))]
        )
    return replace(facts, table=pl.concat(drawn))


def save_beside_tracks(
    video: Video, drawn: Tracks, doubts: pl.DataFrame | None, folder: Path
) -> None:
    """The doubts, the picture of the paths, and the corrected tracks if they still hold."""
    refresh_corrected(folder)
    if doubts is None:
        (folder / "doubts.csv").unlink(missing_ok=True)  # it would speak of other ids
    else:
        save_csv(doubts, folder / "doubts.csv")
    backdrop = video.read(0).require_picture().bgr if video.has_pixels else None
    save_paths_picture(drawn, folder / "paths.png", backdrop)


def update_overlay(video: Video, folder: Path, *, is_wanted: bool) -> None:
    overlay, tracks = folder / "overlay.mp4", folder / TRACKS_FILE
    if overlay.exists() and overlay.stat().st_mtime_ns >= tracks.stat().st_mtime_ns:
        return
    if is_wanted:
        save_overlay(video, load_tracks(tracks), overlay)
    elif overlay.exists():
        log.warning("%s shows an earlier run; give --overlay to draw it again.", overlay)
