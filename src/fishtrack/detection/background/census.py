"""How many fish the sampled frames hold, and whether they show that the background model works."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from fishtrack.core.arrays import Ints
from fishtrack.core.boxes import compute_centres
from fishtrack.detection.background.blobs import Blob, FishShape

Frames = Sequence[list[Blob]]

_SLACK = 0.08  # of a count; the masses of a large group do not add up exactly
_SLENDERNESS = (1.7, 12.0)
_LEAST_STEADY_SHARE, _MOST_VARIETY = 0.6, 0.25
_SAME_PLACE_LENGTHS, _LEAST_TRAVELLING_SHARE = 0.25, 0.25


def count_fish(frames: Frames, shape: FishShape) -> int | None:
    """The number of fish on which most sampled frames agree, as they do in a closed tank."""
    counts = _count_each(frames, shape)
    if not len(counts):
        return None
    usual = int(np.bincount(counts).argmax())
    return usual if _measure_agreement(counts, usual) >= 0.5 else None


def find_flaw(frames: Frames, shape: FishShape | None, fish: int | None) -> str | None:
    """What speaks against the blobs' being all the fish and nothing else; None if nothing does.

    `fish` is how many should be moving, if that is known.
    """
    if shape is None or not len(counts := _count_each(frames, shape)):
        return "nothing moves"
    if len(counts) < len(frames) / 2:
        return "the picture is mostly empty"
    if not _SLENDERNESS[0] <= shape.along / shape.across <= _SLENDERNESS[1]:
        return "what moves is not shaped like a fish"
    if _measure_travelling_share(frames, shape) < _LEAST_TRAVELLING_SHARE:
        return "what moves stays in its place"
    usual = fish or count_fish(frames, shape) or 0
    if np.mean(counts == usual) >= _LEAST_STEADY_SHARE:
        return None
    # Short of that, a large group may be counted roughly, and fish may hide, if all are alike.
    agreement, surplus = (
        _measure_agreement(counts, usual),
        np.mean(counts > (1 + _SLACK) * usual + 1),
    )
    is_hiding = (
        bool(fish) and agreement >= max(0.1, 4 * surplus) and np.median(counts) >= 0.7 * usual
    )
    is_counted = is_hiding or agreement >= _LEAST_STEADY_SHARE
    if is_counted and _measure_variety(frames, shape) <= _MOST_VARIETY:
        return None
    return f"the number of moving things {'is not the number of fish' if fish else 'varies'}"


def _count_each(frames: Frames, shape: FishShape) -> Ints:
    """The fish in each frame that has any: a recording may begin before they are put in."""
    counts = np.array([sum(round(blob.mass / shape.mass) for blob in found) for found in frames])
    return counts[counts > 0].astype(int)


def _measure_agreement(counts: Ints, fish: int) -> float:
    return float(np.mean(np.abs(counts - fish) <= _SLACK * fish))


def _measure_variety(frames: Frames, shape: FishShape) -> float:
    """How far, in fish, the usual blob is from holding a whole number of them."""
    bodies = np.array([blob.mass / shape.mass for found in frames for blob in found])
    bodies = bodies[bodies > 0.2]
    whole = bodies.round().clip(1)
    return float(np.percentile(np.abs(bodies - whole) / np.sqrt(whole), 70))


def _measure_travelling_share(frames: Frames, shape: FishShape) -> float:
    """The share of blobs whose place is mostly vacant, unlike that of weed or of a glint."""
    boxes = [blob.box for found in frames for blob in found if blob.mass > shape.mass / 2]
    centres = compute_centres(np.array(boxes, float))
    reach = _SAME_PLACE_LENGTHS * shape.length
    visits = KDTree(centres).query_ball_point(centres, reach, return_length=True)
    return float(np.mean(visits <= len(frames) / 2))
