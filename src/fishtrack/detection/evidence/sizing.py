"""How long the fish are, and so at what size the network should see the pictures."""

import math
from collections.abc import Sequence

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.boxes import compute_lengths
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.detection.evidence.change import Change, apply_odds
from fishtrack.detection.evidence.fusion import fuse_sizes
from fishtrack.detection.region import Region
from fishtrack.detection.yolo.fitted import FittedYolo
from fishtrack.io.video.base import spread_evenly

_LADDER = (192, 288, 448, 704, 1088, 1696, 2624)
_GLANCES = 8
_MOST_ENLARGEMENT = 3.1
_BEST_LENGTH_PX, _LEAST_LENGTH_PX, _AMPLE_LENGTH_PX = 72, 40, 100
_LEAST_SIZE, _COSTLY_PIXELS = 256, 450_000
_CLEAR_SCORE = 0.4
_ODD_OCTAVES, _ODD_SIZE_ODDS = (1.0, 2.2), 0.08


def choose_image_size(body_length: float, frame_size: tuple[int, int]) -> int:
    """The long side at which a fish of this many pixels is seen well, at a bearable cost."""
    side = max(frame_size)
    best, least = (side * wanted / body_length for wanted in (_BEST_LENGTH_PX, _LEAST_LENGTH_PX))
    costly = math.sqrt(_COSTLY_PIXELS * side / min(frame_size))
    size = min(best, max(least, costly), _MOST_ENLARGEMENT * side, _LADDER[-1])
    return max(_LEAST_SIZE, 32 * round(size / 32))


def weigh_sizes(found: Sequence[Detections], odds: Sequence[Floats]) -> list[Floats]:
    """Each frame's (n,) `odds`, lowered for what is far smaller or larger than a tank's fish."""
    lengths = [compute_lengths(each.boxes) for each in found]
    if not len(everything := np.concatenate(lengths)):
        return list(odds)
    # By looks alone, and leaning to the larger: specks drift about even while the fish rest.
    weights = np.concatenate([each.scores for each in found]) ** 3 * np.sqrt(everything)
    usual = np.quantile(everything, 0.5, weights=weights, method="inverted_cdf")
    oddness = (np.interp(np.abs(np.log2(each / usual)), _ODD_OCTAVES, (0, 1)) for each in lengths)
    return [own * _ODD_SIZE_ODDS**odd for own, odd in zip(odds, oddness, strict=True)]


def measure_body_length(
    network: FittedYolo, samples: Sequence[Frame], region: Region | None
) -> float | None:
    """In the frame's pixels, from ever larger pictures until fish are plain; None without any."""
    side = max(samples[0].require_picture().size)
    frames = [samples[at] for at in spread_evenly(_GLANCES, len(samples))]
    largest = min(_MOST_ENLARGEMENT * side, max(_LADDER[-2], side))
    by_size: list[list[Detections]] = []
    length = None
    for size in (size for size in _LADDER if size <= max(largest, _LADDER[1])):
        detector = network.at_size(size).look_at(samples[:: 1 + len(samples) // 14])
        by_size.append([found for _, found in detector.detect(frames)])
        if len(by_size) == 1:
            continue
        fused = [fuse_sizes(sizes) for sizes in zip(*by_size, strict=True)]
        fused = [region.keep_inside(found) for found in fused] if region else fused
        chances = np.concatenate([found.scores for found in fused])
        if detector.view:
            change = Change(frames, detector.view)
            odds = [change.weigh(number, found.boxes) for number, found in enumerate(fused)]
            chances = apply_odds(chances, np.sqrt(np.concatenate(odds)))
        if not len(chances):
            continue
        lengths = np.concatenate([compute_lengths(found.boxes) for found in fused])
        length = float(np.quantile(lengths, 0.3, weights=chances**3, method="inverted_cdf"))
        if length * size / side >= _AMPLE_LENGTH_PX and (chances >= _CLEAR_SCORE).sum() >= 3:
            break
    return length
