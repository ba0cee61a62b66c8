"""The everyday options of the commands, as their flags give them."""

import math
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from fishtrack.core.errors import FishtrackError
from fishtrack.core.limits import MOST_FISH
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks import load_tracks, open_tracks
from fishtrack.results import names

_PATH_OPTIONS = (
    "weights",
    "detections",
    "model",
    "video",
    "camera",
    "same_fish_as",
    "setup",
    "periods",
    "actions",
)


@dataclass(frozen=True)
class Scales:
    """`--fps` and `--body-length`, which supply what a file lacks and overrule what it says.

    `format` and `columns` are `--from` and `--columns`, which say how a file is to be read.
    """

    fps: float | None = None
    body_length: float | None = None
    format: str | None = None
    columns: str | None = None

    def __post_init__(self) -> None:
        _check_positive(self, "fps", "body_length")

    def read(self, path: Path, *, corrected: bool = True) -> Tracks:
        """A tracks file, or a results folder's `corrected` or original tracks. Assumes nothing."""
        if own := _find_own(path, corrected):
            return load_tracks(own, fps=self.fps, body_length=self.body_length)
        return load_tracks(path, **asdict(self))

    def open(self, path: Path, *, corrected: bool = True) -> Tracks:
        """Like `read`, but a long recording in our own Parquet file stays on disk."""
        if not (own := _find_own(path, corrected)) and (self.format or self.columns):
            return self.read(path)
        return open_tracks(own or path, fps=self.fps, body_length=self.body_length)

    def load(self, path: Path) -> Tracks:
        """Like `open`, and assumes what is still unknown, with a warning."""
        return assume_scales(self.open(path), str(path))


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


@dataclass(frozen=True)
class TagOptions:
    """The flags of `fishtrack tags track`. Lengths are in millimetres."""

    camera: Path | None = None
    diameter: float | None = None
    water: float | None = None
    fish_length: float | None = None

    def __post_init__(self) -> None:
        _check_positive(self, "diameter", "water", "fish_length")
        if (self.camera or self.fish_length) and not self.diameter:
            raise FishtrackError("Give the tags' --diameter in millimetres too.")


@dataclass(frozen=True)
class MeasureOptions:
    """The flags of `fishtrack behaviour`; `docs/behaviour.md` describes them."""

    px_per_cm: float | None = None
    wall: str | None = None
    surface: float | None = None
    zones: Sequence[str] = ()
    model: Path | None = None
    video: Path | None = None

    def __post_init__(self) -> None:
        _check_positive(self, "px_per_cm")
        titles = {zone.partition("=")[0] for zone in self.zones if "=" in zone} - {""}
        if len(titles) < len(self.zones):
            raise FishtrackError("Give each zone its own name, as in --zone feeder=10,10,80,60.")


@dataclass(frozen=True)
class ExperimentOptions:
    """The flags that `docs/experiments.md` describes. Times are seconds, or text such as `1:30`."""

    setup: Path | None = None
    arenas: str | None = None
    start: str | float | None = None
    end: str | float | None = None
    bin: str | float | None = None
    periods: Path | None = None
    assay: str | None = None
    side: str | None = None


@dataclass(frozen=True)
class Options:
    """All flags of a command, and its trailing settings."""

    track: TrackOptions = field(default_factory=TrackOptions)
    measure: MeasureOptions = field(default_factory=MeasureOptions)
    tags: TagOptions = field(default_factory=TagOptions)
    body_length: float | None = None
    overrides: Sequence[str] = ()
    experiment: ExperimentOptions = field(default_factory=ExperimentOptions)
    format: str | None = None
    columns: str | None = None
    actions: Path | None = None

    @classmethod
    def from_flags(cls, **flags: Any) -> "Options":
        """From the flags by name, in which paths may be text, and None is a flag's default."""
        flags = {name: value for name, value in flags.items() if value is not None}
        flags |= {name: Path(flags[name]) for name in _PATH_OPTIONS if flags.get(name)}

        def take(kind: Any) -> Any:
            return kind(**{f.name: flags.pop(f.name) for f in fields(kind) if f.name in flags})

        groups = take(TrackOptions), take(MeasureOptions), take(TagOptions)
        experiment = take(ExperimentOptions)
        return cls(*groups, experiment=experiment, **flags)

    def to_flags(self) -> dict[str, Any]:
        """What `from_flags` takes, with files named so that they are found from anywhere."""
        flags = asdict(self.track) | asdict(self.measure) | asdict(self.tags)
        flags |= asdict(self.experiment) | {"actions": self.actions}
        flags |= {name: _make_absolute(flags[name]) for name in (*_PATH_OPTIONS, "roi", "wall")}
        flags |= {"format": self.format, "columns": self.columns}
        return flags | {"body_length": self.body_length, "overrides": list(self.overrides)}

    @property
    def scales(self) -> Scales:
        return Scales(self.track.fps, self.body_length, self.format, self.columns)


def _find_own(folder: Path, corrected: bool) -> Path | None:
    inside = [names.CORRECTED_TRACKS, names.TRACKS] if corrected else [names.TRACKS]
    return next((folder / name for name in inside if (folder / name).is_file()), None)


def _check_positive(options: object, *flags: str) -> None:
    for flag in flags:
        if (value := getattr(options, flag)) is not None and not 0 < value < math.inf:
            raise FishtrackError(f"--{flag.replace('_', '-')} must be above 0, not {value:g}.")


def _make_absolute(value: Any) -> Any:
    # Unlike Path's, this test stands text that is too long for a name, such as a polygon.
    is_file = isinstance(value, str | Path) and os.path.exists(value)  # noqa: PTH110
    return type(value)(Path(value).absolute()) if is_file else value
