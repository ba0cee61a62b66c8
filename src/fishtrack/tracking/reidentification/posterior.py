"""How likely each tracklet is to be each fish, once all have their identities.

For two fish, the alternatives are to exchange futures at any moments where that is possible. That
is a chain with two states, kept and exchanged, and the forward-backward method sums over them all.
"""

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.compiled import compiled
from fishtrack.tracking.reidentification.tracklets import Tracklets, rate_link

_MOST_NATS = 60.0


def compute_posterior(tracklets: Tracklets, evidence: Floats, labels: Ints) -> Floats:
    """(t, fish) probabilities, from the (t, fish) nats of appearance and the (t,) best labels."""
    order = np.argsort(labels, kind="stable")
    edges = np.searchsorted(labels[order], np.arange(evidence.shape[1] + 1))
    odds = np.exp(_compare_pairs(tracklets, evidence, order, edges).clip(-_MOST_NATS, _MOST_NATS))
    return odds / odds.sum(axis=1, keepdims=True)


@compiled
def _compare_pairs(tracklets: Tracklets, evidence: Floats, order: Ints, edges: Ints) -> Floats:
    """(t, fish) log-odds of each other fish against the tracklet's own."""
    count, fish = evidence.shape
    odds, own = np.zeros((count, fish)), np.empty(count + 1)
    own[-1] = 0.0
    for each in range(fish):
        for place in range(edges[each], edges[each + 1]):
            last = order[place - 1] if place > edges[each] else -1
            own[order[place]] = rate_link(tracklets, last, order[place])
    merged, rivals = np.empty(count, np.int64), np.empty(count, np.int64)
    switches, gains = np.empty(count), np.empty(count)
    begins, ends = tracklets.begins, tracklets.ends
    for one in range(fish):
        for two in range(one):
            a, b, last_a, last_b, size, forward = edges[one], edges[two], -1, -1, 0, 0.0
            while a < edges[one + 1] or b < edges[two + 1]:
                next_a = order[a] if a < edges[one + 1] else -1
                next_b = order[b] if b < edges[two + 1] else -1
                switches[size] = -np.inf
                if (last_a < 0 or next_b < 0 or ends[last_a] < begins[next_b]) and (
                    last_b < 0 or next_a < 0 or ends[last_b] < begins[next_a]
                ):
                    crossed = rate_link(tracklets, last_a, next_b)
                    crossed += rate_link(tracklets, last_b, next_a)
                    switches[size] = min(crossed - own[next_a] - own[next_b], 0.0)
                if next_b < 0 or 0 <= next_a < next_b:
                    merged[size], rivals[size], last_a, a = next_a, two, next_a, a + 1
                    gains[size] = evidence[next_a, two] - evidence[next_a, one]
                else:
                    merged[size], rivals[size], last_b, b = next_b, one, next_b, b + 1
                    gains[size] = evidence[next_b, one] - evidence[next_b, two]
                forward = _pass_on(forward, switches[size]) + gains[size]
                odds[merged[size], rivals[size]], size = forward, size + 1
            backward = 0.0
            for place in range(size - 1, -1, -1):
                odds[merged[place], rivals[place]] += backward
                backward = _pass_on(backward + gains[place], switches[place])
    return odds


@compiled
def _pass_on(odds: float, switch: float) -> float:
    """The log-odds of being exchanged after a moment at which a change costs `switch` nats."""
    return np.logaddexp(odds, switch) - np.logaddexp(0.0, odds + switch)
