"""From a model and tracks to bouts: which action, when, and who did it to whom."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
from scipy.special import expit, log_expit

from fishtrack.actions.model import NOTHING, ActionModel, Repertoire, is_background, soften
from fishtrack.actions.subjects import Subject, Subjects
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.core.courses import TICKS_PER_S
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Part, Tracks

log = logging.getLogger(__name__)

# Starting a bout costs this much log probability for each tick of its usual length, up to a second.
_ENTRY_COST = 0.2
_SHORTEST_SHARE = 0.2  # of that length
_ODD_PACE = 2.5
_MARGIN_S = 20.0  # of a part of a long recording
_BOUTS = pl.Schema(
    {
        "action": pl.String(),
        "id": pl.Int64(),
        "other_id": pl.Int64(),
        "start": pl.Int64(),
        "stop": pl.Int64(),
        "probability": pl.Float64(),
        "actor_probability": pl.Float64(),
    }
)


@dataclass
class _Bout:
    """Over the ticks from `start` up to `stop`. `lead` is above 0 if the first of `ids` acts.

    One that `goes_on` began in the part before.
    """

    action: str
    ids: tuple[int, ...]
    start: int
    stop: int
    probability: float
    lead: float
    is_taught: bool
    goes_on: bool

    def extend(self, rest: "_Bout") -> None:
        share = (rest.stop - rest.start) / (rest.stop - self.start)
        self.probability += share * (rest.probability - self.probability)
        self.lead += share * (rest.lead - self.lead)
        self.stop = rest.stop

    def to_row(self) -> tuple:
        ids = self.ids if self.lead >= 0 or is_background(self.action) else self.ids[::-1]
        sureness = expit(abs(self.lead)) if self.is_taught else None
        return self.action, *(*ids, None)[:2], self.start, self.stop, self.probability, sureness


def find_actions(tracks: Tracks, model: ActionModel, *, name: str = "The tracks") -> pl.DataFrame:
    """Every bout of the model's actions. `name` is for warnings.

    Returns:
        `action`, `id`, `other_id`, `first_frame`, `last_frame`, `start_s`, `duration_s`, the mean
        `probability`, and `actor_probability` that `id` did it to `other_id` and not the reverse.
        That is null where the labels did not teach it, and `id` then faces the other the more.
    """
    tracks = assume_scales(tracks, name)
    _check_fit(overall := Subjects.from_tracks(tracks.sketch), model, name)
    bouts: list[_Bout] = []
    clocks, latest = [], dict[tuple[str, tuple[int, ...]], _Bout]()
    for part in tracks.iter_parts(_MARGIN_S):
        clocks.append(part.table["frame", "time_s"].unique("frame").sort("frame"))
        cast = Subjects.from_tracks(part.tracks) if tracks.is_long else overall
        for bout in _find_in_cast(cast, model, _find_own_ticks(part)):
            last = latest.get((bout.action, bout.ids))
            if bout.goes_on and last and last.stop == bout.start:
                last.extend(bout)
            else:
                latest[bout.action, bout.ids] = bout
                bouts.append(bout)
    table = pl.DataFrame([bout.to_row() for bout in bouts], _BOUTS, orient="row")
    return _put_in_frames(table, pl.concat(clocks), tracks.fps or 1)


def _find_own_ticks(part: Part) -> Floats:
    """(2,) the first, and the one after the last; infinite where the part has no margin."""
    times = part.tracks.table["time_s"].to_numpy()
    first, stop = part.tracks.frames.searchsorted([part.frames.start, part.frames.stop])
    limits = times[first] if first else -np.inf, times[stop] if stop < len(times) else np.inf
    return np.round(np.multiply(limits, TICKS_PER_S))


def _find_in_cast(cast: Subjects, model: ActionModel, own: Floats) -> Iterator[_Bout]:
    for repertoire in model.repertoires:
        # With actions of both kinds, "normal" is said once, of each fish.
        repeats = repertoire is not model.repertoires[0]
        for subject in cast.list_subjects(repertoire.of_pairs):
            bouts = _find_bouts(subject, repertoire, own)
            yield from (bout for bout in bouts if not (repeats and is_background(bout.action)))


def _check_fit(cast: Subjects, model: ActionModel, name: str) -> None:
    has_pairs = any(len({each.id for each in courses}) > 1 for courses in cast.arenas.values())
    if not has_pairs and any(each.of_pairs for each in model.repertoires):
        log.warning("%s: no two fish are together, so no action of a pair can be found.", name)
    pace = cast.measure_pace()
    if cast.courses and not model.pace / _ODD_PACE <= pace <= model.pace * _ODD_PACE:
        log.warning(
            "%s: the fish reach %.2g body lengths a second, and those that the model learnt from "
            "%.2g; check --fps and --body-length, or label some of this recording too.",
            name,
            pace,
            model.pace,
        )


def _find_bouts(subject: Subject, repertoire: Repertoire, own: Floats) -> Iterator[_Bout]:
    """What there is of each between the (2,) `own` ticks."""
    if not len(ticks := subject.list_ticks(repertoire.reach)):
        return
    pieces = [
        (
            repertoire.ensemble.predict(figures),
            contrasts @ repertoire.actor_slopes.T,
            contrasts[:, 0].copy(),
        )
        for figures, contrasts in subject.describe(ticks)
    ]
    probabilities, odds, facing = map(np.concatenate, zip(*pieces, strict=True))
    # Each action is a state for either actor, so that a chase ends when the roles change.
    by_actor = np.minimum(log_expit(np.hstack([odds, -odds])) + np.log(2), 0)
    evidence = np.tile(np.log(probabilities.clip(1e-9)), 2) + by_actor
    probabilities = soften(probabilities, repertoire.temperature)
    usual = np.minimum(repertoire.usual_s, 1) * TICKS_PER_S
    is_new = np.diff(ticks, prepend=ticks[0] - 2) > 1
    parts = np.split(evidence, np.flatnonzero(is_new)[1:])
    states = np.concatenate([_decode(part, _ENTRY_COST * np.tile(usual, 2)) for part in parts])
    edges = np.flatnonzero(np.r_[is_new | (np.diff(states, prepend=-1) != 0), True])
    for first, stop in pairwise(edges):
        action = repertoire.actions[index := states[first] % len(usual)]
        if action == NOTHING or stop - first < _SHORTEST_SHARE * usual[index]:
            continue
        low, high = first + ticks[first:stop].searchsorted(own)
        if low == high:
            continue
        is_taught = repertoire.actor_slopes[index].any()
        yield _Bout(
            action,
            subject.ids,
            ticks[low],
            ticks[high - 1] + 1,
            probabilities[low:high, index].mean(),
            (odds[low:high, index] if is_taught else facing[low:high]).mean(),
            is_taught,
            low > first,
        )


def _put_in_frames(bouts: pl.DataFrame, clock: pl.DataFrame, fps: float) -> pl.DataFrame:
    """Each frame of the `clock` belongs to its nearest tick."""
    frames, times = clock["frame"].to_numpy(), clock["time_s"].to_numpy()
    ticks = np.round(times * TICKS_PER_S)
    firsts, stops = (np.searchsorted(ticks, bouts[edge].to_numpy()) for edge in ("start", "stop"))
    has_frames = stops > firsts
    firsts, lasts = firsts[has_frames], stops[has_frames] - 1
    table = bouts.filter(has_frames).select(
        "action",
        "id",
        "other_id",
        first_frame=frames[firsts],
        last_frame=frames[lasts],
        start_s=times[firsts].round(6),
        duration_s=(times[lasts] - times[firsts] + 1 / fps).round(3),
        probability=pl.col("probability").round(3),
        actor_probability=pl.col("actor_probability").round(3),
    )
    return table.sort("first_frame", "id", "other_id", "action")


@compiled
def _decode(evidence: Floats, costs: Floats) -> Ints:
    """Viterbi's best (n,) states for (n, k) log probabilities and (k,) costs of entering."""
    count, width = evidence.shape
    totals, origins = -costs, np.empty((count, width), np.int16)
    best = 0
    for row in range(count):
        top = totals[best] if row else -np.inf
        for state in range(width):
            stays = totals[state] >= top - costs[state]
            origins[row, state] = state if stays else best
            totals[state] = (totals[state] if stays else top - costs[state]) + evidence[row, state]
        for state in range(width):
            if totals[state] > totals[best]:
                best = state
    states = np.empty(count, np.int64)
    for row in range(count - 1, -1, -1):
        states[row] = best
        best = origins[row, best]
    return states
