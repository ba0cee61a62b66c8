"""How large an input may be. `docs/limits.md` lists these, and the real use that they allow."""

from os import PathLike

from fishtrack.core.errors import InputError

MOST_PIXELS = 2**27  # four times 8K
MOST_FRAMES = 10**9  # a year at 30 frames/s
MOST_ROWS = 10**9
MOST_COLUMNS = 100_000
MOST_CELLS = 10**10
MOST_SHEET_CELLS = 2 * 10**8
MOST_FISH = 10_000
MOST_ANIMALS = 100_000  # in a file that keeps room for each in every frame, spurious ones too
MOST_PERIODS = 10_000
MOST_NESTING = 100
MOST_YAML_VALUES = 10**6
MOST_BYTES = 32 * 10**9


class LimitError(InputError):
    """A file that is too large, which unlike a damaged frame must not be passed over."""


def check_limit(path: str | PathLike[str], count: float, most: int, what: str) -> None:
    """Refuse a file that has more than `most` of `what`, a plural such as "rows"."""
    if count > most:
        cause = f"has more than {most:,} {what}, which is fishtrack's limit"
        raise LimitError(path, f"{cause}; check that it is the right file, or make it smaller")


def check_picture_size(path: str | PathLike[str], width: float, height: float) -> None:
    check_limit(path, max(width, height, width * height), MOST_PIXELS, "pixels in a picture")


def check_unpacked_size(path: str | PathLike[str], size: int) -> None:
    check_limit(path, size, MOST_BYTES, "bytes when unpacked")
