"""Frames moved back to where the camera first stood."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.core.frames import Frame, Picture
from fishtrack.detection.background.scene import sort_pixelwise
from fishtrack.detection.changes.registration import AT_REST, CameraPose, Edges, Fixtures
from fishtrack.io.video.base import spread_evenly

_MEDIAN_OF, _FIRST_SAMPLES = 7, 5
_FURTHEST_SHARE = 0.12  # beyond it, too much of the picture would be lost
_LEAST_MOVE_PX, _LEAST_MOVE_SHARE = 0.4, 1 / 2000
_SURE_MOVES = 2.5  # of those; the edges' doubt alone cannot place the camera more finely


class Steadier:
    """Learns the scene's fixed parts from frames spread over a recording.

    A frame's pose depends on that frame alone, so a run that resumes finds the same poses.

    Attributes:
        is_roaming: whether the camera goes too far to be followed. Frames then stay as they are.
    """

    def __init__(self, samples: Sequence[Frame]) -> None:
        self._size = samples[0].require_picture().size
        self._least_move = max(_LEAST_MOVE_PX, _LEAST_MOVE_SHARE * max(self._size))
        self._indices, self._poses = [frame.index for frame in samples], [AT_REST] * len(samples)
        self.is_roaming = False
        self._few = [samples[at] for at in spread_evenly(_MEDIAN_OF, len(samples))]
        greys = [frame.require_picture().grey for frame in samples]
        self._learn_reference([frame.require_picture().grey for frame in self._few])
        mismatches = [self._edges.measure_mismatch(grey, AT_REST) for grey in greys]
        if not self._edges or max(mismatches) > self._least_move:
            self._poses = self._follow_samples(greys)
            if any(pose != AT_REST for pose in self._poses):
                self._learn_reference([picture.grey for picture in self._steady_few()])
                pairs = zip(greys, self._poses, strict=True)
                mismatches = [self._edges.measure_mismatch(*pair) for pair in pairs]
        self._tolerance = max(self._least_move, 1.5 * float(np.median(mismatches)))

    def steady(self, frame: Frame, pose: CameraPose | None = None) -> Frame:
        """The frame as the unmoved camera would have filmed it. `pose` saves finding that."""
        pose = self.find_pose(frame) if pose is None else pose
        if pose == AT_REST:
            return frame
        return replace(frame, picture=SteadiedPicture(frame.require_picture(), pose, self._filling))

    def find_pose(self, frame: Frame) -> CameraPose:
        if self.is_roaming:
            return AT_REST
        grey, after = frame.require_picture().grey, bisect_left(self._indices, frame.index)
        nearby = dict.fromkeys(self._poses[max(after - 1, 0) : after + 1])
        mismatches = {pose: self._edges.measure_mismatch(grey, pose) for pose in nearby}
        likeliest = min(mismatches, key=mismatches.__getitem__)
        if mismatches[likeliest] <= self._tolerance:
            return likeliest
        found = self._fixtures.find_pose(grey, likeliest)
        if found is None or not self._has_moved(found, likeliest):
            return likeliest
        is_better = self._edges.measure_mismatch(grey, found) < mismatches[likeliest]
        return found if is_better else likeliest

    @cached_property
    def _fixtures(self) -> Fixtures:
        # Slow fish smear into long streaks in a median, so a single frame must have fixtures too.
        single = Fixtures(self._few[0].require_picture().grey)
        return Fixtures(self._reference) if single else single

    @cached_property
    def _filling(self) -> Picture:
        """For the strip that a moved camera no longer sees."""
        return Picture(_take_median([picture.bgr for picture in self._steady_few()]))

    def _learn_reference(self, greys: list[Image]) -> None:
        self._reference = _take_median(greys)
        self._edges = Edges(self._reference)

    def _steady_few(self) -> list[Picture]:
        poses, first = dict(zip(self._indices, self._poses, strict=True)), self._few[0]
        return [
            SteadiedPicture(frame.require_picture(), poses[frame.index], first.require_picture())
            for frame in self._few
        ]

    def _follow_samples(self, greys: Sequence[Image]) -> list[CameraPose]:
        """Against the first samples, or where that fails, against the last that was out of line."""
        anchors, poses, pose = [Fixtures(_take_median(list(greys[:_FIRST_SAMPLES])))], [], AT_REST
        for grey in greys:
            attempts = (anchor.find_pose(grey, pose) for anchor in anchors)
            if (found := next((each for each in attempts if each is not None), None)) is None:
                anchors[1:] = [Fixtures(SteadiedPicture(Picture(grey), pose, Picture(grey)).grey)]
            poses.append(pose := found if found and self._has_moved(found, pose) else pose)
        poses = [each.count_from(poses[0]) for each in poses]
        # A camera that never gets further than the measure's own error has not moved.
        reach = max(pose.measure_gap(AT_REST, self._size) for pose in poses)
        self.is_roaming = reach > _FURTHEST_SHARE * max(self._size)
        is_followed = reach > _SURE_MOVES * self._least_move and not self.is_roaming
        return poses if is_followed else [AT_REST] * len(poses)

    def _has_moved(self, pose: CameraPose, other: CameraPose) -> bool:
        return pose.measure_gap(other, self._size) > self._least_move


@dataclass(eq=False)
class SteadiedPicture(Picture):
    """A `filmed` picture with its `pose` undone, and the `filling` where nothing was filmed."""

    filmed: Picture
    pose: CameraPose
    filling: Picture

    @property
    def size(self) -> tuple[int, int]:
        return self.filmed.size

    @cached_property
    def grey(self) -> Image:
        return self._undo(self.filmed.grey, self.filling.grey)

    @cached_property
    def bgr(self) -> Image:
        return self._undo(self.filmed.bgr, self.filling.bgr)

    def _undo(self, pixels: Image, filling: Image) -> Image:
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(
            pixels, self.pose.matrix, self.size, filling.copy(), flags, cv2.BORDER_TRANSPARENT
        )


def get_pose(frame: Frame) -> CameraPose:
    """The pose that was undone in a frame from `Steadier.steady`."""
    return frame.picture.pose if isinstance(frame.picture, SteadiedPicture) else AT_REST


def _take_median(pictures: list[Image]) -> Image:
    return sort_pixelwise(pictures)[len(pictures) // 2]
