"""Dynamic Tree Cut's tree variant, which looks only at the heights at which the leaves hang.

From left to right those heights fall within a cluster, and jump up where the next one starts.
"""

from itertools import pairwise

import numpy as np
from scipy.cluster import hierarchy

from fishtrack.core.arrays import Floats, Ints


def cut_tree(tree: Floats, min_size: int, *, deep_split: bool) -> Ints:
    """(n,) clusters or 0, from SciPy's linkage matrix. `deep_split` splits again and again."""
    order, hung_at = hierarchy.leaves_list(tree), np.empty(2 * len(tree))
    hung_at[tree[:, :2].astype(int)] = tree[:, 2:3]
    coarse = hierarchy.fcluster(tree, 0.99 * tree[:, 2].max(), "distance")[order]
    parts = [p for p in np.split(order, np.flatnonzero(np.diff(coarse)) + 1) if len(p) >= min_size]
    while True:
        before = len(parts)
        parts = [
            each for part in parts for each in np.split(part, _find_breaks(hung_at[part], min_size))
        ]
        if not deep_split or len(parts) == before:
            break
    labels = np.zeros(len(order), int)
    for label, part in enumerate(parts, 1):
        labels[part] = label if len(part) >= min_size else 0
    return labels


def number_by_size(labels: Ints) -> Ints:
    """Renumber the clusters from 1, the largest first. 0 stays 0."""
    sizes = np.bincount(labels, minlength=1)[1:]
    return np.r_[0, 1 + np.argsort(np.argsort(-sizes, kind="stable"))][labels]


def _find_breaks(heights: Floats, min_size: int) -> list[int]:
    """Where clusters start, judged against the mean height, or else a higher or a lower one."""
    mean = heights.mean()
    for level in (mean, (mean + heights.max()) / 2, (mean + heights.min()) / 2):
        low = heights < level
        rises = np.flatnonzero(low[:-1] & (heights[1:] > level)) + 1
        places = np.arange(len(heights))
        low_for = places - np.maximum.accumulate(np.where(low, -1, places))
        breaks = [int(rise) for rise in rises if min_size // 3 < low_for[rise - 1] < rise - 1]
        if breaks := _attach_small_parts(heights, breaks, min_size):
            return breaks
    return []


def _attach_small_parts(heights: Floats, breaks: list[int], min_size: int) -> list[int]:
    edges = [0, *breaks, len(heights)]
    if len(breaks) > 1:
        at = 1
        while at < len(edges) - 1:
            before, part = (heights[max(a, 1) : b] for a, b in pairwise(edges[at - 1 : at + 2]))
            if len(part) < 2 * min_size and part.mean() < before.mean():
                del edges[at]
            else:
                at += 1
    if len(edges) > 2 and edges[-1] - edges[-2] + 1 < min_size:
        del edges[-2]
    return edges[1:-1]
