"""The standard assays: the zones that each lays out, and the endpoints that it reports."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fishtrack.core.arrays import Floats, Image
from fishtrack.core.errors import FishtrackError
from fishtrack.core.outlines import cut_outline, find_middle, make_rectangle, paint_numbers
from fishtrack.core.setup import ASSAYS, Setup
from fishtrack.core.tracks import Tracks

log = logging.getLogger(__name__)

_TOWARDS = {"left": (-1, 0), "right": (1, 0), "top": (0, -1), "bottom": (0, 1)}
_DARK_RATIO = 0.75
_ACTIVITY = ("distance", "mean_speed", "moving_s", "freezing_s")
_ENDPOINTS = {
    None: (*_ACTIVITY, "swim_bouts", "thigmotaxis"),
    "open-field": (
        "thigmotaxis",
        "in_centre_s",
        "in_centre_entries",
        "in_centre_latency_s",
        *_ACTIVITY,
    ),
    "novel-tank": (
        "in_top_s",
        "in_top_entries",
        "in_top_latency_s",
        "in_bottom_s",
        "erratic_bursts",
        *_ACTIVITY,
    ),
    "light-dark": (
        "in_light_s",
        "in_light_entries",
        "in_dark_latency_s",
        "mean_speed_during_light",
        "mean_speed_during_dark",
        *_ACTIVITY,
    ),
    "social-preference": (
        "preference",
        "in_social_s",
        "in_away_s",
        "in_social_entries",
        "in_social_latency_s",
        *_ACTIVITY,
    ),
}


def list_endpoints(assay: str | None, columns: Sequence[str]) -> list[str]:
    """Those of a table's columns that the assay reports, the main one first.

    With no assay they are the measures of activity, and the time in each zone.
    """
    zones = [name.removesuffix("entries") + "s" for name in columns if name.endswith("_entries")]
    wanted = [*_ENDPOINTS[assay], *(() if assay else zones)]
    return [name for name in wanted if name in columns]


def lay_out_assay(setup: Setup, tracks: Tracks, picture: Image | None, name: str) -> Setup:
    """The set-up with its assay's zones, in each arena. A zone that the user drew stays.

    `picture` (height, width) shows which half is dark. `name` is for messages.
    """
    if not setup.assay:
        return setup
    setup.check_side()
    has_switching_light = {"light", "dark"} <= {each.name for each in setup.periods}
    if setup.assay == "light-dark" and has_switching_light and not setup.side:
        return setup
    if ASSAYS[setup.assay] <= set(setup.zones):
        return setup
    zones: dict[str, list[Floats]] = {}
    # Top and bottom are the picture's, also where the tracks' y grows upwards.
    flip = np.array([1, -1 if tracks.is_y_up else 1])
    upright = replace(setup, surface_y=setup.surface_y and setup.surface_y * flip[1])
    for wall in _list_walls(setup, tracks, name):
        for zone, outlines in _lay_out_tank(upright, wall * flip, picture).items():
            zones.setdefault(zone, []).extend(outline * flip for outline in outlines)
    return replace(setup, zones=zones | dict(setup.zones))


def _list_walls(setup: Setup, tracks: Tracks, name: str) -> Sequence[Floats]:
    if setup.arenas or setup.wall:
        return [arena.outline for arena in setup.arenas] or setup.wall or []
    is_filmed = tracks.frame_size and tracks.units == "px"
    log.warning(
        "%s: the assay's zones are laid over %s, which may not be the tank; give --wall, or draw "
        "it with `fishtrack setup`.",
        name,
        "the whole picture" if is_filmed else "all that the fish visit",
    )
    if is_filmed:
        return [make_rectangle(np.zeros(2), np.array(tracks.frame_size))]
    return [make_rectangle(tracks.points.min(axis=0), tracks.points.max(axis=0))]


def _lay_out_tank(setup: Setup, wall: Floats, picture: Image | None) -> dict[str, list[Floats]]:
    if setup.assay == "open-field":
        middle = find_middle(wall)
        centre = middle + (wall - middle) * 0.5**0.5
        return {"centre": [centre], "periphery": [wall, centre]}
    if setup.assay == "novel-tank":
        water = (
            wall
            if setup.surface_y is None
            else cut_outline(wall, np.array([0, 1]), setup.surface_y)
        )
        if len(water) < 3:
            raise FishtrackError("The surface is below a tank's floor; check --surface.")
        # The top goes on above the surface, where a fish that gulps air is seen.
        level = float(np.ptp(water[:, 1]) / 2 + water[:, 1].min())
        return {
            "top": [cut_outline(wall, np.array([0, -1]), -level)],
            "bottom": [cut_outline(wall, np.array([0, 1]), level)],
        }
    if setup.assay == "light-dark":
        towards = np.array(_TOWARDS[setup.side or _find_dark_side(wall, picture)])
        return {
            "light": [_cut_end(wall, -towards, 1 / 2)],
            "dark": [_cut_end(wall, towards, 1 / 2)],
        }
    assert setup.side is not None
    towards = np.array(_TOWARDS[setup.side])
    return {"social": [_cut_end(wall, towards, 1 / 3)], "away": [_cut_end(wall, -towards, 1 / 3)]}


def _cut_end(wall: Floats, towards: Floats, share: float) -> Floats:
    """This share of the tank's length, at the end that lies `towards`."""
    along = wall @ towards
    return cut_outline(wall, towards, along.max() - share * np.ptp(along))


def _find_dark_side(wall: Floats, picture: Image | None) -> str:
    if picture is not None:

        def measure(towards: Floats) -> float:
            half = paint_numbers([_cut_end(wall, towards, 1 / 2)], picture.shape[::-1]) > 0
            return float(picture[half].mean()) + 1 if half.any() else np.nan

        ratios = {
            side: measure(np.array(way)) / measure(-np.array(way)) for side, way in _TOWARDS.items()
        }
        if ratios[side := min(ratios, key=ratios.__getitem__)] < _DARK_RATIO:
            return side
    raise FishtrackError(
        "No dark half and no change of light is seen; give the dark half with --side, or the times "
        "of light and dark with --periods."
    )
