"""The tags. They are printed and glued to fish, so nothing here may ever change.

From the outside in: a white rim, a black disc, a ring of fourteen marks, and a white dot. A place
on a tag is (u, v), right and down in radii as it is printed. The top points at the fish's head.
"""

import cv2
import numpy as np

from fishtrack.core.arrays import Bools, Floats, Image, Ints
from fishtrack.core.errors import FishtrackError

MARKS = 14
DISC, RING, DOT = 0.8, (0.33, 0.62), 0.16
# Bit k is the k-th mark clockwise from the top. At any rotation, a code differs in four marks or
# more from every other and from itself, and in two or more from the mirror image of any other.
_WORDS = (
    *(0x7DF, 0x08D, 0x093, 0x0EB, 0x143, 0x1E5, 0x399, 0x3B7, 0x44F, 0x53F),
    *(0x67D, 0x6E7, 0xBFB, 0xDF7, 0x251, 0x369, 0x9AF, 0x9DD, 0xB3D, 0x5A9),
)
CODES: dict[int, Bools] = {
    number: (word >> np.arange(MARKS)) % 2 == 1 for number, word in enumerate(_WORDS, 1)
}


def get_code(number: int) -> Bools:
    """(marks,) which are white."""
    if number not in CODES:
        raise FishtrackError(
            f"The tags are numbered from 1 to {len(CODES)}, so there is no {number}."
        )
    return CODES[number]


def number_marks(u: Floats, v: Floats) -> Ints:
    """The mark at each place, or -1."""
    radii, marks = (
        np.hypot(u, v),
        np.floor(np.arctan2(u, -v) * MARKS / (2 * np.pi)).astype(int) % MARKS,
    )
    return np.where((radii > RING[0]) & (radii < RING[1]), marks, -1)


def is_white(code: Bools, u: Floats, v: Floats) -> Bools:
    """At each place. The rim goes on beyond the tag."""
    radii = np.hypot(u, v)
    return np.r_[code, False][number_marks(u, v)] | (radii > DISC) | (radii < DOT)


def draw_tag(number: int, side: int = 800) -> Image:
    """A (side, side) grey picture whose inscribed circle is the tag."""
    steps = (np.arange(3 * side, dtype=np.float32) + 0.5) / (1.5 * side) - 1
    fine = np.uint8(255) * is_white(get_code(number), *np.meshgrid(steps, steps))
    return cv2.resize(fine, (side, side), interpolation=cv2.INTER_AREA)
