"""One recording's way through a detector, with its score at each moment."""

from array import array
from collections.abc import Iterable

import numpy as np
import polars as pl

from fishtrack.core.frames import Frame
from fishtrack.startle.detector import StartleDetector
from fishtrack.startle.events import Startle, StartleFinder, tabulate
from fishtrack.startle.paper import PaperDetector


def watch_frames(
    detector: StartleFinder, frames: Iterable[Frame]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The table of startles, and the series of `time_s` and `score`."""
    startles: list[Startle] = []
    times, scores = array("d"), array("d")

    def keep(found: list[Startle]) -> None:
        startles.extend(found)
        if isinstance(detector, StartleDetector):
            times.extend(reading.time_s for reading in detector.readings)
            scores.extend(reading.score for reading in detector.readings)

    for frame in frames:
        keep(detector.update(frame))
    keep(detector.finish())
    if isinstance(detector, PaperDetector):
        score = pl.col(detector.statistic).abs()
        return tabulate(startles), detector.tabulate_series().select("time_s", score=score)
    return tabulate(startles), pl.DataFrame({"time_s": np.array(times), "score": np.array(scores)})
