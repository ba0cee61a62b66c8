"""CLEAR-MOT, IDF1 and HOTA of one sequence or of many."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, TypeVar

import numpy as np
import polars as pl

from fishtrack.core.tracks import Tracks
from fishtrack.metrics.candidates import find_candidates
from fishtrack.metrics.clear import ClearCounts, count_clear
from fishtrack.metrics.errors import ScoringError
from fishtrack.metrics.hota import HotaCounts, count_hota
from fishtrack.metrics.identity import count_identity_hits

Counts = TypeVar("Counts", ClearCounts, HotaCounts)
_MAX_DISTANCE_IN_BODY_LENGTHS = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """How well tracks follow the truth. `as_dict` gives the figures.

    `switches` has a row for each identity switch: the `frame` (from 0) in which the fish `true_id`
    is first matched with the track `new_id`, after it was last matched with `old_id`.
    """

    switches: pl.DataFrame
    _true_rows: int
    _track_rows: int
    _identity_hits: int
    _clear: ClearCounts
    _hota: HotaCounts

    def as_dict(self) -> dict[str, float]:
        """The figures under their usual names: fractions as floats, counts as ints."""
        clear, hota = self._clear, self._hota
        true_rows, track_rows = self._true_rows, self._track_rows
        false_positives = track_rows - clear.hits
        hota_hits = np.maximum(hota.hits, 1)
        detection = hota.hits / np.maximum(true_rows + track_rows - hota.hits, 1)
        association = hota.association / hota_hits
        # HOTA and its parts have a value for each threshold, of which the mean is reported.
        fractions = {
            "HOTA": np.sqrt(detection * association),
            "DetA": detection,
            "AssA": association,
            "LocA": np.where(hota.hits > 0, hota.similarity / hota_hits, 1),
            "DetRe": hota.hits / max(true_rows, 1),
            "DetPr": hota.hits / max(track_rows, 1),
            "AssRe": hota.association_recall / hota_hits,
            "AssPr": hota.association_precision / hota_hits,
            "MOTA": _divide(clear.hits - false_positives - len(self.switches), true_rows),
            "MOTP": _divide(clear.similarity, clear.hits),
            "Recall": _divide(clear.hits, true_rows),
            "Precision": _divide(clear.hits, track_rows),
            "IDF1": _divide(2 * self._identity_hits, true_rows + track_rows),
            "IDR": _divide(self._identity_hits, true_rows),
            "IDP": _divide(self._identity_hits, track_rows),
        }
        return {name: float(np.mean(np.asarray(value))) for name, value in fractions.items()} | {
            "TP": clear.hits,
            "FP": false_positives,
            "FN": true_rows - clear.hits,
            "IDSW": len(self.switches),
            "Frag": clear.fragmentations,
            "MT": clear.mostly_tracked,
            "PT": clear.partly_tracked,
            "ML": clear.mostly_lost,
        }

    def __repr__(self) -> str:
        figures = self.as_dict()
        shown = ", ".join(f"{name}={figures[name]:.4f}" for name in ("HOTA", "MOTA", "IDF1"))
        return f"Scores({shown}, IDSW={figures['IDSW']})"


def evaluate_tracks(
    truth: Tracks,
    tracks: Tracks,
    *,
    max_distance: float | None = None,
    labelled_frames: bool = False,
) -> Scores:
    """Score one sequence.

    A hit is a box that overlaps the true one by half (IoU) or, with `max_distance`, a centre no
    farther than that from the true one, in the tracks' units. For points, that is half a body
    length unless it is given. True rows with a score of 0, which is how MOTChallenge flags them,
    are ignored. With `labelled_frames`, only the frames in which the truth has rows are scored.

    Returns:
        The scores. Their `as_dict()` has HOTA, IDF1, MOTA and the rest.

    Raises:
        FishtrackError: for points with neither `max_distance` nor a body length, for a distance
            that is not above 0, and for an id twice in a frame. It is a ValueError too.

    Examples:
        A fish that gets a new id half way:

        >>> frames, boxes = [0, 1, 2, 3], [[0, 0, 40, 10]] * 4
        >>> truth = Tracks.from_boxes(frames, [1, 1, 1, 1], boxes)
        >>> tracks = Tracks.from_boxes(frames, [1, 1, 2, 2], boxes)
        >>> figures = evaluate_tracks(truth, tracks).as_dict()
        >>> figures["IDF1"], figures["IDSW"]
        (0.5, 1)
    """
    if max_distance is None:
        max_distance = choose_max_distance(truth, tracks)
    elif not 0 < max_distance < math.inf:
        raise ScoringError(f"max_distance must be above 0, not {max_distance}.")
    if labelled_frames:
        tracks = keep_labelled_frames(truth, tracks)
    truth = drop_ignored(truth)
    candidates = find_candidates(truth, tracks, max_distance)
    clear, switches = count_clear(candidates)
    identity_hits = count_identity_hits(candidates)
    return Scores(switches, len(truth), len(tracks), identity_hits, clear, count_hota(candidates))


def combine_scores(scores: Iterable[Scores]) -> Scores:
    """Pool sequences by adding their counts, so that each weighs by its number of rows.

    Raises:
        FishtrackError: if there are none. It is a ValueError too.
    """
    parts = list(scores)
    if not parts:
        raise ScoringError("There are no scores to combine.")
    return Scores(
        pl.concat(part.switches for part in parts),
        sum(part._true_rows for part in parts),
        sum(part._track_rows for part in parts),
        sum(part._identity_hits for part in parts),
        _add_counts([part._clear for part in parts]),
        _add_counts([part._hota for part in parts]),
    )


def choose_max_distance(truth: Tracks, tracks: Tracks) -> float | None:
    """Half a body length if either side has points; None if boxes can be matched by overlap."""
    if truth.has_boxes and tracks.has_boxes:
        return None
    if not (len(truth) and len(tracks)):
        return 1.0  # with nothing to match, any distance gives the same scores
    points, other = (tracks, truth) if truth.has_boxes else (truth, tracks)
    if not (body_length := points.body_length or other.body_length):
        raise ScoringError("These points have no overlap and no body length: pass max_distance.")
    return _MAX_DISTANCE_IN_BODY_LENGTHS * body_length


def keep_labelled_frames(truth: Tracks, tracks: Tracks) -> Tracks:
    """The tracks in those frames in which the truth has rows."""
    return replace(tracks, table=tracks.table.filter(np.isin(tracks.frames, truth.frames)))


def drop_ignored(truth: Tracks) -> Tracks:
    """The truth without its flagged rows. An interpolated row's score of 0 is not a flag."""
    flagged = truth.table["score"].eq_missing(0) & ~truth.table["interpolated"]
    return replace(truth, table=truth.table.filter(~flagged)) if flagged.any() else truth


def _add_counts(parts: Sequence[Counts]) -> Counts:
    totals: list[Any] = [sum(field) for field in zip(*map(astuple, parts), strict=True)]
    return type(parts[0])(*totals)


def _divide(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
