"""One recording's way through a detector, with its score at each moment."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from fishtrack.core.frames import Frame
from fishtrack.startle.detector import StartleDetector
from fishtrack.startle.events import WEAK, Startle, StartleFinder, tabulate
from fishtrack.startle.paper import PaperDetector

_CANDIDATE_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Surges:
    """`table` has the startles and, with a `doubt`, the candidates. `series` is the score.

    `by_chance` is how many startles ordinary movement may have given, if the threshold says.
    """

    table: pl.DataFrame
    series: pl.DataFrame
    threshold: float | None = None
    by_chance: float | None = None


def watch_frames(detector: StartleFinder, frames: Iterable[Frame]) -> Surges:
    """Unlike a live detector, this judges each peak against the whole recording."""
    peaks: list[Startle] = []
    times, scores = array("d"), array("d")

    def keep(found: list[Startle]) -> None:
        if isinstance(detector, StartleDetector):
            found = detector.peaks
            times.extend(reading.time_s for reading in detector.readings)
            scores.extend(reading.score for reading in detector.readings)
        peaks.extend(found)

    for frame in frames:
        keep(detector.update(frame))
    keep(detector.finish())
    table = tabulate(peaks).with_columns(doubt=pl.lit(None, pl.String))
    series = pl.DataFrame({"time_s": np.array(times), "score": np.array(scores)})
    if isinstance(detector, PaperDetector):
        score = pl.col(detector.statistic).abs()
        return Surges(table, detector.tabulate_series().select("time_s", score=score))
    if not isinstance(detector, StartleDetector):
        return Surges(table, series, getattr(detector, "threshold", None))
    seconds = times[-1] - times[0] if times else 0
    threshold = detector.choose_threshold(peaks, seconds)
    by_chance = None if detector.threshold else detector.false_per_minute * seconds / 60
    table = table.filter(pl.col("score") >= _CANDIDATE_SHARE * threshold)
    doubt = pl.when(pl.col("score") < threshold).then(pl.lit(WEAK))
    return Surges(table.with_columns(doubt=doubt), series, threshold, by_chance)
