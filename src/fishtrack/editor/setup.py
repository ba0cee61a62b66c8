"""Behind the page of `fishtrack setup`."""

import logging
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from fishtrack.arenas import find_arenas, learn_backdrop
from fishtrack.arenas.finding import Backdrop
from fishtrack.arenas.placing import UNMOVED, find_placement, move_setup
from fishtrack.behaviour.assays import lay_out_assay
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.outlines import make_rectangle
from fishtrack.core.setup import Outlines, Setup
from fishtrack.core.tracks import Tracks
from fishtrack.editor.editor import Editor, Values, expect_damage
from fishtrack.editor.proposals import Proposer, cut_if_possible
from fishtrack.io.files.atomic import check_writable
from fishtrack.io.files.cache import fingerprint_input
from fishtrack.io.labels.folder import parse_index
from fishtrack.io.stored.setup import (
    SavedSetup,
    describe_setup,
    load_setup,
    parse_setup,
    save_setup,
    shrink_reference,
)
from fishtrack.io.video import Video
from fishtrack.io.video.excerpt import cut_video
from fishtrack.results.stages import collect_notices
from fishtrack.teaching import AutoDetector

log = logging.getLogger(__name__)

_BACKDROP_SAMPLES = 15


class SetupEditor(Editor):
    """Edits the set-up file `out`, which is not touched until something is changed.

    Attributes:
        notices: what the user should know of how a file that was there is laid on this video.
    """

    page = "setup.html"

    def __init__(self, video: Video, out: Path, detector: AutoDetector) -> None:
        if out.is_dir():
            raise InputError(out, "is a folder; name the set-up's file, such as setup.json")
        super().__init__(video, out)
        assert video.size is not None
        self._size, self._proposer = video.size, Proposer(video, detector)
        self._learn_backdrop = lru_cache(maxsize=1)(self._learn_backdrop_anew)
        self._on_disk, self._is_changed = fingerprint_input(out), False
        earlier = load_setup(out) if out.exists() else SavedSetup(Setup())
        check_writable(out)
        with collect_notices() as self.notices:
            self._saved = self._lay_on_video(earlier)
        self.actions |= {"find": self._find, "detect": self._detect, "review": self._review}

    def describe(self) -> Values:
        return describe_setup(replace(self._saved, frame_size=None, reference=None))

    def store(self, document: Values) -> None:
        with expect_damage():
            drawn = parse_setup(document)
        self._write(replace(self._saved, setup=drawn.setup, ruler=drawn.ruler))

    def conclude(self) -> tuple[str, list[str]]:
        if self._is_changed:
            # The start or end may have changed. Learning the scene again is too slow for each save.
            reference = shrink_reference(self._get_backdrop(self._saved.setup).grey)
            if self._saved.reference is None or (reference != self._saved.reference).any():
                self._write(replace(self._saved, reference=reference))
        elif not self._on_disk:
            return f"Nothing was set, so {self.out} was not written.", []
        words = ["fishtrack", "analyze", str(self.video.path), "--setup", str(self.out)]
        state = "saved" if self._is_changed else "unchanged"
        return f"The set-up is {state} in {self.out}.", [*words, "--out", "results"]

    def _write(self, saved: SavedSetup) -> None:
        if self.out.exists() and fingerprint_input(self.out) != self._on_disk:
            raise InputError(self.out, "was changed by another program; run the command again")
        save_setup(saved, self.out)
        self._saved, self._on_disk, self._is_changed = saved, fingerprint_input(self.out), True

    def _get_backdrop(self, setup: Setup) -> Backdrop:
        return self._learn_backdrop(setup.start_s, setup.end_s)

    def _learn_backdrop_anew(self, start_s: float | None, end_s: float | None) -> Backdrop:
        part = cut_if_possible(self.video, start_s, end_s)
        return learn_backdrop(list(part.sample(_BACKDROP_SAMPLES)))

    def _lay_on_video(self, earlier: SavedSetup) -> SavedSetup:
        """Where `--setup` would put it in this recording."""
        grey, placement = self._get_backdrop(earlier.setup).grey, UNMOVED
        if earlier.reference is not None:
            drawn_on = earlier.frame_size or self._size
            placement = find_placement(earlier.reference, drawn_on, grey, self.video.name)
        if not np.array_equal(placement, UNMOVED):
            log.warning("The set-up was drawn on another recording, and is moved to fit this one.")
        if (ruler := earlier.ruler) and len(ruler) >= 4:
            ends = np.c_[np.reshape(ruler[:4], (2, 2)), np.ones(2)] @ placement.T
            ruler = (*ends.ravel().tolist(), *ruler[4:])
        setup = move_setup(earlier.setup, placement)
        return SavedSetup(setup, self._size, shrink_reference(grey), ruler)

    def _find(self, _: Values) -> Values:
        with collect_notices() as notices:
            try:
                arenas = find_arenas(self._get_backdrop(self._saved.setup))
            except FishtrackError as error:
                sentence = "No wells or tanks are seen. Draw them, or lay a grid."
                raise FishtrackError(sentence) from error
        found = describe_setup(SavedSetup(Setup(arenas=arenas)))["arenas"]
        return {"arenas": found, "notices": notices}

    def _detect(self, values: Values) -> Values:
        with expect_damage():
            index = parse_index(values["index"])
        boxes, detector = self._proposer.propose(self.frames.read(index), self._saved.setup)
        return {"boxes": boxes.tolist(), "detector": detector}

    def _review(self, _: Values) -> Values:
        """The assay's zones, and what `analyze` would say against the set-up."""
        setup, notices, zones = self._saved.setup, [], {}
        try:
            zones = self._lay_out_assay(setup, cut_video(self.video, setup.start_s, setup.end_s))
            setup.check_in_view(self._size)
        except FishtrackError as error:
            notices.append(str(error))
        if zones and not (setup.wall or setup.arenas):
            notices.append("The assay's zones cover the whole picture until you draw the wall.")
        length_s = self.frames.count / self.video.fps
        late = [each.name for each in setup.periods if each.start_s >= length_s]
        late += [each.name for each in setup.events if each.time_s >= length_s]
        notices += [f"{name!r} comes after the end of this recording." for name in late[:1]]
        return {
            "zones": describe_setup(SavedSetup(Setup(zones=zones)))["zones"],
            "notices": notices,
        }

    def _lay_out_assay(self, setup: Setup, part: Video) -> dict[str, Outlines]:
        if setup.assay == "social-preference" and not setup.side:
            if {"social", "away"} <= set(setup.zones):
                return {}
            raise FishtrackError("Choose the side on which the other fish are.")
        needs_picture = setup.assay == "light-dark" and not setup.side
        picture = part.read(part.first).require_picture().grey if needs_picture else None
        wall = setup.wall or [make_rectangle(np.zeros(2), np.array(self._size))]
        try:
            laid_out = lay_out_assay(replace(setup, wall=wall), Tracks.empty(), picture, part.name)
        except FishtrackError as error:
            if not needs_picture:
                raise
            sentence = "No dark half is seen. Choose its side, unless the light is switched."
            raise FishtrackError(sentence) from error
        return {name: each for name, each in laid_out.zones.items() if name not in setup.zones}
