"""A set-up that was drawn on one recording, laid on another whose plate stands a little apart."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.setup import Arena, Setup

log = logging.getLogger(__name__)

UNMOVED: Floats = np.eye(2, 3)
_TURNS = (0, -1.5, 1.5, -3, 3, -4.5, 4.5, -6, 6)  # degrees
_REACH_SHARE = 0.15
_LEAST_LIKENESS, _LEAST_GAIN = 0.5, 0.02
_LEAST_MOVE_PX = 0.75
_REFINING = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 60, 1e-5)


def find_zoom(drawn_on: tuple[int, int], size: Sequence[int]) -> Floats:
    """The (2, 3) matrix to the same view at another size. Another shape is refused."""
    across, down = np.divide(size, drawn_on)
    if not np.isclose(across, down, rtol=0.01):
        sizes = "The set-up is for {}x{} pixels and the video has {}x{}".format(*drawn_on, *size)
        raise FishtrackError(f"{sizes}; draw it again on this video.")
    return UNMOVED * np.array([[across], [down]])


def find_placement(reference: Image, drawn_on: tuple[int, int], grey: Image, name: str) -> Floats:
    """The (2, 3) matrix from a picture of the size `drawn_on` to the (height, width) `grey`.

    `reference` is that picture, at any size. Warns if the two do not look alike.
    """
    size = np.array(grey.shape[::-1])
    zoom = find_zoom(drawn_on, grey.shape[::-1])
    before = _bring_out_walls(reference)
    after = _bring_out_walls(cv2.resize(grey, reference.shape[::-1], interpolation=cv2.INTER_AREA))
    likeness, matrix = _register(before, after)
    if likeness < _LEAST_LIKENESS:
        message = "%s: the scene is unlike that of the set-up, which is left where it was drawn."
        log.warning(message, name)
        return zoom
    # From the small pictures' pixel centres to the frames' pixel edges.
    to_frame = np.diag([*(size / reference.shape[::-1]), 1]) @ [[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]]
    moved = (to_frame @ np.r_[matrix, [[0, 0, 1]]] @ np.linalg.inv(to_frame))[:2]
    corners = np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * size
    reach = np.linalg.norm(_apply(moved, corners) - corners, axis=1).max()
    if reach < _LEAST_MOVE_PX:
        return zoom
    log.info("%s: the set-up is moved by up to %.0f px, to follow the scene.", name, reach)
    return moved @ np.r_[zoom, [[0, 0, 1]]]


def move_setup(setup: Setup, placement: Floats) -> Setup:
    """With every place taken through a (2, 3) matrix."""
    drawn = [*(setup.wall or ()), *(each.outline for each in setup.arenas)]
    middle_x = np.concatenate(drawn)[:, 0].mean() if drawn else 0
    return replace(
        setup,
        px_per_cm=setup.px_per_cm
        and setup.px_per_cm * float(np.linalg.det(placement[:, :2])) ** 0.5,
        wall=setup.wall and [_apply(placement, each) for each in setup.wall],
        surface_y=None
        if setup.surface_y is None
        else float(placement[1] @ (middle_x, setup.surface_y, 1)),
        zones={
            name: [_apply(placement, each) for each in own] for name, own in setup.zones.items()
        },
        arenas=[Arena(each.name, _apply(placement, each.outline)) for each in setup.arenas],
    )


def _apply(matrix: Floats, points: Floats) -> Floats:
    return points @ matrix[:, :2].T + matrix[:, 2]


def _bring_out_walls(grey: Image) -> Image:
    """Without the light's slow changes, which stay with the camera when the plate moves."""
    levels = np.log(grey.astype(np.float32) + 8)
    return cv2.GaussianBlur(levels, (0, 0), 1) - cv2.GaussianBlur(levels, (0, 0), 8)


def _register(before: Image, after: Image) -> tuple[float, Floats]:
    """How alike they are, up to 1, and the turn and shift from the one to the other.

    The whole of a plate is compared, so a shift by one well loses a row and fits less well.
    """
    height, width = before.shape
    reach = round(_REACH_SHARE * max(width, height))
    padded, best, start = np.pad(after, reach), -np.inf, UNMOVED
    norm = max(float(np.linalg.norm(before) * np.linalg.norm(after)), 1e-9)
    for degrees in _TURNS:
        turn = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, 1)
        scores = cv2.matchTemplate(
            padded, cv2.warpAffine(before, turn, (width, height)), cv2.TM_CCORR
        )
        _, score, _, place = cv2.minMaxLoc(scores)
        if (score := score / norm) > best + _LEAST_GAIN * bool(degrees):
            best, start = score, turn + np.c_[np.zeros((2, 2)), np.subtract(place, reach)]
    try:
        likeness, matrix = cv2.findTransformECC(
            before, after, start.astype(np.float32), cv2.MOTION_EUCLIDEAN, _REFINING
        )
    except cv2.error:  # it did not converge
        return best, start
    return likeness, matrix.astype(float)
