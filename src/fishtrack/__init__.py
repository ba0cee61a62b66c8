"""From fish video to identities to behaviour."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fishtrack._moved import forward_moved_modules
from fishtrack.core.version import __version__ as __version__

if TYPE_CHECKING:
    from fishtrack.core.errors import FishtrackError
    from fishtrack.core.setup import Setup
    from fishtrack.core.tracks import Tracks
    from fishtrack.io.tracks import load_tracks, save_tracks
    from fishtrack.io.video import open_video
    from fishtrack.metrics import evaluate_tracks
    from fishtrack.pipeline.analyze import analyze, correct
    from fishtrack.pipeline.track import track_video
    from fishtrack.results.reading import Results
    from fishtrack.teaching.teach import teach

__all__ = [
    "FishtrackError",
    "Results",
    "Setup",
    "Tracks",
    "analyze",
    "correct",
    "evaluate_tracks",
    "load_tracks",
    "open_video",
    "save_tracks",
    "teach",
    "track_video",
]

# Each name is imported on first use, so that the command line starts at once.
_HOMES = {
    "FishtrackError": "core.errors",
    "Results": "results.reading",
    "Setup": "core.setup",
    "Tracks": "core.tracks",
    "analyze": "pipeline.analyze",
    "correct": "pipeline.analyze",
    "evaluate_tracks": "metrics",
    "load_tracks": "io.tracks",
    "open_video": "io.video",
    "save_tracks": "io.tracks",
    "teach": "teaching.teach",
    "track_video": "pipeline.track",
}
_PACKAGES = (
    "actions",
    "agents",
    "analyses",
    "arenas",
    "behaviour",
    "detection",
    "groups",
    "io",
    "metrics",
    "pairs",
    "plots",
    "startle",
    "synthetic",
    "tags",
    "teaching",
    "tracking",
)

forward_moved_modules()


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"fishtrack.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'fishtrack' has no attribute {name!r}")
    return getattr(import_module(f"fishtrack.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]
