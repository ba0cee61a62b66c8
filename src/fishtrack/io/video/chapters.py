"""Cameras' names for the chapters that they split a long recording into."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

_NAMINGS = [
    re.compile(pattern, re.IGNORECASE)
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
    for naming in _NAMINGS:
        if found := naming.fullmatch(file.stem):
            return Chapter((found["kind"] + found["recording"]).upper(), int(found["chapter"] or 0))
    return None


def group_chapters(files: Sequence[Path]) -> list[list[Path]]:
    """Each recording's files in order. Those that no camera named are one, in the order given."""
    chapters = {file: chapter for file in files if (chapter := read_chapter(file))}
    # Two cameras count alike, and then only their folders tell the recordings apart.
    repeated = {chapter.recording for chapter, n in Counter(chapters.values()).items() if n > 1}
    recordings: dict[tuple[str, Path | None], list[Path]] = defaultdict(list)
    for file in sorted(chapters, key=chapters.__getitem__):
        recording = chapters[file].recording
        recordings[recording, file.parent if recording in repeated else None].append(file)
    others = [file for file in files if file not in chapters]
    return [*recordings.values(), *([others] if others else [])]
