"""The background model as a detector."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fishtrack.core.errors import FishtrackError
from fishtrack.detection.background.arenas import ArenaModel
from fishtrack.detection.background.model import BackgroundModel
from fishtrack.detection.detector import Detector
from fishtrack.detection.evidence.spot_check import spot_check_background
from fishtrack.detection.examination import Examination, Preparation
from fishtrack.detection.region import Region
from fishtrack.io.video import Video


@dataclass(frozen=True)
class BackgroundDetector(Detector):
    """Finds fish by how they differ from the empty tank. It suits a plain tank and a fixed camera.

    `detect_video(video)` gives each frame with its boxes. For tracks, pass it to
    `fishtrack.track_video` as `detector`.

    Attributes:
        samples: frames to learn from. More of them find fish that rest for longer.
        threshold_share: the threshold, as a share of a fish's contrast. Raising it drops faint
            fins and shadows, and parts touching fish sooner.
        smallest_fish: the least blob, as a share of the usual fish's area. Raising it drops more
            debris, and small fish with it.
        device: for the network that checks the tracks, where the model is in doubt.

    Raises:
        FishtrackError: if `samples` is under 3.
    """

    samples: int = 40
    threshold_share: float = 0.3
    smallest_fish: float = 0.15
    device: str = "auto"

    def __post_init__(self) -> None:
        if not isinstance(self.samples, int) or self.samples < 3:
            raise FishtrackError(f"The background needs 3 or more samples, not {self.samples}.")

    def fit(
        self, video: Video, fish: int | None = None, region: Region | None = None
    ) -> BackgroundModel:
        """Learn the empty tank, and return a model whose `detect` takes frames."""
        return BackgroundModel(video, fish, region, **self._model_settings)

    def prepare(self, recording: Examination) -> Preparation:
        return self.present(recording, self.fit_stretches(recording))

    def fit_stretches(self, recording: Examination) -> list[BackgroundModel]:
        if recording.arenas:
            within = recording.arenas, recording.fish_each, recording.region
            return [
                ArenaModel(each, *within, **self._model_settings) for each in recording.stretches
            ]
        return [self.fit(each, recording.fish, recording.region) for each in recording.stretches]

    @property
    def _model_settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "device"}

    def present(self, recording: Examination, models: Sequence[BackgroundModel]) -> Preparation:
        """A model that its samples prove is its own check. Any other gets an independent one."""
        if find_any_flaw(recording, models):
            return Preparation(models, self.kind, recording.spot_check)
        main, samples = models[recording.main], recording.longest.samples
        return Preparation(models, self.kind, spot_check_background(main, samples, recording.fish))


def find_any_flaw(recording: Examination, models: Sequence[BackgroundModel]) -> str | None:
    """Of the stretches' models. A short stretch may be empty, as before the fish are put in."""
    others = (each.flaw for each in models if each.flaw and not each.sees_nothing)
    return models[recording.main].flaw or next(others, None)
