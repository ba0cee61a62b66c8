"""How sure each row is: of its fish's identity, and of its link to the rows beside it."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.tracks import Tracks

_NEAR_S = 0.5
_WORLDS = 64


def add_continuity(tracks: Tracks, doubts: pl.DataFrame) -> Tracks:
    """Add `continuity`, from 0 to 1: lower near a doubt about the fish, and deep in a gap."""
    table = tracks.table.sort("id", "frame")
    # Fish are put far apart on one time line, so that one search serves them all.
    span = 2 * (np.abs(table["time_s"].to_numpy()).max(initial=0) + _NEAR_S)
    line = (table["id"] * span + table["time_s"]).to_numpy()
    sureness = np.ones(len(table))
    for one, other, time_s, doubt in doubts.select("id", "other_id", "time_s", "doubt").rows():
        for fish in filter(None, (one, other)):
            low, high = np.searchsorted(line, fish * span + time_s + np.array([-1, 1]) * _NEAR_S)
            sureness[low:high] *= 1 - doubt
    continuity = pl.lit(pl.Series(sureness)) * _fade_in_gaps()
    return replace(tracks, table=table.with_columns(continuity=continuity.round(3)))


def set_confidence(tracks: Tracks, chances: pl.Expr) -> Tracks:
    """Set `confidence` to the `chances` of each row's identity, less in a gap, where the fish may
    be somewhere else.
    """
    table = tracks.table.with_columns(confidence=(chances * _fade_in_gaps()).round(3))
    last = ["confidence", "continuity"]
    return replace(tracks, table=table.select(pl.exclude(last), *last))


def _fade_in_gaps() -> pl.Expr:
    time = pl.col("time_s")
    seen_at = pl.when(~pl.col("interpolated")).then(time)
    unseen_s = pl.min_horizontal(time - seen_at.forward_fill(), seen_at.backward_fill() - time)
    return (-unseen_s.over("id").fill_null(0) / _NEAR_S).exp()


def follow_doubts(doubts: pl.DataFrame, spans: pl.DataFrame, *, is_closed: bool) -> pl.DataFrame:
    """Where motion alone decides: from each `time_s` on, the `chance` that an `id` is its fish.

    Errors then add up, so each doubt is tossed as a coin in many imagined worlds. In each, an id's
    fish is the one that the best one-to-one matching gives it, as in IDF1. `spans` has each `id`
    with its `first_s` and `last_s`. In a closed tank a gap cannot bring a new fish.
    """
    kinds = ["swap"] if is_closed else ["swap", "gap"]
    place = {name: index for index, name in enumerate(spans["id"])}
    events = doubts.filter(pl.col("kind").is_in(kinds)).sort("time_s", "id", "other_id", "doubt")
    random, count = np.random.default_rng(0), len(place)
    now = np.repeat(np.arange(count, dtype=np.int32)[:, None], _WORLDS, axis=1)
    owners, starts, fish = list(range(count)), spans["first_s"].to_list(), list(now.copy())
    for one, other, time_s, doubt in events.select("id", "other_id", "time_s", "doubt").iter_rows():
        changed = [place[each] for each in (one, other) if each in place]
        is_wrong = (random.permutation(_WORLDS) + random.random()) < doubt * _WORLDS
        if len(changed) == 2:
            now[changed] = np.where(is_wrong, now[changed[::-1]], now[changed])
        else:
            now[changed] = np.where(is_wrong, len(owners), now[changed])
        owners += changed
        starts += [time_s] * len(changed)
        fish += list(now[changed])
    segments = pl.DataFrame({"owner": owners, "time_s": starts}, {"owner": int, "time_s": float})
    last_s = pl.lit(spans["last_s"]).gather("owner")
    until = pl.col("time_s").shift(-1).over("owner").fill_null(last_s)
    seconds = segments.select((until - pl.col("time_s")).clip(0)).to_series().to_numpy()
    chances = _match_worlds(np.array(owners, int), seconds, np.reshape(fish, (-1, _WORLDS)), count)
    ids = spans["id"].gather(segments["owner"])
    return segments.select(ids, "time_s", chance=pl.Series(chances)).sort(
        "time_s", maintain_order=True
    )


def _match_worlds(owners: Ints, seconds: Floats, fish: Ints, count: int) -> Floats:
    """(s,) the share of worlds in which each segment's (s, worlds) fish is that of its owner."""
    hits = np.zeros(len(owners))
    for world in fish.T if count else ():
        places = owners.astype(np.int32), world.astype(np.int32)  # older SciPy takes no others
        shared = coo_array((seconds + 1e-6, places), (count, len(owners) + 1)).tocsr()
        _, matched = min_weight_full_bipartite_matching(shared, maximize=True)
        hits += matched[owners] == world
    return hits / _WORLDS


def look_up_chances(tracks: Tracks, chances: pl.DataFrame) -> pl.Expr:
    """Each row's chance, of those from `follow_doubts`."""
    rows = tracks.table.select("id", "time_s")
    found = rows.join_asof(chances, on="time_s", by="id", check_sortedness=False)
    return pl.lit(found["chance"].fill_null(1))
