"""The pairs of a true row and a tracked row that lie near each other in one frame.

Every metric works on this one sparse list, so memory follows the rows, not frames times ids.
"""

from dataclasses import dataclass, replace

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.tracks import Tracks
from fishtrack.metrics.errors import ScoringError

# The similarity that counts as a hit: an overlap of one half, or a distance of `max_distance`.
HIT_SIMILARITY = 0.5
ROUNDING = float(np.finfo(float).eps)
_PAIRS_PER_BATCH = 1 << 16


@dataclass(frozen=True, eq=False)
class Side:
    """The truth or the tracks.

    `frames` and `identities` are (rows,), the latter indexing the (ids,) `labels` and `lengths`.
    """

    frames: Ints
    identities: Ints
    labels: Ints
    lengths: Ints

    @classmethod
    def of(cls, tracks: Tracks) -> "Side":
        frames, ids = tracks.frames, tracks.ids
        twice = np.flatnonzero((np.diff(frames) == 0) & (np.diff(ids) == 0))
        if len(twice):
            raise ScoringError(f"The id {ids[twice[0]]} stands twice in frame {frames[twice[0]]}.")
        labels, identities, lengths = np.unique(ids, return_inverse=True, return_counts=True)
        return cls(frames, identities, labels, lengths)

    def __len__(self) -> int:
        return len(self.frames)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Parallel (pairs,) arrays in the order of `true_rows`, and so of frames.

    A link is one true identity together with one tracked identity. `links` gives each pair's
    link as an index into the (links,) `link_truths` and `link_tracks`. `shared_frames` lists the
    frames in which both sides have rows.
    """

    truth: Side
    tracks: Side
    true_rows: Ints
    track_rows: Ints
    similarities: Floats
    links: Ints
    link_truths: Ints
    link_tracks: Ints
    shared_frames: Ints

    def __len__(self) -> int:
        return len(self.similarities)

    def __getitem__(self, which: Bools) -> "Candidates":
        return replace(
            self,
            true_rows=self.true_rows[which],
            track_rows=self.track_rows[which],
            similarities=self.similarities[which],
            links=self.links[which],
        )

    @property
    def frames(self) -> Ints:
        """(pairs,) frame numbers, ascending."""
        return self.truth.frames[self.true_rows]

    def sum_by_link(self, values: Floats | None = None) -> Floats:
        """(links,) totals of a (pairs,) array, or counts of pairs without one."""
        return np.bincount(self.links, values, minlength=len(self.link_truths)).astype(float)

    def find_best_per_true_row(self, values: Floats) -> Floats:
        """(true rows,) maxima of a non-negative (pairs,) array; 0 for a row without a pair."""
        best = np.zeros(len(self.truth))
        np.maximum.at(best, self.true_rows, values)
        return best


def find_candidates(truth: Tracks, tracks: Tracks, max_distance: float | None) -> Candidates:
    """All pairs with a similarity above 0.

    The similarity is the overlap of boxes or, with `max_distance`, a line that falls from 1 where
    the centres meet to 0 at twice that distance.
    """
    true_side, track_side = Side.of(truth), Side.of(tracks)
    if max_distance is None:
        true_boxes, track_boxes = truth.boxes, tracks.boxes
    else:
        # These squares overlap wherever the points can have a similarity.
        true_points, track_points = truth.points, tracks.points
        true_boxes, track_boxes = (
            np.hstack([points - max_distance, points + max_distance])
            for points in (true_points, track_points)
        )
    true_rows, track_rows = _find_overlaps(true_side, true_boxes, track_side, track_boxes)
    if max_distance is None:
        similarities = _compute_paired_iou(true_boxes[true_rows], track_boxes[track_rows])
    else:
        distances = np.linalg.norm(true_points[true_rows] - track_points[track_rows], axis=1)
        similarities = 1 - distances / (2 * max_distance)

    track_count = max(len(track_side.labels), 1)
    keys = true_side.identities[true_rows] * track_count + track_side.identities[track_rows]
    link_keys, links = np.unique(keys, return_inverse=True)
    link_truths, link_tracks = np.divmod(link_keys, track_count)
    shared_frames = np.intersect1d(true_side.frames, track_side.frames)
    candidates = Candidates(
        true_side,
        track_side,
        true_rows,
        track_rows,
        similarities,
        links,
        link_truths,
        link_tracks,
        shared_frames,
    )
    return candidates[similarities > 0]


def _find_overlaps(
    truth: Side, true_boxes: Floats, tracks: Side, track_boxes: Floats
) -> tuple[Ints, Ints]:
    """The rows of all boxes that overlap in one frame, sifted in batches of bounded size."""
    starts = np.searchsorted(tracks.frames, truth.frames, side="left")
    counts = np.searchsorted(tracks.frames, truth.frames, side="right") - starts
    batch_starts = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS_PER_BATCH)) + 1
    true_edges, track_edges = true_boxes.T.copy(), track_boxes.T.copy()
    found = []
    for batch in np.split(np.arange(len(truth)), batch_starts):
        sizes = counts[batch]
        first = np.repeat(batch, sizes)
        second = np.arange(len(first)) + np.repeat(starts[batch] - np.cumsum(sizes) + sizes, sizes)
        for low, high in ((0, 2), (1, 3)):
            overlap = (true_edges[low][first] < track_edges[high][second]) & (
                track_edges[low][second] < true_edges[high][first]
            )
            first, second = first[overlap], second[overlap]
        found.append(np.stack([first, second]))
    true_rows, track_rows = np.concatenate(found, axis=1)
    return true_rows, track_rows


def _compute_paired_iou(first: Floats, second: Floats) -> Floats:
    """The (n,) overlaps of each of (n, 4) boxes with its one partner, which it touches."""
    common = np.hstack([np.maximum(first, second)[:, :2], np.minimum(first, second)[:, 2:]])
    first_area, second_area, shared = (
        (boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1])
        for boxes in (first, second, common)
    )
    union = first_area + second_area - shared
    return np.divide(shared, union, out=np.zeros(len(shared)), where=union > 0)
