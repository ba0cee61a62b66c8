"""The tags in one picture."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fishtrack.core.arrays import Bools, Floats, Image
from fishtrack.core.camera import Camera
from fishtrack.tags.family import CODES, DISC, MARKS, RING
from fishtrack.tags.outlines import find_discs, fit_ellipse, sample, trace_edge
from fishtrack.tags.poses import solve_circle
from fishtrack.tags.reprojection import Fit, TagWindow

Window = tuple[int, int, int, int]

_ANGLES = 8 * MARKS
_TURNS = (np.arange(_ANGLES) + 0.5) * 2 * np.pi / _ANGLES
_CIRCLE = np.c_[np.sin(_TURNS), -np.cos(_TURNS)]
_RADII = np.array(
    [0.05, np.mean(RING) - 0.05, np.mean(RING) + 0.03, (RING[1] + DISC) / 2, (DISC + 1) / 2]
)
_LEAST_CONTRAST, _LEAST_LIKENESS = 15.0, 0.6
_MOST_MISFIT = 0.14  # root-mean-square, as a share of the contrast
_LEAST_LEAD = 1.5  # marks by which the code read must beat the next
_USUAL_BLUR_PX = 0.9
_STEPS, _GUESSES = 8, 2


def _list_profiles() -> Floats:
    """(codes * angles, angles) the brightness round the ring at every rotation, as unit vectors."""
    rings = gaussian_filter1d(
        np.repeat(list(CODES.values()), 8, axis=1).astype(float), 2.5, mode="wrap"
    )
    rings -= rings.mean(axis=1, keepdims=True)
    rings /= np.linalg.norm(rings, axis=1, keepdims=True)
    return np.array([np.roll(ring, turn) for ring in rings for turn in range(_ANGLES)])


@dataclass(frozen=True, eq=False)
class Sighting:
    """One tag in one picture.

    `box` (4,) has the corners of the whole tag.

    Attributes:
        number: None for what looks like a tag and cannot be read.
        fits: of the circle's two poses, the better first; none for an unread tag.
    """

    box: Floats
    number: int | None = None
    fits: tuple[Fit, ...] = ()

    @property
    def misfit(self) -> float:
        best = self.fits[0]
        return (best.error / best.pixels) ** 0.5 / max(best.contrast, 1e-6)


class TagReader:
    """Finds and reads the tags in a picture.

    `diameter_mm` is that of the whole tag, to the outside of its white rim.
    """

    def __init__(self, camera: Camera, diameter_mm: float) -> None:
        self.camera, self._radius_mm = camera, diameter_mm / 2
        self._profiles = _list_profiles()
        self._rotations = np.array(
            [[np.roll(code, turn) for turn in range(MARKS)] for code in CODES.values()]
        )

    def read(self, grey: Image, windows: list[Window] | None = None) -> list[Sighting]:
        """The tags within these (left, top, width, height) windows, or in the whole picture."""
        sightings = []
        for left, top, width, height in [(0, 0, *grey.shape[::-1])] if windows is None else windows:
            for disc in find_discs(
                np.ascontiguousarray(grey[top : top + height, left : left + width])
            ):
                disc[:, 2] += left, top
                if (
                    _looks_like_tag(_sample_rings(grey, disc))
                    and (edge := trace_edge(grey, disc)) is not None
                ):
                    sightings.append(self._identify(grey, edge, disc))
        return sightings

    def _identify(self, grey: Image, edge: Floats, rough: Floats) -> Sighting:
        disc = fit_ellipse(edge)
        if not 0.7 < np.linalg.det(disc[:, :2]) / np.linalg.det(rough[:, :2]) < 1.4:
            return Sighting(_frame(rough))
        ring = _sample_rings(grey, disc)[1:3].mean(axis=0)
        ring -= ring.mean()
        likeness = (self._profiles @ ring).reshape(len(CODES), -1) / (np.linalg.norm(ring) + 1e-9)
        for index in np.argsort(-likeness.max(axis=1))[:_GUESSES].tolist():
            if likeness[index].max() > _LEAST_LIKENESS:
                angle = likeness[index].argmax() * 2 * np.pi / _ANGLES
                top = disc @ (np.sin(angle), -np.cos(angle), 1)
                if sighting := self._verify(grey, edge, disc, index + 1, top):
                    return sighting
        return Sighting(_frame(disc))

    def _verify(
        self, grey: Image, edge: Floats, disc: Floats, number: int, top: Floats
    ) -> Sighting | None:
        """The sighting, if this tag in its best pose gives the picture, to within one mark."""
        box, poses = _frame(disc), solve_circle(edge, top, DISC * self._radius_mm, self.camera)
        patch = TagWindow(grey, disc[:, 2], (box[2:] - box[:2]) / 2, self.camera, self._radius_mm)
        if not patch.compare_within(poses[0]):
            return None

        def fit_both(code: Bools) -> Sighting:
            fits = (patch.refine(code, pose, _USUAL_BLUR_PX, _STEPS) for pose in poses)
            return Sighting(box, number, tuple(sorted(fits, key=lambda fit: fit.error)))

        sighting = fit_both(CODES[number])
        marks = patch.read_marks(CODES[number], sighting.fits[0]).clip(0, 1)
        nearest, second = np.sort(np.abs(self._rotations - marks).sum(axis=2), axis=None)[:2]
        misread = ((marks > 0.5) != CODES[number]).sum()
        if misread > 1 or not second - nearest > _LEAST_LEAD:
            return None
        if misread:
            sighting = min(sighting, fit_both(marks > 0.5), key=lambda each: each.misfit)
        return sighting if sighting.misfit < _MOST_MISFIT else None


def _sample_rings(grey: Image, disc: Floats) -> Floats:
    """(5, angles) grey levels of the dot, the marks at two radii, the black ring and the rim."""
    return sample(grey, (_RADII[:, None, None] / DISC * _CIRCLE) @ disc[:, :2].T + disc[:, 2])


def _looks_like_tag(rings: Floats) -> bool:
    dot, _, _, black, rim = rings
    contrast = np.median(rim) - np.median(black)
    return bool(
        contrast > _LEAST_CONTRAST
        and np.mean(rim > black) > 0.85
        and dot.mean() > np.median(black) + 0.25 * contrast
    )


def _frame(disc: Floats) -> Floats:
    reach = np.linalg.norm(disc[:, :2], axis=1) / DISC
    return np.r_[disc[:, 2] - reach, disc[:, 2] + reach]
