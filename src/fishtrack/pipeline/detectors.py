"""Which detector a recording gets: the background model, given weights, or one that it teaches."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fishtrack.core.errors import FishtrackError
from fishtrack.detection.background import BackgroundDetector
from fishtrack.detection.changes.survey import Stretch
from fishtrack.detection.detector import Detector
from fishtrack.detection.evidence.gathering import LEAST_SCORE, Evidence, gather_evidence
from fishtrack.detection.evidence.sorting import calibrate_chances, shows_fish
from fishtrack.detection.evidence.untaught import IMAGE_SIZE, WaryDetector
from fishtrack.detection.evidence.witness import Witness, call_own_witness, call_plain_witness
from fishtrack.detection.region import Region
from fishtrack.detection.yolo import YoloDetector
from fishtrack.io.cache import digest_file
from fishtrack.io.parts import Parts
from fishtrack.io.shipped import find_shipped
from fishtrack.io.video import Video
from fishtrack.pipeline.options import TrackOptions
from fishtrack.pipeline.progress import Progress, show_nothing

log = logging.getLogger(__name__)

TAUGHT_WEIGHTS = "detector.pt"
KINDS = ("auto", "background", "yolo", "taught")
_FUSING_OVERLAP = 0.55


def find_general_weights() -> Path:
    return find_shipped("checkpoints") / "detector.pt"


def check_detector_settings(settings: dict[str, Any], options: TrackOptions) -> None:
    if settings["kind"] not in KINDS:
        raise FishtrackError(
            f"There is no detector {settings['kind']!r}; choose {', '.join(KINDS)}."
        )
    if settings["kind"] in ("background", "taught") and options.weights:
        raise FishtrackError(f"The {settings['kind']} detector takes no weights.")
    if not isinstance(samples := settings["background"]["samples"], int) or samples < 3:
        raise FishtrackError(f"The background needs 3 or more samples, not {samples}.")
    if not isinstance(steps := settings["teaching"]["steps"], int) or steps < 0:
        raise FishtrackError(f"The steps of teaching must be 0, 1, 2..., not {steps}.")


def make_detector(
    video: Video, options: TrackOptions, settings: dict[str, Any], region: Region | None
) -> tuple[Detector, str]:
    """For a live camera, which cannot wait for teaching: a detector and its kind."""
    assert video.size is not None
    check_detector_settings(settings, options)
    if not options.weights and settings["kind"] in ("auto", "background"):
        background = BackgroundDetector(video, options.fish, region, **settings["background"])
        if settings["kind"] == "background" or not background.flaw or background.sees_nothing:
            return background, "background"
        log.info("%s: using the general detector, because %s.", video.name, background.flaw)
    network = YoloDetector(
        options.weights or find_general_weights(), video.size, **settings["yolo"]
    )
    return network.look_at(list(video.sample(settings["background"]["samples"]))), "yolo"


@dataclass(frozen=True, eq=False)
class Choice:
    """A detector for each stretch. `maker` is `background`, `yolo` or `taught`."""

    detectors: Sequence[Detector]
    maker: str
    witness: Witness


@dataclass(eq=False)
class Chooser:
    """Makes one recording's detectors. `folder` gets any taught weights, and `kept` the witness."""

    stretches: Sequence[Stretch]
    options: TrackOptions
    settings: dict[str, Any]
    region: Region | None
    folder: Path
    kept: Parts
    progress: Progress = show_nothing

    def choose(self) -> Choice:
        choice = self._choose()
        is_taught = choice.maker == "taught"
        choice.witness.save(
            self.kept, taught=is_taught and digest_file(self.folder / TAUGHT_WEIGHTS)
        )
        for checkpoint in self.kept.folder.glob("*.ckpt"):
            checkpoint.unlink()
        return choice

    def _choose(self) -> Choice:
        kind, name = self.settings["kind"], self._longest.name
        if self.options.weights:
            detectors = self._look(self._load(self.options.weights))
            own = detectors[self.stretches.index(self._longest)]
            return Choice(
                detectors,
                "yolo",
                call_own_witness(own, self._longest.samples, self.region, self._fish),
            )
        if kind == "yolo":
            return Choice(self._look(self._load_general()), "yolo", self._witness)
        if kind == "taught":
            return self._teach()
        models = [
            BackgroundDetector(stretch, self._fish, self.region, **self.settings["background"])
            for stretch in self.stretches
        ]
        main = models[self.stretches.index(self._longest)]
        # A short stretch may well be empty, as before the fish are put in.
        flaw = main.flaw or next((m.flaw for m in models if m.flaw and not m.sees_nothing), None)
        if not flaw:
            if kind == "auto":
                log.info(
                    "%s: using the background model, because it finds a steady number of fish.",
                    name,
                )
            return Choice(
                models, "background", call_plain_witness(main, self._longest.samples, self._fish)
            )
        if kind == "background":
            return Choice(models, "background", self._witness)
        log.info("%s: the background model will not do, because %s.", name, flaw)
        return self._teach()

    def _teach(self) -> Choice:
        weights, name = self.folder / TAUGHT_WEIGHTS, self._longest.name
        earlier = next(self.kept.iter_notes(), {}).get("taught")
        if weights.is_file() and earlier == digest_file(weights):
            log.info("%s: using the detector that the last run taught.", name)
        else:
            evidence = self._evidence
            candidates = [each.candidates for each in evidence.exhibits]
            chances = calibrate_chances(candidates, self._fish)
            if not shows_fish(candidates, self._fish):
                log.info("%s: no sure fish to learn from, so the general detector is used.", name)
                clutter = np.concatenate([each.boxes for each in candidates])
                wary = [WaryDetector(each, clutter) for each in self._look(self._load_general())]
                return Choice(wary, "yolo", self._witness)

            from fishtrack.teaching.from_video import teach_from_video

            teach_from_video(
                find_general_weights(),
                evidence,
                chances,
                weights,
                steps=self.settings["teaching"]["steps"],
                device=self.settings["yolo"]["device"],
                checkpoint=self.kept.folder / f"{self.kept.stamp[:16]}.ckpt",
                progress=lambda steps: self._show(steps, "teaching the detector"),
            )
        return Choice(self._look(self._load(weights)), "taught", self._witness)

    @cached_property
    def _evidence(self) -> Evidence:
        changes = {"min_score": LEAST_SCORE, "max_overlap": _FUSING_OVERLAP, "classes": None}
        return gather_evidence(
            self._load(find_general_weights(), **changes),
            self.stretches,
            self.region,
            bool(self._fish),
            lambda rounds: self._show(rounds, "looking for fish"),
        )

    @cached_property
    def _witness(self) -> Witness:
        if earlier := Witness.load(self.kept):
            return earlier
        exhibits = self._evidence.exhibits
        return Witness.of([e.frame for e in exhibits], [e.candidates for e in exhibits], self._fish)

    @cached_property
    def _longest(self) -> Stretch:
        return max(self.stretches, key=lambda stretch: stretch.frame_count or 0)

    @property
    def _fish(self) -> int | None:
        return self.options.fish or self._longest.fish_count

    def _load(self, weights: Path, **changes: Any) -> YoloDetector:
        assert self._longest.size is not None
        return YoloDetector(weights, self._longest.size, **self.settings["yolo"] | changes)

    def _load_general(self) -> YoloDetector:
        """At the size that suits these fish, unless the user has set one."""
        candidates = [each.candidates for each in self._evidence.exhibits]
        suiting = self._evidence.image_size if shows_fish(candidates, self._fish) else IMAGE_SIZE
        return self._load(
            find_general_weights(), image_size=self.settings["yolo"]["image_size"] or suiting
        )

    def _look(self, network: YoloDetector) -> list[YoloDetector]:
        return [network.look_at(stretch.samples) for stretch in self.stretches]

    def _show(self, items: range, label: str) -> Iterable[int]:
        return self.progress(items, f"{self._longest.name}: {label}", len(items))
