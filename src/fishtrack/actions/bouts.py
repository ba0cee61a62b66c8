"""From a model and tracks to bouts: which action, when, and who did it to whom."""

import logging
from collections.abc import Iterator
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
from fishtrack.core.tracks import Tracks

log = logging.getLogger(__name__)

# Starting a bout costs this much log probability for each tick of its usual length, up to a second.
_ENTRY_COST = 0.2
_SHORTEST_SHARE = 0.2  # of that length
_ODD_PACE = 2.5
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


def find_actions(tracks: Tracks, model: ActionModel, *, name: str = "The tracks") -> pl.DataFrame:
    """Every bout of the model's actions. `name` is for warnings.

    Returns:
        `action`, `id`, `other_id`, `first_frame`, `last_frame`, `start_s`, `duration_s`, the mean
        `probability`, and `actor_probability` that `id` did it to `other_id` and not the reverse.
        That is null where the labels did not teach it, and `id` then faces the other the more.
    """
    tracks = assume_scales(tracks, name)
    cast, rows = Subjects.from_tracks(tracks), []
    _check_fit(cast, model, name)
    for repertoire in model.repertoires:
        # With actions of both kinds, "normal" is said once, of each fish.
        repeats = repertoire is not model.repertoires[0]
        for subject in cast.list_subjects(repertoire.of_pairs):
            bouts = _find_bouts(subject, repertoire)
            rows += [bout for bout in bouts if not (repeats and is_background(bout[0]))]
    return _put_in_frames(pl.DataFrame(rows, _BOUTS, orient="row"), tracks)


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


def _find_bouts(subject: Subject, repertoire: Repertoire) -> Iterator[tuple]:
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
        is_taught = repertoire.actor_slopes[index].any()
        lead = (odds[first:stop, index] if is_taught else facing[first:stop]).mean()
        ids = subject.ids if lead >= 0 or is_background(action) else subject.ids[::-1]
        yield (
            action,
            *(*ids, None)[:2],
            ticks[first],
            ticks[stop - 1] + 1,
            probabilities[first:stop, index].mean(),
            expit(abs(lead)) if is_taught else None,
        )


def _put_in_frames(bouts: pl.DataFrame, tracks: Tracks) -> pl.DataFrame:
    """Each frame belongs to its nearest tick."""
    clock = tracks.table.unique("frame").sort("frame")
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
        duration_s=(times[lasts] - times[firsts] + 1 / (tracks.fps or 1)).round(3),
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
