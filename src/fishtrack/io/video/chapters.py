"""Cameras' names for the chapters that they split a long recording into."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

# People and converters add words before and after the camera's name.
_NAMINGS = [
    re.compile(rf"(?P<label>.*[\W_])?{pattern}([\W_].*)?", re.IGNORECASE)
    for pattern in (
        r"(?P<kind>G[HXLS])(?P<chapter>\d\d)(?P<recording>\d{4})",  # GoPro, from the HERO6 on
        r"(?P<kind>G)(?:OPR|P(?P<chapter>\d\d))(?P<recording>\d{4})",  # GOPR0042, then GP010042
        r"(?P<kind>G[HX])(?P<recording>[A-Z]{2})(?P<chapter>\d{4})",  # a GoPro that is looping
        r"(?P<kind>DJI)_(?P<recording>\d{4})_(?P<chapter>\d{3})",
    )
]


class Chapter(NamedTuple):
    recording: str
    number: int


def read_chapter(file: Path) -> Chapter | None:
    """None for a name that follows no camera's rule."""
    if found := _match_name(file):
        return Chapter((found["kind"] + found["recording"]).upper(), int(found["chapter"] or 0))
    return None


def group_chapters(files: Sequence[Path]) -> list[list[Path]]:
    """Each recording's files in order. Those that no camera named are one, in the order given."""
    chapters = {file: chapter for file in files if (chapter := read_chapter(file))}
    # Two cameras count alike, and then only folders or labels tell the recordings apart.
    repeated = {chapter.recording for chapter, n in Counter(chapters.values()).items() if n > 1}
    recordings: dict[tuple[str, tuple[Path, str] | None], list[Path]] = defaultdict(list)
    for file in sorted(chapters, key=chapters.__getitem__):
        recording = chapters[file].recording
        found = _match_name(file)
        camera = file.parent, (found and found["label"]) or ""
        recordings[recording, camera if recording in repeated else None].append(file)
    others = [file for file in files if file not in chapters]
    return [*recordings.values(), *([others] if others else [])]


def is_numbered_before(file: Path, other: Path) -> bool:
    """Whether the two are named alike but for their numbers, and `file` has the lower."""
    own, others = (re.split(r"([0-9]+)", str(each)) for each in (file, other))
    return own[::2] == others[::2] and [*map(int, own[1::2])] < [*map(int, others[1::2])]


def _match_name(file: Path) -> re.Match[str] | None:
    return next(filter(None, (naming.fullmatch(file.stem) for naming in _NAMINGS)), None)
