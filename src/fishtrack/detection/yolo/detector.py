"""A YOLO network as a detector."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.detection.detector import Detector
from fishtrack.detection.evidence.sorting import shows_fish
from fishtrack.detection.evidence.spot_check import spot_check_detector
from fishtrack.detection.evidence.untaught import IMAGE_SIZE
from fishtrack.detection.examination import Examination, Preparation
from fishtrack.detection.fitted import FittedDetector
from fishtrack.detection.region import Region
from fishtrack.detection.skipping import LEAST_FPS, EveryOtherFrame
from fishtrack.detection.yolo.fitted import FittedYolo, find_general_weights
from fishtrack.io.video import Video


@dataclass(frozen=True)
class YoloDetector(Detector):
    """Runs a network offline: by ONNX Runtime on every core of a CPU, or by torch on a GPU.

    Attributes:
        weights: a checkpoint of `fishtrack train` or `teach`, or ultralytics' `.pt` or `.onnx`
            file. None is the general detector that is shipped.
        image_size: the long side of the network's input; None for the size it was trained at.
            Raising it finds smaller fish, at a cost that grows with its square.
        min_score: raising it drops more faint boxes, true and false.
        max_overlap: raising it keeps more boxes of overlapping fish, and more doubles.
        classes: names of the classes that are fish; None for all, with a warning if it has several.
        device: `auto`, `cpu` or a torch device.
        batch_size: frames sent to a GPU at once. Raising it costs memory.
        samples: frames from which the empty scene is learnt, for a network that takes one.
        half: whether an NVIDIA GPU computes in half precision, which is faster.
        skip_frames: at 20 frames/s or more, whether tracking passes over a frame whose two
            neighbours agree on the fish.
    """

    weights: str | Path | None = None
    image_size: int | None = None
    min_score: float = 0.1
    max_overlap: float = 0.7
    classes: Sequence[str] | None = None
    device: str = "auto"
    batch_size: int = 16
    samples: int = 40
    half: bool = True
    skip_frames: bool = True

    def __post_init__(self) -> None:
        if self.weights and not Path(self.weights).is_file():
            raise InputError(self.weights, "no such weights file")

    def with_weights(self, weights: Path) -> "YoloDetector":
        return replace(self, weights=weights)

    def fit(
        self, video: Video, fish: int | None = None, region: Region | None = None
    ) -> FittedYolo:
        return self._load(video).look_at(list(video.sample(self.samples)))

    def prepare(self, recording: Examination) -> Preparation:
        networks = self.fit_stretches(recording)
        if not self.weights:
            return Preparation(networks, self.kind, recording.spot_check)
        main, samples = networks[recording.main], recording.longest.samples
        check = spot_check_detector(main, samples, recording.region, recording.fish)
        return Preparation(networks, self.kind, check)

    def fit_stretches(self, recording: Examination) -> list[FittedDetector]:
        """The general network looks at the size that suits these fish, unless one is set."""
        sized = self
        if not (self.weights or self.image_size):
            has_fish = shows_fish(recording.candidates, recording.fish)
            sized = replace(
                self, image_size=recording.evidence.image_size if has_fish else IMAGE_SIZE
            )
        network = sized._load(recording.longest)
        is_skipping = self.skip_frames and recording.longest.fps >= LEAST_FPS
        fitted = (network.look_at(stretch.samples) for stretch in recording.stretches)
        return [EveryOtherFrame(each) if is_skipping else each for each in fitted]

    def _load(self, video: Video) -> FittedYolo:
        assert video.size is not None
        return FittedYolo(
            self.weights or find_general_weights(),
            video.size,
            image_size=self.image_size,
            min_score=self.min_score,
            max_overlap=self.max_overlap,
            classes=self.classes,
            device=self.device,
            batch_size=self.batch_size,
            half=self.half,
        )
