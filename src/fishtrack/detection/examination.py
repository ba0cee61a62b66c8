"""One recording, as a detector may study it before the long run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fishtrack.core.detections import Detections
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.core.setup import Arena
from fishtrack.detection.changes.survey import Stretch, find_longest
from fishtrack.detection.evidence.gathering import LEAST_SCORE, Evidence, gather_evidence
from fishtrack.detection.evidence.spot_check import SpotCheck
from fishtrack.detection.fitted import FittedDetector
from fishtrack.detection.region import Region
from fishtrack.detection.yolo.fitted import FittedYolo, find_general_weights
from fishtrack.io.stored.parts import Parts

_FUSING_OVERLAP, _BATCH_SIZE = 0.55, 16


@dataclass(frozen=True, eq=False)
class Preparation:
    """A fitted detector for each stretch, their `kind`, and what to check the tracks against."""

    detectors: Sequence[FittedDetector]
    kind: str
    spot_check: SpotCheck


@dataclass(frozen=True, eq=False)
class Examination:
    """The costly parts are worked out only when asked for, and once.

    Attributes:
        stretches: the parts of the recording, each with one background.
        fish: the number of fish, where it is known.
        weights: where a detector may leave weights that it learns.
        kept: what an earlier run on the same input and settings left.
        fish_each: the most in one of the `arenas`. Some may be empty, so `fish` is then unknown.
    """

    stretches: Sequence[Stretch]
    fish: int | None
    region: Region | None
    weights: Path
    kept: Parts
    device: str = "auto"
    progress: Progress = show_nothing
    arenas: Sequence[Arena] = ()
    fish_each: int | None = None

    @property
    def longest(self) -> Stretch:
        return find_longest(self.stretches)

    @property
    def main(self) -> int:
        """The number of the longest stretch."""
        return self.stretches.index(self.longest)

    @cached_property
    def evidence(self) -> Evidence:
        """What is a fish in a few frames, by the general network and by movement."""
        assert self.longest.size is not None
        network = FittedYolo(
            find_general_weights(),
            self.longest.size,
            image_size=None,
            min_score=LEAST_SCORE,
            max_overlap=_FUSING_OVERLAP,
            classes=None,
            device=self.device,
            batch_size=_BATCH_SIZE,
        )
        return gather_evidence(
            network,
            self.stretches,
            self.region,
            bool(self.fish),
            lambda rounds: self.show(rounds, "looking for fish"),
        )

    @property
    def candidates(self) -> list[Detections]:
        """Those of each frame of the evidence."""
        return [each.candidates for each in self.evidence.judged_frames]

    @cached_property
    def spot_check(self) -> SpotCheck:
        """One that rests on the evidence, and not on the detector that is checked."""
        if earlier := SpotCheck.load(self.kept):
            return earlier
        frames = [each.frame for each in self.evidence.judged_frames]
        return SpotCheck.of(frames, self.candidates, self.fish)

    def show(self, items: range, label: str) -> Iterable[int]:
        return self.progress(items, f"{self.longest.name}: {label}", len(items))
