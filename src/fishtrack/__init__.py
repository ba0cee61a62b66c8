"""From fish video to identities to behaviour."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fishtrack.core.errors import FishtrackError
    from fishtrack.core.tracks import Tracks
    from fishtrack.io.tracks import load_tracks, save_tracks
    from fishtrack.metrics import evaluate_tracks
    from fishtrack.pipeline.analyze import analyze, correct
    from fishtrack.pipeline.teach import teach
    from fishtrack.pipeline.track import track_video

__all__ = [
    "FishtrackError",
    "Tracks",
    "analyze",
    "correct",
    "evaluate_tracks",
    "load_tracks",
    "save_tracks",
    "teach",
    "track_video",
]

# Each name is imported on first use, so that the command line starts at once.
_HOMES = {
    "FishtrackError": "core.errors",
    "Tracks": "core.tracks",
    "analyze": "pipeline.analyze",
    "correct": "pipeline.analyze",
    "evaluate_tracks": "metrics",
    "load_tracks": "io.tracks",
    "save_tracks": "io.tracks",
    "teach": "pipeline.teach",
    "track_video": "pipeline.track",
    "__version__": "core.version",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fishtrack' has no attribute {name!r}")
    return getattr(import_module(f"fishtrack.{_HOMES[name]}"), name)
