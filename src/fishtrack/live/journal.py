"""The files of a live run, which grow line by line and are begun anew from time to time."""

import json
import logging
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.boxes import to_centre_size
from fishtrack.core.frames import Frame

log = logging.getLogger(__name__)

_HEADER = "frame,time_s,id,x,y,width,height,score\n"
_FLUSH_S = 1.0


class Journal:
    """`tracks-<time>.csv` and `alerts-<time>.jsonl`, named by when they begin, in UTC."""

    def __init__(self, folder: Path, started: datetime, roll_s: float) -> None:
        self._folder, self._started, self._roll_s = folder, started, roll_s
        self._period, self._lines, self._flushed_s, self._is_failing = 0, list[str](), 0.0, False

    def add_rows(self, frame: Frame, ids: Ints, boxes: Floats, scores: Floats) -> None:
        if (
            period := int(frame.time_s // self._roll_s)
        ) != self._period or frame.time_s - self._flushed_s >= _FLUSH_S:
            self.flush()
            self._period, self._flushed_s = period, frame.time_s
        self._lines += [
            f"{frame.index},{frame.time_s:.4f},{fish},{x:.2f},{y:.2f},{width:.2f},{height:.2f},{score:.3f}\n"
            for fish, (x, y, width, height), score in zip(
                ids, to_centre_size(boxes), scores, strict=True
            )
        ]

    def add_alert(self, alert: Mapping[str, Any]) -> None:
        self._append("alerts-{}.jsonl", "", json.dumps(alert) + "\n")

    def flush(self) -> None:
        self._append("tracks-{}.csv", _HEADER, "".join(self._lines))
        self._lines = []

    def _append(self, name: str, header: str, text: str) -> None:
        """Whole lines or nothing. A full disk loses rows, but must not stop the alerts."""
        begun = self._started + timedelta(seconds=self._period * self._roll_s)
        path = self._folder / name.format(f"{begun:%Y%m%dT%H%M%SZ}")
        try:
            with path.open("ab", buffering=0) as file:
                size = file.tell()
                content = ("" if size else header).encode() + text.encode()
                if file.write(content) < len(content):
                    file.truncate(size)
                    raise OSError(0, "the disk is full")
            self._is_failing = False
        except OSError as error:
            if not self._is_failing:
                log.error(
                    "%s: cannot be written (%s), so lines are lost until it can.",
                    path,
                    error.strerror,
                )
            self._is_failing = True
