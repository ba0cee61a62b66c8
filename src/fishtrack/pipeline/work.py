"""One command's work on one input, as a plain value that can be sent to another process."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from fishtrack.core.errors import FishtrackError
from fishtrack.pipeline.config import load_config
from fishtrack.pipeline.options import TrackOptions, make_absolute
from fishtrack.pipeline.progress import Progress
from fishtrack.pipeline.track import TrackJob

if TYPE_CHECKING:
    from fishtrack.pipeline.analyze import AnalyzeOptions


class Worker(Protocol):
    def __call__(self, source: Path, out: Path, name: str) -> str:
        """Write the input's results to `out/name`, and say so in a line."""
        ...


class Work(Protocol):
    def prepare(self, progress: Progress) -> Worker:
        """Raises FishtrackError for a fault in the options, which no input would survive."""
        ...

    def detach(self) -> "Work":
        """The same work, for a process that starts in another folder."""
        ...


@dataclass(frozen=True)
class TrackWork:
    options: TrackOptions
    overrides: Sequence[str] = ()

    def prepare(self, progress: Progress) -> Worker:
        job = TrackJob(self.options, load_config("track", self.overrides), progress)

        def track(source: Path, out: Path, name: str) -> str:
            result = job.track_to_folder(source, out, name)
            return f"{result.folder}: {result.ids} tracks in {result.frames} frames"

        return track

    def detach(self) -> "TrackWork":
        return replace(self, options=TrackOptions(**make_absolute(asdict(self.options))))


@dataclass(frozen=True)
class AnalyzeWork:
    options: "AnalyzeOptions"

    def prepare(self, progress: Progress) -> Worker:
        from fishtrack.pipeline.analyze import AnalyzeJob  # which `track` should not wait for

        job = AnalyzeJob(self.options, progress)

        def analyze(source: Path, out: Path, name: str) -> str:
            results = job.analyze(source, out, name)
            if failed := ", ".join(results.failures):
                raise FishtrackError(f"{results.report} was written without: {failed}.")
            return f"Open {results.report}"

        return analyze

    def detach(self) -> "AnalyzeWork":
        return replace(self, options=self.options.from_plain(**self.options.to_plain()))
