"""The general-purpose trackers that a user could pick instead, behind our `Tracker` interface.

Each has its published defaults unless `options` say otherwise, except that camera-motion
compensation is off: the cameras are fixed. None of them uses the future or the number of fish.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fishtrack.core.arrays import Floats
from fishtrack.core.detections import Detections
from fishtrack.core.tracks import Tracks
from fishtrack.tracking.tracker import UNKNOWN, Setting, Stream, Tracker, Tracking

# From one frame's detections to (n, 5) rows of an id and its box.
Step = Callable[[Detections], Floats]

PEERS = (
    *(f"trackers:{name}" for name in ("SORT", "ByteTrack", "OCSORT", "BoTSORT", "CBIoU")),
    *(f"ultralytics:{n}" for n in ("bytetrack", "botsort", "ocsort", "fasttrack", "tracktrack")),
)


@dataclass(frozen=True)
class Peer(Tracker):
    name: str
    fps: float
    options: Mapping[str, Any] = field(default_factory=dict)

    def track(self, stream: Stream, setting: Setting = UNKNOWN) -> Tracking:
        package, _, kind = self.name.partition(":")
        if package == "trackers":
            step = start_trackers(kind, self.fps, **self.options)
        else:
            step = _start_ultralytics(kind, setting.frame_size, **self.options)
        answers = [(frame.index, step(found)) for frame, found in stream]
        frames = np.concatenate([np.full(len(rows), index) for index, rows in answers])
        table = np.vstack([rows for _, rows in answers])
        return Tracking(Tracks.from_boxes(frames, table[:, 0], table[:, 1:]))


def start_trackers(kind: str, fps: float, **options: Any) -> Step:
    """`options` are the tracker's own arguments, with its `iou` given by name."""
    import trackers
    from supervision import Detections as Theirs
    from trackers.utils import iou

    if "iou" in options:
        options["iou"] = getattr(iou, options["iou"])()
    fixed_camera = {"enable_cmc": False} if kind == "BoTSORT" else {}
    peer = getattr(trackers, f"{kind}Tracker")(frame_rate=fps, **fixed_camera, **options)

    def step(found: Detections) -> Floats:
        answer = peer.update(Theirs(found.boxes.copy(), confidence=found.scores.copy()))
        rows = np.c_[answer.tracker_id, answer.xyxy] if len(answer) else np.empty((0, 5))
        return rows[rows[:, 0] >= 0]

    return step


def _start_ultralytics(kind: str, frame_size: tuple[int, int], **options: Any) -> Step:
    import fishtrack.detection.yolo.offline  # noqa: F401 - imports ultralytics with no telemetry

    # isort: split
    from ultralytics import utils
    from ultralytics.engine.results import Boxes
    from ultralytics.trackers.track import TRACKER_MAP

    published = utils.YAML.load(utils.ROOT / "cfg" / "trackers" / f"{kind}.yaml")
    if unknown := options.keys() - published.keys():
        raise ValueError(f"ultralytics' {kind} has no setting {min(unknown)}")
    settings = published | {"gmc_method": "none"} | options
    peer = TRACKER_MAP[kind](utils.IterableSimpleNamespace(**settings))

    def step(found: Detections) -> Floats:
        rows = np.c_[found.boxes, found.scores, np.zeros(len(found))].astype(np.float32)
        answer = np.asarray(peer.update(Boxes(rows, frame_size[::-1])))
        return np.roll(answer[:, :5], 1, axis=1) if len(answer) else np.empty((0, 5))

    return step
