"""The second pass over a recording: one gallery names the fish of every block.

One block is in memory at a time. Where no gallery can be learnt, the first pass's ids stand.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.tracks import Tracks
from fishtrack.tracking.reidentification.features import measure_clarity
from fishtrack.tracking.reidentification.gallery import Gallery
from fishtrack.tracking.reidentification.learner import (
    Knowledge,
    Reidentifier,
    Solution,
    find_seeds,
)
from fishtrack.tracking.reidentification.views import Views
from fishtrack.tracking.tracker import Tracking
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.confidence import (
    add_continuity,
    follow_doubts,
    look_up_chances,
    set_confidence,
)
from fishtrack.tracking.whole_video.doubts import SCHEMA, list_mix_ups, rank_doubts
from fishtrack.tracking.whole_video.draft import Draft
from fishtrack.tracking.whole_video.fragments import complete_fragments
from fishtrack.tracking.whole_video.leftovers import adopt_leftovers

MOST_FISH = 200
_SAME_PLACE_LENGTHS = 0.25
_CLEAR, _SURE = 0.9, 0.8
_LEAST_CHANCE = 1e-3


@dataclass(frozen=True)
class DraftedBlock:
    """A block of the first pass, whose rows count in `frames`. `fish` is its count, if any."""

    frames: range
    fish: int | None
    load: Callable[[], Tracking]
    load_draft: Callable[[], Draft | None]


@dataclass(frozen=True, eq=False)
class Revision:
    """What the second pass has to say of the whole recording.

    Attributes:
        identity: plain values: what `decided` the ids, and the `estimated_accuracy`.
        trials: how each seed did.
    """

    doubts: pl.DataFrame
    gallery: Gallery
    identity: dict[str, Any]
    trials: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Seam:
    """The fish in the next block's first frame: (n, 2) points, and their (n, fish) nats."""

    points: Floats
    nats: Floats


class Reviser:
    """Revises one recording.

    Args:
        recount: tracks a draft again with a count, for a block that guessed another.
        tabulate: makes the rows of a draft's tracks, with further columns for each detection.
    """

    def __init__(
        self,
        blocks: Sequence[DraftedBlock],
        learner: Reidentifier | None,
        recount: Callable[[Draft, int], Draft | None],
        tabulate: Callable[..., Tracks],
    ) -> None:
        self._blocks, self._learner = blocks, learner
        self._recount, self._tabulate = recount, tabulate
        counts = [block.fish or 0 for block in blocks]
        votes = np.bincount(counts, [len(block.frames) + 1 for block in blocks])
        self._fish = int(votes.argmax()) if votes.max() > votes.sum() / 2 else 0
        self._trials: list[dict[str, Any]] = []
        self._has_crops, self._accuracy, self._alike = False, 0.0, list[list[int]]()

    def revise(self, keep: Callable[[Tracks], None]) -> Revision:
        """Hands the final rows of each block to `keep`, in order."""
        grown = self._grow_best()
        doubts, spans, gallery, sure, rows = [], [], Gallery.empty(), 0.0, 0
        results = self._by_gallery(*grown) if grown else self._by_motion()
        for block, tracking in zip(self._blocks, results, strict=True):
            table = tracking.tracks.table
            keep(tracking.tracks)
            doubts.append(_get_doubts(tracking))
            spans.append(_list_spans(table))
            sure, rows = sure + float(table["confidence"].sum()), rows + len(table)
            if self._fish and tracking.draft and len(tracking.draft.crops) and len(table):
                share = len(block.frames) / max(self._blocks[-1].frames.stop, 1)
                sample = _sample_gallery(tracking.draft, table, _SURE if grown else 0)
                gallery, self._has_crops = gallery + sample.thin(share), True
        identity = self._describe(is_grown=bool(grown))
        identity["estimated_accuracy"] = round(sure / rows, 4) if rows else None
        ranked = rank_doubts(pl.concat(doubts), _merge_spans(spans))
        return Revision(ranked, gallery, identity, self._trials)

    def _describe(self, *, is_grown: bool) -> dict[str, Any]:
        if is_grown:
            return {"decided": "gallery", "alike": self._alike, "pair_accuracy": self._accuracy}
        reasons = {
            "open scene": not self._fish,
            "one fish": self._fish == 1,
            "switched off": not self._learner,
            "no pictures": not self._has_crops,
            "too many fish": self._fish > MOST_FISH,
            "too few views": not self._trials,
            "alike": True,
        }
        best = max((trial["accuracy"] for trial in self._trials), default=None)
        reason = next(name for name, holds in reasons.items() if holds)
        return {"decided": "motion", "reason": reason, "pair_accuracy": best}

    def _view(self, number: int) -> tuple[Draft, Chains, Views] | None:
        block = self._blocks[number]
        draft = block.load_draft()
        if draft and block.fish != self._fish:
            draft = self._recount(draft, self._fish)
        return (draft, *draft.view()) if draft else None

    def _grow_best(self) -> tuple[int, Solution] | None:
        """Seeds from all over the recording, until one grows into a gallery that is good enough."""
        learner, best = self._learner, None
        if not learner or not 2 <= self._fish <= MOST_FISH:
            return None
        for number, solution in self._grow_each(learner):
            knowledge = solution.knowledge
            kinds = len(set(knowledge.group_alike(learner.min_accuracy)))
            trial = {"method": "linear", "block": number, "used": False}
            trial |= {
                "pairs": int(knowledge.trials.sum()),
                "accuracy": round(knowledge.accuracy, 3),
            }
            self._trials.append(trial)
            is_proven = knowledge.accuracy >= learner.min_accuracy and kinds > 1
            if is_proven and (not best or knowledge.accuracy > best[1].knowledge.accuracy):
                best = number, solution, trial
            is_enough = is_proven and knowledge.accuracy >= learner.enough_accuracy
            if (is_enough and kinds == self._fish) or len(self._trials) == learner.most_seeds:
                break
        if best:
            best[2]["used"] = True
        return best and best[:2]

    def _grow_each(self, learner: Reidentifier) -> Iterator[tuple[int, Solution]]:
        count, most = len(self._blocks), learner.most_seeds
        spread = np.linspace(0, count, min(count, most), endpoint=False).astype(int).tolist()
        for number in dict.fromkeys([*spread, *range(count)]):
            if viewed := self._view(number):
                for seed in find_seeds(viewed[2], self._fish, -(-most // count)):
                    if solution := learner.grow(viewed[2], seed, self._fish):
                        yield number, solution

    def _by_gallery(self, seeded: int, grown: Solution) -> Iterator[Tracking]:
        learner, known, seam = self._learner, grown.knowledge, None
        assert learner is not None
        # Back to the start first, so that the gallery meets each block from a neighbour's light.
        for number in range(seeded - 1, 0, -1):
            if viewed := self._view(number):
                known = learner.carry_on(viewed[2], known).knowledge
        ids, wins, trials = np.empty(0, int), 0 * known.wins, 0 * known.trials
        for number, block in enumerate(self._blocks):
            if not (viewed := self._view(number)):
                empty, seam = block.load(), None
                nobody = set_confidence(Tracks(empty.tracks.table.clear()), pl.lit(1.0))
                yield Tracking(nobody)
                continue
            draft, tracklets, views = viewed
            if number == seeded == 0:
                solution = grown
            else:
                prior = self._weigh_seam(seam, draft, tracklets, block.frames.start)
                solution = learner.carry_on(views, known, prior)
            known = solution.knowledge
            wins, trials = wins + known.wins, trials + known.trials
            if not len(ids):  # in the order in which the fish first appear
                ids = 1 + np.argsort(
                    list(
                        dict.fromkeys([*solution.labels[solution.labels >= 0], *range(self._fish)])
                    )
                )
            seam = _make_seam(draft, tracklets, solution, block.frames.stop)
            yield self._name(draft, tracklets, solution, ids, block.frames)
        overall = replace(known, wins=wins, trials=trials)
        self._accuracy = round(overall.accuracy, 3)
        self._alike = _list_alike(overall, ids, learner.min_accuracy)

    def _weigh_seam(
        self, seam: _Seam | None, draft: Draft, tracklets: Chains, frame: int
    ) -> Floats:
        """(t, fish) nats that carry the last block's word over, for fish not clearly seen here."""
        prior, here = np.zeros((len(tracklets), self._fish)), _find_in_frame(draft, frame)
        if seam and len(seam.points) and len(here):
            apart, nearest = KDTree(seam.points).query(draft.record.sightings[here, :2])
            is_same = apart < _SAME_PLACE_LENGTHS * draft.record.body_length
            prior[tracklets.labels[here[is_same]]] = seam.nats[nearest[is_same]]
        return prior

    def _name(
        self, draft: Draft, tracklets: Chains, solution: Solution, ids: Ints, frames: range
    ) -> Tracking:
        names = np.where(tracklets.used, np.r_[ids, -1][solution.labels][tracklets.labels], -1)
        chances = solution.confidence[tracklets.labels]
        names, chances = adopt_leftovers(draft.record, draft.tracks.used, names, chances)
        record, names, is_fragment = complete_fragments(draft.record, names)
        tracks = Chains(Chains.from_labels(names).previous, names >= 0)
        rows = self._tabulate(record, tracks, name=names, chance=chances, covered=is_fragment * 1)
        rows = Tracks(rows.table.with_columns(id="name").drop("name"))
        doubts = list_mix_ups(draft.record, tracklets, solution, ids, frames)
        rows = set_confidence(add_continuity(rows, doubts), pl.col("chance"))
        kept = rows.table.filter(pl.col("frame").is_between(frames.start, frames.stop - 1))
        # No path is made up under cover, or between two sightings that may well be of two fish.
        is_plausible = (pl.col("chance") >= _SURE) & (pl.col("covered") == 0)
        kept = kept.filter(~pl.col("interpolated") | is_plausible)
        return Tracking(Tracks(kept.drop("chance", "covered")), doubts, draft=draft)

    def _by_motion(self) -> Iterator[Tracking]:
        doubts, spans = [], []
        for block in self._blocks:
            tracking = block.load()
            doubts.append(_get_doubts(tracking))
            spans.append(_list_spans(tracking.tracks.table))
        chances = follow_doubts(pl.concat(doubts), _merge_spans(spans), is_closed=self._fish > 0)
        for block in self._blocks:
            tracking = block.load()
            rows = set_confidence(tracking.tracks, look_up_chances(tracking.tracks, chances))
            yield replace(tracking, tracks=rows, draft=block.load_draft() if self._fish else None)


def _find_in_frame(draft: Draft, frame: int) -> Ints:
    return np.flatnonzero(draft.tracks.used & (draft.record.indices[draft.record.steps] == frame))


def _make_seam(draft: Draft, tracklets: Chains, solution: Solution, frame: int) -> _Seam:
    here = _find_in_frame(draft, frame)
    here = here[solution.labels[tracklets.labels[here]] >= 0]
    labels = solution.labels[tracklets.labels[here]]
    posterior = solution.posterior[tracklets.labels[here]]
    # The id that was written must win a tie, or two lookalikes would leap at the seam.
    posterior[np.arange(len(here)), labels] = 1.1 * posterior.max(axis=1, initial=0)
    return _Seam(draft.record.sightings[here, :2], np.log(posterior + _LEAST_CHANCE))


def _list_alike(knowledge: Knowledge, ids: Ints, min_accuracy: float) -> list[list[int]]:
    groups = knowledge.group_alike(min_accuracy)
    members = (sorted(ids[groups == group].tolist()) for group in np.unique(groups))
    return sorted(each for each in members if len(each) > 1)


def _sample_gallery(draft: Draft, table: pl.DataFrame, least_confidence: float) -> Gallery:
    """The clear crops, each with the id of the row at its place."""
    record, crops = draft.record, draft.crops
    frames = record.indices[record.steps[crops.detections]]
    rows = np.c_[table.select("x", "y").to_numpy() / record.body_length, table["frame"]]
    places = np.c_[record.sightings[crops.detections, :2] / record.body_length, frames]
    apart, nearest = KDTree(rows).query(places)
    is_good = (apart < _SAME_PLACE_LENGTHS) & draft.tracks.used[crops.detections]
    is_good &= table["confidence"].to_numpy()[nearest] >= least_confidence
    is_good &= measure_clarity(crops) >= _CLEAR
    return Gallery(table["id"].to_numpy()[nearest], frames, crops)[is_good]


def _get_doubts(tracking: Tracking) -> pl.DataFrame:
    return pl.DataFrame(schema=SCHEMA) if tracking.doubts is None else tracking.doubts


def _list_spans(table: pl.DataFrame) -> pl.DataFrame:
    return table.group_by("id").agg(first_s=pl.min("time_s"), last_s=pl.max("time_s"))


def _merge_spans(spans: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(spans).group_by("id").agg(pl.min("first_s"), pl.max("last_s")).sort("id")
