"""Which detector suits a recording: the background model, or the general network."""

from collections.abc import Callable
from dataclasses import dataclass

from fishtrack.core.frames import Frame
from fishtrack.detection.background import BackgroundDetector
from fishtrack.detection.detector import Detector
from fishtrack.io.video import Video

_SAMPLES = 8
_SURE_SCORE = 0.4
_RESTLESS_LEVELS = 30  # a threshold that noise has pushed this high also hides fish
_LEAST_SHARE_SEEN = 0.5


@dataclass(frozen=True)
class Choice:
    """`maker` is `background` or `yolo`, and `reason` finishes the phrase "because ..."."""

    detector: Detector
    maker: str
    reason: str


def choose_detector(
    video: Video, background: BackgroundDetector, load_network: Callable[[], Detector]
) -> Choice:
    """The network is loaded only where the background model does not plainly work."""
    is_calm = background.scene.noise_floor < _RESTLESS_LEVELS
    if is_calm and background.moving_fish:
        return Choice(background, "background", "a steady number of fish move over a still ground")
    if is_calm and background.sees_nothing:
        return Choice(background, "background", "nothing in the picture moves")
    network, samples = load_network(), list(video.sample(_SAMPLES))
    by_network = _count_sure(network, samples)
    if not by_network or (
        is_calm and by_network < _LEAST_SHARE_SEEN * _count_sure(background, samples)
    ):
        return Choice(background, "background", "the general network misses most of what moves")
    reason = "the number of moving things varies" if is_calm else "the ground is crowded or moves"
    return Choice(network, "yolo", reason)


def _count_sure(detector: Detector, frames: list[Frame]) -> int:
    return sum(int((found.scores >= _SURE_SCORE).sum()) for _, found in detector.detect(frames))
