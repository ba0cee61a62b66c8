"""The moments most likely to be wrong, and a confidence for each row."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import expit

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.tracks import Tracks
from fishtrack.tracking.motion import TIME
from fishtrack.tracking.tracker import Setting
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.joining import is_at_edge
from fishtrack.tracking.whole_video.record import Record
from fishtrack.tracking.whole_video.untangling import Meetings

SCHEMA = pl.Schema(
    {
        "frame": pl.Int64(),
        "time_s": pl.Float64(),
        "kind": pl.String(),
        "id": pl.Int64(),
        "other_id": pl.Int64(),
        "doubt": pl.Float64(),
        "x": pl.Float64(),
        "y": pl.Float64(),
    }
)
_TEMPERATURE = 3.0  # the model takes its errors for independent, and so is too sure
_LEAST_DOUBT = 0.01
_ONE_MOMENT_S = 0.5
_BREAK_DOUBT = 0.2


def list_doubts(
    record: Record, tracks: Chains, meetings: Meetings, setting: Setting
) -> pl.DataFrame:
    """Rows of `SCHEMA`, worst first.

    A `swap` is a meeting of two fish, a `gap` ends a time unseen, and a `break` is a track that
    starts or ends in open water.
    """
    ids = tracks.labels + 1

    def describe(
        kind: str, at: Ints, doubt: Floats | float, others: Ints | None = None
    ) -> pl.DataFrame:
        x, y, _, _, times = record.sightings[at].T
        columns = {
            "frame": record.indices[record.steps[at]],
            "time_s": times,
            "kind": [kind] * len(at),
            "id": ids[at] if others is None else np.minimum(ids[at], ids[others]),
            "other_id": [None] * len(at) if others is None else np.maximum(ids[at], ids[others]),
            "doubt": np.broadcast_to(doubt, len(at)),
            "x": x,
            "y": y,
        }
        return pl.DataFrame(columns, schema=SCHEMA).filter(pl.col("doubt") >= _LEAST_DOUBT)

    one, two = meetings.detections[np.diff(ids[meetings.detections]).ravel() != 0].T
    margins = meetings.margins[np.diff(ids[meetings.detections]).ravel() != 0]
    swaps = describe("swap", one, expit(-margins / _TEMPERATURE), two)

    resumed = np.flatnonzero(tracks.used & (tracks.previous >= 0))
    moves = record.sightings[resumed] - record.sightings[tracks.previous[resumed]]
    unseen_s = moves[:, TIME] - record.step_s
    far = np.hypot(moves[:, 0], moves[:, 1]) / record.body_length
    gaps = describe("gap", resumed, 0.5 * (1 - np.exp(-((unseen_s / 1.5) ** 2) - (far / 6) ** 4)))

    ends = np.r_[tracks.firsts, tracks.lasts]
    times = record.sightings[ends, TIME]
    midway = (times > record.times[0] + _ONE_MOMENT_S) & (times < record.times[-1] - _ONE_MOMENT_S)
    breaks = describe("break", ends[midway & ~is_at_edge(record, ends, setting)], _BREAK_DOUBT)
    return _keep_worst_of_each_moment(pl.concat([swaps, gaps, breaks]))


def _keep_worst_of_each_moment(doubts: pl.DataFrame) -> pl.DataFrame:
    subject = ["kind", "id", "other_id"]
    is_new = pl.col("time_s").diff().fill_null(0) > _ONE_MOMENT_S
    moments = doubts.sort("time_s").with_columns(moment=is_new.cum_sum().over(subject))
    worst_first = moments.sort(
        "doubt", "frame", "id", descending=[True, False, False], maintain_order=True
    )
    kept = worst_first.unique([*subject, "moment"], keep="first", maintain_order=True)
    return kept.drop("moment").with_columns(
        pl.col("time_s", "doubt").round(4), pl.col("x", "y").round(1)
    )


def add_confidence(tracks: Tracks, doubts: pl.DataFrame) -> Tracks:
    """Add `confidence`, from 0 to 1: lower near a doubt about the fish, and deep in a gap."""
    table = tracks.table.sort("id", "frame")
    time = pl.col("time_s")
    seen_at = pl.when(~pl.col("interpolated")).then(time)
    unseen_s = pl.min_horizontal(time - seen_at.forward_fill(), seen_at.backward_fill() - time)
    # Fish are put far apart on one time line, so that one search serves them all.
    span = 2 * (np.abs(table["time_s"].to_numpy()).max(initial=0) + _ONE_MOMENT_S)
    line = (table["id"] * span + table["time_s"]).to_numpy()
    sureness = np.ones(len(table))
    for one, other, time_s, doubt in doubts.select("id", "other_id", "time_s", "doubt").rows():
        for fish in filter(None, (one, other)):
            low, high = np.searchsorted(
                line, fish * span + time_s + np.array([-1, 1]) * _ONE_MOMENT_S
            )
            sureness[low:high] *= 1 - doubt
    confidence = pl.lit(pl.Series(sureness)) * (-unseen_s / _ONE_MOMENT_S).exp()
    return replace(tracks, table=table.with_columns(confidence=confidence.round(3)))
