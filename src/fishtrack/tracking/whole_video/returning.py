"""In an open scene, fish that were hidden for some seconds and came back.

There is no count, and so no closed set to choose from. A track that ends is joined to one that
starts only where their appearance agrees as a fish agrees with itself, and no rival comes close.
"""

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

from fishtrack.core.arrays import Floats, Ints
from fishtrack.tracking.motion import TIME
from fishtrack.tracking.reidentification.crops import Crops
from fishtrack.tracking.reidentification.discriminant import Moments
from fishtrack.tracking.reidentification.features import compute_features, measure_clarity
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import Record

# Motion has the last word on shorter ones, where two crops are alike by their ground alone.
_SHORTEST_ABSENCE_S, _LONGEST_ABSENCE_S = 1.0, 15.0
_REACH_LENGTHS, _REACH_LENGTHS_PER_S = 2.0, 4.0
_LEAST_CROPS, _LEAST_CLARITY, _VIEW_S = 8, 0.5, 4.0
_MOST_TRACKS, _DIRECTIONS = 1500, 24
_LEAST_STRANGERS = 3
_STRANGER_PERCENTILE, _PLAIN_SHARE = 5, 0.05
_MOST_TIMES_ITSELF, _LEAST_LEAD = 20.0, 1.5


def join_returning(record: Record, tracks: Chains, crops: Crops) -> tuple[Chains, Ints]:
    """The tracks joined across absences, and the first detection after each such absence."""
    crops = crops[tracks.used[crops.detections]]
    if len(crops):
        crops = crops[measure_clarity(crops) >= _LEAST_CLARITY]
    owners = tracks.labels[crops.detections]
    known = np.flatnonzero(np.bincount(owners, minlength=len(tracks)) >= _LEAST_CROPS)
    starts, ends = record.sightings[tracks.firsts[known]], record.sightings[tracks.lasts[known]]
    gaps = starts[:, TIME] - ends[:, TIME, None]
    apart = np.hypot(starts[:, 0] - ends[:, 0, None], starts[:, 1] - ends[:, 1, None])
    may_follow = (gaps > _SHORTEST_ABSENCE_S) & (gaps <= _LONGEST_ABSENCE_S)
    may_follow &= apart < (_REACH_LENGTHS + _REACH_LENGTHS_PER_S * gaps) * record.body_length
    are_strangers = (gaps <= 0) & (gaps.T <= 0) & ~np.eye(len(known), dtype=bool)
    if (
        not may_follow.any()
        or are_strangers.sum() < 2 * _LEAST_STRANGERS
        or len(known) > _MOST_TRACKS
    ):
        return tracks, np.empty(0, int)

    crops = crops[np.isin(owners, known)]
    labels = np.searchsorted(known, tracks.labels[crops.detections])
    unlike = _compare_ends(
        compute_features(crops), labels, record.sightings[crops.detections, TIME]
    )
    # Fish seen together say how alike two can be, and a track's two ends how unlike one can be.
    # The second is taken many times over, since the embedding was fitted to those very tracks.
    strangers = np.percentile(unlike[are_strangers], _STRANGER_PERCENTILE)
    itself = _MOST_TIMES_ITSELF * np.median(unlike.diagonal())
    limit = np.clip(itself, _PLAIN_SHARE * strangers, strangers)
    earlier, later = np.nonzero(may_follow & (unlike < limit))
    # A rival is seen together with the track that it would displace. Other likenesses may well be
    # the same fish on another visit, of which the nearest in time is taken.
    is_clear = [
        unlike[a, may_follow[a] & are_strangers[b]].min(initial=np.inf) > _LEAST_LEAD * unlike[a, b]
        and unlike[may_follow[:, b] & are_strangers[a], b].min(initial=np.inf)
        > _LEAST_LEAD * unlike[a, b]
        for a, b in zip(earlier, later, strict=True)
    ]
    links: dict[int, int] = {}
    for _, a, b in sorted(
        zip(gaps[earlier, later][is_clear], earlier[is_clear], later[is_clear], strict=True)
    ):
        if a not in links and b not in links.values():
            links[a] = b
    before, after = known[list(links)], known[list(links.values())]
    return tracks.join(before, after, np.ones(len(tracks), bool)), tracks.firsts[after]


def _compare_ends(features: Floats, labels: Ints, times: Floats) -> Floats:
    """(k, k) squared distances from the end of each of k tracks to the start of each.

    The embedding is along the directions in which tracks differ most, against how each varies.
    """
    count = labels.max() + 1
    moments = Moments.gather(features, labels, np.ones(len(labels)), count)
    means = moments.means - moments.means.mean(axis=0)
    size = features.shape[1]
    wanted = size - min(_DIRECTIONS, count - 1), size - 1
    _, axes = eigh(means.T @ means, moments.compute_covariance(), subset_by_index=wanted)
    embeddings = features @ axes
    heads, tails = np.empty((2, count, axes.shape[1]))
    for label in range(count):
        own = np.flatnonzero(labels == label)
        early, late = own[: len(own) // 2], own[len(own) // 2 :]
        heads[label] = embeddings[early[times[early] < times[own[0]] + _VIEW_S]].mean(axis=0)
        tails[label] = embeddings[late[times[late] > times[own[-1]] - _VIEW_S]].mean(axis=0)
    return cdist(tails, heads, "sqeuclidean")
