"""Behind the page of `fishtrack label`."""

from pathlib import Path

from fishtrack.core.errors import FishtrackError
from fishtrack.core.setup import Setup
from fishtrack.editor.editor import Editor, Values, expect_damage
from fishtrack.editor.proposals import Proposer
from fishtrack.editor.variety import choose_varied
from fishtrack.io.labels.folder import FrameLabels, LabelFolder, parse_frame_labels, parse_index
from fishtrack.io.video import Video
from fishtrack.teaching import AutoDetector

USUAL_FRAMES = 6  # `teach` learns the empty scene from five, and the user may leave one out


class LabelEditor(Editor):
    """Labels frames into the folder `out`.

    Args:
        setup: says between which times frames are chosen, and helps the detector.
        count: frames are proposed until there are this many. None adds none to earlier work.
    """

    page = "label.html"

    def __init__(
        self, video: Video, out: Path, detector: AutoDetector, setup: Setup, count: int | None
    ) -> None:
        super().__init__(video, out)
        self._folder, self._setup = LabelFolder(out, video), setup
        self._proposer, earlier = Proposer(video, detector), self._folder.frames
        if (lacking := (count or len(earlier) or USUAL_FRAMES) - len(earlier)) > 0:
            frames = [*earlier, *map(self._propose, self._choose(lacking))]
            self._folder.save(frames, self.frames.read)
        self.actions["propose"] = self._propose_another

    def describe(self) -> Values:
        return {"frames": [each.to_plain() for each in self._folder.frames]}

    def store(self, document: Values) -> None:
        with expect_damage():
            frames = parse_frame_labels(document["frames"], self._folder.size)
        self._folder.save(frames, self.frames.read)

    def conclude(self) -> tuple[str, list[str]]:
        confirmed = [each for each in self._folder.frames if each.confirmed]
        fish = sum(len(each.boxes) for each in confirmed)
        counts = f"{len(confirmed)} of {len(self._folder.frames)}"
        summary = f"Frames confirmed in {self.out}: {counts}, with {fish} fish."
        if len(confirmed) < len(self._folder.frames):
            summary += " The others do not count yet; run the command again to carry on."
        return summary, ["fishtrack", "teach", str(self.out), "--out", "fish.pt"] if fish else []

    def _choose(self, count: int) -> list[int]:
        samples = self._proposer.sample(self._setup.start_s, self._setup.end_s).samples
        return choose_varied(samples, count, [each.index for each in self._folder.frames])

    def _propose(self, index: int) -> FrameLabels:
        boxes, _ = self._proposer.propose(self.frames.read(index), self._setup)
        return FrameLabels.within(self._folder.size, index, boxes)

    def _propose_another(self, values: Values) -> Values:
        """The frame that is named, or the one that adds most."""
        with expect_damage():
            indices = [parse_index(values["index"])] if "index" in values else []
        if not (indices := indices or self._choose(1)):
            raise FishtrackError("There are no more to suggest. Go to a frame, and add that.")
        return self._propose(indices[0]).to_plain()
