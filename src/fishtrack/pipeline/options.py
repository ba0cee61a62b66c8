"""The everyday options of a tracking job."""

from dataclasses import dataclass
from pathlib import Path

from fishtrack.core.errors import FishtrackError


@dataclass(frozen=True)
class TrackOptions:
    """The flags of `fishtrack track`; `docs/tracking.md` describes them."""

    fish: int | None = None
    weights: Path | None = None
    detections: Path | None = None
    roi: str | None = None
    fps: float | None = None
    overlay: bool = False

    def __post_init__(self) -> None:
        if self.fish is not None and self.fish < 1:
            raise FishtrackError(f"The number of fish must be 1 or more, not {self.fish}.")
        if self.fps is not None and not 0 < self.fps < float("inf"):
            raise FishtrackError(f"The frame rate must be above 0, not {self.fps}.")
        if self.weights and self.detections:
            raise FishtrackError("Give weights or detections, not both.")
