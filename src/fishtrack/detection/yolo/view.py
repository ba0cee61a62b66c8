"""One fixed camera's frames as a network takes them: scaled, well exposed, and on their ground."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from fishtrack.core.arrays import Image
from fishtrack.core.frames import Frame
from fishtrack.detection.ground import Ground, learn_ground
from fishtrack.detection.yolo.letterbox import Letterbox
from fishtrack.io.video.base import spread_evenly

_MOST_PICTURES = 21
_BRIGHT_LEVEL, _MOST_GAIN = 190, 4.0


@dataclass(frozen=True, eq=False)
class View:
    """`gain` brightens a dark recording. The `ground` has it already, and the letterbox's size."""

    letterbox: Letterbox
    gain: float
    ground: Ground

    def stack(self, frame: Frame) -> Image:
        """(height, width, 7) as from `Ground.stack_under`, not yet padded."""
        return self.ground.stack_under(_develop(frame, self.letterbox, self.gain))


def learn_view(samples: Sequence[Frame], letterbox: Letterbox) -> View:
    chosen = [samples[at] for at in spread_evenly(_MOST_PICTURES, len(samples))]
    bright = np.median([np.percentile(f.require_picture().bgr[::8, ::8], 99) for f in chosen])
    gain = float(np.clip(_BRIGHT_LEVEL / max(bright, 1), 1, _MOST_GAIN))
    return View(letterbox, gain, learn_ground([_develop(f, letterbox, gain) for f in chosen]))


def _develop(frame: Frame, letterbox: Letterbox, gain: float) -> Image:
    scaled = letterbox.scale(frame.require_picture().bgr)
    return scaled if gain == 1 else cv2.convertScaleAbs(scaled, alpha=gain)
