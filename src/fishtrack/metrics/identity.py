"""The count behind IDF1 (Ristani et al. 2016)."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from fishtrack.metrics.candidates import HIT_SIMILARITY, Candidates


def count_identity_hits(candidates: Candidates) -> int:
    """The most hits there can be when each fish keeps one track for the whole sequence."""
    hits = candidates[candidates.similarities >= HIT_SIMILARITY].sum_by_link()
    if not hits.any():
        return 0
    fish = np.arange(len(candidates.truth.labels))
    track_count = len(candidates.tracks.labels)
    # The solver must place every fish and reads 0 as "no edge". So each fish gets a spare track
    # of its own, and every weight is raised by 1.
    rows = np.concatenate([candidates.link_truths, fish])
    columns = np.concatenate([candidates.link_tracks, track_count + fish])
    weights = np.concatenate([hits, np.zeros(len(fish))]) + 1
    graph = csr_array((weights, (rows.astype(np.int32), columns.astype(np.int32))))
    chosen = min_weight_full_bipartite_matching(graph, maximize=True)
    return int(graph[chosen].sum()) - len(fish)
