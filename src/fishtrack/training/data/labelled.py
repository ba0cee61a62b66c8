"""Labelled pictures, whatever layout they came in."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks

log = logging.getLogger(__name__)

_LEAST_SIDE_PX = 0.5


@dataclass(frozen=True, eq=False)
class LabelledPicture:
    """A picture file of `size` (width, height), its (n, 4) `boxes`, and (n,) `ids` if any.

    `view` holds pictures from the same fixed camera, from which the empty scene is learnt.
    """

    path: Path
    size: tuple[int, int]
    boxes: Floats
    ids: Ints | None = None
    view: tuple[Path, ...] = ()


@dataclass(frozen=True, eq=False)
class LabelledSet:
    """One sequence, or one folder of stills. It is never parted between splits.

    Attributes:
        source: what `fishtrack track` opens to track the sequence; None for stills.
        truth: the sequence's true tracks; None for stills.
        weight: how often each picture is drawn in an epoch, on average.
    """

    name: str
    pictures: Sequence[LabelledPicture]
    source: Path | None = None
    truth: Tracks | None = None
    fps: float | None = None
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Splits:
    """`title` says what the data is, wherever a figure from it is shown."""

    title: str
    train: Sequence[LabelledSet]
    val: Sequence[LabelledSet]
    test: Sequence[LabelledSet]


def measure_picture(path: Path) -> tuple[int, int]:
    """(width, height) of the upright picture, from its header."""
    try:
        with Image.open(path) as image:
            # Only JPEG keeps the tag in its header; looking for it in a PNG decodes the picture.
            turn = (
                image.getexif().get(ExifTags.Base.Orientation, 1) if image.format == "JPEG" else 1
            )
            return (image.height, image.width) if turn > 4 else image.size
    except (OSError, ValueError, Image.DecompressionBombError):
        raise InputError(path, "is not a readable picture") from None


def label_picture(
    path: Path, size: tuple[int, int], boxes: Floats, ids: Ints | None, origin: str
) -> LabelledPicture:
    """Cut boxes to the picture. One with nothing left is reported under `origin` and left out."""
    inside = boxes.reshape(-1, 2, 2).clip(0, size).reshape(-1, 4)
    usable = (inside[:, 2:] - inside[:, :2]).min(axis=1) >= _LEAST_SIDE_PX
    for index in np.flatnonzero(~usable):
        message = "%s: box %d has no area inside its %dx%d picture, and is left out."
        log.warning(message, origin, index + 1, *size)
    return LabelledPicture(path, size, inside[usable], None if ids is None else ids[usable])
