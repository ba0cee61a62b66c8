"""The interactions of a long recording: found in each part, and joined where they cross."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.errors import FishtrackError
from fishtrack.core.long_table import LongTable
from fishtrack.core.paths import make_paths
from fishtrack.core.tracks import Part, Tracks
from fishtrack.pairs.encoding import Encoder, Interactions, summarise_interactions

_PAIR = ("id_a", "id_b")
_KEY = (*_PAIR, "first_frame")  # of an interaction, whose number is known only at the end
_MARGIN_S = 10.0

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class LongInteractions:
    """Like `Interactions`, with the steps in a piece for each part of the tracks.

    Attributes:
        pieces: the steps of the part and of its margins, with `is_own`, `states` and `places`.
    """

    table: pl.DataFrame
    pieces: LongTable
    calculus: str

    def __len__(self) -> int:
        return self.table.height

    @property
    def steps(self) -> LongTable:
        """By part, and within it by interaction."""
        numbers = self.table.select("interaction", *_KEY)
        return self.pieces.map(
            lambda piece: numbers.join(
                piece.filter("is_own").drop("interaction"), on=_KEY, maintain_order="right"
            ).drop(*_KEY, "last_frame", "is_own")
        )

    def count(self, *columns: str) -> pl.DataFrame:
        """As `Interactions.count`."""
        is_new = pl.struct("interaction", *columns).rle_id().diff().fill_null(1) > 0
        keys, sums = (*_PAIR, *columns), pl.sum("occurrences", "duration_s")
        counts = pl.concat(
            piece.with_columns(occurrences=is_new).filter("is_own").group_by(keys).agg(sums)
            for piece in self.pieces
        )
        return (
            counts.group_by(keys).agg(sums).with_columns(pl.col("duration_s").round(3)).sort(keys)
        )

    def collect(self) -> Interactions:
        """With all steps in memory."""
        steps = self.steps.collect().sort("interaction", "frame")
        states, places = steps["states"].to_numpy(), steps["places"].to_numpy()
        return Interactions(
            self.table, steps.drop("states", "places"), self.calculus, states, places
        )


def follow_interactions(
    encoder: Encoder, tracks: Tracks, scratch: Path | None = None
) -> LongInteractions:
    """What `encoder.find_interactions` gives, from one part of the tracks at a time."""
    # The briefest interaction that is kept may have a break after each of its steps.
    sparsest_s = encoder.min_duration_s * (2 + encoder.max_break_s * (tracks.fps or 1))
    margin_s = _MARGIN_S + sparsest_s + 3 * encoder.smoothing_s + encoder.min_activity_s
    crossings = _Crossings(encoder.count_reach(make_paths(tracks.sketch)))
    pieces, tables, calculi = LongTable(scratch), [], set()
    for part in tracks.iter_parts(margin_s):
        found = encoder.find_interactions(part.tracks)
        calculi.add(found.calculus)
        steps = _spell_steps(found).with_columns(is_own=part.owns())
        is_within = pl.col("is_own").all().over("interaction")
        within = steps.filter(is_within)
        tables.append(found.table.join(within, on="interaction", how="semi"))
        origins = crossings.add(steps.filter(~is_within), part)
        origin = pl.col("interaction").replace_strict(origins, default=pl.col("first_frame"))
        pieces.append(steps.with_columns(first_frame=origin.cast(pl.Int64)))
    if len(calculi) > 1:
        raise FishtrackError(
            "The tracks are 3D for only some of the time; set pairs.encoder.calculus=C."
        )
    table = pl.concat([*tables, *crossings.finish()]).sort(_KEY)
    table = table.with_columns(interaction=pl.int_range(1, pl.len() + 1))
    return LongInteractions(table, pieces, calculi.pop())


def _spell_steps(found: Interactions) -> pl.DataFrame:
    """Each step with its arrays, and with what is known of its interaction."""
    steps = found.steps.with_columns(states=pl.Series(found.states), places=pl.Series(found.places))
    facts = found.table.select("interaction", *_KEY, "last_frame")
    return steps.join(facts, on="interaction", maintain_order="left")


class _Crossings:
    """The interactions that lie in several parts.

    Two fish may rest together all night, so those are held as runs of like steps.
    """

    def __init__(self, reach: int) -> None:
        self._reach = reach
        self._open: dict[Pair, list[pl.DataFrame]] = {}
        self._closed: list[pl.DataFrame] = []

    def add(self, steps: pl.DataFrame, part: Part) -> dict[int, int]:
        """Returns the frame in which each interaction began, by its number in the part."""
        origins = {}
        for (number, a, b), seen in steps.group_by("interaction", *_PAIR, maintain_order=True):
            if (own := seen.filter("is_own")).is_empty():
                continue
            if seen["frame"][0] >= part.frames.start:
                self._close((a, b))
            runs = self._open.setdefault((a, b), [])
            runs.append(_pack_runs(own))
            origins[number] = runs[0]["frame"][0]
            if seen["frame"][-1] < part.frames.stop:
                self._close((a, b))
        return origins

    def finish(self) -> list[pl.DataFrame]:
        """A row of the table for each."""
        for pair in list(self._open):
            self._close(pair)
        return self._closed

    def _close(self, pair: Pair) -> None:
        if runs := self._open.pop(pair, None):
            packed = pl.concat(runs)
            steps = packed[np.repeat(np.arange(len(packed)), packed["steps"].to_numpy())]
            self._closed.append(summarise_interactions(steps, self._reach))


def _pack_runs(steps: pl.DataFrame) -> pl.DataFrame:
    """Each run has its first step's frame and time, its mean duration and its count of `steps`."""
    return steps.group_by(run=pl.struct("activity", "leader").rle_id(), maintain_order=True).agg(
        pl.first(*_PAIR, "frame", "time_s", "activity", "leader"),
        pl.mean("duration_s"),
        interaction=pl.lit(0, pl.Int64),
        next=pl.first("last_frame"),
        steps=pl.len(),
    )
