"""A TIFF file of many pages, as microscopes, high-speed cameras and ImageJ save a film."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import PHOTOMETRIC, TiffFile

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_FRAMES, check_limit, check_picture_size
from fishtrack.io.video.stills import LoadStill, Stills

TIFF_SUFFIXES = frozenset({".tif", ".tiff", ".btf"})
_SECONDS = {
    "s": 1,
    "sec": 1,
    "ms": 1e-3,
    "msec": 1e-3,
    "us": 1e-6,
    "µs": 1e-6,
    "min": 60,
    "h": 3600,
}
_SECONDS |= {"second": 1, "seconds": 1, "hr": 3600, "hour": 3600}
_MOST_CHANNELS = 4

# It would print a line for each odd tag of each page.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class TiffStack(Stills):
    """The full-sized pages in order, at the interval that ImageJ's or OME's description states."""

    def __init__(self, path: Path, fps: float | None = None) -> None:
        self.file = path
        with _open_tiff(path) as tiff:
            first = tiff.pages.first
            check_picture_size(path, first.imagewidth, first.imagelength)
            if first.samplesperpixel > _MOST_CHANNELS or first.imagedepth > 1:
                raise InputError(path, "has many planes in a page; save it with a page for each")
            sizes = [size for size in _find_stated_axes(tiff) if size > 1]
            if len(sizes) > 1:
                layout = " x ".join(map(str, sizes))
                cause = f"has several channels or slices for each moment ({layout} pictures)"
                raise InputError(path, f"{cause}; save one of them as a stack of its own")
            claimed, stated_fps = math.prod(sizes), _find_stated_rate(tiff)
            check_limit(path, claimed, MOST_FRAMES, "frames")
            in_block = min(claimed, _count_in_block(tiff))
            self._is_one_block = in_block > 1
            self._pages = range(in_block) if self._is_one_block else _list_full_pages(tiff)
            if tiff.is_ome and 1 < claimed < len(self._pages):
                cause = "holds several series, such as wells or positions"
                raise InputError(path, f"{cause}; save each as a stack of its own")
        super().__init__(path, len(self._pages), fps or stated_fps)
        if not tiff.is_ome:  # whose description counts the pages of the files beside it too
            self.frame_count = max(claimed, len(self._pages))

    @contextmanager
    def _open(self) -> Iterator[LoadStill]:
        with _open_tiff(self.file, explains=False) as tiff:
            yield partial(self._load, tiff)

    def _locate(self, index: int) -> tuple[Path, str]:
        return self.file, f"page {self._pages[index] + 1}"

    def _load(self, tiff: Any, index: int) -> NDArray[Any] | None:
        first = tiff.pages.first
        with suppress(Exception):  # each codec has errors of its own
            if self._is_one_block:
                tiff.filehandle.seek(first.dataoffsets[0] + index * first.nbytes)
                stored = tiff.filehandle.read_array(tiff.byteorder + first.dtype.char, first.size)
                return _to_grey_or_bgr(stored.reshape(first.shape), first)
            page = tiff.pages.get(self._pages[index])
            if page.shape == first.shape and page.size and page.dtype is not None:
                return _to_grey_or_bgr(page.asarray(maxworkers=1), page)
        return None


def is_stack(path: Path) -> bool:
    """Whether this is a TIFF of several frames, and not one picture with thumbnails or channels."""
    if path.suffix.lower() not in TIFF_SUFFIXES:
        return False
    with suppress(InputError), _open_tiff(path) as tiff:
        channels, *others = _find_stated_axes(tiff)
        if math.prod(others) == 1 and 1 < channels <= _MOST_CHANNELS:
            return False
        # The description alone will not do: it may count the frames in the files beside this one.
        in_block = min(channels * math.prod(others), _count_in_block(tiff))
        return in_block > 1 or sum(_is_full(page, tiff) for page in tiff.pages[:3]) > 1
    return False


def find_stacks(files: Sequence[Path]) -> list[Path]:
    """Those that are stacks. A folder of single frames is told by its first and largest file."""
    tiffs = [file for file in files if file.suffix.lower() in TIFF_SUFFIXES and file.is_file()]
    if tiffs and any(map(is_stack, (tiffs[0], max(tiffs, key=lambda file: file.stat().st_size)))):
        return list(filter(is_stack, tiffs))
    return []


@contextmanager
def _open_tiff(path: Path, *, explains: bool = True) -> Iterator[Any]:
    """Unless `explains`, errors of the caller's own pass unchanged."""
    tiff = None
    try:
        with TiffFile(path) as tiff:
            yield tiff
    except InputError:
        raise
    except Exception as error:  # a damaged header can raise almost anything
        if tiff is not None and not explains:
            raise
        raise InputError(path, "is not a readable TIFF file; copy or export it again") from error


def _is_full(page: Any, tiff: Any) -> bool:
    return page.shape == tiff.pages.first.shape and not (page.is_reduced or page.is_mask)


def _list_full_pages(tiff: Any) -> Sequence[int]:
    """Thumbnails come after each frame or at the end, so most files need not be gone through."""
    numbers = range(len(tiff.pages))

    def is_frame(number: int) -> bool:
        with suppress(Exception):
            return _is_full(tiff.pages.get(number), tiff)
        return True  # a damaged page keeps its place

    is_plain = all(map(is_frame, (*numbers[:3], numbers[-1])))
    return numbers if is_plain else list(filter(is_frame, numbers))


def _count_in_block(tiff: Any) -> int:
    """Past 4 GB, ImageJ describes only the first page. This is how many have room from there on."""
    first, is_of_that_kind = tiff.pages.first, tiff.is_imagej or tiff.is_stk or tiff.is_shaped
    if not (is_of_that_kind and len(tiff.pages[:2]) == 1 and first.is_final):
        return 0
    return (tiff.filehandle.size - first.dataoffsets[0]) // first.nbytes


def _find_stated_axes(tiff: Any) -> list[int]:
    """The number of channels that have pages of their own, then the lengths of the other axes."""
    first = tiff.pages.first
    if tiff.is_ome:
        channels, *others = (int(_find_ome(tiff, f"Size{axis}") or 1) for axis in "CZT")
        return [channels // first.samplesperpixel, *others]
    if stated := tiff.imagej_metadata:
        sizes = [int(stated.get(axis, 1)) for axis in ("channels", "slices", "frames")]
        return sizes if math.prod(sizes) > 1 else [1, int(stated.get("images", 1))]
    if tiff.is_stk or (tiff.is_shaped and '"shape"' in first.description):
        # Series are looked up only in a file of one page, as that goes through every page.
        stated = tiff.series[0].shape if len(tiff.pages[:2]) == 1 else _find_shape(first)
        return [1, *[size for size in stated if size > 1][: -len(first.shape)]]
    return [1]


def _find_shape(page: Any) -> list[int]:
    found = re.search(r'"shape": \[([\d, ]+)\]', page.description)
    return [int(size) for size in found[1].split(",")] if found else []


def _find_stated_rate(tiff: Any) -> float | None:
    """ImageJ's `fps` is only the speed of its player, and is not taken."""
    if tiff.is_ome:
        interval, unit = _find_ome(tiff, "TimeIncrement"), _find_ome(tiff, "TimeIncrementUnit")
    else:
        interval, unit = map((tiff.imagej_metadata or {}).get, ("finterval", "tunit"))
    with suppress(ValueError):
        interval_s = float(interval or 0) * _SECONDS.get(unit or "s", 0)
        if 1e-9 < interval_s < math.inf:
            return 1 / interval_s
    return None


def _find_ome(tiff: Any, attribute: str) -> str | None:
    found = re.search(rf"""\s{attribute}=["']([^"']*)""", tiff.pages.first.description)
    return found[1] if found else None


def _to_grey_or_bgr(pixels: NDArray[Any], page: Any) -> NDArray[Any]:
    if page.axes == "SYX":
        pixels = np.moveaxis(pixels, 0, -1)
    if page.photometric == PHOTOMETRIC.PALETTE:
        colours = page.colormap.T
        pixels = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)[pixels]
    if pixels.dtype == bool:
        pixels = pixels * np.uint8(255)
    if pixels.ndim == 3:
        pixels = pixels[..., 2::-1] if pixels.shape[2] >= 3 else pixels[..., 0]
    if page.photometric == PHOTOMETRIC.MINISWHITE and pixels.dtype.kind == "u":
        pixels = ~pixels
    return np.ascontiguousarray(pixels)
