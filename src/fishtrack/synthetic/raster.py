"""Draw one textured mesh into a patch just large enough to hold it."""

import math
from dataclasses import dataclass

import cv2
import numba
import numpy as np

from fishtrack.core.arrays import Floats, Image, Ints
from fishtrack.synthetic.bodies import SKIN_PLACES, TRIANGLES

# Pixels. Smaller patches get more samples for each pixel, or thin tails would flicker.
_LARGE_PATCH = 90


@dataclass(frozen=True)
class Sprite:
    """(height, width, 4) BGR times opacity, and opacity, with its top left corner in the frame."""

    pixels: Floats
    left: int
    top: int

    def paste_onto(self, image: Image, opacity: float = 1.0) -> None:
        """Blend the part that is in the frame into (height, width, 3) `image`."""
        height, width = self.pixels.shape[:2]
        left, top = max(self.left, 0), max(self.top, 0)
        under = image[top : max(self.top + height, 0), left : max(self.left + width, 0)]
        over = self.pixels[top - self.top :, left - self.left :][: len(under), : under.shape[1]]
        if under.size:
            under[:] = under + opacity * (over[..., :3] - under * over[..., 3:]) + 0.5


def draw_sprite(vertices: Floats, lighting: Floats, skin: Floats) -> Sprite:
    """Draw a body from its (n, 3) x, y and nearness in pixels and its (n,) brightness gains."""
    low = np.floor(vertices[:, :2].min(axis=0))
    width, height = (np.floor(vertices[:, :2].max(axis=0)) - low + 1).astype(int)
    samples = 2 if max(width, height) > _LARGE_PATCH else 3
    corners = np.column_stack(
        [
            (vertices[:, :2] - low) * samples - 0.5,
            vertices[:, 2],
            SKIN_PLACES * (skin.shape[1] - 1, skin.shape[0] - 1),
            lighting,
        ]
    )
    canvas = np.zeros((height * samples, width * samples, 4), np.float32)
    _fill_triangles(canvas, corners, TRIANGLES, skin)
    pixels = cv2.resize(canvas, (width, height), interpolation=cv2.INTER_AREA)
    return Sprite(np.asarray(pixels, np.float32), int(low[0]), int(low[1]))


@numba.njit(cache=True)
def _fill_triangles(canvas: Floats, corners: Floats, triangles: Ints, skin: Floats) -> None:
    """Rasterise with a depth buffer. `corners` is (n, 6): x, y, nearness, skin x and y, light."""
    nearest = np.full(canvas.shape[:2], -np.inf, np.float32)
    for triangle in range(len(triangles)):
        a, b, c = triangles[triangle, 0], triangles[triangle, 1], triangles[triangle, 2]
        ax, bx, cx = corners[a, 0], corners[b, 0], corners[c, 0]
        ay, by, cy = corners[a, 1], corners[b, 1], corners[c, 1]
        area = (bx - ax) * (cy - ay) - (cx - ax) * (by - ay)
        if abs(area) < 1e-6:
            continue
        for y in range(math.ceil(min(ay, by, cy)), math.floor(max(ay, by, cy)) + 1):
            for x in range(math.ceil(min(ax, bx, cx)), math.floor(max(ax, bx, cx)) + 1):
                wb = ((x - ax) * (cy - ay) - (cx - ax) * (y - ay)) / area
                wc = ((bx - ax) * (y - ay) - (x - ax) * (by - ay)) / area
                wa = 1 - wb - wc
                nearness = wa * corners[a, 2] + wb * corners[b, 2] + wc * corners[c, 2]
                if min(wa, wb, wc) < -1e-9 or nearness <= nearest[y, x]:
                    continue
                nearest[y, x] = nearness
                column = int(wa * corners[a, 3] + wb * corners[b, 3] + wc * corners[c, 3] + 0.5)
                row = int(wa * corners[a, 4] + wb * corners[b, 4] + wc * corners[c, 4] + 0.5)
                light = wa * corners[a, 5] + wb * corners[b, 5] + wc * corners[c, 5]
                # A fin lets the trunk show through, but its own far side must not darken it.
                opacity = skin[row, column, 3]
                behind = max(canvas[y, x, 3] - opacity, 0.0)
                kept = behind / canvas[y, x, 3] if behind else 0.0
                for channel in range(3):
                    colour = min(light * skin[row, column, channel], 255.0)
                    canvas[y, x, channel] = opacity * colour + kept * canvas[y, x, channel]
                canvas[y, x, 3] = opacity + behind
