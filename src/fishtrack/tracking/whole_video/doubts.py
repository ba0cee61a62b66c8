"""The moments most likely to be wrong."""

import numpy as np
import polars as pl
from scipy.special import expit

from fishtrack.core.arrays import Floats, Ints
from fishtrack.tracking.motion import TIME
from fishtrack.tracking.reidentification.learner import Solution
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
        "at_stake_s": pl.Float64(),
        "end_frame": pl.Int64(),
    }
)
# The model takes its errors for independent, and so is too sure. At this temperature the estimated
# accuracy of tracks made by motion alone is right on average.
_TEMPERATURE = 4.5
_LEAST_DOUBT = 0.01
_ONE_MOMENT_S = 0.5
_BREAK_DOUBT, _RETURN_DOUBT = 0.2, 0.05


def list_doubts(
    record: Record, tracks: Chains, meetings: Meetings, setting: Setting, recognised: Ints
) -> pl.DataFrame:
    """Rows of `SCHEMA` from motion alone, whose stakes `rank_doubts` fills in.

    A `swap` is a meeting of two fish, a `gap` ends a time unseen, and a `break` is a track that
    starts or ends in open water. `recognised` are the detections at which appearance ended a gap.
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
            "at_stake_s": [None] * len(at),
            "end_frame": [None] * len(at),
        }
        return pl.DataFrame(columns, schema=SCHEMA).filter(pl.col("doubt") >= _LEAST_DOUBT)

    one, two = meetings.detections[np.diff(ids[meetings.detections]).ravel() != 0].T
    margins = meetings.margins[np.diff(ids[meetings.detections]).ravel() != 0]
    swaps = describe("swap", one, expit(-margins / _TEMPERATURE), two)

    resumed = np.flatnonzero(tracks.used & (tracks.previous >= 0))
    moves = record.sightings[resumed] - record.sightings[tracks.previous[resumed]]
    unseen_s = moves[:, TIME] - record.step_s
    far = np.hypot(moves[:, 0], moves[:, 1]) / record.body_length
    blind = 0.5 * (1 - np.exp(-((unseen_s / 1.5) ** 2) - (far / 6) ** 4))
    gaps = describe("gap", resumed, np.where(np.isin(resumed, recognised), _RETURN_DOUBT, blind))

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
    return kept.drop("moment")


def list_mix_ups(
    record: Record, tracklets: Chains, solution: Solution, ids: Ints, frames: range
) -> pl.DataFrame:
    """Rows of `SCHEMA`: the times in `frames` for which two fish may have each other's ids.

    `ids` (fish,) has the id of each of the solution's labels.
    """
    chances = solution.posterior * (solution.labels >= 0)[:, None]
    chances[np.arange(len(chances)), solution.labels] = 0
    suspects, rivals = np.nonzero(chances >= _LEAST_DOUBT)
    firsts, lasts = tracklets.firsts[suspects], tracklets.lasts[suspects]
    one, two = ids[solution.labels[suspects]], ids[rivals]
    x, y, _, _, times = record.sightings[firsts].T
    columns = {
        "frame": record.indices[record.steps[firsts]],
        "time_s": times,
        "id": np.minimum(one, two),
        "other_id": np.maximum(one, two),
        "doubt": chances[suspects, rivals],
        "x": x,
        "y": y,
        "end_frame": record.indices[record.steps[lasts]] + 1,
        "end_s": record.sightings[lasts, TIME] + record.step_s,
    }
    pair, doubt, start_s, end_s = ["id", "other_id"], *map(pl.col, ("doubt", "time_s", "end_s"))
    is_new = (start_s > end_s.cum_max().shift() + record.step_s / 2).fill_null(True)
    rows = pl.DataFrame(columns).filter(pl.col("frame").is_between(frames.start, frames.stop - 1))
    return (
        rows.with_columns(episode=is_new.cum_sum().over(pair))
        .filter(doubt >= doubt.max().over(*pair, "episode") / 3)
        .group_by(*pair, "episode", maintain_order=True)
        .agg(
            pl.first("frame", "time_s", "x", "y"),
            pl.max("doubt", "end_frame"),
            kind=pl.lit("swap"),
            at_stake_s=doubt.max() * (end_s.max() - start_s.min()),
        )
        .select(SCHEMA.names())
        .cast(SCHEMA)
    )


def rank_doubts(doubts: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """The most seconds at stake first. `spans` has each `id` with its `first_s` and `last_s`.

    A doubt that motion alone leaves is never settled. If it is an error, the shorter side of the
    track is another fish; and all of a track that breaks may belong to another.
    """
    time, first, last = pl.col("time_s"), pl.col("first_s"), pl.col("last_s")
    seconds = pl.min_horizontal(time - first, last - time).clip(0)
    seconds = pl.when(kind="break").then(last - first).otherwise(seconds)
    return (
        doubts.join(spans, on="id", how="left", maintain_order="left")
        .with_columns(pl.col("at_stake_s").fill_null(pl.col("doubt") * seconds).fill_null(0))
        .sort("at_stake_s", "doubt", descending=True, maintain_order=True)
        .with_columns(pl.col("time_s", "doubt", "at_stake_s").round(4), pl.col("x", "y").round(1))
        .select(SCHEMA.names())
    )
