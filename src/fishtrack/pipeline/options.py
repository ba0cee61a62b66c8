"""The everyday options of a tracking job."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fishtrack.core.errors import FishtrackError
from fishtrack.core.limits import MOST_FISH


@dataclass(frozen=True)
class TrackOptions:
    """The flags of `fishtrack track`; `docs/tracking.md` describes them."""

    fish: int | None = None
    weights: Path | None = None
    detections: Path | None = None
    roi: str | None = None
    fps: float | None = None
    overlay: bool = False
    same_fish_as: Path | None = None

    def __post_init__(self) -> None:
        if self.fish is not None and self.fish < 1:
            raise FishtrackError(f"The number of fish must be 1 or more, not {self.fish}.")
        if self.fish is not None and self.fish > MOST_FISH:
            raise FishtrackError(f"The limit for the number of fish is {MOST_FISH:,}.")
        if self.fps is not None and not 0 < self.fps < float("inf"):
            raise FishtrackError(f"The frame rate must be above 0, not {self.fps}.")
        if self.weights and self.detections:
            raise FishtrackError("Give weights or detections, not both.")


def make_absolute(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags, with each file that exists named so that it is found from any folder."""

    def settle(value: Any) -> Any:
        # Unlike Path's, this test stands text that is too long for a name, such as a polygon.
        is_file = isinstance(value, str | Path) and os.path.exists(value)  # noqa: PTH110
        return type(value)(Path(value).absolute()) if is_file else value

    return {name: settle(value) for name, value in flags.items()}
