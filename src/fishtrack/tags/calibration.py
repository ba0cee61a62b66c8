"""A camera's lens, from views of a chessboard (Zhang's method, in OpenCV)."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.camera import Camera
from fishtrack.core.errors import FishtrackError

log = logging.getLogger(__name__)

_LEAST_VIEWS = 3
_SEARCH_SIDE_PX = 1280
_BAD_VIEW_PX, _BAD_VIEW_RATIO = 0.5, 3.0
_LEAST_TILT_DEGREES = 15.0


@dataclass(frozen=True)
class Calibration:
    """A calibrated camera, and how well it fits.

    Errors are root-mean-square pixels: of the views that were used, and of each by its name.
    """

    camera: Camera
    rms: float
    errors: dict[str, float]
    dropped: dict[str, float]


def find_corners(grey: Image, board: tuple[int, int]) -> Floats | None:
    """The (n, 2) inner corners of a board that has (across, down) of them; None if it is unseen."""
    shrink = max(1.0, max(grey.shape) / _SEARCH_SIDE_PX)
    small = cv2.resize(grey, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
    is_found, corners = cv2.findChessboardCorners(small, board, flags=flags)
    if not is_found:
        return None
    grid = ((corners + 0.5) * shrink - 0.5).reshape(board[1], board[0], 2)
    # The window must not reach a neighbouring corner.
    spacing = min(np.linalg.norm(np.diff(grid, axis=axis), axis=2).min() for axis in (0, 1))
    reach, until = (
        max(2, int(spacing / 3)),
        (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-3),
    )
    return (
        cv2.cornerSubPix(
            grey, grid.reshape(-1, 1, 2).astype(np.float32), (reach, reach), (-1, -1), until
        )
        .reshape(-1, 2)
        .astype(float)
    )


def calibrate_camera(
    views: Mapping[str, Floats], board: tuple[int, int], square_mm: float, size: tuple[int, int]
) -> Calibration:
    """From each view's corners. Views that fit far worse than the rest are dropped, worst first."""
    if len(views) < _LEAST_VIEWS:
        raise FishtrackError(
            f"The board was found in {len(views)} views and {_LEAST_VIEWS} are needed; "
            "check that --board counts the inner corners."
        )
    rows, columns = np.divmod(np.arange(board[0] * board[1]), board[0])
    model, kept, dropped = (
        square_mm * np.c_[columns, rows, 0 * rows].astype(np.float32),
        dict(views),
        {},
    )
    while True:
        corners = [each.astype(np.float32) for each in kept.values()]
        rms, matrix, distortion, turns, *_, each_error = cv2.calibrateCameraExtended(
            [model] * len(kept), corners, size, np.eye(3), np.zeros(5)
        )
        errors = dict(zip(kept, each_error.ravel().tolist(), strict=True))
        worst = max(errors, key=errors.__getitem__)
        if len(kept) == _LEAST_VIEWS or errors[worst] < max(
            _BAD_VIEW_PX, _BAD_VIEW_RATIO * np.median(each_error)
        ):
            break
        dropped[worst] = errors[worst]
        del kept[worst]

    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    if np.degrees(np.arccos(np.abs(normals @ normals.T).min().clip(0, 1))) < _LEAST_TILT_DEGREES:
        log.warning(
            "The views are too alike to fix the focal length; "
            "tilt the board by 30 degrees in several directions."
        )
    (fx, _, cx), (_, fy, cy), _ = matrix.tolist()
    return Calibration(
        Camera(fx, fy, cx, cy, tuple(distortion.ravel().tolist()), size), rms, errors, dropped
    )
