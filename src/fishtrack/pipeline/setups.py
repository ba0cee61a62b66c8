"""A recording's set-up, from the set-up file, the flags, and what the recording itself shows."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishtrack.arenas import find_arenas, learn_backdrop
from fishtrack.arenas.finding import cut_grid, parse_grid
from fishtrack.arenas.placing import UNMOVED, find_placement, find_zoom, move_setup
from fishtrack.core.arrays import Floats
from fishtrack.core.clock import parse_time
from fishtrack.core.errors import FishtrackError
from fishtrack.core.setup import Arena, Event, Period, Setup
from fishtrack.core.tracks import Tracks
from fishtrack.detection.changes.steadying import Steadier
from fishtrack.detection.region import load_outlines, load_region
from fishtrack.io.stored.setup import SavedSetup, load_setup
from fishtrack.io.tables.periods import load_periods
from fishtrack.io.video import Video
from fishtrack.io.video.excerpt import cut_video
from fishtrack.pipeline.options import Options
from fishtrack.results.stages import make_cache_key

log = logging.getLogger(__name__)

_BACKDROP_SAMPLES = 15
_SWITCHES = {"light": "lights on", "dark": "lights off"}


@dataclass(frozen=True, eq=False)
class ArenaLayout:
    """Where things are in one recording: its arenas, and the (2, 3) placement of the set-up.

    Once it is tracked, `crowded` names the arenas that hold more fish than were to be followed.
    """

    arenas: list[Arena]
    placement: Floats
    crowded: Sequence[str] = ()

    def to_plain(self) -> dict[str, Any]:
        arenas = {each.name: each.outline.round(2).tolist() for each in self.arenas}
        return {"arenas": arenas, "placement": self.placement.tolist(), "crowded": self.crowded}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "ArenaLayout":
        arenas = [Arena(name, np.array(outline)) for name, outline in plain["arenas"].items()]
        return cls(arenas, np.array(plain["placement"]), plain.get("crowded", ()))


class SetupPlan:
    """Reads the files once, so that a slip is told before any long work. Flags overrule the file.

    Attributes:
        setup: all that holds for every recording.
    """

    def __init__(self, options: Options) -> None:
        self._options, flags = options, options.experiment
        self._saved = load_setup(flags.setup) if flags.setup else SavedSetup(Setup())
        self._grid = parse_grid(flags.arenas) if flags.arenas else None
        times = {name: getattr(flags, name) for name in ("start", "end", "bin")}
        given: dict[str, Any] = {
            f"{name}_s": None if text is None else parse_time(text, f"--{name}")
            for name, text in times.items()
        }
        given |= {
            "assay": flags.assay,
            "side": flags.side,
            "fish": options.track.fish,
            "roi": options.track.roi,
        }
        if flags.periods:
            given["periods"], given["events"] = load_periods(flags.periods)
        self.setup = replace(
            self._saved.setup, **{name: value for name, value in given.items() if value is not None}
        )

    @property
    def has_arenas(self) -> bool:
        return bool(self._options.experiment.arenas or self.setup.arenas)

    @property
    def cache_key(self) -> str:
        """Of the part that tracking depends on: another zone or scale must not track again."""
        setup, saved = self.setup, self._saved
        layout = self._options.experiment.arenas, setup.arenas, saved.frame_size, saved.reference
        return make_cache_key(setup.start_s, setup.end_s, setup.fish, self.has_arenas and layout)

    def cut(self, video: Video) -> Video:
        return cut_video(video, self.setup.start_s, self.setup.end_s)

    def check(self, video: Video) -> None:
        """Raise now what the analyses would raise only after tracking."""
        if video.size:
            self._draw_places(Setup(), video.size).check_in_view(video.size)
        self._draw_places(self.setup, video.size).check_side()

    def describe(self, layout: ArenaLayout | None) -> dict[str, Any]:
        """What `run.json` keeps for `complete`."""
        plain = layout and layout.to_plain() | {"cache_key": self.cache_key}
        return {"layout": plain, "window": [self.setup.start_s, self.setup.end_s]}

    def find_layout(self, video: Video | None, tracks: Tracks | None = None) -> ArenaLayout:
        """From the pictures. Without any, a grid is laid over the `tracks`."""
        saved, asked = self._saved, self._options.experiment.arenas
        placement, backdrop = UNMOVED, None
        if video and video.has_pixels and (asked or saved.reference is not None):
            # Tracks count from where the camera was at first, so the places must too.
            samples = list(video.sample(_BACKDROP_SAMPLES))
            backdrop = learn_backdrop([*map(Steadier(samples).steady, samples)])
        if video and backdrop and saved.reference is not None:
            drawn_on = saved.frame_size or backdrop.grey.shape[::-1]
            placement = find_placement(saved.reference, drawn_on, backdrop.grey, video.name)
        elif video and video.size and saved.frame_size:
            placement = find_zoom(saved.frame_size, video.size)
        if not asked:
            return ArenaLayout(list(move_setup(saved.setup, placement).arenas), placement)
        if video and backdrop:
            within = load_region(self.setup.roi, video.size).mask if self.setup.roi else None
            return ArenaLayout(find_arenas(backdrop, self._grid, within), placement)
        if not self._grid:
            raise FishtrackError("--arenas auto needs the pictures; give --video, or ROWSxCOLUMNS.")
        if video and video.size:
            return ArenaLayout(cut_grid(np.zeros(2), np.array(video.size), self._grid), placement)
        if not tracks:
            raise FishtrackError("A grid of arenas needs the size of the picture, or tracks.")
        log.warning(
            "With no video, the arenas and their walls are equal parts of all that the fish visit."
        )
        return ArenaLayout(
            cut_grid(tracks.points.min(axis=0), tracks.points.max(axis=0), self._grid), placement
        )

    def complete(self, tracks: Tracks, video: Video | None, run: dict[str, Any]) -> Setup:
        """The whole set-up of one recording. `run` is the record of its tracking, if it has one."""
        kept = ArenaLayout.from_plain(run["layout"]) if run.get("layout") else None
        if kept and run["layout"]["cache_key"] == self.cache_key:
            layout = kept
        else:
            layout = self.find_layout(video and self.cut(video), tracks)
        setup = move_setup(self.setup, layout.placement)
        setup = replace(setup, arenas=layout.arenas or (kept.arenas if kept else ()))
        setup = self._draw_places(setup, tracks.frame_size or (video.size if video else None))
        if (setup.start_s, setup.end_s) == (None, None):
            start_s, end_s = run.get("window") or (None, None)
            setup = replace(setup, start_s=start_s, end_s=end_s)
        lights = [Period(**each) for each in run.get("lights", ())]
        if lights and _SWITCHES.keys().isdisjoint(each.name for each in setup.periods):
            switches = [Event(_SWITCHES[each.name], each.start_s) for each in lights[1:]]
            setup = replace(
                setup, periods=[*setup.periods, *lights], events=[*setup.events, *switches]
            )
        return setup

    def _draw_places(self, setup: Setup, frame_size: tuple[int, int] | None) -> Setup:
        """With the places and the scale of the flags."""
        flags = self._options.measure
        texts = dict(zone.split("=", 1) for zone in flags.zones)
        return replace(
            setup,
            px_per_cm=flags.px_per_cm or setup.px_per_cm,
            wall=load_outlines(flags.wall, frame_size) if flags.wall else setup.wall,
            surface_y=setup.surface_y if flags.surface is None else flags.surface,
            zones={
                **setup.zones,
                **{name: load_outlines(text, frame_size) for name, text in texts.items()},
            },
        )
