"""`fishtrack convert`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli.arguments import Columns, From
from fishtrack.core.errors import InputError

Source = Annotated[
    Path,
    typer.Argument(
        metavar="IN",
        help="Tracks from fishtrack, DeepLabCut, SLEAP, idtracker.ai, TRex, EthoVision, ToxTrac, "
        "AnimalTA, FastTrack, Tracktor, TrackMate, VIAME, CVAT or 3D-ZeF, "
        "or as MOTChallenge, Pascal VOC or a plain table.",
    ),
]
Target = Annotated[
    Path,
    typer.Argument(
        metavar="OUT", help="A .parquet, .csv, .txt (MOTChallenge) or .xml (CVAT) file."
    ),
]


def convert(
    source: Source,
    target: Target,
    format: Annotated[
        str | None,
        typer.Option(
            help="What to write, whatever OUT ends in: parquet, csv, mot, cvat, deeplabcut."
        ),
    ] = None,
    fps: Annotated[float | None, typer.Option(help="Frames per second.")] = None,
    body_length: Annotated[
        float | None, typer.Option(help="A fish's length, in the file's units.")
    ] = None,
    source_format: From = None,
    columns: Columns = None,
) -> None:
    """Write any tracker's tracks as Parquet, CSV, MOTChallenge, CVAT or DeepLabCut CSV."""
    from fishtrack.io.tracks import load_tracks, save_tracks
    from fishtrack.io.tracks.registry import find_reader

    tracks = load_tracks(
        source, fps=fps, body_length=body_length, format=source_format, columns=columns
    )
    if _would_overwrite(source, target):
        raise InputError(target, "is the input, or a part of it; choose another name for OUT")
    save_tracks(tracks, target, format=format)
    facts = [f"{tracks.table['id'].n_unique():,} ids", f"{len(tracks):,} rows in {tracks.units}"]
    facts.append(f"{tracks.fps:g} frames/s" if tracks.fps else "no frame rate (see --fps)")
    if columns is None:
        facts.append(f"read as {find_reader(source, source_format)[0]}")
    print(f"{target}: {', '.join(facts)}")


def _would_overwrite(source: Path, target: Path) -> bool:
    try:
        target = target.resolve()
        return target.exists() and any(map(source.samefile, [target, *target.parents]))
    except (OSError, RuntimeError):  # the writer names what is wrong with such a path
        return False
