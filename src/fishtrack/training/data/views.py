"""Which labelled pictures show one view, and so can give the empty scene."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.frames import Picture
from fishtrack.detection.ground import FEWEST_PICTURES
from fishtrack.io.video.base import spread_evenly
from fishtrack.io.video.images import load_image
from fishtrack.training.data.labelled import LabelledPicture, LabelledSet, Splits

_THUMBNAIL = (64, 48)
_LEAST_CORRELATION = 0.55
_MOST_PICTURES = 11


def find_views(splits: Splits) -> Splits:
    """Give each picture its `view`, if enough others in its set are from one fixed camera."""

    def search(sets: Sequence[LabelledSet]) -> list[LabelledSet]:
        return [replace(each, pictures=group_by_view(each.pictures)) for each in sets]

    return replace(splits, train=search(splits.train), val=search(splits.val))


def group_by_view(pictures: Sequence[LabelledPicture]) -> list[LabelledPicture]:
    """The pictures, with a `view` wherever their fine detail lines up with that of others."""
    if len(pictures) < FEWEST_PICTURES:
        return list(pictures)
    details = np.stack([_describe_detail(picture.path) for picture in pictures])
    sizes = np.array([picture.size for picture in pictures])
    grouped, is_free = list(pictures), np.ones(len(pictures), bool)
    for first in range(len(pictures)):
        if not is_free[first]:
            continue
        is_alike = details @ details[first] > _LEAST_CORRELATION
        alike = np.flatnonzero(is_alike & (sizes == sizes[first]).all(axis=1))
        if len(alike) >= FEWEST_PICTURES:
            view = tuple(
                pictures[alike[at]].path for at in spread_evenly(_MOST_PICTURES, len(alike))
            )
            for index in alike[is_free[alike]]:
                grouped[index] = replace(pictures[index], view=view)
            is_free[alike] = False
    return grouped


def _describe_detail(path: Path) -> Floats:
    """A unit vector of the signs of a thumbnail's edges, so that no few strong ones decide."""
    small = cv2.resize(Picture(load_image(path)).grey, _THUMBNAIL, interpolation=cv2.INTER_AREA)
    edges = np.tanh(cv2.Laplacian(small, cv2.CV_32F) / 6).ravel()
    return edges / (np.linalg.norm(edges) + 1e-9)
