"""The job of `fishtrack watch`: online tracks, modes and startles, for as long as it runs."""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from fishtrack.analyses.behaviour import MODEL_FILE
from fishtrack.behaviour import Alert, ContinualGmm, Monitor
from fishtrack.behaviour.live_speeds import LiveSpeeds
from fishtrack.core.detections import Detections
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.frames import Frame
from fishtrack.detection.detector import Detector
from fishtrack.detection.region import load_region
from fishtrack.io.stored.records import save_record
from fishtrack.live.journal import Journal
from fishtrack.live.relearning import Relearner
from fishtrack.live.sources import LiveSource
from fishtrack.live.webhook import Webhook
from fishtrack.pipeline.config import build, load_config
from fishtrack.pipeline.options import TrackOptions
from fishtrack.results import names
from fishtrack.results.folder import lock_folder
from fishtrack.startle import Startle
from fishtrack.startle.recent import RecentTracks
from fishtrack.tracking.tracker import NO_ID, OnlineTracker, Setting

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_STATUS_S = 60.0


class WatchJob:
    """`announce` gets each alert, as do the files and the webhook."""

    def __init__(
        self,
        options: TrackOptions,
        overrides: Sequence[str],
        announce: Callable[[dict[str, Any]], None],
    ) -> None:
        self._config = config = load_config("watch", overrides)
        self._options, self._announce = options, announce
        self._detector: Detector = build(config.detector)
        if options.weights:
            self._detector = self._detector.with_weights(options.weights)
        if (
            not all((config[name] or 0) > 0 for name in ("learn_s", "relearn_s", "backlog_s"))
            or not (config.roll_s or 0) >= 1
        ):
            raise FishtrackError(
                "learn_s, relearn_s and backlog_s must be above 0, and roll_s 1 or more."
            )
        self._tracker: OnlineTracker = build(config.tracker)
        if not isinstance(self._tracker, OnlineTracker):
            raise FishtrackError(
                "A live camera needs a tracker that answers at once, such as online."
            )
        if not config.startle.detector:
            raise FishtrackError("A live camera's startles need the setting startle.detector.")
        darts = config.startle.get("darts")
        self._recent = RecentTracks(darts and build(darts))
        self._counts: Counter[str] = Counter()

    def run(
        self,
        source: str,
        out: Path,
        stop: threading.Event,
        webhook: str | None = None,
        seconds: float | None = None,
    ) -> dict[str, Any]:
        """Until the file ends, `seconds` have passed or `stop` is set. Returns the status."""
        self._source = LiveSource(source, self._config.backlog_s, stop, self._options.fps)
        self._webhook = Webhook(webhook) if webhook else None
        with lock_folder(out):
            is_known = (out / MODEL_FILE).exists()
            model = (
                ContinualGmm.load(out / MODEL_FILE)
                if is_known
                else build(self._config.behaviour.modes)
            )
            self._monitor, self._out = Monitor(model, build(self._config.behaviour.alerts)), out
            self._warm_up()
            self._started = datetime.now(UTC)
            self._journal = Journal(out, self._started, self._config.roll_s)
            try:
                self._watch(seconds or np.inf)
            finally:
                stop.set()
                self._journal.flush()
                if self._webhook:
                    self._webhook.close()
            return self._save_status()

    def _warm_up(self) -> None:
        """Load the compiled kernels now, and not while frames pile up."""
        self._recent.warm_up()
        for index in range(3):
            self._tracker.assign(
                Detections(np.array([[0.0, 0, 9, 9]]), np.ones(1)), Frame(index, index / 10)
            )

    def _watch(self, seconds: float) -> None:
        detector, startles, saved_s = None, None, 0.0
        speeds = LiveSpeeds(self._monitor.model.sample_s)
        for frame in self._source:
            if detector is None or startles is None:
                size, self._started = frame.require_picture().size, datetime.now(UTC)
                region = load_region(self._options.roi, size) if self._options.roi else None
                detector = Relearner(
                    self._detector,
                    self._source.title,
                    size,
                    fish=self._options.fish,
                    region=region,
                    learn_s=0 if self._options.weights else self._config.learn_s,
                    relearn_s=self._config.relearn_s,
                )
                startles = build(self._config.startle.detector, mask=region and region.mask)
                self._tracker.reset(Setting(self._options.fish, size))
                log.info("Watching %s. Ctrl-C stops.", self._source.title)
            if frame.time_s >= seconds:
                break
            self._counts["frames"] += 1
            for startle in startles.update(frame):
                self._raise_startle(startle, frame.time_s)
            if (found := detector.detect(frame)) is not None:
                ids = self._tracker.assign(found, frame)
                found, ids = found[ids != NO_ID], ids[ids != NO_ID]
                self._journal.add_rows(frame, ids, found.boxes, found.scores)
                self._recent.add(frame, ids, found.boxes)
                for alert in self._monitor.update(*speeds.update(frame.time_s, ids, found.boxes)):
                    self._raise(alert, frame.time_s)
            if frame.time_s - saved_s >= _STATUS_S:
                saved_s = frame.time_s
                self._save_status()
        for startle in startles.finish() if startles else ():
            self._raise_startle(startle, frame.time_s)

    def _raise_startle(self, startle: Startle, now_s: float) -> None:
        fish, ids = self._recent.name(startle)
        alert = Alert(round(startle.time_s, 3), "startle", fish, None, "A fish was startled.")
        place = {"x": round(startle.x), "y": round(startle.y)}
        self._raise(alert, now_s, score=round(startle.score, 2), **place, ids=ids)

    def _raise(self, alert: Alert, now_s: float, **details: Any) -> None:
        moment = (self._started + timedelta(seconds=alert.time_s)).isoformat(
            timespec="milliseconds"
        )
        record = {"format_version": FORMAT_VERSION, "time": moment, **asdict(alert), **details}
        record |= {"raised_s": round(now_s, 3), "source": self._source.title}
        self._counts["alerts"] += 1
        if self._webhook:
            self._webhook.send(record)
        self._journal.add_alert(record)
        self._announce(record)

    def _save_status(self) -> dict[str, Any]:
        source = self._source
        if source.dropped > self._counts["dropped"]:
            log.warning("%d frames have been dropped so far, to keep up.", source.dropped)
        self._counts["dropped"] = source.dropped
        status = {name: self._counts[name] for name in ("frames", "dropped", "alerts")}
        status["reconnections"] = source.reconnections
        times = {"started": self._started.isoformat(), "updated": datetime.now(UTC).isoformat()}
        try:
            save_record(
                self._out / names.STATUS,
                "watch status",
                FORMAT_VERSION,
                {"source": source.title} | times | status,
            )
            if len(self._monitor.model.components_):
                self._monitor.model.save(self._out / MODEL_FILE)
        except InputError as error:
            log.error("%s", error)
        return status
