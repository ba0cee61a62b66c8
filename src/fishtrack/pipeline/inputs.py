"""What is in the folders that a user names: tracks files, videos, or one recording."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.io.files.natural import sort_naturally
from fishtrack.io.tracks.registry import could_hold_tracks, list_suffixes
from fishtrack.io.video.chapters import group_chapters, read_chapter
from fishtrack.io.video.films import VIDEO_SUFFIXES, list_films
from fishtrack.io.video.folder import find_frame_files
from fishtrack.io.video.playlist import save_playlist
from fishtrack.io.video.sequence import is_sequence
from fishtrack.pipeline.options import Scales
from fishtrack.results import names
from fishtrack.results.folder import name_input

log = logging.getLogger(__name__)


def list_tracks_files(folder: Path) -> dict[str, Path]:
    """By their paths below the folder, without the suffix unless that alone tells two apart."""
    if not folder.is_dir():
        raise InputError(folder, "is not a folder; check the path")
    files = [path for path in folder.rglob("*") if path.is_file() and could_hold_tracks(path)]
    below = [path.relative_to(folder) for path in sort_naturally(files)]
    below = [path for path in below if not any(part.startswith((".", "~$")) for part in path.parts)]
    # A results folder holds one recording, in several formats and among other tables.
    results = {path.parent for path in below if path.name == names.TRACKS}
    below = [path for path in below if path.parent not in results or path.name == names.TRACKS]
    if not below:
        raise InputError(folder, "holds no tracks files")
    stems = Counter(path.with_suffix("") for path in below)
    return {
        (p if stems[p.with_suffix("")] > 1 else p.with_suffix("")).as_posix(): folder / p
        for p in below
    }


def find_clips(sources: Sequence[Path], scales: Scales) -> dict[str, Path]:
    """Each source that is a recording, and the files under each other folder."""
    named: list[tuple[str, Path]] = []
    for source in sources:
        if source.is_dir() and not _is_one_recording(source, scales):
            named += list_tracks_files(source).items()
        else:
            named.append((name_input(source), source))
    counts = Counter(name for name, _ in named)
    return {name if counts[name] == 1 else path.as_posix(): path for name, path in named}


def is_tracks(source: Path, scales: Scales) -> bool:
    """Whether an input of `analyze` is tracks, and not a recording to track."""
    if not source.is_dir():
        suffix, is_described = source.suffix.lower(), bool(scales.format or scales.columns)
        return suffix in list_suffixes() or (is_described and suffix not in VIDEO_SUFFIXES)
    has_pictures = is_sequence(source) or len(find_frame_files(source)) > 1
    return (source / names.TRACKS).is_file() or (
        not has_pictures and _is_one_recording(source, scales)
    )


def expand_video_folders(sources: Sequence[Path]) -> list[Path]:
    """A folder of videos or stacks stands for all of them. A sequence folder is one recording."""
    expanded: list[Path] = []
    for source in sources:
        is_plain = source.is_dir() and not (is_sequence(source) or (source / names.TRACKS).exists())
        videos = list_films(source) if is_plain else []
        expanded += videos if videos and len(find_frame_files(source)) <= len(videos) else [source]
    return expanded


def join_recordings(parts: Sequence[Path], out: Path) -> list[Path]:
    """Write a playlist in `out` for each recording that the files are parts of."""
    recordings, playlists, seen = group_chapters(parts), [], Counter[str]()
    if len(recordings) > 1:
        log.info("By their names, these are %d recordings, which are kept apart.", len(recordings))
    for files in recordings:
        seen[stem := files[0].stem] += 1
        name = stem if seen[stem] == 1 else f"{stem}-{seen[stem]}"
        playlists.append(out / names.PLAYLIST.format(name))
        save_playlist(files, playlists[-1])
    return playlists


def suggest_joining(sources: Sequence[Path]) -> None:
    for first, *rest in group_chapters([source for source in sources if read_chapter(source)]):
        if rest:
            message = "%s and %s are chapters of one recording; add --join to track them as one."
            log.warning(message, first.name, rest[0].name)


def _is_one_recording(folder: Path, scales: Scales) -> bool:
    try:
        scales.read(folder)
    except InputError:
        return False
    return True
