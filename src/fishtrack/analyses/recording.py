"""What an analysis is given: tracks, perhaps their video, and the set-up."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.behaviour.assays import lay_out_assay
from fishtrack.core.arenas import ARENA, list_strays, measure_share_outside, place_tracks
from fishtrack.core.arrays import Image
from fishtrack.core.clock import spell_time
from fishtrack.core.errors import FishtrackError
from fishtrack.core.paths import steady
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.core.setup import Outlines, Setup
from fishtrack.core.tracks import Tracks
from fishtrack.io.video import Video
from fishtrack.io.video.excerpt import END_SLACK_S, cut_video

log = logging.getLogger(__name__)

_MOST_OUTSIDE = 0.01


@dataclass(frozen=True, eq=False)
class Recording:
    """All that an analysis is given.

    Attributes:
        tracks: with a frame rate and a body length, unless they are empty. Those of a long
            recording stay on disk unless their `table` is asked for; see `Tracks.iter_parts`.
        name: for messages.
        disturbances: those that tracking found; None if it did not look.
        scratch: the folder for what does not fit in memory; by default, the system's.
        crowded: the arenas in which tracking saw more fish than it was to follow.
    """

    tracks: Tracks
    video: Video | None = None
    setup: Setup = field(default_factory=Setup)
    name: str = "The tracks"
    disturbances: pl.DataFrame | None = None
    progress: Progress = show_nothing
    scratch: Path | None = None
    crowded: Sequence[str] = ()

    @cached_property
    def picture(self) -> Image | None:
        """(height, width) the first frame, in grey."""
        return self.video.read(self.video.first).require_picture().grey if self.video else None

    def apply_setup(self) -> "Recording":
        """Cut to the set-up's start and end, with each fish's arena and the assay's zones.

        Raises FishtrackError for a time past the end, or a zone outside the picture.
        """
        setup, tracks = self.setup, self.tracks
        video = self.video and cut_video(self.video, setup.start_s, setup.end_s)
        if len(tracks) and not video:
            _check_window(tracks.sketch, setup)
        tracks = tracks.between(setup.start_s, setup.end_s)
        unplaced, tracks = tracks, _place(tracks, setup)
        if lost := len(unplaced.survey.fish) - len(tracks.survey.fish):
            log.warning("%s: %d tracks lie in no arena, and are left out.", self.name, lost)
        if tracks is not unplaced and (strays := list_strays(tracks, setup.arenas)):
            message = "%s: %d tracks leave their arenas, so those may not fit; the first is id %d."
            log.warning(message, self.name, len(strays), strays[0])
        if setup.wall and not setup.arenas and len(tracks):
            _check_wall(tracks.sketch, setup.wall, self.name)
        if size := (tracks.frame_size or (video and video.size)) if tracks.units == "px" else None:
            setup.check_in_view(size)
        elif len(tracks):
            for zone in _list_far_zones(tracks.sketch, setup):
                message = "%s: no fish comes near the zone %r; is it in the tracks' units?"
                log.warning(message, self.name, zone)
        cut = replace(self, tracks=tracks, video=video)
        if not (setup.assay and len(tracks)):
            return cut
        return replace(cut, setup=lay_out_assay(setup, tracks.sketch, cut.picture, self.name))


def fit_tracks(tracks: Tracks, setup: Setup) -> Tracks:
    """The rows between the start and the end, in the set-up's arenas if it has any."""
    return _place(tracks.between(setup.start_s, setup.end_s), setup)


def _place(tracks: Tracks, setup: Setup) -> Tracks:
    fish, names = tracks.survey.fish, {each.name for each in setup.arenas}
    is_placed = ARENA in fish.columns and set(fish[ARENA]) <= names
    return tracks if is_placed or not names else place_tracks(tracks, setup.arenas)


def _check_wall(tracks: Tracks, wall: Outlines, name: str) -> None:
    share = measure_share_outside(wall, steady(tracks.table)["x", "y"].to_numpy())
    if share > _MOST_OUTSIDE:
        log.warning(
            "%s: %.0f%% of the positions are outside the wall; mend the wall, or if they are not "
            "fish, track again with --roi.",
            name,
            100 * share,
        )


def _list_far_zones(tracks: Tracks, setup: Setup) -> list[str]:
    """Those that are further from all that the fish visit than that is wide."""
    low, high = tracks.points.min(axis=0), tracks.points.max(axis=0)
    reach = (high - low).max()
    return [
        name
        for name, outlines in setup.zones.items()
        if all(
            (np.min(each, axis=0) > high + reach).any()
            or (np.max(each, axis=0) < low - reach).any()
            for each in outlines
        )
    ]


def _check_window(tracks: Tracks, setup: Setup) -> None:
    times = tracks.table["time_s"].to_numpy()
    last_s = max(times.max(), ((tracks.frame_count or 0) - 1) / (tracks.fps or 1))
    for title, time_s, slack_s in ("start", setup.start_s, 0), ("end", setup.end_s, END_SLACK_S):
        if time_s is not None and time_s > last_s + slack_s:
            late = f"The {title} at {spell_time(time_s)} is past the end of the tracks"
            raise FishtrackError(f"{late}, at {spell_time(last_s)}.")
    if setup.end_s is not None and setup.end_s <= (first_s := times.min()):
        early = f"The end at {spell_time(setup.end_s)} is before the tracks begin"
        raise FishtrackError(f"{early}, at {spell_time(first_s)}.")
