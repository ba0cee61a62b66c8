"""The files of a folder, by kind."""

from collections.abc import Collection
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.io.files.natural import sort_naturally

# The commonest first, as some callers try them in turn.
IMAGE_SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff"),
    *(".pgm", ".ppm", ".pnm", ".webp", ".jp2"),
)


def list_files(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """The folder's files of these kinds in natural order, without hidden ones such as `._img1`."""
    try:
        named = (p for p in folder.iterdir() if p.suffix.lower() in suffixes and p.name[0] != ".")
        return sort_naturally(path for path in named if not path.is_dir())
    except OSError as error:
        raise InputError(folder, f"cannot be listed ({error.strerror}); check the path") from error


def list_images(folder: Path) -> list[Path]:
    return list_files(folder, IMAGE_SUFFIXES)
