"""The set-up file: what `fishtrack setup` saves, and `--setup` reads."""

import base64
import binascii
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.limits import MOST_FISH, check_picture_size
from fishtrack.core.outlines import measure_area
from fishtrack.core.setup import Arena, Event, Outlines, Period, Setup
from fishtrack.io.stored.records import open_record, save_record

KIND, FORMAT_VERSION = "setup", 1
REFERENCE_SIDE_PX = 320
_NUMBERS = ("px_per_cm", "surface_y", "start_s", "end_s", "bin_s")
_WORDS = ("assay", "side")
_OTHERS = (
    "fish",
    "wall",
    "zones",
    "arenas",
    "periods",
    "events",
    "frame_size",
    "reference",
    "ruler",
)
_MOST_CORNERS, _FARTHEST_PX = 10_000, 1e6


@dataclass(frozen=True, eq=False)
class SavedSetup:
    """A set-up, with what it was drawn on.

    Attributes:
        frame_size: the (width, height) of that picture.
        reference: that picture in grey, at most `REFERENCE_SIDE_PX` a side, to place it on others.
        ruler: for the page to show again: the two ends' x and y, and the length in centimetres.
    """

    setup: Setup
    frame_size: tuple[int, int] | None = None
    reference: Image | None = None
    ruler: tuple[float, ...] | None = None


def save_setup(saved: SavedSetup, path: Path) -> None:
    save_record(path, KIND, FORMAT_VERSION, describe_setup(saved))


def load_setup(path: Path) -> SavedSetup:
    """Raises InputError for a file that is damaged, or whose values make no sense."""
    with open_record(path, KIND, FORMAT_VERSION) as record:
        try:
            saved = parse_setup({k: v for k, v in record.items() if not k.startswith("format")})
        except (FishtrackError, binascii.Error) as error:
            raise InputError(path, str(error)) from error
    check_picture_size(path, *saved.frame_size or (0, 0))
    return saved


def describe_setup(saved: SavedSetup) -> dict[str, Any]:
    """As plain values, which `parse_setup` takes."""
    setup, reference = saved.setup, saved.reference

    def spell(outlines: Outlines) -> list[Any]:
        """Without the slivers that a mask may leave."""
        return [rounded.tolist() for each in outlines if measure_area(rounded := np.round(each, 4))]

    return {name: getattr(setup, name) for name in (*_NUMBERS, *_WORDS, "fish")} | {
        "wall": spell(setup.wall or ()) or None,
        "zones": {name: kept for name, each in setup.zones.items() if (kept := spell(each))},
        "arenas": [
            {"name": each.name, "outline": np.round(each.outline, 4).tolist()}
            for each in setup.arenas
        ],
        "periods": [*map(asdict, setup.periods)],
        "events": [*map(asdict, setup.events)],
        "frame_size": saved.frame_size,
        "ruler": saved.ruler,
        "reference": None
        if reference is None
        else {
            "size": reference.shape[::-1],
            "grey": base64.b64encode(reference.tobytes()).decode(),
        },
    }


def parse_setup(plain: Mapping[str, Any]) -> SavedSetup:
    """Raises FishtrackError for a value that makes no sense, and built-in errors for damage."""
    if unknown := set(plain) - {*_NUMBERS, *_WORDS, *_OTHERS}:
        raise FishtrackError(f"A set-up has no {min(unknown)!r}; check its spelling.")
    given = {name: value for name, value in plain.items() if value is not None}
    if "fish" in given and not (type(given["fish"]) is int and 1 <= given["fish"] <= MOST_FISH):
        raise FishtrackError(f"The number of fish must be from 1 to {MOST_FISH:,}.")
    numbers: dict[str, Any] = {
        name: _parse_number(given[name]) for name in _NUMBERS if name in given
    }
    setup = Setup(
        wall=[_parse_outline(each, "The wall") for each in given.get("wall", ())] or None,
        zones={
            _parse_name(name): [
                _parse_outline(each, f"The zone {name!r}") for each in outlines or [[]]
            ]
            for name, outlines in given.get("zones", {}).items()
        },
        arenas=[
            Arena(
                _parse_name(each["name"]),
                _parse_outline(each["outline"], f"The arena {each['name']!r}"),
            )
            for each in given.get("arenas", ())
        ],
        periods=[
            Period(
                _parse_name(each["name"]),
                _parse_number(each["start_s"]),
                _parse_number(each["end_s"]),
            )
            for each in given.get("periods", ())
        ],
        events=[
            Event(_parse_name(each["name"]), _parse_number(each["time_s"]))
            for each in given.get("events", ())
        ],
        **numbers,
        **{name: given[name] for name in (*_WORDS, "fish") if name in given},
    )
    size = _parse_size(given["frame_size"]) if "frame_size" in given else None
    reference = None
    if "reference" in given:
        pixels = np.frombuffer(
            base64.b64decode(given["reference"]["grey"], validate=True), np.uint8
        )
        reference = pixels.reshape(_parse_size(given["reference"]["size"])[::-1])
    return SavedSetup(
        setup, size, reference, tuple(map(_parse_number, given.get("ruler", ()))) or None
    )


def shrink_reference(grey: Image) -> Image:
    """A (height, width) picture, at the size that a set-up keeps."""
    scale = min(1, REFERENCE_SIDE_PX / max(grey.shape))
    size = [max(1, round(side * scale)) for side in grey.shape[::-1]]
    return cv2.resize(grey, size, interpolation=cv2.INTER_AREA)


def _parse_name(name: Any) -> str:
    if not (isinstance(name, str) and name.strip()):
        raise FishtrackError(f"{name!r} is not a name.")
    return name.strip()


def _parse_number(value: Any) -> float:
    if type(value) not in (int, float) or not np.isfinite(float(value)):
        raise FishtrackError(f"{value!r} is not a number.")
    return float(value)


def _parse_size(sides: Any) -> tuple[int, int]:
    width, height = (int(_parse_number(side)) for side in sides)
    if min(width, height) < 1:
        raise FishtrackError(f"{sides} is not the size of a picture.")
    return width, height


def _parse_outline(corners: Any, title: str) -> Floats:
    outline = np.array([[_parse_number(x), _parse_number(y)] for x, y in corners])
    if (
        not 3 <= len(outline) <= _MOST_CORNERS
        or np.abs(outline).max() > _FARTHEST_PX
        or not measure_area(outline)
    ):
        raise FishtrackError(f"{title} needs from 3 to {_MOST_CORNERS:,} corners round an area.")
    return outline
