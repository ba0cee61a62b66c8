"""Connected patches of fish-like contrast, and the fish that they hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image, Ints

_SPECK_AREA_PX = 5


@dataclass(frozen=True, eq=False)
class Blob:
    """`patch` (height, width) holds the contrast inside the blob and 0 around it."""

    left: int
    top: int
    patch: Image
    area: int
    mass: float

    @property
    def box(self) -> tuple[int, int, int, int]:
        height, width = self.patch.shape
        return self.left, self.top, self.left + width, self.top + height

    @property
    def centred_box(self) -> tuple[float, float, float, float]:
        """Its box, moved onto its centre of mass, which for a tiny fish is far steadier."""
        # Squared, so that a faint tail, which comes and goes, hardly moves it.
        moments, (height, width) = (
            cv2.moments(np.square(self.patch, dtype=np.float32)),
            self.patch.shape,
        )
        left = self.left + moments["m10"] / moments["m00"] + (1 - width) / 2
        top = self.top + moments["m01"] / moments["m00"] + (1 - height) / 2
        return left, top, left + width, top + height

    @cached_property
    def pixels(self) -> Floats:
        """(area, 2) x and y of the centres of its pixels."""
        rows, columns = np.nonzero(self.patch)
        return np.stack([columns + self.left + 0.5, rows + self.top + 0.5], axis=1)

    @cached_property
    def spreads(self) -> tuple[float, float]:
        """Standard deviations of its pixels along and across its long axis."""
        moments = cv2.moments(self.patch, binaryImage=True)
        xx, xy, yy = (moments[name] / self.area for name in ("mu20", "mu11", "mu02"))
        mean, half_gap = (xx + yy) / 2 + 1 / 12, np.hypot((xx - yy) / 2, xy)
        return float(np.sqrt(mean + half_gap)), float(np.sqrt(mean - half_gap))


@dataclass(frozen=True)
class FishShape:
    """The usual blob of one fish, in pixels. `mass` is its summed contrast."""

    area: float
    mass: float
    along: float
    across: float

    @property
    def length(self) -> float:
        return 4 * self.along

    def compute_likeness(self, blob: Blob) -> float:
        """1 for a blob at least as heavy and as slender as the usual fish, falling towards 0."""
        along, across = blob.spreads
        # Fish curl up, so half of the slenderness is excused.
        slenderness = np.sqrt((along / across) / (self.along / self.across))
        return float(min(1, blob.mass / self.mass) * min(1, 0.5 + slenderness / 2))


def find_blobs(contrast: Image, threshold: float, core: float, least_area: float = 0) -> list[Blob]:
    """The patches above `threshold` that somewhere reach the contrast `core`."""
    least_area = max(least_area, _SPECK_AREA_PX)
    _, above = cv2.threshold(contrast, threshold, 255, cv2.THRESH_BINARY)
    outlines, _ = cv2.findContours(above, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    blobs = []
    for outline in outlines:
        left, top, width, height = cv2.boundingRect(outline)
        if width * height < least_area:
            continue
        window = np.s_[top : top + height, left : left + width]
        inside = np.zeros((height, width), np.uint8)
        cv2.drawContours(inside, [outline], 0, (255,), cv2.FILLED, offset=(-left, -top))
        patch = contrast[window] & above[window] & inside
        area = cv2.countNonZero(patch)
        if area >= least_area and patch.max() >= core:
            blobs.append(Blob(left, top, patch, area, cv2.sumElems(patch)[0]))
    return blobs


def measure_fish(frames: Sequence[list[Blob]], fish: int | None) -> FishShape | None:
    """The median blob of the sampled frames, crumbs aside; None if there is no blob."""
    heaviest = [sorted(found, key=lambda b: -b.mass)[:fish] for found in frames if found]
    if not heaviest:
        return None
    # Each frame has one vote, or a hand in a few of them would outweigh all the fish.
    heavy = np.median([_find_middle_mass(found) for found in heaviest])
    blobs = (blob for found in heaviest for blob in found)
    bodies = [(b.area, b.mass, *b.spreads) for b in blobs if b.mass > heavy / 5]
    return FishShape(*np.median(bodies, axis=0).tolist())


def _find_middle_mass(blobs: Sequence[Blob]) -> float:
    """That of the blob in which the middle of all their mass lies."""
    masses = np.sort([blob.mass for blob in blobs])
    return masses[np.searchsorted(masses.cumsum(), masses.sum() / 2)]


def share_out(blobs: Sequence[Blob], shape: FishShape, fish: int) -> Ints:
    """(blobs,) how many of at most `fish` each blob holds.

    Each blob bids for a first fish with its likeness, and for more with the mass it has to spare.
    So a faint reflection loses to the second fish of a touching pair.
    """
    bids = []
    for index, blob in enumerate(blobs):
        bodies = blob.mass / shape.mass
        bids.append((1.0 if bodies > 1.3 else shape.compute_likeness(blob), index))
        bids += [(min(0.8, bodies - held), index) for held in range(1, int(bodies + 0.7))]
    winners = sorted(bids, key=lambda bid: -bid[0])[:fish]
    return np.bincount([index for _, index in winners], minlength=len(blobs))
