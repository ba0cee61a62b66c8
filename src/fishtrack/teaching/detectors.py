"""The detector that a recording teaches, and the default, which takes it only where it must."""

import logging
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fishtrack.core.errors import FishtrackError
from fishtrack.detection import BackgroundDetector, Detector, FittedDetector, YoloDetector
from fishtrack.detection.background.detector import find_any_flaw
from fishtrack.detection.changes.survey import survey
from fishtrack.detection.evidence.sorting import calibrate_chances, shows_fish
from fishtrack.detection.evidence.untaught import WaryNetwork
from fishtrack.detection.examination import Examination, Preparation
from fishtrack.detection.region import Region
from fishtrack.detection.yolo.fitted import find_general_weights
from fishtrack.io.files.cache import digest_file
from fishtrack.io.stored.parts import Parts
from fishtrack.io.video import Video

log = logging.getLogger(__name__)


class _ExaminingDetector(Detector):
    """Does its work in `prepare`, and runs its network with the settings of `yolo`."""

    yolo: YoloDetector

    def __post_init__(self) -> None:
        vars(self).update(samples=self.yolo.samples, device=self.yolo.device)

    def fit(
        self, video: Video, fish: int | None = None, region: Region | None = None
    ) -> FittedDetector:
        with TemporaryDirectory(prefix="fishtrack-") as scratch:
            kept, weights = Parts(Path(scratch), ""), Path(scratch, "taught.pt")
            stretches = survey(video, self.samples)
            recording = Examination(stretches, fish, region, weights, kept, self.device)
            return self.prepare(recording).detectors[recording.main]


@dataclass(frozen=True)
class TaughtDetector(_ExaminingDetector):
    """The general network, trained for a minute on the sure fish of the recording itself.

    Attributes:
        yolo: how the network is run.
        steps: of training. Raising it takes longer, and learns the scene more closely.
    """

    yolo: YoloDetector = field(default_factory=YoloDetector)
    steps: int = 150

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.steps, int) or self.steps < 0:
            raise FishtrackError(f"The steps of teaching must be 0, 1, 2..., not {self.steps}.")

    def fit_quickly(
        self, video: Video, fish: int | None = None, region: Region | None = None
    ) -> FittedDetector:
        return self.yolo.fit(video)

    def prepare(self, recording: Examination) -> Preparation:
        weights, name = recording.weights, recording.longest.name
        earlier = next(recording.kept.iter_notes(), {}).get("taught")
        if weights.is_file() and earlier == digest_file(weights):
            log.info("%s: using the detector that the last run taught.", name)
        elif shows_fish(recording.candidates, recording.fish):
            self._teach(recording)
        else:
            log.info("%s: no sure fish to learn from, so the general detector is used.", name)
            clutter = np.concatenate([each.boxes for each in recording.candidates])
            wary = [WaryNetwork(each, clutter) for each in self.yolo.fit_stretches(recording)]
            return Preparation(wary, self.yolo.kind, recording.spot_check)
        networks = self.yolo.with_weights(weights).fit_stretches(recording)
        return Preparation(networks, self.kind, recording.spot_check)

    def _teach(self, recording: Examination) -> None:
        from fishtrack.teaching.from_video import teach_from_video  # torch is slow to import

        checkpoint = recording.kept.folder / f"{recording.kept.cache_key[:16]}.ckpt"
        teach_from_video(
            find_general_weights(),
            recording.evidence,
            calibrate_chances(recording.candidates, recording.fish),
            recording.weights,
            steps=self.steps,
            device=self.device,
            checkpoint=checkpoint,
            progress=lambda steps: recording.show(steps, "teaching the detector"),
        )


@dataclass(frozen=True)
class AutoDetector(_ExaminingDetector):
    """The default: `yolo` if it has weights; else `background` where proven; else `taught`."""

    background: BackgroundDetector = field(default_factory=BackgroundDetector)
    yolo: YoloDetector = field(default_factory=YoloDetector)
    taught: TaughtDetector = field(default_factory=TaughtDetector)

    def with_weights(self, weights: Path) -> "AutoDetector":
        return replace(self, yolo=self.yolo.with_weights(weights))

    def fit_quickly(
        self, video: Video, fish: int | None = None, region: Region | None = None
    ) -> FittedDetector:
        if not self.yolo.weights:
            model = self.background.fit(video, fish, region)
            if not model.flaw or model.sees_nothing:
                return model
            log.info("%s: using the general detector, because %s.", video.name, model.flaw)
        return self.yolo.fit(video)

    def prepare(self, recording: Examination) -> Preparation:
        if self.yolo.weights:
            return self.yolo.prepare(recording)
        name, models = recording.longest.name, self.background.fit_stretches(recording)
        if flaw := find_any_flaw(recording, models):
            log.info("%s: the background model will not do, because %s.", name, flaw)
            return self.taught.prepare(recording)
        log.info("%s: using the background model, because it finds a steady number of fish.", name)
        return self.background.present(recording, models)
