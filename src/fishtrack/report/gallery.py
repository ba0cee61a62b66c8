"""Each fish of a gallery, as a picture for the report."""

import base64
from typing import Any

import cv2
import numpy as np

from fishtrack.core.errors import InputError
from fishtrack.results import names
from fishtrack.results.reading import Results
from fishtrack.tracking.reidentification.gallery import Gallery

_PICTURE_WIDTH = 180


def list_fish(results: Results) -> list[dict[str, Any]]:
    """For each fish of the gallery: its `id`, `picture`, mean `confidence`, and any `match`."""
    name = names.CORRECTED_GALLERY if results.record["corrections"] else names.GALLERY
    try:
        pictures = draw_fish(Gallery.load(results.folder / name))
    except InputError:  # open scenes, and tracks with no video, have none
        return []
    surveyed = results.tracks.survey.fish
    if "confidence" not in surveyed.columns:
        return []
    sureness = dict(surveyed.select("id", "confidence").rows())
    matches = {each["id"]: each for each in (results.identity or {}).get("matches", ())}
    return [
        {"id": fish, "picture": picture, "confidence": sureness[fish], "match": matches.get(fish)}
        for fish, picture in pictures.items()
        if fish in sureness
    ]


def draw_fish(gallery: Gallery) -> dict[int, str]:
    """Each fish's mean crop as a PNG data address, all at one scale and with one contrast."""
    means = gallery.average()
    if not means:
        return {}
    longest = max(size[0] for _, size in means.values())
    low, high = np.percentile([crop for crop, _ in means.values()], [0, 100])
    pictures = {}
    for name, (crop, size) in means.items():
        width, height = (np.array([1, 1.2]) * size * _PICTURE_WIDTH / longest).clip(2, 400)
        levels = (20 + 215 * (crop - low) / max(high - low, 1)).astype(np.uint8)
        picture = cv2.resize(levels, (int(width), int(height)), interpolation=cv2.INTER_CUBIC)
        encoded = base64.b64encode(cv2.imencode(".png", picture)[1].tobytes()).decode()
        pictures[name] = f"data:image/png;base64,{encoded}"
    return pictures
