"""The known formats of tracks, and which of them a file or folder is in."""

from functools import cache
from importlib import import_module
from pathlib import Path

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.io.files.binary import is_hdf5
from fishtrack.io.tracks.format import Clue, Reader, TracksFormat

# Among readers with the same clue, the first that recognises a file reads it.
MODULES = (
    "fishtrack.io.tracks.cvat",
    "fishtrack.io.labels.voc",
    "fishtrack.io.tracks.idtrackerai",
    "fishtrack.io.tracks.parquet",
    "fishtrack.io.tracks.deeplabcut",
    "fishtrack.io.tracks.sleap",
    "fishtrack.io.tracks.ethovision",
    "fishtrack.io.tracks.trex",
    "fishtrack.io.tracks.toxtrac",
    "fishtrack.io.tracks.animalta",
    "fishtrack.io.tracks.fasttrack",
    "fishtrack.io.tracks.tracktor",
    "fishtrack.io.tracks.trackmate",
    "fishtrack.io.tracks.viame",
    "fishtrack.io.tracks.zef",
    "fishtrack.io.tracks.csv",
    "fishtrack.io.tracks.mot",
)
# Most files with these suffixes are something else, such as a camera's notes or `Thumbs.db`.
_COMMON_SUFFIXES = (".xml", ".db")


@cache
def get_formats() -> dict[str, TracksFormat]:
    """By name."""
    return {each.name: each for each in (import_module(module).FORMAT for module in MODULES)}


def register_format(format: TracksFormat) -> None:
    """Let `load_tracks` and `save_tracks` know another format, for as long as Python runs."""
    get_formats()[format.name] = format


def list_suffixes() -> set[str]:
    return {suffix for each in get_formats().values() for suffix in each.suffixes}


def could_hold_tracks(path: Path) -> bool:
    """Whether a file that is found in a folder is worth reading as tracks."""
    suffix = path.suffix.lower()
    if suffix not in _COMMON_SUFFIXES:
        return suffix in list_suffixes()
    formats = (each for each in get_formats().values() if suffix in each.suffixes)
    readers = (reader for each in formats for reader in each.readers if reader.clue != Clue.FOLDER)
    return any(reader.recognises(path) for reader in readers)


def find_reader(path: Path, name: str | None = None) -> tuple[str, Reader]:
    """The name and a reader of the named format, or else of the one that recognises the content."""
    formats, is_folder = get_formats(), path.is_dir()
    if name is not None and name.lower() not in formats:
        raise FishtrackError(f"The format must be one of {', '.join(formats)}, not {name!r}.")
    readers = [
        (each.name, reader)
        for each in ([formats[name.lower()]] if name else formats.values())
        for reader in each.readers
        if (reader.clue == Clue.FOLDER) == is_folder
    ]
    for format_name, reader in sorted(readers, key=lambda pair: pair[1].clue):
        if reader.clue > Clue.SIGNATURE and is_hdf5(path):
            cause = "is HDF5, but not from DeepLabCut, idtracker.ai or SLEAP"
            raise InputError(path, f"{cause}; export the tracks as CSV")
        if reader.recognises(path):
            return format_name, reader
    if name and (is_folder or not readers):
        raise InputError(path, f"does not hold {name} tracks; check the path and the format")
    if is_folder:
        cause = "holds no Pascal VOC files, tracks.parquet, or recording from a known tracker"
        raise InputError(path, f"{cause}; name a tracks file")
    return readers[-1] if name else ("csv", formats["csv"].readers[-1])


def find_writer(path: Path, name: str | None = None) -> TracksFormat:
    """The format with this `name`, or else the one that the suffix stands for."""
    writers = {key: each for key, each in get_formats().items() if each.save}
    if name is None:
        by_suffix = {each.saves_as: each for each in writers.values() if each.saves_as}
        if path.suffix.lower() not in by_suffix:
            raise InputError(
                path, f"names no tracks format; end it in one of {', '.join(by_suffix)}"
            )
        return by_suffix[path.suffix.lower()]
    if name.lower() not in writers:
        raise FishtrackError(f"The format must be one of {', '.join(writers)}, not {name!r}.")
    return writers[name.lower()]
