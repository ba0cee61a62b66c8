"""Which truth goes with which tracks, when either is named by a folder."""

import os
from contextlib import suppress
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.io.files.natural import sort_naturally
from fishtrack.io.labels.voc_layout import LABEL_FOLDERS, list_annotations
from fishtrack.io.tracks.registry import find_reader

_TRUTH_FILES = ("gt/gt.txt", "gt.txt")
# The most exact format first.
_TRACKS_SUFFIXES = (".parquet", ".csv", ".txt")


def find_truths(path: Path) -> dict[str, Path]:
    """The truth of each sequence by name, in a file, a sequence folder or a tree of those."""
    if not path.exists():
        raise InputError(path, "does not exist; check the path")
    truths: dict[str, Path] = {}
    for truth in _search(path) if path.is_dir() else [path]:
        name = _name_sequence(truth)
        if name in truths:
            cause = f"has the same name as {truths[name]}; evaluate their folders one at a time"
            raise InputError(truth, cause)
        truths[name] = truth
    if not truths:
        raise InputError(path, "holds no gt/gt.txt and no Pascal VOC files; name the truth's file")
    return truths


def find_tracks(path: Path, name: str, *, is_only_sequence: bool) -> Path:
    """One sequence's tracks: `<name>/tracks.*`, `<name>.*`, or another tool's folder `<name>`.

    A lone sequence may also be given its file, or the folder that holds it.
    """
    if not path.is_dir():
        return path
    stems = [f"{name}/tracks", name, *(["tracks"] if is_only_sequence else [])]
    for stem in stems:
        for suffix in _TRACKS_SUFFIXES:
            if (file := path / f"{stem}{suffix}").is_file():
                return file
    for folder in [path / name, *([path] if is_only_sequence else [])]:
        if folder.is_dir():
            with suppress(InputError):
                find_reader(folder)
                return folder
    raise InputError(path, f"holds no {name}/tracks.*; track that sequence, or name the file")


def _search(root: Path) -> list[Path]:
    found, visited = [], set()
    for place, subfolders, _ in os.walk(root, followlinks=True):
        folder = Path(place)
        if folder.resolve() in visited:  # a link that leads back up the tree
            subfolders.clear()
            continue
        visited.add(folder.resolve())
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        files = [folder / name for name in _TRUTH_FILES if (folder / name).is_file()]
        if files or list_annotations(folder):
            found.append(files[0] if files else folder)
            subfolders.clear()
    return sort_naturally(found)


def _name_sequence(truth: Path) -> str:
    if truth.is_file() and truth.stem != "gt":
        return truth.stem
    # Unlike resolve(), this keeps the name of a linked folder.
    folder = Path(os.path.normpath((truth if truth.is_dir() else truth.parent).absolute()))
    return folder.parent.name if folder.name.lower() in LABEL_FOLDERS else folder.name
