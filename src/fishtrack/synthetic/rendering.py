"""Put a frame together: scenery, shadows, reflections, then the fish from far to near."""

import cv2
import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.synthetic.arena import Basin
from fishtrack.synthetic.particles import Particles
from fishtrack.synthetic.posing import Cast
from fishtrack.synthetic.raster import Sprite, draw_sprite
from fishtrack.synthetic.restless import Ripples, Weed
from fishtrack.synthetic.scenery import build_scenery
from fishtrack.synthetic.sensor import Sensor
from fishtrack.synthetic.settings import TankSettings
from fishtrack.synthetic.skins import paint_skin

# Towards the lamp, as x, y and nearness: a little above the camera.
_LAMP = np.array([0.15, -0.45, 0.88], np.float32)
# A reflection is this opaque at the wall, and gone when the fish is this many lengths from it.
_REFLECTION_OPACITY, _REFLECTION_REACH = 0.6, 2.0
# Refraction makes a reflection seem nearer to the glass than the fish is, by this share.
_REFRACTION = 0.75
_SHADOW_OPACITY = 0.22


class Renderer:
    """Holds what all frames of one film share. Frames can be drawn in any order."""

    def __init__(self, cast: Cast, settings: TankSettings) -> None:
        self._cast = cast
        self._settings = settings
        self._walls = Basin.from_settings(settings)
        self._scenery = scenery = build_scenery(settings)
        self._particles = Particles(settings, scenery.level)
        self._weed, self._ripples = Weed(settings, scenery), Ripples(settings)
        self._camera = Sensor(settings)
        self._skins = [
            paint_skin(settings, kind, fish, scenery.level)
            for fish, kind in enumerate(cast.bodies.species)
        ]

    def render(self, index: int) -> Image:
        settings, cast = self._settings, self._cast
        poses = cast.pose(slice(index, index + 1))
        points, depth = cast.points[index], cast.depth[index]
        facing = (cast.bodies.normals @ (poses.axes[0] @ _LAMP)[..., None])[..., 0].clip(0, 1)
        lighting = 0.8 + 0.2 * facing + 0.14 * facing**12

        image = self._scenery.background.copy()
        time_s = index / settings.fps
        self._weed.draw(image, time_s, in_front=False)
        shadow_opacity = _SHADOW_OPACITY * (1 + 1.5 * settings.shadow_hardness)
        sprites = []
        for fish in np.argsort(-depth, kind="stable"):
            vertices = poses.vertices[0, fish].reshape(-1, 3)
            if not self._is_in_sight(vertices):
                continue
            light = lighting[fish].ravel() * self._measure_light(points[fish])
            skin = self._immerse(self._skins[fish], depth[fish])
            sprites.append(draw_sprite(vertices, light, skin))
            if settings.shadows:
                self._cast_shadow(sprites[-1], depth[fish]).paste_onto(image, shadow_opacity)
            if settings.reflections and settings.arena != "open":
                mirrored, opacity = self._reflect(vertices, points[fish])
                if opacity > 0:
                    draw_sprite(mirrored, light, skin).paste_onto(image, opacity)
        for sprite in sprites:
            sprite.paste_onto(image)
        self._weed.draw(image, time_s, in_front=True)
        self._particles.draw(image, time_s)
        return self._camera.expose(self._ripples.light(image, time_s), index)

    def _is_in_sight(self, vertices: Floats) -> bool:
        """False also for an absent fish, whose vertices are NaN."""
        (x, y, _), (width, height) = vertices.T, self._settings.size
        return bool(x.max() > 0 and y.max() > 0 and x.min() < width and y.min() < height)

    def _measure_light(self, point: Floats) -> float:
        (x, y), (width, height) = point, self._settings.size
        return self._scenery.lamps[int(min(max(y, 0), height - 1)), int(min(max(x, 0), width - 1))]

    def _immerse(self, skin: Floats, depth: float) -> Floats:
        """The skin as seen through `depth` of water: tinted, and fading with the murk."""
        haze = self._settings.murk * (0.1 + 0.55 * depth)
        tint, level = self._scenery.tint, self._scenery.level
        gains = np.append((1 - haze) * tint ** (0.3 + 0.5 * depth), 1)
        veil = np.append(haze * level * tint, 0)
        return np.asarray(cv2.transform(skin, np.column_stack([np.diag(gains), veil])), np.float32)

    def _cast_shadow(self, sprite: Sprite, depth: float) -> Sprite:
        """A black, blurred copy that lies further off the higher the fish swims."""
        length, hardness = self._settings.body_length, self._settings.shadow_hardness
        spread = max(1, round(0.06 * length * (1 - 0.8 * hardness)))
        shift = round(0.35 * length * (1 - depth) * (1 + 2 * hardness))
        opacity = np.pad(sprite.pixels[..., 3], 2 * spread)
        pixels = np.zeros((*opacity.shape, 4), np.float32)
        pixels[..., 3] = cv2.GaussianBlur(opacity, (4 * spread + 1,) * 2, spread)
        return Sprite(
            pixels, sprite.left - 2 * spread + shift // 2, sprite.top - 2 * spread + shift
        )

    def _reflect(self, vertices: Floats, point: Floats) -> tuple[Floats, float]:
        """A fish's mirror image in the wall nearest to it, and how opaque that is."""
        (distance,), (normal,) = self._walls.find_nearest_wall(point[None])
        mirrored = vertices.copy()
        gaps = distance - (vertices[:, :2] - point) @ normal
        mirrored[:, :2] += np.outer(2 * gaps - _REFRACTION * max(gaps.min(), 0), normal)
        closeness = 1 - distance / (_REFLECTION_REACH * self._settings.body_length)
        return mirrored, _REFLECTION_OPACITY * closeness if distance > 0 else 0.0
